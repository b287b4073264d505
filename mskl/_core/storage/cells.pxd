from libc.stdint cimport uint32_t

from .centers cimport Centers


cdef struct Cell:
    uint32_t first, size  # its points' positions, the center's first
    uint32_t block        # the first of its blocks
    uint32_t turn         # how many cells lie before it
    uint32_t node
    double radius


cdef struct Node:
    double radius, spread     # from its center to the farthest point below it, and to the farthest center
    uint32_t first, end       # those points' positions
    uint32_t child, children  # its first child, and how many it has


cdef class Cells:
    cdef public Centers centers            # set once, before any search
    cdef readonly dict arrays
    cdef readonly Py_ssize_t size, nodes_size, columns, blocks_size
    cdef readonly object leaves            # the cells' ranks, in the order of their points
    cdef Cell* cells                       # by rank
    cdef Node* nodes
    cdef const uint32_t* leaf_ranks
    cdef const uint32_t* node_centers
    cdef const float* blocks


cdef inline uint32_t cell_at(Cells cells, uint32_t position) noexcept nogil:
    # The rank of the cell that holds this position.
    cdef Py_ssize_t half, size = cells.size
    cdef const uint32_t* at = cells.leaf_ranks
    while size > 1:
        half = size >> 1
        at += half & -<Py_ssize_t>(cells.cells[at[half]].first <= position)
        size -= half
    return at[0]
