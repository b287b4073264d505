from libc.stdint cimport uint32_t

from ...metrics.points cimport Points
from ..simd.screen cimport BLOCK, Frame
from .lists cimport Lists


cdef class Centers:
    cdef readonly Points points
    cdef readonly Lists lists
    cdef readonly dict arrays
    cdef readonly Py_ssize_t size, links, levels
    cdef readonly double scale
    cdef readonly bint by_offsets, is_euclidean
    cdef readonly Py_ssize_t width        # columns of offsets, or 0
    cdef object coordinates, scales
    cdef Frame frame
    cdef int norm, shape                  # the frame's place in the table of loops
    cdef const uint32_t* level_sizes
    cdef const uint32_t* shortcuts
    cdef const float* shortcut_blocks
    cdef const uint32_t* linked
    cdef const float* link_blocks
    cdef Py_ssize_t block_floats          # of one block of links

    cdef int write_offsets(
        self, void* probe, Points source, uint32_t item, uint32_t center, float* lane
    ) except -1 nogil


cdef inline const uint32_t* links_of(Centers centers, Py_ssize_t center) noexcept nogil:
    return centers.linked + center * centers.links


cdef inline const float* link_block(Centers centers, Py_ssize_t center, Py_ssize_t link) noexcept nogil:
    # The block that holds the center's link with this number.
    return centers.link_blocks + <size_t>(center * centers.links + link) // BLOCK * centers.block_floats


cdef inline float link_length(Centers centers, Py_ssize_t center, Py_ssize_t link) noexcept nogil:
    # Scaled and rounded; infinite past the center's last link.
    return link_block(centers, center, link)[<size_t>link % BLOCK]


cdef inline const void* address_of(array) except? NULL:
    return <const void*><size_t>array.__array_interface__["data"][0]
