"""The advance trees of §5.5 and Appendix B: pointers that wait for a list which their target does not have yet.

A pointer to j from a list of radius r is *ready* once j has a complete list of radius at most r, for complete lists
never change. It is made from a parent: the same member's pointer in the list before (push-down), or in the focus list
(shift focus). If the parent is pending, it becomes the parent's child. If only the list is missing, it joins the
frontier of j. When j has new lists its tree is processed from the frontier, layer by layer, and each pointer is
aligned from where its parent points, as in the sequential build. What hangs below a pointer that is not ready is not
looked at. The tree of j that a merge *settles* has a node for each pointer to j that the merge writes in Step 2, and an
edge where it also writes the parent. Each merge counts the height and the size of its tallest and its largest.

Many walks add children to one node at once, by an atomic exchange. The order of siblings changes no result or count.
"""

import numpy as np

from libc.stdlib cimport free

from .._runtime.heap cimport resized, zeroed
from .lists cimport NOBODY, Point, advance, assert_within, last_complete, members
from .tasks cimport append, exchange, fetch_and_add, prefetch, raise_to
from .walk cimport align_pointer

cdef extern from * nogil:
    """
    #include <stdlib.h>
    #include <sys/mman.h>
    static void* aligned_block(size_t size, int wants_huge_pages) {
        void* block;
        if (posix_memalign(&block, wants_huge_pages ? size : 64, size)) return NULL;
    #ifdef MADV_HUGEPAGE
        if (wants_huge_pages) madvise(block, size, MADV_HUGEPAGE);
    #endif
        return block;
    }
    """
    void* aligned_block(size_t size, bint wants_huge_pages)

NODE_BYTES = sizeof(Node)
RECORD = np.dtype(
    [(name, np.uint32) for name in ("level", "target", "point", "position", "depth", "child_point", "child_position")]
)

cdef enum:
    COPIES_OF_A_RECORD = 3  # in the log, and twice while the logs are joined
    LOOK_AHEAD = 2          # ranks
    CHUNK = 65536           # nodes: one huge page
    MOST_CHUNKS = 32767     # node numbers have 31 bits


cdef class AdvanceTrees:
    def __init__(self, FingerLists lists, int threads, bint keeps):
        """If it `keeps` the trees, they go to the workers' logs as they are settled."""
        self.lists, self.keeps = lists, keeps
        self.last = np.zeros(lists.size, np.uint32)
        self.targets = <Target*>zeroed(lists.size, sizeof(Target))
        self.stocks = <Stock*>zeroed(threads, sizeof(Stock))
        self.chunks = <Node**>resized(NULL, MOST_CHUNKS, sizeof(Node*))

    def __dealloc__(self):
        for t in range(min(self.chunk_count, <uint32_t>MOST_CHUNKS)):
            free(self.chunks[t])
        free(self.chunks)
        free(self.stocks)
        free(self.targets)

    cdef int set_pointers(self, Worker* worker, uint32_t i, uint32_t middle, bint from_tail) except -1 nogil:
        """Step 1: align or defer each pointer of the newest list of i, which holds a copy of its parent.

        The evictor's has no parent if it came `from_tail`, and goes to L[i]. Targets before `middle` are being given
        new lists by other threads, so pointers to them always wait for Step 2; no walk of this merge follows those.
        """
        cdef const Point* point = &self.lists.of[i]
        cdef const uint32_t* targets = members(self.lists, point, point.complete - 1)
        cdef uint32_t* pointers = advance(self.lists, point, point.complete - 1)
        cdef uint32_t slot, parent, j, number
        cdef uint32_t* siblings
        cdef bint is_shared, is_evictor
        worker.tally.entries_read += self.lists.alpha
        for slot in range(self.lists.alpha):
            if pointers[slot] & PENDING and not (from_tail and slot == self.lists.alpha - 1):
                prefetch_node(self, pointers[slot] ^ PENDING)
            else:
                prefetch(self.targets + targets[slot])
        for slot in range(self.lists.alpha):
            parent, j, is_evictor = pointers[slot], targets[slot], slot == self.lists.alpha - 1
            if from_tail and is_evictor:
                siblings, is_shared, parent = &self.last[i], False, j
            elif parent & PENDING:  # no walk focuses on i before its own has ended
                siblings, is_shared = &node(self, parent ^ PENDING).child, is_evictor
            elif j < middle or self.lists.of[j].radius > point.radius:
                siblings, is_shared = &self.targets[j].frontier, True
            else:
                pointers[slot] = align_pointer(&self.lists.of[j], parent, point.radius, &worker.tally)
                continue
            number = new_node(self, &self.stocks[worker.number])
            node(self, number)[0] = Node(
                point.radius, i, point.complete - 1, slot, parent, 0, push(siblings, number, is_shared)
            )
            pointers[slot] = PENDING | number
            worker.tally.pointers_deferred += 1
        return 0

    cdef int settle_last(self, Worker* worker, const Scope* scope, uint32_t i) except -1 nogil:
        """Lines 16 to 19: search for each pointer of L[i] upward from its target's last complete list."""
        cdef uint32_t j, number
        cdef uint32_t* link = &self.last[i]
        cdef Node* pending
        worker.tally.advance_visits += 1
        if i + LOOK_AHEAD < scope.stop:
            prefetch_node(self, self.last[i + LOOK_AHEAD])
        while link[0]:
            number = link[0]
            pending = node(self, number)
            prefetch_node(self, pending.sibling)
            j = pending.start
            worker.tally.advance_visits += 1
            if is_ready(self, scope, pending, j):
                link[0] = pending.sibling
                pending.start = last_complete(&self.lists.of[j])
                fetch_and_add(&self.targets[j].settled, 1)
                settle(self, worker, scope, number, j, 0, True)
            else:
                link = &pending.sibling
        return 0

    cdef int settle_tree(self, Worker* worker, Scope* scope, uint32_t j) except -1 nogil:
        """Lines 22 and 23: settle as many pointers to j as can be, layer by layer."""
        cdef Target* target = self.targets + j
        cdef uint32_t number, following = target.frontier, depth = 0, height = 0
        cdef Node* pending
        worker.tally.advance_visits += 1
        if j + LOOK_AHEAD < scope.stop and (target[LOOK_AHEAD].released or j < scope.middle):
            prefetch_node(self, target[LOOK_AHEAD].frontier)
            prefetch_node(self, target[LOOK_AHEAD].released)
            prefetch(self.lists.of[j + LOOK_AHEAD].radii + self.lists.of[j + LOOK_AHEAD].complete)
        if j >= scope.middle and scope.level:  # it has no new lists, so its frontier waits on
            following = 0
        else:
            target.frontier = 0
        while following or target.released:
            while following:
                number = following
                pending = node(self, number)
                following = pending.sibling
                prefetch_node(self, following)
                prefetch_node(self, pending.child)
                worker.tally.advance_visits += 1
                if is_ready(self, scope, pending, j):
                    settle(self, worker, scope, number, j, depth, False)
                    target.settled += 1
                    height = depth
                else:
                    pending.sibling, target.frontier = target.frontier, number
            following, target.released = target.released, 0
            depth += 1
        raise_to(&scope.settled_height, height)
        raise_to(&scope.settled_size, target.settled)
        target.settled = 0
        return 0


