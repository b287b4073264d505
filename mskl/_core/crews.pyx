"""Each thread's working memory for one call: made when first used, freed with the call however it ends."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from .._runtime.heap cimport resized, zeroed
from .entry cimport assume


@cython.no_gc_clear
cdef class Crews:
    def __cinit__(self, Points points, int threads):
        self.points = points
        self.crews = <Crew*>zeroed(threads, sizeof(Crew))
        self.threads = threads

    def __dealloc__(self):
        cdef Lane lane
        cdef int thread
        for thread in range(self.threads):
            for lane in self.crews[thread].lanes[:self.crews[thread].size]:
                self.points.close_probe(lane.probe)
                free(lane.found.ranks)
                free(lane.found.distances)
            free(self.crews[thread].lanes)
            free(self.crews[thread].scratch)
        free(self.crews)

    cdef Lane* lanes(self, int thread, Py_ssize_t count) except NULL nogil:
        """At least `count` lanes, each with an open probe."""
        assume(0 <= thread < self.threads)
        cdef Crew* crew = self.crews + thread
        if crew.size < count or crew.lanes == NULL:
            crew.lanes = <Lane*>resized(crew.lanes, count, sizeof(Lane))
        while crew.size < count:
            memset(crew.lanes + crew.size, 0, sizeof(Lane))
            crew.lanes[crew.size].probe = self.points.open_probe()
            crew.size += 1
        return crew.lanes

    cdef void* scratch(self, int thread, size_t size) except NULL nogil:
        """At least `size` bytes, valid until the thread asks for more."""
        cdef Crew* crew = self.crews + thread
        if crew.scratch_bytes < size or crew.scratch == NULL:
            crew.scratch = resized(crew.scratch, 2 * size, 1)
            crew.scratch_bytes = 2 * size
        return crew.scratch

    def totals(self):
        """The lanes' counters, summed."""
        cdef Lane lane
        cdef int thread
        totals = {"distance_calls": 0, "hops": 0}
        for thread in range(self.threads):
            for lane in self.crews[thread].lanes[:self.crews[thread].size]:
                totals["distance_calls"] += lane.distance_calls
                totals["hops"] += lane.hops
        return totals
