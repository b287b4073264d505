"""Parallel loops that count their work and span.

A task is one iteration of a loop, and counts its operations in its worker's tally. The span of a loop over m items is
that of its heaviest task plus ⌈log₂ m⌉. Threads take tasks in chunks, or one thread takes them all; neither changes
the fork-join graph, so no count depends on the number of threads.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free
from libc.string cimport memset

from .._runtime.heap cimport resized, zeroed

COUNTERS = (
    "steps",
    "distance_calls",
    "search_probes",
    "align_up",
    "align_down",
    "pointer_align_up",
    "pointer_align_down",
    "entries_read",
    "entries_copied",
    "control_visits",
    "pointers_deferred",
    "pointers_settled",
    "advance_visits",
)

cdef enum:
    LARGEST_CHUNK = 64
    WORK_BETWEEN_POLLS = 4096


cdef class Tasks:
    """The threads of one build or one batch of queries, and a row of counters for each of `items` items."""

    def __init__(self, Points points, Py_ssize_t items, int threads):
        cdef int t
        self.points, self.monitor = points, ProgressMonitor()
        self.tallies = np.zeros((items, COUNTER_COUNT), np.int64)
        self.threads = 1 if points.needs_gil else threads
        self.workers = <Worker*>zeroed(self.threads, sizeof(Worker))
        for t in range(self.threads):
            self.workers[t].number = t

    def __enter__(self):
        try:
            for t in range(self.threads):
                self.workers[t].probe = self.points.open_probe()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        for t in range(self.threads):
            if self.workers[t].probe != NULL:
                self.points.close_probe(self.workers[t].probe)
                self.workers[t].probe = NULL

    def __dealloc__(self):
        if self.workers != NULL:
            for t in range(self.threads):
                free(self.workers[t].log.records)
        free(self.workers)

    def item_tallies(self):
        """A row for each item and a column for each of ``COUNTERS``."""
        return self.tallies.base

    cdef int run_task(self, Task task, Worker* worker, Scope* scope, uint32_t item) except -1 nogil:
        cdef int64_t count, work = 0
        cdef int c
        memset(&worker.tally, 0, sizeof(Tally))
        worker.forked = 0
        task(self, worker, scope, item)
        for c in range(COUNTER_COUNT):
            count = (<int64_t*>&worker.tally)[c]
            self.tallies[item, c] += count
            (<int64_t*>&worker.total)[c] += count
            work += count
        worker.heaviest = max(worker.heaviest, work - worker.forked)
        worker.unpolled += work
        if worker.unpolled >= WORK_BETWEEN_POLLS:
            worker.unpolled = 0
            self.monitor.poll(0)
        return 0

    cdef int parallel_for(
        self, Task task, Scope* scope, uint32_t first, uint32_t stop, uint32_t* items
    ) except -1 nogil:
        """Run `task` on each of ``items[first:stop]``, or of ``range(first, stop)`` if `items` is NULL."""
        cdef Worker* team = self.workers if scope.worker == NULL else scope.worker
        cdef int t, c, size = self.threads if scope.worker == NULL and stop - first > 1 else 1
        cdef Py_ssize_t at, begin = first, end = stop
        cdef Py_ssize_t _chunk = min(<Py_ssize_t>LARGEST_CHUNK, 1 + (end - begin) // (8 * size))
        cdef int64_t heaviest = 0
        for t in range(size):
            memset(&team[t].total, 0, sizeof(Tally))
            team[t].heaviest = 0
        if size == 1:
            for at in range(begin, end):
                self.run_task(task, team, scope, at if items == NULL else items[at])
        else:
            for at in prange(begin, end, num_threads=size, schedule="dynamic", chunksize=_chunk):
                self.run_task(task, team + threadid(), scope, at if items == NULL else items[at])
        for t in range(size):
            heaviest = max(heaviest, team[t].heaviest)
            for c in range(COUNTER_COUNT):
                (<int64_t*>&scope.total)[c] += (<int64_t*>&team[t].total)[c]
        scope.span += heaviest + fork_depth(stop - first)
        return 0


cdef void* append(Log* log, size_t size) except NULL nogil:
    """Room for one more record of `size` bytes."""
    if log.count == log.capacity:
        log.records = <char*>resized(log.records, 2 * log.capacity + 64, size)
        log.capacity = 2 * log.capacity + 64
    log.count += 1
    return log.records + (log.count - 1) * size
