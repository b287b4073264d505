from libc.stdint cimport uint32_t

from ..points cimport Points


cdef class Vectors(Points):
    cdef readonly object matrix  # C-contiguous, float32 or float64
    cdef readonly Py_ssize_t width
    cdef readonly double p
    cdef readonly bint single
    cdef int norm, loop


cdef inline double coordinate(Vectors vectors, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    if vectors.single:
        return (<const float*>vectors.base)[row * vectors.width + column]
    return (<const double*>vectors.base)[row * vectors.width + column]
