/* The vector loops of dot_filter.pyx: rough squared distances between many queries and a block of rows, in float32. */
#ifndef MSKL_DOTS_H
#define MSKL_DOTS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BLOCK_ROWS = 64,
    PANEL_VECTORS = 3, /* a panel of queries is this many vectors wide: 12, 24 or 48 queries */
    WIDEST_PANEL = 48,
};

typedef struct {
    ptrdiff_t width;
    const double *center, *scales;
    const double *factor; /* NULL, or a square matrix that multiplies a row between its centering and its scaling */
    float shrink; /* a little under 1/2: see dot_filter.pyx */
} Frame;

/* Move `count` rows into the frame, and give each its shrunken half square; -inf if it is too far out to judge. */
typedef void (*Sketch)(const Frame *, const void *rows, int single, ptrdiff_t count, float *values, float *halves);

/* In a join a row has a limit of its own, and also wants each query for which half + row · panel <= that limit less the
 * query's half. */
typedef struct {
    const float *row_limits, *query_halves;
} Join;

/* Compare BLOCK_ROWS sketched rows with a panel of negated queries, which is stored coordinate by coordinate. For each
 * row set the bit of each query for which half + row · panel <= limit. Returns the union of the rows' bits.
 * Meanwhile `ahead_lines` cache lines from `ahead` on are fetched. */
typedef uint64_t (*Screen)(ptrdiff_t width, const float *values, const float *halves, const float *panel,
                           const float *limits, const Join *or_null, uint64_t *hits, const char *ahead,
                           ptrdiff_t ahead_lines);

#define LOOPS "mskl/metrics/vector/dot_filter_loops.h"
#include "mskl/metrics/lanes.h"

static const Sketch SKETCH[] = FOR_EACH_ISA(sketch);
static const Screen SCREEN[] = FOR_EACH_ISA(screen);

#endif
