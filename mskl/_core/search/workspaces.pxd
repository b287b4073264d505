from ...metrics.points cimport Points
from .query_state cimport QueryState


cdef struct Workspace:
    QueryState* states
    Py_ssize_t size
    void* scratch
    size_t scratch_bytes


cdef class Workspaces:
    cdef Points points
    cdef Workspace* workspaces
    cdef int threads

    cdef QueryState* states(self, int thread, Py_ssize_t count) except NULL nogil
    cdef void* scratch(self, int thread, size_t size) except NULL nogil
