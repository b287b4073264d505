from libc.stdint cimport int32_t

from ..._core.batch cimport Batch
from ..._core.lane cimport Lane
from .balls cimport Balls


cdef class Sweep(Batch):
    cdef Balls balls

    cdef int visit(self, Lane* lane, int32_t place) except -1 nogil
