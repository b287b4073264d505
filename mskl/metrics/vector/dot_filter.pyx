"""A scan filter for Euclidean rows: one float32 multiply-add a coordinate of each pair, then an exact look at a few.

Rows x and queries q are centered, scaled and rounded to float32 a block at a time, so nothing is stored. Then
|x − q|² / 2 = |x|² / 2 + |q|² / 2 − x · q is a matrix product. With u = 2⁻²⁴ and d coordinates, rounding the rows,
their squares and the sum changes it by less than (3d + 16) u (|x|² + |q|²) / 2. Shrinking both squares by 4 (d + 8) u
makes it a lower bound, so no neighbor is lost. Pairs that it cannot rule out are measured as without a scan filter.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from ..._runtime cimport cpu
from ..._runtime.progress cimport ProgressMonitor
from ..points cimport Points, widen
from ..scan_filter cimport ScanTask, ScanQuery, ScanFilter, items_to_scan

cdef extern from "mskl/metrics/vector/dot_filter.h" nogil:
    enum:
        BLOCK_ROWS
        PANEL_VECTORS
        WIDEST_PANEL

    ctypedef struct Frame:
        Py_ssize_t width
        const double* center
        const double* scales
        const double* factor
        float shrink

    ctypedef struct Join:
        const float* row_limits
        const float* query_halves

    ctypedef void (*Sketch)(const Frame*, const void*, int, Py_ssize_t, float*, float*) noexcept nogil
    ctypedef uint64_t (*Screen)(
        Py_ssize_t, const float*, const float*, const float*, const float*, const Join*, uint64_t*, const char*,
        Py_ssize_t
    ) noexcept nogil
    const Sketch* SKETCH
    const Screen* SCREEN
    int __builtin_ctzll(uint64_t)

cdef enum:
    WIDTH = 240      # queries that share one reading of the rows
    FEWEST = 4       # for fewer queries, sketching the rows costs more than it saves
    WIDEST = 100000  # beyond this many coordinates, float32 sums say too little


@cython.final
cdef class DotFilter(ScanFilter):
    """For `points` whose distance is the Euclidean one between rows of `matrix` times `stretch`, or times `factor`.

    That square matrix must magnify rounding so little that the product is still good to far more than float32's digits.
    """

    cdef Frame frame
    cdef const double[::1] center, scales
    cdef const double[:, ::1] factor
    cdef double scale

    def __init__(self, Points points, matrix, stretch=1.0, factor=None):
        super().__init__(points)
        self.frame.width = matrix.shape[1]
        if self.frame.width > WIDEST or not len(matrix):
            return
        # Any center and scale are correct. These keep most rows short, whatever the outliers.
        sample = np.array(matrix[:: len(matrix) // 32 + 1], np.float64)
        center = np.sort(sample, axis=0)[len(sample) // 2].copy()
        offsets = (sample - center) * stretch if factor is None else (sample - center) @ factor
        spreads = np.sort(np.abs(offsets).max(axis=1))
        with np.errstate(over="ignore", under="ignore"):
            self.scale = 2.0 ** -np.clip(np.frexp(spreads[3 * len(sample) // 4])[1], -1000, 1000)
            scales = np.full(self.frame.width, self.scale * stretch)
        if not (((scales > 1e-305) & (scales < INFINITY)) | (stretch == 0)).all():
            return
        self.center, self.scales, self.nbytes = center, scales, center.nbytes + scales.nbytes
        self.frame.center, self.frame.scales = &self.center[0], &self.scales[0]
        if factor is not None:
            self.factor = factor
            self.frame.factor = &self.factor[0, 0]
        self.frame.shrink = 0.5 * (1 - 4 * (self.frame.width + 8) * 2.0**-24)
        self.width, self.cost = WIDTH, (0.4 + 0.025 * self.frame.width) * (4 >> cpu.isa)
        self.scratch_bytes = (WIDTH + BLOCK_ROWS) * self.frame.width * sizeof(float)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        if task.count < FEWEST or self.frame.center == NULL:
            return ScanFilter.scan(self, task, queries, monitor)
        cdef int isa = cpu.isa
        cdef Py_ssize_t lanes = PANEL_VECTORS * 4 << isa, width = self.frame.width, stride = self.points.stride
        cdef Py_ssize_t t, column, size, panel, panels = (task.count + lanes - 1) // lanes, first = 0
        cdef Py_ssize_t lines = BLOCK_ROWS * stride // 64 // panels + 1  # of the next block, fetched by each panel
        cdef float* negated = <float*>task.scratch
        cdef float* values = negated + WIDTH * width
        cdef float halves[BLOCK_ROWS]
        cdef float query_halves[WIDTH]
        cdef float limits[WIDTH]
        cdef float row_limits[BLOCK_ROWS]
        cdef float lower_halves[WIDTH]
        cdef Join join = Join(&row_limits[0], NULL)
        cdef Py_ssize_t stop = items_to_scan(task, task.queries + task.count - 1, self.points)
        cdef uint64_t hits[BLOCK_ROWS]
        cdef const char* rows

        memset(negated, 0, panels * lanes * width * sizeof(float))
        for t in range(WIDTH):
            limits[t], lower_halves[t] = -INFINITY, INFINITY
        for t in range(task.count):
            rows = queries.base + task.queries[t].item * queries.stride
            SKETCH[isa](&self.frame, rows, queries.stride == 4 * <size_t>width, 1, values, query_halves + t)
            for column in range(width):
                negated[(t // lanes * width + column) * lanes + t % lanes] = -values[column]
            limits[t] = self.limit(task.queries[t].bound, query_halves[t])
            lower_halves[t] = query_halves[t] * 0.9999995  # with the next factor, covers the subtraction's rounding
            task.queries[t].compared += stop

        memset(row_limits, 0, sizeof(row_limits))
        while first < stop:
            size = min(<Py_ssize_t>BLOCK_ROWS, stop - first)
            for t in range(size if task.widest > 0 else 0):
                row_limits[t] = self.limit(task.join_bounds[first + t], 0) * 1.0000005
            rows = self.points.base + first * stride
            if size < BLOCK_ROWS:
                memset(values, 0, BLOCK_ROWS * width * sizeof(float))
                memset(halves, 0, sizeof(halves))
            SKETCH[isa](&self.frame, rows, stride == 4 * width, size, values, halves)
            for panel in range(panels):
                t = panel * lanes
                join.query_halves = lower_halves + t
                if SCREEN[isa](
                    width, values, halves, negated + t * width, limits + t, &join if task.widest > 0 else NULL, hits,
                    rows + size * stride + 64 * panel * lines, lines if first + 3 * BLOCK_ROWS < self.points.size else 0
                ):
                    self.recheck(task, t, min(lanes, task.count - t), first, size, hits, query_halves, limits)
            first += size
            if first % (16 * BLOCK_ROWS) == 0 or width > 256:
                monitor.poll(0)
        return 0

    cdef int recheck(
        self, const ScanTask* task, Py_ssize_t first_query, Py_ssize_t asked, Py_ssize_t first, Py_ssize_t size,
        const uint64_t* hits, const float* query_halves, float* limits
    ) except -1 nogil:
        """Measure the pairs that one panel's screening left."""
        cdef uint32_t items[WIDEST_PANEL][BLOCK_ROWS]
        cdef unsigned char counts[WIDEST_PANEL]
        cdef uint64_t near, waiting = 0
        cdef Py_ssize_t row, lane
        cdef ScanQuery* scanned
        memset(counts, 0, sizeof(counts))
        for row in range(size):
            near = hits[row] & ((<uint64_t>1 << asked) - 1)
            waiting |= near
            while near:
                lane = __builtin_ctzll(near)
                items[lane][counts[lane]] = <uint32_t>(first + row)
                counts[lane] += 1
                near &= near - 1
        while waiting:
            lane = __builtin_ctzll(waiting)
            scanned = task.queries + first_query + lane
            while counts[lane] and items[lane][counts[lane] - 1] >= items_to_scan(task, scanned, self.points):
                counts[lane] -= 1
            self.measure(task, scanned, items[lane], counts[lane])
            limits[first_query + lane] = self.limit(scanned.bound, query_halves[first_query + lane])
            waiting &= waiting - 1
        return 0

    cdef inline float limit(self, double bound, double query_half) noexcept nogil:
        """What a row's half square less its product with the query cannot exceed, if the row is within `bound`."""
        cdef double radius = widen(self.points, bound) * self.scale
        cdef double limit = 0.5000001 * radius * radius - query_half + 1e-30  # the last term covers underflow
        return <float>(limit + 2e-7 * fabs(limit)) if limit < 1e37 else INFINITY
