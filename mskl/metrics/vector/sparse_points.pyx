"""Sparse rows under a p-norm, in time and memory that grow with their nonzeros.

For p = 1 and 2 a distance is the rows' two totals less what their shared columns take off, which `ColumnFilter` can sum
for all rows at once. It adds the same terms in the same order, so it gets the same bits. Where the subtraction would
lose more than 4 bits, and for any other p, the rows are compared column by column.
"""

import numpy as np

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, NAN, asin, pow
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..._runtime.heap cimport resized, zeroed
from ..points cimport Points, first_equal_records
from .squares cimport square_of

from ..sequence_points import joined_runs


cdef struct Probe:
    SparseRow row
    double* memory
    Py_ssize_t capacity


cdef inline SparseRow sparse_row(SparseRows rows, Py_ssize_t item) noexcept nogil:
    cdef int64_t start = rows.starts[item]
    return SparseRow(rows.symbols + start, rows.values + start, rows.starts[item + 1] - start, rows.totals[item])


cdef class SparseRows(Sequences):
    """The arrays of a CSR matrix of `width` columns, which ascend in each row. A probe starts with a `SparseRow`."""

    def __init__(self, starts, columns, values, Py_ssize_t width, double p):
        cdef double length = self.hold(starts, columns)
        cdef Py_ssize_t item, at
        self.value_array, self.width, self.p = np.require(values, np.float64, "CAE"), width, p
        self.values = <const double*><size_t>self.value_array.__array_interface__["data"][0]
        self.totals = np.zeros(self.size)
        for item in range(self.size):
            for at in range(self.starts[item], self.starts[item + 1]):
                self.totals[item] += overlap(self.values[at], self.values[at], p == 2)
            if self.totals[item] > 1e299:
                self.totals[item] = NAN  # sends the row's distances the careful way
        self.cost = 15 + length * (6 if p in (1, 2, INFINITY) else 60)
        self.relative_error = 64 * (width + 64.0) * DBL_EPSILON  # a query may have every column
        self.absolute_error = DBL_MIN

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(1, sizeof(Probe))

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Probe*>probe).memory)
        free(probe)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        cdef Probe* query = <Probe*>probe
        cdef SparseRow row = sparse_row(<SparseRows>source, item)
        if row.length >= query.capacity:
            query.memory = <double*>resized(query.memory, 4 * row.length + 128, sizeof(double))
            query.capacity = 2 * row.length + 64
        row.values = <double*>memcpy(query.memory, row.values, row.length * sizeof(double))
        row.columns = <uint32_t*>memcpy(query.memory + row.length, row.columns, row.length * sizeof(uint32_t))
        query.row = row
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef SparseRow row, query = (<Probe*>probe).row
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            row, out[t] = sparse_row(self, items[t]), -1
            if self.p == 1 or self.p == 2:
                out[t] = from_overlap(query.total + row.total, shared(query, row, self.p == 2), self.p == 2)
            if out[t] < 0:
                out[t] = norm_of_gaps(query, row, self.p)
        return 0

    def take(self, items):
        chosen = np.arange(self.size).take(items)
        starts = np.zeros(len(chosen) + 1, np.int64)
        np.cumsum(np.diff(self.start_array)[chosen], out=starts[1:])
        places = np.repeat(self.start_array[chosen] - starts[:len(chosen)], np.diff(starts))
        places += np.arange(len(places))
        return type(self)(starts, self.symbol_array.take(places), self.value_array.take(places), self.width, self.p)

    def concatenated(self, parts):
        values = np.concatenate([part.arrays()["values"] for part in parts])
        return type(self)(*joined_runs(parts), values, self.width, self.p)

    def arrays(self):
        return {**super().arrays(), "values": self.value_array, "width": np.array([self.width], np.int64)}

    def first_copies(self):
        columns = first_equal_records(<const char*>self.symbols, self.size, sizeof(uint32_t), self.starts)
        values = first_equal_records(<const char*>self.values, self.size, sizeof(double), self.starts)
        cdef const int64_t[::1] both = np.append(columns << 32 | values, 0)
        return first_equal_records(<const char*>&both[0], self.size, sizeof(int64_t), NULL)

    def scan_filter(self):
        from .column_filter import ColumnFilter  # it needs this module's class

        return ColumnFilter(self) if self.p in (1, 2) else None

    @property
    def why_scan(self):
        if self.p in (1, 2):
            return "the rows are sparse, so it is quickest to look up which rows use each column of a query"


cdef class SparseSquares(SparseRows):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return square_of(inner)


cdef class SparseDirections(SparseRows):
    """Unit vectors under the cosine distance. Their totals count as 1, so rows with no shared column are at 1."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.totals, self.reports_inner = np.ones(self.size), False

    cdef double report(self, double inner) noexcept nogil:
        return min(0.5 * square_of(inner), 2.0)


cdef class SparseAngles(SparseDirections):
    cdef double report(self, double inner) noexcept nogil:
        return 2 * asin(min(0.5 * inner, 1.0))


cdef inline double shared(SparseRow a, SparseRow b, bint squares) noexcept nogil:
    cdef Py_ssize_t i = 0, j = 0
    cdef double total = 0
    while i < a.length and j < b.length:
        if a.columns[i] == b.columns[j]:
            total += overlap(a.values[i], b.values[j], squares)
        i, j = i + (a.columns[i] <= b.columns[j]), j + (b.columns[j] <= a.columns[i])
    return total


cdef inline double sum_of_gaps(SparseRow a, SparseRow b, double p, double unit) noexcept nogil:
    """The sum of the gaps to the power p, in this unit; for p = infinity, the largest."""
    cdef Py_ssize_t i = 0, j = 0
    cdef double gap, total = 0
    cdef bint in_a, in_b
    while i < a.length or j < b.length:
        in_a = j == b.length or (i < a.length and a.columns[i] <= b.columns[j])
        in_b = i == a.length or (j < b.length and b.columns[j] <= a.columns[i])
        gap = fabs((a.values[i] if in_a else 0) - (b.values[j] if in_b else 0)) / unit
        total = max(total, gap) if p == INFINITY else total + (gap if p == 1 else gap * gap if p == 2 else pow(gap, p))
        i, j = i + in_a, j + in_b
    return total


cdef double norm_of_gaps(SparseRow a, SparseRow b, double p) noexcept nogil:
    cdef double total
    if p == 1:
        return sum_of_gaps(a, b, 1, 1)
    if p == 2 and 1e-280 < (total := sum_of_gaps(a, b, 2, 1)) < INFINITY:
        return sqrt(total)
    cdef double largest = sum_of_gaps(a, b, INFINITY, 1)
    return largest if largest == 0 or p == INFINITY else largest * pow(sum_of_gaps(a, b, p, largest), 1 / p)
