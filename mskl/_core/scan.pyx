"""Brute force behind the index's interface: nothing to build, and up to n comparisons a query.

How to compare many queries with many points quickly is the metric's business, through its `Sieve`. This file keeps
the answers, and tells the sieve how far each query still needs to look.
"""

from libc.stdint cimport uint32_t, uintptr_t
from libc.string cimport memcpy

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points
from ..metrics.sieve cimport MOST_SEEKERS, Job, Seeker, Sieve
from .crews cimport Crews
from .lane cimport Found, Lane, collect, reserve
from .loops cimport current_loops
from .searcher cimport Searcher

cdef double LONGEST_JOB = 4e8  # nanoseconds; a thread that has begun a job cannot be interrupted


cdef class Scan(Searcher):
    cdef readonly Sieve sieve

    def __init__(self, Points points):
        self.points = points
        self.sieve = points.sieve() or Sieve(points)
        affordable = int(LONGEST_JOB / (self.sieve.cost * points.size + 1))
        self.width = min(self.sieve.width, max(affordable - affordable % 48, self.sieve.width // 5, 1))

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef Seeker seekers[MOST_SEEKERS]
        cdef Py_ssize_t t
        cdef char* scratch = <char*>crews.scratch(thread, self.sieve.scratch_bytes + 64)
        cdef Job job = Job(&seekers[0], count, accept, scratch + (-<uintptr_t>scratch & 63))
        assert count <= self.width
        for t in range(count):
            seekers[t] = Seeker(lanes[t].probe, lanes[t].item, lanes[t].found.bound, 0, &lanes[t].found)
        self.sieve.sift(&job, queries, watch)
        for t in range(count):
            lanes[t].distance_calls += seekers[t].compared
        return 0


cdef int accept(Seeker* seeker, const uint32_t* ranks, const double* distances, Py_ssize_t count) except -1 nogil:
    cdef Found* found = <Found*>seeker.collector
    cdef double tie = found.bound * (1 - 2e-14)
    cdef Py_ssize_t t, ties = 0
    for t in range(count):
        ties += (tie <= distances[t]) & (distances[t] <= found.bound)
    found.crowded += ties  # they cannot lower the bound, so they are no reason to try
    reserve(found, count)
    memcpy(found.ranks + found.size, ranks, count * sizeof(uint32_t))
    memcpy(found.distances + found.size, distances, count * sizeof(double))
    collect(current_loops(), found, count, found.bound)
    if found.size >= found.k:  # a sieve gains more from a tight bound than a walk does
        found.crowded = min(found.crowded, found.size + found.size // 2 + 2)
    seeker.bound = found.bound
    return 0
