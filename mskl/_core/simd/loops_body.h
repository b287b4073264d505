/* The loops of loops.h, written once. That file includes this one for each instruction set. */

#define INTS NAME(Ints)
#define REALS NAME(Reals)
typedef int64_t INTS __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef double REALS __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

#define AT(p) (*(INTS *)(p))
#define SPLAT(x) ((INTS){0} + (int64_t)(x))
#define ALL ((1u << LANES) - 1)
#define FIRST(n, most) ((1u << ((n) < (most) ? (n) : (most))) - 1)
#define EVEN_LANES _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30)
#define LANE_NUMBERS AT(((const int64_t[]){0, 1, 2, 3, 4, 5, 6, 7}))

TARGET ALWAYS_INLINE int64_t NAME(largest)(INTS v) {
#if LANES == 8
    return _mm512_reduce_max_epi64((__m512i)v);
#else
    int64_t most = v[0];
    for (int lane = 1; lane < LANES; lane++) most = v[lane] > most ? v[lane] : most;
    return most;
#endif
}

/* Of 2 * LANES entries, those whose distance has a key of at most `within`, and those whose radius has one of at most
 * `closing`. AVX-512 takes their 32-bit halves apart, which fit one vector each. */
TARGET ALWAYS_INLINE void NAME(scan)(const int64_t *at, int64_t within, int64_t closing, unsigned *near,
                                     unsigned *closed) {
#if LANES == 8
    const __m512i keys = _mm512_permutex2var_epi32((__m512i)AT(at), EVEN_LANES, (__m512i)AT(at + 8));
    const __m512i radius = _mm512_srli_epi32(keys, GAP_BITS), gap = keys & _mm512_set1_epi32(FAR_BELOW);
    const __mmask16 beyond = _mm512_cmpgt_epi32_mask(_mm512_sub_epi32(radius, gap), _mm512_set1_epi32(within));
    *near = ~(unsigned)_mm512_mask_cmplt_epi32_mask(beyond, gap, _mm512_set1_epi32(FAR_BELOW));
    *closed = _mm512_cmple_epi32_mask(radius, _mm512_set1_epi32(closing));
#else
    *near = *closed = 0;
    for (int lane = 0; lane < 2 * LANES; lane += LANES) {
        const INTS radius = AT(at + lane) >> GAP_BITS & TOP_KEY, gap = AT(at + lane) & FAR_BELOW;
        *near |= (ABOVE(SPLAT(within + 1), radius - gap) | ABOVE(gap, SPLAT(FAR_BELOW - 1))) << lane;
        *closed |= ABOVE(SPLAT(closing + 1), radius) << lane;
    }
#endif
}

/* Write the ranks of the chosen ones of 2 * LANES entries, and return their number. */
TARGET ALWAYS_INLINE int NAME(write_ranks)(const int64_t *at, unsigned chosen, uint32_t *ranks) {
#if LANES == 8
    const __m512i odd_lanes = EVEN_LANES | _mm512_set1_epi32(1);
    const __m512i all = _mm512_permutex2var_epi32((__m512i)AT(at), odd_lanes, (__m512i)AT(at + 8));
    _mm512_storeu_si512(ranks, _mm512_maskz_compress_epi32(chosen, all));
#else
    NARROW(ranks, PACK(AT(at) >> 32, chosen & ALL));
    NARROW(ranks + COUNT(chosen & ALL), PACK(AT(at + LANES) >> 32, chosen >> LANES));
#endif
    return COUNT(chosen);
}

/* Find the frontier in the entries that end at `end`, starting from `at`, which is after their sentinel. From there
 * write the ranks whose distance has a key of at most `within`. Stop with the first entry whose radius has a key of at
 * most `closing`: later points that near need not be entries. `settled` gets the last rank written, or NO_RANK if the
 * entries ran out, or the frontier itself if they had closed before it. `ranks` has room for `enough` + PADDING. */
