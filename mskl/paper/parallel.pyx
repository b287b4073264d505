"""The main theorem's algorithm (§5.5, Algorithm 7): O(n log n) expected work and O(log³ n) span.

Step 1 of a merge is Algorithm 6's pass over the control tree, with advance pointers and ``align`` in place of binary
search. Step 2 settles the pending pointers through the advance trees, in parallel over their targets.

It differs from the printed version where that cannot work; docs/paper.md has a small input for each case:

- A walk resumes at the focus point where it stopped, and passes over the members that it has already seen.
- The search radius is Algorithm 5's. The printed 4 max(R, d) serves the printed way to resume, and makes walks
  polynomial unless α is several times larger. `PrintedRadius` keeps it.
- Phase 1 reads ``advance[nxt]`` before it assigns ``cur``.
- Phase 2 goes once through the incomplete focus list.
- A pointer is aligned from its parent's list upward as well as downward.
- The last merge also settles the pointers into tails, which are final only then.
"""

from libc.stdint cimport uint32_t

from ..metrics.points cimport widen
from .advance_trees cimport PENDING, AdvanceTrees
from .control_tree cimport ControlTree
from .lists cimport Point, advance, last_complete, last_distances, list_size, members
from .tasks cimport Scope, Tally, Task, Worker, measure
from .walk cimport Step, align_focus, choose_next, follow_pointer


cdef class Parallel(ControlTree):
    cdef AdvanceTrees trees

    def build(self):
        self.trees = AdvanceTrees(self.lists, self.threads)
        return super().build()

    cdef int merge(self, Scope* scope) except -1 nogil:
        ControlTree.merge(self, scope)
        self.parallel_for(<Task>self.settle_last, scope, scope.first, scope.middle if scope.level else scope.stop, NULL)
        self.parallel_for(<Task>self.settle_tree, scope, scope.first, scope.stop, NULL)
        return 0

    cdef int settle_last(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        self.trees.settle_last(worker, i, scope.level == 0)
        return 0

    cdef int settle_tree(self, Worker* worker, Scope* scope, uint32_t j) except -1 nogil:
        self.trees.settle_tree(worker, j, j < scope.middle, scope.level == 0)
        return 0

    cdef int build_from_right(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef uint32_t slot, alpha = self.lists.alpha
        cdef Step step
        if self.control[i] == i:
            self.fill_first(worker, point, scope.middle, scope.stop)
            if not point.complete:
                return 0
            for slot in range(alpha):
                advance(self.lists, point, 0)[slot] = 0
            self.trees.set_pointers(worker, i, scope.middle, False)
            step.focus, step.distance, step.position = i + alpha, last_distances(self.lists, point)[alpha - 1], 0
        else:
            step.focus = self.control[i]
            step.distance = measure(self.points, worker, step.focus)
            step.position = last_complete(&self.lists.of[step.focus])
        self.phase_1(worker, scope, i, &step)
        self.phase_2(worker, scope, i, &step)
        self.control[i] = step.focus
        return 0

    cdef double radius(self, const Step* step, int phase) noexcept nogil:
        return step.distance + max(step.bound, step.distance)

    cdef int phase_1(self, Worker* worker, Scope* scope, uint32_t i, Step* step) except -1 nogil:
        """Walk for as long as the focus list is complete."""
        cdef Point* point = &self.lists.of[i]
        cdef Tally* tally = &worker.tally
        cdef const Point* focus
        cdef uint32_t slot, pointer
        while True:
            tally.steps += 1
            focus, step.bound = &self.lists.of[step.focus], point.radius
            step.position = align_focus(focus, step.position, widen(self.points, self.radius(step, 1)), tally)
            if step.position >= focus.complete:
                return 0
            slot = self.first_unseen(tally, scope, step)
            if slot == self.lists.alpha:  # only if the metric has changed its mind about a distance
                return 0
            choose_next(self.points, self.lists, worker, step, slot, max(step.bound, step.distance))
            pointer = follow_pointer(self.lists, step, tally)
            if step.evicts:
                self.lists.evict(tally, point, step.next, step.next_distance, step.focus)
                advance(self.lists, point, point.complete - 1)[self.lists.alpha - 1] = pointer
                self.trees.set_pointers(worker, i, scope.middle, False)
            step.focus, step.distance = step.next, step.next_distance
            step.position = last_complete(&self.lists.of[step.next]) if pointer & PENDING else pointer

    cdef int phase_2(self, Worker* worker, Scope* scope, uint32_t i, Step* step) except -1 nogil:
        """The incomplete focus list holds all the evictors that are left."""
        cdef Point* point = &self.lists.of[i]
        cdef const Point* focus = &self.lists.of[step.focus]
        cdef double distance
        cdef uint32_t slot, j
        step.position = align_focus(focus, step.position, widen(self.points, self.radius(step, 2)), &worker.tally)
        for slot in range(self.first_unseen(&worker.tally, scope, step), list_size(self.lists, focus, step.position)):
            worker.tally.entries_read += 1
            j = members(self.lists, focus, step.position)[slot]
            distance = measure(self.points, worker, j)
            if distance < point.radius:
                self.lists.evict(&worker.tally, point, j, distance, step.focus)
                self.trees.set_pointers(worker, i, scope.middle, True)
        return 0

    cdef inline uint32_t first_unseen(self, Tally* tally, const Scope* scope, const Step* step) noexcept nogil:
        """The slot of the focus list's first member in the right half.

        A complete focus list has one: this ball, or a larger one, had fewer than α points when the walk stopped.
        """
        cdef const Point* focus = &self.lists.of[step.focus]
        cdef uint32_t slot = 0, size = list_size(self.lists, focus, step.position)
        while slot < size and members(self.lists, focus, step.position)[slot] < scope.middle:
            slot += 1
        tally.entries_read += slot
        return slot


cdef class PrintedRadius(Parallel):
    cdef double radius(self, const Step* step, int phase) noexcept nogil:
        return (4 if phase == 1 else 2) * max(step.bound, step.distance)
