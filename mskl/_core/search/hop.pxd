# The one traversal, shared by the build and the search: take a whole finger list per hop.
#
# A walk from q has settled all ranks up to its frontier. By the triangle inequality every point within `reach` of q
# is within d(q, pivot) + reach of the pivot, and the pivot's entries hold all such points up to the rank at which its
# lists shrink below that radius. A hop evaluates those entries, moves the frontier to that rank, and picks the next
# pivot among them. Where hops cost more than the ranks that they skip, the walk scans instead.

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint32_t

from ...metrics.points cimport Points
from ..storage.entry cimport NO_RANK, key_of, prefetch
from .query_state cimport QueryState
from ..simd.loops cimport Loops, current_loops

cdef enum:
    MOST_IN_FLIGHT = 16
    PATIENCE = 16     # hops in vain before a walk scans
    SCREEN_BATCH = 4096
    SURVIVORS = 24    # of a screening, before they are evaluated and may lower the bound
    SCAN_BATCH = 128  # ranks evaluated at a time by a scan


cdef struct Pivot:
    uint32_t rank
    double distance


cdef struct Walk:
    Pivot pivot
    Pivot anchor          # a point at or near the frontier, to fall back on; NO_RANK if there is none
    const int64_t* at     # in the pivot's entries, a little past the frontier
    const int64_t* end
    uint32_t frontier
    uint32_t settled      # the frontier once the selected points are evaluated
    uint32_t scan_to      # scan while the frontier is below this rank
    double radius         # around the pivot, in this hop
    double debt           # what recent hops cost beyond a scan, in distance calls
    double backoff        # the ranks of the last scan, unless hops have paid since
    Py_ssize_t count      # points selected


cdef struct WalkParameters:
    # What is the same for all walks over one index.
    const Loops* loops
    Py_ssize_t enough     # a hop ends early once it has selected this many points
    Py_ssize_t room       # the most points that a hop or a scan selects
    Py_ssize_t lines      # cache lines that α entries take
    uint32_t lead
    int64_t entries_per_key  # in 65,536ths
    double hop_cost       # in distance calls
    int power             # the data's dimension, roughly
    int in_flight         # walks that a thread takes in turn


