"""Rows of float64 under the user's compiled function, which is called without the GIL."""

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, intptr_t, uint32_t

from ..._runtime.heap cimport zeroed
from ..points cimport Points
from ..matrix_points cimport MatrixPoints, copy_numbers, row_at

from .objects import refusal
from .violations import why_no_metric

ctypedef double (*Long)(const double*, const double*, intptr_t) noexcept nogil
ctypedef double (*LongWithData)(const double*, const double*, intptr_t, void*) noexcept nogil
ctypedef double (*Short)(const double*, const double*, int) noexcept nogil
ctypedef double (*ShortWithData)(const double*, const double*, int, void*) noexcept nogil


@cython.final
cdef class Callbacks(MatrixPoints):
    """A probe is the query's coordinates, then its row. `rows` are for error messages."""

    cdef object row_array, metric
    cdef const int64_t[::1] rows
    cdef void* function
    cdef void* user_data
    cdef bint int_width, with_data
    cdef readonly Py_ssize_t why_scan_calls

    def __init__(self, matrix, rows, metric):
        self.hold(matrix, (rows, metric))
        self.rows = self.row_array = rows
        self.metric = metric
        capsule = tuple.__getitem__(metric.callback, 0)
        self.function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.user_data = PyCapsule_GetContext(capsule)
        self.int_width, self.with_data = metric.int_width, metric.with_data
        self.relative_error, self.absolute_error = metric.relative_error, metric.absolute_error
        self.cost = 10 + 2 * self.width if metric.cost_ns is None else metric.cost_ns

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(self.width + 1, sizeof(double))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        copy_numbers(<MatrixPoints>source, item, <double*>probe)
        (<double*>probe)[self.width] = (<Callbacks>source).rows[item]
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef const double* query = <const double*>probe
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            out[t] = self.call(query, <const double*>row_at(self, items[t])) + 0.0  # never -0.0
            if not 0 <= out[t] < INFINITY:
                with gil:
                    raise refusal(out[t], <int64_t>query[self.width], self.rows[items[t]])
        return 0

    cdef inline double call(self, const double* a, const double* b) noexcept nogil:
        if self.int_width and self.with_data:
            return (<ShortWithData>self.function)(a, b, <int>self.width, self.user_data)
        if self.with_data:
            return (<LongWithData>self.function)(a, b, self.width, self.user_data)
        if self.int_width:
            return (<Short>self.function)(a, b, <int>self.width)
        return (<Long>self.function)(a, b, self.width)

    @property
    def why_scan(self):
        reason, self.why_scan_calls = why_no_metric(self, self.row_array, self.metric.function)
        return reason

    def take(self, items):
        return Callbacks(self.matrix.take(items, axis=0), self.row_array.take(items), self.metric)

    def concatenated(self, parts):
        matrix, rows = (np.concatenate([part.arrays()[name] for part in parts]) for name in ("matrix", "rows"))
        return Callbacks(matrix, rows, self.metric)

    def arrays(self):
        return {"matrix": self.matrix, "rows": self.row_array}
