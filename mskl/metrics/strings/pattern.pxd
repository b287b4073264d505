from libc.stdint cimport uint32_t, uint64_t

from ..sequence_points cimport Run, Sequences


cdef struct Pattern:
    Run run            # a copy of the query
    Py_ssize_t marked  # how many of its positions are in `matches`
    Py_ssize_t words, distinct, capacity, run_capacity
    uint32_t* lines    # for each symbol, its line in `matches`; line 0 is for those that the query lacks
    uint32_t* symbols  # the symbol of each line
    uint64_t* matches  # a line is `words` words, with a bit for each position of its symbol
    void* scratch      # for one distance: 16 lines, and `scratch_words` words for each position and for 4 more


cdef struct Band:
    # An alignment within a bound pairs the other string's position j with the query's from j - above to j + below.
    Py_ssize_t above, below


cdef struct Waiting:
    # Strings that are no near copies of a long query, and where their distances go.
    Run runs[8]
    Py_ssize_t places[8]
    Py_ssize_t count, bound


cdef class PatternStrings(Sequences):
    cdef Py_ssize_t scratch_words

    cdef int mark(self, Pattern* query, Py_ssize_t positions) except -1 nogil
    cdef Py_ssize_t bounded(self, const Pattern* query, Run run, Py_ssize_t bound) noexcept nogil
    cdef void measure_far(self, const Pattern* query, Waiting* far, double* out) noexcept nogil


cdef inline const uint64_t* matches_of(const Pattern* query, uint32_t symbol) noexcept nogil:
    return query.matches + query.lines[symbol] * query.words


cdef inline Py_ssize_t gap_between(Run a, Run b) noexcept nogil:
    return max(a.length - b.length, b.length - a.length)


cdef inline Band band_of(Run query, Run run, Py_ssize_t bound) noexcept nogil:
    # Each step off the diagonals between the table's corners costs an edit, and so does the step back (Ukkonen, 1985).
    cdef Py_ssize_t spare = (bound - gap_between(query, run)) >> 1
    return Band(spare + max(0, run.length - query.length), spare + max(0, query.length - run.length))
