"""Unit vectors under the cosine distance, which is no metric, but is half the square of one: the chord."""

import numpy as np

from libc.math cimport fabs, rint, sqrt

from .vectors cimport Vectors, coordinate


cdef class Directions(Vectors):
    def __init__(self, matrix):
        super().__init__(matrix, 2)
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return min(0.5 * inner * inner, 2.0)

    def alike(self, matrix):
        return Directions(matrix)


def normalized(matrix, what, double grain):
    """Each row at length 1, in float64, with each coordinate a multiple of `grain`, a power of 2.

    Dividing by the largest coordinate first keeps squares in range, and gives exact multiples of a row the same bits.
    """
    cdef Vectors rows = Vectors(matrix, 2)
    result = np.empty(matrix.shape)
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row, column
    cdef double largest, total, unit
    with nogil:
        for row in range(rows.size):
            largest = total = 0
            for column in range(rows.width):
                largest = max(largest, fabs(coordinate(rows, row, column)))
            if largest == 0:
                with gil:
                    raise ValueError(f"{what} row {row} is a zero vector, which has no direction")
            for column in range(rows.width):
                out[row, column] = coordinate(rows, row, column) / largest
                total += out[row, column] * out[row, column]
            total = 1 / sqrt(total)
            for column in range(rows.width):
                unit = out[row, column] * total
                if fabs(unit) < grain * 2.0**52:  # a larger one is a multiple already
                    unit = rint(unit / grain) * grain
                out[row, column] = unit + 0.0
    return result
