"""A scan filter for the Levenshtein distance: up to 64 short queries are compared with a string at once.

Queries of like length are batched, one to each lane of a vector, with a bit for each of their positions. A distance is
at least the difference in length, so a batch takes the strings by length, from its own outward, and skips those that
none of its queries can want. A query of more than 64 symbols does the same alone.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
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
        uint8_t scores[64]
        uint8_t matches[513][64]

    ctypedef Py_ssize_t (*Compare)(
        MyersBatch*, const uint16_t*, const uint32_t*, const int64_t*, Py_ssize_t, Py_ssize_t, Py_ssize_t, uint64_t*
    ) noexcept nogil
    const Compare** COMPARE
    int __builtin_ctzll(uint64_t)

cdef enum:
    LONG = 4             # the `scale` of a query that fits no lane
    STRETCH = 1 << 18    # steps of the recurrence between two looks for Ctrl-C


cdef struct Query:
    ScanQuery* scanned
    Run run


cdef struct Group:
    Query* queries  # ascending by length
    Py_ssize_t count
    int scale       # a lane has 2**scale bytes
    int isa


@cython.final
cdef class MyersBatchFilter(ScanFilter):
    cdef Sequences strings
    cdef const uint32_t[::1] items  # by length
    cdef const int64_t[::1] starts  # of those items' symbols
    cdef const int64_t[::1] lengths, firsts  # the items of the i-th length are those from firsts[i] to firsts[i + 1]

    def __init__(self, Sequences points):
        super().__init__(points)
        lengths = np.diff(points.start_array)
        order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max(initial=0))), kind="stable")
        firsts = np.flatnonzero(np.diff(lengths[order], prepend=-1, append=-1))
        self.strings, self.items, self.starts = points, order.astype(np.uint32), points.start_array[order]
        self.lengths, self.firsts = lengths[order[firsts[:len(firsts) - 1]]].astype(np.int64), firsts.astype(np.int64)
        self.nbytes = self.items.nbytes + self.starts.nbytes + self.lengths.nbytes + self.firsts.nbytes
        length = lengths.sum() / max(len(lengths), 1)
        if length <= 64:
            self.width, self.cost = MOST_QUERIES, (0.3 + 0.012 * length * length) * (4 >> cpu.isa)
        self.scratch_bytes = sizeof(MyersBatch) + points.universe * sizeof(uint16_t)

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef Query by_length[MOST_QUERIES]
        cdef Query query
        cdef Group group
        cdef Py_ssize_t t, at, stop = task.count
        for t in range(task.count):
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
            group.count = 1 if group.scale == LONG else min(stop, 16 << group.isa >> group.scale)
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
            for at in range(run.length):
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
        cdef Py_ssize_t lane, stop, first = self.firsts[which], length = self.lengths[which]
        cdef Py_ssize_t steps = (1 + length) * (1 + group.queries[0].run.length // 64)
        cdef bint wanted
        while first < self.firsts[which + 1]:
            wanted = False
            for lane in range(group.count):
                wanted |= fabs(group.queries[lane].run.length - length) <= group.queries[lane].scanned.bound
            if not wanted:
                break
            stop = min(self.firsts[which + 1], first + 1 + STRETCH // steps)
            if group.scale == LONG:
                self.measure(task, group.queries[0].scanned, &self.items[first], stop - first)
            else:
                self.compare(task, group, length, first, stop)
            for lane in range(group.count):
                group.queries[lane].scanned.compared += stop - first
            first = stop
            monitor.poll(0)
        return 0

    cdef int compare(
        self, const ScanTask* task, const Group* group, Py_ssize_t length, Py_ssize_t first, Py_ssize_t stop
    ) except -1 nogil:
        cdef MyersBatch* batch = <MyersBatch*>task.scratch
        cdef Py_ssize_t lane
        cdef uint64_t hits
        cdef double distance
        for lane in range(group.count):
            set_limit(batch, group, lane, length)
        while True:
            first = COMPARE[group.isa][group.scale](
                batch, <uint16_t*>(batch + 1), self.strings.symbols, &self.starts[0], length, first, stop, &hits
            )
            if first == stop:
                return 0
            while hits:
                lane = __builtin_ctzll(hits) >> group.scale
                hits &= ~(((<uint64_t>1 << (1 << group.scale)) - 1) << (lane << group.scale))
                distance = batch.scores[lane] + length - group.queries[lane].run.length
                task.accept(group.queries[lane].scanned, &self.items[first], &distance, 1)
                set_limit(batch, group, lane, length)
            first += 1


cdef inline void set_limit(MyersBatch* batch, const Group* group, Py_ssize_t lane, Py_ssize_t length) noexcept nogil:
    cdef Query query = group.queries[lane]
    cdef Py_ssize_t bound = <Py_ssize_t>min(query.scanned.bound, 1e18)
    memset(batch.limits + (lane << group.scale), 0, 1 << group.scale)
    set_bits(batch.limits, group.scale, lane, max(0, min(bound - length + query.run.length + 1, 255)))


cdef inline void set_bits(uint8_t* line, int scale, Py_ssize_t lane, uint64_t bits) noexcept nogil:
    if scale == 0:
        line[lane] |= <uint8_t>bits
    elif scale == 1:
        (<uint16_t*>line)[lane] |= <uint16_t>bits
    elif scale == 2:
        (<uint32_t*>line)[lane] |= <uint32_t>bits
    else:
        (<uint64_t*>line)[lane] |= bits
