"""Hub labels: each node keeps its distance to a few hubs, so that any two share a hub on a shortest path between them.

Nodes become hubs one by one. A search from the new hub adds it to the label of each node that it reaches, and stops
wherever the labels already give the distance (Akiba, Iwata and Yoshida, SIGMOD 2013). Labels are short if each hub
covers many of the paths left, which a sample of such pruned trees estimates (Delling, Goldberg, Pajor and Werneck,
ESA 2014). A tree gets about log n entries a node and a road network some dozens; an expander would need nearly n.
An entry takes 12 to 20 bytes, and 10⁵ nodes take seconds. Past a mean of `label_limit` entries, labeling gives up and
Dijkstra's algorithm is used instead.
"""

import heapq

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.stdlib cimport free

from ..._runtime.heap cimport resized, zeroed
from ..._runtime.progress cimport ProgressMonitor
from .dijkstra cimport Length, Search, add, edges_of, expand, open_search, settle, shorter, start

from ..._runtime.memory import require_memory

cdef enum:
    SAMPLE = 6  # a sample of trees has about this many times as many vertices as the graph has nodes
    GROUPS = 4  # a node's best group of trees does not count: near its root, a tree overrates every node


cdef struct Entry:
    Length length
    uint32_t hub


cdef struct Label:
    Entry* entries
    uint32_t size, capacity


cdef struct Vertex:
    int32_t node, group
    int32_t parent, child, sibling  # vertices of the same tree, or -1
    int32_t twin                    # the last vertex of the same node in an earlier tree, or -1
    int32_t paths                   # the uncovered paths from the root that pass through here


def hub_labels(dict network, double limit):
    """The arrays of the labels, or None if they would take more than `limit` entries a node."""
    cdef Labeler labeler = Labeler(network)
    cdef Py_ssize_t nodes = len(labeler.waiting)
    while len(labeler.waiting):
        labeler.sample()
        # Where a sixth of the allowance has covered so little, the rest will not do.
        if labeler.entries > limit / 6 * nodes and labeler.paths > labeler.trees * max(nodes / 4, 4 * limit):
            return None
        labeler.cover(min(limit, nodes) * nodes, limit / 6 * nodes)
        if labeler.entries > limit * nodes:
            return None
    return labeler.arrays()


