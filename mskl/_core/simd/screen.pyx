"""Compile the screening loops once, for all kernels."""

from ..._runtime cimport cpu

cdef extern from "mskl/_core/simd/screen_loops.h":
    const ScreenLoops** SCREEN_LOOPS

LANES, WIDEST = BLOCK, MOST_COLUMNS


cdef const ScreenLoops* screen_loops() noexcept nogil:
    return SCREEN_LOOPS[cpu.isa]
