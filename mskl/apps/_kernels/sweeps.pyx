"""Parallel loops over the places of nested balls."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX

from ...metrics.points cimport widen
from ...metrics.ties cimport with_ties
from .balls cimport BLOCK, Hit, Node, Weight


cdef class Sweep(Batch):
    """A batch that visits every place, and may search from it or not."""

    def __init__(self, Balls balls):
        super().__init__(balls, balls.points)
        self.balls = balls

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef QueryState* state = self.workspaces.states(thread, 1)
        cdef Py_ssize_t place
        for place in range(first, stop):
            state.distance_calls = 0
            self.visit(state, place)
            self.counters[place, 0], self.counters[place, 1] = state.distance_calls, 0
            if state.distance_calls and (self.queries.cost >= 100 or place % 16 == 0):
                self.monitor.poll(0)
        return self.monitor.poll(stop - first)


cdef class Measure(Sweep):
    """Fill in the radii: one distance call for each point and each of its ancestors."""

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        cdef Node* nodes = self.balls.nodes
        cdef double distances[BLOCK]
        cdef Py_ssize_t t, count, child = place + 1, first = place + 1
        if first < nodes[place].end:
            self.queries.aim(state.probe, self.queries, place)
        while first < nodes[place].end:
            count = min(<Py_ssize_t>BLOCK, nodes[place].end - first)
            self.queries.distances_from(state.probe, first, count, distances)
            for t in range(count):
                if first + t == nodes[child].end:
                    child = first + t
                if first + t == child:
                    nodes[child].up = distances[t]
                nodes[child].reach = max(nodes[child].reach, distances[t])
                nodes[place].radius = max(nodes[place].radius, distances[t])
            state.distance_calls += count
            first += count
            if count == BLOCK:
                self.monitor.poll(0)
        return 0


cdef class Lower(Sweep):
    """For each place the nearest point with a lower key, or -1, and its distance."""

    cdef readonly object nearest, distances
    cdef int32_t[::1] nearest_view
    cdef double[::1] distances_view

    def __init__(self, Balls balls):
        super().__init__(balls)
        self.nearest_view = self.nearest = np.full(self.size, -1, np.int32)
        self.distances_view = self.distances = np.full(self.size, INFINITY)

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        cdef const Node* node = self.balls.nodes + place
        cdef Hit hit
        cdef double bound = node.up if self.balls.nodes[node.parent].key < node.key else INFINITY
        if node.low < node.key:
            bound = min(bound, node.radius)
        self.queries.aim(state.probe, self.queries, place)
        self.balls.nearest(state, node.key, INT32_MAX, with_ties(widen(self.queries, bound)), &hit, self.monitor)
        if hit.place >= 0:
            self.nearest_view[place], self.distances_view[place] = hit.place, hit.distance
        return 0


cdef class Lowest(Sweep):
    """``keys`` has each place's own key, and for a place without one the lowest key within `r`, or -1."""

    cdef readonly object keys
    cdef int32_t[::1] keys_view
    cdef double r

    def __init__(self, Balls balls, double r):
        super().__init__(balls)
        self.r = r
        self.keys_view = self.keys = np.empty(self.size, np.int32)

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        cdef Hit hit
        cdef int32_t key = self.balls.nodes[place].key
        if key < 0:
            self.queries.aim(state.probe, self.queries, place)
            while key:
                self.balls.nearest(state, key if key > 0 else INT32_MAX, INT32_MAX, self.r, &hit, self.monitor)
                if hit.place < 0:
                    break
                key = self.balls.nodes[hit.place].key
        self.keys_view[place] = key
        return 0


cdef class Tally(Sweep):
    """``totals`` has the weight within `r` of the places that are `asking`, or a part of it that is `enough`."""

    cdef readonly object totals
    cdef double[::1] totals_view
    cdef const unsigned char[::1] asking
    cdef const double[:, ::1] sums
    cdef double r, enough

    def __init__(self, Balls balls, asking, weights, double r, double enough):
        """`weights` has, for each place, a coarse and a fine part whose sums are exact."""
        super().__init__(balls)
        self.asking, self.r, self.enough = asking.view(np.uint8), r, enough
        self.sums = np.concatenate([np.zeros((1, 2)), weights.cumsum(axis=0)])
        self.totals_view = self.totals = np.zeros(self.size)

    cdef int visit(self, QueryState* state, int32_t place) except -1 nogil:
        if self.asking[place]:
            self.queries.aim(state.probe, self.queries, place)
            self.balls.weigh(
                state, self.r, <const Weight*>&self.sums[0, 0], self.enough, &self.totals_view[place], self.monitor
            )
        return 0
