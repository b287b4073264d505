"""The kernel of the Canberra distance."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t

from ..._runtime.heap cimport zeroed
from ..matrix_points cimport MatrixPoints, copy_numbers, number_at, row_at
from ..points cimport Points


cdef class CanberraRows(MatrixPoints):
    """A probe is the query as doubles."""

    cdef const double[::1] weights

    def __init__(self, matrix, weights):
        self.hold(matrix, (weights,))
        self.weights = weights
        self.cost, self.stops_early = 3 + 1.5 * self.width, self.width > 8
        self.relative_error, self.absolute_error = (self.width + 8) * DBL_EPSILON, DBL_MIN

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(self.width, sizeof(double))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        copy_numbers(<MatrixPoints>source, item, <double*>probe)
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef Py_ssize_t t, column
        cdef double x, y, total
        for t in range(count):
            assert items[t] < self.size
            total = 0
            for column in range(self.width):
                x, y = number_at(row_at(self, items[t]), self.single, column), (<const double*>probe)[column]
                total += self.weights[column] * (fabs(x - y) / (fabs(x) + fabs(y) + (x == y)))  # never 0 / 0
                if column & 7 == 7 and total > bound:
                    break
            out[t] = total
        return 0
