"""Nested balls, for the nearest point *of another kind*: in another component, or denser.

A walk over finger lists evaluates everything nearer than its answer, so it cannot pass over a query's own cluster. Hang
each point under its nearest successor instead, which its last finger list holds. Under a shuffle that tree has depth
O(log n). Each subtree knows its radius and the range of its keys, and a search skips those that are too far or hold
only unwanted keys. Points are laid out in preorder, by *place*, so a subtree is a run of places.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, uint32_t
from libc.stdlib cimport free

from ..._core.search.workspaces cimport Workspaces
from ..._core.search.query_state cimport ResultSet, reserve
from ..._runtime.heap cimport zeroed
from ...metrics.points cimport Points, widen
from ...metrics.ties cimport precedes, with_ties


cdef struct Slack:
    # `widen` of points.pxd, in registers.
    double scale, shift


cdef inline Slack slack_of(Points points) noexcept nogil:
    return Slack(1 + 4 * points.relative_error, widen(points, 0))


cdef inline double wide(Slack slack, double radius) noexcept nogil:
    return radius * slack.scale + slack.shift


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
    """`parents` has one root. Run `Measure` before any search. As a `Searcher` it finds only the one nearest point.

    Unless `is_metric`, no triangle inequality is relied on: a search skips subtrees by their keys alone.
    """

    def __init__(self, Points points, rows, parents, bint is_metric):
        self.ranks, sizes = preorder(parents)
        self.points, self.width = points.take(self.ranks), 1
        if not is_metric:
            self.points.absolute_error = INFINITY
        self.handful = 16 if points.cost < 20 else 1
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

    cdef int nearest(
        self, QueryState* state, int32_t low, int32_t high, double bound, Hit* hit, ProgressMonitor monitor
    ) except -1 nogil:
        """Find the nearest point within `bound` whose key is outside low..high. ``state.found`` serves as the stack."""
        cdef ResultSet* stack = select_root(state)
        cdef const Node* nodes = self.nodes
        cdef const Node* node
        cdef Slack slack = slack_of(self.points)
        cdef Py_ssize_t t, kept, first = 0, count = 1
        cdef int32_t place, end
        cdef double distance, around
        hit.place = -1
        while True:
            measure(self.points, state, first, count, monitor)
            kept = stack.size
            for t in range(first, first + count):
                place, distance = stack.ranks[t], stack.distances[t]
                node = nodes + place
                if distance <= bound and node.key >= 0 and not low <= node.key <= high and (
                    hit.place < 0
                    or precedes(self.points, distance, self.rows_view[place], hit.distance, self.rows_view[hit.place])
                ):
                    hit.place, hit.distance, bound = place, distance, min(bound, with_ties(distance))
                if (node.end > place + 1) & (distance <= wide(slack, bound + node.radius)):
                    push(stack, kept, place, distance)
            first, count = stack.size, 0
            while stack.size and count < self.handful:
                stack.size -= 1
                place, distance = stack.ranks[stack.size], stack.distances[stack.size]
                if distance > wide(slack, bound + nodes[place].radius):
                    continue
                place, end, around = place + 1, nodes[place].end, wide(slack, distance + bound)
                while place < end:
                    node = nodes + place
                    select(stack, first + count, place)
                    count += ((node.low < low) | (node.high > high)) & may_reach(slack, node, distance, bound, around)
                    place = node.end
            if not count:
                return 0

    cdef int weigh(
        self, QueryState* state, double r, const Weight* sums, double enough, double* total, ProgressMonitor monitor
    ) except -1 nogil:
        """Add up the weight within `r`, until it is `enough`. `sums` has the weight before each place.

        A subtree that lies wholly inside takes no more distance calls, so only the ball's rim costs time.
        """
        cdef ResultSet* stack = select_root(state)
        cdef const Node* node
        cdef Slack slack = slack_of(self.points)
        cdef Py_ssize_t t, kept, first = 0, count = 1
        cdef int32_t place, end
        cdef double distance, around
        cdef Weight weight = Weight(0, 0)
        while True:
            measure(self.points, state, first, count, monitor)
            kept = stack.size
            for t in range(first, first + count):
                place, distance = stack.ranks[t], stack.distances[t]
                node = self.nodes + place
                if wide(slack, distance + node.radius) <= r:
                    add(&weight, sums, place, node.end)
                    continue
                add(&weight, sums, place, place + (distance <= r))
                if (node.end > place + 1) & (distance <= wide(slack, r + node.radius)):
                    push(stack, kept, place, distance)
            first, count = stack.size, 0
            while stack.size and count < self.handful:
                stack.size -= 1
                place, distance = stack.ranks[stack.size], stack.distances[stack.size]
                place, end, around = place + 1, self.nodes[place].end, wide(slack, distance + r)
                while place < end:
                    node = self.nodes + place
                    if wide(slack, distance + node.reach) <= r:
                        add(&weight, sums, place, node.end)
                    else:
                        select(stack, first + count, place)
                        count += may_reach(slack, node, distance, r, around)
                    place = node.end
            total[0] = weight.coarse + weight.fine
            if not count or total[0] >= enough:
                return 0

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Hit hit
        self.nearest(states, -1, -1, states.found.bound, &hit, monitor)
        if hit.place >= 0:
            states.found.ranks[0], states.found.distances[0], states.found.size = hit.place, hit.distance, 1
        return 0


cdef inline void push(ResultSet* stack, Py_ssize_t first, uint32_t place, double distance) noexcept nogil:
    # Of the places pushed since `first`, the nearest few stay on top.
    cdef Py_ssize_t at = stack.size
    while at > max(first, stack.size - 8) and stack.distances[at - 1] < distance:
        stack.ranks[at], stack.distances[at] = stack.ranks[at - 1], stack.distances[at - 1]
        at -= 1
    stack.ranks[at], stack.distances[at] = place, distance
    stack.size += 1


cdef inline bint may_reach(Slack slack, const Node* child, double distance, double r, double around) noexcept nogil:
    # Whether a subtree may meet the ball of radius r, whose center is at `distance` from the subtree's parent and whose
    # far side is at `around`.
    return (distance <= wide(slack, r + child.reach)) & (child.up <= wide(slack, around + child.radius))


cdef inline void add(Weight* weight, const Weight* sums, int32_t first, int32_t end) noexcept nogil:
    weight.coarse += sums[end].coarse - sums[first].coarse
    weight.fine += sums[end].fine - sums[first].fine


cdef inline int select(ResultSet* stack, Py_ssize_t at, int32_t place) except -1 nogil:
    # The places to evaluate wait above the top of the stack.
    if at >= stack.capacity:
        reserve(stack, at + 1 - stack.size)
    stack.ranks[at] = place
    return 0


cdef inline ResultSet* select_root(QueryState* state) except NULL nogil:
    state.found.size = 0
    select(&state.found, 0, 0)
    return &state.found


cdef inline int measure(
    Points points, QueryState* state, Py_ssize_t first, Py_ssize_t count, ProgressMonitor monitor
) except -1 nogil:
    points.distances(state.probe, state.found.ranks + first, count, state.found.distances + first)
    if (state.distance_calls + count) // BLOCK != state.distance_calls // BLOCK:
        monitor.poll(0)
    state.distance_calls += count
    return 0
