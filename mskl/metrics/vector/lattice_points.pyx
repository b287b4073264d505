"""The kernel of `lattice`. Each step treats a difference and its negative alike, so distances are symmetric."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint32_t

from ..._runtime.heap cimport zeroed
from ..matrix_points cimport MatrixPoints, row_at

cdef enum:
    MOST_ROUNDS = 64  # two or three do, but rounding could step to and fro between equally near images

cdef double ROUNDER = 1.5 * 2.0**52


cdef class LatticeRows(MatrixPoints):
    """Rows of float64 near a box of this `size`. A probe is the query, then room for a difference."""

    cdef const double[:, ::1] basis, duals, normals
    cdef const double[::1] squares  # of the normals
    cdef double inside              # no difference with a smaller square has a nearer image

    def __init__(self, matrix, basis, duals, normals, double size):
        self.hold(matrix, (basis, duals, normals, size))
        self.basis, self.duals, self.normals = basis, duals, normals
        self.squares = np.square(normals).sum(axis=1)
        self.inside = np.min(self.squares) / 4
        self.cost = 4 + 3 * self.width
        self.relative_error, self.absolute_error = (self.width + 64) * DBL_EPSILON, 256 * DBL_EPSILON * size

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(2, self.stride)

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef double gap[3]
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            if self.width == 3:  # so that the loops unroll
                out[t] = nearest_image(self, <double*>row_at(self, items[t]), <double*>probe, gap, 3)
            else:
                out[t] = nearest_image(
                    self, <double*>row_at(self, items[t]), <double*>probe, <double*>probe + self.width, self.width
                )
        return 0


cdef inline double nearest_image(
    LatticeRows rows, const double* row, const double* query, double* gap, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t column, at, _round
    cdef double square, along
    cdef bint moved
    for column in range(width):
        gap[column] = row[column] - query[column]
    if (square := dot(gap, gap, width)) <= rows.inside:
        return sqrt(square)
    for at in range(rows.basis.shape[0]):
        step(gap, &rows.basis[at, 0], dot(gap, &rows.duals[at, 0], width), width)
    for _round in range(MOST_ROUNDS):
        moved = False
        for at in range(rows.normals.shape[0]):
            along = dot(gap, &rows.normals[at, 0], width)
            if 2 * fabs(along) > rows.squares[at] * (1 + 8 * DBL_EPSILON):
                step(gap, &rows.normals[at, 0], along / rows.squares[at], width)
                moved = True
        if not moved:
            break
    return sqrt(dot(gap, gap, width))


cdef inline double dot(const double* a, const double* b, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t column
    cdef double total = 0
    for column in range(width):
        total += a[column] * b[column]
    return total


cdef inline void step(double* gap, const double* vector, double times, Py_ssize_t width) noexcept nogil:
    """Take off the nearest whole multiple."""
    cdef Py_ssize_t column
    times = (times + ROUNDER) - ROUNDER
    for column in range(width):
        gap[column] -= times * vector[column]
