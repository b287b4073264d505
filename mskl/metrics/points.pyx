"""The compiled face of a metric: stored items, and distances from one prepared item to many of them."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    BATCH = 128


cdef union Bits:
    double number
    uint64_t pattern


cdef class Points:
    """An immutable sequence of items in a metric space. Kernels know nothing else about a metric.

    A kernel opens a *probe* (scratch memory that belongs to one walk), aims it at an item of this or another
    ``Points`` of the same metric, and asks for distances in batches. So the loop over a batch lives with the metric,
    where the distance is inlined and vectorized, and a query is prepared once however often it is compared.

    Kernels work on the *inner* distance, which must be a finite, symmetric metric up to the stated errors, and the
    same to the last bit however it is batched. ``report`` maps it, without ever decreasing, to what the user sees:
    the chord of a sphere to kilometres, for example.
    """

    def __cinit__(self):
        self.reports_inner = True

    def __len__(self):
        return self.size

    cdef void* open_probe(self) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef void close_probe(self, void* probe) noexcept nogil:
        free(probe)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        """Prepare ``source[item]`` as the item that distances are measured from."""
        with gil:
            raise NotImplementedError

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        """Write the inner distance to each of `items`: `count` evaluations of the metric."""
        with gil:
            raise NotImplementedError

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        """As ``distances``, but an item farther than `bound` may get any value above it, so a metric can stop early."""
        return self.distances(probe, items, count, out)

    cdef int distances_from(self, void* probe, Py_ssize_t first, Py_ssize_t count, double* out) except -1 nogil:
        """As ``distances``, for `count` consecutive items."""
        cdef uint32_t items[BATCH]
        cdef Py_ssize_t t, size, done = 0
        while done < count:
            size = min(<Py_ssize_t>BATCH, count - done)
            for t in range(size):
                items[t] = <uint32_t>(first + done + t)
            self.distances(probe, items, size, out + done)
            done += size
        return 0

    cdef Py_ssize_t screen(
        self, void* probe, uint32_t first, uint32_t last, double bound, uint32_t* items, Py_ssize_t enough
    ) noexcept nogil:
        """Optional: go through consecutive items at a fraction of the cost of their distances.

        List, ascending, those that may be within `bound`, and end with the last one looked at. That is `last`, or an
        earlier one once the list has `enough`; `items` has room for 8 more.
        """
        items[0] = first
        return 1

    cdef double report(self, double inner) noexcept nogil:
        return inner

    cdef double inner_radius(self, double reported) noexcept nogil:
        """The largest inner distance that is reported as at most `reported`."""
        cdef Bits low, high, middle
        if self.reports_inner:
            return reported
        if self.report(INFINITY) <= reported:
            return INFINITY
        low.number, high.number = 0, INFINITY
        while high.pattern - low.pattern > 1:
            middle.pattern = (low.pattern + high.pattern) // 2
            if self.report(middle.number) <= reported:
                low = middle
            else:
                high = middle
        return low.number

    def take(self, items):
        """A new ``Points`` with these items, in this order, that shares no memory with the user's input."""
        raise NotImplementedError

    def take_in_parallel(self, items, int threads):
        """As ``take``, for a contiguous int64 array of valid items. A kind may share the copying among threads."""
        return self.take(items)

    def concatenated(self, parts):
        """A new ``Points`` of this kind with the items of all `parts`, in their order. These items are not included."""
        raise NotImplementedError

    def arrays(self):
        """The flat arrays that hold the items, by name. ``Metric.restore`` takes them back."""
        raise NotImplementedError

    def scan_filter(self):
        """A `ScanFilter` that scans these items faster than by measuring every pair, if the metric has one."""
        return None

    def for_pairs(self):
        """These items, ready for many distances between any two. That may take long to prepare, so a scan skips it."""
        return self

    @property
    def is_euclidean(self):
        """Whether the inner distance is that of points in a Euclidean space."""
        return False

    def norm_of_difference(self):
        """``(p, stretch)`` if the inner distance is the p-norm of the difference of two rows times `stretch`.

        A probe then starts with its item's row, as doubles.
        """
        return None

    @property
    def why_scan(self):
        """Why a scan beats finger lists on these items however their balls grow, if it does."""
        return None

    @property
    def why_scan_calls(self):
        """The distance calls that `why_scan` made when it was last asked."""
        return 0

    def first_copies(self):
        """For each item, the lowest position of an identical one. Missing some is allowed: it only costs time."""
        if self.stride == 0:
            return np.arange(self.size)
        return first_equal_records(self.base, self.size, self.stride, NULL)

    @property
    def nbytes(self):
        return sum(array.nbytes for array in self.arrays().values())

    def inner_distances(self, Points source, Py_ssize_t item, items=None, double bound=INFINITY):
        """Inner distances from ``source[item]`` to `items`, or to all items. Those above `bound` need not be exact."""
        chosen = np.arange(self.size) if items is None else np.asarray(items, dtype=np.int64)
        if not 0 <= item < source.size or (chosen.size and not 0 <= chosen.min() <= chosen.max() < self.size):
            raise IndexError("item out of range")
        result = np.empty(len(chosen))
        if not len(chosen):
            return result
        cdef const uint32_t[::1] targets = chosen.astype(np.uint32)
        cdef double[::1] out = result
        cdef void* probe = self.open_probe()
        try:
            with nogil:
                self.aim(probe, source, item)
                if bound < INFINITY:
                    self.distances_within(probe, &targets[0], targets.shape[0], bound, &out[0])
                else:
                    self.distances(probe, &targets[0], targets.shape[0], &out[0])
        finally:
            self.close_probe(probe)
        return result

    def to_reported(self, inner):
        """What the user sees for each of these inner distances."""
        result = np.array(inner, dtype=np.float64, order="C")
        cdef double[::1] values = result.reshape(-1)
        cdef Py_ssize_t t
        if not self.reports_inner:
            for t in range(values.shape[0]):
                values[t] = self.report(values[t])
        return result

    def to_inner(self, radii):
        """The inner radius of the closed ball of each of these radii."""
        result = np.array(radii, dtype=np.float64, order="C")
        cdef double[::1] values = result.reshape(-1)
        cdef double last = -1, inner = 0
        cdef Py_ssize_t t
        for t in range(values.shape[0]):
            if values[t] != last:
                last = values[t]
                inner = self.inner_radius(last)
            values[t] = inner
        return result


