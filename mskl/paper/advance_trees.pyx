"""The advance trees of §5.5 and Appendix B: pointers that wait for a list which their target does not have yet.

A pointer to j from a list of radius r is *ready* once j has a complete list of radius at most r, for complete lists
never change. It is made from a parent: the same member's pointer in the list before (push-down), or in the focus list
(shift focus). If the parent is pending, it becomes the parent's child. If only the list is missing, it joins the
frontier of j. When j has new lists its tree is processed from the frontier, layer by layer, and each pointer is
aligned from where its parent points, as in the sequential build. What hangs below a pointer that is not ready is not
looked at.

Many walks add children to one node at once, by an atomic exchange. The order of siblings changes no result or count.
"""

import numpy as np

from libc.stdlib cimport free

from .._runtime.heap cimport resized, zeroed
from .lists cimport Point, advance, assert_within, last_complete, members
from .tasks cimport exchange, fetch_and_add
from .walk cimport align_pointer

NODE_BYTES = sizeof(Node)

cdef enum:
    CHUNK = 4096
    MOST_CHUNKS = 524287  # node numbers have 31 bits


cdef class AdvanceTrees:
    def __init__(self, FingerLists lists, int threads):
        self.lists = lists
        self.frontier, self.last = np.zeros((2, lists.size), np.uint32)
        self.stirred = np.zeros(lists.size, np.uint8)
        self.stocks = <Stock*>zeroed(threads, sizeof(Stock))
        self.chunks = <Node**>resized(NULL, MOST_CHUNKS, sizeof(Node*))

    def __dealloc__(self):
        for t in range(min(self.chunk_count, <uint32_t>MOST_CHUNKS)):
            free(self.chunks[t])
        free(self.chunks)
        free(self.stocks)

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
        worker.tally.entries_read += self.lists.alpha
        for slot in range(self.lists.alpha):
            parent, j = pointers[slot], targets[slot]
            if from_tail and slot == self.lists.alpha - 1:
                siblings = &self.last[i]
            elif parent & PENDING:
                siblings = &node(self, parent ^ PENDING).child
            elif j < middle or self.lists.of[j].radius > point.radius:
                siblings = &self.frontier[j]
            else:
                pointers[slot] = align_pointer(&self.lists.of[j], parent, point.radius, &worker.tally)
                continue
            number = new_node(self, &self.stocks[worker.number])
            node(self, number)[0] = Node(
                point.radius, i, point.complete - 1, slot, parent, 0, exchange(siblings, number)
            )
            pointers[slot] = PENDING | number
            worker.tally.pointers_deferred += 1
        return 0

    cdef void settle_last(self, Worker* worker, uint32_t i, bint final) noexcept nogil:
        """Step 2, first loop: search for each pointer of L[i] upward from its target's last complete list."""
        cdef uint32_t j, number
        cdef uint32_t* link = &self.last[i]
        cdef Node* pending
        worker.tally.advance_visits += 1
        while link[0]:
            number = link[0]
            pending = node(self, number)
            j = members(self.lists, &self.lists.of[pending.point], pending.position)[pending.slot]
            worker.tally.advance_visits += 1
            if final or self.lists.of[j].radius <= pending.radius:
                link[0] = pending.sibling
                pending.start = last_complete(&self.lists.of[j])
                self.stirred[j] = True
                settle(self, worker, number, j)
            else:
                link = &pending.sibling

    cdef void settle_tree(self, Worker* worker, uint32_t j, bint has_new_lists, bint final) noexcept nogil:
        """Step 2, second loop: settle as many pointers to j as can be. Once its tail is `final`, that is all."""
        cdef uint32_t number, following, waiting = 0
        cdef Node* pending
        worker.tally.advance_visits += 1
        if not (has_new_lists or final or self.stirred[j]):
            return
        self.stirred[j] = False
        while self.frontier[j]:
            following, self.frontier[j] = self.frontier[j], 0
            while following:  # one layer; the children of what it settles are the next
                number = following
                pending = node(self, number)
                following = pending.sibling
                worker.tally.advance_visits += 1
                if final or self.lists.of[j].radius <= pending.radius:
                    settle(self, worker, number, j)
                else:
                    pending.sibling, waiting = waiting, number
        self.frontier[j] = waiting


cdef inline void settle(AdvanceTrees trees, Worker* worker, uint32_t number, uint32_t j) noexcept nogil:
    """Write a pointer that is ready, remove it from the tree, and add its children to the frontier."""
    cdef Node* ready = node(trees, number)
    cdef Stock* stock = &trees.stocks[worker.number]
    cdef uint32_t position = align_pointer(&trees.lists.of[j], ready.start, ready.radius, &worker.tally)
    cdef uint32_t child, following = ready.child
    advance(trees.lists, &trees.lists.of[ready.point], ready.position)[ready.slot] = position
    worker.tally.pointers_settled += 1
    while following:
        child = following
        following = node(trees, child).sibling
        node(trees, child).start = position
        node(trees, child).sibling = exchange(&trees.frontier[j], child)
        worker.tally.advance_visits += 1
    ready.sibling, stock.freed = stock.freed, number


cdef inline Node* node(AdvanceTrees trees, uint32_t number) noexcept nogil:
    assert_within(number - 1, trees.chunk_count * CHUNK - 1)
    return trees.chunks[number // <uint32_t>CHUNK] + number % <uint32_t>CHUNK


cdef inline uint32_t new_node(AdvanceTrees trees, Stock* stock) except 0 nogil:
    cdef uint32_t number = stock.freed
    if number:
        stock.freed = node(trees, number).sibling
        return number
    if stock.fresh == stock.fresh_stop:
        restock(trees, stock)
    stock.fresh += 1
    return stock.fresh - 1


cdef int restock(AdvanceTrees trees, Stock* stock) except -1 nogil:
    cdef uint32_t chunk = fetch_and_add(&trees.chunk_count, 1)
    if chunk >= MOST_CHUNKS:
        with gil:
            raise MemoryError("more than 2**31 advance pointers are pending: use fewer points or a smaller alpha")
    trees.chunks[chunk] = NULL
    trees.lists.spend(CHUNK * sizeof(Node))
    trees.chunks[chunk] = <Node*>resized(NULL, CHUNK, sizeof(Node))
    stock.fresh, stock.fresh_stop = max(1, chunk * CHUNK), (chunk + 1) * CHUNK
    return 0
