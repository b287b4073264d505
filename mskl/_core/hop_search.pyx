"""The search for a cheap metric: descend, then certify.

The paper's walk keeps the exact k nearest of every prefix of the ranks, at O(k log n). This one first descends with a
short reach, noting what each hop covered. That finds points near the query, and so a bound on the k-th distance. It
then walks again, with the bound as its reach, from the first hop that covered less. A range query is that second walk
alone. For k well above α the descent sees too few points, so the bound is guessed, and grown until k points are in it.
"""

import os

from libc.math cimport INFINITY, pow, sqrt
from libc.stdint cimport int64_t, uint32_t

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points, widen
from .crews cimport Crews
from .entry cimport PADDING, TOP_KEY, key_of, prefetch, radius_key_in
from .hop cimport (
    MOST_LANES, Pace, Pivot, Walk, move_on, pace_for, prefetch_entries, scanning, select_entries, select_run, start_walk
)
from .lane cimport Found, Lane, collect, reserve, tighten
from .lists cimport Lists, end_of_entries
from .loops cimport current_loops
from .searcher cimport Searcher

cdef enum:
    LONGEST_TRAIL = 40
    GUESSES = 3

cdef double SHORT_REACH = float(os.environ.get("GAMMA", 0.4))  # of the descent, as a share of the distance to the pivot
cdef double MARGIN = float(os.environ.get("MARGIN", 1.5))
cdef double FIRST = float(os.environ.get("FIRST", 32))
cdef double NEXT = float(os.environ.get("NEXT", 1))


cdef struct Step:
    # A hop of the descent. It missed nothing whose distance from the pivot has a key of at most `covered`.
    uint32_t pivot, frontier
    double distance
    int64_t covered


cdef struct Job:
    Lane* lane
    Walk walk
    double guess      # the reach of the second walk, where that is below the collector's bound
    double certified  # the reach of the last second walk
    int guesses, steps
    Step trail[LONGEST_TRAIL]


