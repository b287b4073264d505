from .._runtime.watch cimport Watch
from ..metrics.points cimport Points
from .crews cimport Crews
from .lane cimport Lane


cdef class Searcher:
    cdef readonly Points points
    cdef readonly Py_ssize_t width  # the most lanes that one call of `search` takes
    cdef bint likes_nearby          # whether it is faster when nearby queries come in turn

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil
