from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef extern from "mskl/metrics/bits.h" nogil:
    void bit_distances(int isa, const uint64_t* rows, Py_ssize_t words, bint jaccard, const uint64_t* query,
                       const uint32_t* items, Py_ssize_t count, double* out)
    Py_ssize_t near_bit_rows(int isa, const uint64_t* rows, Py_ssize_t words, const uint64_t* query, Py_ssize_t first,
                             Py_ssize_t stop, int64_t limit, uint32_t* found, double* out)