TARGET static ptrdiff_t NAME(select)(const int64_t *at, const int64_t *end, uint32_t frontier, int64_t closing,
                                     int64_t within, ptrdiff_t enough, uint32_t *ranks, uint32_t *settled) {
    const INTS unsettled = SPLAT(((int64_t)frontier + 1) << 32);
    while (at < end && rank_in(at[-1]) <= frontier) at += end - at < LANES ? end - at : LANES;
    unsigned behind;
    do {
        at -= 2 * LANES;
        behind = ABOVE(unsettled, AT(at)) | ABOVE(unsettled, AT(at + LANES)) << LANES;
    } while (!behind);
    at += 32 - __builtin_clz(behind);
    *settled = frontier;
    if (radius_key_in(at[-1]) <= closing) return 0;

    ptrdiff_t count = 0;
    for (;; at += 2 * LANES) {
        unsigned near, closed;
        NAME(scan)(at, within, closing, &near, &closed);
        const unsigned present = FIRST(end - at, 2 * LANES);
        closed &= present;
        count += NAME(write_ranks)(at, (near | closed) & present & (closed ^ (closed - 1)), ranks + count);
        if (closed | (count >= enough) | (end - at <= 2 * LANES)) {
            *settled = closed | (count >= enough) ? ranks[count - 1] : NO_RANK;
            return count;
        }
    }
}

/* The position of the point whose entries promise to settle the most ranks. A ball of `radius` stayed open for `span`
 * ranks, and a ball's life is taken to go with its radius to the minus `power`. The bits of a double are nearly its
 * logarithm, so that takes no division. */
TARGET static ptrdiff_t NAME(choose)(const uint32_t *ranks, const double *distances, ptrdiff_t count, double reach,
                                     double radius, double span, int power) {
    const int64_t position_bits = 0xFFFFFF, two_to_52 = bits_of(0x1p52);
    INTS best = SPLAT(0);
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        const INTS position = LANE_NUMBERS + t, present = position < count;
        const INTS ball = (INTS)((REALS)(AT(distances + t) & present) + reach);
        /* How much smaller each one's ball would be, within 64 octaves either way. */
        const INTS smaller = MIN(MAX(ball, SPLAT(bits_of(radius * 0x1p-64))), SPLAT(bits_of(radius * 0x1p64)));
        INTS life = SPLAT(bits_of(span));
        for (int p = 0; p < power; p++) life += bits_of(radius) - smaller;
        const REALS score = (REALS)(WIDEN(ranks + t) | two_to_52) - 0x1p52 + (REALS)life;
        best = MAX(best, (((INTS)score & ~position_bits) | (position & position_bits)) & present);
    }
    const ptrdiff_t chosen = NAME(largest)(best) & position_bits;
    return chosen < count ? chosen : count - 1;
}

/* `nearest` has `vectors` vectors, in registers when that is a constant. */
TARGET ALWAYS_INLINE ptrdiff_t NAME(admit_to)(INTS *nearest, ptrdiff_t vectors, const uint32_t *ranks,
                                              const double *distances, ptrdiff_t count, int64_t *entries) {
    enum { BATCH = 32 };
    ptrdiff_t added = 0;
    for (ptrdiff_t first = 0; first < count; first += BATCH) {
        int64_t rank[BATCH + LANES], distance[BATCH + LANES], radius[1 + BATCH + LANES];
        ptrdiff_t size = 0;
        for (ptrdiff_t t = first; t < count && t < first + BATCH; t += LANES) {
            const unsigned inside = ABOVE(SPLAT(nearest[0][0]), AT(distances + t)) & FIRST(count - t, LANES);
            AT(rank + size) = PACK(WIDEN(ranks + t), inside);
            AT(distance + size) = PACK(AT(distances + t), inside);
            size += COUNT(inside);
        }
        radius[0] = nearest[0][0];
        for (ptrdiff_t t = 0; t < size; t++) {
            /* Drops the largest and sorts the distance in, or changes nothing if it is the largest. */
            for (ptrdiff_t v = 0; v < vectors; v++) {
                INTS after = SPLAT(0);
                if (v + 1 < vectors) after = nearest[v + 1];
                nearest[v] = MAX(NEXT(nearest[v], after), MIN(nearest[v], SPLAT(distance[t])));
            }
            radius[t + 1] = nearest[0][0];
        }
        for (ptrdiff_t t = 0; t < size; t += LANES) {
            const unsigned entered = ABOVE(AT(radius + t), AT(distance + t)) & FIRST(size - t, LANES);
            const INTS key = AT(radius + t + 1) >> KEY_SHIFT, gap = key - (AT(distance + t) >> KEY_SHIFT);
            const INTS entry = AT(rank + t) << 32 | key << GAP_BITS | ((gap | (gap > FAR_BELOW)) & FAR_BELOW);
            AT(entries + added) = PACK(entry, entered);
            added += COUNT(entered);
        }
    }
    return added;
}

