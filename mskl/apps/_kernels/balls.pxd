from libc.stdint cimport int32_t, int64_t

from ..._core.search.query_state cimport QueryState
from ..._core.search.searcher cimport Searcher
from ..._runtime.progress cimport ProgressMonitor

cdef enum:
    BLOCK = 256  # distances between two looks at Ctrl-C


cdef struct Node:
    double radius       # from this point to the farthest one of its subtree
    double up           # to its parent
    double reach        # from its parent to the farthest point of this subtree
    int32_t parent, end
    int32_t key         # negative for a point that no search finds
    int32_t low, high   # the least and the greatest key in the subtree


cdef struct Hit:
    int32_t place       # or -1
    double distance


cdef struct Weight:
    double coarse, fine


cdef class Balls(Searcher):
    cdef readonly object ranks, rows
    cdef const int64_t[::1] rows_view
    cdef Node* nodes
    cdef Py_ssize_t handful  # a search opens subtrees until it has this many points to evaluate

    cdef int nearest(
        self, QueryState* state, int32_t low, int32_t high, double bound, Hit* hit, ProgressMonitor monitor
    ) except -1 nogil
    cdef int weigh(
        self, QueryState* state, double r, const Weight* sums, double enough, double* total, ProgressMonitor monitor
    ) except -1 nogil
