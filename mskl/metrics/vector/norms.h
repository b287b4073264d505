/* Distances from one vector to many rows of a matrix under the 1, 2 and maximum norms, for each instruction set.
 *
 * Every path works in double precision and adds in the same order, so all give the same bits. Rows of fewer than 8
 * coordinates are summed left to right, several rows at a time. Wider rows are summed in 8 interleaved partial sums.
 */
#ifndef MSKL_NORMS_H
#define MSKL_NORMS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "mskl/_runtime/isa.h"

enum { NORM_L1, NORM_L2, NORM_MAX };

typedef struct {
    const void *values;
    ptrdiff_t width;
    int single; /* float32 values */
    int norm;
} Matrix;

typedef struct {
    void (*distances)(const Matrix *, const double *query, const uint32_t *rows, ptrdiff_t count, double *out);
    ptrdiff_t (*screen)(const Matrix *, const double *query, uint32_t first, uint32_t last, double bound,
                        uint32_t *rows, ptrdiff_t enough); /* NULL for wide rows */
} NormLoops;

ALWAYS_INLINE double value_at(const void *values, int single, ptrdiff_t at) {
    return single ? ((const float *)values)[at] : ((const double *)values)[at];
}

/* Outside these lengths a sum of squares may have overflowed, or lost digits to underflow. */
#define SHORTEST_SAFE 1e-140
#define LONGEST_SAFE 1e150

/* Each block below defines a vector of LANES doubles and its operations. `n` is the number of lanes to touch: it may
 * exceed LANES or be below 1, and the lanes past it read as 0. TWO_COLUMNS reads columns c and c + 1 of the
 * rows that HOLD_ROWS has put in `held`. LIST_WITHIN writes the rows whose lanes are within a bound, and counts
 * them. */

#define NAME(name) name##_portable
#define TARGET
#define LANES 1
#define VECTOR double
#define SPLAT(x) (x)
#define LOAD(values, single, at, n) ((n) > 0 ? value_at(values, single, at) : 0.0)
#define STORE(to, v, n) (*(to) = (v))
#define HOLD_ROWS(held, rows, n) (*(held) = *(rows))
#define TWO_COLUMNS(left, right, c) (left = value_at(values, single, *held * width + (c)), \
                                     right = value_at(values, single, *held * width + (c) + (width > 1)))
#define LIST_WITHIN(to, row, v, bound) (*(to) = (row), (v) <= (bound))
#define ABS(v) fabs(v)
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define ROOT(v) sqrt(v)
#define UNSAFE(v, n) ((v) < SHORTEST_SAFE || (v) > LONGEST_SAFE)
#include "norms_loop.h"

#ifdef MSKL_X86
#include <immintrin.h>

/* Plain loads and shuffles: on many processors microcode has made gather instructions several times slower. */
ALWAYS_INLINE __m128d two_values(const void *values, int single, ptrdiff_t width, ptrdiff_t at) {
    if (width == 1) return _mm_set_sd(value_at(values, single, at));
    if (single) return _mm_cvtps_pd(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)((const float *)values + at))));
    return _mm_loadu_pd((const double *)values + at);
}
#define ONE_ROW(lane, c) two_values(values, single, width, held[lane] * width + (c))
#define TWO_ROWS(lane, c) _mm256_set_m128d(ONE_ROW((lane) + 2, c), ONE_ROW(lane, c))

/* Write `first` plus the position of each bit of `mask`, and return their number. */
TARGET_AVX2 ALWAYS_INLINE int list_of_4(uint32_t *to, uint32_t first, unsigned mask) {
    static const uint32_t positions[16] = {0, 0,     1,      0x100,   2,      0x200,   0x201,   0x20100,
                                           3, 0x300, 0x0301, 0x30100, 0x0302, 0x30200, 0x30201, 0x3020100};
    const __m128i offsets = _mm_cvtepu8_epi32(_mm_cvtsi32_si128(positions[mask]));
    _mm_storeu_si128((__m128i *)to, _mm_add_epi32(offsets, _mm_set1_epi32(first)));
    return __builtin_popcount(mask);
}

TARGET_AVX512 ALWAYS_INLINE int list_of_8(uint32_t *to, uint32_t first, __mmask8 mask) {
    const __m256i offsets = _mm256_maskz_compress_epi32(mask, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i *)to, _mm256_add_epi32(offsets, _mm256_set1_epi32(first)));
    return __builtin_popcount(mask);
}

/* A masked store is slow on AMD processors, and cannot be forwarded to a load. */
TARGET_AVX2 ALWAYS_INLINE void store_first(double *to, __m256d v, ptrdiff_t n) {
    if (n >= 4) return _mm256_storeu_pd(to, v);
    to[n > 2 ? 2 : 0] = v[2], to[n > 1] = v[1], to[0] = v[0];
}

