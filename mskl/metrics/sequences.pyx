"""Items that are runs of symbols of any length: sets under the Jaccard distance, strings under Hamming's."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.stdint cimport uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from .._runtime.heap cimport resized, zeroed
from .points cimport first_equal_records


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
        cdef Py_ssize_t t, at, both, either
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            both = 0
            for at in range(run.length):
                both += flags[run.symbols[at]]
            either = run.length + query.length - both
            out[t] = <double>(either - both) / max(either, 1)
        return 0
