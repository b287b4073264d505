from ..storage.cells cimport Cells
from .router cimport Router
from .searcher cimport Searcher


cdef class CellSearch(Searcher):
    cdef readonly Cells cells
    cdef Router router
