/* One 64-bit entry stands for each point j that ever was in a finger list of p. The entries of p lie in rank order,
 * after a sentinel, so a build only appends.
 *
 *     bits 63..32   j
 *     bits 31..12   the key of the list's radius once j has entered; infinity while the first list is filling
 *     bits 11..0    how far the key of d(p, j) lies below that, or FAR_BELOW for "that far or more"
 *
 * A key is the exponent and the top 9 mantissa bits of a double. It keeps the whole range, errs by at most 0.2%, and
 * never decreases with the distance, so comparing keys can only let too much through.
 */
#ifndef MSKL_ENTRY_H
#define MSKL_ENTRY_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "mskl/_runtime/isa.h"

enum {
    GAP_BITS = 12,
    FAR_BELOW = 0xFFF,
    KEY_SHIFT = 43,
    TOP_KEY = 0xFFFFF, /* above the key of infinity */
    PADDING = 16       /* vector loops may touch this many items before or after those that they are given */
};
#define SENTINEL ((int64_t)0xFFFFFFFF)
#define NO_RANK ((uint32_t)0x7FFFFFFF)

ALWAYS_INLINE int64_t bits_of(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

ALWAYS_INLINE double double_of(int64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

ALWAYS_INLINE int64_t key_of(double distance) { return bits_of(distance) >> KEY_SHIFT & TOP_KEY; }

/* The least distance with this key. */
ALWAYS_INLINE double floor_of(int64_t key) { return double_of(key << KEY_SHIFT); }

ALWAYS_INLINE uint32_t rank_in(int64_t entry) { return (uint32_t)(entry >> 32); }
ALWAYS_INLINE int64_t radius_key_in(int64_t entry) { return entry >> GAP_BITS & TOP_KEY; }
ALWAYS_INLINE int64_t gap_in(int64_t entry) { return entry & FAR_BELOW; }

#endif
