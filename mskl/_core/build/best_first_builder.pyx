"""The build's walk for a costly metric: a sweep that prunes with every distance it has paid for.

A walk evaluates the points that enter its lists, and few others. Each merge brings new ranks, and a sweep takes no
rank twice, so no pair is evaluated twice. The lists are those of any other builder.
"""

from libc.math cimport nextafter, pow
from libc.stdint cimport uint32_t

from .builder cimport Builder
from ..storage.entry cimport NO_RANK
from ..search.best_first_bounds cimport Bounds, learn, set_reach, start_bounds
from ..search.best_first_sweep cimport WINDOW, Sweep, next_rank, start_sweep, sweep_on
from ..storage.growing_lists cimport offer, radius_of
from ..search.query_state cimport QueryState
from ..search.result_set cimport reserve
from ..simd.loops cimport current_loops

cdef enum:
    RECENT = 8  # a walk's control point is one of its last few pivots


cdef struct Trail:
    uint32_t ranks[RECENT]
    double distances[RECENT]
    Py_ssize_t calls


cdef class BestFirstBuilder(Builder):
    cdef int resume(
        self, int thread, const uint32_t* ranks, Py_ssize_t count, uint32_t middle, uint32_t stop
    ) except -1 nogil:
        cdef Py_ssize_t t
        cdef Trail trail
        cdef QueryState* state = self.workspaces.states(thread, 1)
        reserve(&state.found, 1)
        for t in range(count):
            if ranks[t] + 1 < stop and radius_of(self.lists, ranks[t]) > 0:
                self.walk(thread, state, ranks[t], middle, stop, &trail)
                self.choose_control(ranks[t], stop, &trail)
            else:
                self.control[ranks[t]] = ranks[t]
        return 0

    cdef int walk(
        self, int thread, QueryState* state, uint32_t rank, uint32_t middle, uint32_t stop, Trail* trail
    ) except -1 nogil:
        cdef Bounds bounds
        cdef uint32_t other, offered = rank
        cdef double* distance = state.found.distances  # padded, as `offer` needs
        start_bounds(&bounds, self.points, self.workspaces, thread, max(middle, rank + 1), stop)
        bounds.slots, trail.calls = self.lists.slots, 0
        set_reach(&bounds, nextafter(radius_of(self.lists, rank), 0))  # only a nearer point enters
        cdef Sweep sweep = start_sweep(&bounds)
        if not middle:
            sweep.blind_to = stop
        elif self.control[rank] != rank:
            learn(&bounds, self.control[rank], self.control_distance[rank], WINDOW)
        self.points.aim(state.probe, self.points, rank)
        while radius_of(self.lists, rank) > 0:
            other = next_rank(&bounds, &sweep, bounds.reach)
            if other == NO_RANK:
                break
            state.found.ranks[0] = other
            self.points.distances(state.probe, state.found.ranks, 1, distance)
            state.distance_calls += 1
            trail.ranks[trail.calls % RECENT], trail.distances[trail.calls % RECENT] = other, distance[0]
            trail.calls += 1
            if other > offered:  # a bridge may lie further back, and was ruled out
                offer(self.lists, current_loops(), rank, state.found.ranks, distance, 1)
                offered = other
                set_reach(&bounds, nextafter(radius_of(self.lists, rank), 0))
            state.hops += sweep_on(&bounds, &sweep, other, distance[0])
            self.monitor.poll(0)
        return 0

    cdef void choose_control(self, uint32_t rank, uint32_t stop, const Trail* trail) noexcept nogil:
        """Take the pivot whose lists should cover this point's ball farthest into the next merge: a late, near one.

        A walk that evaluated nothing keeps its control point.
        """
        cdef Py_ssize_t t
        cdef double covered, farthest = -1, radius = radius_of(self.lists, rank)
        for t in range(min(trail.calls, <Py_ssize_t>RECENT) if radius > 0 else 0):
            covered = trail.ranks[t] + (stop - rank) * pow(1 + trail.distances[t] / radius, -self.dimension)
            if covered > farthest:
                farthest, self.control[rank], self.control_distance[rank] = covered, trail.ranks[t], trail.distances[t]
