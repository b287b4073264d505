"""The instruction set in use, and what OpenMP and the system allow of threads."""

import os

cdef extern from "mskl/_runtime/isa.h":
    int isa_of_processor()

cdef extern from "mskl/_runtime/threads.h" nogil:
    bint HAS_OPENMP
    int omp_get_max_threads()
    int omp_get_num_procs()
    size_t thread_stack_size()
    int try_threads(int count)
    int run_empty_region(int size)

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
    """OpenMP's thread count, which follows OMP_NUM_THREADS, threadpoolctl and the CPU affinity as it was loaded."""
    return omp_get_max_threads()


def openmp_cores():
    """The cores that the CPU affinity allows now. Unlike the system's count, it sees through OMP_PROC_BIND."""
    return omp_get_num_procs()


def default_stack_bytes():
    return thread_stack_size()


def startable_threads(int count):
    """How many of `count` more threads the system lets run at once."""
    with nogil:
        count = try_threads(count)
    return count


def start_team(int size):
    """Have OpenMP start the threads for parallel regions of this size."""
    with nogil:
        run_empty_region(size)


use_instruction_set(os.environ.get("MSKL_SIMD") or NAMES[isa_of_processor()])
