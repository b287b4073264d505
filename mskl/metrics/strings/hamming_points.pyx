"""The kernels of the Hamming distance: for rows of symbols, rows of bits, and strings of any length."""

from libc.stdint cimport uint32_t, uint64_t

from ..._runtime cimport cpu
from ..bits cimport bit_distances
from ..matrix_points cimport MatrixPoints, row_at
from ..sequence_points cimport Copy, Run, Sequences, run_at


cdef class HammingRows(MatrixPoints):
    """The inner distance is a count, which rounding cannot touch. It is reported as a share of `whole`."""

    cdef double whole

    cdef double report(self, double inner) noexcept nogil:
        return inner / self.whole


cdef class SymbolRows(HammingRows):
    """Rows of 64-bit symbols, at the number of columns that differ."""

    def __init__(self, matrix):
        self.hold(matrix, ())
        self.whole = self.width
        self.reports_inner = False
        self.cost = 3 + 0.8 * self.width

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t, column, differing
        cdef const uint64_t* row
        for t in range(count):
            assert items[t] < self.size
            row = <const uint64_t*>row_at(self, items[t])
            differing = 0
            for column in range(self.width):
                differing += row[column] != (<const uint64_t*>probe)[column]
            out[t] = differing
        return 0


cdef class BitRows(HammingRows):
    """Rows of uint64, at the number of bits that differ."""

    def __init__(self, matrix, double whole=1):
        self.hold(matrix, (whole,))
        self.whole, self.reports_inner = whole, whole == 1
        self.cost = 1.5 + 0.6 * self.width

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
        bit_distances(cpu.isa, <const uint64_t*>self.base, self.width, False, <const uint64_t*>probe, items, count, out)
        return 0


cdef class PaddedStrings(Sequences):
    """The number of positions that differ, counting those that only the longer string has."""

    def __init__(self, starts, symbols):
        self.cost = 8 + 0.4 * self.hold(starts, symbols)

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef const Copy* query = <const Copy*>probe
        cdef Py_ssize_t t, at, same
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            same = 0
            for at in range(min(run.length, query.length)):
                same += run.symbols[at] == query.symbols[at]
            out[t] = max(run.length, query.length) - same
        return 0
