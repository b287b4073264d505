from libc.stdint cimport uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..storage.centers cimport Centers
from .known_distances cimport KnownDistances
from .query_state cimport QueryState
from .searcher cimport Searcher
from .workspaces cimport Workspaces

cdef enum:
    MOST_MOVES = 4  # of a home along links. A guess that needs more is far off, and a search gets there sooner
    MOST_ROUTED = 16  # points at a time


cdef struct Home:
    uint32_t rank
    double distance


cdef class Router:
    cdef Centers centers
    cdef Searcher searcher      # over the centers
    cdef readonly bint costly
    cdef bint guesses           # whether `route` follows shortcuts; if not, it finds the nearest center
    cdef Py_ssize_t width       # how many points to give `route` at a time

    cdef int route(
        self, QueryState* states, Py_ssize_t count, Points queries, Home* homes, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil
    cdef int walk(
        self, QueryState* states, Py_ssize_t count, Points queries, Home* homes, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil
    cdef int measure(
        self, QueryState* state, KnownDistances* known, const uint32_t* ranks, Py_ssize_t count, double* out
    ) except -1 nogil
