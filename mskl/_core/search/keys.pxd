from libc.stdint cimport int32_t

from ..storage.cells cimport Cells
from .result_set cimport KeyRange, ResultSet


cdef class Keys:
    cdef Cells cells
    cdef int32_t[::1] values     # by position
    cdef int32_t[:, ::1] ranges  # by node


cdef inline void leave_out(ResultSet* found, Keys keys, int32_t low, int32_t high) noexcept nogil:
    # After `start_results`: find no point whose key is negative, or from `low` to `high`.
    found.filter.keys, found.filter.low, found.filter.high = &keys.values[0], low, high
    found.key_ranges = <const KeyRange*>&keys.ranges[0, 0]