cdef inline uint32_t push(uint32_t* head, uint32_t number, bint is_shared) noexcept nogil:
    """Make a node the head of a list, and return the one that it has to link to."""
    cdef uint32_t old
    if is_shared:
        return exchange(head, number)
    old, head[0] = head[0], number
    return old


cdef inline bint is_ready(AdvanceTrees trees, const Scope* scope, const Node* pending, uint32_t j) noexcept nogil:
    """In the last merge the tails are final too, so every pointer is ready."""
    return scope.level == 0 or trees.lists.of[j].radius <= pending.radius


cdef inline int settle(
    AdvanceTrees trees, Worker* worker, const Scope* scope, uint32_t number, uint32_t j, uint32_t depth, bint is_shared
) except -1 nogil:
    """Write a pointer that is ready, remove it from the tree, and release its children."""
    cdef Node* ready = node(trees, number)
    cdef Stock* stock = &trees.stocks[worker.number]
    cdef uint32_t position = align_pointer(&trees.lists.of[j], ready.start, ready.radius, &worker.tally)
    cdef uint32_t child, following = ready.child
    advance(trees.lists, &trees.lists.of[ready.point], ready.position)[ready.slot] = position
    worker.tally.pointers_settled += 1
    if trees.keeps:
        keep(trees, worker, Record(scope.level, j, ready.point, ready.position, depth, NOBODY, NOBODY), following)
    while following:
        child = following
        following = node(trees, child).sibling
        prefetch_node(trees, following)
        prefetch(&trees.lists.of[node(trees, child).point])
        node(trees, child).start = position
        node(trees, child).sibling = push(&trees.targets[j].released, child, is_shared)
        worker.tally.advance_visits += 1
    ready.sibling, stock.freed = stock.freed, number
    return 0


cdef int keep(AdvanceTrees trees, Worker* worker, Record record, uint32_t child) except -1 nogil:
    """Log a settled pointer, and the edge from each of its children."""
    while True:
        trees.lists.spend(COPIES_OF_A_RECORD * sizeof(Record))
        (<Record*>append(&worker.log, sizeof(Record)))[0] = record
        if not child:
            return 0
        record.child_point, record.child_position = node(trees, child).point, node(trees, child).position
        child = node(trees, child).sibling


cdef inline Node* node(AdvanceTrees trees, uint32_t number) noexcept nogil:
    assert_within(number - 1, trees.chunk_count * CHUNK - 1)
    return trees.chunks[number // <uint32_t>CHUNK] + number % <uint32_t>CHUNK


cdef inline void prefetch_node(AdvanceTrees trees, uint32_t number) noexcept nogil:
    if number:
        prefetch(node(trees, number))


cdef inline uint32_t new_node(AdvanceTrees trees, Stock* stock) except 0 nogil:
    cdef uint32_t number = stock.freed
    if number:
        stock.freed = node(trees, number).sibling
        prefetch_node(trees, stock.freed)
        return number
    if stock.fresh == stock.fresh_stop:
        restock(trees, stock)
    stock.fresh += 1
    return stock.fresh - 1


cdef int restock(AdvanceTrees trees, Stock* stock) except -1 nogil:
    cdef uint32_t chunk = fetch_and_add(&trees.chunk_count, 1)
    cdef bint is_large = stock.fresh_stop != 0
    if chunk >= MOST_CHUNKS:
        with gil:
            raise MemoryError("more than 2**31 advance pointers are pending: use fewer points or a smaller alpha")
    trees.chunks[chunk] = NULL
    if is_large:  # a thread's first chunk may hardly be touched
        trees.lists.spend(CHUNK * sizeof(Node))
    # The trees are read in no order, and huge pages spare most of the address translations.
    trees.chunks[chunk] = <Node*>aligned_block(CHUNK * sizeof(Node), is_large)
    if trees.chunks[chunk] == NULL:
        with gil:
            raise MemoryError("no memory is left for pending advance pointers: use fewer points or a smaller alpha")
    stock.fresh, stock.fresh_stop = max(1, chunk * CHUNK), (chunk + 1) * CHUNK
    return 0