#define FIRST_OF_4(n) _mm_cmpgt_epi32(_mm_set1_epi32((n) < 4 ? (int)(n) : 4), _mm_setr_epi32(0, 1, 2, 3))
#define NAME(name) name##_avx2
#define TARGET TARGET_AVX2
#define LANES 4
#define VECTOR __v4df
#define SPLAT(x) _mm256_set1_pd(x)
#define LOAD(values, single, at, n)                                                                                   \
    ((single) ? _mm256_cvtps_pd((n) >= 4 ? _mm_loadu_ps((const float *)(values) + (at))                               \
                                         : _mm_maskload_ps((const float *)(values) + (at), FIRST_OF_4(n)))            \
     : (n) >= 4 ? _mm256_loadu_pd((const double *)(values) + (at))                                                    \
                : _mm256_maskload_pd((const double *)(values) + (at), _mm256_cvtepi32_epi64(FIRST_OF_4(n))))
#define STORE(to, v, n) store_first(to, v, n)
#define HOLD_ROWS(held, rows, n) \
    _mm_storeu_si128((__m128i *)(held), _mm_maskload_epi32((const int *)(rows), FIRST_OF_4(n)))
#define TWO_COLUMNS(left, right, c) (left = _mm256_unpacklo_pd(TWO_ROWS(0, c), TWO_ROWS(1, c)), \
                                     right = _mm256_unpackhi_pd(TWO_ROWS(0, c), TWO_ROWS(1, c)))
#define LIST_WITHIN(to, row, v, bound) \
    list_of_4(to, row, _mm256_movemask_pd(_mm256_cmp_pd(v, SPLAT(bound), _CMP_LE_OQ)))
#define ABS(v) _mm256_andnot_pd(SPLAT(-0.0), v)
#define LARGER(a, b) _mm256_max_pd(a, b)
#define ROOT(v) _mm256_sqrt_pd(v)
#define UNSAFE(v, n)                                                                                                  \
    _bzhi_u32(_mm256_movemask_pd(_mm256_or_pd(_mm256_cmp_pd(v, SPLAT(SHORTEST_SAFE), _CMP_LT_OQ),                     \
                                              _mm256_cmp_pd(v, SPLAT(LONGEST_SAFE), _CMP_GT_OQ))),                    \
              (n) < 4 ? (n) : 4)
#include "norms_loop.h"

#define FIRST_OF_8(n) ((__mmask8)_bzhi_u32(0xFF, (n) < 8 ? (n) : 8))
#define NAME(name) name##_avx512
#define TARGET TARGET_AVX512
#define LANES 8
#define VECTOR __v8df
#define SPLAT(x) _mm512_set1_pd(x)
#define LOAD(values, single, at, n)                                                                                   \
    ((single) ? _mm512_cvtps_pd((n) >= 8 ? _mm256_loadu_ps((const float *)(values) + (at))                            \
                                         : _mm256_maskz_loadu_ps(FIRST_OF_8(n), (const float *)(values) + (at)))      \
     : (n) >= 8 ? _mm512_loadu_pd((const double *)(values) + (at))                                                    \
                : _mm512_maskz_loadu_pd(FIRST_OF_8(n), (const double *)(values) + (at)))
#define STORE(to, v, n) _mm512_mask_storeu_pd(to, FIRST_OF_8(n), v)
#define HOLD_ROWS(held, rows, n) _mm256_storeu_si256((__m256i *)(held), _mm256_maskz_loadu_epi32(FIRST_OF_8(n), rows))
#define FOUR_ROWS(lane, c) _mm512_insertf64x4(_mm512_castpd256_pd512(TWO_ROWS(lane, c)), TWO_ROWS((lane) + 4, c), 1)
#define TWO_COLUMNS(left, right, c) (left = _mm512_unpacklo_pd(FOUR_ROWS(0, c), FOUR_ROWS(1, c)), \
                                     right = _mm512_unpackhi_pd(FOUR_ROWS(0, c), FOUR_ROWS(1, c)))
#define LIST_WITHIN(to, row, v, bound) list_of_8(to, row, _mm512_cmp_pd_mask(v, SPLAT(bound), _CMP_LE_OQ))
#define ABS(v) _mm512_abs_pd(v)
#define LARGER(a, b) _mm512_max_pd(a, b)
#define ROOT(v) _mm512_sqrt_pd(v)
#define UNSAFE(v, n)                                                                                                  \
    (_mm512_mask_cmp_pd_mask(FIRST_OF_8(n), v, SPLAT(SHORTEST_SAFE), _CMP_LT_OQ) |                                    \
     _mm512_mask_cmp_pd_mask(FIRST_OF_8(n), v, SPLAT(LONGEST_SAFE), _CMP_GT_OQ))
#include "norms_loop.h"

static const NormLoops *const NORM_LOOPS[] = {loops_portable, loops_avx2, loops_avx512};
#else
static const NormLoops *const NORM_LOOPS[] = {loops_portable};
#endif

/* The position of a matrix's loop in each instruction set's table. */
static inline int norm_loop_for(const Matrix *m) {
    const int shape = m->width < 4 ? m->width - 1 : m->width < 8 ? 3 : 4;
    return (m->norm * 2 + m->single) * 5 + shape;
}

#endif
