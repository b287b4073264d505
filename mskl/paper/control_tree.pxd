from libc.stdint cimport uint32_t

from .builder cimport Builder
from .tasks cimport Scope, Worker


cdef class ControlTree(Builder):
    cdef uint32_t[:, ::1] history
    cdef uint32_t[::1] degree, place, offset, children, queue

    cdef int count_child(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int reserve_children(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int place_child(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int visit(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
    cdef int build_from_right(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil
