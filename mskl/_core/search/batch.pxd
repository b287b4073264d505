from libc.stdint cimport int64_t, uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from .workspaces cimport Workspaces
from .query_state cimport QueryState, Start
from .searcher cimport Searcher


cdef class Batch:
    cdef Searcher searcher
    cdef Points queries
    cdef Workspaces workspaces
    cdef ProgressMonitor monitor
    cdef Py_ssize_t size
    cdef const int64_t[::1] items
    cdef bint chooses  # whether there are `items`
    cdef int64_t[:, ::1] counters
    cdef int64_t[::1] turns  # the queries, in the order in which they are answered
    cdef Start* starts
    cdef const uint32_t* by_rank  # a table in which `finish` looks up the ranks found, to prefetch from; or NULL

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil
    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil
    cdef int sort(self, Py_ssize_t buckets, int threads) except -1
    cdef int find_starts(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil
    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil
