/* The loops of screen_loops.h, written once. Under the Euclidean norm an estimate is kept as its square. */

typedef float NAME(Floats) __attribute__((vector_size(4 * LANES)));
typedef int32_t NAME(Ints) __attribute__((vector_size(4 * LANES)));
typedef struct __attribute__((packed, may_alias)) { NAME(Floats) lanes; } NAME(Unaligned);
#define FLOATS NAME(Floats)
#define INTS NAME(Ints)
#define PARTS (BLOCK / LANES)
#define EACH_PART for (int p = 0; p < PARTS; p++)
#define PART(values) (((NAME(Unaligned) *)(values))[p].lanes)
#define SPLAT(x) ((float)(x) - (FLOATS){0})
#define ABS(v) ((FLOATS)((INTS)(v) & INT32_MAX))
#define UNLESS(mask, v) MAX((FLOATS)((mask) & 0x7F800000), v) /* infinity in the lanes of the mask */

TARGET ALWAYS_INLINE float NAME(least)(const FLOATS *block) {
    FLOATS least = block[0];
    for (int p = 1; p < PARTS; p++) least = MIN(least, block[p]);
    return LEAST(least);
}

TARGET ALWAYS_INLINE unsigned NAME(at_most)(const FLOATS *block, float limit) {
    INTS masks[PARTS];
    EACH_PART masks[p] = block[p] <= limit;
    return BITS(masks);
}

/* The query's offset from a center. Returns the sum of its sizes. */
TARGET ALWAYS_INLINE double NAME(offset)(const Frame *frame, const double *query, uint32_t center, float *offset,
                                         ptrdiff_t width) {
    double length = 0;
    for (ptrdiff_t c = 0; c < width; c++) {
        const double gap = (query[c] - frame->centers[center * width + c]) * frame->scales[c];
        offset[c] = (float)gap, length += fabs(gap);
    }
    return length;
}

TARGET ALWAYS_INLINE void NAME(estimate)(FLOATS *sums, const float *block, const float *offset, int norm,
                                         ptrdiff_t width) {
    EACH_PART {
        const FLOATS gap = PART(block) - offset[0];
        sums[p] = norm == FRAME_L2 ? gap * gap : ABS(gap);
    }
    for (ptrdiff_t c = 1; c < width; c++) EACH_PART {
        const FLOATS gap = PART(block + c * BLOCK) - offset[c];
        sums[p] = norm == FRAME_L2 ? FUSED(gap, gap, sums[p])
                  : norm == FRAME_L1 ? sums[p] + ABS(gap)
                                     : MAX(sums[p], ABS(gap));
    }
}

/* Move each query from the center it is at to the nearest of that center's first 16 targets, if that seems nearer. */
TARGET ALWAYS_INLINE void NAME(follow)(const Frame *frame, const double *const *queries, ptrdiff_t count, uint32_t *at,
                                       const uint32_t *targets, ptrdiff_t targets_stride, const float *offsets,
                                       ptrdiff_t offsets_stride, int norm, ptrdiff_t width) {
    for (ptrdiff_t t = 0; t < count; t++) {
        float offset[MOST_COLUMNS], own = 0;
        FLOATS sums[PARTS];
        NAME(offset)(frame, queries[t], at[t], offset, width);
        NAME(estimate)(sums, offsets + at[t] * offsets_stride, offset, norm, width);
        for (ptrdiff_t c = 0; c < width; c++) {
            const float size = fabsf(offset[c]);
            own = norm == FRAME_L2 ? own + size * size : norm == FRAME_L1 ? own + size : size > own ? size : own;
        }
        const float least = NAME(least)(sums);
        const uint32_t target = targets[at[t] * targets_stride + __builtin_ctz(NAME(at_most)(sums, least) | 0x8000)];
        at[t] ^= (at[t] ^ target) & -(uint32_t)(least < own);
    }
}

/* For a block of the links of `home`, which is at `distance`: how near a point of each linked cell can be, scaled.
 * Returns the lanes within `reach`. cell_bounds.pxd explains the three bounds. */
