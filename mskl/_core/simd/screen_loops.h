/* Screening: float32 estimates that rule out most points of a cell, so that few are measured. No answer rests on an
 * estimate's value, only on this bound.
 *
 * Let c be a cell's center, x one of its points and q the query, with all lengths scaled. The block holds x - c and
 * the loop takes q - c, each computed in float64 and then rounded, so each coordinate errs by less than u = 2^-23 of
 * itself, or by 2^-149 if it underflows. Under any of the three norms their difference is therefore within
 * u (|x - c| + |q - c|) <= u (d + 2 |q - c|) of d = |x - q|. The subtraction, the squares, the sum of at most 24 terms
 * and the root add less than 27 * 2^-24 of the result, and underflow less than 2^-61. So the estimate e has
 *
 *     |e - d| <= SCREEN_ERROR * d + slack,   slack = SCREEN_ERROR / 4 * |q - c|_1 + SCREEN_TINY,
 *
 * with room to spare for the error of the float64 distance and for its ties.
 *
 * Against overflow, a block's offsets are cut to LARGEST_OFFSET, and a query that is half that far from the center gets
 * infinite slack. For any other query a cut makes the estimate smaller, which rules out no point, but leaves it above
 * LARGEST_OFFSET / 4. Estimates that large are never used to bound the k-th distance.
 *
 * Processors with AVX-512 run the AVX2 loops.
 */
#ifndef MSKL_SCREEN_LOOPS_H
#define MSKL_SCREEN_LOOPS_H

#include <float.h>
#include <math.h>
#include <string.h>

#include "mskl/_core/simd/screen_table.h"
#include "mskl/_runtime/isa.h"

ALWAYS_INLINE float float_at_most(double value, double most) { return (float)(value < most ? value : most); }

/* Each block defines, for vectors of LANES floats:
 *   MIN(a, b), MAX(a, b)  b where either is NaN
 *   FUSED(a, b, c)        a * b + c
 *   BITS(masks)           a bit for each lane of a block's comparisons
 *   LEAST(v)              the least lane
 */

#define NAME(name) name##_portable
#define TARGET
#define LANES 4
#define FIRST_IF(mask) ((FLOATS)(((INTS)x & (mask)) | ((INTS)y & ~(mask))))
#define MIN(a, b) ({ const FLOATS x = (a), y = (b); FIRST_IF(x < y); })
#define MAX(a, b) ({ const FLOATS x = (a), y = (b); FIRST_IF(x > y); })
#define ROOT(v) ({ const FLOATS x = (v); (FLOATS){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])}; })
#define FUSED(a, b, c) ((a) * (b) + (c))
#define BITS(masks)                                                                                                   \
    ({                                                                                                                \
        const INTS bit = {1, 2, 4, 8};                                                                                \
        const INTS all = (masks[0] & bit) | (masks[1] & bit << 4) | (masks[2] & bit << 8) | (masks[3] & bit << 12);   \
        uint64_t halves[2];                                                                                           \
        memcpy(halves, &all, 16);                                                                                     \
        (unsigned)((halves[0] | halves[1]) >> 32 | halves[0] | halves[1]);                                            \
    })
#define LEAST(v)                                                                                                      \
    ({                                                                                                                \
        const FLOATS w = (v);                                                                                         \
        const float left = w[0] < w[1] ? w[0] : w[1], right = w[2] < w[3] ? w[2] : w[3];                              \
        left < right ? left : right;                                                                                  \
    })
#include "screen_loops_body.h"

#ifdef MSKL_X86
#include <immintrin.h>

#define NAME(name) name##_avx2
#define TARGET TARGET_AVX2
#define LANES 8
#define MIN(a, b) ((FLOATS)_mm256_min_ps(a, b))
#define MAX(a, b) ((FLOATS)_mm256_max_ps(a, b))
#define ROOT(v) ((FLOATS)_mm256_sqrt_ps(v))
#define FUSED(a, b, c) ((FLOATS)_mm256_fmadd_ps(a, b, c))
#define BITS(masks) ((unsigned)(_mm256_movemask_ps((__m256)masks[0]) | _mm256_movemask_ps((__m256)masks[1]) << 8))
#define LEAST(v)                                                                                                      \
    ({                                                                                                                \
        const __m256 w = (v);                                                                                         \
        __m128 half = _mm_min_ps(_mm256_castps256_ps128(w), _mm256_extractf128_ps(w, 1));                             \
        half = _mm_min_ps(half, _mm_movehl_ps(half, half));                                                           \
        _mm_min_ss(half, _mm_movehdup_ps(half))[0];                                                                   \
    })
#include "screen_loops_body.h"

static const ScreenLoops *const SCREEN_LOOPS[] = {&screen_loops_portable, &screen_loops_avx2, &screen_loops_avx2};
#else
static const ScreenLoops *const SCREEN_LOOPS[] = {&screen_loops_portable};
#endif

#endif
