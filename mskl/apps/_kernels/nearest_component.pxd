from libc.stdint cimport int32_t

from .sweeps cimport Sweep


cdef class NearestComponent(Sweep):
    cdef readonly object nearest
    cdef int32_t[::1] nearest_view
    cdef double[::1] lower  # no point of another key is nearer

    cdef double search_radius(self, Py_ssize_t point, double limit, bint may_gain) noexcept nogil
