"""What the edit distances share: a query as bit vectors, and a search for the distance under a rising bound."""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ..._runtime.heap cimport resized, zeroed
from ..points cimport Points
from ..sequence_points cimport run_at
from .diagonals cimport NEAR

# Under a bound up to SMALL, a string is dropped within the query's HEAD or goes to `diagonals`, which needs no bits.
cdef enum:
    SMALL = 15
    HEAD = 320


cdef class PatternStrings(Sequences):
    """A probe holds, for each symbol, the positions that it has in the query."""

    def __cinit__(self):
        self.stops_early = True

    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
        """The distance, or any number above `bound`. Neither string is empty, and `bound` covers the gap in length."""
        return 0

    cdef void measure_far(self, const Pattern* query, Waiting* far, double* out) noexcept nogil:
        """As `bounded`, for all that are waiting."""
        while far.count:
            far.count -= 1
            out[far.places[far.count]] = self.bounded(query, far.runs[far.count], far.bound)

    cdef void* open_probe(self) except NULL nogil:
        cdef Pattern* query = <Pattern*>zeroed(sizeof(Pattern) + (2 * self.universe + 1) * sizeof(uint32_t), 1)
        query.lines = <uint32_t*>(query + 1)
        query.symbols = query.lines + self.universe
        return query

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Pattern*>probe).matches)
            free(<void*>(<Pattern*>probe).run.symbols)
        free(probe)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        assert 0 <= item < source.size
        cdef Pattern* query = <Pattern*>probe
        cdef Run run = run_at(<Sequences>source, item)
        if run.length >= query.run_capacity:
            query.run.symbols = <uint32_t*>resized(<void*>query.run.symbols, run.length + 64, sizeof(uint32_t))
            query.run_capacity = run.length + 64
        memcpy(<void*>query.run.symbols, run.symbols, run.length * sizeof(uint32_t))
        query.run.length = run.length
        return self.mark(query, min(run.length, <Py_ssize_t>HEAD))

    cdef int mark(self, Pattern* query, Py_ssize_t positions) except -1 nogil:
        """Fill in `matches` for the query's first so many positions."""
        cdef const uint32_t* symbols = query.run.symbols
        cdef uint32_t* lines = query.lines
        cdef Py_ssize_t at, table, size, words = (positions + 63) // 64, universe = self.universe
        for at in range(1, query.distinct + 1):
            lines[query.symbols[at]] = 0
        query.marked, query.words, query.distinct = 0, words, 0
        for at in range(positions):
            if symbols[at] < universe and not lines[symbols[at]]:
                query.distinct += 1
                lines[symbols[at]] = query.distinct
                query.symbols[query.distinct] = symbols[at]
        table = (query.distinct + 1) * words
        size = table + 16 * words + self.scratch_words * (query.run.length + 4)
        if size >= query.capacity:
            query.matches = <uint64_t*>resized(query.matches, size + 64, sizeof(uint64_t))
            query.capacity = size + 64
        cdef uint64_t* matches = query.matches
        memset(matches, 0, table * sizeof(uint64_t))
        for at in range(positions):
            if symbols[at] < universe:
                matches[lines[symbols[at]] * words + (at >> 6)] |= <uint64_t>1 << (at & 63)
        query.marked, query.scratch = positions, matches + table
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef Pattern* query = <Pattern*>probe
        cdef Py_ssize_t t, most, near
        cdef Run run
        cdef Waiting far
        far.count = far.bound = 0
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            most, out[t] = <Py_ssize_t>min(bound, query.run.length + run.length), gap_between(query.run, run)
            if out[t] > most or not run.length or not query.run.length:
                continue
            if most > SMALL and query.marked < query.run.length:
                self.mark(query, query.run.length)
            if most <= NEAR or query.words == 1:
                out[t] = self.bounded(query, run, most)
            elif (near := near_copy(self, query, run, most)) >= 0:
                out[t] = near
            else:
                far.runs[far.count], far.places[far.count] = run, t
                far.count, far.bound = far.count + 1, max(far.bound, most)
                if far.count == 8:
                    self.measure_far(query, &far, out)
        if far.count:
            self.measure_far(query, &far, out)
        return 0

    @property
    def why_scan(self):
        if len(self.symbol_array) > 64 * self.size:
            return "the strings are long: a scan can give up early on a far one, but a build must measure all of it"
        if 1000 < self.size <= 10_000:  # on fewer, a build is quick too
            return "a scan compares many queries at once, so on so few strings an index would save little"


cdef inline Py_ssize_t near_copy(PatternStrings strings, const Pattern* query, Run run, Py_ssize_t most) noexcept nogil:
    """The distance if it is far below `most`, or -1. That is quick to find, and unlike strings fail early."""
    cdef Py_ssize_t distance, trial = NEAR
    while 12 * trial <= min(most, query.run.length, run.length):
        if gap_between(query.run, run) <= trial and (distance := strings.bounded(query, run, trial)) <= trial:
            return distance
        trial = 4 * trial + 3
    return -1
