"""Parallel loops that count their work and span.

A task is one iteration of a loop, and counts its operations in its worker's tally. The *span* of a loop over m items is
that of its heaviest task plus ⌈log₂ m⌉, as in the paper's fork-join model. The program has a stricter order: several
merges share each loop, which ends in a barrier, and one thread does all of a task. The *executed span* counts that
schedule: the most work in one task plus ⌈log₂ m⌉, summed over the shared loops.

Both are the time on as many threads as can be used, so no count depends on their number. A thread takes several tasks
at once only if that leaves `CHUNKS_A_THREAD` turns for every thread.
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
    LARGEST_CHUNK = 128
    CHUNKS_A_THREAD = 16
    LOOK_AHEAD = 2  # tasks of a layer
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

    cdef bytes logged(self, size_t size):
        """All the workers' logs, whose records have `size` bytes."""
        cdef Log* log
        parts = []
        for t in range(self.threads):
            log = &self.workers[t].log
            parts.append(log.records[:log.count * size] if log.count else b"")
        return b"".join(parts)

    cdef int run_task(self, Task task, Worker* worker, Scope* scope, uint32_t item) except -1 nogil:
        cdef int64_t count, work = 0
        cdef int c
        if worker.scope != scope:
            hand_in(worker)
            worker.scope = scope
        memset(&worker.tally, 0, sizeof(Tally))
        worker.forked = 0
        task(self, worker, scope, item)
        for c in range(COUNTER_COUNT):
            count = (<int64_t*>&worker.tally)[c]
            self.tallies[item, c] += count
            (<int64_t*>&worker.loop.total)[c] += count
            work += count
        worker.loop.tasks += 1
        worker.loop.heaviest = max(worker.loop.heaviest, work - worker.forked)
        worker.done += work
        worker.longest = max(worker.longest, work)
        worker.unpolled += work
        if worker.unpolled >= WORK_BETWEEN_POLLS:
            worker.unpolled = 0
            self.monitor.poll(0)
        return 0

    cdef int parallel_for(self, Task task, Scope* scopes, uint32_t count, Extent extent) except -1 nogil:
        """Run `task` on each rank of `count` scopes, which are of about one size, or of their left halves."""
        cdef Scope* scope
        cdef int64_t t, rank, chunk, chunks_each, tasks = 0, widest = 0
        for t in range(count):
            tasks += end_of(scopes + t, extent) - scopes[t].first
            widest = max(widest, end_of(scopes + t, extent) - scopes[t].first)
        if scopes.worker != NULL:
            for rank in range(scopes.first, end_of(scopes, extent)):
                self.run_task(task, scopes.worker, scopes, rank)
        else:
            chunk = chunk_size(self, tasks)
            chunks_each = (widest + chunk - 1) // chunk
            for t in prange(count * chunks_each, num_threads=team_size(self, tasks), schedule="dynamic"):
                scope = scopes + t // chunks_each
                for rank in range(
                    scope.first + t % chunks_each * chunk,
                    min(scope.first + (t % chunks_each + 1) * chunk, end_of(scope, extent)),
                ):
                    self.run_task(task, self.workers + threadid(), scope, rank)
        self.end_loop(scopes, count, tasks, False)
        return 0

    cdef int parallel_layer(
        self, Task task, Scope* scopes, uint32_t count, const uint32_t* items, int64_t size
    ) except -1 nogil:
        """Run `task` on each of `items`, a layer of the control trees of `count` scopes."""
        cdef Worker* worker
        cdef int64_t t, _chunk = chunk_size(self, size)
        if scopes.worker != NULL:
            for t in range(size):
                self.run_task(task, scopes.worker, scopes, items[t])
        else:
            for t in prange(size, num_threads=team_size(self, size), schedule="dynamic", chunksize=_chunk):
                worker = self.workers + threadid()
                if t + 2 * LOOK_AHEAD < size:
                    self.expect(items[t + 2 * LOOK_AHEAD], items[t + LOOK_AHEAD])
                self.run_task(task, worker, scope_of(worker, scopes, count, items[t]), items[t])
        self.end_loop(scopes, count, size, True)
        return 0

    cdef void expect(self, uint32_t later, uint32_t soon) noexcept nogil:
        """Start to fetch what the tasks of two items of a layer will read."""
        prefetch(&self.tallies[later, 0])
        prefetch(&self.tallies[later, COUNTER_COUNT - 1])

    cdef void end_loop(self, Scope* scopes, uint32_t count, int64_t tasks, bint is_layer) noexcept nogil:
        """Add the loop's cost to each scope's."""
        cdef Scope* scope
        cdef uint32_t t
        cdef int c
        if scopes.worker != NULL:
            hand_in(scopes.worker)
        else:
            self.barrier(tasks)
        for t in range(count):
            scope = scopes + t
            for c in range(COUNTER_COUNT):
                (<int64_t*>&scope.total)[c] += (<int64_t*>&scope.loop.total)[c]
            scope.span += scope.loop.heaviest + fork_depth(scope.loop.tasks)
            scope.layers += is_layer and scope.loop.tasks > 0
            memset(&scope.loop, 0, sizeof(Loop))

    cdef void barrier(self, int64_t tasks) noexcept nogil:
        """End a loop that all threads shared, and add it to the executed span."""
        cdef int64_t longest = 0
        cdef int t
        for t in range(self.threads):
            hand_in(self.workers + t)
            longest = max(longest, self.workers[t].longest)
            self.workers[t].longest = 0
        self.executed_span += longest + fork_depth(tasks)


cdef inline int team_size(Tasks team, int64_t tasks) noexcept nogil:
    return team.threads if tasks > 1 else 1


cdef inline int64_t chunk_size(Tasks team, int64_t tasks) noexcept nogil:
    return max(1, min(<int64_t>LARGEST_CHUNK, tasks // (CHUNKS_A_THREAD * team.threads)))


cdef inline int64_t end_of(const Scope* scope, Extent extent) noexcept nogil:
    return scope.stop if extent == WHOLE else scope.middle


cdef inline Scope* scope_of(const Worker* worker, Scope* scopes, uint32_t count, uint32_t rank) noexcept nogil:
    """The one that holds `rank`, among scopes in the order of their ranks. As a rule it is the worker's last."""
    cdef uint32_t half
    if worker.scope != NULL and worker.scope.first <= rank < worker.scope.stop:
        return worker.scope
    while count > 1:
        half = count // 2
        if scopes[half].first <= rank:
            scopes += half
        count -= half
    return scopes


cdef inline void hand_in(Worker* worker) noexcept nogil:
    """Add the cost of the worker's latest tasks to their scope's loop."""
    cdef int c
    if worker.scope == NULL:
        return
    if worker.scope.worker == worker:
        worker.scope.loop = worker.loop
    else:
        for c in range(COUNTER_COUNT):
            fetch_and_add_64(<int64_t*>&worker.scope.loop.total + c, (<int64_t*>&worker.loop.total)[c])
        fetch_and_add_64(&worker.scope.loop.tasks, worker.loop.tasks)
        raise_to(&worker.scope.loop.heaviest, worker.loop.heaviest)
    memset(&worker.loop, 0, sizeof(Loop))
    worker.scope = NULL


cdef void* append(Log* log, size_t size) except NULL nogil:
    """Room for one more record of `size` bytes."""
    if log.count == log.capacity:
        log.records = <char*>resized(log.records, 2 * log.capacity + 64, size)
        log.capacity = 2 * log.capacity + 64
    log.count += 1
    return log.records + (log.count - 1) * size
