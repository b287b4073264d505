"""The Levenshtein distance, 64 entries of its table at a time: O(⌈b / 64⌉ n) for a length n and a bound b.

Neighboring entries differ by at most 1, so a column is two bit vectors: where it rises going down, and where
it falls. One addition carries matches down the whole column (Myers, JACM 1999, with Hyyrö's blocks for m > 64). Only
the blocks in the bound's band are kept. The diagonal that ends in the answer never falls, so once it passes the bound
the rest is skipped. Under a wide bound, several strings go through the lanes of a vector together.
"""

from libc.stdint cimport uint32_t, uint64_t

from ..._runtime cimport cpu
from ..sequence_points cimport Run
from .diagonals cimport NEAR, near_distance
from .pattern cimport Band, Pattern, PatternStrings, Waiting, band_of, gap_between, matches_of

from .myers_batch import MyersBatchFilter

cdef extern from "mskl/metrics/strings/myers_lanes.h" nogil:
    ctypedef struct MyersLanes:
        const uint64_t* matches
        const uint32_t* lines
        Py_ssize_t length, words, bound, above, below
        void* scratch
        const uint32_t* strings[8]
        Py_ssize_t lengths[8]
        Py_ssize_t distances[8]

    ctypedef void (*MeasureLanes)(MyersLanes*) noexcept nogil
    const MeasureLanes* MEASURE_LANES


cdef struct Block:
    uint64_t rises, falls
    uint64_t level  # the entries that equal the one before them on their diagonal


cdef struct Steps:
    uint64_t rises, falls  # from the last column to this one


cdef class Strings(PatternStrings):
    def __init__(self, starts, symbols):
        cdef double length = self.hold(starts, symbols)
        self.cost = 10 + 3.5 * length * (1 + length // 64)

    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
        cdef Py_ssize_t start = 16 + 4 * bound  # strings that are still close after so many columns are near copies
        if bound > NEAR or run.length <= 2 * start:
            return banded(query, run, bound, run.length)
        return near_distance(query.run, run, bound, True) if banded(query, run, bound, start) <= bound else bound + 1

    cdef void measure_far(self, const Pattern* query, Waiting* far, double* out) noexcept nogil:
        cdef MyersLanes job
        cdef Band band
        cdef Run run
        cdef int isa = cpu.isa
        cdef Py_ssize_t lane, lanes = 2 << isa
        job.matches, job.lines, job.scratch = query.matches, query.lines, query.scratch
        job.length, job.words, job.bound = query.run.length, query.words, far.bound
        while far.count > 1:
            job.above = job.below = 0
            for lane in range(lanes):
                run = far.runs[max(far.count - 1 - lane, 0)]
                band = band_of(query.run, run, far.bound)
                job.strings[lane], job.lengths[lane] = run.symbols, run.length
                job.above, job.below = max(job.above, band.above), max(job.below, band.below)
            MEASURE_LANES[isa](&job)
            for lane in range(min(lanes, far.count)):
                far.count -= 1
                out[far.places[far.count]] = job.distances[lane]
        PatternStrings.measure_far(self, query, far, out)

    def scan_filter(self):
        return MyersBatchFilter(self, "levenshtein")


cdef inline Steps advance(Block* block, uint64_t matches, uint64_t rise_in, uint64_t fall_in) noexcept nogil:
    """Move 64 rows one column on, given the step along the row above them. Returns the steps along each of them."""
    matches |= fall_in
    cdef uint64_t level = (((matches & block.rises) + block.rises) ^ block.rises) | matches | block.falls
    cdef Steps across = Steps(block.falls | ~(level | block.rises), level & block.rises)
    cdef uint64_t rises_above = across.rises << 1 | rise_in, falls_above = across.falls << 1 | fall_in
    block[0] = Block(falls_above | ~(level | rises_above), rises_above & level, level)
    return across


cdef inline Py_ssize_t banded(const Pattern* query, Run run, Py_ssize_t bound, Py_ssize_t columns) noexcept nogil:
    """The answer's diagonal after so many columns, or any number above `bound`."""
    cdef Band band = band_of(query.run, run, bound)
    cdef Py_ssize_t shift = query.run.length - run.length, distance = gap_between(query.run, run)
    cdef Py_ssize_t at, word, last, ready = 1
    cdef Py_ssize_t alone = columns if query.words == 1 else max(0, min(columns, 64 - band.below))
    cdef Block* column = <Block*>query.scratch
    cdef Block block = Block(~(<uint64_t>0), 0, 0)
    cdef const uint64_t* matches
    cdef Steps across
    for at in range(alone):  # the band lies in the first block, which stays in registers
        advance(&block, matches_of(query, run.symbols[at])[0], 1, 0)
        distance += (at + shift >= 0) & ~(block.level >> ((at + shift) & 63))
        if distance > bound:
            return distance
    column[0] = block
    for at in range(alone, columns):
        last = min(query.run.length - 1, at + band.below) >> 6
        while ready <= last:
            column[ready] = Block(~(<uint64_t>0), 0, 0)
            ready += 1
        matches, across = matches_of(query, run.symbols[at]), Steps(<uint64_t>1 << 63, 0)
        for word in range(max(0, at - band.above) >> 6, last + 1):
            across = advance(&column[word], matches[word], across.rises >> 63, across.falls >> 63)
        if at + shift >= 0:
            distance += 1 & ~(column[(at + shift) >> 6].level >> ((at + shift) & 63))
            if distance > bound:
                break
    return distance
