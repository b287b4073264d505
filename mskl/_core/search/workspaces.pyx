"""Each thread's working memory for one call: made when first used, freed with the call however it ends."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from ..._runtime.heap cimport zeroed
from ..storage.entry cimport assume


@cython.no_gc_clear
cdef class Workspaces:
    def __cinit__(self, Points points, int threads):
        self.points = points
        self.workspaces = <Workspace*>zeroed(threads, sizeof(Workspace))
        self.threads = threads

    def __dealloc__(self):
        cdef QueryState state
        cdef Buffer buffer
        cdef int thread
        for thread in range(self.threads):
            for state in self.workspaces[thread].states[:self.workspaces[thread].size]:
                self.points.close_probe(state.probe)
                free(state.found.ranks)
                free(state.found.distances)
            free(self.workspaces[thread].states)
            for buffer in self.workspaces[thread].buffers:
                free(buffer.memory)
        free(self.workspaces)

    cdef QueryState* states(self, int thread, Py_ssize_t count) except NULL nogil:
        """At least `count` query states, each with an open probe."""
        assume(0 <= thread < self.threads)
        cdef Workspace* workspace = self.workspaces + thread
        if workspace.size < count or workspace.states == NULL:
            workspace.states = <QueryState*>resized(workspace.states, count, sizeof(QueryState))
        while workspace.size < count:
            memset(workspace.states + workspace.size, 0, sizeof(QueryState))
            workspace.states[workspace.size].probe = self.points.open_probe()
            workspace.size += 1
        return workspace.states

    cdef void* scratch(self, int thread, size_t size) except NULL nogil:
        """At least `size` bytes, valid until the thread asks for more."""
        return with_room(&self.workspaces[thread].buffers[<int>SCRATCH], size)

    def totals(self):
        """The query states' counters, summed."""
        cdef QueryState state
        cdef int thread
        totals = {"distance_calls": 0, "hops": 0}
        for thread in range(self.threads):
            for state in self.workspaces[thread].states[:self.workspaces[thread].size]:
                totals["distance_calls"] += state.distance_calls
                totals["hops"] += state.hops
        return totals
