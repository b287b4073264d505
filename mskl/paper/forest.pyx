"""The advance forest of a finished build (§5.5), for measuring: a tree or several for each target j.

It has a node (i, j) for each j that is ever in a list of i, which stands for all of i's pointers to j. An evictor's
node is the child of (cur, j), where cur is the focus point whose list supplied j. A counting sort groups the nodes
by target; within a target they are in the order of i, so a parent comes after its children.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

from .lists cimport NOBODY, FingerLists, Point, list_size, members, supplier


def advance_nodes(FingerLists lists):
    """Returns ``starts, points, parents, depths``.

    The nodes of target j lie at ``starts[j]:starts[j + 1]`` in the other three, which hold each node's i, the i of its
    parent (-1 for a root), and its depth.
    """
    cdef int64_t[::1] starts = np.zeros(lists.size + 2, np.int64)
    cdef uint32_t i, j, t, focus = NOBODY
    cdef int64_t at
    with nogil:
        for i in range(lists.size):
            for t in range(entry_count(lists, &lists.of[i])):
                starts[entry(lists, &lists.of[i], t, &focus) + 2] += 1
        for j in range(lists.size):
            starts[j + 2] += starts[j + 1]
    cdef int32_t[::1] points = np.empty(starts[lists.size + 1], np.int32)
    cdef int32_t[::1] parents = np.empty(points.shape[0], np.int32)
    cdef int32_t[::1] depths = np.zeros(points.shape[0], np.int32)
    cdef int32_t[::1] depth_of = np.zeros(lists.size, np.int32)  # by i, within the target in hand
    with nogil:
        for i in range(lists.size):
            for t in range(entry_count(lists, &lists.of[i])):
                j = entry(lists, &lists.of[i], t, &focus)
                points[starts[j + 1]], parents[starts[j + 1]] = i, <int32_t>focus
                starts[j + 1] += 1
        for at in reversed(range(points.shape[0])):
            if parents[at] >= 0:
                depths[at] = depth_of[parents[at]] + 1
            depth_of[points[at]] = depths[at]
    return starts.base[:lists.size + 1], points.base, parents.base, depths.base


cdef inline uint32_t entry_count(FingerLists lists, const Point* point) noexcept nogil:
    return lists.alpha + point.complete - 1 if point.complete else list_size(lists, point, 0)


cdef inline uint32_t entry(FingerLists lists, const Point* point, uint32_t t, uint32_t* focus) noexcept nogil:
    """The t-th point ever in a list of `point`, and the focus point that supplied it."""
    if t < lists.alpha:
        focus[0] = NOBODY
        return members(lists, point, 0)[t]
    focus[0] = supplier(lists, point, t - lists.alpha + 1)[0]
    return members(lists, point, t - lists.alpha + 1)[lists.alpha - 1]
