# The one traversal, shared by the build and the search: take a whole finger list per hop.
#
# A walk from q has settled all ranks up to its frontier. By the triangle inequality every point within `reach` of q
# is within d(q, pivot) + reach of the pivot, and the pivot's entries hold all such points up to the rank at which its
# lists shrink below that radius. A hop evaluates those entries, moves the frontier to that rank, and picks the next
# pivot among them. Where hops cost more than the ranks that they skip, the walk scans instead.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from ..metrics.points cimport Points
from .entry cimport NO_RANK, prefetch
from .loops cimport Loops, current_loops

cdef enum:
    MOST_LANES = 16
    SCAN_BATCH = 128  # ranks evaluated at a time by a scan


cdef struct Pivot:
    uint32_t rank
    double distance


cdef struct Walk:
    Pivot pivot
    Pivot anchor          # the point at the frontier, whose entries never stall; NO_RANK if it was not evaluated
    uint32_t frontier
    uint32_t settled      # the frontier once the selected points are evaluated
    uint32_t scan_to      # scan while the frontier is below this rank
    double radius         # around the pivot, in this hop
    double debt           # what recent hops cost beyond a scan, in distance calls
    Py_ssize_t count      # points selected


cdef struct Pace:
    # What is the same for all walks over one index.
    const Loops* loops
    Py_ssize_t enough     # a hop ends early once it has selected this many points
    Py_ssize_t room       # the most points that a hop or a scan selects
    double hop_cost       # in distance calls
    int power             # the data's dimension, roughly
    int lanes


cdef inline Pace pace_for(Points points, Py_ssize_t alpha, double dimension) noexcept:
    cdef Pace pace
    pace.loops = current_loops()
    pace.enough = 2 * alpha + 16
    pace.room = max(pace.enough + 16, SCAN_BATCH)
    pace.hop_cost = 100 / points.cost
    pace.power = <int>min(max(dimension + 0.5, 1.0), 8.0)
    pace.lanes = MOST_LANES if points.cost < 100 else 1
    return pace


cdef inline void start_walk(Walk* walk, uint32_t frontier, Pivot pivot) noexcept nogil:
    walk.frontier, walk.pivot, walk.anchor.rank, walk.scan_to, walk.debt = frontier, pivot, NO_RANK, 0, 0


cdef inline bint scanning(const Walk* walk) noexcept nogil:
    return walk.frontier < walk.scan_to


cdef inline void prefetch_entries(const int64_t* end, Py_ssize_t alpha) noexcept nogil:
    cdef Py_ssize_t back = 1
    while back <= min(2 * alpha + 9, 65):
        prefetch(end - back)
        back += 8


cdef inline void select_run(Walk* walk, uint32_t first, uint32_t last, uint32_t* ranks) noexcept nogil:
    # Select the next batch of a scan: from rank `first`, and not past `last`.
    cdef uint32_t t, count = min(min(walk.scan_to, last) + 1 - first, <uint32_t>SCAN_BATCH)
    for t in range(count):
        ranks[t] = first + t
    walk.count, walk.settled = count, first + count - 1


cdef inline void select_entries(
    const Pace* pace, Walk* walk, Points points, const int64_t* end, int64_t closing, int64_t within, uint32_t* ranks
) noexcept nogil:
    cdef Py_ssize_t t, at, line
    cdef const char* base = points.base
    cdef size_t stride = points.stride
    walk.count = pace.loops.select(end, walk.frontier, closing, within, pace.enough, ranks, &walk.settled)
    if stride <= 32:
        at = 0
        while True:  # by eights, to spare the branch predictor; a stale rank past the count does no harm
            for t in range(8):
                prefetch(base + ranks[at + t] * stride)
            at += 8
            if at >= walk.count:
                break
    else:
        for t in range(walk.count):
            for line in range(min(<Py_ssize_t>(stride + 63) // 64, 4)):
                prefetch(base + ranks[t] * stride + 64 * line)


cdef inline void move_on(
    const Pace* pace, Walk* walk, const uint32_t* ranks, const double* distances, double reach, uint32_t origin
) noexcept nogil:
    # With the selected points evaluated and ranks still to settle, advance the frontier and pick the next pivot.
    # `origin` is the rank at which the walk began.
    cdef Py_ssize_t chosen, count = walk.count
    cdef double span = walk.settled - walk.pivot.rank
    cdef bint scanned = scanning(walk)
    if not scanned:
        walk.debt = max(walk.debt + pace.hop_cost + count - (walk.settled - walk.frontier), 0.0)
    walk.frontier = walk.settled
    if count == 0:  # the pivot's lists had closed before the frontier
        walk.pivot = walk.anchor
        if walk.anchor.rank == NO_RANK:
            walk.pivot.rank, walk.scan_to = walk.frontier, walk.frontier + 1
        return
    if walk.debt > 6 * pace.hop_cost + pace.enough:
        walk.debt = 0
        walk.scan_to = walk.frontier + (walk.frontier - origin) // 2 + <uint32_t>pace.enough
    if scanning(walk):
        return
    walk.anchor.rank, walk.anchor.distance = ranks[count - 1], distances[count - 1]
    if scanned:  # no ball was tried, so prefer the nearest
        walk.radius, span = distances[count - 1] + reach, count
    chosen = pace.loops.choose(ranks, distances, count, reach, walk.radius, span, pace.power) if reach < INFINITY else count - 1
    walk.pivot.rank, walk.pivot.distance = ranks[chosen], distances[chosen]
