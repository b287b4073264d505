from libc.stdint cimport int64_t, uint8_t, uint32_t

from .lists cimport FingerLists
from .tasks cimport Worker

cdef extern from *:
    """
    #define PENDING 0x80000000u
    """
    const uint32_t PENDING  # a pointer with this bit holds, in its other bits, the number of its node


cdef struct Node:               # one pending pointer: F_point[position].advance[slot]
    double radius               # of that list
    uint32_t point, position, slot
    uint32_t start              # where its parent pointed, once the parent is settled
    uint32_t child, sibling     # node numbers; 0 for none


cdef struct Stock:  # one thread's unused nodes
    uint32_t freed, fresh, fresh_stop
    char padding[116]


cdef class AdvanceTrees:
    cdef FingerLists lists
    cdef uint32_t[::1] frontier  # for each target, its pending pointers that wait for no other
    cdef uint32_t[::1] last      # L[i]
    cdef uint8_t[::1] stirred
    cdef Node** chunks
    cdef uint32_t chunk_count
    cdef Stock* stocks

    cdef int set_pointers(self, Worker* worker, uint32_t i, uint32_t middle, bint from_tail) except -1 nogil
    cdef void settle_last(self, Worker* worker, uint32_t i, bint final) noexcept nogil
    cdef void settle_tree(self, Worker* worker, uint32_t j, bint has_new_lists, bint final) noexcept nogil
