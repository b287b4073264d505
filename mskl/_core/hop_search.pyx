"""The search for a cheap metric: descend, then certify.

The paper's walk keeps the exact k nearest of every prefix of the ranks, at O(k log n). This one first descends with a
short reach, noting what each hop covered. That finds points near the query, and so a bound on the k-th distance. It
then walks again, with the bound as its reach, from the first hop that covered less. A range query is that second walk
alone. For k well above α the descent sees too few points, so the bound is guessed, and grown until k points are in it.
"""

from libc.math cimport INFINITY, pow, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points, widen
from .crews cimport Crews
from .entry cimport NO_RANK, PADDING, floor_of, key_of, prefetch, radius_key_in
from .hop cimport (
    MOST_LANES, Pace, Pivot, Walk, locate, move_on, pace_for, scanning, select_entries, select_run, start_scan,
    start_walk,
)
from .lane cimport LANDMARKS, Found, Lane, collect, refine_bound, reserve, tighten
from .lists cimport Lists, end_of_entries, first_entry
from .loops cimport current_loops
from .searcher cimport Searcher

cdef enum:
    LONGEST_TRAIL = 40
    REMEMBERED = 48  # of the descent's last points, which the second walk need not evaluate again
    GUESSES = 3

cdef double MARGIN = 1.5  # a guessed ball should hold this many times k points


cdef struct Step:
    # A hop of the descent. It missed nothing within a reach that gives a radius of at most `covered` around the pivot.
    uint32_t pivot, frontier
    double distance, covered


cdef struct Job:
    Lane* lane
    Walk walk
    double reach      # of this hop
    double guess      # the reach of the second walk, where that is below the collector's bound
    double certified  # the reach of the last second walk
    double skipped    # no landmark that was left out is nearer
    int guesses, steps
    int recalled, remembered
    Step trail[LONGEST_TRAIL]
    uint32_t known_ranks[REMEMBERED + PADDING]
    double known_distances[REMEMBERED + PADDING]


