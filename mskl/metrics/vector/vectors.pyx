"""Rows of a matrix under a Minkowski norm, and unit vectors that stand for places on a sphere."""

import numpy as np

from cython cimport floating
from cython.parallel cimport prange
from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, asin, cos, fabs, pow, sin
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..._runtime cimport cpu
from ..._runtime.heap cimport zeroed
from ..points cimport widen

from .dot_filter import DotFilter

cdef extern from "mskl/metrics/vector/norms.h" nogil:
    enum:
        NORM_L1
        NORM_L2
        NORM_MAX

    ctypedef struct Matrix:
        const void* values
        Py_ssize_t width
        int single
        int norm

    ctypedef struct NormLoops:
        void (*distances)(const Matrix*, const double*, const uint32_t*, Py_ssize_t, double*) noexcept nogil
        Py_ssize_t (*screen)(
            const Matrix*, const double*, uint32_t, uint32_t, double, uint32_t*, Py_ssize_t
        ) noexcept nogil

    const NormLoops** NORM_LOOPS
    int norm_loop_for(const Matrix*)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    NORM_OTHER = -1
    RUN = 256


cdef class Vectors(Points):
    """A probe is the query's coordinates as doubles, so float32 rows lose nothing to the arithmetic."""

    def __init__(self, matrix, double p):
        self.matrix, self.p = matrix, p
        self.size, self.width = matrix.shape
        self.single = matrix.itemsize == 4
        self.base = <const char*><size_t>matrix.__array_interface__["data"][0]
        self.stride = self.width * matrix.itemsize
        self.norm = NORM_L1 if p == 1 else NORM_L2 if p == 2 else NORM_MAX if p == INFINITY else NORM_OTHER
        cdef Matrix view = Matrix(self.base, self.width, self.single, self.norm)
        self.loop = norm_loop_for(&view)
        self.cost = 2 + 0.3 * self.width
        if self.norm == NORM_OTHER:
            self.cost, self.stops_early = 25 + self.width * (2.0 if is_small_integer(p) else 25.0), True
        self.screens = self.norm != NORM_OTHER and self.width < 8
        self.relative_error = (self.width + 64) * DBL_EPSILON
        self.absolute_error = DBL_MIN  # covers subnormal results; itself normal, as arithmetic on those is slow

    cdef void* open_probe(self) except NULL nogil:
        return zeroed(self.width, sizeof(double))

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        cdef Py_ssize_t column
        assert 0 <= item < source.size
        if self.width == 2 or self.width == 3:  # without the set-up of a vector loop
            (<double*>probe)[0] = coordinate(<Vectors>source, item, 0)
            (<double*>probe)[1] = coordinate(<Vectors>source, item, 1)
            (<double*>probe)[self.width - 1] = coordinate(<Vectors>source, item, self.width - 1)
            return 0
        for column in range(self.width):
            (<double*>probe)[column] = coordinate(<Vectors>source, item, column)
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Matrix view
        cdef int isa
        cdef Py_ssize_t t
        for t in range(count):
            assert items[t] < self.size
        if self.norm == NORM_OTHER:
            self.distances_within(probe, items, count, INFINITY, out)
        else:
            view.values, view.width, view.single = self.base, self.width, self.single
            # One narrow row is quicker without vectors, and every path gives the same bits.
            isa = cpu.ISA_PORTABLE if count == 1 and self.screens else cpu.isa
            NORM_LOOPS[isa][self.loop].distances(&view, <const double*>probe, items, count, out)
        return 0

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        if self.norm != NORM_OTHER:
            return self.distances(probe, items, count, out)
        cdef Py_ssize_t t
        cdef double limit = INFINITY if bound == INFINITY else max(pow(widen(self, bound), self.p) * 1.000001, 1e-30)
        for t in range(count):
            assert items[t] < self.size
            out[t] = minkowski(self, <const double*>probe, items[t], limit)
        return 0

    cdef Py_ssize_t screen(
        self, void* probe, uint32_t first, uint32_t last, double bound, uint32_t* items, Py_ssize_t enough
    ) noexcept nogil:
        cdef Matrix view = Matrix(self.base, self.width, self.single, self.norm)
        return NORM_LOOPS[cpu.isa][self.loop].screen(&view, <const double*>probe, first, last, bound, items, enough)

    def take(self, items):
        return self.alike(self.matrix.take(items, axis=0))

    def take_in_parallel(self, const int64_t[::1] items, int threads):
        matrix = np.empty((items.shape[0], self.width), self.matrix.dtype)
        cdef char* rows = <char*><size_t>matrix.__array_interface__["data"][0]
        cdef Py_ssize_t t, last = items.shape[0] - 1
        for t in prange(last + 1, nogil=True, schedule="static", num_threads=threads):
            prefetch(self.base + items[min(t + 16, last)] * self.stride)
            memcpy(rows + t * self.stride, self.base + items[t] * self.stride, self.stride)
        return self.alike(matrix)

    def concatenated(self, parts):
        return self.alike(np.concatenate([part.matrix for part in parts]))

    def alike(self, matrix):
        return Vectors(matrix, self.p)

    def arrays(self):
        return {"matrix": self.matrix}

    @property
    def is_euclidean(self):
        return self.p == 2

    def norm_of_difference(self):
        return self.p, np.ones(self.width)

    def scan_filter(self):
        return DotFilter(self, self.matrix) if self.p == 2 else None


