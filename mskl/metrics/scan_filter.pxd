from libc.stdint cimport int64_t, uint32_t

from .._runtime.progress cimport ProgressMonitor
from .points cimport Points

cdef enum:
    MOST_QUERIES = 256


cdef struct ScanQuery:
    void* probe       # aimed at the query
    Py_ssize_t item   # the query's position in its `Points`
    double bound      # nothing farther is wanted; `accept` lowers it
    int64_t compared  # the items that the query was compared with, however roughly
    void* collector   # for `accept`


ctypedef int (*Accept)(ScanQuery*, const uint32_t* items, const double* distances, Py_ssize_t count) except -1 nogil


cdef struct ScanTask:
    ScanQuery* queries
    Py_ssize_t count
    Accept accept
    char* scratch  # `scratch_bytes` of it, not zeroed, on a 64-byte boundary
    const double* join_bounds  # NULL, or each item's own bound in a join of the items with themselves: see `scan`
    double widest              # none of those is larger; 0 outside a join


cdef inline Py_ssize_t items_to_scan(const ScanTask* task, const ScanQuery* scanned, Points points) noexcept nogil:
    # For a filter that joins the items in their own order.
    return points.size if task.join_bounds == NULL else scanned.item


cdef inline double pair_bound(const ScanTask* task, const ScanQuery* scanned, Py_ssize_t item) noexcept nogil:
    return scanned.bound if task.join_bounds == NULL else max(scanned.bound, task.join_bounds[item])


cdef inline int refresh_bound(const ScanTask* task, ScanQuery* scanned) except -1 nogil:
    # `accept` lowers the bound only now and then, unless it is offered nothing.
    return task.accept(scanned, NULL, NULL, 0)


cdef class ScanFilter:
    cdef readonly Points points
    cdef readonly Py_ssize_t width  # the most queries in a task
    cdef readonly double cost       # rough nanoseconds for each pair of a query and an item, in a full task
    cdef readonly size_t nbytes     # of the arrays that it holds beside `points`
    cdef size_t scratch_bytes

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil
    cdef int measure(
        self, const ScanTask* task, ScanQuery* scanned, const uint32_t* items, Py_ssize_t count
    ) except -1 nogil
