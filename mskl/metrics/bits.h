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

/* List the rows from `first` to `stop` that differ from the query in at most `limit` bits, and count them. */
#define NEAR_PARAMETERS                                                                                               \
    const uint64_t *restrict rows, ptrdiff_t words, const uint64_t *restrict query, ptrdiff_t first, ptrdiff_t stop,  \
        int64_t limit, uint32_t *restrict found, double *restrict out
#define NEAR_ARGUMENTS(words) rows, words, query, first, stop, limit, found, out

/* Unrelated hashes differ in about 32 bits of a word, so under a limit up to this, one word rules nearly all out. */
enum { ONE_WORD_LIMIT = 24 };

/* The first pass has no branch, so it costs little on rows that their first word does not tell apart. */
ALWAYS_INLINE ptrdiff_t near_by_first_word(NEAR_PARAMETERS) {
    ptrdiff_t left = 0, count = 0;
#pragma GCC unroll 4
    for (ptrdiff_t row = first; row < stop; row++) {
        found[left] = row;
        left += __builtin_popcountll(rows[row * words] ^ query[0]) <= limit;
    }
    for (ptrdiff_t t = 0; t < left; t++) {
        int64_t differing = 0;
        for (ptrdiff_t w = 0; w < words; w++) differing += __builtin_popcountll(rows[found[t] * words + w] ^ query[w]);
        if (__builtin_expect(differing <= limit, 0)) found[count] = found[t], out[count++] = differing;
    }
    return count;
}

ALWAYS_INLINE ptrdiff_t near_loop(NEAR_PARAMETERS) {
    if (words > 2 && limit <= ONE_WORD_LIMIT) return near_by_first_word(NEAR_ARGUMENTS(words));
    ptrdiff_t count = 0;
#pragma GCC unroll 4
    for (ptrdiff_t row = first; row < stop; row++) {
        int64_t differing = 0;
        for (ptrdiff_t w = 0; w < words; w++) differing += __builtin_popcountll(rows[row * words + w] ^ query[w]);
        if (__builtin_expect(differing <= limit, 0)) found[count] = row, out[count++] = differing;
    }
    return count;
}

#ifdef MSKL_X86
TARGET_AVX2 static ptrdiff_t near_loop_popcnt(NEAR_PARAMETERS) {
    switch (words) {
        case 1: return near_loop(NEAR_ARGUMENTS(1));
        case 2: return near_loop(NEAR_ARGUMENTS(2));
        case 3: return near_loop(NEAR_ARGUMENTS(3));
        case 4: return near_loop(NEAR_ARGUMENTS(4));
        default: return near_loop(NEAR_ARGUMENTS(words));
    }
}
#else
#define near_loop_popcnt near_loop
#endif

static inline ptrdiff_t near_bit_rows(int isa, NEAR_PARAMETERS) {
    return isa == ISA_PORTABLE ? near_loop(NEAR_ARGUMENTS(words)) : near_loop_popcnt(NEAR_ARGUMENTS(words));
}

#endif
