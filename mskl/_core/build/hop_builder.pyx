"""The build's walk for a cheap metric: hops with the current list's radius as their reach, several walks in turn."""

from libc.stdint cimport int64_t, uint32_t

from ...metrics.points cimport Points, widen
from .builder cimport Builder
from ..storage.entry cimport NO_RANK, key_of, prefetch
from ..storage.growing_lists cimport Slot, offer, radius_of
from ..search.hop cimport (
    MOST_IN_FLIGHT, WalkParameters, Pivot, Walk, locate, move_on, walk_parameters, scanning, select_entries, select_run,
    start_scan,
    start_walk,
)
from ..search.query_state cimport QueryState
from ..search.result_set cimport ResultSet, reserve


cdef struct Insertion:
    QueryState* state
    uint32_t rank
    Walk walk


cdef class HopBuilder(Builder):
    cdef WalkParameters params
    cdef uint32_t warm_up  # a walk scans this many successors first: hops would skip too few to pay

    def __init__(self, Points points, Py_ssize_t alpha, double dimension):
        super().__init__(points, alpha, dimension)
        self.params = walk_parameters(points, alpha, dimension)
        self.warm_up = <uint32_t>min(4 * (self.params.hop_cost + alpha), points.size)
        self.leaf = max(alpha, self.warm_up)

    cdef int resume(
        self, int thread, const uint32_t* ranks, Py_ssize_t count, uint32_t middle, uint32_t stop
    ) except -1 nogil:
        cdef Insertion insertions[MOST_IN_FLIGHT]
        cdef Insertion* busy[MOST_IN_FLIGHT]
        cdef Py_ssize_t t, kept, active = 0, located = 0, started = 0, rounds = 0
        cdef Py_ssize_t width = min(count, self.params.in_flight)
        cdef QueryState* state
        cdef ResultSet* found
        cdef QueryState* states = self.workspaces.states(thread, width)
        for t in range(width):
            reserve(&states[t].found, self.params.room)
            insertions[t].state, busy[t] = states + t, insertions + t
            self.prefetch_point(ranks[t])
        while active or started < count:
            while active < width and started < count:
                if started + width < count:
                    self.prefetch_point(ranks[started + width])
                active += self.start(busy[active], ranks[started], middle, stop)
                started += 1
            for t in range(located, active):
                self.look_ahead(&busy[t].walk, stop)
            for t in range(active):
                self.select(busy[t], stop)
            for t in range(active):
                state = busy[t].state
                self.points.distances(state.probe, state.found.ranks, busy[t].walk.count, state.found.distances)
                state.distance_calls += busy[t].walk.count
            kept = located = 0
            for t in range(active):
                found = &busy[t].state.found
                offer(self.lists, self.params.loops, busy[t].rank, found.ranks, found.distances, busy[t].walk.count)
                if located + 1 < kept:  # an offer keeps the processor busy while an earlier walk's next list arrives
                    self.look_ahead(&busy[located].walk, stop)
                    located += 1
                if self.go_on(busy[t], stop):
                    busy[t], busy[kept] = busy[kept], busy[t]
                    kept += 1
            active = kept
            rounds += 1
            if rounds % 32 == 0 or width == 1:
                self.monitor.poll(0)
        return 0

    cdef inline void look_ahead(self, Walk* walk, uint32_t stop) noexcept nogil:
        cdef const Slot* slot = self.lists.slots + walk.pivot.rank
        if not scanning(walk):
            locate(&self.params, walk, slot.end - slot.length + 1, slot.end, stop, 3 * self.params.lines)

    cdef inline void prefetch_point(self, uint32_t rank) noexcept nogil:
        cdef Py_ssize_t line
        for line in range(self.params.lines):
            prefetch(self.lists.nearest + rank * self.lists.width + 8 * line)
        prefetch(self.lists.slots + rank)
        prefetch(self.points.base + rank * self.points.stride)
        prefetch(&self.control[rank])
        prefetch(&self.control_distance[rank])

    cdef inline int start(self, Insertion* insertion, uint32_t rank, uint32_t middle, uint32_t stop) except -1 nogil:
        """Return whether there is anything to walk through."""
        cdef Pivot control = Pivot(self.control[rank], self.control_distance[rank])
        self.control[rank] = rank
        if rank + 1 == stop or radius_of(self.lists, rank) == 0:
            return False
        insertion.rank = rank
        start_walk(&insertion.walk, middle - 1 if middle else rank, control)
        if not middle:
            start_scan(&insertion.walk, stop)
        elif control.rank == rank:
            start_scan(&insertion.walk, max(rank + self.warm_up, middle + self.warm_up // 4))
        prefetch(self.lists.slots + control.rank)
        prefetch(self.lists.slots[rank].end)
        self.points.aim(insertion.state.probe, self.points, rank)
        return True

    cdef inline void select(self, Insertion* insertion, uint32_t stop) noexcept nogil:
        cdef Walk* walk = &insertion.walk
        cdef double radius = radius_of(self.lists, insertion.rank)
        prefetch(self.lists.slots[insertion.rank].end + 8)
        if scanning(walk):
            select_run(
                walk, self.points, insertion.state, walk.frontier + 1, stop - 1, radius, insertion.state.found.ranks
            )
            return
        walk.radius = widen(self.points, walk.pivot.distance + radius)
        cdef int64_t key = key_of(walk.radius)
        select_entries(&self.params, walk, self.points, key, key, insertion.state.found.ranks)
        insertion.state.hops += 1

    cdef inline bint go_on(self, Insertion* insertion, uint32_t stop) noexcept nogil:
        """Move to the next pivot. At the end of the range, note the control point and return False."""
        cdef Walk* walk = &insertion.walk
        cdef uint32_t rank = insertion.rank
        cdef uint32_t* ranks = insertion.state.found.ranks
        cdef double* distances = insertion.state.found.distances
        if walk.settled >= stop - 1:
            if not scanning(walk):
                self.control[rank], self.control_distance[rank] = walk.pivot.rank, walk.pivot.distance
                if walk.settled != NO_RANK:  # its lists closed at the very last rank, which has none to stall on
                    self.control[rank], self.control_distance[rank] = stop - 1, distances[walk.count - 1]
            return False
        move_on(&self.params, walk, ranks, distances, radius_of(self.lists, insertion.rank))
        prefetch(self.lists.slots + walk.pivot.rank)
        return radius_of(self.lists, insertion.rank) > 0
