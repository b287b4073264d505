# What a walk from q knows, without a distance call, of the ranks that it has not evaluated.
#
# An evaluated pivot p bounds d(q, j) from below for every later rank j: by |d(p, j) − d(q, p)| if j is among its
# entries, and otherwise by the radius of its list at j, less d(q, p). The greatest of these bounds is a step function
# of the rank, kept as sorted *marks*: one for each listed point, with one more bound for the gap up to the next mark.
# A bound beyond the walk's reach is *dead*. The reach never grows, so dead stretches can be dropped, and learning from
# a pivot is one merge of its entries with the marks that are left. A rank is evaluated only by taking its mark, which
# kills it, so none is evaluated twice, whatever the distances are.
#
# Bounds are *levels*: the top 32 bits of a double, which keep its whole range and compare as integers.

from libc.float cimport DBL_MAX, DBL_MIN
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memmove

from ...metrics.points cimport Points
from .workspaces cimport Workspaces
from ..storage.entry cimport FAR_BELOW, NO_RANK, assume, floor_of, gap_in, key_of, prefetch, radius_key_in, rank_in
from ..storage.growing_lists cimport Slot


cdef extern from "mskl/_core/storage/entry.h" nogil:
    int64_t bits_of(double x)
    double double_of(int64_t bits)


cdef enum:
    NEVER = 0x7FF00000  # the level of infinity: the bound of an evaluated point, and of an empty gap
    SPARES = 6          # dead marks kept before a live gap, as pivots that might close it


cdef struct Mark:
    int32_t lower  # on the distance to this rank
    int32_t upper  # only steers
    int32_t rank
    int32_t gap    # the lower bound for the ranks between this mark and the next


cdef struct Entries:
    const int64_t* first
    const int64_t* end


cdef struct Bounds:
    # The marks lie in the thread's scratch, in [0, passed) and [front, last]. The last only ends the gap before it.
    Mark* marks
    Py_ssize_t passed, front, last
    int32_t reach
    double shrink, slack    # undo `widen`
    void* workspaces             # borrowed
    int thread
    const Slot* slots       # the lists of a build, or NULL and
    const int64_t* entries  # the two arrays of `Lists`
    const int64_t* ends


cdef inline int32_t level_of(double bound) noexcept nogil:
    return max(<int32_t>(bits_of(bound) >> 32), 0)


cdef inline double value_of(int32_t level) noexcept nogil:
    return double_of(<int64_t>level << 32)


cdef inline void set_reach(Bounds* bounds, double reach) noexcept nogil:
    bounds.reach = level_of(min(reach, DBL_MAX))


cdef inline int start_bounds(
    Bounds* bounds, Points points, Workspaces workspaces, int thread, uint32_t first, uint32_t stop
) except -1 nogil:
    # Know nothing of the ranks in [first, stop), which is not empty. The caller sets the lists and the reach.
    bounds.shrink, bounds.slack = max(1 - 4 * points.relative_error, DBL_MIN), 4 * points.absolute_error
    bounds.workspaces, bounds.thread = <void*>workspaces, thread
    bounds.passed, bounds.front, bounds.last = 0, 1022, 1023
    bounds.marks = <Mark*>workspaces.scratch(thread, (bounds.last + 1) * sizeof(Mark))
    bounds.marks[bounds.front] = Mark(0, NEVER, first, 0 if first + 1 < stop else NEVER)
    bounds.marks[bounds.last] = Mark(NEVER, NEVER, stop, NEVER)
    return 0


cdef inline int make_room(Bounds* bounds, Py_ssize_t extra) except -1 nogil:
    # For `extra` marks between the passed ones and the front. Pointers to marks do not survive it.
    cdef Py_ssize_t ahead = bounds.last + 1 - bounds.front
    if bounds.front - bounds.passed < extra:
        extra += bounds.last
        bounds.marks = <Mark*>(<Workspaces>bounds.workspaces).scratch(
            bounds.thread, (bounds.last + extra + 1) * sizeof(Mark)
        )
        memmove(bounds.marks + bounds.front + extra, bounds.marks + bounds.front, ahead * sizeof(Mark))
        bounds.front += extra
        bounds.last += extra
    return 0


cdef inline uint32_t take(Mark* mark) noexcept nogil:
    mark.lower = NEVER
    return mark.rank


cdef inline Entries entries_of(const Bounds* bounds, Py_ssize_t rank) noexcept nogil:
    assume(0 <= rank < bounds.marks[bounds.last].rank)
    if bounds.slots != NULL:
        return Entries(bounds.slots[rank].end - bounds.slots[rank].length + 1, bounds.slots[rank].end)
    return Entries(bounds.entries + bounds.ends[rank - 1] + 1, bounds.entries + bounds.ends[rank])