@cython.final
cdef class Labeler:
    cdef Search* search
    cdef Label* labels
    cdef Vertex* forest
    cdef ProgressMonitor monitor
    cdef object waiting  # the nodes that are no hubs yet, shuffled
    cdef Py_ssize_t nodes, hubs, entries, trees, paths, vertices
    cdef double[::1] root_highs, root_lows  # the label of a search's root, by hub
    cdef int32_t[::1] last_vertex, stack
    cdef int64_t[:, ::1] credit
    cdef unsigned char[::1] is_hub

    def __init__(self, dict network):
        self.search = open_search(edges_of(network))
        self.nodes = self.search.edges.nodes
        require_memory(self.nodes * 600, "labeling the graph", "pass metric_params={'label_limit': 0}")
        self.labels = <Label*>zeroed(self.nodes, sizeof(Label))
        self.forest = <Vertex*>zeroed((SAMPLE + 1) * self.nodes, sizeof(Vertex))
        self.monitor = ProgressMonitor()
        self.waiting = np.random.default_rng(0).permutation(self.nodes)
        self.root_highs, self.root_lows = np.full(self.nodes, INFINITY), np.zeros(self.nodes)
        self.stack = np.empty(self.nodes, np.int32)
        self.is_hub = np.zeros(self.nodes, np.uint8)

    def __dealloc__(self):
        cdef Py_ssize_t node
        for node in range(self.nodes if self.labels != NULL else 0):
            free(self.labels[node].entries)
        free(self.labels)
        free(self.forest)
        free(self.search)

    cdef int sample(self) except -1:
        """Grow a new forest of the paths that no hub covers."""
        cdef Py_ssize_t at
        cdef Vertex* vertex
        self.last_vertex = np.full(self.nodes, -1, np.int32)
        self.credit = np.zeros((self.nodes, GROUPS), np.int64)
        self.trees = self.vertices = 0
        while self.trees < len(self.waiting) and self.vertices < SAMPLE * self.nodes:
            self.grow(self.waiting[self.trees], False)
            self.trees += 1
        self.waiting = np.roll(self.waiting, -self.trees)
        self.paths = self.vertices
        for at in reversed(range(self.vertices)):
            vertex = self.forest + at
            self.credit[vertex.node, vertex.group] += vertex.paths
            if vertex.parent >= 0:
                self.forest[vertex.parent].paths += vertex.paths
        return 0

    cdef int cover(self, double most_entries, double most_added) except -1:
        """Make hubs of the nodes on the most sampled paths, until too few paths are left to go by."""
        cdef bint complete = self.trees == len(self.waiting)
        cdef double enough = min(most_entries, self.entries + most_added)
        cdef const int64_t[::1] waiting = self.waiting
        cdef int64_t score, at, hubs = self.hubs
        queue = [(-self.score(waiting[at], complete), at) for at in range(len(waiting))]
        heapq.heapify(queue)
        while queue and self.entries <= enough and (complete or 4 * self.paths >= self.vertices):
            score, at = heapq.heappop(queue)
            if -score != self.score(waiting[at], complete):
                heapq.heappush(queue, (-self.score(waiting[at], complete), at))
            elif score or complete or self.hubs == hubs:
                self.grow(waiting[at], True)
                self.remove(waiting[at])
            else:
                break
        self.waiting = self.waiting[np.asarray(self.is_hub)[self.waiting] == 0]
        return 0

    cdef int64_t score(self, Py_ssize_t node, bint complete) noexcept:
        cdef int64_t total = 0, best = 0
        cdef int group
        for group in range(GROUPS):
            total += self.credit[node, group]
            best = max(best, self.credit[node, group])
        return total if complete else total - best

    cdef int grow(self, uint32_t root, bint as_hub) except -1 nogil:
        """Search from `root` along uncovered paths, and either label the nodes reached or add them to the forest."""
        cdef Label* label = self.labels + root
        cdef Py_ssize_t t, size = label.size
        cdef int64_t node
        for t in range(size):
            self.root_highs[label.entries[t].hub] = label.entries[t].length.high
            self.root_lows[label.entries[t].hub] = label.entries[t].length.low
        start(self.search, root)
        while (node := settle(self.search)) >= 0:
            if self.is_hub[node] or self.covered(self.labels + node, self.search.reach[node].length):
                continue
            if as_hub:
                self.append(self.labels + node, Entry(self.search.reach[node].length, self.hubs))
            else:
                self.plant(node, -1 if node == root else self.last_vertex[self.search.reach[node].parent])
            expand(self.search, node)
        for t in range(size):
            self.root_highs[label.entries[t].hub] = INFINITY
        self.hubs += as_hub
        self.is_hub[root] = as_hub
        return self.monitor.poll(0)

    cdef bint covered(self, const Label* label, Length length) noexcept nogil:
        cdef double near = length.high * (1 + 4 * DBL_EPSILON)
        cdef const Entry* entry = label.entries + label.size
        while entry != label.entries:  # the latest hubs are the nearest, and the likeliest to cover
            entry -= 1
            if self.root_highs[entry.hub] + entry.length.high <= near and not shorter(
                length, add(entry.length, Length(self.root_highs[entry.hub], self.root_lows[entry.hub]))
            ):
                return True
        return False

    cdef int append(self, Label* label, Entry entry) except -1 nogil:
        if label.size == label.capacity:
            label.entries = <Entry*>resized(label.entries, label.size * 3 // 2 + 8, sizeof(Entry))
            label.capacity = label.size * 3 // 2 + 8
        label.entries[label.size] = entry
        label.size += 1
        self.entries += 1
        return 0

    cdef void plant(self, int32_t node, int32_t parent) noexcept nogil:
        assert self.vertices < (SAMPLE + 1) * self.nodes
        self.forest[self.vertices] = Vertex(node, self.trees % GROUPS, parent, -1, -1, self.last_vertex[node], 1)
        if parent >= 0:
            self.forest[self.vertices].sibling = self.forest[parent].child
            self.forest[parent].child = self.vertices
        self.last_vertex[node] = self.vertices
        self.vertices += 1

    cdef void remove(self, Py_ssize_t node) noexcept nogil:
        """Take the paths through a new hub out of the forest."""
        cdef int32_t at, paths, waiting, top = self.last_vertex[node]
        while top >= 0:
            paths = self.forest[top].paths
            self.paths -= paths
            at = self.forest[top].parent if paths else -1
            while at >= 0:
                self.discount(at, paths)
                at = self.forest[at].parent
            self.stack[0], waiting = top, paths > 0
            while waiting:
                waiting -= 1
                at = self.stack[waiting]
                self.discount(at, self.forest[at].paths)
                at = self.forest[at].child
                while at >= 0:
                    if self.forest[at].paths:
                        self.stack[waiting] = at
                        waiting += 1
                    at = self.forest[at].sibling
            top = self.forest[top].twin

    cdef inline void discount(self, int32_t at, int32_t paths) noexcept nogil:
        self.forest[at].paths -= paths
        self.credit[self.forest[at].node, self.forest[at].group] -= paths

    cdef dict arrays(self):
        require_memory(self.entries * 20, "labeling the graph", "pass metric_params={'label_limit': 0}")
        cdef int64_t[::1] starts = np.zeros(self.nodes + 1, np.int64)
        cdef uint32_t[::1] hubs = np.empty(self.entries, np.uint32)
        cdef double[::1] highs = np.empty(self.entries), lows = np.empty(self.entries)
        cdef Py_ssize_t node, t, at = 0
        cdef Entry entry
        for node in range(self.nodes):
            for t in range(self.labels[node].size):
                entry = self.labels[node].entries[t]
                hubs[at], highs[at], lows[at] = entry.hub, entry.length.high, entry.length.low
                at += 1
            starts[node + 1] = at
        arrays = {"label_starts": np.array(starts), "hubs": np.asarray(hubs), "highs": np.asarray(highs)}
        return arrays | {"lows": np.asarray(lows)} if np.any(lows) else arrays
