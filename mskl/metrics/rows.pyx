"""Items that are the rows of a matrix, and the distances that compare them for equality, cell by cell or bit by bit."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport ldexp
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from .._runtime cimport cpu
from .._runtime.heap cimport zeroed

cdef extern from "mskl/metrics/bits.h" nogil:
    int __builtin_clz(unsigned)
    void bit_distances(int isa, const uint64_t* rows, Py_ssize_t words, bint jaccard, const uint64_t* query,
                       const uint32_t* items, Py_ssize_t count, double* out)


cdef class Rows(Points):
    """A C-contiguous matrix. A probe is a copy of one row."""

    cdef hold(self, matrix, tuple settings):
        self.matrix = np.require(matrix, requirements="CAE")
        self.settings = settings
        self.size, self.width = matrix.shape
        self.single = matrix.itemsize == 4
        self.base = <const char*><size_t>self.matrix.__array_interface__["data"][0]
        self.stride = self.width * matrix.itemsize

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(1, self.stride)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size and source.stride == self.stride
        memcpy(probe, row_at(source, item), self.stride)
        return 0

    def take(self, items):
        return type(self)(self.matrix.take(items, axis=0), *self.settings)

    def arrays(self):
        return {"matrix": self.matrix}

    def __reduce__(self):
        return type(self), (self.matrix, *self.settings)


cdef class Leaves(Rows):
    """One uint32 a row, as leaves of a binary tree whose levels are ever farther apart."""

    def __init__(self, matrix):
        self.hold(matrix, ())
        self.cost = 8

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        cdef uint32_t differing
        cdef int bit
        for t in range(count):
            assert items[t] < self.size
            differing = (<const uint32_t*>probe)[0] ^ (<const uint32_t*>self.base)[items[t]]
            bit = 31 - __builtin_clz(differing | 1)
            out[t] = ldexp(differing != 0, bit * bit)
        return 0


cdef class Tallies(Rows):
    """The inner distance is a count, which rounding cannot touch. It is reported as a share of `whole`."""

    cdef double whole

    cdef double report(self, double inner) noexcept nogil:
        return inner / self.whole


cdef class Cells(Tallies):
    """Rows of 64-bit symbols, at the number of cells that differ."""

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


cdef class Bits(Tallies):
    """Rows of uint64, at the number of bits that differ, or with `jaccard` at their share of the bits set in either."""

    cdef bint jaccard

    def __init__(self, matrix, double whole=1, bint jaccard=False):
        self.hold(matrix, (whole, jaccard))
        self.whole, self.jaccard = whole, jaccard
        self.reports_inner = whole == 1
        self.relative_error = DBL_EPSILON if jaccard else 0
        self.cost = (3 + 1.2 * self.width) if jaccard else (1.5 + 0.6 * self.width)

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
        bit_distances(
            cpu.isa, <const uint64_t*>self.base, self.width, self.jaccard, <const uint64_t*>probe, items, count, out
        )
        return 0
