"""The search for a costly metric: evaluate the most promising point, until the bounds rule out all the others.

Before it pays for a point, the search reads that point's own lists, which may hold or miss the later points already
evaluated. Each choice looks at every mark, so a search that runs long (a large k or range, a far query, a high
dimension) goes on in sweeps, at a bounded cost a call: first over the lowest bounds, then over more and more of them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from .workspaces cimport Workspaces
from ..storage.entry cimport rank_in
from .best_first_bounds cimport (
    Bounds, Entries, Mark, bound_after, drop_dead, entries_of, learn, level_of, mark_of, prefetch_first, seek,
    set_reach, start_bounds, take, value_of,
)
from .best_first_sweep cimport Sweep, advance, attack_gap, next_rank, rewind, start_sweep, sweep_on
from .known_distances cimport note
from .query_state cimport QueryState
from .result_set cimport ResultSet, collect, reserve, tighten
from ..storage.lists cimport Lists
from ..simd.loops cimport current_loops
from .searcher cimport Searcher

cdef enum:
    WITNESSES = 32        # the nearest points so far, which a candidate's lists are searched for
    SHORTLIST = 8         # candidates that one look at the marks picks
    LONGEST_CHOICE = 512  # calls, after which the sweeps take over
    ALLOWANCE = 4096      # marks that the choices may look at for each call, on average

# Of two points with one lower bound, the one that a nearer pivot lists is likelier to be near.
cdef double UPPER_WEIGHT = 0.17


cdef struct Witness:
    uint32_t rank
    double distance


cdef struct Candidate:
    Mark* mark
    double promise  # lower is better
    bint examined


cdef struct Search:
    QueryState* state
    Bounds bounds
    Py_ssize_t due  # the number of points found at which to tighten the reach again
    int64_t spent   # marks looked at
    Py_ssize_t witnessed
    Witness witnesses[WITNESSES]  # by distance


cdef class BestFirstSearch(Searcher):
    cdef Lists lists

    def __init__(self, Points points, Lists lists):
        self.points, self.lists, self.width = points, lists, 1

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Search search
        cdef Py_ssize_t t
        for t in range(count if self.points.size else 0):
            search.state, search.due, search.spent, search.witnessed = states + t, states[t].found.k, 0, 0
            start_bounds(&search.bounds, self.points, workspaces, thread, 0, self.points.size)
            search.bounds.slots, search.bounds.entries, search.bounds.ends = NULL, self.lists.entries, self.lists.ends
            set_reach(&search.bounds, states[t].found.bound)
            if not self.best_first(&search, monitor):
                self.sweep(&search, monitor)
        return 0

    cdef int best_first(self, Search* search, ProgressMonitor monitor) except -1 nogil:
        """Return whether the answer is complete."""
        cdef Bounds* bounds = &search.bounds
        cdef Mark* mark
        cdef uint32_t rank
        cdef Py_ssize_t calls
        for calls in range(LONGEST_CHOICE):
            if search.spent > ALLOWANCE * (calls + 32):
                break
            mark = choose(search)
            if mark != NULL:
                rank = take(mark)
            elif advance(bounds, bounds.reach) == NULL:
                return True
            else:
                rank = attack_gap(bounds, bounds.reach)
                rewind(bounds)
            learn(bounds, rank, self.evaluate(search, rank, monitor), 2 * ALLOWANCE)
            search.state.hops += 1
            if calls % 2:
                drop_dead(bounds)
        return False

    cdef int sweep(self, Search* search, ProgressMonitor monitor) except -1 nogil:
        """In rank order alone, k neighbors take k ln(n/k) calls. So sweep up to a level that rises to the reach."""
        cdef Bounds* bounds = &search.bounds
        cdef Sweep sweep
        cdef Mark* mark
        cdef uint32_t rank
        cdef int32_t level
        cdef Py_ssize_t wanted = 32
        while True:
            level = level_admitting(search, wanted) if search.state.found.k < self.points.size else bounds.reach
            sweep = start_sweep(bounds)
            while True:
                if 2 * search.state.distance_calls > self.points.size:  # little is left to save
                    sweep.blind_to = self.points.size
                level = min(level, bounds.reach)
                mark = advance(bounds, level)
                if mark == NULL:
                    break
                if mark.lower <= level and mark.rank >= sweep.blind_to:
                    examine(search, mark)
                    if mark.lower > level:
                        continue
                rank = next_rank(bounds, &sweep, level)
                search.state.hops += sweep_on(bounds, &sweep, rank, self.evaluate(search, rank, monitor))
            if level >= bounds.reach:
                return 0
            rewind(bounds)
            drop_dead(bounds)
            wanted *= 2

    cdef double evaluate(self, Search* search, uint32_t rank, ProgressMonitor monitor) except -1 nogil:
        cdef ResultSet* found = &search.state.found
        monitor.poll(0)
        reserve(found, 1)
        found.ranks[found.size] = rank
        self.points.distances(search.state.probe, found.ranks + found.size, 1, found.distances + found.size)
        search.state.distance_calls += 1
        cdef double distance = found.distances[found.size]
        add_witness(search, Witness(rank, distance))
        if search.state.known != NULL:
            note(search.state.known, rank, distance)
        if distance <= found.bound:
            collect(current_loops(), found, 1, INFINITY)
            if found.size >= search.due:
                tighten(current_loops(), found)
                search.due = found.size + 1 + found.size // 32  # a large k or many ties must not make this quadratic
            set_reach(&search.bounds, found.bound)
        return distance


cdef inline void add_witness(Search* search, Witness witness) noexcept nogil:
    cdef Py_ssize_t at = search.witnessed
    if at == WITNESSES:
        at -= 1
        if search.witnesses[at].distance <= witness.distance:
            return
    search.witnessed = at + 1
    while at and search.witnesses[at - 1].distance > witness.distance:
        search.witnesses[at] = search.witnesses[at - 1]
        at -= 1
    search.witnesses[at] = witness


cdef inline double promise_of(const Mark* mark) noexcept nogil:
    return value_of(mark.lower) + UPPER_WEIGHT * value_of(mark.upper)


cdef Mark* choose(Search* search) noexcept nogil:
    """The live mark that is most promising once examined, or NULL if none is left."""
    cdef Candidate best[SHORTLIST]
    cdef Candidate first
    cdef Py_ssize_t t, size
    while True:
        size = shortlist(search, best)
        if size == 0:
            return NULL
        while size:
            first = best[0]
            if first.examined:
                return first.mark
            examine(search, first.mark)
            first.promise, first.examined = promise_of(first.mark), True
            t = 1
            while t < size and (first.mark.lower > search.bounds.reach or best[t].promise < first.promise):
                best[t - 1] = best[t]
                t += 1
            best[t - 1] = first
            size -= first.mark.lower > search.bounds.reach


cdef inline Py_ssize_t shortlist(Search* search, Candidate* best) noexcept nogil:
    """Write the most promising live marks, in order, and return how many."""
    cdef Mark* mark = search.bounds.marks + search.bounds.last
    cdef Mark* first = search.bounds.marks + search.bounds.front
    cdef Py_ssize_t at, size = 0
    cdef int32_t reach = search.bounds.reach
    cdef double promise, worst = INFINITY
    search.spent += mark - first
    while mark > first:  # late ranks tend to be better, so the list seldom changes
        mark -= 1
        if mark.lower > reach:
            continue
        promise = promise_of(mark)
        if promise < worst or size < SHORTLIST:
            at = min(size, SHORTLIST - 1)
            size = at + 1
            while at and best[at - 1].promise > promise:
                best[at] = best[at - 1]
                at -= 1
            best[at] = Candidate(mark, promise, False)
            if size == SHORTLIST:  # a point's bound alone can then rule it out
                worst = best[size - 1].promise
                reach = min(reach, level_of(worst))
    return size


cdef inline void examine(Search* search, Mark* mark) noexcept nogil:
    """Tighten a mark by what its own lists say of the witnesses after it."""
    cdef Entries entries = entries_of(&search.bounds, mark.rank)
    cdef const int64_t* entry
    cdef Witness witness
    cdef Mark listed
    prefetch_first(entries)
    for witness in search.witnesses[:search.witnessed]:
        if witness.rank > <uint32_t>mark.rank:
            entry = seek(entries, witness.rank)
            if entry < entries.end and rank_in(entry[0]) == witness.rank:
                listed = mark_of(&search.bounds, entry[0], witness.distance)
                mark.lower, mark.upper = max(mark.lower, listed.lower), min(mark.upper, listed.upper)
            elif entry > entries.first:
                mark.lower = max(mark.lower, bound_after(&search.bounds, (entry - 1)[0], witness.distance))
            if mark.lower > search.bounds.reach:
                return


cdef int32_t level_admitting(Search* search, Py_ssize_t wanted) except -1 nogil:
    """The lowest level with `wanted` live marks at or below it; the reach if there are fewer."""
    cdef ResultSet* found = &search.state.found
    cdef Py_ssize_t t, live = 0
    reserve(found, search.bounds.last - search.bounds.front)
    cdef double* lowers = found.distances + found.size
    for t in range(search.bounds.front, search.bounds.last):
        lowers[live] = value_of(search.bounds.marks[t].lower)
        live += search.bounds.marks[t].lower <= search.bounds.reach
    return level_of(current_loops().kth(lowers, live, wanted)) if live > wanted else search.bounds.reach
