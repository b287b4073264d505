"""Distances that are looked up in a matrix."""

import numpy as np

from libc.stdint cimport int64_t, uint32_t

from ..._runtime.heap cimport zeroed
from ..points cimport Points
from ..matrix_points cimport number_at


cdef struct Line:
    const char* values  # borrowed: the kernel holds the source for as long as the probe is aimed
    bint single


cdef class DistanceMatrix(Points):
    """Item i is row ``rows[i]`` of `matrix`, which has a column for each row of the data."""

    cdef object matrix, row_array
    cdef const int64_t[::1] rows
    cdef const char* values
    cdef size_t line_size
    cdef bint single, is_data

    def __init__(self, matrix, rows, bint is_data, errors):
        self.matrix = np.require(matrix, requirements="CAE")
        self.rows = self.row_array = rows
        self.size, self.is_data = len(rows), is_data
        self.values = <const char*><size_t>self.matrix.__array_interface__["data"][0]
        self.line_size = matrix.shape[1] * matrix.itemsize
        self.single = matrix.itemsize == 4
        self.relative_error, self.absolute_error = errors
        self.cost = 2

    cdef void* open_probe(self) except NULL nogil:
        if not self.is_data:
            with gil:
                raise ValueError("a precomputed matrix holds no distances between two queries")
        return zeroed(1, sizeof(Line))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        cdef int64_t row = (<DistanceMatrix>source).rows[item]
        (<Line*>probe).values = (<DistanceMatrix>source).values + row * (<DistanceMatrix>source).line_size
        (<Line*>probe).single = (<DistanceMatrix>source).single
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Line line = (<Line*>probe)[0]
        cdef Py_ssize_t t
        for t in range(count):
            out[t] = number_at(line.values, line.single, self.rows[items[t]]) + 0.0  # never -0.0
        return 0

    @property
    def why_scan(self):
        return "every distance is already known, so an index would save none"

    def take(self, items):
        errors = self.relative_error, self.absolute_error
        return DistanceMatrix(self.matrix, self.row_array.take(items), self.is_data, errors)

    def concatenated(self, parts):
        held = [part.arrays() for part in parts]
        matrix = max((arrays["matrix"] for arrays in held), key=len)  # it has grown around the others
        rows = np.concatenate([arrays["rows"] for arrays in held])
        return DistanceMatrix(matrix, rows, True, (self.relative_error, self.absolute_error))

    def arrays(self):
        return {"matrix": self.matrix, "rows": self.row_array}
