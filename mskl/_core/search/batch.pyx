"""Run many queries through a `Searcher` on several threads."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from ..._runtime.heap cimport resized
from ..storage.entry cimport prefetch
from .query_state cimport LANDMARKS
from .landmarks cimport sort_by_landmarks

cdef Py_ssize_t WORTH_SORTING = 2000  # queries
cdef double LONGEST_TASK = 4e8  # nanoseconds, if every query of a task turns into a scan
cdef double WORTH_A_THREAD = 100  # queries times their cost a distance


cdef class Batch:
    """Subclasses say what each query asks, and what becomes of its answer."""

    def __init__(self, Searcher searcher, Points queries):
        self.searcher, self.queries, self.size = searcher, queries, queries.size

    def __dealloc__(self):
        free(self.starts)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        """Call ``start_results``. ``state.item`` is the query's number, and may be changed to another item."""
        with gil:
            raise NotImplementedError

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        with gil:
            raise NotImplementedError

    def run(self, int threads, progress=False):
        """Answer the queries, and return each one's distance calls and hops, in two rows."""
        cdef Points points = self.searcher.points
        cdef Py_ssize_t task, width = self.searcher.width
        if self.size <= width and self.size * max(points.cost, points.size * 1e-4) < WORTH_A_THREAD:
            threads = 1
        # A task is whole groups of query states, short enough for Ctrl-C and for the threads to end together.
        cdef double longest = LONGEST_TASK / (points.cost * (points.size + 1))
        cdef double wanted = min(longest, 16.0 * width, self.size / (8.0 * threads))
        cdef Py_ssize_t share = min(max(1, <Py_ssize_t>wanted // width) * width, self.size // threads + 1)
        cdef Py_ssize_t tasks = (self.size + share - 1) // share
        counters = np.empty((self.size, 2), np.int64)
        self.counters, self.workspaces = counters, Workspaces(points, threads)
        self.turns = np.arange(self.size, dtype=np.int64)
        with ProgressMonitor(progress, self.size, "searching", "queries") as self.monitor:
            if self.searcher.likes_nearby and self.size == self.queries.size and self.size >= WORTH_SORTING:
                self.starts = <Start*>resized(self.starts, self.size, sizeof(Start))
                sort_by_landmarks(points, self.queries, self.starts, self.turns, self.workspaces, threads, self.monitor)
            if threads == 1:
                with nogil:
                    self.answer(0, self.size, 0)
            else:
                for task in prange(tasks, nogil=True, schedule="dynamic", num_threads=threads):
                    self.answer(task * share, min((task + 1) * share, self.size), threadid())
        return counters.T

    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef Py_ssize_t t, at, count
        cdef QueryState* states
        cdef const int64_t* turns
        while first < stop:
            count = min(self.searcher.width, stop - first)
            states, turns = self.workspaces.states(thread, count), &self.turns[first]
            for t in range(count):
                states[t].item, states[t].distance_calls, states[t].hops = turns[t], LANDMARKS if self.starts else 0, 0
                self.start(states + t, turns[t])
                states[t].start = self.starts + turns[t] if self.starts and states[t].item == turns[t] else NULL
                self.searcher.points.aim(states[t].probe, self.queries, states[t].item)
            for t in range(count, min(2 * count, stop - first) if self.starts else 0):
                prefetch(self.starts + turns[t])
                prefetch(self.queries.base + turns[t] * self.queries.stride)
            self.searcher.search(states, count, self.queries, self.workspaces, thread, self.monitor)
            for t in range(count if self.by_rank else 0):
                prefetch(&self.counters[turns[t], 0])
                for at in range(min(states[t].found.size, 16)):
                    prefetch(self.by_rank + states[t].found.ranks[at])
            for t in range(count):
                self.finish(states + t, turns[t], thread)
                self.counters[turns[t], 0], self.counters[turns[t], 1] = states[t].distance_calls, states[t].hops
                if states[t].found.size > 1000:  # sorting so long an answer takes time
                    self.monitor.poll(0)
            self.monitor.poll(count)
            first += count
        return 0
