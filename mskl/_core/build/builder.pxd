from libc.stdint cimport int64_t, uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..search.workspaces cimport Workspaces
from ..storage.growing_lists cimport GrowingLists
from .layers cimport Schedule


cdef struct Effort:  # of one thread
    int64_t visits   # of points, by the passes that schedule a merge
    int64_t ended    # its work when its last task ended
    int64_t longest  # the most work in one of its tasks since the last barrier
    char padding[104]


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
    cdef int team                         # the threads that run
    cdef Effort* efforts
    cdef readonly int64_t work, executed_span

    cdef int resume(
        self, int thread, const uint32_t* ranks, Py_ssize_t count, uint32_t middle, uint32_t stop
    ) except -1 nogil
    cdef int build_range(self, int thread, uint32_t first, uint32_t stop) except -1 nogil
    cdef int merge(self, int thread, int threads, uint32_t first, uint32_t stop) except -1 nogil
    cdef int resume_layers(
        self, int thread, int threads, const uint32_t* members, uint32_t begin, uint32_t end, uint32_t middle,
        uint32_t stop
    ) except -1 nogil
    cdef void end_task(self, int thread) noexcept nogil
    cdef void barrier(self, Py_ssize_t tasks) noexcept nogil
