"""A scan filter for sparse rows: a query's columns list the rows that share them, so no other entry is read."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from ..._runtime.progress cimport ProgressMonitor
from ..points cimport Points
from ..scan_filter cimport ScanFilter, ScanQuery, ScanTask, items_to_scan
from .sparse_points cimport SparseRow, SparseRows, from_overlap, overlap

cdef enum:
    BLOCK = 64  # rows between two looks at the bound


@cython.final
cdef class ColumnFilter(ScanFilter):
    """The rows that have the c-th column in use are ``holders[firsts[c] : firsts[c + 1]]``, in ascending order."""

    cdef SparseRows rows
    cdef const uint32_t[::1] used  # empty if there are so few columns that all are listed
    cdef const int64_t[::1] firsts
    cdef uint32_t[::1] holders
    cdef double[::1] values

    def __init__(self, SparseRows points):
        super().__init__(points)
        self.rows, self.used, columns = points, np.empty(0, np.uint32), points.symbol_array
        if points.universe > len(columns) + 1:
            self.used, columns = np.unique(columns, return_inverse=True)
        counts = np.bincount(columns)
        self.firsts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        self.holders, self.values = np.empty(len(columns), np.uint32), np.empty(len(columns))
        cdef const uint32_t[::1] lists = columns.astype(np.uint32, copy=False)
        cdef int64_t[::1] ends = np.array(self.firsts)
        cdef Py_ssize_t item, at
        with nogil:
            for item in range(points.size):
                for at in range(points.starts[item], points.starts[item + 1]):
                    self.holders[ends[lists[at]]], self.values[ends[lists[at]]] = item, points.values[at]
                    ends[lists[at]] += 1
        self.width, self.cost = 1, 0.8 + 1.2 * np.square(counts / max(points.size, 1)).sum()
        self.nbytes = self.used.nbytes + self.firsts.nbytes + self.holders.nbytes + self.values.nbytes
        self.scratch_bytes = points.size * sizeof(double)

    cdef inline Py_ssize_t list_of(self, uint32_t column) noexcept nogil:
        """Which list is the column's, or -1."""
        cdef Py_ssize_t middle, low = 0, high = self.used.shape[0]
        if not high:
            return column if column < self.firsts.shape[0] - 1 else <Py_ssize_t>-1
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if self.used[middle] <= column else (low, middle)
        return low if self.used[low] == column else -1

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef ScanQuery* scanned = task.queries
        cdef SparseRow query = (<SparseRow*>scanned.probe)[0]
        cdef double* shared = <double*>task.scratch
        cdef Py_ssize_t t, which, first = 0, size = items_to_scan(task, scanned, self.rows)
        memset(shared, 0, size * sizeof(double))
        for t in range(query.length):
            if (which := self.list_of(query.columns[t])) >= 0:
                if self.rows.p == 2:
                    self.add_column(which, query.values[t], True, size, shared)
                else:
                    self.add_column(which, query.values[t], False, size, shared)
        while first < size:
            self.offer(task, query, shared, first, min(first + BLOCK, size))
            first += BLOCK
        scanned.compared += size
        return 0

    cdef inline void add_column(
        self, Py_ssize_t which, double value, bint squares, Py_ssize_t size, double* shared
    ) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.firsts[which], self.firsts[which + 1]):
            if self.holders[at] >= size:
                break
            shared[self.holders[at]] += overlap(value, self.values[at], squares)

    cdef inline int offer(
        self, const ScanTask* task, SparseRow query, const double* shared, Py_ssize_t first, Py_ssize_t stop
    ) except -1 nogil:
        """Offer the rows whose distance, less all that rounding may have added, is within the bound."""
        cdef uint32_t items[BLOCK]
        cdef double distances[BLOCK]
        cdef const double* totals = &self.rows.totals[0]
        cdef bint squares = self.rows.p == 2
        cdef double slack = 8 * self.rows.relative_error
        cdef double bound = task.queries.bound, limit = bound * bound if squares else bound
        cdef Py_ssize_t item, t, count = 0
        for item in range(first, stop):
            if task.widest > 0:
                limit = max(bound, task.join_bounds[item])
                limit *= limit if squares else 1
            # A total that is NaN rules nothing out.
            if not (query.total + totals[item]) * (1 - slack) - 2 * shared[item] - 1e-280 > limit:
                items[count] = item
                count += 1
        for t in range(count):
            distances[t] = from_overlap(query.total + totals[items[t]], shared[items[t]], squares)
            if distances[t] < 0:
                self.rows.distances(task.queries.probe, items + t, 1, distances + t)
        return task.accept(task.queries, items, distances, count) if count else 0
