"""Nearest-neighbor, k-nearest and range queries: Algorithm 3 with binary search, Algorithm 4 with ``align``.

One walk serves all. Its bound is the distance of the k-th best point so far, or the range. For k = 1 the bound is
never above the focus point's distance, which leaves the printed r = 2 d(cur, q). With pointers the expected work is
O(k log n), or O(k′ + log n) for k′ points in range; binary search costs a factor log log n more.

A point exactly at the bound is a candidate too, since the ball is closed and ties go to the lower row. Ties are between
reported distances, and several inner distances can be reported as one.
"""

import numpy as np

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t, uint32_t

from ..metrics.points cimport Points, widen
from ..metrics.ties cimport precedes, with_ties
from .karger_ruhl cimport walk
from .lists cimport NOBODY, FingerLists, Point, last_distances
from .tasks cimport WHOLE, Scope, Tally, Task, Tasks, Worker, append, fetch_and_add_64, measure, new_scope
from .walk cimport Step, align_focus, binary_search, choose_next, follow_pointer, note, noted_steps


cdef struct Hit:
    int64_t query, row
    double distance


HIT = np.dtype([("query", np.int64), ("row", np.int64), ("distance", np.float64)])


cdef class Queries(Tasks):
    """One batch of queries. A subclass says what is kept of the points met.

    `rows` gives the row of each rank, and `starts` the first rank that each query searches.
    """

    cdef FingerLists lists
    cdef Points queries
    cdef const int64_t[::1] rows, starts
    cdef bint use_pointers, tracing
    cdef uint32_t opening  # so many ranks are looked at before the walk, which starts from the last of them

    def __init__(self, Points points, FingerLists lists, rows, Points queries, starts, bint use_pointers, int threads):
        super().__init__(points, queries.size, threads)
        self.lists, self.rows, self.queries, self.use_pointers = lists, rows, queries, use_pointers
        self.starts = starts

    cdef int answer_all(self) except -1:
        cdef Scope scope = new_scope(0, 0, self.queries.size, NULL)
        if self.lists.size:
            with nogil:
                self.parallel_for(<Task>self.answer, &scope, 1, WHOLE)
        return 0

    cdef double bound(self, uint32_t query) noexcept nogil:
        return 0

    cdef int keep(self, Worker* worker, uint32_t query, uint32_t rank, double distance) except -1 nogil:
        """Offer a point to the answer, and return whether it entered."""
        return False

    cdef int answer(self, Worker* worker, Scope* scope, uint32_t query) except -1 nogil:
        cdef Tally* tally = &worker.tally
        cdef uint32_t rank, k = 0
        cdef const Point* focus
        cdef double reach
        cdef Step step
        self.points.aim(worker.probe, self.queries, query)
        for rank in range(self.starts[query], self.starts[query] + self.opening):
            step.nxt, step.nxt_distance = rank, measure(self.points, worker, rank)
            self.keep(worker, query, rank, step.nxt_distance)
        while step.nxt != NOBODY:
            tally.steps += 1
            step.cur, step.distance, step.bound = step.nxt, step.nxt_distance, self.bound(query)
            reach = step.bound if self.points.reports_inner else with_ties(step.bound)
            step.r = step.distance + max(reach, step.distance)
            focus = &self.lists.of[step.cur]
            if self.use_pointers:
                step.k = align_focus(focus, k, widen(self.points, step.r), tally)
            else:
                step.k = binary_search(focus, widen(self.points, step.r), tally)
            choose_next(self.points, self.lists, worker, &step, max(nextafter(reach, INFINITY), step.distance))
            if step.nxt != NOBODY:
                step.evicts = self.keep(worker, query, step.nxt, step.nxt_distance)
                if self.use_pointers:
                    k = follow_pointer(self.lists, &step, tally)
            note(&worker.log if self.tracing else NULL, &step)
        return 0


cdef class Nearest(Queries):
    """Each row of `distances` and `found` is a heap with the worst of the k best on top."""

    cdef double[:, ::1] distances
    cdef int64_t[:, ::1] found

    def search(self, uint32_t k):
        """Inner distances and rows, in no order."""
        self.opening = k
        self.distances = np.full((self.queries.size, k), INFINITY)
        self.found = np.zeros((self.queries.size, k), np.int64)
        self.answer_all()
        return self.distances.base, self.found.base

    def trace(self, uint32_t k):
        """The steps of the batch's only query."""
        self.tracing = True
        self.search(k)
        return noted_steps(&self.workers[0].log)

    cdef double bound(self, uint32_t query) noexcept nogil:
        return self.distances[query, 0]

    cdef int keep(self, Worker* worker, uint32_t query, uint32_t rank, double distance) except -1 nogil:
        cdef double* distances = &self.distances[query, 0]
        cdef int64_t* found = &self.found[query, 0]
        cdef size_t at = 0, child = 1
        if not precedes(self.points, distance, self.rows[rank], distances[0], found[0]):
            return False
        while child < self.opening:
            if child + 1 < self.opening:
                child += precedes(self.points, distances[child], found[child], distances[child + 1], found[child + 1])
            if not precedes(self.points, distance, self.rows[rank], distances[child], found[child]):
                break
            distances[at], found[at] = distances[child], found[child]
            worker.tally.entries_copied += 1
            at, child = child, 2 * child + 1
        distances[at], found[at] = distance, self.rows[rank]
        worker.tally.entries_copied += 1
        return True


cdef class Within(Queries):
    cdef const double[::1] radii
    cdef int64_t[::1] sizes
    cdef bint listing
    cdef int64_t room  # for so many more hits

    def count(self, radii):
        """The number of points within each inner radius."""
        self.opening, self.radii = 1, radii
        self.sizes = np.zeros(self.queries.size, np.int64)
        self.answer_all()
        return self.sizes.base

    def search(self, radii, int64_t most):
        """Every query, row and inner distance within range, in no order; or a MemoryError if more than `most`."""
        self.listing, self.room = True, most
        self.count(radii)
        return np.frombuffer(self.logged(sizeof(Hit)), HIT)

    cdef double bound(self, uint32_t query) noexcept nogil:
        return self.radii[query]

    cdef int keep(self, Worker* worker, uint32_t query, uint32_t rank, double distance) except -1 nogil:
        if distance > self.radii[query]:
            return False
        self.sizes[query] += 1
        if self.listing:
            if fetch_and_add_64(&self.room, -1) <= 0:
                with gil:
                    raise MemoryError(
                        f"{np.sum(self.sizes):,} points in range so far fill the available memory: "
                        "use fewer queries, a smaller r or count_only=True"
                    )
            (<Hit*>append(&worker.log, sizeof(Hit)))[0] = Hit(query, self.rows[rank], distance)
            worker.tally.entries_copied += 1
        return True


def replay(Points points, FingerLists lists, uint32_t rank):
    """The steps of Algorithm 2's walk for one point, made again through the finished lists of its successors."""
    cdef uint32_t j, alpha = lists.alpha
    cdef FingerLists own = FingerLists(np.array([alpha + 1], np.int64), alpha, False, 2**62)
    cdef Tasks tasks = Tasks(points, 0, 1)
    cdef Worker* worker = tasks.workers
    if not lists.of[rank].complete:
        return []
    with tasks:
        points.aim(worker.probe, points, rank)
        for j in range(rank + 1, rank + 1 + alpha):
            own.add_to_first(&worker.tally, own.of, j, measure(points, worker, j))
        walk(points, lists, own, own.of, worker, rank + alpha, last_distances(own, own.of)[alpha - 1], &worker.log)
    return noted_steps(&worker.log)
