/* The vector loop of myers_batch.pyx: the recurrence of myers.pyx, with a different short query in each lane. */
#ifndef MSKL_MYERS_BATCH_H
#define MSKL_MYERS_BATCH_H

#include <stddef.h>
#include <stdint.h>

/* Each line is one vector, in 64 bytes. A lane is 1, 2, 4 or 8 bytes, and has a bit for each position of its query. */
typedef struct {
    unsigned char positions[64]; /* the bits that the query has */
    unsigned char limits[64];    /* a string is wanted if its score is below this */
    unsigned char scores[64];    /* of the last hit: distance - string's length + query's length */
    unsigned char matches[1 + 512][64];
} MyersBatch;

/* Compare strings `first` to `stop`, all of one length, until one is wanted. Returns it, or `stop`, and sets in `hits`
 * the bits of the bytes of the lanes that want it. A symbol's line of `matches` is in `lines`. */
typedef ptrdiff_t (*Compare)(MyersBatch *, const uint16_t *lines, const uint32_t *symbols, const int64_t *starts,
                             ptrdiff_t length, ptrdiff_t first, ptrdiff_t stop, uint64_t *hits);

#define LOOPS "mskl/metrics/strings/myers_batch_loops.h"
#include "mskl/metrics/lanes.h"

static const Compare *const COMPARE[] = FOR_EACH_ISA(compare); /* by instruction set, then by log2 of a lane's bytes */

#endif
