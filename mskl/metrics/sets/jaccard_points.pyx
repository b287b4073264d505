"""The kernels of the Jaccard distance: for sets as rows of bits, and as lists of their members."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ..._runtime cimport cpu
from ..._runtime.heap cimport zeroed
from ..._runtime.progress cimport ProgressMonitor
from ..bits cimport bit_distances
from ..matrix_points cimport MatrixPoints
from ..points cimport Points
from ..ratios cimport dice_of, sokal_sneath_of
from ..scan_filter cimport ScanFilter, ScanQuery, ScanTask, items_to_scan, pair_bound
from ..sequence_points cimport Copy, Run, Sequences, run_at

cdef enum:
    STRETCH = 16  # sets that are passed over together if none shares a member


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
        self.relative_error, self.stops_early = DBL_EPSILON, True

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
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef const Copy* query = <const Copy*>probe
        cdef const uint8_t* flags = <const uint8_t*>(query + 1)
        cdef Py_ssize_t t, at, both
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            if min(run.length, query.length) + 1 < (1 - bound) * max(run.length, query.length):
                out[t] = 1  # too unlike in size
                continue
            both = 0
            for at in range(run.length):
                both += flags[run.symbols[at]]
            out[t] = jaccard(both, run.length + query.length - both)
        return 0

    def scan_filter(self):
        return PostingFilter(self)

    @property
    def why_scan(self):
        if self.size < 256:
            return None
        holders = np.bincount(self.take(np.arange(256) * self.size // 256).arrays()["symbols"])
        if (holders * (holders - 1)).sum() < 4 * 256**2:
            return "the sets share few members, so it is quickest to look up which sets have each member of a query"


cdef class DiceBitSets(BitSets):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return dice_of(inner)


cdef class DiceSparseSets(SparseSets):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return dice_of(inner)


cdef class SokalSneathBitSets(BitSets):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return sokal_sneath_of(inner)


cdef class SokalSneathSparseSets(SparseSets):
    def __cinit__(self):
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return sokal_sneath_of(inner)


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
        self.width, self.cost = 1, 0.3 + 1.5 * np.square(counts / max(points.size, 1)).sum()
        self.nbytes = self.holders.nbytes + self.firsts.nbytes
        self.scratch_bytes = (points.size + STRETCH) * sizeof(uint32_t)

    def trial_bounds(self):
        return (1 - 1e-12,)  # only a bound of 1 takes in the disjoint sets

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef ScanQuery* scanned = task.queries
        cdef Run query = run_at(<Sequences>queries, scanned.item)
        if not query.length:
            return ScanFilter.scan(self, task, queries, monitor)
        cdef uint32_t* shared = <uint32_t*>task.scratch  # the size of each set's intersection with the query
        cdef const uint32_t* holders = &self.holders[0] if self.holders.shape[0] else NULL
        cdef uint32_t touched
        cdef Py_ssize_t t, at, stretch, met = 0, size = items_to_scan(task, scanned, self.sets)
        memset(shared, 0, (size + STRETCH) * sizeof(uint32_t))
        for t in range(query.length):
            if query.symbols[t] < self.sets.universe:
                for at in range(self.firsts[query.symbols[t]], self.firsts[query.symbols[t] + 1]):
                    if holders[at] >= size:
                        break
                    shared[holders[at]] += 1
        if max(scanned.bound, task.widest) >= 1:
            scanned.compared += size
            return self.offer(task, query.length, 0, size, 0)
        for stretch in range((size + STRETCH - 1) // STRETCH):
            at, touched = stretch * STRETCH, 0
            for t in range(STRETCH):
                touched += shared[at + t] > 0
            if touched:
                met += touched
                self.offer(task, query.length, at, min(at + STRETCH, size), 1)
        scanned.compared += met
        return 0

    cdef inline int offer(
        self, const ScanTask* task, Py_ssize_t length, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t fewest
    ) except -1 nogil:
        """Offer the sets that share at least the `fewest` members and are within the bound, dividing only for those."""
        cdef const uint32_t* shared = <uint32_t*>task.scratch
        cdef uint32_t item
        cdef Py_ssize_t both, either
        cdef double distance
        for item in range(first, stop):
            both = shared[item]
            either = run_at(self.sets, item).length + length - both
            if (either - both <= pair_bound(task, task.queries, item) * either + 1e-6) & (both >= fewest):
                distance = jaccard(both, either)
                task.accept(task.queries, &item, &distance, 1)
        return 0
