from libc.math cimport fabs, sqrt
from libc.stdint cimport uint32_t

from ..sequence_points cimport Sequences


cdef struct SparseRow:
    const uint32_t* columns
    const double* values
    Py_ssize_t length
    double total  # of the values' sizes for p = 1, and of their squares for p = 2


cdef class SparseRows(Sequences):
    cdef readonly double p
    cdef readonly object value_array
    cdef readonly Py_ssize_t width
    cdef const double* values
    cdef double[::1] totals


cdef inline double overlap(double a, double b, bint squares) noexcept nogil:
    # Half of what a column that two rows share takes off the sum of their totals.
    return a * b if squares else min(fabs(a), fabs(b)) * ((a > 0) == (b > 0))


cdef inline double from_overlap(double totals, double shared, bint squares) noexcept nogil:
    # The distance, or -1 if cancellation or the range of a double may have spoiled it.
    cdef double rest = totals - 2 * shared
    if not (1e-280 < totals < 1e300 and 16 * rest >= totals):
        return -1
    return sqrt(rest) if squares else rest
