"""Closest-pair tests between components: each point's nearest point with another key.

Few points have to search. Components only grow, so a bound from below on that distance holds for good, and by the
triangle inequality a center hands its bound down to its cell. A point searches only if its bound is no more than the
distance at which its component is interested. A center then looks a cell's radius farther, so that a miss clears it.
"""

import numpy as np

from libc.stdint cimport int32_t

from ..._core.search.cell_search cimport CellSearch
from ..._core.search.keys cimport Keys
from ..._core.search.query_state cimport QueryState
from ..._core.storage.cells cimport Cell, cell_at
from ...metrics.points cimport Points, widen
from .shared_bound cimport read_bound
from .sweeps cimport Hit, Sweep


cdef class NearestComponent(Sweep):
    """After a run, ``nearest`` is set for at least those points that have a point of another key within their limit."""

    def __init__(self, CellSearch searcher, rows):
        super().__init__(searcher, rows, np.zeros(len(rows), np.int32))
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.lower = np.zeros(self.size)

    def set_keys(self, keys):
        self.keys = Keys(self.keys.cells, keys)

    cdef double search_radius(self, Py_ssize_t point, double limit, bint may_gain) noexcept nogil:
        """How far the point has to search, or -1. Unless it `may_gain` itself, it only searches for its cell's sake."""
        if self.lower[point] > limit:
            return -1
        cdef const Cell* cell = self.keys.cells.cells + cell_at(self.keys.cells, point)
        if point == cell.first:
            return 1.01 * widen(self.queries, limit + cell.radius)
        if self.keys.values[cell.first] == self.keys.values[point]:
            self.lower[point] = max(
                self.lower[point], beyond(self.queries, read_bound(&self.lower[cell.first]), cell.radius)
            )
        return 1.01 * widen(self.queries, limit) if may_gain and self.lower[point] <= limit else -1


cdef inline double beyond(Points points, double far, double step) noexcept nogil:
    # What is at least `far` from one point is at least this far from a point `step` away, in spite of rounding.
    return far * (1 - 4 * points.relative_error - 3e-14) - 4 * points.absolute_error - step


cdef class Touching(NearestComponent):
    """The points that are `asking` look for a point of another key within `eps`. ``distances`` says how far it is."""

    cdef readonly object distances
    cdef const unsigned char[::1] asking
    cdef double eps

    def __init__(self, CellSearch searcher, rows, asking, double eps):
        super().__init__(searcher, rows)
        self.asking, self.eps, self.distances = asking.view(np.uint8), eps, np.asarray(self.lower)

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        cdef int32_t point = state.item, key = self.keys.values[point]
        cdef double radius = self.search_radius(point, self.eps, True) if self.asking[point] else -1
        cdef Hit hit = Hit(-1, 0)
        if radius >= 0:
            self.nearest_outside(state, key, key, radius, &hit, thread)
            self.lower[point] = hit.distance if hit.position >= 0 else radius
        self.nearest_view[point] = hit.position
        return 0
