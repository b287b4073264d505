/* The loop of myers_batch.h, for one instruction set and each size of lane. */

typedef int8_t NAME(Bytes) __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t NAME(Words) __attribute__((vector_size(VECTOR_BYTES)));

/* The number of bits set in each group of 4. */
#define NIBBLE_COUNTS(v)                                                                                              \
    ({                                                                                                                \
        NAME(Words) pairs = (NAME(Words))(v);                                                                         \
        pairs -= pairs >> 1 & 0x5555555555555555;                                                                     \
        (pairs & 0x3333333333333333) + (pairs >> 2 & 0x3333333333333333);                                             \
    })

#define COMPARE_LOOP(bits)                                                                                            \
    TARGET static ptrdiff_t NAME(compare##bits)(MyersBatch *batch, const uint16_t *lines, const uint32_t *symbols,    \
                                                const int64_t *starts, ptrdiff_t length, ptrdiff_t first,             \
                                                ptrdiff_t stop, uint64_t *hits) {                                     \
        typedef uint##bits##_t Lanes __attribute__((vector_size(VECTOR_BYTES), may_alias));                           \
        const Lanes positions = *(Lanes *)batch->positions, limits = *(Lanes *)batch->limits, none = {0};             \
        for (; first < stop; first++) {                                                                               \
            const uint32_t *string = symbols + starts[first];                                                         \
            if (first + 8 < stop) {                                                                                   \
                __builtin_prefetch(symbols + starts[first + 8]);                                                      \
                __builtin_prefetch(symbols + starts[first + 8] + length);                                             \
            }                                                                                                         \
            Lanes rises = ~none, falls = none;                                                                        \
            for (ptrdiff_t at = 0; at < length; at++) {                                                               \
                const Lanes matches = *(Lanes *)batch->matches[lines[string[at]]] | falls;                            \
                const Lanes level = (((matches & rises) + rises) ^ rises) | matches;                                  \
                const Lanes no_rise = ~falls & (level | rises), fall = level & rises;                                 \
                const Lanes no_rise_above = no_rise + no_rise;                                                        \
                rises = (fall + fall) | (no_rise_above & ~level);                                                     \
                falls = level & ~no_rise_above;                                                                       \
            }                                                                                                         \
            /* The last column starts at `length`, and its rises and falls lead down to the distance. */              \
            const NAME(Words) nibbles = NIBBLE_COUNTS(rises & positions) + NIBBLE_COUNTS(~falls & positions);         \
            Lanes scores = (Lanes)((nibbles & 0x0F0F0F0F0F0F0F0F) + (nibbles >> 4 & 0x0F0F0F0F0F0F0F0F));             \
            for (int shift = 8; shift < bits; shift *= 2) scores += scores >> shift;                                  \
            scores &= 0xFF;                                                                                           \
            const NAME(Bytes) wanted = (NAME(Bytes))(scores < limits);                                                \
            if ((*hits = BYTE_SIGNS(wanted))) {                                                                       \
                for (int lane = 0; lane < VECTOR_BYTES * 8 / bits; lane++) batch->scores[lane] = scores[lane];        \
                break;                                                                                                \
            }                                                                                                         \
        }                                                                                                             \
        return first;                                                                                                 \
    }

COMPARE_LOOP(8)
COMPARE_LOOP(16)
COMPARE_LOOP(32)
COMPARE_LOOP(64)

static const Compare NAME(compare)[] = {NAME(compare8), NAME(compare16), NAME(compare32), NAME(compare64)};

#undef NIBBLE_COUNTS
#undef COMPARE_LOOP
