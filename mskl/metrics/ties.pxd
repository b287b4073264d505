# Order by reported distance, then by row, while holding only inner distances.

from libc.stdint cimport int64_t

from .points cimport Points


cdef inline double with_ties(double inner) noexcept nogil:
    # No larger inner distance is reported as equal to this one.
    return inner * (1 + 1e-14)


cdef inline bint precedes(Points points, double inner, int64_t row, double other, int64_t other_row) noexcept nogil:
    if with_ties(inner) < other:
        return True
    if with_ties(other) < inner:
        return False
    if inner != other:
        inner, other = points.report(inner), points.report(other)
    return inner < other or (inner == other and row < other_row)
