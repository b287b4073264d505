"""What the edit distances share: a query as bit vectors, and a search for the distance under a rising bound."""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ..._runtime.heap cimport resized, zeroed
from ..points cimport Points
from ..sequence_points cimport run_at


cdef class PatternStrings(Sequences):
    """A probe holds, for each symbol, the positions that it has in the query."""

    def __cinit__(self):
        self.stops_early = True

    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
        """The distance, or any number above `bound`. Neither string is empty, and `bound` covers the gap in length."""
        return 0

    cdef void* open_probe(self) except NULL nogil:
        cdef Pattern* query = <Pattern*>zeroed(sizeof(Pattern) + (2 * self.universe + 1) * sizeof(uint32_t), 1)
        query.lines = <uint32_t*>(query + 1)
        query.symbols = query.lines + self.universe
        return query

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Pattern*>probe).matches)
        free(probe)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        cdef Pattern* query = <Pattern*>probe
        cdef Run run = run_at(<Sequences>source, item)
        cdef Py_ssize_t at, table, scratch, words = (run.length + 63) // 64, universe = self.universe
        cdef uint32_t symbol
        for at in range(1, query.distinct + 1):
            query.lines[query.symbols[at]] = 0
        query.words, query.distinct, query.run.length = words, 0, 0
        for at in range(run.length):
            symbol = run.symbols[at]
            if symbol < universe and not query.lines[symbol]:
                query.distinct += 1
                query.lines[symbol] = query.distinct
                query.symbols[query.distinct] = symbol
        table, scratch = (query.distinct + 1) * words, 3 * words + self.scratch_cells * (run.length + 4)
        if table + scratch + run.length >= query.capacity:
            query.matches = <uint64_t*>resized(query.matches, table + scratch + run.length + 64, sizeof(uint64_t))
            query.capacity = table + scratch + run.length + 64
        cdef uint64_t* matches = query.matches
        cdef const uint32_t* lines = query.lines
        memset(matches, 0, table * sizeof(uint64_t))
        for at in range(run.length):
            if run.symbols[at] < universe:
                matches[lines[run.symbols[at]] * words + (at >> 6)] |= <uint64_t>1 << (at & 63)
        memcpy(matches + table + scratch, run.symbols, run.length * sizeof(uint32_t))
        query.scratch, query.run = matches + table, Run(<uint32_t*>(matches + table + scratch), run.length)
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef const Pattern* query = <const Pattern*>probe
        cdef Py_ssize_t t, most, trial, distance, found
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            most, distance = <Py_ssize_t>min(bound, query.run.length + run.length), gap_between(query.run, run)
            if distance <= most and run.length and query.run.length:
                trial = 31  # near copies take a fraction of the time, and unlike strings fail these trials at once
                while 8 * trial <= min(most, query.run.length, run.length):
                    if distance <= trial and (found := self.bounded(query, run, trial)) <= trial:
                        distance = found
                        break
                    trial = 4 * trial + 3
                else:
                    distance = self.bounded(query, run, most)
            out[t] = distance
        return 0
