"""Items that are runs of symbols of any length: sets under the Jaccard distance, strings under Hamming's."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.stdint cimport uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .._runtime.heap cimport resized, zeroed
from .._runtime.watch cimport Watch
from .points cimport first_equal_records
from .sieve cimport Job, Seeker, Sieve


cdef struct Copy:
    uint32_t* symbols  # the run that the probe is aimed at
    Py_ssize_t length, capacity


cdef class Sequences(Points):
    """Item i is ``symbols[starts[i] : starts[i + 1]]``. A probe starts with a `Copy` of one item."""

    cdef double hold(self, starts, symbols) except -1:
        """Keep the arrays, and return the mean length of an item."""
        self.start_array = np.require(starts, np.int64, "CAE")
        self.symbol_array = np.require(symbols, np.uint32, "CAE")
        self.starts = <const int64_t*><size_t>self.start_array.__array_interface__["data"][0]
        self.symbols = <const uint32_t*><size_t>self.symbol_array.__array_interface__["data"][0]
        self.size = len(starts) - 1
        self.universe = int(symbols.max(initial=0)) + 1
        return <double>len(symbols) / max(self.size, 1)

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(1, sizeof(Copy))

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Copy*>probe).symbols)
        free(probe)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        cdef Copy* copy = <Copy*>probe
        cdef Run run = run_at(<Sequences>source, item)
        if run.length >= copy.capacity:
            copy.symbols = <uint32_t*>resized(copy.symbols, 2 * run.length + 64, sizeof(uint32_t))
            copy.capacity = 2 * run.length + 64
        memcpy(copy.symbols, run.symbols, run.length * sizeof(uint32_t))
        copy.length = run.length
        return 0

    def take(self, items):
        chosen = np.arange(self.size).take(items)
        starts = np.zeros(len(chosen) + 1, np.int64)
        np.cumsum(np.diff(self.start_array)[chosen], out=starts[1:])
        symbols = np.empty(starts[len(chosen)], np.uint32)
        cdef const int64_t[::1] sources = chosen.astype(np.int64), targets = starts
        cdef uint32_t[::1] out = symbols
        cdef Py_ssize_t t
        cdef Run run
        for t in range(sources.shape[0]):
            run = run_at(self, sources[t])
            if run.length:
                memcpy(&out[targets[t]], run.symbols, run.length * sizeof(uint32_t))
        return type(self)(starts, symbols)

    def arrays(self):
        return {"starts": self.start_array, "symbols": self.symbol_array}

    def first_copies(self):
        return first_equal_records(<const char*>self.symbols, self.size, sizeof(uint32_t), self.starts)

    def __reduce__(self):
        return type(self), (self.start_array, self.symbol_array)


cdef class Padded(Sequences):
    """The number of positions that differ, counting those that only the longer string has."""

    def __init__(self, starts, symbols):
        self.cost = 8 + 0.4 * self.hold(starts, symbols)

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef const Copy* query = <const Copy*>probe
        cdef Py_ssize_t t, at, same
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            same = 0
            for at in range(min(run.length, query.length)):
                same += run.symbols[at] == query.symbols[at]
            out[t] = max(run.length, query.length) - same
        return 0


cdef class Sets(Sequences):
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

    def sieve(self):
        return PostingSieve(self)


cdef inline double jaccard(Py_ssize_t both, Py_ssize_t either) noexcept nogil:
    return <double>(either - both) / max(either, 1)


@cython.final
cdef class PostingSieve(Sieve):
    """Counts intersections from the list of sets that hold each member, so that disjoint sets are never looked at."""

    cdef Sets sets
    cdef const int64_t[::1] firsts  # the sets that hold symbol s are holders[firsts[s] : firsts[s + 1]]
    cdef uint32_t[::1] holders

    def __init__(self, Sets points):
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

    cdef int sift(self, const Job* job, Points queries, Watch watch) except -1 nogil:
        cdef Seeker* seeker = job.seekers
        cdef Run query = run_at(<Sequences>queries, seeker.item)
        if not query.length:
            return Sieve.sift(self, job, queries, watch)
        cdef uint32_t* shared = <uint32_t*>job.scratch  # the size of each set's intersection with the query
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
            if query.length - shared[item] <= seeker.bound * query.length + 1:  # as if the set had no other members
                distance = jaccard(shared[item], run_at(self.sets, item).length + query.length - shared[item])
                if distance <= seeker.bound:
                    job.accept(seeker, &item, &distance, 1)
        seeker.compared += self.sets.size if seeker.bound >= 1 else count
        distance = 1
        for item in range(self.sets.size if seeker.bound >= 1 else 0):
            if not shared[item]:
                job.accept(seeker, &item, &distance, 1)
        return 0
