"""A key for each point, for searches that want the nearest point *of another kind*: in another cluster, or denser.

Each node of the cells' tree knows the range of its keys, so a search passes over the query's own cluster unopened.
"""

import numpy as np

from libc.stdint cimport INT32_MAX

from ..simd.screen cimport BLOCK
from ..storage.cells cimport Node


cdef class Keys:
    def __init__(self, Cells cells, values):
        cdef Py_ssize_t at, t
        cdef const Node* node
        cdef int32_t low, high
        self.cells, self.ranges = cells, np.empty((cells.nodes_size + 1, 2), np.int32)
        self.values = np.concatenate([values, np.full(BLOCK, -1, np.int32)], dtype=np.int32)
        with nogil:
            for at in reversed(range(cells.nodes_size)):
                node, low, high = cells.nodes + at, INT32_MAX, -1
                for t in range(node.child, node.child + node.children):
                    low, high = min(low, self.ranges[t, 0]), max(high, self.ranges[t, 1])
                for t in range(node.first, node.first if node.children else node.end):
                    low, high = min(low, self.values[t] if self.values[t] >= 0 else low), max(high, self.values[t])
                self.ranges[at, 0], self.ranges[at, 1] = low, high
