from libc.stdint cimport int64_t


cdef extern from * nogil:
    """
    #define atomic_add(target, amount) __atomic_fetch_add(target, amount, __ATOMIC_RELAXED)
    """
    int64_t atomic_add(int64_t* target, int64_t amount)


cdef class ProgressMonitor:
    cdef object bar, interruption
    cdef unsigned long owner
    cdef double due
    cdef int64_t done
    cdef bint counting, interrupted

    cdef int poll(self, int64_t finished) except -1 nogil
    cdef int look_up(self) except -1
