from libc.stdint cimport uint32_t, uint64_t


cdef extern from "mskl/metrics/bits.h" nogil:
    void bit_distances(int isa, const uint64_t* rows, Py_ssize_t words, bint jaccard, const uint64_t* query,
                       const uint32_t* items, Py_ssize_t count, double* out)
