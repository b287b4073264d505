from libc.stdint cimport int64_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from .workspaces cimport Workspaces
from .query_state cimport Start


cdef int sort_by_landmarks(
    Points points, Points queries, Start* starts, int64_t[::1] turns, Workspaces workspaces, int threads,
    ProgressMonitor monitor
) except -1
