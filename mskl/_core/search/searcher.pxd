from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from .workspaces cimport Workspaces
from .query_state cimport QueryState, Start


cdef class Searcher:
    cdef readonly Points points
    cdef readonly Py_ssize_t width  # the most states that one call of `search` takes

    cdef Py_ssize_t buckets_for(self, Points queries) noexcept
    cdef int find_starts(
        self, QueryState* states, Py_ssize_t count, Points queries, Start* starts, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil
    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil
