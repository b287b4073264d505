# The state of one search. A thread runs several searches in turn, so that one's cache misses overlap the others' work.

from libc.stdint cimport int64_t, uint32_t

from .known_distances cimport KnownDistances
from .result_set cimport ResultSet


cdef struct Start:
    # What a searcher found out about a query when it sorted the batch.
    uint32_t bucket            # queries of one bucket are near each other
    uint32_t distance_calls
    double nearest, others     # the distance to the point to start from, and a lower bound for the others tried


cdef struct QueryState:
    void* probe
    Py_ssize_t item            # the query's position in its `Points`
    const Start* start         # NULL unless the batch was sorted
    KnownDistances* known      # if not NULL, a best-first search notes there all that it evaluates
    ResultSet found
    int64_t distance_calls, hops