cdef class HopSearch(Searcher):
    cdef Lists lists
    cdef Pace pace

    def __init__(self, Points points, Lists lists):
        self.points, self.lists = points, lists
        self.pace = pace_for(points, lists.alpha, lists.dimension)
        self.width = self.pace.lanes

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef Job jobs[MOST_LANES]
        cdef Job* busy[MOST_LANES]
        cdef Pace pace = self.pace
        cdef Py_ssize_t t, active = 0
        cdef bint descending = lanes[0].found.k < self.points.size
        pace.loops = current_loops()
        if self.points.size == 0:
            return 0
        for t in range(count):
            jobs[t].lane, busy[active] = lanes + t, jobs + t
            jobs[t].guess, jobs[t].certified, jobs[t].guesses, jobs[t].steps = INFINITY, -1, 0, 0
            active += self.scan_first(&pace, jobs + t, descending)
        self.walk(&pace, busy, active, descending, watch)
        while descending:
            active = 0
            for t in range(count):
                if self.plan_second_walk(&pace, jobs + t):
                    busy[active] = jobs + t
                    active += 1
            if not active:
                break
            self.walk(&pace, busy, active, False, watch)
        return 0

    cdef inline int scan_first(self, const Pace* pace, Job* job, bint descending) except -1 nogil:
        """Evaluate the first few ranks, for a pivot to start from."""
        cdef Walk* walk = &job.walk
        cdef Found* found = &job.lane.found
        walk.frontier = walk.pivot.rank = 0
        walk.debt, walk.scan_to = 0, <uint32_t>min(max(pace.hop_cost, 2.0), FIRST) - 1
        reserve(found, pace.room)
        select_run(walk, 0, self.points.size - 1, found.ranks)
        return self.evaluate(pace, job, descending)

    cdef int walk(self, const Pace* pace, Job** busy, Py_ssize_t active, bint descending, Watch watch) except -1 nogil:
        """Take these walks to the last rank, one stage of one hop each in turn."""
        cdef Py_ssize_t t, rounds = 0
        while active:
            for t in range(active):
                prefetch_entries(end_of_entries(self.lists, busy[t].walk.pivot.rank), self.lists.alpha)
            for t in range(active):
                self.select(pace, busy[t], descending)
            for t in reversed(range(active)):
                if not self.evaluate(pace, busy[t], descending):
                    active -= 1
                    busy[t] = busy[active]
            rounds += 1
            if rounds % 64 == 0 or pace.lanes == 1:
                watch.poll(0)
        return 0

    cdef inline int select(self, const Pace* pace, Job* job, bint descending) except -1 nogil:
        cdef Walk* walk = &job.walk
        cdef Found* found = &job.lane.found
        reserve(found, pace.room)
        if scanning(walk):
            select_run(walk, walk.frontier + 1, self.points.size - 1, found.ranks + found.size)
            return 0
        cdef const int64_t* end = end_of_entries(self.lists, walk.pivot.rank)
        walk.radius = widen(self.points, walk.pivot.distance + reach_of(job, descending))
        cdef int64_t closing = key_of(walk.radius), within = closing, covered = closing, last, back
        if descending:
            last = radius_key_in((end - 1)[0])
            if last > closing:  # the last hop: take the pivot's whole last list, and earlier ones for a larger k
                covered, back = last - 1, min(max(found.k - self.lists.alpha, 0) + 1, <Py_ssize_t>PADDING)
                within = max(last, radius_key_in((end - back)[0]))
            job.trail[job.steps] = Step(walk.pivot.rank, walk.frontier, walk.pivot.distance, covered)
        select_entries(pace, walk, self.points, end, closing, within, found.ranks + found.size)
        job.steps += descending and walk.settled != walk.frontier
        job.lane.hops += 1
        return 0

    cdef inline int evaluate(self, const Pace* pace, Job* job, bint descending) except -1 nogil:
        """Collect the selected points, and return whether the walk goes on."""
        cdef Walk* walk = &job.walk
        cdef Found* found = &job.lane.found
        cdef uint32_t* ranks = found.ranks + found.size
        cdef double* distances = found.distances + found.size
        cdef bint goes_on = walk.settled < self.points.size - 1
        self.points.distances(job.lane.probe, ranks, walk.count, distances)
        job.lane.distance_calls += walk.count
        if goes_on:
            if descending and scanning(walk):
                walk.pivot.distance = 0
            move_on(pace, walk, ranks, distances, reach_of(job, descending) * (NEXT if descending else 1), 0)
            prefetch(self.lists.ends + walk.pivot.rank)
        collect(pace.loops, found, walk.count, min(found.bound, job.guess))
        if descending and job.steps == LONGEST_TRAIL:  # give up, and leave the rest to the second walk
            job.trail[job.steps - 1].covered = -1
            return False
        return goes_on

    cdef inline bint plan_second_walk(self, const Pace* pace, Job* job) noexcept nogil:
        """Go back to the first hop that covered too little. Return False if the answer is complete."""
        cdef Found* found = &job.lane.found
        cdef Step* step
        cdef Py_ssize_t t
        while found.bound > job.certified:
            tighten(pace.loops, found)
            if found.bound <= job.certified:
                break
            self.guess_again(pace, job)
            job.certified = min(found.bound, job.guess)
            for t in range(job.steps):
                step = job.trail + t
                if step.covered < key_of(widen(self.points, step.distance + job.certified)):
                    start_walk(&job.walk, step.frontier, Pivot(step.pivot, step.distance))
                    found.size = pace.loops.keep(found.ranks, found.distances, found.size, found.bound, step.frontier)
                    return True
        return False

    cdef inline void guess_again(self, const Pace* pace, Job* job) noexcept nogil:
        """Scale a ball whose count is known to one that should hold k points; after a few misses, stop guessing."""
        cdef Found* found = &job.lane.found
        cdef Py_ssize_t seen = min(found.size, self.lists.alpha + 1)
        cdef double root = 1 / self.lists.dimension
        job.guesses += 1
        if found.k <= 2 * self.lists.alpha or seen == 0 or job.guesses > GUESSES:
            job.guess = INFINITY
        elif job.guesses == 1:
            job.guess = pace.loops.kth(found.distances, found.size, seen) * pow(MARGIN * found.k / seen, root)
        else:
            job.guess *= pow(max((found.k + 2 * sqrt(found.k)) / found.size, 1.2), root)


cdef inline double reach_of(const Job* job, bint descending) noexcept nogil:
    return min(job.lane.found.bound, SHORT_REACH * job.walk.pivot.distance if descending else job.guess)
