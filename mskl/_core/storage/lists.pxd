from libc.stdint cimport int64_t

from .entry cimport assume


cdef class Lists:
    cdef readonly object entries_array, ends_array
    cdef readonly Py_ssize_t size, alpha
    cdef readonly double dimension
    cdef const int64_t* entries
    cdef const int64_t* ends


cdef inline const int64_t* first_entry(Lists lists, Py_ssize_t rank) noexcept nogil:
    return lists.entries + lists.ends[rank - 1] + 1


cdef inline const int64_t* end_of_entries(Lists lists, Py_ssize_t rank) noexcept nogil:
    assume(0 <= rank < lists.size)
    return lists.entries + lists.ends[rank]
