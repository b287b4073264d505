/* The loops of dot_filter.h, for one instruction set. */

#define LANES (VECTOR_BYTES / 4)
#define TILE_ROWS (VECTOR_BYTES == 64 ? 8 : 4) /* so that a tile's sums fill the registers */

typedef float NAME(Floats) __attribute__((vector_size(VECTOR_BYTES)));
typedef float NAME(Stored) __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
typedef int32_t NAME(Truths) __attribute__((vector_size(VECTOR_BYTES)));

TARGET static void NAME(sketch)(const Frame *frame, const void *rows, int single, ptrdiff_t count, float *values,
                                float *halves) {
    const ptrdiff_t width = frame->width;
    const double *restrict center = frame->center, *restrict scales = frame->scales;
    for (ptrdiff_t row = 0; row < count; row++) {
        float *restrict out = values + row * width;
        const float *singles = (const float *)rows + row * width;
        const double *doubles = (const double *)rows + row * width;
        if (frame->factor)
            for (ptrdiff_t axis = 0; axis < width; axis++) {
                double sum = 0;
                for (ptrdiff_t c = 0; c < width; c++)
                    sum += ((single ? singles[c] : doubles[c]) - center[c]) * frame->factor[c * width + axis];
                out[axis] = sum * scales[axis];
            }
        else if (single)
            for (ptrdiff_t c = 0; c < width; c++) out[c] = (singles[c] - center[c]) * scales[c];
        else
            for (ptrdiff_t c = 0; c < width; c++) out[c] = (doubles[c] - center[c]) * scales[c];
    }
    for (ptrdiff_t row = 0; row < count; row++) {
        float *out = values + row * width, square = 0;
        NAME(Floats) squares = {0};
        ptrdiff_t c = 0;
        for (; c + LANES <= width; c += LANES) squares += *(NAME(Stored) *)(out + c) * *(NAME(Stored) *)(out + c);
        if (c) {
            typedef float Four __attribute__((vector_size(16)));
            Four fours[LANES / 4];
            __builtin_memcpy(fours, &squares, sizeof fours);
            for (int part = 1; part < LANES / 4; part++) fours[0] += fours[part];
            square = (fours[0][0] + fours[0][2]) + (fours[0][1] + fours[0][3]);
        }
        for (; c < width; c++) square += out[c] * out[c];
        halves[row] = square * frame->shrink;
        if (!(square < 1e30f)) {
            __builtin_memset(out, 0, width * sizeof(float));
            halves[row] = -INFINITY;
        }
    }
}

TARGET ALWAYS_INLINE uint64_t NAME(screen_block)(ptrdiff_t width, const float *values, const float *halves,
                                                 const float *panel, const float *limits, int joins, const Join *join,
                                                 uint64_t *hits, const char *ahead, ptrdiff_t ahead_lines) {
    const NAME(Stored) *query_halves = joins ? (const NAME(Stored) *)join->query_halves : NULL;
    const NAME(Stored) *queries = (const NAME(Stored) *)panel;
    const NAME(Floats) zero = {0};
    const char *ahead_end = ahead + 64 * ahead_lines;
    uint64_t any = 0;
    for (int first = 0; first < BLOCK_ROWS; first += TILE_ROWS) {
        NAME(Floats) sums[TILE_ROWS][PANEL_VECTORS];
#pragma GCC unroll 8
        for (int row = 0; row < TILE_ROWS; row++)
#pragma GCC unroll 3
            for (int v = 0; v < PANEL_VECTORS; v++) sums[row][v] = halves[first + row] - zero;
        const float *tile = values + first * width;
        ptrdiff_t c = 0;
        do {
            __builtin_prefetch(ahead, 0, 2);
            ahead += ahead < ahead_end ? 64 : 0;
#pragma GCC unroll 8
            for (int row = 0; row < TILE_ROWS; row++)
#pragma GCC unroll 3
                for (int v = 0; v < PANEL_VECTORS; v++)
                    sums[row][v] = FUSED(queries[c * PANEL_VECTORS + v], tile[row * width + c], sums[row][v]);
        } while (++c < width);
#pragma GCC unroll 8
        for (int row = 0; row < TILE_ROWS; row++) {
            uint64_t near = 0;
#pragma GCC unroll 3
            for (int v = 0; v < PANEL_VECTORS; v++) {
                NAME(Truths) within = sums[row][v] <= ((const NAME(Stored) *)limits)[v];
                if (joins) within |= sums[row][v] <= join->row_limits[first + row] - query_halves[v];
                near |= SIGNS(within) << v * LANES;
            }
            any |= hits[first + row] = near;
        }
    }
    return any;
}

TARGET static uint64_t NAME(screen)(ptrdiff_t width, const float *values, const float *halves, const float *panel,
                                    const float *limits, const Join *join, uint64_t *hits, const char *ahead,
                                    ptrdiff_t ahead_lines) {
    if (join) return NAME(screen_block)(width, values, halves, panel, limits, 1, join, hits, ahead, ahead_lines);
    return NAME(screen_block)(width, values, halves, panel, limits, 0, NULL, hits, ahead, ahead_lines);
}

#undef LANES
#undef TILE_ROWS
