"""Finger lists under construction.

Under a random order the number of entries of a point is known to within a few, in any metric. So each point gets a
home of nearly the right size in one arena, the rare list that outgrows it moves to the heap, and the arena is closed
up in place at the end. The peak is little more than the finished index.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset

from ..._runtime.heap cimport zeroed
from .entry cimport PADDING, SENTINEL


cdef inline Py_ssize_t home_size(Py_ssize_t successors, Py_ssize_t alpha) noexcept nogil:
    """The sentinel, the first list, and two standard deviations more evictors than the mean α(H_m − H_α)."""
    if successors <= alpha:
        return 1 + successors
    cdef double evictors = alpha * log((successors + 0.5) / (alpha + 0.5))
    return 1 + min(successors, alpha + <Py_ssize_t>(evictors + 2 * sqrt(evictors)) + 1)


def peak_bytes(Py_ssize_t size, Py_ssize_t alpha):
    """An estimate of the memory that building takes, beside the points themselves."""
    return 8.0 * size * (home_size(<Py_ssize_t>(size / 2.7), alpha) + alpha + 16)


@cython.no_gc_clear
cdef class GrowingLists:
    def __init__(self, Py_ssize_t size, Py_ssize_t alpha):
        cdef Py_ssize_t rank, step = 0, successors
        cdef int64_t[::1] homes = np.empty(size + 1, np.int64)
        homes[0] = PADDING
        for rank in range(size):
            successors = size - 1 - rank
            if rank % 64 == 0 or successors < 1024:
                step = home_size(successors, alpha)
            homes[rank + 1] = homes[rank] + step
        self.alpha, self.width = alpha, (alpha + 7) // 8 * 8
        self.arena_array = np.empty(homes[size] + PADDING, np.int64)
        cdef int64_t[::1] arena = self.arena_array
        cdef double[::1] nearest = np.empty(size * self.width + 8)
        cdef int64_t[::1] slots = np.zeros(2 * size + 1, np.int64)
        self.keep_alive = homes, nearest, slots
        self.arena, self.homes, self.slots = &arena[0], &homes[0], <Slot*>&slots[0]
        self.nearest = &nearest[(-<size_t>&nearest[0] % 64) // 8]  # on a cache line
        self.size = size

    def __dealloc__(self):
        cdef Py_ssize_t rank
        for rank in range(self.size):
            if self.has_moved(rank):
                free(self.slots[rank].end - self.slots[rank].length - PADDING)

    cdef void open(self, uint32_t rank) noexcept nogil:
        """Give `rank` an empty list. The thread that builds it first does this, and so takes the page faults."""
        cdef Py_ssize_t t
        self.arena[self.homes[rank]] = SENTINEL
        self.slots[rank].end = self.arena + self.homes[rank] + 1
        self.slots[rank].length, self.slots[rank].capacity = 1, self.homes[rank + 1] - self.homes[rank]
        for t in range(self.width):
            self.nearest[rank * self.width + t] = INFINITY if t < self.alpha else 0

    cdef bint has_moved(self, Py_ssize_t rank) noexcept nogil:
        return self.slots[rank].capacity > self.homes[rank + 1] - self.homes[rank]

    cdef int append(self, uint32_t rank, const int64_t* entries, Py_ssize_t count) except -1 nogil:
        cdef Slot* slot = self.slots + rank
        cdef Py_ssize_t capacity = (slot.length + count) * 3 // 2
        cdef int64_t* moved
        if slot.length + count > slot.capacity:
            moved = <int64_t*>zeroed(capacity + 2 * PADDING, sizeof(int64_t)) + PADDING
            memcpy(moved, slot.end - slot.length, slot.length * sizeof(int64_t))
            if self.has_moved(rank):
                free(slot.end - slot.length - PADDING)
            slot.end, slot.capacity = moved + slot.length, capacity
        memcpy(slot.end, entries, count * sizeof(int64_t))
        slot.end += count
        slot.length += count
        return 0

    def close(self):
        """The arrays of the finished ``Lists``."""
        cdef Py_ssize_t rank, size = self.size
        cdef bint in_place = True
        cdef Slot* slot
        ends_array = np.empty(size + 1, np.int64)
        cdef int64_t[::1] ends = ends_array
        ends[0] = PADDING
        for rank in range(size):
            ends[rank + 1] = ends[rank] + self.slots[rank].length
            if ends[rank + 1] > self.homes[rank + 1] and (rank + 1 == size or not self.has_moved(rank + 1)):
                in_place = False  # it would overwrite a list that is still at home
        entries_array = self.arena_array if in_place else np.empty(ends[size] + PADDING, np.int64)
        cdef int64_t* entries = <int64_t*><size_t>entries_array.ctypes.data
        with nogil:
            for rank in range(size):
                slot = self.slots + rank
                memmove(entries + ends[rank], slot.end - slot.length, slot.length * sizeof(int64_t))
            memset(entries, 0, PADDING * sizeof(int64_t))
            memset(entries + ends[size], 0, PADDING * sizeof(int64_t))
        entries_array.resize(ends[size] + PADDING, refcheck=False)
        return entries_array, ends_array
