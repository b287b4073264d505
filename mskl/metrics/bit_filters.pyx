"""Scan filters for rows of bits whose inner distance is the number of bits that differ.

`BitFilter` compares every pair, in about a cycle a word. For many queries at a small radius r it makes a `PieceFilter`.
That cuts the bits into r + 1 pieces, so that rows within r of each other agree on a whole piece, and compares only rows
that do (multi-index hashing: Norouzi, Punjani and Fleet, CVPR 2012).
"""

import math

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .._runtime cimport cpu
from .._runtime.progress cimport ProgressMonitor
from .bits cimport near_bit_rows
from .matrix_points cimport MatrixPoints
from .points cimport Points
from .scan_filter cimport ScanFilter, ScanQuery, ScanTask, items_to_scan, pair_bound

from .._runtime.memory import available_bytes

cdef enum:
    BLOCK = 1024  # rows that stay in cache while every query meets them

cdef double TABLE_COST = 12   # nanoseconds for each word of a row, to copy it into a piece's fresh memory
cdef double LOOKUP_COST = 60  # nanoseconds to find a query's bucket


cdef inline int64_t whole_bits(double bound) noexcept nogil:
    return <int64_t>min(bound, 1e18)


cdef class BitFilter(ScanFilter):
    cdef Py_ssize_t words

    def __init__(self, MatrixPoints points):
        super().__init__(points)
        self.words = points.width
        self.width, self.cost = 64, (0.1 + 0.25 * self.words) * (8 if cpu.isa == cpu.ISA_PORTABLE else 1)

    def for_batch(self, Py_ssize_t queries, k, double bound):
        """The k nearest may not all be near duplicates, so their search risks only a little of a scan on tables."""
        cdef Py_ssize_t size = self.points.size
        budget = queries * self.cost * (0.5 if k is None else 0.05 if k <= 3 else 0)  # nanoseconds for each row
        filing = TABLE_COST * self.words
        if budget < 2 * filing or size < 2:
            return self
        matrix = (<MatrixPoints>self.points).matrix
        varying = np.flatnonzero(np.unpackbits(np.bitwise_or.reduce(matrix ^ matrix[0]).view(np.uint8)))
        pieces, affordable = whole_bits(bound) + 1, int(budget / (filing + LOOKUP_COST * queries / size))
        if k is not None:
            pieces = min(pieces, len(varying) // 10, affordable)
        if not 0 < 3 * pieces <= len(varying) or pieces > affordable:
            return self
        if 2 * pieces * size * (8 * self.words + 12) > available_bytes():
            return self
        masks = np.zeros((pieces, 64 * self.words), bool)
        masks[np.arange(len(varying)) % pieces, varying] = True  # dealt out, as a hash's neighboring bits are alike
        tables = PieceFilter(self.points, np.packbits(masks, axis=1).view(np.uint64), -(-len(varying) // pieces))
        return tables if queries * tables.cost < budget else self

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef uint32_t found[BLOCK]
        cdef double distances[BLOCK]
        cdef Py_ssize_t t, count, stop, end, first = 0
        cdef Py_ssize_t size = items_to_scan(task, task.queries + task.count - 1, self.points)
        cdef ScanQuery* scanned
        cdef double widest
        while first < size:
            stop, widest = min(first + min(first // 2 + 32, <Py_ssize_t>BLOCK), size), 0  # early bounds fall quickly
            for t in range(first, stop if task.widest > 0 else first):
                widest = max(widest, task.join_bounds[t])
            for t in range(task.count):
                scanned = task.queries + t
                end = max(first, min(stop, items_to_scan(task, scanned, self.points)))
                count = near_bit_rows(
                    cpu.isa, <const uint64_t*>self.points.base, self.words, <const uint64_t*>scanned.probe, first, end,
                    whole_bits(max(scanned.bound, widest)), found, distances
                )
                scanned.compared += end - first
                if count:
                    task.accept(scanned, found, distances, count)
            first = stop
            monitor.poll(0)
        return 0


@cython.final
cdef class PieceFilter(BitFilter):
    """Each of `masks` is a piece of at most `piece_bits`. A piece has a copy of the rows, sorted into its buckets."""

    cdef const uint64_t[:, ::1] masks
    cdef uint64_t[:, :, ::1] rows
    cdef uint32_t[:, ::1] items, firsts
    cdef int bucket_bits

    def __init__(self, MatrixPoints points, masks, int piece_bits):
        super().__init__(points)
        cdef Py_ssize_t piece, pieces = len(masks)
        cdef ProgressMonitor monitor = ProgressMonitor()
        self.masks, self.bucket_bits = masks, min(piece_bits + 1, int(math.log2(points.size)))
        self.rows = np.empty((pieces, points.size, self.words), np.uint64)
        self.items = np.empty((pieces, points.size), np.uint32)
        self.firsts = np.zeros((pieces, (1 << self.bucket_bits) + 2), np.uint32)
        with nogil:
            for piece in range(pieces):
                self.fill(piece)
                monitor.poll(0)
        shares = np.diff(self.firsts, axis=1) / points.size
        self.cost = self.cost * np.square(shares).sum() + pieces * LOOKUP_COST / points.size
        self.nbytes = self.rows.nbytes + self.items.nbytes + self.firsts.nbytes

    def trial_bounds(self):
        return (self.masks.shape[0] - 1.0,)

    cdef inline Py_ssize_t bucket_of(self, const uint64_t* row, Py_ssize_t piece) noexcept nogil:
        cdef uint64_t state = 0
        cdef Py_ssize_t word
        for word in range(self.words):
            state = (state ^ (row[word] & self.masks[piece, word])) * 0x9E3779B97F4A7C15ULL
            state ^= state >> 32
        return (state * 0xD6E8FEB86659FD93ULL) >> (64 - self.bucket_bits)

    cdef void fill(self, Py_ssize_t piece) noexcept nogil:
        """A counting sort, so that a bucket's items ascend."""
        cdef const uint64_t* rows = <const uint64_t*>self.points.base
        cdef uint32_t* firsts = &self.firsts[piece, 0]
        cdef Py_ssize_t item, bucket, word
        for item in range(self.points.size):
            firsts[self.bucket_of(rows + item * self.words, piece) + 2] += 1
        for bucket in range(2, self.firsts.shape[1]):
            firsts[bucket] += firsts[bucket - 1]
        for item in range(self.points.size):
            bucket = self.bucket_of(rows + item * self.words, piece) + 1
            self.items[piece, firsts[bucket]] = item
            for word in range(self.words):
                self.rows[piece, firsts[bucket], word] = rows[item * self.words + word]
            firsts[bucket] += 1

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        cdef Py_ssize_t t, piece
        for t in range(task.count):
            if max(task.queries[t].bound, task.widest) >= self.masks.shape[0]:
                return BitFilter.scan(self, task, queries, monitor)
        for piece in range(self.masks.shape[0]):
            for t in range(task.count):
                if piece <= max(task.queries[t].bound, task.widest):  # any r + 1 pieces do for a radius r
                    self.look_up(task, task.queries + t, piece)
            monitor.poll(0)
        return 0

    cdef int look_up(self, const ScanTask* task, ScanQuery* scanned, Py_ssize_t piece) except -1 nogil:
        cdef uint32_t found[BLOCK]
        cdef double distances[BLOCK]
        cdef const uint64_t* query = <const uint64_t*>scanned.probe
        cdef const uint32_t* items = &self.items[piece, 0]
        cdef Py_ssize_t t, count, kept, stop, bucket = self.bucket_of(query, piece)
        cdef Py_ssize_t first = self.firsts[piece, bucket], end = self.firsts[piece, bucket + 1]
        if task.join_bounds != NULL:
            end = first
            while items[end] != scanned.item:
                end += 1
        scanned.compared += end - first
        while first < end:
            stop, kept = min(first + BLOCK, end), 0
            count = near_bit_rows(
                cpu.isa, &self.rows[piece, 0, 0], self.words, query, first, stop,
                whole_bits(max(scanned.bound, task.widest)), found, distances
            )
            for t in range(count):
                if distances[t] <= pair_bound(task, scanned, items[found[t]]) and (
                    self.first_shared(query, &self.rows[piece, found[t], 0]) == piece
                ):
                    found[kept], distances[kept] = items[found[t]], distances[t]
                    kept += 1
            if kept:
                task.accept(scanned, found, distances, kept)
            first = stop
        return 0

    cdef inline Py_ssize_t first_shared(self, const uint64_t* a, const uint64_t* b) noexcept nogil:
        """The first piece on which two rows agree, which is the one that offers the pair."""
        cdef Py_ssize_t piece, word
        cdef uint64_t differing
        for piece in range(self.masks.shape[0]):
            differing = 0
            for word in range(self.words):
                differing |= (a[word] ^ b[word]) & self.masks[piece, word]
            if not differing:
                return piece
        return -1
