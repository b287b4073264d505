from libc.stdint cimport int64_t

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points
from .crews cimport Crews
from .lane cimport Start


cdef int sort_by_cell(
    Points points, Points queries, Start* starts, int64_t[::1] turns, Crews crews, int threads, Watch watch
) except -1
