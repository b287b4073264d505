"""A round of Borůvka's algorithm, by distance or by mutual reachability.

Each point has a *core distance*, and an edge weighs max(core, other core, length / scale). With cores of 0 that is its
length. Edges are ordered by weight, then length, then rows, so no two tie.

An edge from a point weighs at least its core and at least its length / scale. So the best of the edges to its nearest
points is the best of all, once a farther point could not give a lighter one. Mostly the table of nearest neighbors
shows that. If not, the point searches outside its component, for more and more neighbors.

Weights are reported distances, and searches go by inner ones. An edge's *reach* is the inner length that would weigh
as much as the edge does. Reaches give all bounds, and weights are worked out only where two reaches nearly tie.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from ..._core.search.cell_search cimport CellSearch
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport ResultSet
from ..._core.simd.loops cimport current_loops
from ...metrics.ties cimport precedes, with_ties
from .nearest_component cimport NearestComponent
from .shared_bound cimport lower_bound, read_bound


cdef struct Edge:
    int32_t point, other  # there is no edge if `other` is -1
    double length, reach


cdef inline double with_margin(double reach) noexcept nogil:
    # No edge of a larger reach weighs the same, even after the rounding in the scale.
    return with_ties(with_ties(reach))


@cython.final
cdef class Boruvka(NearestComponent):
    """One round finds the first edge out of every component but one. A key is a point in its component.

    `table` and `table_distances` list the nearest points of each point, and `cores` are inner distances. A point's
    first edge out, where it is known, leads to ``nearest`` and has the inner length ``lengths``.
    """

    cdef readonly object lengths
    cdef double[::1] lengths_view
    cdef double[::1] reaches  # of that edge; where it is not known, a bound from below
    cdef double[::1] limits   # by key: the least reach of the edges out that were seen
    cdef const int32_t[:, ::1] table
    cdef const double[:, ::1] table_distances
    cdef const double[::1] cores, core_reaches
    cdef double scale
    cdef int32_t[::1] used    # how many of the table's points have joined
    cdef int32_t resting
    cdef Py_ssize_t first_k

    def __init__(self, CellSearch searcher, rows, table, table_distances, cores, double scale):
        super().__init__(searcher, rows)
        self.table, self.table_distances, self.scale = table, table_distances, scale
        self.cores = cores
        self.core_reaches = cores if scale == 1 else self.queries.to_inner(scale * self.queries.to_reported(cores))
        self.reaches, self.first_k = np.array(self.core_reaches), 4 if cores.any() else 1
        self.lengths_view = self.lengths = np.zeros(self.size)
        self.used = np.zeros(self.size, np.int32)

    cdef inline Edge edge(self, int32_t point, int32_t other, double length) noexcept nogil:
        return Edge(point, other, length, max(length, self.core_reaches[point], self.core_reaches[other]))

    cdef inline Edge known_edge(self, int32_t point) noexcept nogil:
        return Edge(point, self.nearest_view[point], self.lengths_view[point], self.reaches[point])

    cdef inline double weight(self, Edge edge) noexcept nogil:
        cdef double core = max(self.cores[edge.point], self.cores[edge.other])
        return max(self.queries.report(core), self.queries.report(edge.length) / self.scale)

    cdef inline int compare_weights(self, Edge a, Edge b) noexcept nogil:
        if with_margin(a.reach) < b.reach:
            return -1
        if with_margin(b.reach) < a.reach:
            return 1
        if a.reach == b.reach and self.scale == 1:
            return 0
        cdef double first = self.weight(a), second = self.weight(b)
        return (first > second) - (first < second)

    cdef inline int64_t pair(self, Edge edge) noexcept nogil:
        cdef int64_t a = self.rows[edge.point], b = self.rows[edge.other]
        return min(a, b) << 32 | max(a, b)

    cdef inline bint comes_first(self, Edge a, Edge b) noexcept nogil:
        cdef int order = -1 if b.other < 0 else self.compare_weights(a, b)
        return order < 0 if order else precedes(self.queries, a.length, self.pair(a), b.length, self.pair(b))

    cdef inline bint settle(self, Edge best, double unseen, bint saw_all) noexcept nogil:
        """Keep the best edge so far if no edge of length `unseen` or more could come before it."""
        cdef Edge least = self.edge(best.point, best.point, unseen)
        if best.other < 0 or (self.compare_weights(best, least) > 0 and not saw_all):
            self.reaches[best.point] = max(self.reaches[best.point], least.reach)
            return False
        self.nearest_view[best.point], self.lengths_view[best.point] = best.other, best.length
        self.reaches[best.point] = best.reach
        return True

    cdef inline void offer(self, int32_t key, double reach) noexcept nogil:
        # Twice the margin: a bound from below may come from an edge that only tied with the first.
        lower_bound(&self.limits[key], with_margin(with_margin(reach)))

    def prepare(self, const int32_t[::1] keys, int32_t resting):
        """Start a round in which the component `resting` looks for no edge."""
        cdef int32_t point
        cdef Edge edge
        self.set_keys(np.asarray(keys))
        self.limits, self.resting = np.full(self.size, INFINITY), resting
        with nogil:
            for point in range(self.size):
                edge = self.known_edge(point)
                if edge.other < 0 or keys[edge.other] == keys[point]:
                    self.nearest_view[point] = -1
                    if self.used[point] == self.table.shape[1]:
                        continue
                    edge = self.consult_table(point, &keys[0])
                if edge.other >= 0:
                    self.offer(keys[point], edge.reach)
                    self.offer(keys[edge.other], edge.reach)

    cdef inline Edge consult_table(self, int32_t point, const int32_t* keys) noexcept nogil:
        """The best of the table's edges out."""
        cdef const int32_t* others = &self.table[point, 0]
        cdef const double* lengths = &self.table_distances[point, 0]
        cdef Py_ssize_t t, first = self.used[point], width = self.table.shape[1]
        cdef Edge edge, best = Edge(point, -1, 0, INFINITY)
        while first < width and keys[others[first]] == keys[point]:
            first += 1
        self.used[point], self.lower[point] = first, max(self.lower[point], lengths[min(first, width - 1)])
        for t in range(first, width):
            if keys[others[t]] != keys[point]:
                edge = self.edge(point, others[t], lengths[t])
                if self.comes_first(edge, best):
                    best = edge
                if best.reach <= max(lengths[t], self.core_reaches[point]) and self.scale == 1:
                    break
        self.settle(best, lengths[width - 1], False)
        return best

    cdef int visit(self, QueryState* state, int thread) except -1 nogil:
        cdef int32_t point = state.item, key = self.keys.values[point]
        if self.nearest_view[point] >= 0 or key == self.resting:
            return 0
        cdef double limit = read_bound(&self.limits[key])
        cdef double radius = self.search_radius(point, limit, self.reaches[point] <= limit)
        return self.search(state, radius, thread) if radius >= 0 else 0

    cdef int search(self, QueryState* state, double radius, int thread) except -1 nogil:
        """Until the point's first edge out is known, or is known to reach beyond its component's limit."""
        cdef ResultSet* found = &state.found
        cdef int32_t point = state.item, key = self.keys.values[point]
        cdef Py_ssize_t t, k = self.first_k
        cdef Edge edge, best = Edge(point, -1, 0, INFINITY)
        cdef double nearest, unseen
        while True:
            self.search_outside(state, k, key, key, radius, thread)
            nearest = radius
            unseen = radius if found.size < k else current_loops().kth(found.distances, found.size, k)
            for t in range(found.size):
                edge, nearest = self.edge(point, found.ranks[t], found.distances[t]), min(nearest, found.distances[t])
                if self.comes_first(edge, best):
                    best = edge
            self.lower[point] = nearest
            self.offer(key, best.reach)
            if self.settle(best, unseen, found.size < k and radius == INFINITY):
                return 0
            if found.size < k or self.reaches[point] > read_bound(&self.limits[key]):
                return 0
            k, radius = 4 * k, min(radius, 1.01 * best.reach)
            self.monitor.poll(0)

    def shortest(self):
        """The point at which the first edge leaves each component."""
        cdef int32_t point, key
        result = np.full(self.size, -1, np.int64)
        cdef int64_t[::1] best = result
        with nogil:
            for point in range(self.size):
                key = self.keys.values[point]
                if self.nearest_view[point] < 0 or key == self.resting or self.reaches[point] > self.limits[key]:
                    continue
                if best[key] < 0 or self.comes_first(self.known_edge(point), self.known_edge(best[key])):
                    best[key] = point
        return result[result >= 0]
