"""Literal finger lists (§3.2): every list of every point, each reached in O(1) and made in O(α).

A point with m successors gets about α(H_m − H_α) evictors, so all points share one slab with room for a little more
than that. The few that outgrow their share move to a block of their own.
"""

import numpy as np

from libc.stdlib cimport free
from libc.string cimport memcpy

from .._runtime.heap cimport resized, zeroed
from .tasks cimport fetch_and_add_64


def block_words(capacity, alpha, has_pointers):
    """The 8-byte words in the block of a point with room for `capacity` lists, which may be an array."""
    return alpha + capacity + (capacity * (1 + alpha * (1 + has_pointers)) + 1) // 2


cdef class FingerLists:
    """The lists of ``len(capacities)`` points, which may take `spare_bytes` more than their slab."""

    def __init__(self, const int64_t[::1] capacities, uint32_t alpha, bint has_pointers, int64_t spare_bytes):
        cdef const int64_t[::1] words = block_words(np.asarray(capacities), alpha, has_pointers)
        cdef Py_ssize_t rank, at = 0
        self.alpha, self.has_pointers, self.spare_bytes = alpha, has_pointers, spare_bytes
        self.width = 1 + <size_t>alpha * (1 + has_pointers)
        self.slab = np.empty(np.sum(words))
        self.of = <Point*>zeroed(capacities.shape[0], sizeof(Point))
        self.size = capacities.shape[0]
        with nogil:
            for rank in range(self.size):
                self.of[rank].radii = &self.slab[at + alpha]
                self.of[rank].capacity = capacities[rank]
                clear(&self.of[rank])
                at += words[rank]

    def __dealloc__(self):
        for rank in range(self.size):
            if self.of[rank].moved:
                free(last_distances(self, &self.of[rank]))
        free(self.of)

    cdef int spend(self, int64_t size) except -1 nogil:
        """Stop with a MemoryError before the system stops the process."""
        if fetch_and_add_64(&self.spare_bytes, -size) < size:
            with gil:
                raise MemoryError(
                    "the finger lists outgrew the available memory, as they can in an order that is not random: "
                    "leave out order, or use fewer points or a smaller alpha"
                )
        return 0

    cdef int grow(self, Point* point) except -1 nogil:
        cdef Point old = point[0]
        cdef size_t capacity = old.capacity + old.capacity // 2 + 1
        cdef size_t list_bytes = sizeof(double) + self.width * sizeof(uint32_t)
        self.spend((capacity - old.moved * old.capacity) * list_bytes)
        point.radii = <double*>resized(NULL, self.alpha * sizeof(double) + capacity * list_bytes, 1) + self.alpha
        point.capacity, point.moved = capacity, True
        memcpy(last_distances(self, point), last_distances(self, &old), (self.alpha + old.complete) * sizeof(double))
        memcpy(supplier(self, point, 0), supplier(self, &old, 0), old.complete * self.width * sizeof(uint32_t))
        if old.moved:
            free(last_distances(self, &old))
        return 0

    cdef void add_to_first(self, Tally* tally, Point* point, uint32_t rank, double distance) noexcept nogil:
        """Lengthen a short first list."""
        cdef uint32_t size = point.count - 1
        members(self, point, 0)[size] = rank
        last_distances(self, point)[size] = distance
        point.radii[0] = max(point.radii[0], distance) if size else distance
        point.count += 1
        tally.entries_copied += 1
        if size + 1 == self.alpha:
            point.complete, point.radius = 1, point.radii[0]

    cdef int evict(self, Tally* tally, Point* point, uint32_t rank, double distance, uint32_t focus) except -1 nogil:
        """Append the list in which `rank`, from a list of `focus`, replaces the farthest member of the last one.

        The other members keep their pointers, and the evictor's, in the last slot, is for the caller to set.
        """
        cdef uint32_t slot, leaver = self.alpha - 1, last = self.alpha - 1, k = point.complete
        if point.count == point.capacity:
            self.grow(point)
        point.complete += 1
        point.count += 1
        cdef double* distances = last_distances(self, point)
        cdef const uint32_t* old = members(self, point, k - 1)
        cdef uint32_t* new = members(self, point, k)
        while distances[leaver] < point.radius:  # of equally far members, the highest rank leaves
            leaver -= 1
        point.radius = distance
        for slot in range(last):
            new[slot] = old[slot + (slot >= leaver)]
            distances[slot] = distances[slot + (slot >= leaver)]
            point.radius = max(point.radius, distances[slot])
        if self.has_pointers:
            for slot in range(last):
                advance(self, point, k)[slot] = advance(self, point, k - 1)[slot + (slot >= leaver)]
        new[last], distances[last] = rank, distance
        point.radii[k] = point.radius
        supplier(self, point, k)[0] = focus
        tally.entries_read += self.alpha - leaver
        tally.entries_copied += self.alpha
        return 0

    cdef int offer(self, Tally* tally, Point* point, uint32_t rank, double distance, uint32_t focus) except -1 nogil:
        """The definition's rule for the next successor."""
        if not point.complete:
            self.add_to_first(tally, point, rank, distance)
        elif distance < point.radius:
            self.evict(tally, point, rank, distance, focus)
        return 0

    cdef void build_tail(self, Tally* tally, Point* point) noexcept nogil:
        """Remove the farthest member again and again, down to the empty list."""
        cdef uint32_t start = last_complete(point)
        cdef uint32_t k, slot, kept, farthest, gone = 0, size = list_size(self, point, start)
        cdef const uint32_t* source = members(self, point, start)
        cdef const double* distances = last_distances(self, point)
        cdef uint32_t* target
        cdef double radius, limit = INFINITY
        for k in range(start, point.count):
            target, kept, radius, farthest = members(self, point, k), 0, 0, 0
            for slot in range(size):
                if distances[slot] < limit or (distances[slot] == limit and slot < gone):
                    target[kept] = source[slot]
                    kept += 1
                    if distances[slot] >= radius:
                        radius, farthest = distances[slot], slot
            point.radii[k] = radius
            limit, gone = radius, farthest
            tally.entries_read += size
            tally.entries_copied += kept

    def list_counts(self):
        """For each point, the number of its complete lists, and of all its lists."""
        result = np.empty((2, self.size), np.int64)
        cdef int64_t[:, ::1] counts = result
        for rank in range(self.size):
            counts[0, rank], counts[1, rank] = self.of[rank].complete, self.of[rank].count
        return result

    def radii(self, uint32_t rank):
        return np.array(<double[:self.of[rank].count]>self.of[rank].radii)

    def read(self, uint32_t rank, uint32_t k):
        """The members of one list, and its pointers or None."""
        cdef const Point* point = &self.of[rank]
        ranks = [members(self, point, k)[slot] for slot in range(list_size(self, point, k))]
        if not self.has_pointers or k >= point.complete:
            return ranks, None
        return ranks, [advance(self, point, k)[slot] for slot in range(self.alpha)]

    def evictors(self, uint32_t rank):
        cdef const Point* point = &self.of[rank]
        return np.array([members(self, point, k)[self.alpha - 1] for k in range(1, point.complete)], np.int64)
