"""Some of a store's rows, which alone a search may find: those that a mask lets through, or that were not removed.

It has a bit for each row, a bit for each point with such a row, and a flag for each node of the cells' tree with such a
point. It never changes: `without` copies the bits and flags to make a smaller one.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from ..storage.cells cimport Node
from .result_set cimport has_bit


def bits_of(flags):
    return np.concatenate([np.packbits(flags, bitorder="little"), np.zeros(4, np.uint8)])


cdef class Selection:
    def __init__(self, RowMap row_map, Cells cells, flags=None):
        """Of the rows whose `flags` are set, or of all."""
        cdef uint32_t position, points = row_map.tagged.shape[0]
        self.row_map, self.cells = row_map, cells
        self.size = row_map.size if flags is None else np.count_nonzero(flags)
        self.row_bits = bits_of(np.ones(row_map.size, bool) if flags is None else flags)
        self.point_bits = bits_of(np.full(points, flags is None))
        self.occupied = np.zeros(1 if cells is None else cells.nodes_size + 1, np.uint8)
        points = 0 if flags is None else points
        with nogil:
            for position in range(points):
                self.point_bits[position // 8] |= self.count_at(position, 1) << position % 8
            self.find_occupied()

    cdef uint32_t count_at(self, uint32_t position, uint32_t enough) noexcept nogil:
        """How many of a point's rows are selected, up to `enough`."""
        cdef int32_t row = self.row_map.tagged[position] // 2
        cdef uint32_t count = 0
        if not self.row_map.tagged[position] & 1:
            return has_bit(&self.row_bits[0], row)
        while row >= 0 and count < enough:
            count, row = count + has_bit(&self.row_bits[0], row), self.row_map.next_copy[row]
        return count

    cdef void find_occupied(self) noexcept nogil:
        cdef Py_ssize_t at, t
        cdef const Node* node
        for at in reversed(range(self.occupied.shape[0] - 1)):
            node = self.cells.nodes + at
            if node.children:
                t = node.child
                while t < node.child + node.children and not self.occupied[t]:
                    t += 1
                self.occupied[at] = t < node.child + node.children
            else:
                t = node.first
                while t < node.end and not self.point_bits[t >> 3] >> (t & 7):
                    t = (t | 7) + 1
                self.occupied[at] = t < node.end  # a bit just past the cell may count: that only costs a look

    def without(self, const int64_t[::1] rows):
        """The selection less these rows, which differ and are all in it."""
        if self.positions is None:
            self.positions = self.row_map.ranks_of_rows().astype(np.uint32)
        cdef Selection rest = Selection.__new__(Selection)
        cdef const uint32_t[::1] touched = self.positions[rows]
        cdef Py_ssize_t t
        if self.row_map.copies != NULL:
            touched = np.unique(touched)
        rest.row_map, rest.cells, rest.positions = self.row_map, self.cells, self.positions
        rest.row_bits, rest.point_bits = np.array(self.row_bits), np.array(self.point_bits)
        rest.size, rest.occupied = self.size - rows.shape[0], np.array(self.occupied)
        with nogil:
            for t in range(rows.shape[0]):
                rest.row_bits[rows[t] >> 3] &= ~(1 << (rows[t] & 7))
            for t in range(touched.shape[0]):
                if not rest.count_at(touched[t], 1):
                    rest.point_bits[touched[t] // 8] &= ~(1 << touched[t] % 8)
            rest.find_occupied()
        return rest

    def has(self, rows):
        return (np.asarray(self.row_bits)[rows >> 3] >> (rows & 7) & 1).astype(bool)

    def flags(self):
        """For each row, whether it is selected."""
        return np.unpackbits(self.row_bits, count=self.row_map.size, bitorder="little").view(bool)

    def rows_before(self):
        """The selected rows of the points before each position, for counting."""
        cdef uint32_t position, points = self.row_map.tagged.shape[0]
        result = np.zeros(points + 1, np.uint32)
        cdef uint32_t[::1] before = result
        with nogil:
            for position in range(points):
                before[position + 1] = before[position] + self.count_at(position, self.size)
        return result

    @property
    def nbytes(self):
        positions = 0 if self.positions is None else self.positions.nbytes
        return self.row_bits.nbytes + self.point_bits.nbytes + self.occupied.nbytes + positions
