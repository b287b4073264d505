from libc.stdint cimport int32_t

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport QueryState
from .balls cimport Balls


cdef class Sweep(Batch):
    cdef Balls balls

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil
