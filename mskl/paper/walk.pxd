# The parts of a step that all walks share: find the focus list, choose the next focus point, and note the step.

from libc.stdint cimport int64_t, uint32_t

from ..metrics.points cimport Points
from .lists cimport NOBODY, FingerLists, Point, advance, last_complete, list_size, members
from .tasks cimport Log, Tally, Worker, append, measure, prefetch


cdef struct Step:  # with the names of the pseudocode
    uint32_t cur     # the focus point
    uint32_t k       # the position of the focus list F* among its lists
    double distance  # from the walk's own point to `cur`
    double bound     # the radius of the walk's own list F
    double r         # the search radius
    uint32_t nxt     # NOBODY if the walk stops
    uint32_t slot    # of `nxt` in F*
    double nxt_distance
    bint evicts


cdef inline uint32_t binary_search(const Point* point, double radius, Tally* tally) noexcept nogil:
    # The first list with a radius of at most `radius`. The empty list that ends the tail always qualifies.
    cdef uint32_t middle, low = 0, high = point.count - 1
    for middle in range(0, min(point.count, 64), 8):  # the probes would fetch these one after another
        prefetch(point.radii + middle)
    while low < high:
        middle = low + (high - low) // 2
        tally.search_probes += 1
        if point.radii[middle] <= radius:
            high = middle
        else:
            low = middle + 1
    return low


cdef inline uint32_t align(const Point* point, uint32_t k, double radius, int64_t* up, int64_t* down) noexcept nogil:
    # The same list, found by moving from list k (Algorithm 4).
    while k > 0 and point.radii[k - 1] <= radius:
        k -= 1
        up[0] += 1
    while point.radii[k] > radius:
        k += 1
        down[0] += 1
    return k


cdef inline uint32_t align_focus(const Point* point, uint32_t k, double radius, Tally* tally) noexcept nogil:
    return align(point, k, radius, &tally.align_up, &tally.align_down)


cdef inline uint32_t align_pointer(const Point* target, uint32_t k, double radius, Tally* tally) noexcept nogil:
    return align(target, k, radius, &tally.pointer_align_up, &tally.pointer_align_down)


cdef inline int choose_next(
    Points points, FingerLists lists, Worker* worker, Step* step, double closer_than
) except -1 nogil:
    # The first member of the focus list that is closer than `closer_than`; else its last, if it is complete.
    cdef const Point* focus = &lists.of[step.cur]
    cdef const uint32_t* ranks = members(lists, focus, step.k)
    cdef uint32_t slot, size = list_size(lists, focus, step.k)
    for slot in range(min(size, 4)):
        prefetch(points.base + ranks[slot] * points.stride)
        prefetch(&lists.of[ranks[slot]])
    step.nxt = NOBODY
    for slot in range(size):
        worker.tally.entries_read += 1
        step.nxt_distance = measure(points, worker, ranks[slot])
        if step.nxt_distance < closer_than or slot == lists.alpha - 1:
            step.nxt, step.slot = ranks[slot], slot
            break
    step.evicts = step.nxt != NOBODY and step.nxt_distance < step.bound
    return 0


cdef inline uint32_t follow_pointer(FingerLists lists, const Step* step, Tally* tally) noexcept nogil:
    # F*.advance[nxt]. A tail list has no pointers, but its members are all in the last complete list, if there is one.
    cdef const Point* focus = &lists.of[step.cur]
    cdef uint32_t slot = step.slot, k = min(step.k, last_complete(focus))
    if not focus.complete:
        return 0
    while members(lists, focus, k)[slot] != step.nxt:
        slot += 1
        tally.entries_read += 1
    tally.entries_read += 1
    return advance(lists, focus, k)[slot]


cdef inline int note(Log* trace, const Step* step) except -1 nogil:
    if trace != NULL:
        (<Step*>append(trace, sizeof(Step)))[0] = step[0]
    return 0


cdef inline list noted_steps(const Log* trace):
    return [(<Step*>trace.records)[t] for t in range(trace.count)]
