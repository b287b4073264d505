"""A scan filter for the edit distances: up to 64 queries are compared with a string at once.

Queries of like length are batched, one to each lane of a vector, with a bit for each of their positions. A distance is
at least the difference in length, so a batch takes the strings by length, from its own outward, and skips those that
none of its queries can want.

The lanes give the Levenshtein and indel distances of queries of up to 64 symbols. Otherwise they only screen, by the
longest common subsequence, and the strings that pass are measured. If strings are within b edits, that subsequence
leaves out at most b symbols of either, and so it does for their first m symbols. Under a small bound a longer query
therefore screens by its first 16 to 64 symbols, and under a large one it measures every string.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport labs
from libc.string cimport memset

from ..._runtime cimport cpu
from ..._runtime.progress cimport ProgressMonitor
from ..points cimport Points
from ..sequence_points cimport Run, Sequences, run_at
from ..scan_filter cimport MOST_QUERIES, ScanTask, ScanQuery, ScanFilter

cdef extern from "mskl/metrics/strings/myers_batch.h" nogil:
    ctypedef struct MyersBatch:
        uint8_t positions[64]
        uint8_t limits[64]
        uint8_t offsets[64]
        uint8_t scores[64]
        uint8_t matches[513][64]

    ctypedef struct Stretch:
        const uint32_t* symbols
        const uint32_t* items
        const int64_t* starts
        const double* join_bounds
        Py_ssize_t length, count
        int factor

    ctypedef Py_ssize_t (*Compare)(MyersBatch*, const uint16_t*, const Stretch*, Py_ssize_t, uint64_t*) noexcept nogil
    const Compare** COMPARE
    int __builtin_ctzll(uint64_t)

cdef enum:
    LONG = 4             # the `scale` of a query that fits no lane
    STEPS = 1 << 18      # of the recurrence, between two looks for Ctrl-C
    PICKED = 256         # strings at a time, where a join wants only some of a length


cdef struct Query:
    ScanQuery* scanned
    Run run


cdef struct Group:
    Query* queries  # ascending by length
    Py_ssize_t count
    int scale       # a lane has 2**scale bytes
    bint by_heads   # whether the queries are longer than their lanes
    int isa


@cython.final
cdef class MyersBatchFilter(ScanFilter):
    """`distance` is "levenshtein", "indel" or "damerau"."""

    cdef Sequences strings
    cdef bint by_indels, swaps
    cdef const uint32_t[::1] items  # by length
    cdef const int64_t[::1] starts  # of those items' symbols
    cdef const int64_t[::1] lengths, firsts  # the items of the i-th length are those from firsts[i] to firsts[i + 1]

    def __init__(self, Sequences points, distance):
        super().__init__(points)
        self.by_indels, self.swaps = distance != "levenshtein", distance == "damerau"
        lengths = np.diff(points.start_array)
        order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max(initial=0))), kind="stable")
        firsts = np.flatnonzero(np.diff(lengths[order], prepend=-1, append=-1))
        self.strings, self.items, self.starts = points, order.astype(np.uint32), points.start_array[order]
        self.lengths, self.firsts = lengths[order[firsts[:len(firsts) - 1]]].astype(np.int64), firsts.astype(np.int64)
        self.nbytes = self.items.nbytes + self.starts.nbytes + self.lengths.nbytes + self.firsts.nbytes
        length = lengths.sum() / max(len(lengths), 1)
        if length <= 64:
            self.width, self.cost = MOST_QUERIES, (0.3 + 0.012 * length * length) * (4 >> cpu.isa)
        else:
            self.width = 80
        self.scratch_bytes = sizeof(MyersBatch) + points.universe * sizeof(uint16_t)

    def trial_bounds(self):
        """Unlike strings pass a bound b after about 2b symbols, so a trial at an eighth of the length costs little."""
        length = len(self.strings.symbol_array) // max(self.points.size, 1)
        return tuple([float(bound) for bound in (3, 15, 31, 127, 511, 2047, 8191) if max(64, 8 * bound) < length])

    def join_order(self):
        return np.asarray(self.items).astype(np.int64)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef Query by_length[MOST_QUERIES]
        cdef Query query
        cdef Group group
        cdef Py_ssize_t t, at, stop = task.count
        cdef double widest = task.widest
        for t in range(task.count):
            widest = max(widest, task.queries[t].bound)
            query, at = Query(task.queries + t, run_at(<Sequences>queries, task.queries[t].item)), t
            while at and by_length[at - 1].run.length > query.run.length:
                by_length[at] = by_length[at - 1]
                at -= 1
            by_length[at] = query
        group.isa = cpu.isa
        while stop:
            group.scale = 0
            while group.scale < LONG and by_length[stop - 1].run.length > 8 << group.scale:
                group.scale += 1
            group.by_heads = group.scale == LONG
            if group.by_heads:
                group.scale = 1 if widest < 4 else 2 if widest < 8 else 3 if widest < 18 else LONG
            group.count = 1 if group.scale == LONG else min(stop, 16 << group.isa >> group.scale)
            while group.by_heads and by_length[stop - group.count].run.length <= 64:
                group.count -= 1
            stop -= group.count
            group.queries = by_length + stop
            self.sift_group(task, &group, monitor)
        return 0

    cdef int sift_group(self, const ScanTask* task, const Group* group, ProgressMonitor monitor) except -1 nogil:
        cdef Py_ssize_t middle = group.queries[group.count // 2].run.length, below, above = 0
        if group.scale < LONG:
            self.load(task, group)
        while above < self.lengths.shape[0] and self.lengths[above] < middle:
            above += 1
        below = above - 1
        while below >= 0 or above < self.lengths.shape[0]:
            if below < 0 or (
                above < self.lengths.shape[0] and self.lengths[above] - middle <= middle - self.lengths[below]
            ):
                self.sift_length(task, group, above, monitor)
                above += 1
            else:
                self.sift_length(task, group, below, monitor)
                below -= 1
        return 0

    cdef void load(self, const ScanTask* task, const Group* group) noexcept nogil:
        cdef MyersBatch* batch = <MyersBatch*>task.scratch
        cdef uint16_t* lines = <uint16_t*>(batch + 1)
        cdef Py_ssize_t lane, at, used = 0
        cdef Run run
        memset(task.scratch, 0, self.scratch_bytes)
        for lane in range(group.count):
            run = group.queries[lane].run
            for at in range(min(run.length, 8 << group.scale)):
                set_bits(batch.positions, group.scale, lane, <uint64_t>1 << at)
                if run.symbols[at] < self.strings.universe:
                    if not lines[run.symbols[at]]:
                        used += 1
                        lines[run.symbols[at]] = used
                    set_bits(batch.matches[lines[run.symbols[at]]], group.scale, lane, <uint64_t>1 << at)

    cdef int sift_length(
        self, const ScanTask* task, const Group* group, Py_ssize_t which, ProgressMonitor monitor
    ) except -1 nogil:
        """Compare the group with the strings of one length, for as long as any of its queries may want one."""
        cdef Py_ssize_t lane, gap, least, first = self.firsts[which], end = self.end_of(task, group, which)
        cdef Py_ssize_t length = self.lengths[which], steps = (1 + length) * (1 + group.queries[0].run.length // 64)
        cdef Stretch stretch = Stretch(self.strings.symbols, NULL, NULL, NULL, length, 0, 1 + self.swaps)
        cdef uint32_t items[PICKED]
        cdef int64_t starts[PICKED]
        cdef bint wanted
        if group.by_heads and group.scale < LONG:
            steps, stretch.length, stretch.factor = length + 64, min(length, 8 << group.scale), 2
        stretch.join_bounds = task.join_bounds if task.widest > 0 else NULL
        while first < end:
            wanted, least = False, length + group.queries[0].run.length
            for lane in range(group.count):
                gap = labs(group.queries[lane].run.length - length)
                wanted, least = wanted | (gap <= group.queries[lane].scanned.bound), min(least, gap)
            if wanted:
                stretch.items, stretch.starts = &self.items[first], &self.starts[first]
                stretch.count = min(end - first, 1 + STEPS // steps)
                first += stretch.count
            elif least <= task.widest:
                stretch.items, stretch.starts, stretch.count = items, starts, 0
                while first < end and stretch.count < min(<Py_ssize_t>PICKED, 1 + STEPS // steps):
                    items[stretch.count], starts[stretch.count] = self.items[first], self.starts[first]
                    stretch.count += least <= task.join_bounds[self.items[first]]
                    first += 1
            else:
                break
            if group.scale == LONG:
                self.measure(task, group.queries[0].scanned, stretch.items, stretch.count)
            else:
                self.compare(task, group, &stretch, length)
            for lane in range(group.count):
                group.queries[lane].scanned.compared += stretch.count
            monitor.poll(0)
        return 0

    cdef Py_ssize_t end_of(self, const ScanTask* task, const Group* group, Py_ssize_t which) noexcept nogil:
        """Where the strings of one length end: in a join, at the group's last query."""
        cdef Query last = group.queries[group.count - 1]
        cdef Py_ssize_t middle, low = self.firsts[which], high = self.firsts[which + 1]
        if task.join_bounds == NULL or self.lengths[which] != last.run.length:
            return high if task.join_bounds == NULL or self.lengths[which] < last.run.length else low
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.items[middle] < last.scanned.item else (low, middle)
        return low

    cdef int compare(
        self, const ScanTask* task, const Group* group, const Stretch* stretch, Py_ssize_t length
    ) except -1 nogil:
        cdef MyersBatch* batch = <MyersBatch*>task.scratch
        cdef Compare compare = COMPARE[group.isa][4 * (self.by_indels or group.by_heads) + group.scale]
        cdef Py_ssize_t lane, longer, at = 0
        cdef uint64_t hits
        cdef double distance
        cdef Query query
        for lane in range(group.count):
            self.set_limits(batch, group, lane, length)
        while (at := compare(batch, <uint16_t*>(batch + 1), stretch, at, &hits)) < stretch.count:
            while hits and (lane := __builtin_ctzll(hits) >> group.scale) < group.count:
                hits &= ~(((<uint64_t>1 << (1 << group.scale)) - 1) << (lane << group.scale))
                query = group.queries[lane]
                longer = length - query.run.length
                if task.join_bounds != NULL and (longer > 0 or longer == 0 and stretch.items[at] >= query.scanned.item):
                    continue
                if self.swaps or group.by_heads:
                    self.measure(task, query.scanned, stretch.items + at, 1)
                else:
                    distance = batch.scores[lane] + longer
                    task.accept(query.scanned, stretch.items + at, &distance, 1)
                self.set_limits(batch, group, lane, length)
            at += 1
        return 0

    cdef void set_limits(
        self, MyersBatch* batch, const Group* group, Py_ssize_t lane, Py_ssize_t length
    ) noexcept nogil:
        cdef Query query = group.queries[lane]
        cdef Py_ssize_t bound = <Py_ssize_t>min(query.scanned.bound, 1e18), offset = query.run.length - length + 1
        if group.by_heads:  # a score is twice the symbols of the head that are left out
            bound, offset = 2 * bound, 1
        elif self.swaps:  # strings within b edits are within 2b indels, less their gap in length
            bound, offset = 2 * bound, offset - labs(query.run.length - length)
        set_lane(batch.limits, group.scale, lane, max(0, min(bound + offset, 255)))
        set_lane(batch.offsets, group.scale, lane, max(0, offset))


cdef inline void set_lane(uint8_t* line, int scale, Py_ssize_t lane, uint8_t value) noexcept nogil:
    if scale == 0:
        line[lane] = value
    elif scale == 1:
        (<uint16_t*>line)[lane] = value
    elif scale == 2:
        (<uint32_t*>line)[lane] = value
    else:
        (<uint64_t*>line)[lane] = value


cdef inline void set_bits(uint8_t* line, int scale, Py_ssize_t lane, uint64_t bits) noexcept nogil:
    if scale == 0:
        line[lane] |= <uint8_t>bits
    elif scale == 1:
        (<uint16_t*>line)[lane] |= <uint16_t>bits
    elif scale == 2:
        (<uint32_t*>line)[lane] |= <uint32_t>bits
    else:
        (<uint64_t*>line)[lane] |= bits
