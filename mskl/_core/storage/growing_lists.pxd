from libc.stdint cimport int64_t, uint32_t

from .entry cimport PADDING, assume
from ..simd.loops cimport Loops


cdef struct Slot:
    int64_t* end      # one past the last entry
    uint32_t length   # entries, the sentinel included
    uint32_t capacity


cdef class GrowingLists:
    cdef Py_ssize_t size, alpha, width
    cdef object arena_array, keep_alive
    cdef int64_t* arena
    cdef const int64_t* homes
    cdef Slot* slots
    cdef double* nearest

    cdef void open(self, uint32_t rank) noexcept nogil
    cdef bint has_moved(self, Py_ssize_t rank) noexcept nogil
    cdef int append(self, uint32_t rank, const int64_t* entries, Py_ssize_t count) except -1 nogil


cdef inline double radius_of(GrowingLists lists, uint32_t rank) noexcept nogil:
    # Of the last complete finger list; infinity if there is none yet.
    return lists.nearest[rank * lists.width]


cdef inline int offer(
    GrowingLists lists, const Loops* loops, uint32_t rank, const uint32_t* ranks, const double* distances,
    Py_ssize_t count
) except -1 nogil:
    # Offer points to the lists of `rank`: ascending, after all earlier offers, and leaving out none that would enter.
    # `ranks` and `distances` are padded.
    cdef Slot* slot = lists.slots + rank
    cdef double* nearest = lists.nearest + rank * lists.width
    cdef int64_t entries[2 * PADDING]
    cdef Py_ssize_t size
    assume(rank < lists.size and (count == 0 or rank < ranks[0] <= ranks[count - 1] < lists.size))
    if slot.length + count + 8 <= slot.capacity:  # admit writes whole vectors
        count = loops.admit(nearest, lists.alpha, ranks, distances, count, slot.end)
        slot.end += count
        slot.length += count
        return 0
    while count:
        size = min(count, <Py_ssize_t>PADDING)
        lists.append(rank, entries, loops.admit(nearest, lists.alpha, ranks, distances, size, entries))
        ranks, distances, count = ranks + size, distances + size, count - size
    return 0
