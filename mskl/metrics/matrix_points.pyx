"""Items that are the rows of a matrix: the base of the kernels of several families."""

import numpy as np

from libc.string cimport memcpy

from .._runtime.heap cimport zeroed


cdef class MatrixPoints(Points):
    """A C-contiguous matrix. A probe is a copy of one row."""

    cdef hold(self, matrix, tuple settings):
        self.matrix = np.require(matrix, requirements="CAE")
        self.settings = settings
        self.size, self.width = matrix.shape
        self.single = matrix.itemsize == 4
        self.base = <const char*><size_t>self.matrix.__array_interface__["data"][0]
        self.stride = self.width * matrix.itemsize

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(1, self.stride)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size and source.stride == self.stride
        memcpy(probe, row_at(source, item), self.stride)
        return 0

    def take(self, items):
        return type(self)(self.matrix.take(items, axis=0), *self.settings)

    def concatenated(self, parts):
        return type(self)(np.concatenate([part.matrix for part in parts]), *self.settings)

    def arrays(self):
        return {"matrix": self.matrix}
