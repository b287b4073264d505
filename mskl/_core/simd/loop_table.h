/* The vector loops of one instruction set. loops_body.h says what each does. */
#ifndef MSKL_LOOP_TABLE_H
#define MSKL_LOOP_TABLE_H

#include "mskl/_core/storage/entry.h"

typedef struct {
    ptrdiff_t (*select)(const int64_t *at, const int64_t *end, uint32_t frontier, int64_t closing, int64_t within,
                        ptrdiff_t enough, uint32_t *ranks, uint32_t *settled);
    ptrdiff_t (*choose)(const uint32_t *ranks, const double *distances, ptrdiff_t count, double reach, double radius,
                        double span, int power);
    ptrdiff_t (*admit)(double *nearest, ptrdiff_t alpha, const uint32_t *ranks, const double *distances,
                       ptrdiff_t count, int64_t *entries);
    ptrdiff_t (*keep)(uint32_t *ranks, double *distances, ptrdiff_t count, double bound, uint32_t last_rank);
    ptrdiff_t (*without)(uint32_t *ranks, ptrdiff_t count, const uint32_t *known, ptrdiff_t known_count);
    double (*kth)(double *distances, ptrdiff_t count, ptrdiff_t k);
    void (*order)(double *keys, uint32_t *rows, ptrdiff_t count, uint32_t *positions);
    uint32_t (*three_least)(const double *distances);
} Loops;

#endif
