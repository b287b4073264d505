/* The vector loop of myers_batch.pyx: the recurrence of myers.pyx or indel.pyx, with a different short query in each lane. */
#ifndef MSKL_MYERS_BATCH_H
#define MSKL_MYERS_BATCH_H

#include <stddef.h>
#include <stdint.h>

/* Each line is one vector, in 64 bytes. A lane is 1, 2, 4 or 8 bytes, and has a bit for each position of its query. */
typedef struct {
    unsigned char positions[64]; /* the bits that the query has */
    unsigned char limits[64];    /* a string is wanted if its score is below this */
    unsigned char offsets[64];   /* in a join, it is also wanted below this plus `factor` times its own bound */
    unsigned char scores[64];    /* of the last hit: distance - string's length + query's length */
    unsigned char matches[1 + 512][64];
} MyersBatch;

/* Strings of one length. */
typedef struct {
    const uint32_t *symbols, *items;
    const int64_t *starts;     /* of each string in `symbols` */
    const double *join_bounds; /* by item, or NULL */
    ptrdiff_t length, count;
    int factor;
} Stretch;

/* Compare the strings from `first` on, until one is wanted. Returns it, or their count, and sets in `hits`
 * the bits of the bytes of the lanes that want it. A symbol's line of `matches` is in `lines`. */
typedef ptrdiff_t (*Compare)(MyersBatch *, const uint16_t *lines, const Stretch *, ptrdiff_t first, uint64_t *hits);

#define LOOPS "mskl/metrics/strings/myers_batch_loops.h"
#include "mskl/metrics/lanes.h"

/* By instruction set, then by log2 of a lane's bytes, plus 4 for the indel distance. */
static const Compare *const COMPARE[] = FOR_EACH_ISA(compare);

#endif