TARGET ALWAYS_INLINE unsigned NAME(bound_links)(const Frame *frame, const double *query, uint32_t home, double distance,
                                                const float *block, double reach, float *lower, int norm,
                                                ptrdiff_t width) {
    float offset[MOST_COLUMNS];
    FLOATS sums[PARTS];
    const float slack = (float)(SCREEN_ERROR * NAME(offset)(frame, query, home, offset, width) + SCREEN_TINY);
    const float from_home = (float)(distance * frame->scale * (1 + SCREEN_ERROR));
    NAME(estimate)(sums, block + LINK_COLUMNS * BLOCK, offset, norm, width);
    EACH_PART {
        const FLOATS center = (norm == FRAME_L2 ? ROOT(sums[p]) : sums[p]) * (float)(1 - 2 * SCREEN_ERROR) - slack;
        FLOATS half = (center - from_home) * 0.5f;
        if (norm == FRAME_L2) half = MAX(half * (center + from_home) / (PART(block) + (float)SCREEN_TINY), half);
        PART(lower) = sums[p] = MAX(center - PART(block + BLOCK), half);
    }
    return NAME(at_most)(sums, float_at_most(reach * frame->scale * (1 + SCREEN_ERROR) + SCREEN_TINY, FLT_MAX));
}

/* An estimate that k points do not exceed, or infinity: the k-th least of the lanes' minima, or a little more. */
TARGET static float NAME(kth_estimate)(const Screen *screen) {
    FLOATS minima[PARTS];
    EACH_PART minima[p] = PART(screen->minima);
    if (screen->groups == 0) return INFINITY;
    if (screen->k == 1) return NAME(least)(minima);
    if (screen->groups == 1) {
        INTS counts[PARTS] = {{0}};
        FLOATS enough[PARTS];
        for (int lane = 0; lane < BLOCK; lane++) EACH_PART counts[p] -= screen->minima[lane] <= minima[p];
        EACH_PART enough[p] = UNLESS(counts[p] < screen->k, minima[p]);
        return NAME(least)(enough);
    }
    int32_t bits = 0; /* of the largest number, to 5 binary digits, that fewer than k minima are below */
    for (int32_t bit = 1 << 30; bit >> 18; bit >>= 1) {
        INTS counts = {0};
        int below = 0;
        for (int p = 0; p < screen->groups * PARTS; p++) counts -= (INTS)PART(screen->minima) < (bits | bit);
        for (int lane = 0; lane < LANES; lane++) below += counts[lane];
        bits |= below < screen->k ? bit : 0;
    }
    float bound = INFINITY;
    if (bits < 0x7F800000) bits += 1 << 18, memcpy(&bound, &bits, sizeof bound);
    return bound;
}

