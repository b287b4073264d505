"""The batches behind the index's queries: k nearest, range list and range count."""

import numpy as np

from ..._runtime.memory import shortage

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.stdlib cimport free

from ..._runtime.heap cimport resized, zeroed
from ..._runtime.progress cimport atomic_add
from ...metrics.points cimport Points
from .batch cimport Batch
from ..storage.entry cimport prefetch_for_writing
from .query_state cimport QueryState
from .result_set cimport ResultSet, start_count, start_results, tighten
from ..simd.loops cimport current_loops
from ..storage.row_map cimport RowMap
from .searcher cimport Searcher
from .selection cimport Selection, select

SMALLER_RANGES = "use a smaller radius, ask in smaller batches, or only count"


cdef inline void report_all(Points points, ResultSet* found) noexcept nogil:
    cdef Py_ssize_t t
    if not points.reports_inner:
        for t in range(found.size):
            found.distances[t] = points.report(found.distances[t])


cdef inline int refuse_non_metric(Py_ssize_t query) except -1 nogil:
    with gil:
        raise ValueError(
            f"the search for query {query} lost points that it had seen: the distance breaks symmetry or the triangle "
            "inequality by more than its stated rounding error (see mskl.check_metric), or the index is damaged"
        )


cdef class Nearest(Batch):
    cdef readonly object distances, rows
    cdef RowMap row_map
    cdef Py_ssize_t k
    cdef bint inner
    cdef double[:, ::1] distances_view
    cdef int64_t[:, ::1] rows_view

    def __init__(self, Searcher searcher, Points queries, RowMap row_map, Py_ssize_t k, bint inner=False):
        """With `inner`, the distances and their order are the inner ones."""
        super().__init__(searcher, queries)
        self.row_map, self.k, self.inner = row_map, k, inner
        self.by_rank = &row_map.tagged[0] if row_map.size else NULL
        self.distances_view = self.distances = np.empty((self.size, k))
        self.rows_view = self.rows = np.empty((self.size, k), np.int64)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.k, INFINITY)
        prefetch_for_writing(&self.distances_view[query, 0], self.k * sizeof(double))
        prefetch_for_writing(&self.rows_view[query, 0], self.k * sizeof(int64_t))
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t
        if found.size > self.k + 6:
            tighten(current_loops(), found)
        if not self.inner:
            report_all(self.searcher.points, found)
        cdef const uint32_t* positions = self.row_map.spell_out(found, True, self.workspaces, thread)
        if found.size < self.k:
            refuse_non_metric(query)
        for t in range(self.k):
            self.distances_view[query, t] = found.distances[positions[t]]
            self.rows_view[query, t] = found.ranks[positions[t]] // 2
        return 0


cdef class Answers:
    """The k nearest that several batches have found together. `bounds` are inner distances that no answer exceeds."""

    cdef readonly object bounds
    cdef double[:, ::1] distances
    cdef int64_t[:, ::1] rows
    cdef int32_t[::1] sizes

    def __init__(self, bounds, Py_ssize_t k):
        self.bounds, self.sizes = bounds, np.zeros(len(bounds), np.int32)
        self.distances, self.rows = np.empty((len(bounds), k)), np.empty((len(bounds), k), np.int64)

    def padded(self):
        """The distances and the rows, with infinity and -1 where there are too few."""
        cdef Py_ssize_t query, t
        for query in range(self.rows.shape[0]):
            for t in range(self.sizes[query], self.rows.shape[1]):
                self.distances[query, t], self.rows[query, t] = INFINITY, -1
        return self.distances.base, self.rows.base


cdef class NearestSoFar(Batch):
    """Merges the nearest of one more store into the `answers`. `numbers` are the store's rows in the whole index."""

    cdef RowMap row_map
    cdef Selection selection
    cdef const int64_t[::1] numbers
    cdef bint has_gaps
    cdef int64_t first_row
    cdef double[:, ::1] distances
    cdef int64_t[:, ::1] rows
    cdef double[::1] bounds
    cdef int32_t[::1] sizes

    def __init__(
        self, Searcher searcher, Points queries, RowMap row_map, Selection selection, numbers, Answers answers
    ):
        super().__init__(searcher, queries)
        self.row_map, self.selection, self.numbers = row_map, selection, numbers
        if numbers is not None:  # consecutive ones need no look-up
            self.first_row, self.has_gaps = numbers[0], numbers[len(numbers) - 1] - numbers[0] >= len(numbers)
        self.distances, self.rows = answers.distances, answers.rows
        self.bounds, self.sizes = answers.bounds, answers.sizes
        self.by_rank = &row_map.tagged[0] if row_map.size else NULL

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.rows.shape[1], self.bounds[query])
        if self.selection is not None:
            select(&state.found, self.selection)
        prefetch_for_writing(&self.distances[query, 0], self.rows.shape[1] * sizeof(double))
        prefetch_for_writing(&self.rows[query, 0], self.rows.shape[1] * sizeof(int64_t))
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t, at, old = self.sizes[query], k = self.rows.shape[1]
        cdef double* distances = &self.distances[query, 0]
        cdef int64_t* rows = &self.rows[query, 0]
        cdef double distance
        cdef int64_t row
        if not found.size:
            return 0
        if found.size > k + 6 or not self.searcher.points.reports_inner:
            tighten(current_loops(), found)
        report_all(self.searcher.points, found)
        cdef const uint32_t* positions = self.row_map.spell_out(found, True, self.workspaces, thread)
        self.sizes[query] = min(old + found.size, k)
        for t in reversed(range(min(found.size, k))):  # from the back, so that nothing is overwritten before it moves
            distance, row = found.distances[positions[t]], found.ranks[positions[t]] // 2
            row = self.numbers[row] if self.has_gaps else self.first_row + row
            while old and (distances[old - 1] > distance or distances[old - 1] == distance and rows[old - 1] > row):
                old, at = old - 1, old + t
                if at < k:
                    distances[at], rows[at] = distances[old], rows[old]
            if old + t < k:
                distances[old + t], rows[old + t] = distance, row
        self.bounds[query] = found.bound
        if self.sizes[query] == k and self.searcher.points.reports_inner:
            self.bounds[query] = min(found.bound, distances[k - 1])
        return 0


