from libc.stdint cimport int64_t, uint32_t

from .lists cimport FingerLists, Point
from .tasks cimport Scope, Tasks, Worker


cdef struct Cost:
    int64_t span, depth


cdef struct Part:
    uint32_t first, stop, level
    uint32_t parent  # its place in the builder's parts
    Cost cost


cdef class Builder(Tasks):
    cdef FingerLists lists
    cdef uint32_t[::1] control
    cdef uint32_t ways, leaf_size, merge_count
    cdef int64_t[:, ::1] merges
    cdef Part* parts    # the recursion from its root down to its leaves, level by level
    cdef Scope* scopes  # the merges that run together

    cdef int fill_first(self, Worker* worker, Point* point, uint32_t start, uint32_t stop) except -1 nogil
    cdef int start_short(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int merge(self, Scope* scopes, uint32_t count) except -1 nogil
    cdef tuple one_by_one(self)
    cdef tuple divide(self)
    cdef uint32_t list_parts(self) noexcept nogil
    cdef int build_leaf(self, Part* part, Worker* worker) except -1 nogil
    cdef int solve(self, Part* part, Worker* worker) except -1 nogil
    cdef int merge_level(self, Part* parts, uint32_t count) except -1 nogil
    cdef void record(self, Part* part, const Scope* scope) noexcept nogil
