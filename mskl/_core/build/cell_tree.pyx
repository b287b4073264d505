"""Group the cells into nested balls, from the top down.

The lowest ranks of a group, which are a random sample of it, head its subgroups, and every other center joins the
nearest of them. So a node's center is also its first child's.
"""

import numpy as np

from libc.stdint cimport uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points, widen
from ..simd.screen cimport BLOCK

cdef enum:
    FEWEST = 6  # cells in the average subgroup


cdef class CellTree:
    """`radii` are the cells'. A node has at most `most_children`, from 2 to 16."""

    cdef readonly dict arrays
    cdef readonly Py_ssize_t distance_calls
    cdef Points points
    cdef void* probe
    cdef const double[::1] radii
    cdef uint32_t[::1] members, sorted_members  # each node's lie together, ascending
    cdef double[::1] distances, sorted_distances  # from each member to the center of its node
    cdef unsigned char[::1] choices
    cdef uint32_t[:, ::1] runs  # of each node's members

    def __init__(self, Points points, radii, Py_ssize_t most_children):
        cdef Py_ssize_t t, first, end, node = 0, size = points.size, nodes = min(size, 1)
        self.points, self.radii, self.probe = points, radii, points.open_probe()
        self.members, self.sorted_members = np.arange(size, dtype=np.uint32), np.empty(size, np.uint32)
        self.distances = np.append(0.0, points.inner_distances(points, 0, np.arange(1, size)) if size else [])
        self.sorted_distances, self.choices = np.empty(size), np.empty(size, np.uint8)
        self.distance_calls = max(size - 1, 0)
        self.runs = np.zeros((2 * size + 1, 2), np.uint32)
        self.runs[0, 1] = size
        centers, children = np.empty((2, 2 * size + 1), np.uint32)
        bounds = np.zeros((2 * size, 2))
        cdef uint32_t[::1] node_centers = centers, node_children = children
        cdef double[:, ::1] node_radii = bounds
        cdef ProgressMonitor monitor = ProgressMonitor()
        with nogil:
            while node < nodes:
                first, end = self.runs[node, 0], self.runs[node, 1]
                node_centers[node], node_children[node] = self.members[first], nodes
                node_radii[node, 0] = self.radii[self.members[first]]
                for t in range(first + 1, end):
                    node_radii[node, 0] = max(
                        node_radii[node, 0], widen(points, self.distances[t] + self.radii[self.members[t]])
                    )
                    node_radii[node, 1] = max(node_radii[node, 1], self.distances[t])
                if end - first > most_children:
                    t = min(most_children, max((end - first) // FEWEST, 2))
                    nodes = self.divide(first, end, t, nodes, monitor)
                elif end - first > 1:
                    for t in range(first, end):
                        self.runs[nodes, 0], self.runs[nodes, 1], nodes = t, t + 1, nodes + 1
                node += 1
            node_children[nodes] = nodes
        self.arrays = {
            "node_centers": centers[:nodes].copy(),
            "node_children": children[: nodes + 1].copy(),
            "node_radii": bounds[:nodes].copy(),
        }

    def __dealloc__(self):
        if self.probe != NULL and self.points is not None:
            self.points.close_probe(self.probe)

    cdef Py_ssize_t divide(
        self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t groups, Py_ssize_t nodes, ProgressMonitor monitor
    ) except -1 nogil:
        """Append a node for each of so many groups of these members, and return the number of nodes.

        A group that has three quarters of the members takes no more, so that the tree stays shallow in any space.
        """
        cdef Py_ssize_t sizes[BLOCK]
        cdef double distances[BLOCK]
        cdef Py_ssize_t t, group, best, most = max(3 * (end - first) // 4, 2)
        for group in range(groups):
            sizes[group], self.choices[first + group], self.distances[first + group] = 1, group, 0
        for t in range(first + groups, end):
            self.points.aim(self.probe, self.points, self.members[t])
            distances[0] = self.distances[t]
            self.points.distances(self.probe, &self.members[first + 1], groups - 1, distances + 1)
            self.distance_calls += groups - 1
            best = sizes[0] >= most
            for group in range(1, groups):
                if distances[group] == distances[best] and sizes[group] < sizes[best]:
                    best = group
                elif distances[group] < distances[best] and sizes[group] < most:
                    best = group
            self.choices[t], self.distances[t] = best, distances[best]
            sizes[best] += 1
            if t % 16 == 0:
                monitor.poll(0)
        t = first
        for group in range(groups):
            self.runs[nodes + group, 0] = self.runs[nodes + group, 1] = t
            t += sizes[group]
        for t in range(first, end):
            best = self.runs[nodes + self.choices[t], 1]
            self.sorted_members[best], self.sorted_distances[best] = self.members[t], self.distances[t]
            self.runs[nodes + self.choices[t], 1] += 1
        for t in range(first, end):
            self.members[t], self.distances[t] = self.sorted_members[t], self.sorted_distances[t]
        return nodes + groups
