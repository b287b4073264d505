"""The paper's divide and conquer over control trees (Algorithm 6), for any way of resuming a walk.

Both halves of a range are built on their own. Then each point of the left half resumes its walk at its control
point, the pivot at which it stopped, and walks through the right half. That needs the control point's lists to reach
into the right half first, so the left half goes down its control tree in parallel: see layers.pxd.

A build counts its `work`, which is distance calls, hops and the points that scheduling visits, and its `executed_span`:
the work between two parallel loops, and for each loop the heaviest task plus the logarithm of their number.
"""

from functools import cache

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport ceil, log2, sqrt
from libc.stdlib cimport free

from ..._runtime.heap cimport zeroed
from .layers cimport cut_tree, sort_into_layers
from ..storage.lists cimport Lists

# Nanoseconds that one thread's task may take if no distance is saved. Ctrl-C can wait that long for it.
cdef double LONGEST_TASK = 4e8
cdef double LARGEST_TASK = 512  # walks, whose lists should fit in a core's cache


cdef inline uint32_t middle_of(uint32_t first, uint32_t stop) noexcept nogil:
    return first + (stop - first) // 2


cdef class Builder:
    """Subclasses set `leaf` and provide ``resume``. The result does not depend on the thread count."""

    def __init__(self, Points points, Py_ssize_t alpha, double dimension):
        self.points, self.alpha, self.dimension = points, alpha, dimension
        self.leaf = alpha

    def __dealloc__(self):
        free(self.efforts)

    cdef int resume(
        self, int thread, const uint32_t* ranks, Py_ssize_t count, uint32_t middle, uint32_t stop
    ) except -1 nogil:
        """Extend the lists of `ranks` over the ranks after each in [middle, stop), and set their control points.

        In a leaf, `middle` is 0 and no lists may be read. In a merge, those of [middle, stop) and of each point's
        ancestors in the control tree reach to `stop`; no others of the left half may be read.
        """
        with gil:
            raise NotImplementedError

    def run(self, int threads, progress, int planned_threads=0):
        """Return the finished ``Lists``, the control points and the counters.

        With `planned_threads` the tasks are cut as for so many threads, to count the span of a larger machine.
        """
        cdef Py_ssize_t t, size = self.points.size
        self.lists, self.workspaces = GrowingLists(size, self.alpha), Workspaces(self.points, threads)
        self.team, self.efforts = threads, <Effort*>zeroed(threads, sizeof(Effort))
        threads = planned_threads or threads
        control = np.empty(size, np.uint32)
        self.control, self.control_distance = control, np.empty(size)
        cdef uint32_t[:, ::1] room = np.empty((5, size + 1), np.uint32)
        self.schedule = Schedule(&room[0, 0], &room[1, 0], &room[2, 0], &room[3, 0], &room[4, 0])

        # Small ranges are built whole by one thread each, which keeps them in its cache; larger ones merge in parallel.
        grain = min(sqrt(2 * LONGEST_TASK / self.points.cost), LONGEST_TASK / (self.alpha * (self.alpha + 1000.0)))
        small, large = [], []
        split(0, size, max(self.leaf, min(grain, size / (16 * threads))), small, large)
        cdef uint32_t[:, ::1] ranges = np.array(small, np.uint32)
        cdef uint32_t first, stop
        with ProgressMonitor(progress, walks_in(size, self.leaf), "building", "walks") as self.monitor:
            for t in prange(ranges.shape[0], nogil=True, schedule="dynamic", num_threads=self.team):
                self.build_range(threadid(), ranges[t, 0], ranges[t, 1])
                self.end_task(threadid())
            self.barrier(ranges.shape[0])
            for first, stop in large:
                with nogil:
                    self.merge(0, threads, first, stop)
        self.end_task(0)
        self.barrier(1)
        self.work = sum([self.efforts[t].ended for t in range(self.team)])
        entries, ends = self.lists.close()
        return Lists(entries, ends, self.alpha, self.dimension), control, self.workspaces.totals()

    cdef int build_range(self, int thread, uint32_t first, uint32_t stop) except -1 nogil:
        cdef uint32_t rank
        if stop - first > self.leaf:
            self.build_range(thread, first, middle_of(first, stop))
            self.build_range(thread, middle_of(first, stop), stop)
            return self.merge(thread, 1, first, stop)
        for rank in range(first, stop):
            self.lists.open(rank)
            self.control[rank] = self.schedule.ranks[rank] = rank
        self.resume(thread, self.schedule.ranks + first, stop - first, 0, stop)
        return self.monitor.poll(stop - first)

    cdef int merge(self, int thread, int threads, uint32_t first, uint32_t stop) except -1 nogil:
        cdef uint32_t middle = middle_of(first, stop)
        cdef const uint32_t* preorder = self.schedule.preorder
        cdef Py_ssize_t task, at, piece = share_of(self, middle - first, threads, stop - middle)
        cdef uint32_t trunk = cut_tree(&self.schedule, &self.control[0], first, middle, piece)
        self.efforts[thread].visits += 3 * (middle - first)
        self.resume_layers(thread, threads, self.schedule.trunk, first, first + trunk, middle, stop)
        if threads == 1:
            for task in range((middle - first + piece - 1) // piece):
                at = first + task * piece
                self.resume_layers(thread, 1, preorder, at, min(at + piece, middle), middle, stop)
        else:
            self.end_task(thread)
            self.barrier(1)
            for task in prange((middle - first + piece - 1) // piece, schedule="dynamic", num_threads=self.team):
                at = first + task * piece
                self.resume_layers(threadid(), 1, preorder, at, min(at + piece, middle), middle, stop)
                self.end_task(threadid())
            self.barrier((middle - first + piece - 1) // piece)
        return 0

    cdef int resume_layers(
        self, int thread, int threads, const uint32_t* members, uint32_t begin, uint32_t end, uint32_t middle,
        uint32_t stop
    ) except -1 nogil:
        """Resume the walks of members[begin:end], which are the trunk or a piece."""
        cdef const uint32_t* ranks = self.schedule.ranks
        cdef const uint32_t* ends = self.schedule.ends + begin
        cdef Py_ssize_t layer, task, at, share, size
        self.efforts[thread].visits += 2 * (end - begin)
        for layer in range(sort_into_layers(&self.schedule, members, begin, end)):
            size = ends[layer] - begin
            if threads == 1 or size * self.points.cost < 64:
                self.resume(thread, ranks + begin, size, middle, stop)
                self.monitor.poll(size)
            else:
                share = share_of(self, size, threads, stop - middle)
                self.end_task(thread)
                self.barrier(1)
                for task in prange((size + share - 1) // share, schedule="dynamic", num_threads=self.team):
                    at = task * share
                    self.resume(threadid(), ranks + begin + at, min(share, size - at), middle, stop)
                    self.monitor.poll(min(share, size - at))
                    self.end_task(threadid())
                self.barrier((size + share - 1) // share)
            begin = ends[layer]
        return 0

    cdef void end_task(self, int thread) noexcept nogil:
        cdef Effort* effort = self.efforts + thread
        cdef int64_t work = effort.visits
        cdef Py_ssize_t t
        for t in range(self.workspaces.workspaces[thread].size):
            work += self.workspaces.workspaces[thread].states[t].distance_calls
            work += self.workspaces.workspaces[thread].states[t].hops
        effort.longest, effort.ended = max(effort.longest, work - effort.ended), work

    cdef void barrier(self, Py_ssize_t tasks) noexcept nogil:
        cdef int64_t longest = 0
        cdef int thread
        for thread in range(self.team):
            longest, self.efforts[thread].longest = max(longest, self.efforts[thread].longest), 0
        self.executed_span += longest + <int64_t>ceil(log2(max(tasks, 1)))


cdef inline Py_ssize_t share_of(Builder builder, Py_ssize_t walks, int threads, uint32_t ranks) noexcept nogil:
    """How many of these walks, each through so many ranks, make one task."""
    cdef double most = min(LONGEST_TASK / (builder.points.cost * ranks), LARGEST_TASK)
    return <Py_ssize_t>max(1.0, most if threads == 1 else min(most, walks / (8.0 * threads) + 16))


def split(first, stop, grain, small, large):
    """List the ranges of the recursion: the largest ones up to `grain` points, and those above, children first."""
    if stop - first <= grain:
        small.append((first, stop))
    else:
        split(first, middle_of(first, stop), grain, small, large)
        split(middle_of(first, stop), stop, grain, small, large)
        large.append((first, stop))


@cache
def walks_in(size, leaf):
    """How often the recursion starts or resumes a walk: the total of the progress bar."""
    return size if size <= leaf else size // 2 + walks_in(size // 2, leaf) + walks_in(size - size // 2, leaf)