cdef inline WalkParameters walk_parameters(Points points, Py_ssize_t alpha, double dimension) noexcept:
    cdef WalkParameters params
    params.loops = current_loops()
    params.enough = 2 * alpha + 16
    params.room = max(params.enough + 16, SCAN_BATCH)
    params.lines, params.lead = min((alpha + 7) // 8, 8), alpha // 2 + 1
    params.entries_per_key = <int64_t>(alpha * log(2) * 65536 / (key_of(2) - key_of(1)))
    params.hop_cost = 100 / points.cost
    params.power = <int>min(max(dimension + 0.5, 1.0), 8.0)
    # The rows that all walks in flight prefetch should fit in the first cache.
    params.in_flight = 1 if points.cost >= 100 else MOST_IN_FLIGHT if points.stride <= 64 else MOST_IN_FLIGHT // 2
    return params


cdef inline void start_walk(Walk* walk, uint32_t frontier, Pivot pivot) noexcept nogil:
    walk.frontier, walk.pivot, walk.anchor.rank, walk.scan_to = frontier, pivot, NO_RANK, 0
    walk.debt = walk.backoff = 0


cdef inline void start_scan(Walk* walk, uint32_t last) noexcept nogil:
    # The nearest point that the scan meets will be the next pivot. Until then any valid rank will do, to prefetch from.
    walk.scan_to, walk.pivot.rank, walk.pivot.distance = last, walk.frontier, INFINITY


cdef inline bint scanning(const Walk* walk) noexcept nogil:
    return walk.frontier < walk.scan_to


cdef inline void locate(
    const WalkParameters* params, Walk* walk, const int64_t* first, const int64_t* end, uint32_t stop, Py_ssize_t ahead
) noexcept nogil:
    # Guess where the frontier lies in the pivot's entries, which cover the ranks below `stop`, and prefetch `ahead`
    # cache lines from there. Each time its successors double a point gains α ln 2 entries, and a key is a rough log.
    cdef uint32_t seen = walk.frontier - walk.pivot.rank + params.lead
    cdef int64_t back = (key_of(stop - walk.pivot.rank + params.lead) - key_of(seen)) * params.entries_per_key >> 16
    cdef Py_ssize_t t
    walk.end = end
    walk.at = max(first, end - max(back - 8, 0))
    prefetch(walk.at - 16)
    prefetch(walk.at - 8)
    for t in range(ahead):
        prefetch(min(walk.at + 8 * t, end - 1))


cdef inline void select_run(
    Walk* walk, Points points, QueryState* state, uint32_t first, uint32_t last, double bound, uint32_t* ranks
) noexcept nogil:
    # Select the next batch of a scan: from rank `first`, and not past `last`. Those beyond `bound` may be left out.
    cdef uint32_t t
    last = min(walk.scan_to, last)
    if points.screens and bound < INFINITY:
        walk.count = points.screen(state.probe, first, min(last, first + SCREEN_BATCH), bound, ranks, SURVIVORS)
        state.distance_calls += ranks[walk.count - 1] + 1 - first
    else:
        walk.count = min(last + 1 - first, <uint32_t>(SURVIVORS if points.screens else SCAN_BATCH))
        for t in range(walk.count):
            ranks[t] = first + t
    walk.settled = ranks[walk.count - 1]


cdef inline void select_entries(
    const WalkParameters* params, Walk* walk, Points points, int64_t closing, int64_t within, uint32_t* ranks
) noexcept nogil:
    cdef Py_ssize_t t, at, line
    cdef const char* base = points.base
    cdef size_t stride = points.stride
    walk.count = params.loops.select(
        walk.at, walk.end, walk.frontier, closing, within, params.enough, ranks, &walk.settled
    )
    if walk.settled * stride <= 32_000:  # every walk passes these ranks, so they are in the cache
        return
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
            for line in range(min(<Py_ssize_t>(stride + 62) // 64, 8)):
                prefetch(base + ranks[t] * stride + 64 * line)
            prefetch(base + ranks[t] * stride + min(stride, <size_t>512) - 1)


cdef inline void move_on(
    const WalkParameters* params, Walk* walk, const uint32_t* ranks, const double* distances, double reach
) noexcept nogil:
    # With the selected points evaluated and ranks still to settle, advance the frontier and pick the next pivot.
    cdef Py_ssize_t chosen, count = walk.count
    cdef double gain, span = walk.settled - walk.pivot.rank
    cdef bint scanned = scanning(walk)
    if not scanned:
        gain = (walk.settled - walk.frontier) - params.hop_cost - count
        walk.debt, walk.backoff = max(walk.debt - gain, 0.0), max(walk.backoff - max(gain, 0.0), 0.0)
    walk.frontier = walk.settled
    if count == 0:  # the pivot's lists had closed before the frontier
        if walk.anchor.rank == NO_RANK:
            start_scan(walk, walk.frontier + 1)
        else:
            walk.pivot, walk.anchor.rank = walk.anchor, NO_RANK
        return
    if scanned:  # no ball was tried, so there is no telling how long one stays open: take the nearest
        chosen = params.loops.choose(ranks, distances, count, 0, distances[count - 1], 1e12, 1)
    else:
        chosen = params.loops.choose(ranks, distances, count, reach, walk.radius, span, params.power)
    if not scanned or distances[chosen] <= walk.pivot.distance:
        walk.pivot.rank, walk.pivot.distance = ranks[chosen], distances[chosen]
    walk.anchor.rank, walk.anchor.distance = ranks[count - 1], distances[count - 1]
    if walk.debt > PATIENCE * params.hop_cost + params.enough:
        walk.debt, walk.backoff = 0, 2 * walk.backoff + walk.debt
        start_scan(walk, <uint32_t>min(walk.frontier + walk.backoff, NO_RANK))
