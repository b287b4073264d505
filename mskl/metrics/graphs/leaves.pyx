"""The kernel of the ultrametric."""

from libc.math cimport ldexp
from libc.stdint cimport uint32_t

from ..matrix_points cimport MatrixPoints

cdef extern from * nogil:
    int __builtin_clz(unsigned)


cdef class Leaves(MatrixPoints):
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
