from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint64_t


cdef union Square:
    double number
    uint64_t pattern


cdef inline double square_of(double root) noexcept nogil:
    # Of the few numbers with this rounded root, the one with the fewest digits: so the root of 2 gives back 2.
    cdef Square best, other, plain
    cdef int step
    plain.number = best.number = root * root
    for step in range(-2, 3 if 1e-300 < plain.number < INFINITY else -2):
        other.pattern = plain.pattern + step
        if (other.pattern & -other.pattern) > (best.pattern & -best.pattern) and sqrt(other.number) == root:
            best = other
    return best.number
