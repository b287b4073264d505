"""Nested balls, for the nearest point *of another kind*: in another component, or denser.

A walk over finger lists evaluates everything nearer than its answer, so it cannot pass over a query's own cluster. Hang
each point under its nearest successor instead, which its last finger list holds. Under a shuffle that tree has depth
O(log n). Each subtree knows its radius and the range of its keys, and a search skips those that are too far or hold
only unwanted keys. Points are laid out in preorder, by *place*, so a subtree is a run of places.
"""

import numpy as np

from libc.stdint cimport INT32_MAX, uint32_t
from libc.stdlib cimport free

from ..._core.crews cimport Crews
from ..._core.lane cimport Found, reserve
from ..._runtime.heap cimport zeroed
from ...metrics.points cimport Points, widen
from .ties cimport precedes, with_ties

cdef enum:
    BLOCK = 256  # distances between two looks at Ctrl-C


def preorder(const int64_t[::1] parents):
    """The ranks in preorder, and each rank's subtree size. A parent is a higher rank, or the rank itself at a root."""
    cdef Py_ssize_t rank, taken = 0, n = parents.shape[0]
    order, sizes = np.empty(n, np.int64), np.ones(n, np.int32)
    cdef int64_t[::1] ranks = order
    cdef int32_t[::1] size = sizes, vacant = np.empty(n, np.int32)
    cdef int32_t place
    with nogil:
        for rank in range(n):
            if parents[rank] != rank:
                size[parents[rank]] += size[rank]
        for rank in reversed(range(n)):
            if parents[rank] == rank:
                place, taken = taken, taken + size[rank]
            else:
                place = vacant[parents[rank]]
                vacant[parents[rank]] += size[rank]
            ranks[place], vacant[rank] = rank, place + 1
    return order, sizes


cdef class Balls(Searcher):
    """`parents` has one root. Run `Measure` before any search. As a `Searcher` it finds only the one nearest point."""

    def __init__(self, Points points, rows, parents):
        self.ranks, sizes = preorder(parents)
        self.points, self.width = points.take(self.ranks), 1
        self.rows_view = self.rows = rows[self.ranks]
        self.nodes = <Node*>zeroed(points.size, sizeof(Node))
        cdef const int32_t[::1] size = sizes[self.ranks]
        cdef int32_t place, parent
        for place in range(points.size):
            parent = max(place - 1, 0)
            while parent and self.nodes[parent].end <= place:
                parent = self.nodes[parent].parent
            self.nodes[place].parent, self.nodes[place].end = parent, place + size[place]

    def __dealloc__(self):
        free(self.nodes)

    def set_keys(self, const int32_t[::1] keys):
        cdef Py_ssize_t place
        cdef Node* node
        with nogil:
            for place in range(self.points.size):
                node = self.nodes + place
                node.key = node.high = keys[place]
                node.low = node.key if node.key >= 0 else INT32_MAX
            for place in reversed(range(1, self.points.size)):
                node = self.nodes + self.nodes[place].parent
                node.low, node.high = min(node.low, self.nodes[place].low), max(node.high, self.nodes[place].high)

    cdef int nearest(self, Lane* lane, int32_t low, int32_t high, double bound, Hit* hit, Watch watch) except -1 nogil:
        """Find the nearest point within `bound` whose key is outside low..high. ``lane.found`` serves as the stack."""
        cdef Found* stack = &lane.found
        cdef const Node* nodes = self.nodes
        cdef const Node* node
        cdef Py_ssize_t t, first, count = 1
        cdef int32_t place, end
        cdef double distance, around
        hit.place, stack.size = -1, 0
        reserve(stack, 1)
        stack.ranks[0] = 0
        while True:
            first = stack.size
            self.points.distances(lane.probe, stack.ranks + first, count, stack.distances + first)
            if (lane.distance_calls + count) // BLOCK != lane.distance_calls // BLOCK:
                watch.poll(0)
            lane.distance_calls += count
            for t in range(first, first + count):
                place, distance = stack.ranks[t], stack.distances[t]
                node = nodes + place
                if distance <= bound and node.key >= 0 and not low <= node.key <= high and (
                    hit.place < 0
                    or precedes(self.points, distance, self.rows_view[place], hit.distance, self.rows_view[hit.place])
                ):
                    hit.place, hit.distance, bound = place, distance, min(bound, with_ties(distance))
                if node.end > place + 1 and distance <= widen(self.points, bound + node.radius):
                    push(stack, first, place, distance)
            count = 0
            while not count:
                if not stack.size:
                    return 0
                stack.size -= 1
                place, distance = stack.ranks[stack.size], stack.distances[stack.size]
                if distance > widen(self.points, bound + nodes[place].radius):
                    continue
                place, end, around = place + 1, nodes[place].end, widen(self.points, distance + bound)
                while place < end:
                    node = nodes + place
                    reserve(stack, count + 1)
                    stack.ranks[stack.size + count] = place
                    count += (
                        ((node.low < low) | (node.high > high))
                        & (distance <= widen(self.points, bound + node.reach))
                        & (node.up <= widen(self.points, around + node.radius))
                    )
                    place = node.end

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef Hit hit
        self.nearest(lanes, -1, -1, lanes.found.bound, &hit, watch)
        if hit.place >= 0:
            lanes.found.ranks[0], lanes.found.distances[0], lanes.found.size = hit.place, hit.distance, 1
        return 0


