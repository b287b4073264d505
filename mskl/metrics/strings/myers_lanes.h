/* The banded recurrence of myers.pyx for one long query, with a different string in each 64-bit lane of a vector. */
#ifndef MSKL_MYERS_LANES_H
#define MSKL_MYERS_LANES_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint64_t *matches; /* as in a Pattern */
    const uint32_t *lines;
    ptrdiff_t length, words;
    ptrdiff_t bound, above, below; /* the band covers that of each string */
    void *scratch;                 /* two vectors for each word */
    const uint32_t *strings[8];    /* one for every lane */
    ptrdiff_t lengths[8];
    ptrdiff_t distances[8]; /* or any number above the bound */
} MyersLanes;

typedef void (*MeasureLanes)(MyersLanes *);

#define LOOPS "mskl/metrics/strings/myers_lanes_loops.h"
#include "mskl/metrics/lanes.h"

static const MeasureLanes MEASURE_LANES[] = FOR_EACH_ISA(measure_lanes);

#endif
