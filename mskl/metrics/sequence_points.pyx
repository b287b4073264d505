"""Items that are runs of symbols of any length: the base of the kernels for sets and strings."""

import numpy as np

from libc.stdlib cimport free
from libc.string cimport memcpy

from .._runtime.heap cimport resized, zeroed
from .points cimport first_equal_records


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

    def concatenated(self, parts):
        return type(self)(*joined_runs(parts))

    def arrays(self):
        return {"starts": self.start_array, "symbols": self.symbol_array}

    def first_copies(self):
        cdef const uint32_t[:, ::1] samples
        if len(self.symbol_array) > 512 * self.size:  # their first symbols may tell them all apart
            places = self.start_array[:self.size, None] + np.arange(32)
            samples = self.symbol_array.take(places, mode="clip") * (places < self.start_array[1:, None])
            firsts = first_equal_records(<const char*>&samples[0, 0], self.size, 32 * sizeof(uint32_t), NULL)
            if (firsts == np.arange(self.size)).all():
                return firsts
        return first_equal_records(<const char*>self.symbols, self.size, sizeof(uint32_t), self.starts)


def joined_runs(parts):
    """The starts and the symbols of the items of several `Sequences`."""
    held = [part.arrays() for part in parts]
    starts = np.cumsum(np.concatenate([[0], *(np.diff(arrays["starts"]) for arrays in held)]))
    return starts, np.concatenate([arrays["symbols"] for arrays in held])
