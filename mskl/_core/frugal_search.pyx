"""The search for a costly metric: evaluate the most promising point, until the bounds rule out all the others.

Before it pays for a point, the search reads that point's own lists, which may hold or miss the later points already
evaluated. Each choice looks at every mark, so a search that runs long (a large k or range, a far query, a high
dimension) goes on in sweeps, at a bounded cost a call: first over the lowest bounds, then over more and more of them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points
from .crews cimport Crews
from .entry cimport rank_in
from .frugal_bounds cimport (
    Bounds, Entries, Mark, bound_after, drop_dead, entries_of, learn, level_of, mark_of, prefetch_first, seek,
    set_reach, start_bounds, take, value_of,
)
from .frugal_sweep cimport Sweep, advance, attack_gap, next_rank, rewind, start_sweep, sweep_on
from .lane cimport Found, Lane, collect, reserve, tighten
from .lists cimport Lists
from .loops cimport current_loops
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


cdef struct Job:
    Lane* lane
    Bounds bounds
    Py_ssize_t due  # the number of points found at which to tighten the reach again
    int64_t spent   # marks looked at
    Py_ssize_t witnessed
    Witness witnesses[WITNESSES]  # by distance


cdef class FrugalSearch(Searcher):
    cdef Lists lists

    def __init__(self, Points points, Lists lists):
        self.points, self.lists, self.width = points, lists, 1

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef Job job
        cdef Py_ssize_t t
        for t in range(count if self.points.size else 0):
            job.lane, job.due, job.spent, job.witnessed = lanes + t, lanes[t].found.k, 0, 0
            start_bounds(&job.bounds, self.points, crews, thread, 0, self.points.size)
            job.bounds.slots, job.bounds.entries, job.bounds.ends = NULL, self.lists.entries, self.lists.ends
            set_reach(&job.bounds, lanes[t].found.bound)
            if not self.best_first(&job, watch):
                self.sweep(&job, watch)
        return 0

    cdef int best_first(self, Job* job, Watch watch) except -1 nogil:
        """Return whether the answer is complete."""
        cdef Bounds* bounds = &job.bounds
        cdef Mark* mark
        cdef uint32_t rank
        cdef Py_ssize_t calls
        for calls in range(LONGEST_CHOICE):
            if job.spent > ALLOWANCE * (calls + 32):
                break
            mark = choose(job)
            if mark != NULL:
                rank = take(mark)
            elif advance(bounds, bounds.reach) == NULL:
                return True
            else:
                rank = attack_gap(bounds, bounds.reach)
                rewind(bounds)
            learn(bounds, rank, self.evaluate(job, rank, watch), 2 * ALLOWANCE)
            job.lane.hops += 1
            if calls % 2:
                drop_dead(bounds)
        return False

    cdef int sweep(self, Job* job, Watch watch) except -1 nogil:
        """In rank order alone, k neighbors take k ln(n/k) calls. So sweep up to a level that rises to the reach."""
        cdef Bounds* bounds = &job.bounds
        cdef Sweep sweep
        cdef Mark* mark
        cdef uint32_t rank
        cdef int32_t level
        cdef Py_ssize_t wanted = 32
        while True:
            level = level_admitting(job, wanted) if job.lane.found.k < self.points.size else bounds.reach
            sweep = start_sweep(bounds)
            while True:
                if 2 * job.lane.distance_calls > self.points.size:  # little is left to save
                    sweep.blind_to = self.points.size
                level = min(level, bounds.reach)
                mark = advance(bounds, level)
                if mark == NULL:
                    break
                if mark.lower <= level and mark.rank >= sweep.blind_to:
                    examine(job, mark)
                    if mark.lower > level:
                        continue
                rank = next_rank(bounds, &sweep, level)
                job.lane.hops += sweep_on(bounds, &sweep, rank, self.evaluate(job, rank, watch))
            if level >= bounds.reach:
                return 0
            rewind(bounds)
            drop_dead(bounds)
            wanted *= 2

    cdef double evaluate(self, Job* job, uint32_t rank, Watch watch) except -1 nogil:
        cdef Found* found = &job.lane.found
        watch.poll(0)
        reserve(found, 1)
        found.ranks[found.size] = rank
        self.points.distances(job.lane.probe, found.ranks + found.size, 1, found.distances + found.size)
        job.lane.distance_calls += 1
        cdef double distance = found.distances[found.size]
        add_witness(job, Witness(rank, distance))
        if distance <= found.bound:
            collect(current_loops(), found, 1, INFINITY)
            if found.size >= job.due:
                tighten(current_loops(), found)
                job.due = found.size + 1 + found.size // 32  # a large k or many ties must not make this quadratic
            set_reach(&job.bounds, found.bound)
        return distance


cdef inline void add_witness(Job* job, Witness witness) noexcept nogil:
    cdef Py_ssize_t at = job.witnessed
    if at == WITNESSES:
        at -= 1
        if job.witnesses[at].distance <= witness.distance:
            return
    job.witnessed = at + 1
    while at and job.witnesses[at - 1].distance > witness.distance:
        job.witnesses[at] = job.witnesses[at - 1]
        at -= 1
    job.witnesses[at] = witness


cdef inline double promise_of(const Mark* mark) noexcept nogil:
    return value_of(mark.lower) + UPPER_WEIGHT * value_of(mark.upper)


cdef Mark* choose(Job* job) noexcept nogil:
    """The live mark that is most promising once examined, or NULL if none is left."""
    cdef Candidate best[SHORTLIST]
    cdef Candidate first
    cdef Py_ssize_t t, size
    while True:
        size = shortlist(job, best)
        if size == 0:
            return NULL
        while size:
            first = best[0]
            if first.examined:
                return first.mark
            examine(job, first.mark)
            first.promise, first.examined = promise_of(first.mark), True
            t = 1
            while t < size and (first.mark.lower > job.bounds.reach or best[t].promise < first.promise):
                best[t - 1] = best[t]
                t += 1
            best[t - 1] = first
            size -= first.mark.lower > job.bounds.reach


cdef inline Py_ssize_t shortlist(Job* job, Candidate* best) noexcept nogil:
    """Write the most promising live marks, in order, and return how many."""
    cdef Mark* mark = job.bounds.marks + job.bounds.last
    cdef Mark* first = job.bounds.marks + job.bounds.front
    cdef Py_ssize_t at, size = 0
    cdef int32_t reach = job.bounds.reach
    cdef double promise, worst = INFINITY
    job.spent += mark - first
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


cdef inline void examine(Job* job, Mark* mark) noexcept nogil:
    """Tighten a mark by what its own lists say of the witnesses after it."""
    cdef Entries entries = entries_of(&job.bounds, mark.rank)
    cdef const int64_t* entry
    cdef Witness witness
    cdef Mark listed
    prefetch_first(entries)
    for witness in job.witnesses[:job.witnessed]:
        if witness.rank > <uint32_t>mark.rank:
            entry = seek(entries, witness.rank)
            if entry < entries.end and rank_in(entry[0]) == witness.rank:
                listed = mark_of(&job.bounds, entry[0], witness.distance)
                mark.lower, mark.upper = max(mark.lower, listed.lower), min(mark.upper, listed.upper)
            elif entry > entries.first:
                mark.lower = max(mark.lower, bound_after(&job.bounds, (entry - 1)[0], witness.distance))
            if mark.lower > job.bounds.reach:
                return


cdef int32_t level_admitting(Job* job, Py_ssize_t wanted) except -1 nogil:
    """The lowest level with `wanted` live marks at or below it; the reach if there are fewer."""
    cdef Found* found = &job.lane.found
    cdef Py_ssize_t t, live = 0
    reserve(found, job.bounds.last - job.bounds.front)
    cdef double* lowers = found.distances + found.size
    for t in range(job.bounds.front, job.bounds.last):
        lowers[live] = value_of(job.bounds.marks[t].lower)
        live += job.bounds.marks[t].lower <= job.bounds.reach
    return level_of(current_loops().kth(lowers, live, wanted)) if live > wanted else job.bounds.reach
