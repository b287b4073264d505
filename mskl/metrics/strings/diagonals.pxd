# The edit distance of near copies, in about n + d² steps for a distance d (Ukkonen, 1985; Myers, 1986).
#
# For 0 edits, then 1 and so on, keep how far along each diagonal of the table so many edits can get. Matches are free,
# so each diagonal runs on to its next mismatch.

from libc.stdint cimport uint32_t
from libc.string cimport memcmp

from ..sequence_points cimport Run

cdef enum:
    NEAR = 31         # the largest bound
    UNREACHED = -999  # below any position


cdef inline Py_ssize_t common_prefix(const uint32_t* a, const uint32_t* b, Py_ssize_t most) noexcept nogil:
    cdef Py_ssize_t at = 0
    if most <= 0 or a[0] != b[0]:
        return 0
    while at + 8 <= most and not memcmp(a + at, b + at, 8 * sizeof(uint32_t)):
        at += 8
    while at < most and a[at] == b[at]:
        at += 1
    return at


cdef inline Py_ssize_t near_distance(Run a, Run b, Py_ssize_t bound, bint substitutes) noexcept nogil:
    # Diagonal s pairs a[i] with b[i + s], and reach[s] is its farthest i.
    cdef Py_ssize_t entries[2 * NEAR + 3]
    cdef Py_ssize_t* reach = &entries[NEAR + 1]
    cdef Py_ssize_t edits, s, low, high, at, end, left, goal = b.length - a.length
    for s in range(-bound - 1, bound + 2):
        reach[s] = UNREACHED
    reach[0] = -substitutes
    for edits in range(bound + 1):
        low, high = max(-edits, goal - (bound - edits), -a.length), min(edits, goal + (bound - edits), b.length)
        left = reach[low - 1]
        for s in range(low, high + 1):
            end = min(a.length, b.length - s)
            at = min(max(left, reach[s] + substitutes, reach[s + 1] + 1), end)
            left = reach[s]
            reach[s] = at + common_prefix(a.symbols + at, b.symbols + at + s, end - at)
        if reach[goal] == a.length:
            return edits
    return bound + 1
