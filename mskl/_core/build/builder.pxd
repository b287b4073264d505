from libc.stdint cimport uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..search.workspaces cimport Workspaces
from ..storage.growing_lists cimport GrowingLists
from .layers cimport Schedule


cdef class Builder:
    cdef Points points
    cdef GrowingLists lists
    cdef Workspaces workspaces
    cdef ProgressMonitor monitor
    cdef Py_ssize_t alpha
    cdef double dimension
    cdef Py_ssize_t leaf                  # the recursion stops at this many points
    cdef uint32_t[::1] control
    cdef double[::1] control_distance
    cdef Schedule schedule

    cdef int resume(
        self, int thread, const uint32_t* ranks, Py_ssize_t count, uint32_t middle, uint32_t stop
    ) except -1 nogil
    cdef int build_range(self, int thread, uint32_t first, uint32_t stop) except -1 nogil
    cdef int merge(self, int thread, int threads, uint32_t first, uint32_t stop) except -1 nogil
    cdef int resume_layers(
        self, int thread, int threads, const uint32_t* members, uint32_t begin, uint32_t end, uint32_t middle,
        uint32_t stop
    ) except -1 nogil
