# The schedule of one merge (Algorithm 6): the left half's control tree, layer by layer from the roots.

from libc.stdint cimport uint32_t


cdef inline uint32_t sort_into_layers(
    const uint32_t* control, uint32_t first, uint32_t stop, uint32_t* depth, uint32_t* ranks, uint32_t* ends
) noexcept nogil:
    """Group the ranks of [first, stop) by depth, and return the number of layers.

    All four arrays are indexed by rank, and only [first, stop) of each is touched, so that merges of different ranges
    can share them. i <= control[i] < stop. Layer t ends at ranks[ends[first + t]] and starts where the last one ended.
    """
    cdef uint32_t i, t, size, layers = 0, at = first
    for i in reversed(range(first, stop)):
        depth[i] = 0 if control[i] == i else depth[control[i]] + 1
        if depth[i] == layers:
            ends[first + layers] = 0
            layers += 1
        ends[first + depth[i]] += 1
    for t in range(first, first + layers):
        size = ends[t]
        ends[t] = at
        at += size
    for i in range(first, stop):
        ranks[ends[first + depth[i]]] = i
        ends[first + depth[i]] += 1
    return layers


cdef inline void group_siblings(
    const uint32_t* control, uint32_t first, uint32_t layers, const uint32_t* ends, uint32_t* ranks,
    uint32_t* places, uint32_t* unsorted
) noexcept nogil:
    """Order each layer by where the parents are in the one before. Neighbors in that order are close in the metric."""
    cdef uint32_t layer, t, size, at, above = first, begin
    for layer in range(first + 1, first + layers):
        begin = at = ends[layer - 1]
        for t in range(above, begin):
            places[ranks[t]] = 0
        for t in range(begin, ends[layer]):
            unsorted[t] = ranks[t]
            places[control[ranks[t]]] += 1
        for t in range(above, begin):
            size = places[ranks[t]]
            places[ranks[t]] = at
            at += size
        for t in range(begin, ends[layer]):
            ranks[places[control[unsorted[t]]]] = unsorted[t]
            places[control[unsorted[t]]] += 1
        above = begin
