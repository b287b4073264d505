from libc.stdint cimport int32_t, int64_t, uint32_t

from ..search.workspaces cimport Workspaces
from ..search.result_set cimport ResultSet


cdef class RowMap:
    cdef readonly Py_ssize_t size         # rows, copies included
    cdef readonly object order, next_copy_array
    cdef const uint32_t[::1] tagged       # by rank: twice the lowest row, plus one if it has copies
    cdef const int32_t[::1] next_copy
    cdef const uint32_t[::1] copies_view
    cdef const uint32_t* copies           # by rank: the rows of the ranks before; NULL if no row is a copy

    cdef const uint32_t* spell_out(
        self, ResultSet* found, bint by_distance, Workspaces workspaces, int thread
    ) except NULL nogil
    cdef inline int32_t wanted_from(self, const ResultSet* found, int32_t row) noexcept nogil
    cdef int add_copies(self, ResultSet* found, const uint32_t* positions) except -1 nogil
