"""Closest-pair tests between components: each point's nearest point with another key.

Few points have to search. Components only grow, so a bound from below on that distance holds for good, and by the
triangle inequality a point hands its bound down to its children. A point searches only if its bound is no more than
the distance at which its component is interested, and then a little farther, so that a miss clears its whole subtree.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._core.search.query_state cimport QueryState
from ...metrics.points cimport Points, widen
from ...metrics.ties cimport precedes, with_ties
from .balls cimport Balls, Hit, Node
from .shared_bound cimport lower_bound, read_bound
from .sweeps cimport Sweep


cdef class NearestComponent(Sweep):
    """After a run, ``nearest`` is set for at least those places that have a point of another key within their limit."""

    cdef readonly object nearest, distances
    cdef int32_t[::1] nearest_view
    cdef double[::1] lower  # no point of another key is nearer; where `nearest` is set, that is its distance

    def __init__(self, Balls balls):
        super().__init__(balls)
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.lower = self.distances = np.zeros(self.size)

    cdef int look(self, QueryState* state, int32_t place, double limit) except -1 nogil:
        cdef const Node* node = self.balls.nodes + place
        cdef Hit hit
        cdef double inherited = read_bound(&self.lower[node.parent])
        if self.balls.nodes[node.parent].key == node.key:
            self.lower[place] = max(self.lower[place], beyond(self.queries, inherited, node.up))
        if self.lower[place] <= limit:
            limit = 1.01 * widen(self.queries, limit + node.radius)
            self.queries.aim(state.probe, self.queries, place)
            self.balls.nearest(state, node.key, node.key, limit, &hit, self.monitor)
            self.nearest_view[place], self.lower[place] = hit.place, hit.distance if hit.place >= 0 else limit
        return 0


cdef inline double beyond(Points points, double far, double step) noexcept nogil:
    # What is at least `far` from one point is at least this far from a point `step` away, in spite of rounding.
    return far * (1 - 4 * points.relative_error - 3e-14) - 4 * points.absolute_error - step


cdef class Touching(NearestComponent):
    """The places that are `asking` look for a point of another key within `eps`."""

    cdef const unsigned char[::1] asking
    cdef double eps

    def __init__(self, Balls balls, asking, double eps):
        super().__init__(balls)
        self.asking, self.eps = asking.view(np.uint8), eps

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        self.nearest_view[place] = -1
        return self.look(state, place, self.eps) if self.asking[place] else 0


cdef class Boruvka(NearestComponent):
    """One round finds the shortest edge out of every component but one. A key is a place in its component.

    `table` and `table_distances` list the nearest points of each place; they answer until all of them have joined it.
    """

    cdef const int32_t[:, ::1] table
    cdef const double[:, ::1] table_distances
    cdef int32_t[::1] used
    cdef double[::1] limits
    cdef int32_t resting

    def __init__(self, Balls balls, table, table_distances):
        super().__init__(balls)
        self.table, self.table_distances = table, table_distances
        self.used = np.zeros(self.size, np.int32)

    def prepare(self, const int32_t[::1] keys, int32_t resting):
        """Start a round in which the component `resting` looks for no edge."""
        cdef Py_ssize_t place
        cdef int32_t other
        self.balls.set_keys(keys)
        self.limits, self.resting = np.full(self.size, INFINITY), resting
        with nogil:
            for place in range(self.size):
                other = self.nearest_view[place]
                while other < 0 or keys[other] == keys[place]:
                    other = -1
                    if self.used[place] == self.table.shape[1]:
                        break
                    other = self.table[place, self.used[place]]
                    self.lower[place] = self.table_distances[place, self.used[place]]
                    self.used[place] += 1
                self.nearest_view[place] = other
                if other >= 0:
                    self.offer(keys[place], self.lower[place])
                    self.offer(keys[other], self.lower[place])

    cdef inline void offer(self, int32_t key, double distance) noexcept nogil:
        # Twice the margin: a bound from below may come from a point that only tied with the nearest.
        lower_bound(&self.limits[key], with_ties(with_ties(distance)))

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        cdef int32_t key = self.balls.nodes[place].key
        if self.nearest_view[place] < 0 and key != self.resting:
            self.look(state, place, read_bound(&self.limits[key]))
            if self.nearest_view[place] >= 0:
                self.offer(key, self.lower[place])
        return 0

    def shortest(self):
        """The place at which the shortest edge leaves each component."""
        cdef Py_ssize_t place
        cdef int32_t key
        result = np.full(self.size, -1, np.int64)
        cdef int64_t[::1] best = result
        with nogil:
            for place in range(self.size):
                key = self.balls.nodes[place].key
                if self.nearest_view[place] < 0 or key == self.resting or self.lower[place] > self.limits[key]:
                    continue
                if best[key] < 0 or precedes(
                    self.queries, self.lower[place], self.pair(place), self.lower[best[key]], self.pair(best[key])
                ):
                    best[key] = place
        return result[result >= 0]

    cdef inline int64_t pair(self, Py_ssize_t place) noexcept nogil:
        cdef int64_t a = self.balls.rows_view[place], b = self.balls.rows_view[self.nearest_view[place]]
        return min(a, b) << 32 | max(a, b)
