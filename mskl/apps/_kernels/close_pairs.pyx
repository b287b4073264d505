"""Each pair of rows within a radius, once: a point searches only the points that are stored after it."""

import numpy as np

from ..._runtime.memory import require_memory

from libc.stdint cimport int32_t

from ..._core.search.batch cimport Batch
from ..._core.search.cell_search cimport CellSearch
from ..._core.search.keys cimport Keys, leave_out
from ..._core.search.query_state cimport QueryState
from ..._core.search.result_set cimport start_results
from ..._core.search.searcher cimport Searcher
from ..._core.storage.row_map cimport RowMap


cdef class ClosePairs(Batch):
    """`radius` is an inner distance. Run it on one thread."""

    cdef RowMap row_map
    cdef Keys positions  # None in a scan
    cdef double radius
    cdef int32_t[:, ::1] found
    cdef Py_ssize_t count

    def __init__(self, Searcher searcher, RowMap row_map, double radius):
        super().__init__(searcher, searcher.points)
        self.row_map, self.radius, self.found = row_map, radius, np.empty((4 * self.size + 16, 2), np.int32)
        if isinstance(searcher, CellSearch):
            self.positions = Keys(searcher.cells, np.arange(self.size, dtype=np.int32))

    cdef int start(self, QueryState* state, Py_ssize_t query) except -1 nogil:
        start_results(&state.found, self.size + 1, self.radius)
        if self.positions is not None:
            leave_out(&state.found, self.positions, 0, query)
        return 0

    cdef int finish(self, QueryState* state, Py_ssize_t query, int thread) except -1 nogil:
        cdef int32_t row = self.row_map.tagged[query] // 2, copy
        cdef Py_ssize_t t
        while row >= 0:
            for t in range(state.found.size):
                if state.found.ranks[t] > query:
                    self.pair_with_copies(row, self.row_map.tagged[state.found.ranks[t]] // 2)
            copy = self.next_copy(row)
            self.pair_with_copies(row, copy)
            row = copy
        return 0

    cdef inline int32_t next_copy(self, int32_t row) noexcept nogil:
        return self.row_map.next_copy[row] if self.row_map.copies else -1

    cdef inline int pair_with_copies(self, int32_t row, int32_t other) except -1 nogil:
        while other >= 0:
            if self.count == self.found.shape[0]:
                with gil:
                    self.grow()
            self.found[self.count, 0], self.found[self.count, 1] = min(row, other), max(row, other)
            self.count, other = self.count + 1, self.next_copy(other)
        return 0

    cdef int grow(self) except -1:
        # Twice as many pairs, and then their copy of 16 bytes a pair.
        require_memory(48 * self.count, f"a list of more than {self.count:,} pairs", "use a smaller radius")
        larger = np.empty((2 * self.count, 2), np.int32)
        larger[:self.count] = self.found
        self.found = larger
        return 0

    def pairs(self):
        """A line for each, with the lower row first."""
        return np.asarray(self.found)[:self.count].astype(np.int64)
