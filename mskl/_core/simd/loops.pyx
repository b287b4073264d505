"""Compile the vector loops once, for all kernels."""

from ..._runtime cimport cpu

cdef extern from "mskl/_core/simd/loops.h":
    const Loops** LOOPS


cdef const Loops* current_loops() noexcept nogil:
    return LOOPS[cpu.isa]
