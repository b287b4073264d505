"""The centers of the cells, in rank order, and what leads a point to the nearest of them.

Their arrays, in which a block is that of simd/screen_table.h, with its lengths multiplied by `scale`:

    level_sizes      for each level of shortcuts, how many of the first ranks have one
    shortcuts        level by level, 16 ranks for each of those: its finger list where the next level's ranks end
    shortcut_blocks  for each shortcut a block of its members' offsets, which has no columns unless `by_offsets`
    links            each center's nearest other centers, ascending; after the last, the center itself
    link_blocks      for each 16 links a block of their lengths, their cells' radii and their offsets
"""

import numpy as np

from libc.math cimport INFINITY

from ..simd.screen cimport FRAME_L1, FRAME_L2, FRAME_MAX, LARGEST_OFFSET, LINK_COLUMNS, MOST_COLUMNS

NORMS = {1: FRAME_L1, 2: FRAME_L2, INFINITY: FRAME_MAX}


def offset_columns(Points points):
    """How many columns of offsets would screen these points, or 0 if the metric has none that can."""
    p, stretch = points.norm_of_difference() or (0, np.empty(0))
    in_range = ((stretch == 0) | ((1e-30 < stretch) & (stretch < 1e30))).all()
    return len(stretch) if p in NORMS and len(stretch) <= MOST_COLUMNS and in_range else 0


cdef class Centers:
    """Without `lists` a point finds its center by a scan. `scale` is a power of two from 2⁻⁹⁰⁰ to 2⁹⁰⁰."""

    def __init__(self, Points points, Lists lists, double scale, bint by_offsets, dict arrays):
        self.points, self.lists, self.scale, self.by_offsets, self.arrays = points, lists, scale, by_offsets, arrays
        self.size, self.links, self.levels = points.size, arrays["links"].shape[1], len(arrays["level_sizes"])
        self.is_euclidean = points.is_euclidean
        self.frame.scale, self.frame.unit = scale, 1 / scale
        if by_offsets:
            p, stretch = points.norm_of_difference()
            self.frame.width = self.width = len(stretch)
            self.norm, self.shape = NORMS[p], {2: 0, 3: 1}.get(self.width, 2)
            self.coordinates, self.scales = coordinates_of(points, self.width), stretch * scale
            self.frame.centers = <const double*>address_of(self.coordinates)
            self.frame.scales = <const double*>address_of(self.scales)
        self.block_floats = (LINK_COLUMNS + self.width) * BLOCK
        self.level_sizes = <const uint32_t*>address_of(arrays["level_sizes"])
        self.shortcuts = <const uint32_t*>address_of(arrays["shortcuts"])
        self.shortcut_blocks = <const float*>address_of(arrays["shortcut_blocks"])
        self.linked = <const uint32_t*>address_of(arrays["links"])
        self.link_blocks = <const float*>address_of(arrays["link_blocks"])

    @property
    def nbytes(self):
        size = self.points.nbytes + sum(array.nbytes for array in self.arrays.values())
        return size + 8 * self.size * self.width + (0 if self.lists is None else self.lists.nbytes)

    cdef int write_offsets(
        self, void* probe, Points source, uint32_t item, uint32_t center, float* lane
    ) except -1 nogil:
        """Write the offset of ``source[item]`` from a center into one lane of a block."""
        cdef Py_ssize_t column
        cdef const double* origin = self.frame.centers + center * self.width
        cdef double gap
        self.points.aim(probe, source, item)
        for column in range(self.width):
            gap = ((<const double*>probe)[column] - origin[column]) * self.frame.scales[column]
            lane[column * BLOCK] = <float>max(min(gap, LARGEST_OFFSET), -LARGEST_OFFSET)
        return 0

    def fill_offsets(self, const uint32_t[:, ::1] targets, const uint32_t[::1] owners, float[:, ::1] blocks):
        """Write into the last columns of each block the offsets of 16 centers from their owner, which is left out."""
        cdef Py_ssize_t block, lane, first = blocks.shape[1] - self.width * BLOCK
        cdef void* probe = self.points.open_probe()
        try:
            with nogil:
                for block in range(blocks.shape[0] if self.width else 0):
                    for lane in range(BLOCK):
                        if targets[block, lane] != owners[block]:
                            self.write_offsets(
                                probe, self.points, targets[block, lane], owners[block], &blocks[block, first + lane]
                            )
        finally:
            self.points.close_probe(probe)


cdef coordinates_of(Points points, Py_ssize_t width):
    result = np.empty((points.size, width))
    cdef double[:, ::1] rows = result
    cdef Py_ssize_t item, column
    cdef void* probe = points.open_probe()
    try:
        for item in range(points.size):
            points.aim(probe, points, item)
            for column in range(width):
                rows[item, column] = (<const double*>probe)[column]
    finally:
        points.close_probe(probe)
    return result
