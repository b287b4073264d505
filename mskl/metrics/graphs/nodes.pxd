from libc.stdint cimport uint32_t

from ..matrix_points cimport MatrixPoints
from ..points cimport Points
from .dijkstra cimport Edges, Search

cdef double FAR


cdef class Nodes(MatrixPoints):
    cdef Edges edges

    cdef Search* search_of(self, void* probe) except NULL nogil


cdef inline uint32_t node_at(Points points, Py_ssize_t item) noexcept nogil:
    assert 0 <= item < points.size
    return (<const uint32_t*>points.base)[item]
