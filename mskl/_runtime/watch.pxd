from libc.stdint cimport int64_t


cdef class Watch:
    cdef object bar
    cdef unsigned long owner
    cdef double due
    cdef int64_t done
    cdef bint counting

    cdef int poll(self, int64_t finished) except -1 nogil
    cdef int look_up(self) except -1
