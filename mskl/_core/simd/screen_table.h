/* What the screening loops work on, and their table. screen_loops.h has the loops and the bound on their error.
 *
 * A block holds one float32 column after another, each with a value for 16 points. A lane without a point is infinite.
 */
#ifndef MSKL_SCREEN_TABLE_H
#define MSKL_SCREEN_TABLE_H

#include <stddef.h>
#include <stdint.h>

enum {
    BLOCK = 16,
    MOST_COLUMNS = 24, /* of offsets, and of distances to pivots */
    MOST_GROUPS = 64,  /* of lanes, whose minima bound the k-th distance */
    MOST_SORTED = 256, /* points of a shortlist */
    LINK_COLUMNS = 2   /* a block of links starts with their lengths and their cells' radii */
};
enum { FRAME_L1, FRAME_L2, FRAME_MAX };

/* Values in blocks are distances times a scale, a power of two that brings the gaps between centers near 1. */
#define SCREEN_ERROR 0x1p-19   /* relative */
#define SCREEN_TINY 0x1p-60    /* absolute: covers underflow */
#define LARGEST_OFFSET 0x1p60  /* larger offsets are cut to this, so that no sum of squares overflows */
#define LONGEST_LINK 0x1p100   /* and longer links to this */

typedef struct {
    const double *centers; /* their coordinates, row by row */
    const double *scales;  /* what each column's offsets are multiplied by: the scale, times the metric's weight */
    double scale, unit;    /* unit = 1 / scale */
    ptrdiff_t width;
} Frame;

/* Wanted are the points whose key is not negative and lies outside low..high, and whose bit is set. Both arrays go by
 * position and have a block of padding. Either may be NULL. */
typedef struct {
    const int32_t *keys;
    int32_t low, high;
    const uint8_t *bits;
} Filter;

/* The estimates for the cells that one query has screened. */
typedef struct {
    float minima[MOST_GROUPS * BLOCK]; /* each lane's least estimate; blocks take the groups in turn */
    float *estimates;
    uint32_t *firsts; /* the position of each block's first point */
    ptrdiff_t blocks;
    int k, groups; /* no groups: no bound is wanted */
    double slack;  /* the largest absolute error of an estimate */
} Screen;

/* The pivots of a cell whose distance from the query is known. */
typedef struct {
    int count, columns[MOST_COLUMNS];
    float distances[MOST_COLUMNS], slacks[MOST_COLUMNS];
} Pivots;

typedef struct {
    void (*follow)(const Frame *, const double *const *queries, ptrdiff_t count, uint32_t *at, const uint32_t *targets,
                   ptrdiff_t targets_stride, const float *offsets, ptrdiff_t offsets_stride);
    unsigned (*bound_links)(const Frame *, const double *query, uint32_t home, double distance, const float *block,
                            double reach, float *lower);
    double (*screen)(const Frame *, Screen *, const double *query, uint32_t cell, const float *blocks, uint32_t first,
                     ptrdiff_t size, const Filter *);
    ptrdiff_t (*shortlist)(const Frame *, const Screen *, double reach, uint32_t *positions);
} OffsetLoops;

typedef struct {
    OffsetLoops offsets[3][3]; /* by norm; then for 2, 3 and any number of columns */
    void (*screen_pivots)(Screen *, const Pivots *, const float *blocks, ptrdiff_t width, uint32_t first,
                          ptrdiff_t size, const Filter *);
    float (*kth_estimate)(const Screen *);
    ptrdiff_t (*survivors)(const Screen *, float above, float limit, uint32_t *slots);
} ScreenLoops;

#endif
