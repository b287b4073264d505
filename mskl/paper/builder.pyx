"""The two orders in which builders work: one point at a time from the last (§3.3), or divide and conquer (§5).

The recursion's small subproblems, its leaves here, go to one thread each. Above them, the merges of one level run
together: all threads share each loop over all of those merges. The span is that of the recursion as printed, in which
sibling calls never wait for each other. The executed span is that of this schedule.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from .._runtime.heap cimport zeroed
from ..metrics.points cimport Points
from .tasks cimport COUNTER_COUNT, WHOLE, Task, fetch_and_add, fork_depth, measure, new_scope

MERGE_COLUMNS = ("level", "first", "middle", "stop", "layers", "span", "settled_height", "settled_size")

cdef enum:
    MERGE_COLUMN_COUNT = 8  # the counters follow them
    LEAF_ENTRIES = 1024     # α times the points of a leaf


cdef class Builder(Tasks):
    """Fills `lists`. A subclass has ``build``, which returns the span and the dependence depth."""

    def __init__(self, Points points, FingerLists lists, int threads, uint32_t ways):
        super().__init__(points, lists.size, threads)
        self.lists, self.ways = lists, ways
        self.control = np.arange(lists.size, dtype=np.uint32)
        self.merges = np.empty((0, MERGE_COLUMN_COUNT + COUNTER_COUNT), np.int64)

    def __dealloc__(self):
        free(self.parts)
        free(self.scopes)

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

    cdef int merge(self, Scope* scopes, uint32_t count) except -1 nogil:
        """Run `count` merges together. They are in the order of their ranks, and of one level."""
        with gil:
            raise NotImplementedError

    cdef tuple one_by_one(self):
        cdef Scope scope = new_scope(0, 0, self.lists.size, self.workers)
        cdef Py_ssize_t i
        with nogil:
            for i in reversed(range(<Py_ssize_t>self.lists.size)):
                self.run_task(<Task>self.build_finger, self.workers, &scope, i)
        self.executed_span = self.workers.done
        return self.workers.done, 0

    cdef tuple divide(self):
        cdef uint32_t n = self.lists.size, first, stop, leaves = 0
        cdef Py_ssize_t t
        self.leaf_size = max(self.lists.alpha, min(n // 16, LEAF_ENTRIES // self.lists.alpha))
        self.parts = <Part*>zeroed(2 * <size_t>n + 1, sizeof(Part))
        self.scopes = <Scope*>zeroed(n // self.leaf_size + 1, sizeof(Scope))
        self.merges = np.empty((n, MERGE_COLUMN_COUNT + COUNTER_COUNT), np.int64)
        with nogil:
            stop = self.list_parts()
            for t in prange(<Py_ssize_t>stop, num_threads=self.threads, schedule="dynamic"):
                leaves += self.build_leaf(self.parts + t, self.workers + threadid())
            self.barrier(leaves)
            while stop:
                first = stop - 1
                while first and self.parts[first - 1].level == self.parts[first].level:
                    first -= 1
                self.merge_level(self.parts + first, stop - first)
                for t in range(max(first, 1), stop):
                    join(self.parts + self.parts[t].parent, self.parts + t, self.ways)
                stop = first
        return self.parts.cost.span, self.parts.cost.depth

    cdef uint32_t list_parts(self) noexcept nogil:
        """Fill `parts`, and return their number."""
        cdef uint32_t t, at = 0, count = 1
        cdef Part* part
        self.parts[0] = Part(0, self.lists.size, 0, 0, Cost(0, 0))
        while at < count:
            part = self.parts + at
            if part.stop - part.first > self.leaf_size:
                for t in range(ways_of(part, self.ways)):
                    self.parts[count] = piece(part, t, self.ways)
                    self.parts[count].parent = at
                    count += 1
            at += 1
        return count

    cdef int build_leaf(self, Part* part, Worker* worker) except -1 nogil:
        """Return whether the part is a leaf, which is one task."""
        cdef int64_t before = worker.done
        if part.stop - part.first > self.leaf_size:
            return False
        self.solve(part, worker)
        worker.longest = max(worker.longest, worker.done - before)
        return True

    cdef int solve(self, Part* part, Worker* worker) except -1 nogil:
        """Parallel-Build on one thread."""
        cdef uint32_t t
        cdef Scope scope
        cdef Part child
        if part.stop - part.first <= self.lists.alpha:
            scope = new_scope(part.first, part.stop, part.stop, worker)
            self.parallel_for(<Task>self.start_short, &scope, 1, WHOLE)
            part.cost.span = scope.span
            return 0
        for t in range(ways_of(part, self.ways)):
            child = piece(part, t, self.ways)
            self.solve(&child, worker)
            join(part, &child, self.ways)
        for t in range(1, ways_of(part, self.ways)):
            scope = merge_scope(part, t, self.ways, worker)
            self.merge(&scope, 1)
            self.record(part, &scope)
        return 0

    cdef int merge_level(self, Part* parts, uint32_t count) except -1 nogil:
        """Merge the pieces of all the parts of one level: the first merge of each together, then the second."""
        cdef uint32_t t, at, merges
        cdef Part* part
        for t in range(1, self.ways):
            merges = 0
            for at in range(count):
                if parts[at].stop - parts[at].first > max(self.leaf_size, t):
                    self.scopes[merges] = merge_scope(parts + at, t, self.ways, NULL)
                    merges += 1
            if not merges:
                break
            self.merge(self.scopes, merges)
            part = parts
            for at in range(merges):
                while part.stop != self.scopes[at].stop:
                    part += 1
                self.record(part, self.scopes + at)
        return 0

    cdef void record(self, Part* part, const Scope* scope) noexcept nogil:
        """Add a finished merge to the cost of its part, and to the table of merges."""
        cdef int64_t* row = &self.merges[fetch_and_add(&self.merge_count, 1), 0]
        cdef int c
        part.cost.span += scope.span
        part.cost.depth += scope.layers
        row[0], row[1], row[2], row[3] = scope.level, scope.first, scope.middle, scope.stop
        row[4], row[5], row[6], row[7] = scope.layers, scope.span, scope.settled_height, scope.settled_size
        for c in range(COUNTER_COUNT):
            row[MERGE_COLUMN_COUNT + c] = (<const int64_t*>&scope.total)[c]


cdef inline uint32_t ways_of(const Part* part, uint32_t ways) noexcept nogil:
    return min(ways, part.stop - part.first)


cdef inline Part piece(const Part* part, int64_t t, uint32_t most_ways) noexcept nogil:
    """The t-th piece of a part. Of two, the left one is the larger, as with m = (l + r) / 2."""
    cdef int64_t size = part.stop - part.first, ways = ways_of(part, most_ways)
    return Part(
        part.first + (size * t + ways - 1) // ways,
        part.first + (size * (t + 1) + ways - 1) // ways,
        part.level + 1,
        0,
        Cost(0, 0),
    )


cdef inline Scope merge_scope(const Part* part, uint32_t t, uint32_t ways, Worker* worker) noexcept nogil:
    """The t-th merge of a part, from 1: they go from its last two pieces to the front."""
    cdef Part left = piece(part, ways_of(part, ways) - 1 - t, ways)
    cdef Scope scope = new_scope(left.first, left.stop, part.stop, worker)
    scope.level = part.level
    return scope


cdef inline void join(Part* part, const Part* child, uint32_t ways) noexcept nogil:
    """Count a piece that is built side by side with the others."""
    part.cost.span = max(part.cost.span, child.cost.span + fork_depth(ways_of(part, ways)))
    part.cost.depth = max(part.cost.depth, child.cost.depth)
