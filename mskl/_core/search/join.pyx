"""Scans of the points against themselves that measure each pair once.

The points take turns in their scan filter's `join_order`, and each is compared with those before it. `Pairs` lists what
they find within a radius. `NearestJoin` gives each pair to both its points. `Joined` hands the outcome to any batch, as
if each point had searched.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..._runtime.heap cimport resized, zeroed
from ..._runtime.progress cimport ProgressMonitor, atomic_add
from ...metrics.points cimport Points
from ...metrics.scan_filter cimport MOST_QUERIES, ScanQuery, ScanTask
from ...metrics.ties cimport precedes, with_ties
from ..simd.loops cimport current_loops
from .batch cimport Batch
from .query_state cimport QueryState
from .result_set cimport ResultSet, collect, reserve, start_results
from .scan cimport Scan
from .searcher cimport Searcher
from .workspaces cimport Workspaces

from ..._runtime.memory import require_memory

cdef extern from * nogil:
    """
    static inline void take_lock(uint8_t *lock) {
        while (__atomic_exchange_n(lock, 1, __ATOMIC_ACQUIRE))
            while (__atomic_load_n(lock, __ATOMIC_RELAXED)) {}
    }
    #define release_lock(lock) __atomic_store_n(lock, 0, __ATOMIC_RELEASE)
    """
    void take_lock(uint8_t*)
    void release_lock(uint8_t*)


cdef class HalfScan(Scan):
    """Its queries are its own points, taken in ``order``. Each finds only among the points before it there."""

    cdef readonly object order
    cdef double[::1] bounds  # each point's own; only `NearestJoin` has any above 0
    cdef double widest

    def __init__(self, Scan scan):
        super().__init__(scan.points, scan.scan_filter)
        self.order, self.bounds = scan.scan_filter.join_order(), np.zeros(scan.points.size + 1)

    cdef int start_task(self, ScanTask* task, Workspaces workspaces, int thread) except -1 nogil:
        Scan.start_task(self, task, workspaces, thread)
        task.join_bounds, task.widest = &self.bounds[0], self.widest
        return 0


cdef class Turns(Batch):
    """Gives each point of a `HalfScan` its turn, for all within `radius`."""

    cdef const int64_t[::1] order
    cdef double radius

    def __init__(self, HalfScan scan, double radius):
        super().__init__(scan, scan.points)
        self.order, self.radius = scan.order, radius

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        state.item = self.order[query]
        start_results(&state.found, self.size + 1, self.radius)
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        return 0


cdef struct Pair:
    double distance
    uint32_t first, second


cdef struct PairList:
    Pair* pairs
    Py_ssize_t size, capacity
    char apart[64]  # from the next thread's


class TooManyPairs(Exception):
    pass


@cython.final
cdef class Pairs(Turns):
    """`run` raises `TooManyPairs` once it has found more than `most_pairs`, or is clearly on its way there."""

    cdef PairList* lists
    cdef int threads
    cdef readonly int64_t distance_calls  # also those of a run that was given up
    cdef int64_t total
    cdef double most_pairs

    def __init__(self, HalfScan scan, double radius, double most_pairs, int threads):
        super().__init__(scan, radius)
        self.lists = <PairList*>zeroed(threads, sizeof(PairList))
        self.threads, self.most_pairs = threads, most_pairs

    def __dealloc__(self):
        cdef int thread
        for thread in range(self.threads):
            free(self.lists[thread].pairs)
        free(self.lists)

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef PairList* listed = self.lists + thread
        cdef Py_ssize_t t, size = state.found.size
        cdef double done = max((query + 1.0) / self.size, 0.1)  # the pairs so far go with its square
        assert thread < self.threads
        atomic_add(&self.distance_calls, state.distance_calls)
        if size and atomic_add(&self.total, size) + size > self.most_pairs * min(1.0, 2 * done * done):
            with gil:
                raise TooManyPairs
        if listed.size + size > listed.capacity:
            listed.pairs = <Pair*>resized(listed.pairs, 2 * (listed.size + size), sizeof(Pair))
            listed.capacity = 2 * (listed.size + size)
        for t in range(size):
            listed.pairs[listed.size + t] = Pair(state.found.distances[t], state.item, state.found.ranks[t])
        listed.size += size
        return 0

    def by_point(self):
        """Each pair in both directions, as the arrays of a CSR matrix: starts, points and inner distances."""
        cdef Pair pair
        cdef int thread
        starts, points = np.zeros(self.size + 2, np.int64), np.empty(2 * self.total, np.uint32)
        distances = np.empty(2 * self.total)
        cdef int64_t[::1] ends = starts
        cdef uint32_t[::1] others = points
        cdef double[::1] lengths = distances
        for thread in range(self.threads):
            for pair in self.lists[thread].pairs[:self.lists[thread].size]:
                ends[pair.first + 2] += 1
                ends[pair.second + 2] += 1
        np.cumsum(starts, out=starts)
        for thread in range(self.threads):
            for pair in self.lists[thread].pairs[:self.lists[thread].size]:
                others[ends[pair.first + 1]], lengths[ends[pair.first + 1]] = pair.second, pair.distance
                others[ends[pair.second + 1]], lengths[ends[pair.second + 1]] = pair.first, pair.distance
                ends[pair.first + 1] += 1
                ends[pair.second + 1] += 1
        return starts[:self.size + 1], points, distances


@cython.final
cdef class NearestJoin(HalfScan):
    """Keeps each point's `k` nearest others, by distance and then by their `rows`, in a heap with the last first.

    A pass offers the pairs from above the last pass's ceiling up to its own. A heap that is not full holds infinities.
    """

    cdef readonly object nearest, distances
    cdef uint32_t[:, ::1] heap_points
    cdef double[:, ::1] heap_distances
    cdef const int64_t[::1] rows
    cdef uint8_t[::1] locks
    cdef Py_ssize_t k
    cdef double floor
    cdef bint shared

    def __init__(self, Scan scan, rows, Py_ssize_t k):
        super().__init__(scan)
        self.rows, self.k, self.locks, self.widest = rows, k, np.zeros(len(rows), np.uint8), -1
        self.heap_points = self.nearest = np.zeros((len(rows), k), np.uint32)
        self.heap_distances = self.distances = np.full((len(rows), k), INFINITY)

    def next_pass(self, double ceiling, int threads, progress):
        """Return the counters."""
        self.floor, self.widest, self.shared = self.widest, ceiling, threads > 1
        self.bounds = np.minimum(self.distances[:, 0] * with_ties(1), ceiling)
        return Turns(self, ceiling).run(threads, progress)

    def unfinished(self):
        """Which points may have nearer ones than the passes so far have looked for."""
        return self.distances[:, 0] * with_ties(1) > self.widest

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef ScanQuery asked[MOST_QUERIES]
        cdef ScanTask task
        cdef Py_ssize_t t
        self.start_task(&task, workspaces, thread)
        task.queries, task.count, task.accept = asked, count, accept
        for t in range(count):
            asked[t] = ScanQuery(states[t].probe, states[t].item, self.bounds[states[t].item], 0, <void*>self)
        self.scan_filter.scan(&task, queries, monitor)
        for t in range(count):
            states[t].distance_calls += asked[t].compared
        return 0

    cdef inline bint before(self, double distance, uint32_t point, double other, uint32_t other_point) noexcept nogil:
        if with_ties(min(distance, other)) < max(distance, other):
            return distance < other  # spares two cache misses, and a branch that cannot be predicted
        return precedes(self.points, distance, self.rows[point], other, self.rows[other_point])

    cdef void offer(self, uint32_t owner, uint32_t point, double distance) noexcept nogil:
        cdef double* distances = &self.heap_distances[owner, 0]
        cdef uint32_t* points = &self.heap_points[owner, 0]
        cdef Py_ssize_t at = 0, child = 1
        if self.shared:
            take_lock(&self.locks[owner])
        if self.before(distance, point, distances[0], points[0]):
            while child < self.k:
                if child + 1 < self.k:
                    child += self.before(distances[child], points[child], distances[child + 1], points[child + 1])
                if not self.before(distance, point, distances[child], points[child]):
                    break
                distances[at], points[at] = distances[child], points[child]
                at, child = child, 2 * child + 1
            distances[at], points[at] = distance, point
            self.bounds[owner] = min(self.bounds[owner], with_ties(distances[0]))
        if self.shared:
            release_lock(&self.locks[owner])

    cdef inline void offer_all(
        self, ScanQuery* scanned, const uint32_t* points, const double* distances, Py_ssize_t count
    ) noexcept nogil:
        cdef const double* bounds = &self.bounds[0]
        cdef Py_ssize_t t
        for t in range(count):
            if distances[t] <= bounds[scanned.item] and distances[t] > self.floor:
                self.offer(scanned.item, points[t], distances[t])
            if distances[t] <= bounds[points[t]] and distances[t] > self.floor:
                self.offer(points[t], scanned.item, distances[t])
        scanned.bound = bounds[scanned.item]


cdef int accept(ScanQuery* scanned, const uint32_t* points, const double* distances, Py_ssize_t count) except -1 nogil:
    (<NearestJoin>scanned.collector).offer_all(scanned, points, distances, count)
    return 0


@cython.final
cdef class Joined(Searcher):
    """Answers the question of a join again, for any of its own points, from lists in the form of a CSR matrix.

    Each point also measures itself. The `unfinished` ones ask the scan. Of points that tie with the k-th nearest, only
    those with the lowest rows are found.
    """

    cdef Scan scan
    cdef const int64_t[::1] starts
    cdef const uint32_t[::1] others
    cdef const double[::1] distances
    cdef const uint8_t[::1] unfinished

    def __init__(self, Scan scan, starts, others, distances, unfinished):
        self.points, self.width, self.scan = scan.points, 1, scan
        self.starts, self.others, self.distances, self.unfinished = starts, others, distances, unfinished.view(np.uint8)

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        assert count == 1 and queries is self.points
        if self.unfinished[states.item]:
            return self.scan.search(states, 1, queries, workspaces, thread, monitor)
        cdef ResultSet* found = &states.found
        cdef Py_ssize_t first = self.starts[states.item], size = self.starts[states.item + 1] - first
        reserve(found, size + 1)
        found.ranks[0] = states.item
        self.points.distances(states.probe, found.ranks, 1, found.distances)
        states.distance_calls += 1
        if size:
            memcpy(found.ranks + 1, &self.others[first], size * sizeof(uint32_t))
            memcpy(found.distances + 1, &self.distances[first], size * sizeof(double))
        collect(current_loops(), found, size + 1, found.bound)
        return 0

    def graph(self, const int64_t[::1] point_of_row):
        """The pairs of different rows as CSR arrays (distances, rows, starts). Copies of a point are at 0.

        Each row in turn adds itself to its neighbors' lists, which so ascend without being sorted.
        """
        copies = np.bincount(point_of_row, minlength=self.points.size)
        cdef const int64_t[::1] firsts = np.concatenate([[0], np.cumsum(copies)])
        cdef const int64_t[::1] members = np.argsort(point_of_row, kind="stable")  # the rows, by point
        cdef int64_t[::1] degrees = copies - 1
        cdef Py_ssize_t row, point, at, other, member
        cdef double distance
        for point in range(self.points.size):
            for at in range(self.starts[point], self.starts[point + 1]):
                degrees[point] += firsts[self.others[at] + 1] - firsts[self.others[at]]
        starts = np.concatenate([[0], np.cumsum(np.take(degrees, point_of_row))])
        require_memory(12 * starts[len(starts) - 1], "the graph", "use a smaller radius")
        distances, rows = np.empty(starts[len(starts) - 1]), np.empty(starts[len(starts) - 1], np.int32)
        cdef int64_t[::1] ends = starts.copy()
        cdef double[::1] distances_view = distances
        cdef int32_t[::1] rows_view = rows
        cdef ProgressMonitor monitor = ProgressMonitor()
        with nogil:
            for row in range(point_of_row.shape[0]):
                point = point_of_row[row]
                for at in range(self.starts[point] - 1, self.starts[point + 1]):  # the point itself comes first
                    other = point if at < self.starts[point] else self.others[at]
                    distance = self.points.report(0 if at < self.starts[point] else self.distances[at])
                    for member in range(firsts[other], firsts[other + 1]):
                        if members[member] != row:
                            rows_view[ends[members[member]]], distances_view[ends[members[member]]] = row, distance
                            ends[members[member]] += 1
                monitor.poll(0)
        return distances, rows, starts
