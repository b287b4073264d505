"""The main theorem's algorithm (§5.5, Algorithm 7): O(n log n) expected work and O(log³ n) span.

Comments give the pseudocode's line numbers, which count its comment lines, and a star marks a line changed here.
docs/paper.md says why, with an input for each on which the printed line fails.

    lines   pseudocode                        here
    1-4     the recursion                     builder.pyx, with Algorithm 6's base case
    6-8     the control tree, by layers       control_tree.pyx
    9-13    resuming one walk                 `build_from_right`
    15-23   settling the pending pointers     `merge`, advance_trees.pyx
    24-48   the two phases of a walk          `build_phase_1`, `build_phase_2`

    C[i]  self.control[i]      cur, k, r, nxt  step.cur, step.k, step.r, step.nxt
    L[i]  self.trees.last[i]   F.radius        step.bound        d(s_i, s_cur)  step.distance
"""

from libc.stdint cimport uint32_t

from ..metrics.points cimport widen
from .advance_trees cimport PENDING, AdvanceTrees, Record
from .control_tree cimport ControlTree
from .lists cimport NOBODY, Point, advance, last_complete, last_distances, list_size, members
from .tasks cimport LEFT_HALF, WHOLE, Scope, Task, Worker, measure, prefetch
from .walk cimport Step, align_focus, choose_next, follow_pointer


