"""The two orders in which builders work: one point at a time from the last (§3.3), or divide and conquer (§5).

The recursion's small subproblems go to one thread each. Above them, merges run one after another and all threads
share each of their loops. The span is that of the recursion as printed, in which sibling calls run side by side.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from .._runtime.heap cimport zeroed
from ..metrics.points cimport Points
from .tasks cimport COUNTER_COUNT, Task, fetch_and_add, fork_depth, measure, new_scope

MERGE_COLUMNS = ("level", "first", "middle", "stop", "layers", "span")  # and then the counters

cdef enum:
    MERGE_COLUMN_COUNT = 6


cdef class Builder(Tasks):
    """Fills `lists`. A subclass has ``build``, which returns the span and the dependence depth."""

    def __init__(self, Points points, FingerLists lists, int threads, uint32_t ways):
        super().__init__(points, lists.size, threads)
        self.lists, self.ways = lists, ways
        self.control = np.arange(lists.size, dtype=np.uint32)
        self.merges = np.empty((0, MERGE_COLUMN_COUNT + COUNTER_COUNT), np.int64)

    def __dealloc__(self):
        free(self.leaves)

    def build(self):
        """Fill the lists, and return the span and the depth of the recursion."""
        raise NotImplementedError

    def control_points(self):
        return np.array(self.control, np.int64)

    def control_history(self):
        """Row l holds the control points of the left halves at level l as their merges began; None if none are used."""
        return None

    def merge_table(self):
        """A row for each merge, in the order they happened to end."""
        return self.merges.base[:self.merge_count]

    cdef int fill_first(self, Worker* worker, Point* point, uint32_t start, uint32_t stop) except -1 nogil:
        """Add the ranks from `start` on to a short first list, until it is complete or they reach `stop`."""
        while not point.complete and start < stop:
            self.lists.add_to_first(&worker.tally, point, start, measure(self.points, worker, start))
            start += 1
        return 0

    cdef int start_short(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        """The base case: with fewer than α successors a point has a short list and its tail, and no walk."""
        self.points.aim(worker.probe, self.points, i)
        self.fill_first(worker, &self.lists.of[i], i + 1, scope.stop)
        self.lists.build_tail(&worker.tally, &self.lists.of[i])
        return 0

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int merge(self, Scope* scope) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef tuple one_by_one(self):
        cdef Scope scope = new_scope(0, 0, self.lists.size, self.workers)
        cdef Py_ssize_t i
        with nogil:
            for i in reversed(range(<Py_ssize_t>self.lists.size)):
                self.run_task(<Task>self.build_finger, self.workers, &scope, i)
        return int(self.item_tallies().sum()), 0

    cdef tuple divide(self):
        cdef uint32_t n = self.lists.size
        cdef Part whole = Part(0, n, 0, Cost(0, 0))
        cdef Py_ssize_t t
        # Many leaves, each a small fraction of a second, balance the load and let Ctrl-C through.
        self.leaf_size = max(self.lists.alpha, min(n // 16, 16384 // self.lists.alpha))
        self.leaves = <Part*>zeroed(n, sizeof(Part))
        self.merges = np.empty((n, MERGE_COLUMN_COUNT + COUNTER_COUNT), np.int64)
        with nogil:
            self.find_leaves(whole)
            for t in prange(<Py_ssize_t>self.leaf_count, num_threads=self.threads, schedule="dynamic"):
                self.solve(&self.leaves[t], self.workers + threadid())
            self.leaf_count = 0
            self.solve(&whole, NULL)
        return whole.cost.span, whole.cost.depth

    cdef void find_leaves(self, Part part) noexcept nogil:
        cdef uint32_t t, ways = min(self.ways, part.stop - part.first)
        if part.stop - part.first <= self.leaf_size:
            self.leaves[self.leaf_count] = part
            self.leaf_count += 1
        else:
            for t in range(ways):
                self.find_leaves(piece(&part, t, ways))

    cdef int solve(self, Part* part, Worker* worker) except -1 nogil:
        """Parallel-Build on one thread; or, if `worker` is NULL, on all of them, with the leaves already built."""
        cdef uint32_t t, size = part.stop - part.first, ways = min(self.ways, size)
        cdef Scope scope
        cdef Part child
        if worker == NULL and size <= self.leaf_size:
            part.cost = self.leaves[self.leaf_count].cost
            self.leaf_count += 1
        elif size <= self.lists.alpha:
            scope = new_scope(part.first, part.stop, part.stop, worker)
            self.parallel_for(<Task>self.start_short, &scope, part.first, part.stop, NULL)
            part.cost.span = scope.span
        else:
            for t in range(ways):
                child = piece(part, t, ways)
                self.solve(&child, worker)
                part.cost.span = max(part.cost.span, child.cost.span + fork_depth(ways))
                part.cost.depth = max(part.cost.depth, child.cost.depth)
            for t in range(1, ways):  # from the last two pieces to the front
                child = piece(part, ways - 1 - t, ways)
                scope = new_scope(child.first, child.stop, part.stop, worker)
                scope.level = part.level
                self.merge(&scope)
                self.record(&scope)
                part.cost.span += scope.span
                part.cost.depth += scope.layers
        return 0

    cdef void record(self, const Scope* scope) noexcept nogil:
        cdef int64_t* row = &self.merges[fetch_and_add(&self.merge_count, 1), 0]
        cdef int c
        row[0], row[1], row[2], row[3] = scope.level, scope.first, scope.middle, scope.stop
        row[4], row[5] = scope.layers, scope.span
        for c in range(COUNTER_COUNT):
            row[MERGE_COLUMN_COUNT + c] = (<const int64_t*>&scope.total)[c]


cdef inline Part piece(const Part* part, int64_t t, int64_t ways) noexcept nogil:
    """The t-th of `ways` pieces. Of two, the left one is the larger, as with m = (l + r) / 2."""
    cdef int64_t size = part.stop - part.first
    return Part(
        part.first + (size * t + ways - 1) // ways,
        part.first + (size * (t + 1) + ways - 1) // ways,
        part.level + 1,
        Cost(0, 0),
    )
