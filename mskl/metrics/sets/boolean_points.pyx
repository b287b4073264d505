"""The kernels of `booleans`. Rows are uint64 words that hold `columns` bits."""

from libc.math cimport floor
from libc.stdint cimport uint32_t, uint64_t

import numpy as np

from ..._runtime cimport cpu
from ..._runtime.heap cimport zeroed
from ..bits cimport bit_distances
from ..matrix_points cimport MatrixPoints

from ..bit_filters import BitFilter

cdef enum:
    BATCH = 128


cdef class BooleanRows(MatrixPoints):
    """The inner distance is the number of columns that differ, unless a subclass has another."""

    cdef double columns

    def __init__(self, matrix, columns):
        self.hold(matrix, (columns,))
        self.columns, self.cost = columns, 1.5 + 0.6 * self.width

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
        bit_distances(cpu.isa, <const uint64_t*>self.base, self.width, False, <const uint64_t*>probe, items, count, out)
        return 0


cdef class RogersTanimotoRows(BooleanRows):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        cdef double differing = floor(min(inner, self.columns))
        return 2 * differing / (self.columns + differing)

    def scan_filter(self):
        return BitFilter(self)


cdef class CountedRows(BooleanRows):
    """For a formula of the four counts that no metric orders alike.

    Its error as a metric is stated as its whole range, so that no search skips anything by the triangle inequality.
    A probe is the query, then a row of zeros.
    """

    def __init__(self, matrix, columns):
        super().__init__(matrix, columns)
        self.cost, self.absolute_error = 6 + 1.2 * self.width, 2

    cdef double formula(self, double both, double query_only, double row_only, double neither) noexcept nogil:
        return 0

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(2, self.stride)

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef uint64_t* zeros = <uint64_t*>probe + self.width
        cdef uint32_t first = 0
        cdef double ones[BATCH]
        cdef double query_ones, both
        cdef Py_ssize_t t
        bit_distances(cpu.isa, <const uint64_t*>probe, self.width, False, zeros, &first, 1, &query_ones)
        BooleanRows.distances(self, probe, items, count, out)
        for t in range(count):
            if t % BATCH == 0:
                BooleanRows.distances(self, zeros, items + t, min(<Py_ssize_t>BATCH, count - t), ones)
            both = (query_ones + ones[t % BATCH] - out[t]) / 2
            out[t] = self.formula(both, query_ones - both, ones[t % BATCH] - both, self.columns - both - out[t])
        return 0

    @property
    def why_scan(self):
        return "this distance breaks the triangle inequality, which an index needs to skip points"


cdef class RussellRaoRows(CountedRows):
    cdef double formula(self, double both, double query_only, double row_only, double neither) noexcept nogil:
        return (self.columns - both) / self.columns

    def first_copies(self):
        """None, as copies that are folded into one point are taken to be at 0 from each other."""
        return np.arange(self.size)


cdef class YuleRows(CountedRows):
    cdef double formula(self, double both, double query_only, double row_only, double neither) noexcept nogil:
        cdef double opposed = query_only * row_only
        return 2 * opposed / max(both * neither + opposed, 1.0)
