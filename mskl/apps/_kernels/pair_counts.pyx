"""A histogram of the distances between queries and points, from one range search for each query."""

import numpy as np

from ..._core.search.batch cimport Batch
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport ResultSet, start_results
from ..._core.search.searcher cimport Searcher
from ...metrics.points cimport Points

cdef enum:
    AT_ONCE = 8  # binary searches, so that none waits for its own loads


cdef class Histogram(Batch):
    """``totals[t]`` adds up the products of the weights of the pairs within ``radii[t]`` and no smaller radius.

    `radii` are ascending inner distances. Run it on one thread, which also fixes the order of the sums.
    """

    cdef readonly object totals
    cdef double[::1] totals_view
    cdef const double[::1] radii, query_weights, weights

    def __init__(self, Searcher searcher, Points queries, radii, query_weights, weights):
        super().__init__(searcher, queries)
        self.radii, self.query_weights, self.weights = radii, query_weights, weights
        self.totals_view = self.totals = np.zeros(len(radii))

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.searcher.points.size + 1, self.radii[self.radii.shape[0] - 1])
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef const ResultSet* found = &state.found
        cdef const double* radii = &self.radii[0]
        cdef double weight = self.query_weights[query]
        cdef double distances[AT_ONCE]
        cdef Py_ssize_t bins[AT_ONCE]
        cdef Py_ssize_t t, size, half, first = 0
        while first < found.size:
            for t in range(AT_ONCE):
                bins[t], distances[t] = 0, found.distances[min(first + t, found.size - 1)]
            size = self.radii.shape[0]
            while size > 1:
                half = size >> 1
                for t in range(AT_ONCE):
                    bins[t] += half & -<Py_ssize_t>(radii[bins[t] + half - 1] < distances[t])
                size -= half
            for t in range(min(<Py_ssize_t>AT_ONCE, found.size - first)):
                self.totals_view[bins[t]] += weight * self.weights[found.ranks[first + t]]
            first += AT_ONCE
        return 0