#define ADMIT_IN_REGISTERS(width)                                                                                     \
    if (alpha <= (width)) {                                                                                           \
        INTS held[(width) / LANES];                                                                                   \
        for (int v = 0; v < (width) / LANES; v++) held[v] = AT(nearest + v * LANES);                                  \
        const ptrdiff_t added = NAME(admit_to)(held, (width) / LANES, ranks, distances, count, entries);              \
        for (int v = 0; v < (width) / LANES; v++) AT(nearest + v * LANES) = held[v];                                  \
        return added;                                                                                                 \
    }

/* Offer points, in rank order, to a finger list, and write an entry for each that enters. The list is its distances,
 * descending, then zeros up to a multiple of 8. `entries` needs room for `count` + 8. */
TARGET static ptrdiff_t NAME(admit)(double *nearest, ptrdiff_t alpha, const uint32_t *ranks, const double *distances,
                                    ptrdiff_t count, int64_t *entries) {
    ADMIT_IN_REGISTERS(8)
    ADMIT_IN_REGISTERS(16)
    ADMIT_IN_REGISTERS(24)
    ADMIT_IN_REGISTERS(32)
    return NAME(admit_to)((INTS *)nearest, (alpha + LANES - 1) / LANES, ranks, distances, count, entries);
}

/* Drop the points beyond `bound` or after `last_rank`, and return how many are left. */
TARGET static ptrdiff_t NAME(keep)(uint32_t *ranks, double *distances, ptrdiff_t count, double bound,
                                   uint32_t last_rank) {
    ptrdiff_t kept = 0;
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        const INTS rank = WIDEN(ranks + t), distance = AT(distances + t);
        const unsigned mask =
            FIRST(count - t, LANES) & ~(ABOVE(distance, SPLAT(bits_of(bound))) | ABOVE(rank, SPLAT(last_rank)));
        NARROW(ranks + kept, PACK(rank, mask));
        AT(distances + kept) = PACK(distance, mask);
        kept += COUNT(mask);
    }
    return kept;
}

/* Drop the ranks that are among the `known` ones, and return how many are left. */
TARGET static ptrdiff_t NAME(without)(uint32_t *ranks, ptrdiff_t count, const uint32_t *known, ptrdiff_t known_count) {
    ptrdiff_t kept = 0;
    for (ptrdiff_t t = 0; t < count; t += 2 * LANES) {
        const INTS rank[2] = {WIDEN(ranks + t), WIDEN(ranks + t + LANES)};
        INTS differs[2] = {SPLAT(1), SPLAT(1)};
        for (ptrdiff_t j = 0; j < known_count; j++)
            for (int v = 0; v < 2; v++) differs[v] &= rank[v] != SPLAT(known[j]);
        for (int v = 0; v < 2; v++) {
            const unsigned mask = ABOVE(differs[v], SPLAT(0)) & FIRST(count - t, 2 * LANES) >> v * LANES;
            NARROW(ranks + kept, PACK(rank[v], mask));
            kept += COUNT(mask);
        }
    }
    return kept;
}

