from ...metrics.scan_filter cimport ScanFilter, ScanTask
from .searcher cimport Searcher
from .workspaces cimport Workspaces


cdef class Scan(Searcher):
    cdef readonly ScanFilter scan_filter
    cdef readonly const double[::1] ceilings  # the scan filter's trial bounds, then infinity

    cdef int start_task(self, ScanTask* task, Workspaces workspaces, int thread) except -1 nogil
