# The state of one search. A thread runs several searches in turn, so that one's cache misses overlap the others' work.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from ..._runtime.heap cimport resized
from ...metrics.ties cimport with_ties
from ..storage.entry cimport NO_RANK, PADDING, assume
from ..simd.loops cimport Loops

cdef enum:
    LANDMARKS = 16


cdef struct ResultSet:
    # The k nearest within a bound. A range query has no k to speak of, and a count keeps nothing.
    uint32_t* ranks
    double* distances
    Py_ssize_t size, capacity
    Py_ssize_t k
    double bound               # no answer is farther
    Py_ssize_t crowded         # the size at which to tighten the bound
    bint counting
    const uint32_t* copies     # the rows at each rank, for a count; NULL for one each
    int64_t tally


cdef struct Start:
    # What is known of a query from the first LANDMARKS ranks, once its batch has been sorted by them.
    uint32_t bucket              # its three nearest landmarks
    double nearest, others     # the distance to the first of those, and a lower bound for all other landmarks


cdef struct QueryState:
    void* probe
    Py_ssize_t item            # the query's position in its `Points`
    const Start* start         # NULL unless the batch was sorted
    ResultSet found
    int64_t distance_calls, hops


cdef inline void start_results(ResultSet* found, Py_ssize_t k, double bound) noexcept nogil:
    found.size, found.k, found.bound, found.crowded = 0, k, bound, 2 * k + 128
    found.counting, found.tally = False, 0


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


cdef inline void collect(const Loops* loops, ResultSet* found, Py_ssize_t count, double bound) noexcept nogil:
    # Take those within `bound` of the `count` points that were written after the last.
    cdef Py_ssize_t t
    assume(found.size + count <= found.capacity)
    if bound < INFINITY:
        count = loops.keep(found.ranks + found.size, found.distances + found.size, count, bound, NO_RANK)
    if not found.counting:
        found.size += count
        if found.size >= found.crowded:
            tighten(loops, found)
    elif found.copies == NULL:
        found.tally += count
    else:
        for t in range(count):
            found.tally += found.copies[found.ranks[t]]