/* The least distance from `low` up, and the largest up to `high`. The distances end in a vector of infinities. */
TARGET ALWAYS_INLINE int64_t NAME(least_from)(const double *distances, ptrdiff_t count, int64_t low) {
    INTS least = SPLAT(bits_of(INFINITY));
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        const INTS distance = AT(distances + t);
        least = MIN(least, low ? MAX(distance, (distance < low) & bits_of(INFINITY)) : distance);
    }
    return -NAME(largest)(-least);
}

TARGET ALWAYS_INLINE int64_t NAME(largest_to)(const double *distances, ptrdiff_t count, int64_t high) {
    INTS most = SPLAT(0);
    for (ptrdiff_t t = 0; t < count; t += LANES) most = MAX(most, AT(distances + t) & (AT(distances + t) <= high));
    return NAME(largest)(most);
}

/* The k-th smallest distance, of at least k, by bisection on its bits. */
TARGET static double NAME(kth)(double *distances, ptrdiff_t count, ptrdiff_t k) {
    AT(distances + count) = SPLAT(bits_of(INFINITY));
    int64_t low = NAME(least_from)(distances, count, 0);
    if (k == 1) return double_of(low);
    /* Any k distances bound the k-th, and the last ones found tend to be the least. */
    int64_t high = NAME(largest_to)(distances + count - k, k, bits_of(INFINITY) - 1);
    for (ptrdiff_t within = -1, round = 1; within != k && low < high; round++) {
        const int64_t middle = low + (high - low) / 2;
        within = 0;
        for (ptrdiff_t t = 0; t < count; t += LANES) within += COUNT(ABOVE(SPLAT(middle + 1), AT(distances + t)));
        low = within < k ? middle + 1 : low;
        high = within < k ? high : middle;
        if (round % 10 == 0) { /* with ties no count may equal k: close in on the distances that are left */
            low = NAME(least_from)(distances, count, low);
            high = NAME(largest_to)(distances, count, high);
        }
    }
    return double_of(NAME(largest_to)(distances, count, high));
}

/* The positions that sort a few (key, row) pairs with distinct rows, by counting those before each. */
TARGET static void NAME(order)(double *keys, uint32_t *rows, ptrdiff_t count, uint32_t *positions) {
    for (ptrdiff_t first = 0; first < count; first += LANES) {
        const INTS key = AT(keys + first), row = WIDEN(rows + first);
        INTS before = SPLAT(0);
        for (ptrdiff_t t = 0; t < count; t++) before -= SPLAT(bits_of(keys[t])) + (SPLAT(rows[t]) < row) < key;
        for (int lane = 0; lane < LANES; lane++)
            positions[first + lane < count ? before[lane] : count] = (uint32_t)(first + lane);
    }
}

/* The positions of the three least of 16 distances, a hexadecimal digit each. Near ties may come in either order. */
TARGET static uint32_t NAME(three_least)(const double *distances) {
    INTS tagged[16 / LANES];
    for (int t = 0; t < 16; t += LANES) tagged[t / LANES] = (AT(distances + t) & ~15) | (LANE_NUMBERS + t);
    uint32_t digits = 0;
    for (int round = 0; round < 3; round++) {
        INTS least = tagged[0];
        for (int v = 1; v < 16 / LANES; v++) least = MIN(least, tagged[v]);
        const int64_t found = -NAME(largest)(-least);
        for (int v = 0; v < 16 / LANES; v++) tagged[v] = MAX(tagged[v], (tagged[v] == found) & bits_of(INFINITY));
        digits = digits << 4 | (found & 15);
    }
    return digits;
}

static const Loops NAME(loops) = {NAME(select), NAME(choose), NAME(admit), NAME(keep),
                                  NAME(without), NAME(kth), NAME(order), NAME(three_least)};

#undef NAME
#undef TARGET
#undef LANES
#undef ABOVE
#undef PACK
#undef WIDEN
#undef NARROW
#undef NEXT
#undef MAX
#undef MIN
#undef COUNT
