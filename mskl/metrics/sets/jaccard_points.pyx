"""The kernels of the Jaccard distance: for sets as rows of bits, and as lists of their members."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ..._runtime cimport cpu
from ..._runtime.heap cimport zeroed
from ..._runtime.progress cimport ProgressMonitor
from ..bits cimport bit_distances
from ..matrix_points cimport MatrixPoints
from ..points cimport Points
from ..scan_filter cimport ScanFilter, ScanQuery, ScanTask
from ..sequence_points cimport Copy, Run, Sequences, run_at


cdef class BitSets(MatrixPoints):
    """Rows of uint64, with a bit for each possible member."""

    def __init__(self, matrix):
        self.hold(matrix, ())
        self.relative_error = DBL_EPSILON
        self.cost = 3 + 1.2 * self.width

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
        bit_distances(cpu.isa, <const uint64_t*>self.base, self.width, True, <const uint64_t*>probe, items, count, out)
        return 0


cdef class SparseSets(Sequences):
    """After its copy, a probe has a flag for each symbol: an intersection is one look-up a member, with no branch."""

    def __init__(self, starts, symbols):
        self.cost = 12 + 0.8 * self.hold(starts, symbols)
        self.relative_error = DBL_EPSILON

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(sizeof(Copy) + self.universe, 1)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        self.flag(<Copy*>probe, False)
        Sequences.aim(self, probe, source, item)
        self.flag(<Copy*>probe, True)
        return 0

    cdef void flag(self, Copy* query, bint member) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(query.length):
            if query.symbols[at] < self.universe:
                (<uint8_t*>(query + 1))[query.symbols[at]] = member

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef const Copy* query = <const Copy*>probe
        cdef const uint8_t* flags = <const uint8_t*>(query + 1)
        cdef Py_ssize_t t, at, both
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            both = 0
            for at in range(run.length):
                both += flags[run.symbols[at]]
            out[t] = jaccard(both, run.length + query.length - both)
        return 0

    def scan_filter(self):
        return PostingFilter(self)


cdef inline double jaccard(Py_ssize_t both, Py_ssize_t either) noexcept nogil:
    return <double>(either - both) / max(either, 1)


@cython.final
cdef class PostingFilter(ScanFilter):
    """Counts intersections from the list of sets that hold each member, so that disjoint sets are never looked at."""

    cdef SparseSets sets
    cdef const int64_t[::1] firsts  # the sets that hold symbol s are holders[firsts[s] : firsts[s + 1]]
    cdef uint32_t[::1] holders

    def __init__(self, SparseSets points):
        super().__init__(points)
        counts = np.bincount(points.symbol_array, minlength=points.universe)
        self.sets, self.holders = points, np.empty(len(points.symbol_array), np.uint32)
        self.firsts = np.concatenate([[0], np.cumsum(counts)])
        cdef int64_t[::1] ends = np.array(self.firsts)
        cdef Py_ssize_t item, at
        for item in range(points.size):
            for at in range(points.starts[item], points.starts[item + 1]):
                self.holders[ends[points.symbols[at]]] = item
                ends[points.symbols[at]] += 1
        self.width, self.cost = 1, 0.2 + 2 * np.square(counts / max(points.size, 1)).sum()
        self.nbytes = self.holders.nbytes + self.firsts.nbytes
        self.scratch_bytes = (2 * points.size + 1) * sizeof(uint32_t)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef ScanQuery* scanned = task.queries
        cdef Run query = run_at(<Sequences>queries, scanned.item)
        if not query.length:
            return ScanFilter.scan(self, task, queries, monitor)
        cdef uint32_t* shared = <uint32_t*>task.scratch  # the size of each set's intersection with the query
        cdef uint32_t* met = shared + self.sets.size
        cdef uint32_t item
        cdef Py_ssize_t t, at, count = 0
        cdef double distance
        memset(shared, 0, self.sets.size * sizeof(uint32_t))
        for t in range(query.length):
            if query.symbols[t] < self.sets.universe:
                for at in range(self.firsts[query.symbols[t]], self.firsts[query.symbols[t] + 1]):
                    item = met[count] = self.holders[at]
                    count += shared[item] == 0
                    shared[item] += 1
        for t in range(count):
            item = met[t]
            if query.length - shared[item] <= scanned.bound * query.length + 1:  # as if the set had no other members
                distance = jaccard(shared[item], run_at(self.sets, item).length + query.length - shared[item])
                if distance <= scanned.bound:
                    task.accept(scanned, &item, &distance, 1)
        scanned.compared += self.sets.size if scanned.bound >= 1 else count
        distance = 1
        for item in range(self.sets.size if scanned.bound >= 1 else 0):
            if not shared[item]:
                task.accept(scanned, &item, &distance, 1)
        return 0
