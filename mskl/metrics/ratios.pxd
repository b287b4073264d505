# Distances that rise with the Jaccard distance j, reported as if they had been computed from the counts.
#
# Applying a formula to the rounded j would put a Dice distance of exactly 1/2 a little off, and outside a ball of that
# radius. So a j within rounding of a fraction p / q with a small q is taken for that fraction. The result never falls
# as j rises, since the formula's error is less than the reach of a fraction.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs


cdef inline double from_jaccard(double j, double a, double b) noexcept nogil:
    # j / (a + b j), where a + b = 1. The fractions tried are the convergents of j's continued fraction.
    cdef double times, p = 0, q = 1, last_p = 1, last_q = 0
    if not 0 < j < 1:
        return min(j, 1.0)
    while q < 1 << 20:
        if fabs(j - p / q) <= 8 * DBL_EPSILON * (p / q):
            return p / (a * q + b * p)
        times = max(1, <long long>min(fabs((last_p - j * last_q) / (p - j * q)), 1e9))
        p, q, last_p, last_q = times * p + last_p, times * q + last_q, p, q
    return 1 / (a / j + b)


cdef inline double dice_of(double j) noexcept nogil:
    return from_jaccard(j, 2, -1)


cdef inline double sokal_sneath_of(double j) noexcept nogil:
    return from_jaccard(j, 0.5, 0.5)