cdef inline void push(Found* stack, Py_ssize_t first, uint32_t place, double distance) noexcept nogil:
    # Of the siblings pushed since `first`, the nearest few stay on top.
    cdef Py_ssize_t at = stack.size
    while at > max(first, stack.size - 8) and stack.distances[at - 1] < distance:
        stack.ranks[at], stack.distances[at] = stack.ranks[at - 1], stack.distances[at - 1]
        at -= 1
    stack.ranks[at], stack.distances[at] = place, distance
    stack.size += 1


cdef class Sweep(Batch):
    """A batch that visits every place, and may search from it or not."""

    def __init__(self, Balls balls):
        super().__init__(balls, balls.points)
        self.balls = balls

    cdef int visit(self, Lane* lane, int32_t place) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef Lane* lane = self.crews.lanes(thread, 1)
        cdef Py_ssize_t place
        for place in range(first, stop):
            lane.distance_calls = 0
            self.visit(lane, place)
            self.counters[0, place], self.counters[1, place] = lane.distance_calls, 0
            if lane.distance_calls and (self.queries.cost >= 100 or place % 16 == 0):
                self.watch.poll(0)
        return self.watch.poll(stop - first)


cdef class Measure(Sweep):
    """Fill in the radii: one distance call for each point and each of its ancestors."""

    cdef int visit(self, Lane* lane, int32_t place) except -1 nogil:
        cdef Node* nodes = self.balls.nodes
        cdef double distances[BLOCK]
        cdef Py_ssize_t t, count, child = place + 1, first = place + 1
        if first < nodes[place].end:
            self.queries.aim(lane.probe, self.queries, place)
        while first < nodes[place].end:
            count = min(<Py_ssize_t>BLOCK, nodes[place].end - first)
            self.queries.distances_from(lane.probe, first, count, distances)
            for t in range(count):
                if first + t == nodes[child].end:
                    child = first + t
                if first + t == child:
                    nodes[child].up = distances[t]
                nodes[child].reach = max(nodes[child].reach, distances[t])
                nodes[place].radius = max(nodes[place].radius, distances[t])
            lane.distance_calls += count
            first += count
            if count == BLOCK:
                self.watch.poll(0)
        return 0


cdef class Lower(Sweep):
    """For each place the nearest point with a lower key, or -1, and its distance."""

    cdef readonly object nearest, distances
    cdef int32_t[::1] nearest_view
    cdef double[::1] distances_view

    def __init__(self, Balls balls, bounds):
        super().__init__(balls)
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.distances_view = self.distances = np.array(bounds)

    cdef int visit(self, Lane* lane, int32_t place) except -1 nogil:
        cdef Hit hit
        cdef double bound = with_ties(self.distances_view[place])
        self.queries.aim(lane.probe, self.queries, place)
        self.balls.nearest(lane, self.balls.nodes[place].key, INT32_MAX, bound, &hit, self.watch)
        if hit.place >= 0:
            self.nearest_view[place], self.distances_view[place] = hit.place, hit.distance
        return 0
