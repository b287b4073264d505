/* The loop of myers_lanes.h, for one instruction set. */

#define LANES (VECTOR_BYTES / 8)

typedef uint64_t NAME(Words) __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
typedef struct {
    NAME(Words) rises, falls;
} NAME(Block);

/* How much one lane's column rises from the top of block `first` down to `row`. */
TARGET ALWAYS_INLINE ptrdiff_t NAME(rise)(const NAME(Block) *column, int lane, ptrdiff_t first, ptrdiff_t row) {
    ptrdiff_t total = 0;
    for (ptrdiff_t word = first; 64 * word < row; word++) {
        const int beyond = 64 * word + 64 > row ? 64 * word + 64 - row : 0;
        total += __builtin_popcountll(column[word].rises[lane] << beyond);
        total -= __builtin_popcountll(column[word].falls[lane] << beyond);
    }
    return total;
}

/* Goes on in stretches that end where a string does, or where the band leaves a block. After each it reads the answer's
 * diagonal in each lane that is still open. */
TARGET static void NAME(measure_lanes)(MyersLanes *job) {
    NAME(Block) *column = (NAME(Block) *)job->scratch;
    const NAME(Words) none = {0};
    const ptrdiff_t words = job->words, below = job->below;
    const uint32_t *strings[LANES];
    ptrdiff_t tops[LANES] = {0}; /* with `at`, the entry above block `first` */
    ptrdiff_t at = 0, first = 0, ready = 0;
    unsigned open = (1u << LANES) - 1;
    while (open) {
        ptrdiff_t stop = 64 * first + 64 + job->above;
        if (stop > at + 64) stop = at + 64;
        for (int lane = 0; lane < LANES; lane++) {
            const int source = open >> lane & 1 ? lane : __builtin_ctz(open);
            strings[lane] = job->strings[source];
            if (stop > job->lengths[source]) stop = job->lengths[source];
        }
        for (; at < stop; at++) {
            for (; ready < words && 64 * ready <= at + below; ready++) column[ready] = (NAME(Block)){~none, none};
            const uint64_t *lines[LANES];
            for (int lane = 0; lane < LANES; lane++) lines[lane] = job->matches + job->lines[strings[lane][at]] * words;
            NAME(Words) rise_in = none + 1, fall_in = none;
            for (ptrdiff_t word = first; word < ready; word++) {
                NAME(Words) matches = none;
#pragma GCC unroll 8
                for (int lane = 0; lane < LANES; lane++) matches[lane] = lines[lane][word];
                matches |= fall_in;
                const NAME(Words) rises = column[word].rises, falls = column[word].falls;
                const NAME(Words) level = (((matches & rises) + rises) ^ rises) | matches | falls;
                const NAME(Words) rise = falls | ~(level | rises), fall = level & rises;
                const NAME(Words) rise_above = (rise + rise) | rise_in, fall_above = (fall + fall) | fall_in;
                column[word] = (NAME(Block)){fall_above | ~(level | rise_above), rise_above & level};
                rise_in = rise >> 63, fall_in = fall >> 63;
            }
        }
        const int leaves = at == 64 * first + 64 + job->above;
        for (int lane = 0; lane < LANES; lane++) {
            const ptrdiff_t row = at + job->length - job->lengths[lane];
            if (!(open >> lane & 1) || row < 0) continue;
            job->distances[lane] = at + tops[lane] + NAME(rise)(column, lane, first, row);
            if (at == job->lengths[lane] || job->distances[lane] > job->bound) open &= ~(1u << lane);
            if (leaves) tops[lane] += NAME(rise)(column, lane, first, 64 * first + 64);
        }
        first += leaves;
    }
}

#undef LANES
