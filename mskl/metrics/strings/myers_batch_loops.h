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

#define COMPARE_LOOP(name, bits, indel)                                                                               \
    TARGET static ptrdiff_t NAME(name##bits)(MyersBatch *batch, const uint16_t *lines, const Stretch *stretch,        \
                                             ptrdiff_t first, uint64_t *hits) {                                       \
        typedef uint##bits##_t Lanes __attribute__((vector_size(VECTOR_BYTES), may_alias));                           \
        const Lanes positions = *(Lanes *)batch->positions, limits = *(Lanes *)batch->limits, none = {0};             \
        const Stretch strings = *stretch;                                                                             \
        for (; first < strings.count; first++) {                                                                      \
            const uint32_t *string = strings.symbols + strings.starts[first];                                         \
            if (first + 8 < strings.count) {                                                                          \
                __builtin_prefetch(strings.symbols + strings.starts[first + 8]);                                      \
                __builtin_prefetch(strings.symbols + strings.starts[first + 8] + strings.length);                     \
            }                                                                                                         \
            Lanes rises = ~none, falls = none;                                                                        \
            for (ptrdiff_t at = 0; at < strings.length; at++) {                                                       \
                const Lanes matches = *(Lanes *)batch->matches[lines[string[at]]] | falls;                            \
                if (indel) {                                                                                          \
                    rises = (rises + (rises & matches)) | (rises & ~matches);                                         \
                    continue;                                                                                         \
                }                                                                                                     \
                const Lanes level = (((matches & rises) + rises) ^ rises) | matches;                                  \
                const Lanes no_rise = ~falls & (level | rises), fall = level & rises;                                 \
                const Lanes no_rise_above = no_rise + no_rise;                                                        \
                rises = (fall + fall) | (no_rise_above & ~level);                                                     \
                falls = level & ~no_rise_above;                                                                       \
            }                                                                                                         \
            /* The last column starts at the string's length, and its rises and falls lead down to the distance. */   \
            const NAME(Words) nibbles =                                                                               \
                NIBBLE_COUNTS(rises & positions) + NIBBLE_COUNTS((indel ? rises : ~falls) & positions);               \
            Lanes scores = (Lanes)((nibbles & 0x0F0F0F0F0F0F0F0F) + (nibbles >> 4 & 0x0F0F0F0F0F0F0F0F));             \
            for (int shift = 8; shift < bits; shift *= 2) scores += scores >> shift;                                  \
            scores &= 0xFF;                                                                                           \
            NAME(Bytes) wanted = (NAME(Bytes))(scores < limits);                                                      \
            if (strings.join_bounds) {                                                                                \
                const double bound = strings.join_bounds[strings.items[first]] * strings.factor;                      \
                const uint##bits##_t more = bound < 129 ? (int)bound : 129; /* no score is above 128 */               \
                wanted |= (NAME(Bytes))(scores < *(Lanes *)batch->offsets + more);                                    \
            }                                                                                                         \
            if ((*hits = BYTE_SIGNS(wanted))) {                                                                       \
                for (int lane = 0; lane < VECTOR_BYTES * 8 / bits; lane++) batch->scores[lane] = scores[lane];        \
                break;                                                                                                \
            }                                                                                                         \
        }                                                                                                             \
        return first;                                                                                                 \
    }

COMPARE_LOOP(levenshtein, 8, 0)
COMPARE_LOOP(levenshtein, 16, 0)
COMPARE_LOOP(levenshtein, 32, 0)
COMPARE_LOOP(levenshtein, 64, 0)
COMPARE_LOOP(indel, 8, 1)
COMPARE_LOOP(indel, 16, 1)
COMPARE_LOOP(indel, 32, 1)
COMPARE_LOOP(indel, 64, 1)

static const Compare NAME(compare)[] = {
    NAME(levenshtein8), NAME(levenshtein16), NAME(levenshtein32), NAME(levenshtein64),
    NAME(indel8),       NAME(indel16),       NAME(indel32),       NAME(indel64),
};

#undef NIBBLE_COUNTS
#undef COMPARE_LOOP
