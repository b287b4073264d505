"""The cells: every point belongs to its nearest center, and a cell's points lie together.

A tree of nested balls groups the cells, which are its leaves, and they lie in its order. The arrays:

    cell_sizes     by rank
    node_centers   the rank of each node's center, level by level from the root; a leaf's is its cell's
    node_children  where each node's children start, and at the end the number of nodes
    node_radii     for each node, how far from its center its points and its cells' centers lie at most
    cell_blocks    cell by cell, a block for each 16 points: their offsets from the center, or their distances to the
                   cell's pivots, which are its center and the center's first links
"""

import numpy as np

from libc.stdlib cimport free

from ..._runtime.heap cimport zeroed
from ..simd.screen cimport BLOCK
from .centers cimport address_of


cdef class Cells:
    def __init__(self, dict arrays):
        cdef const uint32_t[::1] sizes = arrays["cell_sizes"], children = arrays["node_children"]
        cdef const double[:, ::1] radii = arrays["node_radii"]
        cdef Py_ssize_t at, child, first
        cdef Node* node
        self.arrays, self.size, self.nodes_size = arrays, sizes.shape[0], radii.shape[0]
        self.node_centers = <const uint32_t*>address_of(arrays["node_centers"])
        self.blocks = <const float*>address_of(arrays["cell_blocks"])
        self.columns = arrays["cell_blocks"].shape[1] // BLOCK
        self.cells, self.nodes = <Cell*>zeroed(self.size, sizeof(Cell)), <Node*>zeroed(self.nodes_size, sizeof(Node))
        for at in reversed(range(self.nodes_size)):  # for now `end` is the number of points
            node = self.nodes + at
            node[0] = Node(radii[at, 0], radii[at, 1], 0, 0, children[at], children[at + 1] - children[at])
            for child in range(node.child, node.child + node.children):
                node.end += self.nodes[child].end
            if not node.children:
                node.end, self.cells[self.node_centers[at]].node = sizes[self.node_centers[at]], at
        for at in range(self.nodes_size):
            node = self.nodes + at
            first, node.end = node.first, node.first + node.end
            for child in range(node.child, node.child + node.children):
                self.nodes[child].first, first = first, first + self.nodes[child].end
        for at in range(self.size):
            node = self.nodes + self.cells[at].node
            self.cells[at].first, self.cells[at].size, self.cells[at].radius = node.first, sizes[at], node.radius
        self.leaves = np.argsort(self.firsts()).astype(np.uint32)
        self.leaf_ranks = <const uint32_t*>address_of(self.leaves)
        for at in range(self.size):
            self.cells[self.leaf_ranks[at]].turn, self.cells[self.leaf_ranks[at]].block = at, self.blocks_size
            self.blocks_size += (sizes[self.leaf_ranks[at]] + BLOCK - 1) // BLOCK

    def __dealloc__(self):
        free(self.cells)
        free(self.nodes)

    def firsts(self):
        """The position of each center, by rank."""
        result = np.empty(self.size, np.int64)
        cdef long long[::1] firsts = result.view(np.longlong)
        cdef Py_ssize_t rank
        for rank in range(self.size):
            firsts[rank] = self.cells[rank].first
        return result

    @property
    def nbytes(self):
        derived = self.size * (sizeof(Cell) + 4) + self.nodes_size * sizeof(Node)
        return self.centers.nbytes + sum(array.nbytes for array in self.arrays.values()) + derived
