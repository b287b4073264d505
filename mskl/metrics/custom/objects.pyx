"""Any Python objects under a Python function."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from ..._runtime.heap cimport zeroed
from ..points cimport Points

from .copies import first_copies
from .violations import why_no_metric
from ..packing import Unpacked


cdef struct Probe:
    void* source  # borrowed: the kernel holds it for as long as the probe is aimed
    Py_ssize_t item


cdef class Objects(Points):
    """`rows` are the positions that the items had in the user's input, for error messages."""

    cdef readonly list items
    cdef readonly object function, rows, metric
    cdef readonly Py_ssize_t why_scan_calls

    def __init__(self, list items, rows, metric):
        self.items, self.rows, self.metric, self.function = items, rows, metric, metric.function
        self.size = len(items)
        self.cost = 2000 if metric.cost_ns is None else metric.cost_ns
        self.needs_gil = True
        self.relative_error, self.absolute_error = metric.relative_error, metric.absolute_error

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(1, sizeof(Probe))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        (<Probe*>probe).source = <void*>source
        (<Probe*>probe).item = item
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        with gil:
            for t in range(count):
                out[t] = self.call(<Objects>(<Probe*>probe).source, (<Probe*>probe).item, items[t])
        return 0

    cdef double call(self, Objects source, Py_ssize_t item, Py_ssize_t other) except -1:
        cdef double distance
        value = self.function(source.items[item], self.items[other])
        try:
            distance = value
        except TypeError:
            raise TypeError(
                f"the metric returned {value!r:.60} for rows {source.rows[item]} and {self.rows[other]}, not a number"
            ) from None
        if not 0 <= distance < INFINITY:
            raise refusal(distance, source.rows[item], self.rows[other])
        return distance + 0.0  # turns -0.0 into 0.0: kernels compare distances by their bits

    @property
    def why_scan(self):
        reason, self.why_scan_calls = why_no_metric(self, self.rows, self.function)
        return reason

    def take(self, items):
        return Objects([self.items[item] for item in items], self.rows[items], self.metric)

    def concatenated(self, parts):
        items = [item for part in parts for item in part.items]
        return Objects(items, np.concatenate([part.rows for part in parts]), self.metric)

    def arrays(self):
        return {"rows": self.rows, "items": Unpacked(self.items, "data row", self.rows)}

    @property
    def nbytes(self):
        return 2 * self.rows.nbytes  # a row and a reference: the items themselves are the user's

    def first_copies(self):
        return first_copies(self.items)


def refusal(distance, row, other):
    return ValueError(
        f"the metric returned {distance} for rows {row} and {other}: a distance must be finite and not negative"
    )
