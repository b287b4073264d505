"""Closest-pair tests between components: each point's nearest point with another key.

Few points have to search. Components only grow, so a bound from below on that distance holds for good, and by the
triangle inequality a center hands its bound down to its cell. A point searches only if its bound is no more than the
distance at which its component is interested. A center then looks a cell's radius farther, so that a miss clears it.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._core.search.cell_search cimport CellSearch
from ..._core.search.keys cimport Keys
from ..._core.search.query_state cimport QueryState
from ..._core.storage.cells cimport Cell, cell_at
from ...metrics.points cimport Points, widen
from ...metrics.ties cimport precedes, with_ties
from .shared_bound cimport lower_bound, read_bound
from .sweeps cimport Hit, Sweep


cdef class NearestComponent(Sweep):
    """After a run, ``nearest`` is set for at least those points that have a point of another key within their limit."""

    cdef readonly object nearest, distances
    cdef int32_t[::1] nearest_view
    cdef double[::1] lower  # no point of another key is nearer; where `nearest` is set, that is its distance

    def __init__(self, CellSearch searcher, rows):
        super().__init__(searcher, rows, np.zeros(len(rows), np.int32))
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.lower = self.distances = np.zeros(self.size)

    def set_keys(self, keys):
        self.keys = Keys(self.keys.cells, keys)

    cdef int look(self, QueryState* state, double limit, int thread) except -1 nogil:
        cdef Py_ssize_t at = state.item
        cdef int32_t key = self.keys.values[at]
        cdef const Cell* cell
        cdef Hit hit
        if self.lower[at] > limit:
            return 0
        cell = self.keys.cells.cells + cell_at(self.keys.cells, at)
        if at == cell.first:
            limit += cell.radius
        elif self.keys.values[cell.first] == key:
            self.lower[at] = max(self.lower[at], beyond(self.queries, read_bound(&self.lower[cell.first]), cell.radius))
        if self.lower[at] <= limit:
            limit = 1.01 * widen(self.queries, limit)
            self.nearest_outside(state, key, key, limit, &hit, thread)
            self.nearest_view[at], self.lower[at] = hit.position, hit.distance if hit.position >= 0 else limit
        return 0


cdef inline double beyond(Points points, double far, double step) noexcept nogil:
    # What is at least `far` from one point is at least this far from a point `step` away, in spite of rounding.
    return far * (1 - 4 * points.relative_error - 3e-14) - 4 * points.absolute_error - step


cdef class Touching(NearestComponent):
    """The points that are `asking` look for a point of another key within `eps`."""

    cdef const unsigned char[::1] asking
    cdef double eps

    def __init__(self, CellSearch searcher, rows, asking, double eps):
        super().__init__(searcher, rows)
        self.asking, self.eps = asking.view(np.uint8), eps

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        self.nearest_view[state.item] = -1
        return self.look(state, self.eps, thread) if self.asking[state.item] else 0


cdef class Boruvka(NearestComponent):
    """One round finds the shortest edge out of every component but one. A key is a point in its component.

    `table` and `table_distances` list the nearest points of each point; they answer until all of them have joined it.
    """

    cdef const int32_t[:, ::1] table
    cdef const double[:, ::1] table_distances
    cdef int32_t[::1] used
    cdef double[::1] limits
    cdef int32_t resting

    def __init__(self, CellSearch searcher, rows, table, table_distances):
        super().__init__(searcher, rows)
        self.table, self.table_distances = table, table_distances
        self.used = np.zeros(self.size, np.int32)

    def prepare(self, const int32_t[::1] keys, int32_t resting):
        """Start a round in which the component `resting` looks for no edge."""
        cdef Py_ssize_t point
        cdef int32_t other
        self.set_keys(np.asarray(keys))
        self.limits, self.resting = np.full(self.size, INFINITY), resting
        with nogil:
            for point in range(self.size):
                other = self.nearest_view[point]
                while other < 0 or keys[other] == keys[point]:
                    other = -1
                    if self.used[point] == self.table.shape[1]:
                        break
                    other = self.table[point, self.used[point]]
                    self.lower[point] = self.table_distances[point, self.used[point]]
                    self.used[point] += 1
                self.nearest_view[point] = other
                if other >= 0:
                    self.offer(keys[point], self.lower[point])
                    self.offer(keys[other], self.lower[point])

    cdef inline void offer(self, int32_t key, double distance) noexcept nogil:
        # Twice the margin: a bound from below may come from a point that only tied with the nearest.
        lower_bound(&self.limits[key], with_ties(with_ties(distance)))

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        cdef int32_t point = state.item, key = self.keys.values[point]
        if self.nearest_view[point] < 0 and key != self.resting:
            self.look(state, read_bound(&self.limits[key]), thread)
            if self.nearest_view[point] >= 0:
                self.offer(key, self.lower[point])
        return 0

    def shortest(self):
        """The point at which the shortest edge leaves each component."""
        cdef Py_ssize_t point
        cdef int32_t key
        result = np.full(self.size, -1, np.int64)
        cdef int64_t[::1] best = result
        with nogil:
            for point in range(self.size):
                key = self.keys.values[point]
                if self.nearest_view[point] < 0 or key == self.resting or self.lower[point] > self.limits[key]:
                    continue
                if best[key] < 0 or precedes(
                    self.queries, self.lower[point], self.pair(point), self.lower[best[key]], self.pair(best[key])
                ):
                    best[key] = point
        return result[result >= 0]

    cdef inline int64_t pair(self, Py_ssize_t point) noexcept nogil:
        cdef int64_t a = self.rows[point], b = self.rows[self.nearest_view[point]]
        return min(a, b) << 32 | max(a, b)
