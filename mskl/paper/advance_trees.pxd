from libc.stdint cimport uint32_t

from .lists cimport FingerLists
from .tasks cimport Scope, Worker

cdef extern from *:
    """
    #define PENDING 0x80000000u
    """
    const uint32_t PENDING  # a pointer with this bit holds, in its other bits, the number of its node


cdef struct Node:               # one pending pointer: F_point[position].advance[slot]
    double radius               # of that list
    uint32_t point, position, slot
    uint32_t start              # where its parent pointed, once the parent is settled; in L[i], its target
    uint32_t child, sibling     # node numbers; 0 for none


cdef struct Record:  # a settled pointer, or the edge to it from one of its children
    uint32_t level, target, point, position, depth
    uint32_t child_point, child_position  # NOBODY for the pointer itself


cdef struct Target:
    uint32_t frontier  # its pending pointers that wait for no other
    uint32_t released  # the children of those settled last: the next layer of its tree
    uint32_t settled   # how many pointers to it the merge in hand has settled


cdef struct Stock:  # one thread's unused nodes
    uint32_t freed, fresh, fresh_stop
    char padding[116]


cdef class AdvanceTrees:
    cdef FingerLists lists
    cdef Target* targets
    cdef uint32_t[::1] last  # L[i]
    cdef bint keeps
    cdef Node** chunks
    cdef uint32_t chunk_count
    cdef Stock* stocks

    cdef int set_pointers(self, Worker* worker, uint32_t i, uint32_t middle, bint from_tail) except -1 nogil
    cdef int settle_last(self, Worker* worker, const Scope* scope, uint32_t i) except -1 nogil
    cdef int settle_tree(self, Worker* worker, Scope* scope, uint32_t j) except -1 nogil
