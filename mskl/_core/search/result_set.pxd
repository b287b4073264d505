# What a search has found so far. Its `ranks` are positions among the searcher's points.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from ..._runtime.heap cimport resized
from ...metrics.ties cimport with_ties
from ..simd.loops cimport Loops
from ..simd.screen cimport Filter
from ..storage.entry cimport NO_RANK, PADDING, assume


cdef struct Weight:
    # Two parts, each on a grid on which sums are exact.
    double coarse, fine


cdef struct KeyRange:
    int32_t low, high


cdef struct ResultSet:
    # The k nearest within a bound. A range query has no k to speak of, and a count keeps nothing.
    uint32_t* ranks
    double* distances
    Py_ssize_t size, capacity
    Py_ssize_t k
    double bound                # no answer is farther
    Py_ssize_t crowded          # the size at which to tighten the bound
    bint nearly_sorted          # by distance, and few
    bint counting
    const uint32_t* copies      # the rows before each point, for a count; NULL if each has one
    int64_t tally
    const Weight* weights       # the weight before each point, to add up as well; or NULL
    Weight weight
    Filter filter               # only a search of cells takes keys
    const KeyRange* key_ranges  # with keys, their range under each node of the cells' tree
    const uint8_t* occupied     # with bits, whether any is set under each node
    const uint8_t* row_bits     # and which rows are wanted; or NULL


cdef inline void start_results(ResultSet* found, Py_ssize_t k, double bound) noexcept nogil:
    found.size, found.k, found.bound, found.crowded = 0, k, bound, 2 * k + 128
    found.nearly_sorted = found.counting = False
    found.filter.keys, found.filter.bits, found.row_bits = NULL, NULL, NULL


cdef inline void start_count(ResultSet* found, double bound, const uint32_t* copies) noexcept nogil:
    start_results(found, NO_RANK, bound)
    found.counting, found.copies, found.tally, found.weights, found.weight = True, copies, 0, NULL, Weight(0, 0)


cdef inline int grow(ResultSet* found, Py_ssize_t capacity) except -1 nogil:
    found.ranks = <uint32_t*>resized(found.ranks, capacity + PADDING, sizeof(uint32_t))
    found.distances = <double*>resized(found.distances, capacity + PADDING, sizeof(double))
    found.capacity = capacity
    return 0


cdef inline int reserve(ResultSet* found, Py_ssize_t extra) except -1 nogil:
    # Make room for `extra` more points after the last.
    if found.size + extra > found.capacity:
        grow(found, 2 * (found.size + extra))
    return 0


cdef inline void refine_bound(const Loops* loops, ResultSet* found) noexcept nogil:
    # Lower the bound to the k-th distance and its ties.
    if found.size >= found.k:
        found.bound = min(found.bound, with_ties(loops.kth(found.distances, found.size, found.k)))


cdef inline void tighten(const Loops* loops, ResultSet* found) noexcept nogil:
    # Lower the bound, and drop the points beyond it.
    if found.size >= found.k:
        refine_bound(loops, found)
        found.size = loops.keep(found.ranks, found.distances, found.size, found.bound, NO_RANK)
        found.crowded = 2 * found.size + 32


cdef inline bint has_bit(const uint8_t* bits, size_t at) noexcept nogil:
    return bits[at // 8] >> at % 8 & 1


cdef inline Py_ssize_t drop_unselected(ResultSet* found, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t t, kept = found.size
    for t in range(found.size, found.size + count):
        found.ranks[kept], found.distances[kept] = found.ranks[t], found.distances[t]
        kept += has_bit(found.filter.bits, found.ranks[t])
    return kept - found.size


cdef inline void count_run(ResultSet* found, uint32_t first, uint32_t end) noexcept nogil:
    # Count consecutive points.
    found.tally += end - first if found.copies == NULL else found.copies[end] - found.copies[first]
    if found.weights != NULL:
        found.weight.coarse += found.weights[end].coarse - found.weights[first].coarse
        found.weight.fine += found.weights[end].fine - found.weights[first].fine


cdef inline void collect(const Loops* loops, ResultSet* found, Py_ssize_t count, double bound) noexcept nogil:
    # Take those within `bound` of the `count` points that were written after the last.
    cdef Py_ssize_t t
    assume(found.size + count <= found.capacity)
    if bound < INFINITY:
        count = loops.keep(found.ranks + found.size, found.distances + found.size, count, bound, NO_RANK)
    if found.filter.bits != NULL:
        count = drop_unselected(found, count)
    if not found.counting:
        found.size += count
        if found.size >= found.crowded:
            tighten(loops, found)
    elif found.copies == NULL and found.weights == NULL:
        found.tally += count
    else:
        for t in range(count):
            count_run(found, found.ranks[t], found.ranks[t] + 1)
