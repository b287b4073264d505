from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from .tasks cimport Tally

cdef extern from *:
    """
    #define NOBODY 0xFFFFFFFFu
    """
    const uint32_t NOBODY


cdef struct Point:
    # One block of memory holds the distances to the members of the last list, then `capacity` radii, then the lists.
    double* radii
    double radius      # of the last complete list; infinite until there is one
    uint32_t complete  # lists of α members
    uint32_t count     # lists, with the tail
    uint32_t capacity
    bint moved         # the block outgrew its share of the slab, and is the point's own


cdef class FingerLists:
    cdef readonly uint32_t size, alpha
    cdef readonly bint has_pointers
    cdef size_t width  # cells of a list: the focus point that supplied its evictor, α members, perhaps α pointers
    cdef Point* of
    cdef double[::1] slab
    cdef int64_t spare_bytes

    cdef int spend(self, int64_t size) except -1 nogil
    cdef int grow(self, Point* point) except -1 nogil
    cdef void add_to_first(self, Tally* tally, Point* point, uint32_t rank, double distance) noexcept nogil
    cdef int evict(self, Tally* tally, Point* point, uint32_t rank, double distance, uint32_t focus) except -1 nogil
    cdef int offer(self, Tally* tally, Point* point, uint32_t rank, double distance, uint32_t focus) except -1 nogil
    cdef void build_tail(self, Tally* tally, Point* point) noexcept nogil


cdef inline void clear(Point* point) noexcept nogil:
    # The block is left untouched, so that its pages are first written by the thread that builds the point.
    point.radius, point.complete, point.count = INFINITY, 0, 1


cdef inline uint32_t* members(FingerLists lists, const Point* point, uint32_t k) noexcept nogil:
    assert_within(k, point.capacity)
    return <uint32_t*>(point.radii + point.capacity) + k * lists.width + 1


cdef inline uint32_t* advance(FingerLists lists, const Point* point, uint32_t k) noexcept nogil:
    assert_within(k, point.complete if lists.has_pointers else 0)
    return members(lists, point, k) + lists.alpha


cdef inline uint32_t* supplier(FingerLists lists, const Point* point, uint32_t k) noexcept nogil:
    return members(lists, point, k) - 1


cdef inline double* last_distances(FingerLists lists, const Point* point) noexcept nogil:
    # To the members of the last complete list, or of the short first list.
    return point.radii - lists.alpha


cdef inline uint32_t list_size(FingerLists lists, const Point* point, uint32_t k) noexcept nogil:
    assert_within(k, point.count)
    return lists.alpha if k < point.complete else point.count - 1 - k


cdef inline uint32_t last_complete(const Point* point) noexcept nogil:
    # The first list, for a point that has no complete one.
    return point.complete - 1 if point.complete else 0


cdef inline void assert_within(uint32_t k, uint32_t count) noexcept nogil:
    assert k < count
