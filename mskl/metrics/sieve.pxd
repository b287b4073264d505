from libc.stdint cimport int64_t, uint32_t

from .._runtime.watch cimport Watch
from .points cimport Points

cdef enum:
    MOST_SEEKERS = 256


cdef struct Seeker:
    void* probe       # aimed at the query
    Py_ssize_t item   # the query's position in its `Points`
    double bound      # nothing farther is wanted; `accept` lowers it
    int64_t compared  # the items that the query was compared with, however roughly
    void* collector   # for `accept`


ctypedef int (*Accept)(Seeker*, const uint32_t* items, const double* distances, Py_ssize_t count) except -1 nogil


cdef struct Job:
    Seeker* seekers
    Py_ssize_t count
    Accept accept
    char* scratch  # `scratch_bytes` of it, not zeroed, on a 64-byte boundary


cdef class Sieve:
    cdef readonly Points points
    cdef readonly Py_ssize_t width  # the most seekers in a job
    cdef readonly double cost       # rough nanoseconds for each pair of a query and an item, in a full job
    cdef readonly size_t nbytes     # of the arrays that it holds beside `points`
    cdef size_t scratch_bytes

    cdef int sift(self, const Job* job, Points queries, Watch watch) except -1 nogil
    cdef int measure(self, const Job* job, Seeker* seeker, const uint32_t* items, Py_ssize_t count) except -1 nogil
