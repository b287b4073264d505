"""The kernels of `abundances`, for rows of float64 with no negative entry."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport uint32_t

from ..._runtime cimport cpu
from ..matrix_points cimport MatrixPoints, row_at
from ..ratios cimport dice_of

cdef extern from "mskl/metrics/vector/column_sums.h" nogil:
    ctypedef struct ColumnSums:
        double (*soergel)(const double*, const double*, Py_ssize_t) noexcept nogil

    const ColumnSums** COLUMN_SUMS


cdef class BrayCurtisRows(MatrixPoints):
    """Bray-Curtis is no metric. It is to Σ |x − y| / Σ max(x, y), which is one, as Dice is to Jaccard."""

    def __init__(self, matrix):
        self.hold(matrix, ())
        self.cost, self.reports_inner = 4 + 0.2 * self.width, False
        self.relative_error, self.absolute_error = (2 * self.width + 8) * DBL_EPSILON, 1e-300

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
            out[t] = COLUMN_SUMS[cpu.isa].soergel(<double*>row_at(self, items[t]), <double*>probe, self.width)
            out[t] *= out[t] >= 1e-300  # a smaller one would underflow when reported
        return 0

    cdef double report(self, double inner) noexcept nogil:
        return dice_of(inner)


cdef class Distributions(MatrixPoints):
    """Rows that sum to 1, at the Jensen-Shannon distance. `unit` is the natural logarithm of the base.

    A column adds at least (x − y)² / (x + y) / 4 to the divergence, which rules out most rows without a logarithm.
    """

    cdef double unit

    def __init__(self, matrix, double unit):
        self.hold(matrix, (unit,))
        self.unit, self.cost, self.stops_early = unit, 8 + 10 * self.width, True
        self.relative_error, self.absolute_error = (self.width + 1024) * DBL_EPSILON, 1e-150

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef const double* query = <const double*>probe
        cdef const double* row
        cdef double total, limit = 4 * self.unit * bound * bound * (1 + 8 * self.relative_error) + 1e-300
        cdef Py_ssize_t t, column
        for t in range(count):
            assert items[t] < self.size
            row, total = <const double*>row_at(self, items[t]), 0
            for column in range(self.width if limit < INFINITY else 0):
                total += (row[column] - query[column]) ** 2 / (row[column] + query[column] + DBL_MIN)
                if total > limit:
                    out[t] = sqrt(total / (4 * self.unit))
                    break
            else:
                total = 0
                for column in range(self.width):
                    total += divergence(max(row[column], query[column]), min(row[column], query[column]))
                out[t] = sqrt(total / (2 * self.unit))
        return 0


cdef inline double divergence(double more, double less) noexcept nogil:
    """x log(x / m) + y log(y / m), for the mean m of x and y. Where the terms would cancel, its series."""
    if more == less:
        return 0
    cdef double total = more + less, s = ((more - less) / total) ** 2
    if s < 1.0 / 64:
        return total * s * (
            1.0 / 2 + s * (1.0 / 12 + s * (1.0 / 30 + s * (1.0 / 56 + s * (
                1.0 / 90 + s * (1.0 / 132 + s * (1.0 / 182 + s * (1.0 / 240)))
            ))))
        )
    cdef double share = 2 * less / total
    return more * log(2 * more / total) + (less * log(share) if share > 0 else 0)
