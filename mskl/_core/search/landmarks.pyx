"""Put a batch in an order in which nearby queries come together, so that they find each other's lists in the cache.

A query's bucket is its three nearest landmarks, in order, and the landmarks are the first ranks, where every walk
begins anyway. That needs nothing but the metric.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.float cimport DBL_MIN
from libc.stdint cimport uint32_t

from .query_state cimport LANDMARKS
from ..simd.loops cimport Loops, current_loops

cdef enum:
    SHARE = 512


cdef int sort_by_landmarks(
    Points points, Points queries, Start* starts, int64_t[::1] turns, Workspaces workspaces, int threads,
    ProgressMonitor monitor
) except -1:
    """Fill in each query's `Start`, and list the queries by bucket in `turns`."""
    cdef Py_ssize_t task, t, size = queries.size
    cdef void* probe
    cdef int64_t[::1] before = np.zeros(LANDMARKS * LANDMARKS * LANDMARKS + 1, np.int64)
    with nogil:
        for task in prange((size + SHARE - 1) // SHARE, schedule="dynamic", num_threads=threads):
            probe = workspaces.states(threadid(), 1).probe
            find_buckets(points, probe, queries, task * SHARE, min(size, (task + 1) * SHARE), starts)
            monitor.poll(0)
        for t in range(size):
            before[starts[t].bucket + 1] += 1
        for t in range(1, before.shape[0]):
            before[t] += before[t - 1]
        for t in range(size):
            turns[before[starts[t].bucket]] = t
            before[starts[t].bucket] += 1
    return 0


cdef int find_buckets(
    Points points, void* probe, Points queries, Py_ssize_t first, Py_ssize_t stop, Start* starts
) except -1 nogil:
    cdef const Loops* loops = current_loops()
    cdef uint32_t bucket
    cdef uint32_t landmarks[LANDMARKS]
    cdef double distances[LANDMARKS]
    cdef Py_ssize_t t
    for t in range(LANDMARKS):
        landmarks[t] = t
    for t in range(first, stop):
        points.aim(probe, queries, t)
        points.distances(probe, landmarks, LANDMARKS, distances)
        bucket = loops.three_least(distances)
        # Near ties may be out of order, by a few units in the last place.
        starts[t] = Start(bucket, distances[bucket >> 8], distances[bucket >> 4 & 15] * (1 - 1e-13) - DBL_MIN)
    return 0
