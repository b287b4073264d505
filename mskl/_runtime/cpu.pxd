cdef extern from "mskl/_runtime/isa.h" nogil:
    enum:
        ISA_PORTABLE
        ISA_AVX2
        ISA_AVX512

cdef int isa  # the instruction set in use: an index into each table of vector loops
