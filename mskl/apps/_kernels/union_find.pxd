from libc.stdint cimport int32_t


cdef extern from * nogil:
    """
    #define mskl_load(place) __atomic_load_n(place, __ATOMIC_SEQ_CST)
    #define mskl_store(place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)
    """
    int32_t load "mskl_load"(int32_t* place)
    void store "mskl_store"(int32_t* place, int32_t value)
    bint swap_if "__sync_bool_compare_and_swap"(int32_t* place, int32_t expected, int32_t value)


cdef class UnionFind:
    cdef int32_t[::1] parents

    cdef int32_t find(self, int32_t item) noexcept nogil
    cdef bint join(self, int32_t a, int32_t b) noexcept nogil
