"""The kernel of the Canberra distance."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from ..._runtime cimport cpu
from ..._runtime.heap cimport zeroed
from ..matrix_points cimport MatrixPoints, copy_numbers, row_at
from ..points cimport Points

cdef extern from "mskl/metrics/vector/column_sums.h" nogil:
    ctypedef struct ColumnSums:
        double (*canberra)(const void*, bint, const double*, const double*, Py_ssize_t, double) noexcept nogil

    const ColumnSums** COLUMN_SUMS


cdef class CanberraRows(MatrixPoints):
    """A probe is the query as doubles."""

    cdef const double[::1] weights

    def __init__(self, matrix, weights):
        self.hold(matrix, (weights,))
        self.weights = weights
        self.cost, self.stops_early = 4 + 0.45 * self.width, self.width > 32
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
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            out[t] = COLUMN_SUMS[cpu.isa].canberra(
                row_at(self, items[t]), self.single, <const double*>probe, &self.weights[0], self.width, bound
            )
        return 0
