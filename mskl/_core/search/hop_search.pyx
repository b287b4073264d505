"""The search for a cheap metric: descend, then certify.

The paper's walk keeps the exact k nearest of every prefix of the ranks, at O(k log n). This one first descends with a
short reach, noting what each hop covered. That finds points near the query, and so a bound on the k-th distance. It
then walks again, with the bound as its reach, from the first hop that covered less. A range query is that second walk
alone. For k well above α the descent sees too few points, so the bound is guessed, and grown until k points are in it.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, pow, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points, widen
from .workspaces cimport Workspaces
from ..storage.entry cimport NO_RANK, PADDING, floor_of, key_of, prefetch, radius_key_in
from .hop cimport (
    MOST_IN_FLIGHT, WalkParameters, Pivot, Walk, locate, move_on, walk_parameters, scanning, select_entries, select_run,
    start_scan,
    start_walk,
)
from .query_state cimport QueryState, Start
from .result_set cimport ResultSet, collect, refine_bound, reserve, tighten
from ..storage.lists cimport Lists, end_of_entries, first_entry
from ..simd.loops cimport current_loops
from .searcher cimport Searcher

cdef enum:
    LANDMARKS = 16
    LONGEST_TRAIL = 40
    REMEMBERED = 48  # of the descent's last points, which the second walk need not evaluate again
    GUESSES = 3

cdef double MARGIN = 1.5  # a guessed ball should hold this many times k points


cdef struct Step:
    # A hop of the descent. It missed nothing within a reach that gives a radius of at most `covered` around the pivot.
    uint32_t pivot, frontier
    double distance, covered


cdef struct Search:
    QueryState* state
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
    cdef WalkParameters params

    def __init__(self, Points points, Lists lists):
        self.points, self.lists = points, lists
        self.params = walk_parameters(points, lists.alpha, lists.dimension)
        self.params.room += REMEMBERED
        self.width = self.params.in_flight

    cdef Py_ssize_t buckets_for(self, Points queries) noexcept:
        return LANDMARKS * LANDMARKS * LANDMARKS if self.points.size >= 10_000 and self.points.cost < 100 else 0

    cdef int find_starts(
        self, QueryState* states, Py_ssize_t count, Points queries, Start* starts, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        """A bucket is the three nearest landmarks, in order. They are the first ranks, where every walk begins."""
        cdef double distances[LANDMARKS]
        cdef uint32_t bucket
        cdef Py_ssize_t t
        for t in range(count):
            self.points.distances_from(states[t].probe, 0, LANDMARKS, distances)
            bucket = current_loops().three_least(distances)
            starts[t] = Start(bucket, LANDMARKS, distances[bucket >> 8], distances[bucket >> 4 & 15])
            starts[t].others = starts[t].others * (1 - 1e-13) - DBL_MIN  # near ties may be out of order
        return 0

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Search searches[MOST_IN_FLIGHT]
        cdef Search* busy[MOST_IN_FLIGHT]
        cdef Search* search
        cdef WalkParameters params = self.params
        cdef Py_ssize_t t, active = 0
        cdef bint descending = states[0].found.k < self.points.size
        params.loops = current_loops()
        for t in range(count if self.points.size else 0):
            search = busy[active] = searches + t
            search.state, search.guess, search.certified, search.skipped = states + t, INFINITY, -1, INFINITY
            search.guesses = search.steps = search.recalled = search.remembered = 0
            if search.state.start != NULL and (descending or search.state.found.bound < search.state.start.others):
                active += self.skip_landmarks(&params, search)
            else:
                active += self.scan_landmarks(&params, search, descending)
        self.walk(&params, busy, active, descending, monitor)
        while descending:
            active = 0
            for t in range(count):
                busy[active] = searches + t
                active += self.plan_second_walk(&params, searches + t)
            if not active:
                break
            self.walk(&params, busy, active, False, monitor)
        return 0

    cdef inline int scan_landmarks(self, const WalkParameters* params, Search* search, bint descending) except -1 nogil:
        """Evaluate the first few ranks, for a pivot to start from. Return whether there are more."""
        start_walk(&search.walk, 0, Pivot(0, 0))
        start_scan(&search.walk, <uint32_t>min(max(params.hop_cost, 2.0), LANDMARKS) - 1)
        search.state.found.size, search.reach = 0, 0
        reserve(&search.state.found, params.room)
        select_run(&search.walk, self.points, search.state, 0, self.points.size - 1, INFINITY, search.state.found.ranks)
        self.evaluate(params, search)
        return self.go_on(params, search, descending)

    cdef inline int skip_landmarks(self, const WalkParameters* params, Search* search) except -1 nogil:
        """Start from the nearest landmark, and leave the others out unless the bound turns out to reach them."""
        cdef ResultSet* found = &search.state.found
        cdef Pivot nearest = Pivot(search.state.start.bucket >> 8, search.state.start.nearest)
        start_walk(&search.walk, LANDMARKS - 1, nearest)
        search.skipped = search.state.start.others
        reserve(found, params.room)
        found.ranks[0], found.distances[0] = nearest.rank, nearest.distance
        collect(params.loops, found, 1, found.bound)
        return True

    cdef int walk(
        self, const WalkParameters* params, Search** busy, Py_ssize_t active, bint descending, ProgressMonitor monitor
    ) except -1 nogil:
        """Take these walks to the last rank, one stage of one hop each in turn, so that cache misses overlap."""
        cdef Py_ssize_t t, rounds = 0, ahead = 2 * params.lines if descending else params.lines + 1
        cdef Walk* walk
        while active:
            for t in range(active):
                walk = &busy[t].walk
                walk.end = end_of_entries(self.lists, walk.pivot.rank)
                locate(params, walk, first_entry(self.lists, walk.pivot.rank), walk.end, self.points.size, ahead)
                if descending:
                    prefetch(walk.end - 1)
            for t in range(active):
                self.select(params, busy[t], descending)
            for t in range(active):
                self.evaluate(params, busy[t])
            for t in reversed(range(active)):
                if not self.go_on(params, busy[t], descending):
                    active -= 1
                    busy[t] = busy[active]
            rounds += 1
            if rounds % 64 == 0 or params.in_flight == 1:
                monitor.poll(0)
        return 0

    cdef inline int select(self, const WalkParameters* params, Search* search, bint descending) except -1 nogil:
        cdef Walk* walk = &search.walk
        cdef ResultSet* found = &search.state.found
        reserve(found, params.room)
        cdef uint32_t* ranks = found.ranks + found.size
        if scanning(walk):
            bound = min(found.bound, search.guess)
            select_run(walk, self.points, search.state, walk.frontier + 1, self.points.size - 1, bound, ranks)
            return 0
        search.reach = min(found.bound, short_reach(found) * walk.pivot.distance if descending else search.guess)
        walk.radius = widen(self.points, walk.pivot.distance + search.reach)
        cdef int64_t closing = key_of(walk.radius), within = closing, last, back
        if descending:
            search.trail[search.steps] = Step(walk.pivot.rank, walk.frontier, walk.pivot.distance, walk.radius)
            last = radius_key_in((walk.end - 1)[0])
            if last > closing:  # the last hop: take the pivot's whole last list, and earlier ones for a larger k
                back = min(max(found.k - self.lists.alpha, 0) + 1, <Py_ssize_t>PADDING)
                within = max(last, radius_key_in((walk.end - back)[0]))
                search.trail[search.steps].covered = max(walk.radius, floor_of(last - 1))
        select_entries(params, walk, self.points, closing, within, ranks)
        search.steps += descending and walk.settled != walk.frontier
        search.state.hops += 1
        return 0

    cdef inline int evaluate(self, const WalkParameters* params, Search* search) except -1 nogil:
        """Measure the selected points, or recall them from the descent."""
        cdef Walk* walk = &search.walk
        cdef ResultSet* found = &search.state.found
        cdef uint32_t* ranks = found.ranks + found.size
        cdef double* distances = found.distances + found.size
        cdef Py_ssize_t first = search.recalled, fresh = walk.count
        if first < search.remembered:
            recall_to(search, walk.settled)
            fresh = params.loops.without(ranks, fresh, search.known_ranks + first, search.recalled - first)
        self.points.distances(search.state.probe, ranks, fresh, distances)
        search.state.distance_calls += fresh
        walk.count = fresh + search.recalled - first
        while first < search.recalled:
            memcpy(ranks + fresh, search.known_ranks + first, PADDING * sizeof(uint32_t))
            memcpy(distances + fresh, search.known_distances + first, PADDING * sizeof(double))
            first, fresh = first + PADDING, fresh + PADDING
        return 0

    cdef inline bint go_on(self, const WalkParameters* params, Search* search, bint descending) noexcept nogil:
        """Pick the next pivot and collect the points. Return False at the end of the walk."""
        cdef Walk* walk = &search.walk
        cdef ResultSet* found = &search.state.found
        cdef bint goes_on = walk.settled < self.points.size - 1
        if goes_on:
            # The descent's reach shrinks with the distance to the next pivot.
            reach = short_reach(found) * search.reach if descending else search.reach
            move_on(params, walk, found.ranks + found.size, found.distances + found.size, reach)
            prefetch(self.lists.ends + walk.pivot.rank)
        collect(params.loops, found, walk.count, min(found.bound, search.guess))
        if not descending:
            if walk.debt > 2 * params.hop_cost and found.k < found.size < 2 * found.k:  # a loose bound may be the cause
                tighten(params.loops, found)
        elif search.steps == LONGEST_TRAIL:  # give up, and leave the rest to the second walk
            search.trail[search.steps - 1].covered = -1
            return False
        return goes_on

    cdef inline int plan_second_walk(self, const WalkParameters* params, Search* search) except -1 nogil:
        """Go back to the first hop that covered too little. Return False if the answer is complete."""
        cdef ResultSet* found = &search.state.found
        cdef Step* step
        cdef Py_ssize_t t
        while found.bound > search.certified:
            refine_bound(params.loops, found)
            if found.bound <= search.certified:
                break
            self.guess_again(params, search)
            search.certified = min(found.bound, search.guess)
            if search.skipped <= search.certified and search.skipped < INFINITY:
                search.recalled = 0
                return self.scan_landmarks(params, search, False)
            for t in range(search.steps):
                step = search.trail + t
                if step.covered < widen(self.points, step.distance + search.certified):
                    if search.remembered == 0:
                        remember(search)
                    search.recalled = 0
                    recall_to(search, step.frontier)
                    start_walk(&search.walk, step.frontier, Pivot(step.pivot, step.distance))
                    found.size = params.loops.keep(found.ranks, found.distances, found.size, found.bound, step.frontier)
                    return True
            found.size = params.loops.keep(found.ranks, found.distances, found.size, found.bound, NO_RANK)
        return False

    cdef inline void guess_again(self, const WalkParameters* params, Search* search) noexcept nogil:
        """Scale a ball whose count is known to one that should hold k points; after a few misses, stop guessing."""
        cdef ResultSet* found = &search.state.found
        cdef Py_ssize_t seen = min(found.size, self.lists.alpha + 1)
        cdef double root = 1 / self.lists.dimension
        search.guesses += 1
        if found.k <= 2 * self.lists.alpha or seen == 0 or search.guesses > GUESSES:
            search.guess = INFINITY
        elif search.guesses == 1:
            search.guess = params.loops.kth(found.distances, found.size, seen) * pow(MARGIN * found.k / seen, root)
        else:
            search.guess *= pow(max((found.k + 2 * sqrt(found.k)) / found.size, 1.2), root)


cdef inline double short_reach(const ResultSet* found) noexcept nogil:
    """The descent's reach, as a share of the distance to the pivot. A longer one leaves less for the second walk."""
    return 0.4 if found.k == 1 else 0.55


cdef inline void remember(Search* search) noexcept nogil:
    """Set the descent's last points aside. It found them in rank order."""
    cdef ResultSet* found = &search.state.found
    search.remembered = min(found.size, <Py_ssize_t>REMEMBERED)
    memcpy(search.known_ranks, found.ranks + found.size - search.remembered, REMEMBERED * sizeof(uint32_t))
    memcpy(search.known_distances, found.distances + found.size - search.remembered, REMEMBERED * sizeof(double))


cdef inline void recall_to(Search* search, uint32_t rank) noexcept nogil:
    cdef int t, recalled = 0
    for t in range(REMEMBERED):  # counting them all is quicker than a loop that stops
        recalled += (t < search.remembered) & (search.known_ranks[t] <= rank)
    search.recalled = recalled
