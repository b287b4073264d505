# The vector loops of the instruction set in use: see loops_body.h.

from libc.stdint cimport int64_t, uint32_t


cdef extern from "mskl/_core/simd/loop_table.h" nogil:
    ctypedef struct Loops:
        Py_ssize_t (*select)(
            const int64_t*, const int64_t*, uint32_t, int64_t, int64_t, Py_ssize_t, uint32_t*, uint32_t*
        ) noexcept nogil
        Py_ssize_t (*choose)(const uint32_t*, const double*, Py_ssize_t, double, double, double, int) noexcept nogil
        Py_ssize_t (*admit)(double*, Py_ssize_t, const uint32_t*, const double*, Py_ssize_t, int64_t*) noexcept nogil
        Py_ssize_t (*keep)(uint32_t*, double*, Py_ssize_t, double, uint32_t) noexcept nogil
        Py_ssize_t (*without)(uint32_t*, Py_ssize_t, const uint32_t*, Py_ssize_t) noexcept nogil
        double (*kth)(double*, Py_ssize_t, Py_ssize_t) noexcept nogil
        void (*order)(double*, uint32_t*, Py_ssize_t, uint32_t*) noexcept nogil
        uint32_t (*three_least)(const double*) noexcept nogil


cdef const Loops* current_loops() noexcept nogil
