"""The finished finger lists of all points, in two flat arrays. entry.h has the format of an entry."""

from .entry cimport PADDING, SENTINEL, TOP_KEY, radius_key_in, rank_in


cdef class Lists:
    """The sentinel and entries of rank i are ``entries[ends[i]:ends[i + 1]]``, with padding around the whole."""

    def __init__(self, entries, ends, Py_ssize_t alpha, double dimension):
        cdef const int64_t[::1] entries_view = entries, ends_view = ends
        self.entries_array, self.ends_array, self.alpha, self.dimension = entries, ends, alpha, dimension
        self.size = ends_view.shape[0] - 1
        self.entries, self.ends = &entries_view[0], &ends_view[0] + 1

    @property
    def nbytes(self):
        return self.entries_array.nbytes + self.ends_array.nbytes

    def ranks(self, Py_ssize_t rank):
        """Every point that was ever in a finger list of `rank`, ascending."""
        return self.entries_array[self.ends_array[rank] + 1 : self.ends_array[rank + 1]] >> 32

    def check(self):
        """Raise ValueError unless a walk over these arrays stays inside them and ends."""
        cdef Py_ssize_t rank, at, total = len(self.entries_array), broken = -1
        cdef int64_t previous, radius, entry
        if self.ends_array[0] != PADDING or self.ends[self.size - 1] != total - PADDING:
            raise ValueError("the finger lists do not fill their array")
        with nogil:
            for rank in range(self.size):
                if not self.ends[rank - 1] < self.ends[rank] <= total - PADDING:
                    broken = rank
                    break
                previous, radius = rank, TOP_KEY - 1
                for at in range(self.ends[rank - 1] + 1, self.ends[rank]):
                    entry = self.entries[at]
                    if not previous < entry >> 32 < self.size or radius_key_in(entry) > radius:
                        broken = rank
                    previous, radius = rank_in(entry), radius_key_in(entry)
                if self.entries[self.ends[rank - 1]] != SENTINEL:
                    broken = rank
        if broken >= 0:
            raise ValueError(f"the finger lists of rank {broken} are malformed")
