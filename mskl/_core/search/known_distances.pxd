# The distances from one query to the centers that it has evaluated: a small hash table, by rank. Ranks are random.

from libc.stdint cimport uint32_t
from libc.string cimport memset

cdef enum:
    SLOTS = 512
    FULL = 384


cdef struct KnownDistances:
    int size
    uint32_t keys[SLOTS]  # rank + 1
    double distances[SLOTS]


cdef inline void forget_all(KnownDistances* known) noexcept nogil:
    known.size = 0
    memset(known.keys, 0, sizeof(known.keys))


cdef inline uint32_t slot_for(const KnownDistances* known, uint32_t rank) noexcept nogil:
    cdef uint32_t slot = rank % SLOTS
    while known.keys[slot] != 0 and known.keys[slot] != rank + 1:
        slot = (slot + 1) % SLOTS
    return slot


cdef inline double recall(const KnownDistances* known, uint32_t rank) noexcept nogil:
    # -1 if it is not known.
    cdef uint32_t slot = slot_for(known, rank)
    return known.distances[slot] if known.keys[slot] else -1


cdef inline void note(KnownDistances* known, uint32_t rank, double distance) noexcept nogil:
    cdef uint32_t slot = slot_for(known, rank)
    if known.size < FULL:
        known.size += known.keys[slot] == 0
        known.keys[slot], known.distances[slot] = rank + 1, distance
