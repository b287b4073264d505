from libc.stdint cimport int32_t, int64_t

from ..._core.search.batch cimport Batch
from ..._core.search.keys cimport Keys
from ..._core.search.query_state cimport QueryState


cdef struct Hit:
    int32_t position  # or -1
    double distance


cdef class Sweep(Batch):
    cdef Keys keys
    cdef const int64_t[::1] rows

    cdef int visit(self, QueryState* state, int thread) except -1 nogil
    cdef int search_outside(
        self, QueryState* state, Py_ssize_t k, int32_t low, int32_t high, double bound, int thread
    ) except -1 nogil
    cdef int nearest_outside(
        self, QueryState* state, int32_t low, int32_t high, double bound, Hit* hit, int thread
    ) except -1 nogil
