"""The kernels of the Hamming distance: for rows of symbols, rows of bits, and strings of any length."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t

from ..._runtime cimport cpu
from ..bits cimport bit_distances
from ..matrix_points cimport MatrixPoints, row_at
from ..sequence_points cimport Copy, Run, Sequences, run_at

from ..bit_filters import BitFilter

cdef enum:
    STRIDE = 32  # symbols between two looks at the bound

ctypedef fused Symbol:
    uint32_t
    uint64_t


cdef inline Py_ssize_t mismatches(
    Symbol* a, Symbol* b, Py_ssize_t length, Py_ssize_t total, double bound
) noexcept nogil:
    """`total` plus the positions that differ, or any number above `bound`."""
    cdef Py_ssize_t at, first = 0
    cdef Symbol part, difference
    while first < length and total <= bound:
        part = 0
        for at in range(first, min(first + STRIDE, length)):
            difference = a[at] ^ b[at]
            part += (difference | -difference) >> (8 * sizeof(Symbol) - 1)  # SSE2 cannot compare 64-bit lanes
        first, total = first + STRIDE, total + part
    return total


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
        self.cost, self.stops_early = 3 + 0.8 * self.width, self.width > STRIDE

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            out[t] = mismatches(<uint64_t*>row_at(self, items[t]), <uint64_t*>probe, self.width, 0, bound)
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

    def scan_filter(self):
        return BitFilter(self)


cdef class PaddedStrings(Sequences):
    """The number of positions that differ, counting those that only the longer string has."""

    def __init__(self, starts, symbols):
        cdef double length = self.hold(starts, symbols)
        self.cost, self.stops_early = 8 + 0.4 * length, length > STRIDE

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef const Copy* query = <const Copy*>probe
        cdef Py_ssize_t t, shorter, gap
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            shorter = min(run.length, query.length)
            gap = max(run.length, query.length) - shorter
            out[t] = mismatches(<uint32_t*>run.symbols, query.symbols, shorter, gap, bound)
        return 0