/* Store a block's estimates, infinite for the points that are not wanted, and lower the minima. */
TARGET ALWAYS_INLINE void NAME(append)(FLOATS *sums, float *estimates, FLOATS *minima, Filter filter,
                                       uint32_t first) {
    if (filter.keys) EACH_PART {
        const INTS key = (INTS)PART(filter.keys + first);
        sums[p] = UNLESS((key < 0) | ((key >= filter.low) & (key <= filter.high)), sums[p]);
    }
    if (filter.bits) {
        static const int32_t lanes[BLOCK] = {1,   2,   4,    8,    16,   32,   64,    128,
                                             256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
        const uint8_t *bytes = filter.bits + first / 8;
        const int32_t bits = (bytes[0] | bytes[1] << 8 | bytes[2] << 16) >> first % 8;
        EACH_PART sums[p] = UNLESS(((INTS)PART(lanes) & bits) == 0, sums[p]);
    }
    EACH_PART PART(estimates) = sums[p], minima[p] = MIN(sums[p], minima[p]);
}

#define SCREEN_BLOCKS(fill_sums)                                                                                      \
    const Filter wanted = *filter;                                                                                 \
    const ptrdiff_t before = screen->blocks;                                                                          \
    float *estimates = screen->estimates + before * BLOCK;                                                            \
    uint32_t *firsts = screen->firsts + before;                                                                       \
    FLOATS sums[PARTS], minima[PARTS];                                                                                \
    EACH_PART minima[p] = PART(screen->minima);                                                                       \
    screen->blocks += (size + BLOCK - 1) / BLOCK;                                                                     \
    for (; size > 0; size -= BLOCK, first += BLOCK, blocks += width * BLOCK, estimates += BLOCK) {                    \
        fill_sums;                                                                                                    \
        NAME(append)(sums, estimates, minima, wanted, *firsts++ = first);                                             \
    }                                                                                                                 \
    if (screen->groups == 1) EACH_PART PART(screen->minima) = minima[p];                                              \
    for (ptrdiff_t b = before; screen->groups > 1 && b < screen->blocks; b++) {                                       \
        float *group = screen->minima + (uint32_t)b % screen->groups * BLOCK;                                         \
        EACH_PART PART(group) = MIN(PART(screen->estimates + b * BLOCK), PART(group));                                \
    }

/* How far a point with this estimate can be. */
TARGET ALWAYS_INLINE double NAME(reach)(const Frame *frame, const Screen *screen, float estimate, int norm) {
    const double length = norm == FRAME_L2 ? sqrtf(estimate) : estimate;
    return length < LARGEST_OFFSET / 4 ? (length + screen->slack) * (1 + 2 * SCREEN_ERROR) * frame->unit : INFINITY;
}

/* Estimate the distances to a cell's points. Returns a distance that k screened points are within, or infinity. */
TARGET ALWAYS_INLINE double NAME(screen)(const Frame *frame, Screen *screen, const double *query, uint32_t cell,
                                         const float *blocks, uint32_t first, ptrdiff_t size, const Filter *filter,
                                         int norm, ptrdiff_t width) {
    float offset[MOST_COLUMNS];
    const double length = NAME(offset)(frame, query, cell, offset, width);
    double slack = SCREEN_ERROR / 4 * length + SCREEN_TINY;
    if (!(length < LARGEST_OFFSET / 2)) {
        slack = INFINITY;
        for (ptrdiff_t c = 0; c < width; c++) offset[c] = 0;
    }
    screen->slack = slack > screen->slack ? slack : screen->slack;
    SCREEN_BLOCKS(NAME(estimate)(sums, blocks, offset, norm, width))
    return NAME(reach)(frame, screen, NAME(kth_estimate)(screen), norm);
}

/* The largest estimate that a point within `reach` can have. */
TARGET ALWAYS_INLINE float NAME(limit)(const Frame *frame, const Screen *screen, double reach, int norm) {
    const double limit = (reach * frame->scale + screen->slack) * (1 + 2 * SCREEN_ERROR);
    return float_at_most(norm == FRAME_L2 ? limit * limit : limit, FLT_MAX);
}

TARGET ALWAYS_INLINE void NAME(pivot_gaps)(FLOATS *gaps, const float *block, const Pivots *pivots) {
    EACH_PART gaps[p] = SPLAT(0);
    for (int t = 0; t < pivots->count; t++)
        EACH_PART {
            const FLOATS gap = PART(block + pivots->columns[t] * BLOCK) - pivots->distances[t];
            gaps[p] = MAX(ABS(gap) - pivots->slacks[t], gaps[p]);
        }
}

/* As `screen`, but an estimate is a bound from below: the most by which a point's distance to a pivot differs from
 * the query's. A distance that the build did not evaluate is NaN, and is passed over. */
TARGET static void NAME(screen_pivots)(Screen *screen, const Pivots *pivots, const float *blocks, ptrdiff_t width,
                                       uint32_t first, ptrdiff_t size, const Filter *filter) {
    SCREEN_BLOCKS(NAME(pivot_gaps)(sums, blocks, pivots))
}

/* List the slots, 16 to a block, whose estimates lie in (above, limit]. `slots` needs room for 4 more. */
TARGET ALWAYS_INLINE ptrdiff_t NAME(between)(const Screen *screen, int from_0, float above, float limit,
                                             uint32_t *slots) {
    const ptrdiff_t blocks = screen->blocks;
    const float *estimates = screen->estimates;
    uint32_t *to = slots;
    for (ptrdiff_t b = 0; b < blocks; b += 4) {
        uint64_t lanes = 0;
        for (int t = 0; t < 4; t++) { /* past the last block lies room for three more */
            INTS masks[PARTS];
            EACH_PART {
                const FLOATS estimate = PART(estimates + (b + t) * BLOCK);
                masks[p] = from_0 ? estimate <= limit : (estimate > above) & (estimate <= limit);
            }
            lanes |= (uint64_t)BITS(masks) << BLOCK * t;
        }
        if (blocks - b < 4) lanes &= ((uint64_t)1 << BLOCK * (blocks - b)) - 1;
        do /* by fours, to spare the branch predictor */
            for (int t = 0; t < 4; t++) {
                *to = (uint32_t)(b * BLOCK + __builtin_ctzll(lanes | (uint64_t)1 << 63));
                to += lanes != 0, lanes &= lanes - 1;
            }
        while (lanes);
    }
    return to - slots;
}

TARGET static ptrdiff_t NAME(survivors)(const Screen *screen, float above, float limit, uint32_t *slots) {
    return NAME(between)(screen, 0, above, limit, slots);
}

/* List the positions of the screened points that may be among the k nearest within `reach`. If they are few and a bound
 * is wanted, they come in the order of their estimates, which is all but that of their distances. */
TARGET ALWAYS_INLINE ptrdiff_t NAME(shortlist)(const Frame *frame, const Screen *screen, double reach,
                                               uint32_t *positions, int norm) {
    int32_t keys[MOST_SORTED + 3 * LANES], before[MOST_SORTED + 3 * LANES], sorted[MOST_SORTED];
    uint32_t unsorted[MOST_SORTED];
    ptrdiff_t count = NAME(between)(screen, 1, 0, NAME(limit)(frame, screen, reach, norm), positions);
    if (count < 2 || count > MOST_SORTED || !screen->groups) {
        for (ptrdiff_t t = 0; t < count; t++)
            positions[t] = screen->firsts[positions[t] / BLOCK] + positions[t] % BLOCK;
        return count;
    }
    for (ptrdiff_t t = 0; t < count; t++) { /* a key is an estimate with its last bits replaced, so that keys differ */
        memcpy(keys + t, screen->estimates + positions[t], 4);
        keys[t] = (keys[t] & -MOST_SORTED) | (int32_t)t;
        unsorted[t] = screen->firsts[positions[t] / BLOCK] + positions[t] % BLOCK;
    }
    for (ptrdiff_t first = 0; first < count; first += 3 * LANES) {
        INTS own[3], counts[3] = {{0}};
        for (int p = 0; p < 3; p++) own[p] = (INTS)PART(keys + first);
        for (ptrdiff_t t = 0; t < count; t++)
            for (int p = 0; p < 3; p++) counts[p] -= keys[t] < own[p];
        for (int p = 0; p < 3; p++) PART(before + first) = (FLOATS)counts[p];
    }
    for (ptrdiff_t t = 0; t < count; t++) sorted[before[t]] = keys[t], positions[before[t]] = unsorted[t];
    if (count <= screen->k) return count;
    int32_t bits = sorted[screen->k - 1] | (MOST_SORTED - 1);
    float estimate;
    memcpy(&estimate, &bits, 4);
    estimate = NAME(limit)(frame, screen, NAME(reach)(frame, screen, estimate, norm), norm);
    memcpy(&bits, &estimate, 4);
    ptrdiff_t kept = screen->k;
    while (kept < count && (sorted[kept] & -MOST_SORTED) <= bits) kept++;
    return kept;
}

#define SHAPE(name, norm, width)                                                                                      \
    TARGET static void NAME(follow_##name)(const Frame *frame, const double *const *queries, ptrdiff_t count,         \
                                           uint32_t *at, const uint32_t *targets, ptrdiff_t targets_stride,           \
                                           const float *offsets, ptrdiff_t offsets_stride) {                          \
        NAME(follow)(frame, queries, count, at, targets, targets_stride, offsets, offsets_stride, norm, width);       \
    }                                                                                                                 \
    TARGET static unsigned NAME(bound_links_##name)(const Frame *frame, const double *query, uint32_t home,           \
                                                    double distance, const float *block, double reach, float *lower) {\
        return NAME(bound_links)(frame, query, home, distance, block, reach, lower, norm, width);                     \
    }                                                                                                                 \
    TARGET static double NAME(screen_##name)(const Frame *frame, Screen *screen, const double *query, uint32_t cell,  \
                                             const float *blocks, uint32_t first, ptrdiff_t size,                     \
                                             const Filter *filter) {                                               \
        return NAME(screen)(frame, screen, query, cell, blocks, first, size, filter, norm, width);                    \
    }
#define SHAPES(name, norm)                                                                                            \
    SHAPE(name##_2, norm, 2)                                                                                          \
    SHAPE(name##_3, norm, 3)                                                                                          \
    SHAPE(name##_any, norm, frame->width)                                                                             \
    TARGET static ptrdiff_t NAME(shortlist_##name)(const Frame *frame, const Screen *screen, double reach,            \
                                                   uint32_t *positions) {                                             \
        return NAME(shortlist)(frame, screen, reach, positions, norm);                                                \
    }
#define LISTED(name, width)                                                                                           \
    {NAME(follow_##name##_##width), NAME(bound_links_##name##_##width), NAME(screen_##name##_##width),                \
     NAME(shortlist_##name)}
#define ALL_LISTED(name) {LISTED(name, 2), LISTED(name, 3), LISTED(name, any)}

SHAPES(l1, FRAME_L1)
SHAPES(l2, FRAME_L2)
SHAPES(max, FRAME_MAX)

static const ScreenLoops NAME(screen_loops) = {
    {ALL_LISTED(l1), ALL_LISTED(l2), ALL_LISTED(max)}, NAME(screen_pivots), NAME(kth_estimate), NAME(survivors)};

#undef NAME
#undef TARGET
#undef LANES
#undef MIN
#undef MAX
#undef ROOT
#undef FUSED
#undef BITS
#undef LEAST
