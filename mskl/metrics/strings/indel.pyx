"""The indel and Damerau-Levenshtein distances, which both start from the longest common subsequence.

That takes a bit for each position of the query, and one addition for each symbol of the other string (Allison and Dix,
1986; Hyyrö, 2004). The 0s among the first i bits count the subsequence's symbols in the query's first i.
"""

from libc.stdint cimport int64_t, uint64_t

from ..sequence_points cimport Run
from .diagonals cimport NEAR, common_prefix, near_distance
from .pattern cimport Band, Pattern, PatternStrings, band_of, gap_between, matches_of

from .myers_batch import MyersBatchFilter

cdef int64_t FAR = 1LL << 60


cdef class IndelStrings(PatternStrings):
    def __init__(self, starts, symbols):
        cdef double length = self.hold(starts, symbols)
        self.cost = 12 + 1.5 * length * (1 + length // 64)

    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
        return indel(query, run, bound)

    def scan_filter(self):
        return MyersBatchFilter(self, "indel")


cdef class DamerauStrings(PatternStrings):
    """An edit takes at most one symbol from a common subsequence, which rules out most strings without the table."""

    def __init__(self, starts, symbols):
        cdef double length = self.hold(starts, symbols)
        self.cost, self.scratch_words = 20 + 2 * length * length, 4

    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
        cdef Py_ssize_t gap = gap_between(query.run, run), indels = indel(query, run, 2 * bound - gap)
        if indels > 2 * bound - gap:
            return bound + 1
        return gap if indels == gap else damerau(run, query.run, min(bound, indels), <int64_t*>query.scratch)

    def scan_filter(self):
        return MyersBatchFilter(self, "damerau")


cdef inline Py_ssize_t indel(const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil:
    cdef Py_ssize_t start = 16 + 4 * bound  # strings that are still close after so many columns are near copies
    if bound > NEAR and query.words == 2:
        return unbanded(query, run, 2)
    if bound > NEAR and query.words == 3:
        return unbanded(query, run, 3)
    if bound > NEAR and query.words == 4:
        return unbanded(query, run, 4)
    if bound > NEAR or run.length <= 2 * start:
        return banded(query, run, bound, run.length)
    return near_distance(query.run, run, bound, False) if banded(query, run, bound, start) <= bound else bound + 1


cdef inline uint64_t advance(uint64_t* bits, uint64_t matches, uint64_t carry) noexcept nogil:
    """Move 64 rows one column on, and return the carry into the next 64."""
    cdef uint64_t hits = bits[0] & matches, total = bits[0] + hits + carry
    carry = (hits | (bits[0] & ~total)) >> 63
    bits[0] = total | (bits[0] - hits)
    return carry


cdef inline Py_ssize_t distance_at(const uint64_t* column, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    cdef Py_ssize_t word, distance = columns - rows
    for word in range((rows + 63) >> 6):
        distance += 2 * ones(column[word] << max(0, 64 * (word + 1) - rows))
    return distance


cdef inline Py_ssize_t unbanded(const Pattern* query, Run run, Py_ssize_t words) noexcept nogil:
    """For a few words, a band saves less than keeping them all in registers does."""
    cdef uint64_t column[4]
    cdef uint64_t carry
    cdef Py_ssize_t at, word
    for word in range(words):
        column[word] = ~(<uint64_t>0)
    for at in range(run.length):
        carry = 0
        for word in range(words):
            carry = advance(&column[word], query.matches[query.lines[run.symbols[at]] * words + word], carry)
    return distance_at(column, query.run.length, run.length)


cdef Py_ssize_t banded(const Pattern* query, Run run, Py_ssize_t bound, Py_ssize_t columns) noexcept nogil:
    """The indel distance on the answer's diagonal after so many columns, or any number above `bound`."""
    cdef Band band = band_of(query.run, run, bound)
    cdef Py_ssize_t at, word, last, stop, distance, done = 0, ready = 1, shift = query.run.length - run.length
    cdef uint64_t* column = <uint64_t*>query.scratch
    cdef const uint64_t* matches
    cdef uint64_t bits, carry
    column[0] = ~(<uint64_t>0)
    while True:
        stop = min(columns, done + done // 8 + 2 * min(bound, 32) + 4 + max(0, -shift - done))
        if query.words == 1 or stop + band.below <= 64:
            bits = column[0]
            for at in range(done, stop):
                advance(&bits, matches_of(query, run.symbols[at])[0], 0)
            column[0] = bits
        else:
            for at in range(done, stop):
                last = min(query.run.length - 1, at + band.below) >> 6
                while ready <= last:
                    column[ready] = ~(<uint64_t>0)
                    ready += 1
                matches, carry = matches_of(query, run.symbols[at]), 0
                for word in range(max(0, at - band.above) >> 6, last + 1):
                    carry = advance(column + word, matches[word], carry)
        done, distance = stop, distance_at(column, stop + shift, stop)
        if done == columns or distance > bound:
            return distance


cdef inline Py_ssize_t ones(uint64_t bits) noexcept nogil:
    bits -= (bits >> 1) & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + ((bits >> 2) & 0x3333333333333333ULL)
    return (((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56


cdef Py_ssize_t damerau(Run a, Run b, Py_ssize_t bound, int64_t* entries) noexcept nogil:
    """Lowrance and Wagner's table in the bound's band, three rows at a time. `entries` has 4 (b.length + 4).

    At unit costs, a swap with symbols between its two on both sides is no better than substitutions. So either the
    pair is adjacent in `a`, and the row remembers where it began, or in `b`, and the column does (Zhao and Sahni,
    2019).
    """
    cdef Py_ssize_t i, j, first, last, same = common_prefix(a.symbols, b.symbols, min(a.length, b.length))
    a, b = Run(a.symbols + same, a.length - same), Run(b.symbols + same, b.length - same)
    while a.length and b.length and a.symbols[a.length - 1] == b.symbols[b.length - 1]:
        a.length, b.length = a.length - 1, b.length - 1
    if not a.length or not b.length:
        return a.length + b.length
    cdef Band band = band_of(b, a, bound)
    cdef int64_t* row = entries + 1  # each from column -1
    cdef int64_t* previous = row + b.length + 4
    cdef int64_t* earlier = previous + b.length + 4
    cdef int64_t* column_swaps = earlier + b.length + 4
    cdef int64_t best, row_swap
    cdef Py_ssize_t ready = -1
    for i in range(1, a.length + 1):
        first, last = max(1, i - band.above - 1), min(b.length, i + band.below + 1)
        while ready <= last:
            row[ready] = earlier[ready] = column_swaps[ready] = FAR
            previous[ready] = ready if i == 1 and ready >= 0 else FAR
            ready += 1
        best = row[first - 1] = i if first == 1 else FAR
        row[first - 2] = row_swap = FAR
        for j in range(first, last + 1):
            if a.symbols[i - 1] == b.symbols[j - 1]:
                best = previous[j - 1]
                column_swaps[j], row_swap = previous[j - 2] - i, earlier[j - 1] - j
            else:
                best = min(best, previous[j - 1], previous[j]) + 1
                if j > 1 and b.symbols[j - 2] == a.symbols[i - 1]:
                    best = min(best, column_swaps[j] + i)
                if i > 1 and a.symbols[i - 2] == b.symbols[j - 1]:
                    best = min(best, row_swap + j)
            row[j] = best
        if i + b.length - a.length > 0 and row[i + b.length - a.length] > bound:
            return bound + 1
        row, previous, earlier = earlier, row, previous
    return previous[b.length]
