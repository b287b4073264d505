"""Karger and Ruhl's construction (Algorithm 2).

From the last point to the first, a point walks through the finished lists of its successors and meets its evictors on
the way. Each step finds its focus list by binary search: O(n log n log log n) work with high probability.
"""

from ..metrics.points cimport widen
from .builder cimport Builder
from .lists cimport NOBODY, last_distances
from .tasks cimport Scope
from .walk cimport Step, binary_search, choose_next, note


cdef class KargerRuhl(Builder):
    def build(self):
        return self.one_by_one()

    cdef int build_finger(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef uint32_t alpha = self.lists.alpha
        cdef double distance
        self.points.aim(worker.probe, self.points, i)
        self.fill_first(worker, point, i + 1, scope.stop)
        if point.complete:
            distance = last_distances(self.lists, point)[alpha - 1]
            self.control[i] = walk(self.points, self.lists, self.lists, point, worker, i + alpha, distance, NULL)
        self.lists.build_tail(&worker.tally, point)
        return 0


cdef int64_t walk(
    Points points, FingerLists lists, FingerLists own, Point* point, Worker* worker, uint32_t cur, double distance,
    Log* trace,
) except -1 nogil:
    """The loop of Build-Finger, from the focus point `cur` at `distance`. Returns the focus point where it stops.

    It walks through `lists`, and appends to `point`, which belongs to `own`.
    """
    cdef Step step
    step.nxt, step.nxt_distance = cur, distance
    while step.nxt != NOBODY:
        worker.tally.steps += 1
        step.cur, step.distance, step.bound = step.nxt, step.nxt_distance, point.radius
        step.r = step.distance + max(step.bound, step.distance)
        step.k = binary_search(&lists.of[step.cur], widen(points, step.r), &worker.tally)
        choose_next(points, lists, worker, &step, max(step.bound, step.distance))
        if step.evicts:
            own.evict(&worker.tally, point, step.nxt, step.nxt_distance, step.cur)
        note(trace, &step)
    return step.cur
