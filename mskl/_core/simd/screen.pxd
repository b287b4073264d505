# The screening loops of the instruction set in use: see screen_table.h and screen_loops.h.

from libc.stdint cimport int32_t, uint8_t, uint32_t


cdef extern from "mskl/_core/simd/screen_table.h" nogil:
    enum:
        BLOCK
        MOST_COLUMNS
        MOST_GROUPS
        MOST_SORTED
        LINK_COLUMNS
        FRAME_L1
        FRAME_L2
        FRAME_MAX
    const double SCREEN_ERROR, SCREEN_TINY, LARGEST_OFFSET, LONGEST_LINK

    ctypedef struct Frame:
        const double* centers
        const double* scales
        double scale, unit
        Py_ssize_t width

    ctypedef struct Filter:
        const int32_t* keys
        int32_t low, high
        const uint8_t* bits

    ctypedef struct Screen:
        float minima[MOST_GROUPS * BLOCK]
        float* estimates
        uint32_t* firsts
        Py_ssize_t blocks
        int k, groups
        double slack

    ctypedef struct Pivots:
        int count
        int columns[MOST_COLUMNS]
        float distances[MOST_COLUMNS]
        float slacks[MOST_COLUMNS]

    ctypedef struct OffsetLoops:
        void (*follow)(
            const Frame*, const double**, Py_ssize_t, uint32_t*, const uint32_t*, Py_ssize_t, const float*, Py_ssize_t
        ) noexcept nogil
        unsigned (*bound_links)(
            const Frame*, const double*, uint32_t, double, const float*, double, float*
        ) noexcept nogil
        double (*screen)(
            const Frame*, Screen*, const double*, uint32_t, const float*, uint32_t, Py_ssize_t, const Filter*
        ) noexcept nogil
        Py_ssize_t (*shortlist)(const Frame*, const Screen*, double, uint32_t*) noexcept nogil

    ctypedef struct ScreenLoops:
        OffsetLoops offsets[3][3]
        void (*screen_pivots)(
            Screen*, const Pivots*, const float*, Py_ssize_t, uint32_t, Py_ssize_t, const Filter*
        ) noexcept nogil
        float (*kth_estimate)(const Screen*) noexcept nogil
        Py_ssize_t (*survivors)(const Screen*, float, float, uint32_t*) noexcept nogil


cdef const ScreenLoops* screen_loops() noexcept nogil
