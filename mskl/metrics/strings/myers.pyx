"""The Levenshtein distance, 64 cells of the dynamic program at a time: O(⌈m / 64⌉ n) for lengths m and n.

Neighboring cells differ by at most 1, so a column of the table is two bit vectors: where it rises going down, and where
it falls. One addition carries matches down the whole column (Myers, JACM 1999, with Hyyrö's blocks for m > 64).
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from ..._runtime.heap cimport resized, zeroed
from ..points cimport Points
from ..sequence_points cimport Run, Sequences, run_at

from .myers_batch import MyersBatchFilter


cdef struct Pattern:
    Py_ssize_t length, words
    Py_ssize_t distinct, capacity
    uint32_t* lines    # for each symbol, its line in `matches`; line 0 is for those that the query lacks
    uint32_t* symbols  # the symbol of each line
    uint64_t* matches  # a line is `words` words, with a bit for each position of its symbol; a column follows the lines


cdef struct Block:
    uint64_t rises, falls


cdef class Strings(Sequences):
    """A probe holds, for each symbol, the positions that it has in the query."""

    def __init__(self, starts, symbols):
        cdef double length = self.hold(starts, symbols)
        self.cost = 10 + 3.5 * length * (1 + length // 64)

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
        cdef Py_ssize_t at, needed
        cdef uint32_t symbol
        for at in range(1, query.distinct + 1):
            query.lines[query.symbols[at]] = 0
        query.length, query.words, query.distinct = run.length, (run.length + 63) // 64, 0
        for at in range(run.length):
            symbol = run.symbols[at]
            if symbol < self.universe and not query.lines[symbol]:
                query.distinct += 1
                query.lines[symbol] = query.distinct
                query.symbols[query.distinct] = symbol
        needed = (query.distinct + 3) * query.words
        if needed >= query.capacity:
            query.matches = <uint64_t*>resized(query.matches, needed + 64, sizeof(uint64_t))
            query.capacity = needed + 64
        memset(query.matches, 0, needed * sizeof(uint64_t))
        for at in range(run.length):
            if run.symbols[at] < self.universe:
                query.matches[query.lines[run.symbols[at]] * query.words + at // 64] |= <uint64_t>1 << (at % 64)
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Pattern* query = <Pattern*>probe
        cdef Py_ssize_t t
        cdef Run run
        for t in range(count):
            assert items[t] < self.size
            run = run_at(self, items[t])
            if query.words == 1:
                out[t] = short_distance(query, run)
            else:
                out[t] = long_distance(query, run) if query.words else run.length
        return 0

    def scan_filter(self):
        return MyersBatchFilter(self)


cdef inline Block advance(Block* block, uint64_t matches, uint64_t rise_in, uint64_t fall_in) noexcept nogil:
    """Move 64 rows one column on, given the step along the row above them. Returns the steps along each of them."""
    matches |= fall_in
    cdef uint64_t level = (((matches & block.rises) + block.rises) ^ block.rises) | matches | block.falls
    cdef Block across = Block(block.falls | ~(level | block.rises), level & block.rises)
    cdef uint64_t rises_above = across.rises << 1 | rise_in, falls_above = across.falls << 1 | fall_in
    block.rises = falls_above | ~(level | rises_above)
    block.falls = rises_above & level
    return across


cdef inline Py_ssize_t short_distance(const Pattern* query, Run run) noexcept nogil:
    cdef Block across, block = Block(~(<uint64_t>0), 0)
    cdef Py_ssize_t at, distance = query.length
    cdef uint64_t last = <uint64_t>1 << (query.length - 1)
    for at in range(run.length):
        across = advance(&block, query.matches[query.lines[run.symbols[at]]], 1, 0)
        distance += <int>((across.rises & last) != 0) - <int>((across.falls & last) != 0)
    return distance


cdef Py_ssize_t long_distance(Pattern* query, Run run) noexcept nogil:
    cdef Py_ssize_t at, word, words = query.words, distance = query.length
    cdef Block* column = <Block*>(query.matches + (query.distinct + 1) * words)
    cdef Block across
    cdef const uint64_t* matches
    cdef uint64_t last = <uint64_t>1 << ((query.length - 1) % 64)
    for word in range(words):
        column[word] = Block(~(<uint64_t>0), 0)
    for at in range(run.length):
        matches = query.matches + query.lines[run.symbols[at]] * words
        across = Block(<uint64_t>1 << 63, 0)
        for word in range(words):
            across = advance(&column[word], matches[word], across.rises >> 63, across.falls >> 63)
        distance += <int>((across.rises & last) != 0) - <int>((across.falls & last) != 0)
    return distance