cdef class HopSearch(Searcher):
    cdef Lists lists
    cdef Pace pace

    def __init__(self, Points points, Lists lists):
        self.points, self.lists = points, lists
        self.pace = pace_for(points, lists.alpha, lists.dimension)
        self.pace.room += REMEMBERED
        self.width = self.pace.lanes
        self.likes_nearby = points.size >= 10_000 and points.cost < 100

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef Job jobs[MOST_LANES]
        cdef Job* busy[MOST_LANES]
        cdef Job* job
        cdef Pace pace = self.pace
        cdef Py_ssize_t t, active = 0
        cdef bint descending = lanes[0].found.k < self.points.size
        pace.loops = current_loops()
        for t in range(count if self.points.size else 0):
            job = busy[active] = jobs + t
            job.lane, job.guess, job.certified, job.skipped = lanes + t, INFINITY, -1, INFINITY
            job.guesses = job.steps = job.recalled = job.remembered = 0
            if job.lane.start != NULL and (descending or job.lane.found.bound < job.lane.start.others):
                active += self.skip_landmarks(&pace, job)
            else:
                active += self.scan_landmarks(&pace, job, descending)
        self.walk(&pace, busy, active, descending, watch)
        while descending:
            active = 0
            for t in range(count):
                busy[active] = jobs + t
                active += self.plan_second_walk(&pace, jobs + t)
            if not active:
                break
            self.walk(&pace, busy, active, False, watch)
        return 0

    cdef inline int scan_landmarks(self, const Pace* pace, Job* job, bint descending) except -1 nogil:
        """Evaluate the first few ranks, for a pivot to start from. Return whether there are more."""
        start_walk(&job.walk, 0, Pivot(0, 0))
        start_scan(&job.walk, <uint32_t>min(max(pace.hop_cost, 2.0), LANDMARKS) - 1)
        job.lane.found.size, job.reach = 0, 0
        reserve(&job.lane.found, pace.room)
        select_run(&job.walk, self.points, job.lane, 0, self.points.size - 1, INFINITY, job.lane.found.ranks)
        self.evaluate(pace, job)
        return self.go_on(pace, job, descending)

    cdef inline int skip_landmarks(self, const Pace* pace, Job* job) except -1 nogil:
        """Start from the nearest landmark, and leave the others out unless the bound turns out to reach them."""
        cdef Found* found = &job.lane.found
        cdef Pivot nearest = Pivot(job.lane.start.cell >> 8, job.lane.start.nearest)
        start_walk(&job.walk, LANDMARKS - 1, nearest)
        job.skipped = job.lane.start.others
        reserve(found, pace.room)
        found.ranks[0], found.distances[0] = nearest.rank, nearest.distance
        collect(pace.loops, found, 1, found.bound)
        return True

    cdef int walk(self, const Pace* pace, Job** busy, Py_ssize_t active, bint descending, Watch watch) except -1 nogil:
        """Take these walks to the last rank, one stage of one hop each in turn."""
        cdef Py_ssize_t t, rounds = 0, ahead = 2 * pace.lines if descending else pace.lines + 1
        cdef Walk* walk
        while active:
            for t in range(active):
                walk = &busy[t].walk
                walk.end = end_of_entries(self.lists, walk.pivot.rank)
                locate(pace, walk, first_entry(self.lists, walk.pivot.rank), walk.end, self.points.size, ahead)
                if descending:
                    prefetch(walk.end - 1)
            for t in range(active):
                self.select(pace, busy[t], descending)
            for t in range(active):
                self.evaluate(pace, busy[t])
            for t in reversed(range(active)):
                if not self.go_on(pace, busy[t], descending):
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
        cdef uint32_t* ranks = found.ranks + found.size
        if scanning(walk):
            bound = min(found.bound, job.guess)
            select_run(walk, self.points, job.lane, walk.frontier + 1, self.points.size - 1, bound, ranks)
            return 0
        job.reach = min(found.bound, short_reach(found) * walk.pivot.distance if descending else job.guess)
        walk.radius = widen(self.points, walk.pivot.distance + job.reach)
        cdef int64_t closing = key_of(walk.radius), within = closing, last, back
        if descending:
            job.trail[job.steps] = Step(walk.pivot.rank, walk.frontier, walk.pivot.distance, walk.radius)
            last = radius_key_in((walk.end - 1)[0])
            if last > closing:  # the last hop: take the pivot's whole last list, and earlier ones for a larger k
                back = min(max(found.k - self.lists.alpha, 0) + 1, <Py_ssize_t>PADDING)
                within = max(last, radius_key_in((walk.end - back)[0]))
                job.trail[job.steps].covered = max(walk.radius, floor_of(last - 1))
        select_entries(pace, walk, self.points, closing, within, ranks)
        job.steps += descending and walk.settled != walk.frontier
        job.lane.hops += 1
        return 0

    cdef inline int evaluate(self, const Pace* pace, Job* job) except -1 nogil:
        """Measure the selected points, or recall them from the descent."""
        cdef Walk* walk = &job.walk
        cdef Found* found = &job.lane.found
        cdef uint32_t* ranks = found.ranks + found.size
        cdef double* distances = found.distances + found.size
        cdef Py_ssize_t first = job.recalled, fresh = walk.count
        if first < job.remembered:
            recall_to(job, walk.settled)
            fresh = pace.loops.without(ranks, fresh, job.known_ranks + first, job.recalled - first)
        self.points.distances(job.lane.probe, ranks, fresh, distances)
        job.lane.distance_calls += fresh
        walk.count = fresh + job.recalled - first
        while first < job.recalled:
            memcpy(ranks + fresh, job.known_ranks + first, PADDING * sizeof(uint32_t))
            memcpy(distances + fresh, job.known_distances + first, PADDING * sizeof(double))
            first, fresh = first + PADDING, fresh + PADDING
        return 0

    cdef inline bint go_on(self, const Pace* pace, Job* job, bint descending) noexcept nogil:
        """Pick the next pivot and collect the points. Return False at the end of the walk."""
        cdef Walk* walk = &job.walk
        cdef Found* found = &job.lane.found
        cdef bint goes_on = walk.settled < self.points.size - 1
        if goes_on:
            # The descent's reach shrinks with the distance to the next pivot.
            reach = short_reach(found) * job.reach if descending else job.reach
            move_on(pace, walk, found.ranks + found.size, found.distances + found.size, reach)
            prefetch(self.lists.ends + walk.pivot.rank)
        collect(pace.loops, found, walk.count, min(found.bound, job.guess))
        if not descending:
            if walk.debt > 2 * pace.hop_cost and found.k < found.size < 2 * found.k:  # a loose bound may be the cause
                tighten(pace.loops, found)
        elif job.steps == LONGEST_TRAIL:  # give up, and leave the rest to the second walk
            job.trail[job.steps - 1].covered = -1
            return False
        return goes_on

    cdef inline int plan_second_walk(self, const Pace* pace, Job* job) except -1 nogil:
        """Go back to the first hop that covered too little. Return False if the answer is complete."""
        cdef Found* found = &job.lane.found
        cdef Step* step
        cdef Py_ssize_t t
        while found.bound > job.certified:
            refine_bound(pace.loops, found)
            if found.bound <= job.certified:
                break
            self.guess_again(pace, job)
            job.certified = min(found.bound, job.guess)
            if job.skipped <= job.certified and job.skipped < INFINITY:
                job.recalled = 0
                return self.scan_landmarks(pace, job, False)
            for t in range(job.steps):
                step = job.trail + t
                if step.covered < widen(self.points, step.distance + job.certified):
                    if job.remembered == 0:
                        remember(job)
                    job.recalled = 0
                    recall_to(job, step.frontier)
                    start_walk(&job.walk, step.frontier, Pivot(step.pivot, step.distance))
                    found.size = pace.loops.keep(found.ranks, found.distances, found.size, found.bound, step.frontier)
                    return True
            found.size = pace.loops.keep(found.ranks, found.distances, found.size, found.bound, NO_RANK)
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


cdef inline double short_reach(const Found* found) noexcept nogil:
    """The descent's reach, as a share of the distance to the pivot. A longer one leaves less for the second walk."""
    return 0.4 if found.k == 1 else 0.55


cdef inline void remember(Job* job) noexcept nogil:
    """Set the descent's last points aside. It found them in rank order."""
    cdef Found* found = &job.lane.found
    job.remembered = min(found.size, <Py_ssize_t>REMEMBERED)
    memcpy(job.known_ranks, found.ranks + found.size - job.remembered, REMEMBERED * sizeof(uint32_t))
    memcpy(job.known_distances, found.distances + found.size - job.remembered, REMEMBERED * sizeof(double))


cdef inline void recall_to(Job* job, uint32_t rank) noexcept nogil:
    cdef int t, recalled = 0
    for t in range(REMEMBERED):  # counting them all is quicker than a loop that stops
        recalled += (t < job.remembered) & (job.known_ranks[t] <= rank)
    job.recalled = recalled
