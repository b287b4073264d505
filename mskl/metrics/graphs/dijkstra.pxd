# Dijkstra's algorithm, one node at a time, so that a caller can prune it, or pause it and go on later.
#
# A length is the sum of two doubles, which is exact while no path is 2**53 times as long as the lightest edge. So it
# does not depend on the order of the additions: a distance has the same bits from either end, and equal paths tie.

from libc.stdint cimport int64_t, uint32_t

from ..._runtime.heap cimport zeroed

cdef enum:
    UNSEEN
    QUEUED
    SETTLED


cdef struct Length:
    double high, low  # `high` is the length rounded, and `low` is what that lost


cdef struct Edges:
    Py_ssize_t nodes
    const int64_t* starts  # the edges of node v are those from starts[v] to starts[v + 1]
    const uint32_t* targets
    const double* weights


cdef struct Reach:
    Length length
    uint32_t parent, state


cdef struct Offer:
    Length length
    uint32_t node


cdef struct Search:
    Edges edges
    Reach* reach    # for each node
    Offer* heap     # a node is offered again, not moved, when a shorter path turns up
    uint32_t* seen  # the nodes to forget at the next start
    Py_ssize_t queued, seen_count


cdef inline Length add(Length a, Length b) noexcept nogil:
    cdef double total = a.high + b.high
    cdef double lost = (min(a.high, b.high) - (total - max(a.high, b.high))) + (a.low + b.low)
    cdef double high = total + lost
    return Length(high, lost - (high - total))


cdef inline bint shorter(Length a, Length b) noexcept nogil:
    return a.high < b.high or (a.high == b.high and a.low < b.low)


cdef inline const void* address_of(array) except NULL:
    return <const void*><size_t>array.__array_interface__["data"][0]


cdef inline Edges edges_of(dict network) except *:
    return Edges(
        len(network["edge_starts"]) - 1,
        <const int64_t*>address_of(network["edge_starts"]),
        <const uint32_t*>address_of(network["targets"]),
        <const double*>address_of(network["weights"]),
    )


cdef inline Search* open_search(Edges edges) except NULL nogil:
    """One block, to be given to ``free``."""
    cdef Py_ssize_t offers = edges.starts[edges.nodes] + 1
    cdef Search* search = <Search*>zeroed(
        sizeof(Search) + edges.nodes * (sizeof(Reach) + sizeof(uint32_t)) + offers * sizeof(Offer), 1
    )
    search.edges = edges
    search.reach = <Reach*>(search + 1)
    search.heap = <Offer*>(search.reach + edges.nodes)
    search.seen = <uint32_t*>(search.heap + offers)
    return search


cdef inline void start(Search* search, uint32_t root) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(search.seen_count):
        search.reach[search.seen[t]].state = UNSEEN
    search.queued = search.seen_count = 0
    offer(search, root, root, Length(0, 0))


cdef inline void offer(Search* search, uint32_t node, uint32_t parent, Length length) noexcept nogil:
    cdef Reach* reach = search.reach + node
    cdef Py_ssize_t at = search.queued
    if reach.state == UNSEEN:
        search.seen[search.seen_count] = node
        search.seen_count += 1
    elif reach.state == SETTLED or not shorter(length, reach.length):
        return
    reach[0] = Reach(length, parent, QUEUED)
    search.queued += 1
    while at and shorter(length, search.heap[(at - 1) >> 1].length):
        search.heap[at] = search.heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    search.heap[at] = Offer(length, node)


cdef inline int64_t settle(Search* search) noexcept nogil:
    """The nearest node that was not settled yet, or -1 if none is within reach."""
    cdef Offer* heap = search.heap
    cdef Offer last
    cdef Py_ssize_t at, child
    cdef uint32_t node
    while search.queued:
        node = heap[0].node
        search.queued -= 1
        last, at, child = heap[search.queued], 0, 1
        while child < search.queued:
            child += shorter(heap[child + 1].length, heap[child].length)
            if not shorter(heap[child].length, last.length):
                break
            heap[at] = heap[child]
            at, child = child, 2 * child + 1
        heap[at] = last
        if search.reach[node].state != SETTLED:
            search.reach[node].state = SETTLED
            return node
    return -1


cdef inline void expand(Search* search, uint32_t node) noexcept nogil:
    """Offer the neighbors of a settled node."""
    cdef Length length = search.reach[node].length
    cdef int64_t edge
    for edge in range(search.edges.starts[node], search.edges.starts[node + 1]):
        offer(search, search.edges.targets[edge], node, add(length, Length(search.edges.weights[edge], 0)))
