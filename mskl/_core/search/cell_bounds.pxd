# How near to a query q a point x of a cell can be, given the cell's center c and any other center h.
#
#     radius    d(q, x) ≥ d(q, c) − radius, by the triangle inequality
#     halfway   d(q, x) ≥ (d(q, c) − d(q, h)) / 2, since x is no nearer to h than to c
#     plane     d(q, x) ≥ (d(q, c)² − d(q, h)²) / 2 d(c, h), in a Euclidean space: x lies beyond the plane between them

from libc.math cimport INFINITY, sqrt

from ...metrics.points cimport Points
from ..simd.screen cimport LONGEST_LINK, SCREEN_ERROR, SCREEN_TINY
from ..storage.centers cimport Centers


cdef struct Rounding:
    double shrink, slack


cdef inline Rounding rounding_of(Points points) noexcept nogil:
    # It undoes `widen` four times, which is more than any of the bounds needs.
    cdef double once = 1 + 4 * points.relative_error
    return Rounding((1 - 1e-15) / (once * once * once * once), 16 * points.absolute_error)


cdef inline double lowered(Rounding rounding, double distance) noexcept nogil:
    return distance * rounding.shrink - rounding.slack


cdef inline double shortest(Centers centers, float length) noexcept nogil:
    # The least distance that a link's stored length can stand for.
    return (length * (1 - SCREEN_ERROR) - SCREEN_TINY) * centers.frame.unit


cdef inline double longest(Centers centers, float length) noexcept nogil:
    return (length * (1 + SCREEN_ERROR) + SCREEN_TINY) * centers.frame.unit if length < LONGEST_LINK else INFINITY


cdef inline float length_between(Centers centers, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    # What the length of a link between two centers would be under the Euclidean norm, if their coordinates are at hand.
    cdef const double* rows = centers.frame.centers
    cdef Py_ssize_t column, width = centers.width
    cdef double gap, total = 0
    for column in range(width):
        gap = (rows[a * width + column] - rows[b * width + column]) * centers.frame.scales[column]
        total += gap * gap
    return <float>min(sqrt(total), LONGEST_LINK) if width else INFINITY


cdef inline double cell_bound(
    Centers centers, double center, double home, double radius, float length
) noexcept nogil:
    # `center` is the lowered distance to the cell's center, and `length` that of the link to it from h, at `home`.
    cdef double half = (center - home) / 2
    if centers.is_euclidean and half > 0:
        half = max(half, half * ((center + home) / longest(centers, length)))
    return max(center - radius, half)


cdef inline bint in_range(Centers centers, double home, float reach) noexcept nogil:
    # Whether float32 resolves the links of a center: the query is at `home` from it, and its last link is `reach` long.
    return home * centers.scale < 2.0**50 and reach > 2.0**-40