cdef class Count(Batch):
    cdef readonly object sizes
    cdef Selection selection
    cdef const uint32_t[::1] selected_before
    cdef RowMap row_map
    cdef const double[::1] radii
    cdef int64_t[::1] sizes_view

    def __init__(self, Searcher searcher, Points queries, RowMap row_map, radii, items=None):
        """`radii` are inner distances."""
        super().__init__(searcher, queries, items)
        self.row_map, self.radii = row_map, radii
        self.sizes_view = self.sizes = np.zeros(self.size, np.int64)

    def restrict(self, Selection selection):
        """Find only these rows."""
        self.selection, self.selected_before = selection, selection.rows_before()

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        cdef const uint32_t* before = self.row_map.copies if self.selection is None else &self.selected_before[0]
        start_count(&state.found, self.radii[query], before)
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        self.sizes_view[query] = state.found.tally
        return 0


cdef class Within(Count):
    """Each answer waits in a block of its own, rows then distances, until ``gather`` joins them."""

    cdef void** blocks
    cdef bint by_distance, with_distances
    cdef double spare_bytes
    cdef int64_t total_rows

    def __init__(
        self, Searcher searcher, Points queries, RowMap row_map, radii, bint with_distances, bint by_distance,
        items=None
    ):
        super().__init__(searcher, queries, row_map, radii, items)
        self.with_distances, self.by_distance = with_distances, by_distance
        self.blocks = <void**>zeroed(self.size, sizeof(void*))
        self.spare_bytes = INFINITY

    def restrict(self, Selection selection):
        self.selection = selection

    def limit_memory(self, double spare_bytes):
        self.spare_bytes = spare_bytes

    def __dealloc__(self):
        cdef Py_ssize_t query
        for query in range(self.size if self.blocks else 0):
            free(self.blocks[query])
        free(self.blocks)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.row_map.size + 1, self.radii[query])
        if self.selection is not None:
            select(&state.found, self.selection)
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef ResultSet* found = &state.found
        cdef Py_ssize_t t
        if self.with_distances or self.by_distance:
            report_all(self.searcher.points, found)
        cdef const uint32_t* positions = self.row_map.spell_out(found, self.by_distance, self.workspaces, thread)
        self.account_for(found.size)
        self.blocks[query] = resized(NULL, found.size + 1, 12 if self.with_distances else 4)
        self.sizes_view[query] = found.size
        for t in range(found.size):
            (<uint32_t*>self.blocks[query])[t] = found.ranks[positions[t]] // 2
        for t in range(found.size if self.with_distances else 0):
            distances_in(self.blocks[query], found.size)[t] = found.distances[positions[t]]
        return 0

    cdef int account_for(self, Py_ssize_t rows) except -1 nogil:
        """Give up once the answers so far could not be gathered."""
        cdef double held = (28.0 if self.with_distances else 12.0) * (atomic_add(&self.total_rows, rows) + rows)
        if held > self.spare_bytes:
            with gil:
                raise MemoryError(shortage(held, self.spare_bytes, "the first part of the answer", SMALLER_RANGES))
        return 0

    def gather(self):
        """The answers as the three arrays of a CSR matrix: distances (or None), rows, and each query's start."""
        cdef Py_ssize_t query, t, size
        starts = np.concatenate([[0], np.cumsum(self.sizes)])
        rows = np.empty(starts[self.size], np.int64)
        distances = np.empty(len(rows) if self.with_distances else 0)
        cdef const int64_t[::1] starts_view = starts
        cdef int64_t[::1] rows_view = rows
        cdef double[::1] distances_view = distances
        with nogil:
            for query in range(self.size):
                size = self.sizes_view[query]
                for t in range(size):
                    rows_view[starts_view[query] + t] = (<uint32_t*>self.blocks[query])[t]
                for t in range(size if self.with_distances else 0):
                    distances_view[starts_view[query] + t] = distances_in(self.blocks[query], size)[t]
                free(self.blocks[query])
                self.blocks[query] = NULL
                self.monitor.poll(0)
        return distances if self.with_distances else None, rows, starts


cdef inline double* distances_in(void* block, Py_ssize_t size) noexcept nogil:
    return <double*>block + (size + 1) // 2


def split(values, const int64_t[::1] starts):
    """An object array of the slices of `values` between consecutive `starts`."""
    cdef Py_ssize_t t
    result = np.empty(starts.shape[0] - 1, object)
    for t in range(starts.shape[0] - 1):
        result[t] = values[starts[t]:starts[t + 1]]
    return result
