"""From ranks back to the user's rows. Identical rows are folded into one point, since they make the build quadratic."""

import numpy as np

from libc.string cimport memset

from .entry cimport PADDING
from ..search.result_set cimport has_bit, reserve
from ..simd.loops cimport Loops, current_loops
from ..simd.screen cimport MOST_SORTED

cdef enum:
    RUN = 128  # sorted by counting; longer results merge such runs

cdef uint32_t IN_ORDER[MOST_SORTED]
for position in range(MOST_SORTED):
    IN_ORDER[position] = position


def chain_copies(const int64_t[::1] first_copies):
    """For each row the next identical one, or -1."""
    cdef Py_ssize_t row
    result = np.full(first_copies.shape[0], -1, np.int32)
    cdef int32_t[::1] next_copy = result
    for row in reversed(range(first_copies.shape[0])):
        if first_copies[row] != row:
            next_copy[row] = next_copy[first_copies[row]]
            next_copy[first_copies[row]] = row
    return result


cdef class RowMap:
    """`order` has the lowest row at each rank. `next_copy` is from ``chain_copies``, or empty if no row is a copy."""

    def __init__(self, order, next_copy):
        self.order, self.next_copy_array = order, next_copy
        self.next_copy = next_copy
        self.size = max(len(order), len(next_copy))
        if len(next_copy):
            copies = np.bincount(self.ranks_of_rows(), minlength=len(order))
            self.copies_view = np.concatenate([[0], copies.cumsum()]).astype(np.uint32)
            self.copies = &self.copies_view[0]
            self.tagged = (2 * order + (copies > 1)).astype(np.uint32)
        else:
            self.tagged = (2 * order).astype(np.uint32)

    @property
    def nbytes(self):
        return self.order.nbytes + self.next_copy.nbytes + self.tagged.nbytes * (2 if self.copies else 1)

    def positions_of(self, rows):
        """`ranks_of_rows` for some rows, ascending. For few of them it reads the points' rows only once."""
        if len(self.next_copy) or 8 * len(rows) > self.size:
            return self.ranks_of_rows()[rows]
        wanted = np.zeros(self.size, bool)
        wanted[rows] = True
        positions = np.flatnonzero(wanted[self.order])
        return positions[np.argsort(self.order[positions])]

    def ranks_of_rows(self):
        result = np.empty(self.size, np.int64)
        result[self.order] = np.arange(len(self.order))
        cdef int64_t[::1] ranks = result
        cdef Py_ssize_t row
        for row in range(self.next_copy.shape[0]):
            if self.next_copy[row] >= 0:
                ranks[self.next_copy[row]] = ranks[row]
        return result

    cdef const uint32_t* spell_out(
        self, ResultSet* found, bint by_distance, Workspaces workspaces, int thread
    ) except NULL nogil:
        """Turn the ranks found into twice their rows, add copies, and return the positions in ascending order."""
        cdef Py_ssize_t t
        cdef uint32_t tags = 0
        for t in range(found.size):
            found.ranks[t] = self.tagged[found.ranks[t]]
            tags |= found.ranks[t]
        if tags & 1 and found.row_bits != NULL:
            for t in range(found.size):
                found.ranks[t] = 2 * <uint32_t>self.wanted_from(found, found.ranks[t] // 2)
        if found.size > found.k + RUN:
            drop_late_ties(found, <double*>workspaces.scratch(thread, (found.size + PADDING) * sizeof(double)))
        if tags & 1:
            self.add_copies(found, sorted_positions(found, True, workspaces, thread))
            found.nearly_sorted &= found.size <= 32
        return sorted_positions(found, by_distance, workspaces, thread)

    cdef inline int32_t wanted_from(self, const ResultSet* found, int32_t row) noexcept nogil:
        """This row, or the first of its later copies that the search wants; -1 if there is none."""
        while row >= 0 and found.row_bits != NULL and not has_bit(found.row_bits, row):
            row = self.next_copy[row]
        return row

    cdef int add_copies(self, ResultSet* found, const uint32_t* positions) except -1 nogil:
        """Append every copy that could be among the k nearest rows."""
        cdef Py_ssize_t t, taken, total = 0, points = found.size
        cdef int32_t row
        cdef double distance = -1
        for t in range(points):
            if total >= found.k and found.distances[positions[t]] > distance:
                break
            distance, taken = found.distances[positions[t]], 1
            row = self.wanted_from(found, self.next_copy[found.ranks[positions[t]] // 2])
            while row >= 0 and taken < found.k:
                reserve(found, 1)
                found.ranks[found.size], found.distances[found.size] = 2 * <uint32_t>row, distance
                found.size += 1
                row, taken = self.wanted_from(found, self.next_copy[row]), taken + 1
            total += taken
        return 0


cdef void drop_late_ties(ResultSet* found, double* keys) noexcept nogil:
    """Keep k points: of those as far as the k-th, the ones with the lowest rows. That spares sorting them all."""
    cdef const Loops* loops = current_loops()
    cdef Py_ssize_t t, kept = 0
    cdef double last = loops.kth(found.distances, found.size, found.k)
    for t in range(found.size):
        keys[t] = 0 if found.distances[t] < last else 1.0 + found.ranks[t] if found.distances[t] == last else 1e10
    last = loops.kth(keys, found.size, found.k)
    for t in range(found.size):
        found.ranks[kept], found.distances[kept] = found.ranks[t], found.distances[t]
        kept += keys[t] <= last
    found.size = kept


cdef inline const uint32_t* sorted_positions(
    ResultSet* found, bint by_distance, Workspaces workspaces, int thread
) except NULL nogil:
    """Sort by (distance, row), or by row alone."""
    if found.size == 1 or by_distance and found.nearly_sorted:
        sort_by_insertion(found)
        return IN_ORDER
    return merge_sorted(found, by_distance, workspaces, thread)


cdef inline void sort_by_insertion(ResultSet* found) noexcept nogil:
    cdef double* distances = found.distances
    cdef uint32_t* rows = found.ranks
    cdef Py_ssize_t t, at
    cdef double distance
    cdef uint32_t row
    for t in range(1, found.size):
        if distances[t - 1] >= distances[t]:
            at, distance, row = t, distances[t], rows[t]
            while at and (distances[at - 1] > distance) | ((distances[at - 1] == distance) & (rows[at - 1] > row)):
                distances[at], rows[at], at = distances[at - 1], rows[at - 1], at - 1
            distances[at], rows[at] = distance, row


cdef const uint32_t* merge_sorted(
    ResultSet* found, bint by_distance, Workspaces workspaces, int thread
) except NULL nogil:
    cdef const Loops* loops = current_loops()
    cdef Py_ssize_t t, first = 0, length = RUN, size = found.size, room = size + PADDING
    cdef double* keys = <double*>workspaces.scratch(thread, room * (sizeof(double) + 2 * sizeof(uint32_t)))
    cdef uint32_t* positions = <uint32_t*>(keys + room)
    cdef uint32_t* merged = positions + room
    if by_distance:
        keys = found.distances
    else:
        memset(keys, 0, room * sizeof(double))
    while first < size:
        loops.order(keys + first, found.ranks + first, min(length, size - first), positions + first)
        if first:
            for t in range(first, min(first + length, size)):
                positions[t] += first
        first += length
    while length < size:
        first = 0
        while first < size:
            merge(keys, found.ranks, positions, first, min(first + length, size), min(first + 2 * length, size), merged)
            first += 2 * length
        positions, merged, length = merged, positions, 2 * length
    return positions


cdef inline void merge(
    const double* keys, const uint32_t* rows, const uint32_t* positions,
    Py_ssize_t first, Py_ssize_t middle, Py_ssize_t stop, uint32_t* merged
) noexcept nogil:
    cdef Py_ssize_t at, left = first, right = middle
    cdef uint32_t a, b
    cdef bint take_right
    for at in range(first, stop):
        if left == middle or right == stop:
            take_right = left == middle
        else:
            a, b = positions[left], positions[right]
            take_right = (keys[b] < keys[a]) | ((keys[b] == keys[a]) & (rows[b] < rows[a]))
        merged[at] = positions[right if take_right else left]
        right += take_right
        left += 1 - take_right