cdef inline void prefetch_first(Entries entries) noexcept nogil:
    cdef Py_ssize_t line
    for line in range(min(entries.end - entries.first + 7, 160) // 8):
        prefetch(entries.first + 8 * line)


cdef inline const int64_t* seek(Entries entries, uint32_t rank) noexcept nogil:
    # The first entry at `rank` or after it.
    cdef Py_ssize_t half, size = entries.end - entries.first + 1
    cdef const int64_t* at = entries.first
    while size > 1:
        half = size >> 1
        at += half & -<Py_ssize_t>(rank_in(at[half - 1]) < rank)
        size -= half
    return at


cdef inline int32_t bound_after(const Bounds* bounds, int64_t entry, double distance) noexcept nogil:
    # For the ranks between this entry and the next, of a pivot at `distance`.
    return level_of(floor_of(radius_key_in(entry)) * bounds.shrink - bounds.slack - distance)


cdef inline Mark mark_of(const Bounds* bounds, int64_t entry, double distance) noexcept nogil:
    # All that an entry of a pivot at `distance` says. Its own distance is known to lie between two keys.
    cdef int64_t key = max(radius_key_in(entry) - gap_in(entry), 0)
    cdef double least = floor_of(key if gap_in(entry) != FAR_BELOW else 0), most = floor_of(key + 1)
    cdef int32_t beyond = level_of(least * bounds.shrink - bounds.slack - distance)
    cdef int32_t short_of = level_of(distance * bounds.shrink - bounds.slack - most)
    return Mark(max(beyond, short_of), level_of(distance + most), rank_in(entry), bound_after(bounds, entry, distance))


cdef inline int learn(Bounds* bounds, uint32_t pivot, double distance, Py_ssize_t most) except -1 nogil:
    # Raise the bounds from the front on by a pivot's entries. Any prefix of them is true by itself, so this takes at
    # most `most` entries and marks, and stops where the lists are too small beside `distance` to lead toward q.
    cdef Entries entries = entries_of(bounds, pivot)
    prefetch_first(entries)
    cdef const int64_t* entry = seek(entries, bounds.marks[bounds.front].rank)
    cdef Py_ssize_t t, count = min(entries.end - entry, most)
    cdef int64_t too_small = key_of(distance / 12)
    cdef int32_t stop = bounds.marks[min(bounds.last, bounds.front + most)].rank
    cdef Bounds fixed = bounds[0]  # a copy that the loop's stores cannot alias
    make_room(bounds, 3 * count + min(bounds.last - bounds.front, most) + 2)
    cdef Mark* new = bounds.marks + bounds.passed + 1
    (new - 1).gap = bound_after(bounds, (entry - 1)[0], distance) if entry > entries.first else 0
    for t in range(count):
        new[t] = mark_of(&fixed, entry[t], distance)
        if radius_key_in(entry[t]) < too_small:
            count = t + 1
            break
    if entry + count < entries.end:
        new[count - 1].gap, stop = 0, min(stop, new[count - 1].rank + 1)
    new[count].rank = NO_RANK
    merge(bounds, new, stop, new + count + 1)
    return 0


cdef inline int32_t bound_at(const Mark* mark, bint reached) noexcept nogil:
    # The mark's own bound, or else that of the gap before it, which lies just before it in memory.
    return (<const int32_t*>mark + reached - 1)[0]


cdef inline void merge(Bounds* bounds, const Mark* new, int32_t stop, Mark* first) noexcept nogil:
    # Merge new marks with the old ones, below rank `stop`, into the free space at `first`, and move the result back.
    # Which of the two comes next cannot be predicted, so the loop has no branch on it.
    cdef Mark* front = bounds.marks + bounds.front
    cdef Mark* old = front
    cdef Mark* out = first
    cdef int32_t rank, after, lower, upper, gap, reach = bounds.reach
    cdef bint is_old, is_new
    if (new - 1).gap == 0:
        while old.rank < stop and old[1].rank < min(new.rank, stop):
            old += 1
    cdef Py_ssize_t untouched = old - front
    rank = old.rank
    while rank < stop:
        is_old, is_new = old.rank == rank, new.rank == rank
        lower = max(bound_at(old, is_old), bound_at(new, is_new))
        upper = min(<uint32_t>(old.upper | (is_old - 1)), <uint32_t>(new.upper | (is_new - 1)))
        old += is_old
        new += is_new
        after, gap = min(old.rank, new.rank), (old - 1).gap
        out.lower, out.upper, out.rank = lower, upper, rank
        out.gap = max(gap, (new - 1).gap, NEVER & -<int32_t>(after == rank + 1))
        out += is_old | (gap <= reach)  # a point in a dead gap may have been evaluated and dropped
        rank = after
    old -= out - first
    assume(out <= old - untouched)
    memmove(old - untouched, front, untouched * sizeof(Mark))
    memmove(old, first, (out - first) * sizeof(Mark))
    bounds.front = old - untouched - bounds.marks


cdef inline void drop_dead(Bounds* bounds) noexcept nogil:
    # Drop the dead marks between dead gaps, but for the spares. No mark is passed, and one at least is ahead.
    cdef Mark* front = bounds.marks + bounds.front
    cdef Mark* to = bounds.marks + bounds.last - 1
    cdef Mark* mark = to
    cdef int32_t reach = bounds.reach, spares = 0
    while mark > front:
        to[0] = mark[0]
        if mark.gap <= reach:
            spares = SPARES
            to -= 1
        elif spares and mark.lower < NEVER:
            spares -= 1
            to -= 1
        else:
            to -= min(mark.lower, (mark - 1).gap) <= reach
        mark -= 1
    to[0] = front[0]
    bounds.front = to - bounds.marks
