"""Brute force behind the index's interface: n distance calls a query, nothing to build."""

from libc.stdint cimport uint32_t

from .._runtime.watch cimport Watch
from ..metrics.points cimport Points
from .crews cimport Crews
from .lane cimport Found, Lane, collect, reserve
from .loops cimport Loops, current_loops
from .searcher cimport Searcher

cdef enum:
    BLOCK = 256  # points that stay in cache while every lane measures them


cdef class Scan(Searcher):
    def __init__(self, Points points):
        self.points = points
        self.width = 16 if points.cost < 100 else 1

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        cdef const Loops* loops = current_loops()
        cdef Found* found
        cdef Py_ssize_t lane, t, size, first = 0
        while first < self.points.size:
            size = min(<Py_ssize_t>BLOCK, self.points.size - first)
            for lane in range(count):
                found = &lanes[lane].found
                reserve(found, size)
                for t in range(size):
                    found.ranks[found.size + t] = <uint32_t>(first + t)
                self.points.distances_from(lanes[lane].probe, first, size, found.distances + found.size)
                lanes[lane].distance_calls += size
                collect(loops, found, size, found.bound)
            first += size
            watch.poll(0)
        return 0
