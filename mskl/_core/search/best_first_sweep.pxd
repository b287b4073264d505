# Go through the marks in rank order, and name each rank that the bounds do not rule out.
#
# A live gap holds too many ranks to evaluate. The sweep takes a *bridge* instead: a listed point just before the gap,
# itself ruled out, whose lists should reach across. Failing that it steps into the gap. Where the bounds rule out next
# to nothing it goes *blind* for a stretch: it learns from no pivot, and costs no more than a scan.

from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memmove

from ..storage.entry cimport NO_RANK, rank_in
from .best_first_bounds cimport (
    NEVER, SPARES, Bounds, Entries, Mark, bound_after, entries_of, learn, make_room, take, value_of
)

cdef enum:
    WINDOW = 256  # the most marks and entries that one pivot merges
    TRIAL = 64    # calls between two looks at whether the bounds pay


cdef struct Sweep:
    int64_t origin, trial_start, blind_to  # ranks
    int calls                              # in this trial


cdef inline Sweep start_sweep(const Bounds* bounds) noexcept nogil:
    cdef int64_t rank = bounds.marks[bounds.front].rank
    return Sweep(rank, rank, 0, 0)


cdef inline void pass_mark(Bounds* bounds) noexcept nogil:
    # An evaluated point between dead gaps is forgotten, so that a scan needs no memory.
    cdef Mark mark = bounds.marks[bounds.front]
    cdef bint after_dead = bounds.passed > 0 and bounds.marks[bounds.passed - 1].gap > bounds.reach
    bounds.marks[bounds.passed] = mark
    bounds.passed += not (after_dead and mark.lower >= NEVER and mark.gap > bounds.reach)
    bounds.front += 1


cdef inline Mark* advance(Bounds* bounds, int32_t level) noexcept nogil:
    # Pass on to the first mark with a bound of at most `level`, its own or its gap's. NULL if there is none.
    while bounds.front < bounds.last:
        if min(bounds.marks[bounds.front].lower, bounds.marks[bounds.front].gap) <= level:
            return bounds.marks + bounds.front
        pass_mark(bounds)
    return NULL


cdef inline void rewind(Bounds* bounds) noexcept nogil:
    bounds.front -= bounds.passed
    memmove(bounds.marks + bounds.front, bounds.marks, bounds.passed * sizeof(Mark))
    bounds.passed = 0


cdef inline Mark* find_bridge(Bounds* bounds, int32_t level) noexcept nogil:
    # Of the last few points up to the front, the one that would close the most of the gap after it, if it were as
    # near as its bound. NULL unless that beats the gap's own first rank, whose first list is sure to help.
    cdef Mark* best = NULL
    cdef Mark* mark
    cdef Entries entries
    cdef const int64_t* entry
    cdef const int64_t* end
    cdef uint32_t closed, farthest = bounds.marks[bounds.front].rank + SPARES
    cdef Py_ssize_t back, tried = 0
    for back in range(min(bounds.passed + 1, 4 * SPARES)):
        mark = bounds.marks + (bounds.passed - back if back else bounds.front)
        if mark.lower >= NEVER:
            continue
        entries = entries_of(bounds, mark.rank)
        entry, end = entries.first, entries.first + min(entries.end - entries.first, <Py_ssize_t>WINDOW)
        while entry < end and bound_after(bounds, entry[0], value_of(mark.lower)) > level:
            entry += 1
        closed = rank_in(entry[0]) if entry < entries.end else bounds.marks[bounds.last].rank
        if closed > farthest:
            best, farthest = mark, closed
        tried += 1
        if tried == SPARES:
            break
    return best


cdef inline Py_ssize_t step_into_gap(Bounds* bounds) except -1 nogil:
    # Take the rank after the front, and make it the front.
    make_room(bounds, 1)
    cdef Mark* mark = bounds.marks + bounds.front
    cdef Mark entered = Mark(NEVER, NEVER, mark.rank + 1, mark.gap if mark.rank + 2 < mark[1].rank else NEVER)
    mark.gap = NEVER
    pass_mark(bounds)
    bounds.front -= 1
    mark[0] = entered
    return entered.rank


cdef inline Py_ssize_t attack_gap(Bounds* bounds, int32_t level) except -1 nogil:
    # Take a rank to evaluate against the gap after the front.
    cdef Mark* bridge = find_bridge(bounds, level)
    return step_into_gap(bounds) if bridge == NULL else take(bridge)


cdef inline Py_ssize_t next_rank(Bounds* bounds, const Sweep* sweep, int32_t level) except -1 nogil:
    # Take the next rank whose bound is at most `level`, or a bridge to it. NO_RANK at the end.
    cdef Mark* mark = advance(bounds, level)
    if mark == NULL:
        return NO_RANK
    if mark.lower <= level:
        return take(mark)
    return step_into_gap(bounds) if mark.rank < sweep.blind_to else attack_gap(bounds, level)


cdef inline int sweep_on(Bounds* bounds, Sweep* sweep, uint32_t pivot, double distance) except -1 nogil:
    # With the rank from `next_rank` evaluated, learn from it unless blind. Return whether it did.
    cdef int64_t rank = bounds.marks[bounds.front].rank
    if rank < sweep.blind_to:
        return False
    learn(bounds, pivot, distance, WINDOW)
    sweep.calls += 1
    if sweep.calls == TRIAL:
        if 4 * (rank - sweep.trial_start) < 5 * TRIAL:
            sweep.blind_to = rank + (rank - sweep.origin) // 2
        sweep.trial_start, sweep.calls = max(rank, sweep.blind_to), 0
    return True
