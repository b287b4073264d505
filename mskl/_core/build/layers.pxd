# The schedule of one merge (Algorithm 6): each point of the left half comes after its parent in the control tree.
#
# The tree's preorder, in which neighbors are close in the metric, is cut into pieces of equal length. A point whose
# subtree crosses a cut belongs to the trunk. Once the trunk is done the pieces are independent, and each is a task
# whose lists fit in a core's cache. The trunk and each piece go layer by layer.

from libc.stdint cimport uint32_t

from ..storage.entry cimport NO_RANK


cdef struct Schedule:
    # Arrays that all merges share: one touches only the positions of its left half's ranks.
    uint32_t* preorder  # NO_RANK in place of the trunk's points
    uint32_t* trunk
    uint32_t* depth     # by rank, within the trunk or the piece
    uint32_t* ranks     # layer by layer
    uint32_t* ends      # of those layers


cdef inline uint32_t cut_tree(
    const Schedule* schedule, const uint32_t* control, uint32_t first, uint32_t stop, uint32_t piece
) noexcept nogil:
    """Fill in `preorder`, `trunk` and `depth`, and return the trunk's size. i <= control[i] < stop."""
    cdef uint32_t* below = schedule.ranks  # a subtree's size, and once its root is placed, where its next child goes
    cdef uint32_t* in_trunk = schedule.ends
    cdef uint32_t i, parent, place, size, next_root = 0, trunk_size = 0
    for i in range(first, stop):
        below[i] = 1
    for i in range(first, stop):
        if control[i] != i:
            below[control[i]] += below[i]
    for i in reversed(range(first, stop)):
        parent, size = control[i], below[i]
        if parent == i:
            place, next_root = next_root, next_root + size
        else:
            place, below[parent] = below[parent], below[parent] + size
        below[i], in_trunk[i] = place + 1, place % piece + size > piece
        schedule.depth[i] = schedule.depth[parent] + 1 if parent != i and in_trunk[parent] == in_trunk[i] else 0
        schedule.preorder[first + place] = NO_RANK if in_trunk[i] else i
        if in_trunk[i]:
            schedule.trunk[first + trunk_size] = i
            trunk_size += 1
    return trunk_size


cdef inline uint32_t sort_into_layers(
    const Schedule* schedule, const uint32_t* members, uint32_t first, uint32_t stop
) noexcept nogil:
    """Group members[first:stop], parents before children, into `ranks` from `first` on; return the number of layers.

    Layer t ends at position ends[first + t], and starts where the last one ended.
    """
    cdef uint32_t* ends = schedule.ends + first
    cdef uint32_t t, size, depth, layers = 0, at = first
    for t in range(first, stop):
        if members[t] != NO_RANK:
            depth = schedule.depth[members[t]]
            if depth == layers:
                ends[depth], layers = 0, layers + 1
            ends[depth] += 1
    for t in range(layers):
        size = ends[t]
        ends[t], at = at, at + size
    for t in range(first, stop):
        if members[t] != NO_RANK:
            depth = schedule.depth[members[t]]
            schedule.ranks[ends[depth]] = members[t]
            ends[depth] += 1
    return layers
