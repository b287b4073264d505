"""The sampling walk (Algorithm 1), the idea that finger lists make cheap.

Move to the closest of a random sample of the ball B(p, 2 d(p, q)) until p is the nearest neighbor: O(log n) rounds with
high probability. The algorithm assumes that it is given the ball, and told when it has arrived. Scans stand in for
both, so a round takes O(n) time, and only the number of rounds says anything about the paper.
"""

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t

from ..metrics.points cimport Points, widen
from ..metrics.ties cimport precedes
from .tasks cimport WHOLE, Scope, Task, Tasks, Worker, measure, new_scope

cdef enum:
    DRAWS_BETWEEN_POLLS = 65536


cdef class SamplingWalks(Tasks):
    """A walk for each query, with a random stream of its own from `seeds`."""

    cdef Points queries
    cdef uint64_t[::1] seeds
    cdef int64_t sample_size, max_rounds
    cdef double[:, ::1] to_query  # for each thread, the distance of every point
    cdef uint32_t[:, ::1] ball
    cdef double[::1] distances
    cdef int64_t[::1] rows, arrived

    def __init__(self, Points points, Points queries, seeds, int threads):
        super().__init__(points, queries.size, threads)
        self.queries, self.seeds = queries, seeds

    def run(self, int64_t sample_size, int64_t max_rounds):
        """For each query, the inner distance and the row at which its walk ended, and whether that is the nearest."""
        cdef Scope scope = new_scope(0, 0, self.queries.size, NULL)
        self.sample_size, self.max_rounds = sample_size, max_rounds
        self.to_query = np.empty((self.threads, self.points.size))
        self.ball = np.empty((self.threads, self.points.size), np.uint32)
        self.distances = np.empty(scope.stop)
        self.rows, self.arrived = np.zeros((2, scope.stop), np.int64)
        with nogil:
            self.parallel_for(<Task>self.walk, &scope, 1, WHOLE)
        return self.distances.base, self.rows.base, self.arrived.base

    cdef int walk(self, Worker* worker, Scope* scope, uint32_t query) except -1 nogil:
        cdef double* to_query = &self.to_query[worker.number, 0]
        cdef uint32_t* ball = &self.ball[worker.number, 0]
        cdef uint64_t state = self.seeds[query]
        cdef uint32_t row, size, nearest = 0, lowest = 0, n = self.points.size, p = below(&state, n)
        cdef int64_t draw
        self.points.aim(worker.probe, self.queries, query)
        self.points.distances_from(worker.probe, 0, n, to_query)
        worker.tally.distance_calls += n
        for row in range(n):
            if to_query[row] < to_query[nearest]:
                nearest = row
            if precedes(self.points, to_query[row], row, to_query[lowest], lowest):
                lowest = row  # of those reported as the nearest
        while worker.tally.steps < self.max_rounds and not self.arrived[query]:
            worker.tally.steps += 1
            size = self.find_ball(worker, p, to_query, ball)
            p = ball[below(&state, size)]
            for draw in range(1, self.sample_size):
                row = ball[below(&state, size)]
                if to_query[row] < to_query[p]:
                    p = row
                if draw % DRAWS_BETWEEN_POLLS == 0:
                    self.monitor.poll(0)
            self.arrived[query] = to_query[p] == to_query[nearest]
            self.monitor.poll(0)
        self.distances[query], self.rows[query] = to_query[p], lowest if self.arrived[query] else p
        return 0

    cdef int64_t find_ball(self, Worker* worker, uint32_t p, const double* to_query, uint32_t* ball) except -1 nogil:
        """Write B(p, 2 d(p, q)) and return its size. Its points are all within 3 d(p, q) of the query."""
        cdef double radius = widen(self.points, 2 * to_query[p]), outer = widen(self.points, radius + to_query[p])
        cdef uint32_t row, size = 0
        self.points.aim(worker.probe, self.points, p)
        for row in range(<uint32_t>self.points.size):
            if row == p or (to_query[row] <= outer and measure(self.points, worker, row) <= radius):
                ball[size] = row
                size += 1
        return size


cdef inline uint32_t below(uint64_t* state, uint32_t limit) noexcept nogil:
    """A random number from 0 to ``limit - 1``, by SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t mixed = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL
    return (mixed ^ (mixed >> 31)) % limit