cdef class Parallel(ControlTree):
    """With `keep_trees` set before the build, `settled_pointers` has the advance trees of every merge after it."""

    cdef AdvanceTrees trees
    cdef public bint keep_trees

    def build(self):
        self.trees = AdvanceTrees(self.lists, self.threads, self.keep_trees)
        try:
            return super().build()
        finally:
            self.trees = None  # gives back the memory of its nodes

    def settled_pointers(self):
        """The bytes of a `mskl.paper.advance_trees.RECORD` for each node and each edge, in no order."""
        return self.logged(sizeof(Record))

    cdef int merge(self, Scope* scopes, uint32_t count) except -1 nogil:
        # Step 1: fill in the finger lists in the left half.
        ControlTree.merge(self, scopes, count)                                                  # 6-8
        # Step 2: maintain the advance pointers. The last merge also settles those into tails, which are final then.
        self.parallel_for(<Task>self.settle_last, scopes, count, LEFT_HALF if scopes.level else WHOLE)  # 15*
        self.parallel_for(<Task>self.settle_tree, scopes, count, WHOLE)                         # 20
        return 0

    cdef int settle_last(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        return self.trees.settle_last(worker, scope, i)                                         # 16-19

    cdef int settle_tree(self, Worker* worker, Scope* scope, uint32_t j) except -1 nogil:
        return self.trees.settle_tree(worker, scope, j)                                         # 22-23*

    cdef int build_from_right(self, Worker* worker, Scope* scope, uint32_t i) except -1 nogil:
        cdef Point* point = &self.lists.of[i]
        cdef uint32_t slot, alpha = self.lists.alpha
        cdef Step step
        if self.control[i] == i:  # no walk yet: start as Algorithm 6 does
            self.fill_first(worker, point, scope.middle, scope.stop)
            if not point.complete:
                return 0
            for slot in range(alpha):
                advance(self.lists, point, 0)[slot] = 0
            self.trees.set_pointers(worker, i, scope.middle, False)
            step.cur, step.distance, step.k = i + alpha, last_distances(self.lists, point)[alpha - 1], 0
        else:
            step.cur = self.control[i]                                                          # 9
            step.k = last_complete(&self.lists.of[step.cur])                                    # 10
            step.distance = measure(self.points, worker, step.cur)
        self.build_phase_1(worker, scope, i, &step)                                             # 11
        self.build_phase_2(worker, scope, i, &step)                                             # 12
        self.control[i] = self.walk_to_control_point(worker, i, &step)                          # 13*
        return 0

    cdef int build_phase_1(self, Worker* worker, Scope* scope, uint32_t i, Step* step) except -1 nogil:
        """Walk for as long as the focus list is complete."""
        cdef Point* point = &self.lists.of[i]
        cdef uint32_t pointer, alpha = self.lists.alpha
        while True:                                                                             # 25
            worker.tally.steps += 1
            step.bound = point.radius                                                           # 26
            step.r = self.search_radius(step, 1)                                                # 27*
            self.align(worker, step)                                                            # 28
            if list_size(self.lists, &self.lists.of[step.cur], step.k) < alpha:                 # 29
                return 0
            choose_next(self.points, self.lists, worker, step, max(step.bound, step.distance))  # 30-31, 35-36
            pointer = follow_pointer(self.lists, step, &worker.tally)                           # 38*, before 37
            if step.evicts:                                                                     # 32
                self.lists.evict(&worker.tally, point, step.nxt, step.nxt_distance, step.cur)   # 33
                advance(self.lists, point, point.complete - 1)[alpha - 1] = pointer             # 34
                self.trees.set_pointers(worker, i, scope.middle, False)
            self.move(step, pointer)                                                            # 37

    cdef int build_phase_2(self, Worker* worker, Scope* scope, uint32_t i, Step* step) except -1 nogil:
        """The incomplete focus list holds all the evictors that are left.

        `step.nxt` becomes the last of them; if there is none, the first member closer than `cur`, or NOBODY.
        """
        cdef Point* point = &self.lists.of[i]
        cdef const Point* focus = &self.lists.of[step.cur]
        cdef double distance
        cdef uint32_t slot, j
        step.r, step.nxt = self.search_radius(step, 2), NOBODY                                  # 42*
        self.align(worker, step)                                                                # 43
        for slot in range(list_size(self.lists, focus, step.k)):                                # 40*: once through
            worker.tally.entries_read += 1
            j = members(self.lists, focus, step.k)[slot]
            distance = measure(self.points, worker, j)
            if distance < point.radius or (step.nxt == NOBODY and distance < step.distance):
                step.nxt, step.slot, step.nxt_distance = j, slot, distance                      # 45
            if distance < point.radius:                                                         # 41, 44
                self.lists.evict(&worker.tally, point, j, distance, step.cur)                   # 46
                self.trees.set_pointers(worker, i, scope.middle, True)                          # 47
        return 0

    cdef Py_ssize_t walk_to_control_point(self, Worker* worker, uint32_t i, Step* step) except -1 nogil:
        """Walk on from `step.nxt`, with no evictor left to meet, and return the focus point where the walk stops.

        These are the last steps of Algorithm 2's walk. So the control point is the one of §5.2, at or after the nearest
        successor, and the proof of the control tree's height applies.
        """
        step.bound = self.lists.of[i].radius
        while step.nxt != NOBODY:
            worker.tally.steps += 1
            self.move(step, follow_pointer(self.lists, step, &worker.tally))
            step.r = self.search_radius(step, 1)
            self.align(worker, step)
            choose_next(self.points, self.lists, worker, step, max(step.bound, step.distance))
        return step.cur

    cdef double search_radius(self, const Step* step, int phase) noexcept nogil:
        """Algorithm 5's, in both phases."""
        return step.distance + max(step.bound, step.distance)

    cdef inline void align(self, Worker* worker, Step* step) noexcept nogil:
        step.k = align_focus(&self.lists.of[step.cur], step.k, widen(self.points, step.r), &worker.tally)

    cdef inline void move(self, Step* step, uint32_t pointer) noexcept nogil:
        """Make `nxt` the focus point. If its pointer is still pending, start from its last complete list."""
        step.cur, step.distance = step.nxt, step.nxt_distance
        step.k = last_complete(&self.lists.of[step.cur]) if pointer & PENDING else pointer
        prefetch(members(self.lists, &self.lists.of[step.cur], step.k))


cdef class PrintedRadius(Parallel):
    cdef double search_radius(self, const Step* step, int phase) noexcept nogil:
        return (4 if phase == 1 else 2) * max(step.bound, step.distance)                        # 27, 42