cdef inline bint is_small_integer(double p) noexcept nogil:
    return p <= 8 and p == <int>p


cdef inline double power(double base, double p) noexcept nogil:
    cdef double product = base
    cdef int _factor
    if not is_small_integer(p):
        return pow(base, p)
    for _factor in range(<int>p - 1):
        product *= base
    return product


cdef double minkowski(Vectors vectors, const double* query, Py_ssize_t row, double limit) noexcept nogil:
    """The distance, or the largest double once the sum of powers passes `limit`."""
    cdef Py_ssize_t column
    cdef double largest = 0, total = 0
    for column in range(vectors.width):
        total += power(fabs(coordinate(vectors, row, column) - query[column]), vectors.p)
        if total > limit:
            return DBL_MAX
    if 1e-30 < total < 1e30:
        return pow(total, 1 / vectors.p)
    # The powers may have left the range of a double, and the rounding of 1 / p grows with the total's exponent.
    for column in range(vectors.width):
        largest = max(largest, fabs(coordinate(vectors, row, column) - query[column]))
    if largest == 0:
        return 0
    total = 0
    for column in range(vectors.width):
        total += pow(fabs(coordinate(vectors, row, column) - query[column]) / largest, vectors.p)
    return largest * pow(total, 1 / vectors.p)


cdef class UnitVectors(Vectors):
    """Searched by the chord, which orders pairs as the arc does and needs no trigonometry; reported as the arc."""

    cdef readonly double radius

    def __init__(self, matrix, double radius):
        super().__init__(matrix, 2)
        self.radius = radius
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        if inner < 2 * DBL_MIN:  # halving would round, and report different chords as one arc
            return self.radius * inner
        return 2 * self.radius * asin(min(0.5 * inner, 1.0))

    def alike(self, matrix):
        return UnitVectors(matrix, self.radius)


def unit_vectors(const double[:, ::1] places, double to_radians):
    """For rows of (latitude, longitude). Compiled, as NumPy's calls would take longer than one query's search."""
    cdef Py_ssize_t row
    cdef double latitude, longitude
    result = np.empty((places.shape[0], 3))
    cdef double[:, ::1] vectors = result
    with nogil:
        for row in range(places.shape[0]):
            latitude, longitude = places[row, 0] * to_radians, places[row, 1] * to_radians
            vectors[row, 0] = cos(latitude) * cos(longitude)
            vectors[row, 1] = cos(latitude) * sin(longitude)
            vectors[row, 2] = sin(latitude)
    return result


def first_beyond(matrix, double limit, Py_ssize_t start=0, Py_ssize_t step=1):
    """The flat position of the first value that is NaN or larger in size than `limit`, or -1.

    It looks at every `step`-th value from `start`. The matrix is C-contiguous.
    """
    cdef const float[:, ::1] singles
    cdef const double[:, ::1] doubles
    cdef Py_ssize_t size = matrix.size
    if not size:
        return -1
    if matrix.itemsize == 4:
        singles = matrix
        return first_of(&singles[0, 0], size, limit, start, step)
    doubles = matrix
    return first_of(&doubles[0, 0], size, limit, start, step)


cdef Py_ssize_t first_of(
    const floating* values, Py_ssize_t size, double limit, Py_ssize_t at, Py_ssize_t step
) noexcept:
    while step == 1 and at + RUN <= size and all_within(values + at, limit):
        at += RUN
    while at < size and fabs(values[at]) <= limit:
        at += step
    return at if at < size else -1


cdef inline bint all_within(const floating* values, double limit) noexcept:
    """A quick test of a `RUN` of values, which fails if their sizes add up to more than `limit`."""
    cdef floating sums[8]
    cdef Py_ssize_t lane, first
    for lane in range(8):
        sums[lane] = 0
    for first in range(RUN // 8):
        for lane in range(8):
            sums[lane] += <floating>fabs(values[8 * first + lane])
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7] <= limit


def has_tiny(const double[::1] values, double limit):
    """Whether a value other than 0 is smaller in size than `limit`."""
    cdef Py_ssize_t at
    for at in range(values.shape[0]):
        if (fabs(values[at]) < limit) & (values[at] != 0):
            return True
    return False
