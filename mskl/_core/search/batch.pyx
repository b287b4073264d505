"""Run many queries through a `Searcher` on several threads."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from ..._runtime.heap cimport resized
from ..storage.entry cimport prefetch

cdef Py_ssize_t WORTH_SORTING = 2000  # queries
cdef Py_ssize_t SHARE = 512  # queries that one task sorts
cdef double LONGEST_TASK = 4e8  # nanoseconds, if every query of a task turns into a scan
cdef double WORTH_A_THREAD = 100  # queries times their cost a distance


cdef class Batch:
    """Subclasses say what each query asks, and what becomes of its answer."""

    def __init__(self, Searcher searcher, Points queries, items=None):
        """Query t is ``queries[items[t]]``; without `items`, all of them are asked."""
        self.searcher, self.queries, self.items, self.chooses = searcher, queries, items, items is not None
        self.size = len(items) if self.chooses else queries.size

    def __dealloc__(self):
        free(self.starts)

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        """Call ``start_results``. ``state.item`` is the query's item."""
        with gil:
            raise NotImplementedError

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        with gil:
            raise NotImplementedError

    def run(self, int threads, progress=False):
        """Answer the queries, and return each one's distance calls and hops, in two rows."""
        cdef Points points = self.searcher.points
        cdef Py_ssize_t task, width = self.searcher.width, buckets = self.searcher.buckets_for(self.queries)
        if self.size <= width and self.size * max(points.cost, points.size * 1e-4) < WORTH_A_THREAD:
            threads = 1
        # A task is whole groups of query states, short enough for Ctrl-C and for the threads to end together.
        cdef double longest = LONGEST_TASK / (points.cost * (points.size + 1))
        cdef double wanted = min(longest, 16.0 * width, self.size / (8.0 * threads))
        cdef Py_ssize_t share = min(max(1, <Py_ssize_t>wanted // width) * width, self.size // threads + 1)
        cdef Py_ssize_t tasks = (self.size + share - 1) // share
        counters = np.empty((self.size, 2), np.int64)
        self.counters, self.workspaces = counters, Workspaces(points, threads)
        self.turns = np.argsort(self.items, kind="stable") if self.chooses else np.arange(self.size, dtype=np.int64)
        with ProgressMonitor(progress, self.size, "searching", "queries") as self.monitor:
            if buckets and not self.chooses and self.size >= max(WORTH_SORTING, buckets // 4):
                self.sort(buckets, threads)
            if threads == 1:
                with nogil:
                    self.answer(0, self.size, 0)
            else:
                for task in prange(tasks, nogil=True, schedule="dynamic", num_threads=threads):
                    self.answer(task * share, min((task + 1) * share, self.size), threadid())
        return counters.T

    cdef int sort(self, Py_ssize_t buckets, int threads) except -1:
        """Put the queries in an order in which nearby ones come together, and find each other's data in the cache."""
        cdef Py_ssize_t task, t
        cdef int64_t[::1] before = np.zeros(buckets + 1, np.int64)
        self.starts = <Start*>resized(self.starts, self.size, sizeof(Start))
        with nogil:
            for task in prange((self.size + SHARE - 1) // SHARE, schedule="dynamic", num_threads=threads):
                self.find_starts(task * SHARE, min(self.size, (task + 1) * SHARE), threadid())
            for t in range(self.size):
                before[self.starts[t].bucket + 1] += 1
            for t in range(buckets):
                before[t + 1] += before[t]
            for t in range(self.size):
                self.turns[before[self.starts[t].bucket]] = t
                before[self.starts[t].bucket] += 1
        return 0

    cdef int find_starts(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef Py_ssize_t t, count
        cdef QueryState* states = self.workspaces.states(thread, self.searcher.width)
        while first < stop:
            count = min(self.searcher.width, stop - first)
            for t in range(count):
                states[t].item = first + t
                self.searcher.points.aim(states[t].probe, self.queries, first + t)
            self.searcher.find_starts(
                states, count, self.queries, self.starts + first, self.workspaces, thread, self.monitor
            )
            first += count
        return self.monitor.poll(0)

    cdef int answer(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef Py_ssize_t t, at, count
        cdef QueryState* states
        cdef const int64_t* turns
        while first < stop:
            count = min(self.searcher.width, stop - first)
            states, turns = self.workspaces.states(thread, count), &self.turns[first]
            for t in range(count):
                states[t].item, states[t].hops = self.items[turns[t]] if self.chooses else turns[t], 0
                states[t].distance_calls = self.starts[turns[t]].distance_calls if self.starts else 0
                self.start(states + t, turns[t])
                states[t].start = self.starts + turns[t] if self.starts else NULL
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
