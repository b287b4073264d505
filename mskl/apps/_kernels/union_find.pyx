"""Disjoint sets that several threads may join at once: the higher root goes under the lower, by compare-and-swap."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class UnionFind:
    def __init__(self, Py_ssize_t size):
        self.parents = np.arange(size, dtype=np.int32)

    cdef int32_t find(self, int32_t item) noexcept nogil:
        cdef int32_t above, parent = load(&self.parents[item])
        while True:
            above = load(&self.parents[parent])
            if above == parent:
                return parent
            store(&self.parents[item], above)
            item, parent = parent, above

    cdef bint join(self, int32_t a, int32_t b) noexcept nogil:
        """Return whether they were apart."""
        while True:
            a, b = self.find(a), self.find(b)
            if a == b:
                return False
            if swap_if(&self.parents[max(a, b)], max(a, b), min(a, b)):
                return True

    def join_all(self, const int64_t[::1] firsts, const int64_t[::1] seconds):
        """Join each pair in turn, and return which of them were apart."""
        cdef Py_ssize_t t
        result = np.empty(firsts.shape[0], np.uint8)
        cdef unsigned char[::1] apart = result
        with nogil:
            for t in range(firsts.shape[0]):
                apart[t] = self.join(firsts[t], seconds[t])
        return result.view(bool)

    def roots(self):
        """The lowest member of each item's set."""
        cdef Py_ssize_t item
        with nogil:
            for item in range(self.parents.shape[0]):
                self.parents[item] = self.parents[self.parents[item]]
        return np.array(self.parents)


def linkage(const int64_t[::1] firsts, const int64_t[::1] seconds, const double[::1] lengths):
    """SciPy's linkage matrix for the edges of a spanning tree, given by rising length."""
    cdef Py_ssize_t t, n = lengths.shape[0] + 1
    cdef int32_t a, b
    cdef UnionFind sets = UnionFind(n)
    cdef int64_t[::1] cluster = np.arange(n, dtype=np.int64), size = np.ones(n, np.int64)
    result = np.empty((n - 1, 4))
    cdef double[:, ::1] merges = result
    with nogil:
        for t in range(n - 1):
            a, b = sets.find(firsts[t]), sets.find(seconds[t])
            merges[t, 0], merges[t, 1] = min(cluster[a], cluster[b]), max(cluster[a], cluster[b])
            merges[t, 2], merges[t, 3] = lengths[t], size[a] + size[b]
            sets.join(a, b)
            cluster[min(a, b)], size[min(a, b)] = n + t, size[a] + size[b]
    return result
