"""Scan filters for nodes: a search outward from each query, or for many queries one outward from each item."""

import math

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport free

from ..._runtime.heap cimport resized
from ..._runtime.progress cimport ProgressMonitor
from ..heaps cimport replace_largest
from ..points cimport Points
from ..scan_filter cimport ScanFilter, ScanQuery, ScanTask, refresh_bound
from .dijkstra cimport SETTLED, Length, Search, expand, offer, open_search, settle, start
from .nodes cimport FAR, Nodes, node_at

from ..._runtime.memory import available_bytes


cdef class DijkstraFilter(ScanFilter):
    """Dijkstra's search meets the items nearest first, and stops when it has passed the bound."""

    cdef const uint32_t[::1] items  # by node
    cdef const int64_t[::1] firsts  # those at node v are from firsts[v] to firsts[v + 1]

    def __init__(self, Nodes points):
        super().__init__(points)
        nodes = points.matrix.ravel()
        self.items = np.argsort(nodes).astype(np.uint32)
        self.firsts = np.bincount(nodes + 1, minlength=points.edges.nodes + 1).cumsum().astype(np.int64)
        self.nbytes = self.items.nbytes + self.firsts.nbytes
        settled = min(10.0 / max(points.size, 1), 1) * points.edges.nodes  # to meet ten items
        self.width, self.cost = 1, 150 * settled / max(points.size, 1)

    def for_batch(self, Py_ssize_t queries, k, double bound):
        """A search from an item covers about as many nodes as one from a query, and for k > 1 some more in vain."""
        cdef Py_ssize_t size = self.points.size
        cdef Py_ssize_t kept = 0 if k is None or k >= size else k
        if not size or queries <= size * (2 + (math.log(size / kept) if kept > 1 else 0)):
            return self
        most_visits = available_bytes() / 100 - kept * (<Nodes>self.points).edges.nodes
        table = NearestItems(self.points)
        return table if most_visits > 0 and table.fill(kept, bound, most_visits) else self

    def join_order(self):
        return None

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        return self.search_beyond(task, node_at(queries, task.queries.item), -1)

    cdef int search_beyond(self, const ScanTask* task, uint32_t root, double floor) except -1 nogil:
        """Offer the items that are farther than `floor`."""
        cdef ScanQuery* scanned = task.queries
        cdef Search* search = (<Nodes>self.points).search_of(scanned.probe)
        cdef int64_t node, at, met = 0
        cdef uint32_t item
        cdef double distance, offered = INFINITY
        start(search, root)
        while met < self.points.size and (node := settle(search)) >= 0:
            distance = search.reach[node].length.high
            if distance > offered:
                refresh_bound(task, scanned)
                offered = INFINITY
            if distance > scanned.bound:
                start(search, root)  # the probe must not go on from here, with a node settled but not expanded
                return 0
            expand(search, node)
            met += self.firsts[node + 1] - self.firsts[node]
            for at in range(self.firsts[node], self.firsts[node + 1] if distance > floor else 0):
                scanned.compared, offered = scanned.compared + 1, distance
                task.accept(scanned, &self.items[at], &distance, 1)
        refresh_bound(task, scanned)
        for item in range(self.points.size if scanned.bound >= FAR and met < self.points.size else 0):
            if search.reach[node_at(self.points, item)].state != SETTLED:
                scanned.compared += 1
                task.accept(scanned, &item, &FAR, 1)
        return 0


cdef struct Visit:
    double distance
    uint32_t node, item


