from ..metrics.points cimport Points
from .lane cimport Lane


cdef struct Crew:
    Lane* lanes
    Py_ssize_t size
    void* scratch
    size_t scratch_bytes


cdef class Crews:
    cdef Points points
    cdef Crew* crews
    cdef int threads

    cdef Lane* lanes(self, int thread, Py_ssize_t count) except NULL nogil
    cdef void* scratch(self, int thread, size_t size) except NULL nogil
