# Order by reported distance, then by row, while holding only inner distances; and a bound that threads share.

from libc.stdint cimport int64_t

from ...metrics.points cimport Points


cdef extern from * nogil:
    """
    static inline double mskl_read_bound(double* bound) {
        double value;
        __atomic_load(bound, &value, __ATOMIC_RELAXED);
        return value;
    }

    static inline void mskl_lower_bound(double* bound, double value) {
        double seen = mskl_read_bound(bound);
        while (value < seen)
            if (__atomic_compare_exchange(bound, &seen, &value, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) break;
    }
    """
    double read_bound "mskl_read_bound"(double* bound)
    void lower_bound "mskl_lower_bound"(double* bound, double value)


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
