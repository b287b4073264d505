# The compact storage of finger lists: see entry.h.

from libc.stdint cimport int64_t, uint32_t


cdef extern from "mskl/_core/storage/entry.h" nogil:
    enum:
        FAR_BELOW
        TOP_KEY
        PADDING
    const int64_t SENTINEL
    const uint32_t NO_RANK

    int64_t key_of(double distance)
    double floor_of(int64_t key)
    uint32_t rank_in(int64_t entry)
    int64_t radius_key_in(int64_t entry)
    int64_t gap_in(int64_t entry)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef extern from * nogil:
    """
    #ifdef CYTHON_WITHOUT_ASSERTIONS
    #define mskl_assume(condition) ((void)0)
    #else
    #define mskl_assume(condition) ((condition) ? (void)0 : Py_FatalError("out of bounds: " #condition))
    #endif
    """
    # The checked build's `assert` for functions that cannot raise.
    void assume "mskl_assume"(bint condition)


cdef inline void prefetch_for_writing(const void* address, size_t size) noexcept nogil:
    # The first few cache lines of an answer, which lies anywhere once its batch is sorted.
    prefetch(address)
    prefetch(<const char*>address + min(size, <size_t>128) // 2)
    prefetch(<const char*>address + min(size, <size_t>128) - 1)