cdef struct Record:
    const char* start
    size_t size


cdef inline Record record_at(const char* base, size_t size, const int64_t* starts, Py_ssize_t i) noexcept nogil:
    if starts == NULL:
        return Record(base + i * size, size)
    return Record(base + starts[i] * size, (starts[i + 1] - starts[i]) * size)


cdef inline uint64_t mixed(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 32)


cdef inline uint64_t hash_record(const char* record, size_t size) noexcept nogil:
    cdef uint64_t word, state = size
    cdef uint64_t lanes[4]
    cdef size_t lane, at = 0
    if size >= 128:  # four chains of multiplications overlap
        for lane in range(4):
            lanes[lane] = lane
        while at + 32 <= size:
            for lane in range(4):
                memcpy(&word, record + at + 8 * lane, 8)
                lanes[lane] = mixed(lanes[lane], word)
            at += 32
        for lane in range(4):
            state = mixed(state, lanes[lane])
    while at < size:
        word = 0
        if at + 8 <= size:
            memcpy(&word, record + at, 8)
        else:
            memcpy(&word, record + at, size - at)
        state = mixed(state, word)
        at += 8
    return state * 0xD6E8FEB86659FD93ULL


cdef first_equal_records(const char* base, Py_ssize_t count, size_t size, const int64_t* starts):
    """Find byte-for-byte equal records with an open-addressing table.

    A record is one element of `size` bytes or, given `starts`, the elements from ``starts[i]`` to ``starts[i + 1]``.
    """
    cdef int bits = int(2 * count + 1).bit_length()
    cdef uint64_t slot, mask = (<uint64_t>1 << bits) - 1
    cdef uint32_t tag, tags = <uint32_t>~(mask >> 1)
    cdef Py_ssize_t i
    cdef Record record, other
    result = np.empty(count, np.int64)
    cdef int64_t[::1] first = result
    cdef uint32_t[::1] table = np.zeros(mask + 1, np.uint32)  # position + 1, and in the bits above some of its hash
    with nogil:
        for i in range(count):
            record = record_at(base, size, starts, i)
            first[i] = hash_record(record.start, record.size)
        for i in range(count):
            prefetch(&table[<uint64_t>first[min(i + 16, count - 1)] >> (64 - bits)])
            slot, tag = <uint64_t>first[i] >> (64 - bits), <uint32_t>first[i] & tags
            while table[slot]:
                if table[slot] & tags == tag:
                    record = record_at(base, size, starts, i)
                    other = record_at(base, size, starts, (table[slot] & ~tags) - 1)
                    if other.size == record.size and not memcmp(other.start, record.start, record.size):
                        break
                slot = (slot + 1) & mask
            if not table[slot]:
                table[slot] = (i + 1) | tag
            first[i] = (table[slot] & ~tags) - 1
    return result
