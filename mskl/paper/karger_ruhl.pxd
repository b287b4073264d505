from libc.stdint cimport int64_t, uint32_t

from ..metrics.points cimport Points
from .lists cimport FingerLists, Point
from .tasks cimport Log, Worker


cdef int64_t walk(
    Points points, FingerLists lists, FingerLists own, Point* point, Worker* worker, uint32_t cur, double distance,
    Log* trace,
) except -1 nogil
