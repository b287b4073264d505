"""Norms of the difference of two rows after it is weighted, wrapped around a box, or multiplied by a matrix.

The difference comes first. Transforming the rows once would be cheaper, but would round each by a share of its
distance from the origin, which swamps small gaps and breaks ties.
"""

import numpy as np

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, pow, sqrt
from libc.stdint cimport uint32_t

from ..._runtime.heap cimport zeroed
from ..points cimport Points
from ..matrix_points cimport MatrixPoints, copy_numbers, number_at, row_at

from .dot_filter import DotFilter


cdef class TransformedRows(MatrixPoints):
    """A probe is the query as doubles, then room for a difference."""

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(2 * self.width, sizeof(double))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        copy_numbers(<MatrixPoints>source, item, <double*>probe)
        return 0


def stretch_of(weights, p):
    """What each coordinate is multiplied by. As in SciPy, the maximum norm only asks whether a weight is 0."""
    return (weights > 0) * 1.0 if p == INFINITY else weights ** (1 / p)


cdef class Weighted(TransformedRows):
    """The p-norm with a weight for each coordinate. With `periods`, coordinates lie within half a period of 0."""

    cdef double p
    cdef bint periodic
    cdef const double[::1] weights, stretch, halves

    def __init__(self, matrix, double p, weights, periods):
        self.hold(matrix, (p, weights, periods))
        self.p, self.weights, self.stretch = p, weights, stretch_of(weights, p)
        self.periodic = periods is not None
        self.halves = periods / 2 if self.periodic else weights
        self.cost = 5 + self.width * (1 + self.periodic if p in (1, 2, INFINITY) else 25)
        self.relative_error = (self.width + 1024) * DBL_EPSILON  # the rounding of 1 / p is magnified by ln(weight)
        self.absolute_error = DBL_MIN

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef const double* query = <const double*>probe
        cdef double* gaps = <double*>probe + self.width
        cdef const void* row
        cdef Py_ssize_t t, column
        cdef double value, half, total
        for t in range(count):
            assert items[t] < self.size
            row = row_at(self, items[t])
            total = 0
            for column in range(self.width):
                value = number_at(row, self.single, column)
                gaps[column] = fabs(value - query[column])
                if self.periodic:
                    # The way round, as the two ways to the walls: the period less the gap would cancel.
                    half = self.halves[column]
                    gaps[column] = min(
                        gaps[column], (half - max(value, query[column])) + (half + min(value, query[column]))
                    )
                total += self.weights[column] * gaps[column] * gaps[column]
            if self.p == 2 and 1e-280 < total < INFINITY:
                out[t] = sqrt(total)
            else:
                for column in range(self.width):
                    gaps[column] *= self.stretch[column]
                out[t] = norm(gaps, self.width, self.p)
        return 0

    @property
    def is_euclidean(self):
        return self.p == 2 and not self.periodic

    def norm_of_difference(self):
        return None if self.periodic else (self.p, np.asarray(self.stretch))

    def scan_filter(self):
        return DotFilter(self, self.matrix, np.asarray(self.stretch)) if self.is_euclidean else None


cdef class Sheared(TransformedRows):
    """The Euclidean length of the difference times `factor`, a square matrix that magnifies rounding by `condition`."""

    cdef const double[:, ::1] factor

    def __init__(self, matrix, factor, double condition):
        self.hold(matrix, (factor, condition))
        self.factor = factor
        self.cost = 6 + self.width * (1.5 + 0.4 * self.width)
        self.relative_error = (self.width + 64) * DBL_EPSILON * condition
        self.absolute_error = DBL_MIN

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef double* image = <double*>probe + self.width
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            multiply(row_at(self, items[t]), self.single, <const double*>probe, &self.factor[0, 0], self.width,
                     self.width, image)
            out[t] = norm(image, self.width, 2)
        return 0

    @property
    def is_euclidean(self):
        return True

    def scan_filter(self):
        return DotFilter(self, self.matrix, factor=np.asarray(self.factor))


def project(matrix, const double[::1] center, const double[:, ::1] factor):
    """``(matrix - center) @ factor``. Unlike with BLAS, a row's image does not depend on the rows beside it."""
    cdef TransformedRows rows = TransformedRows()
    rows.hold(matrix, ())
    result = np.empty((rows.size, factor.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.size):
            multiply(row_at(rows, row), rows.single, &center[0], &factor[0, 0], rows.width, out.shape[1], &out[row, 0])
    return result


cdef inline void multiply(const void* row, bint single, const double* origin, const double* factor, Py_ssize_t width,
                          Py_ssize_t rank, double* image) noexcept nogil:
    cdef Py_ssize_t column, axis
    cdef double gap
    for axis in range(rank):
        image[axis] = 0
    for column in range(width):
        gap = number_at(row, single, column) - origin[column]
        for axis in range(rank):
            image[axis] += gap * factor[column * rank + axis]


cdef inline double norm(const double* vector, Py_ssize_t width, double p) noexcept nogil:
    """The p-norm, with no overflow or underflow on the way."""
    cdef Py_ssize_t column
    cdef double largest = 0, total = 0
    if p == 1:
        for column in range(width):
            total += fabs(vector[column])
        return total
    if p == 2:
        for column in range(width):
            total += vector[column] * vector[column]
        if 1e-280 < total < INFINITY:
            return sqrt(total)
    for column in range(width):
        largest = max(largest, fabs(vector[column]))
    if largest == 0 or p == INFINITY:
        return largest
    total = 0
    for column in range(width):
        total += pow(fabs(vector[column]) / largest, p)
    return largest * pow(total, 1 / p)
