"""The instruction set in use, and OpenMP's thread limit."""

import os

cdef extern from "mskl/_runtime/isa.h":
    int isa_of_processor()

cdef extern from *:
    """
    #ifdef _OPENMP
    #include <omp.h>
    #define HAS_OPENMP 1
    #else
    #define HAS_OPENMP 0
    #define omp_get_max_threads() 1
    #endif
    """
    bint HAS_OPENMP
    int omp_get_max_threads()

NAMES = ("portable", "avx2", "avx512")


def instruction_sets():
    """The instruction sets that this processor can run, the best one last."""
    return NAMES[:isa_of_processor() + 1]


def instruction_set():
    """The instruction set in use."""
    return NAMES[isa]


def use_instruction_set(name):
    """Send all vector loops down one path. Answers do not depend on it."""
    global isa
    if name not in instruction_sets():
        raise ValueError(f"MSKL_SIMD must be one of {', '.join(instruction_sets())} on this processor, not {name!r}")
    isa = NAMES.index(name)


def has_openmp():
    return HAS_OPENMP


def openmp_limit():
    """OpenMP's thread count, which follows CPU affinity, OMP_NUM_THREADS and threadpoolctl."""
    return omp_get_max_threads()


use_instruction_set(os.environ.get("MSKL_SIMD") or NAMES[isa_of_processor()])
