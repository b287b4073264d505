"""Unit vectors under the cosine distance, which is no metric, but is half the square of one: the chord."""

import numpy as np

from cython cimport floating
from libc.math cimport INFINITY, fabs, rint, sqrt

from .vectors cimport Vectors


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
    cdef Py_ssize_t row
    cdef const char* values
    cdef bint has_direction
    with nogil:
        for row in range(rows.size):
            values = rows.base + row * rows.stride
            if rows.single:
                has_direction = normalize(<const float*>values, rows.width, grain, &out[row, 0])
            else:
                has_direction = normalize(<const double*>values, rows.width, grain, &out[row, 0])
            if not has_direction:
                with gil:
                    raise ValueError(f"{what} row {row} is a zero vector, which has no direction")
    return result


cdef inline bint normalize(const floating* values, Py_ssize_t width, double grain, double* out) noexcept nogil:
    """False for a row of zeros."""
    cdef Py_ssize_t column
    cdef double size, largest = 0, least = INFINITY, total = 0
    for column in range(width):
        size = fabs(values[column])
        largest, least = max(largest, size), min(least, size)
    if largest == 0:
        return False
    for column in range(width):
        out[column] = values[column] / largest
        total += out[column] * out[column]
    total = 1 / sqrt(total)
    for column in range(width):
        out[column] = out[column] * total + 0.0
    if least / largest * total < grain * 2.0**52:  # a larger coordinate is a multiple already
        for column in range(width):
            if (fabs(out[column]) < grain * 2.0**52) & (out[column] != 0):
                out[column] = rint(out[column] / grain) * grain + 0.0
    return True