@cython.final
cdef class NearestItems(DijkstraFilter):
    """Lists, for every node, all items within its *horizon*. A query that wants more searches on from there.

    Each item searches outward in turn, and stops at nodes that have k nearer items already: beyond such a node those
    are nearer too. Items in a random order make k (1 + ln(n / k)) visits to a node. For k = 1, one search from all
    items at once gives the nearest distances first, and leaves one visit.

    Rounding can make far nodes tie between items that a near node tells apart. So a search goes on while it is within
    `slack` of the k-th, which is far more than the rounding of any distance at which the list is trusted.
    """

    cdef Search* search
    cdef Visit* visits
    cdef Py_ssize_t visit_count, capacity
    cdef double slack
    cdef double[:, ::1] nearest  # each node's k least distances so far, as a heap with the largest first
    cdef double[::1] horizons, distances
    cdef uint32_t[::1] listed
    cdef int64_t[::1] starts     # node v lists the items from starts[v] to starts[v + 1], ascending

    def __dealloc__(self):
        free(self.search)
        free(self.visits)

    def for_batch(self, Py_ssize_t queries, k, double bound):
        return self

    def fill(self, Py_ssize_t k, double bound, double most_visits):
        """List the `k` nearest within `bound`, or all of them for k = 0. False if that takes too many visits."""
        cdef Nodes nodes = <Nodes>self.points
        cdef ProgressMonitor monitor = ProgressMonitor()
        cdef Py_ssize_t item
        weights = nodes.settings[0]["weights"]
        sample = weights[:: len(weights) // 1000 + 1]
        self.slack = 1e-6 * np.median(sample[sample > 0]) if sample.any() else 0
        self.search = open_search(nodes.edges)
        self.nearest = nearest = np.full((nodes.edges.nodes, max(k, 1)), INFINITY)
        with nogil:
            if k == 1:
                self.search_from_all(bound, monitor)
            for item in range(nodes.size):
                if self.visit_count > most_visits:
                    break
                self.search_from(item, k if k > 1 else 0, bound)
                monitor.poll(0)
        if self.visit_count > most_visits:
            return False
        last = nearest[:, 0]
        trusted = (last * 4e-14 <= self.slack) | (last == INFINITY)
        self.horizons = np.where(trusted, np.minimum(last + self.slack / 2, bound), -1)
        self.sort_visits()
        free(self.search)
        free(self.visits)
        self.search, self.visits, self.nearest = NULL, NULL, None
        self.nbytes += self.horizons.nbytes + self.starts.nbytes + self.listed.nbytes + self.distances.nbytes
        self.cost = 50.0 * (1 + k) / nodes.size
        return True

    cdef int search_from_all(self, double bound, ProgressMonitor monitor) except -1 nogil:
        cdef int64_t node, item, settled = 0
        for item in range(self.points.size):
            offer(self.search, node_at(self.points, item), 0, Length(0, 0))
        while (node := settle(self.search)) >= 0 and self.search.reach[node].length.high <= bound:
            self.nearest[node, 0] = self.search.reach[node].length.high
            expand(self.search, node)
            if (settled := settled + 1) % 65536 == 0:
                monitor.poll(0)
        return 0

    cdef int search_from(self, uint32_t item, Py_ssize_t k, double bound) except -1 nogil:
        cdef int64_t node
        cdef double distance
        start(self.search, node_at(self.points, item))
        while (node := settle(self.search)) >= 0 and (distance := self.search.reach[node].length.high) <= bound:
            if distance > self.nearest[node, 0] + self.slack:
                continue
            if k and distance < self.nearest[node, 0]:
                replace_largest(&self.nearest[node, 0], k, distance)
            if self.visit_count == self.capacity:
                self.visits = <Visit*>resized(self.visits, 2 * self.capacity + 1024, sizeof(Visit))
                self.capacity = 2 * self.capacity + 1024
            self.visits[self.visit_count] = Visit(distance, node, item)
            self.visit_count += 1
            expand(self.search, node)
        return 0

    cdef sort_visits(self):
        """Keep the visits within their node's horizon."""
        cdef Visit visit
        self.starts = starts = np.zeros(self.horizons.shape[0] + 2, np.int64)
        for visit in self.visits[:self.visit_count]:
            self.starts[visit.node + 2] += visit.distance <= self.horizons[visit.node]
        total = np.cumsum(starts, out=starts)[len(starts) - 1]
        self.listed, self.distances = np.empty(total, np.uint32), np.empty(total)
        for visit in self.visits[:self.visit_count]:
            if visit.distance <= self.horizons[visit.node]:
                self.listed[self.starts[visit.node + 1]] = visit.item
                self.distances[self.starts[visit.node + 1]] = visit.distance
                self.starts[visit.node + 1] += 1

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef ScanQuery* scanned = task.queries
        cdef uint32_t item, node = node_at(queries, scanned.item)
        cdef int64_t at = self.starts[node], end = self.starts[node + 1]
        if at < end:
            scanned.compared += end - at
            task.accept(scanned, &self.listed[at], &self.distances[at], end - at)
            refresh_bound(task, scanned)
        if self.horizons[node] < min(scanned.bound, FAR):
            return self.search_beyond(task, node, self.horizons[node])
        for item in range(self.points.size if scanned.bound >= FAR else 0):  # those in other components
            if at < end and self.listed[at] == item:
                at += 1
            else:
                scanned.compared += 1
                task.accept(scanned, &item, &FAR, 1)
        return 0
