/* Hamming and Jaccard distances between rows of bits, with the processor's population count where it has one. */
#ifndef MSKL_BITS_H
#define MSKL_BITS_H

#include <stddef.h>
#include <stdint.h>

#include "mskl/_runtime/isa.h"

#define BIT_PARAMETERS                                                                                                \
    const uint64_t *rows, ptrdiff_t words, int jaccard, const uint64_t *query, const uint32_t *items,                 \
        ptrdiff_t count, double *out
#define BIT_ARGUMENTS(words) rows, words, jaccard, query, items, count, out

ALWAYS_INLINE void bit_loop(BIT_PARAMETERS) {
    for (ptrdiff_t t = 0; t < count; t++) {
        const uint64_t *row = rows + items[t] * words;
        int64_t differing = 0, either = 0;
        for (ptrdiff_t w = 0; w < words; w++) differing += __builtin_popcountll(row[w] ^ query[w]);
        if (jaccard)
            for (ptrdiff_t w = 0; w < words; w++) either += __builtin_popcountll(row[w] | query[w]);
        out[t] = either ? (double)differing / (double)either : (double)differing;
    }
}

#ifdef MSKL_X86
TARGET_AVX2 static void bit_loop_popcnt(BIT_PARAMETERS) {
    if (words == 1) bit_loop(BIT_ARGUMENTS(1)); /* an image hash */
    else bit_loop(BIT_ARGUMENTS(words));
}
#else
#define bit_loop_popcnt bit_loop
#endif

static inline void bit_distances(int isa, BIT_PARAMETERS) {
    if (isa == ISA_PORTABLE) bit_loop(BIT_ARGUMENTS(words));
    else bit_loop_popcnt(BIT_ARGUMENTS(words));
}

#endif
