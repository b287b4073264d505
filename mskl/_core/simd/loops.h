/* The vector loops of the build and the search, compiled for each instruction set. loops_body.h has their code.
 *
 * All lanes are 64 bits wide. Distances are never negative, so they compare as integers.
 */
#ifndef MSKL_LOOPS_H
#define MSKL_LOOPS_H

#include <math.h>

#include "mskl/_core/simd/loop_table.h"

/* Each block defines, for vectors of LANES integers:
 *   ABOVE(a, b)    a bit for each lane in which a > b
 *   PACK(v, mask)  the lanes of the mask, moved to the front
 *   WIDEN(p)       load 32-bit numbers;  NARROW(p, v) stores them
 *   NEXT(a, b)     lanes 1.. of a, then lane 0 of b
 *   MAX, MIN       of the bits of two distances
 */

#define NAME(name) name##_portable
#define TARGET
#define LANES 1
#define ABOVE(a, b) ((unsigned)((a)[0] > (b)[0]))
#define PACK(v, mask) (v)
#define WIDEN(p) ((INTS){*(p)})
#define NARROW(p, v) (*(p) = (uint32_t)(v)[0])
#define NEXT(a, b) (b)
#define MAX(a, b) ((INTS){(a)[0] > (b)[0] ? (a)[0] : (b)[0]})
#define MIN(a, b) ((INTS){(a)[0] < (b)[0] ? (a)[0] : (b)[0]})
#define COUNT(mask) ((int)((mask) & 1) + (int)((mask) >> 1))
#include "loops_body.h"

#ifdef MSKL_X86
#include <immintrin.h>

/* For each mask of four lanes, a byte for each 32-bit half to take. */
static const uint64_t PACKED_HALVES[16] = {
    0,      0x0100,     0x0302,     0x03020100,     0x0504,     0x05040100,     0x05040302,     0x050403020100,
    0x0706, 0x07060100, 0x07060302, 0x070603020100, 0x07060504, 0x070605040100, 0x070605040302, 0x0706050403020100};

#define NAME(name) name##_avx2
#define TARGET TARGET_AVX2
#define LANES 4
#define ABOVE(a, b) ((unsigned)_mm256_movemask_pd((__m256d)((a) > (b))))
#define PACK(v, mask)                                                                                                 \
    ((INTS)_mm256_permutevar8x32_epi32((__m256i)(v), _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(PACKED_HALVES[mask]))))
#define WIDEN(p) ((INTS)_mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)(p))))
#define NARROW(p, v)                                                                                                  \
    _mm_storeu_si128((__m128i *)(p), _mm256_castsi256_si128(_mm256_permutevar8x32_epi32(                              \
                                         (__m256i)(v), _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0))))
#define NEXT(a, b) ((INTS)_mm256_permute4x64_epi64(_mm256_blend_epi32((__m256i)(a), (__m256i)(b), 3), 0x39))
#define MAX(a, b) ((INTS)_mm256_max_pd((__m256d)(a), (__m256d)(b)))
#define MIN(a, b) ((INTS)_mm256_min_pd((__m256d)(a), (__m256d)(b)))
#define COUNT(mask) __builtin_popcount(mask)
#include "loops_body.h"

#define NAME(name) name##_avx512
#define TARGET TARGET_AVX512
#define LANES 8
#define ABOVE(a, b) ((unsigned)_mm512_cmpgt_epi64_mask((__m512i)(a), (__m512i)(b)))
#define PACK(v, mask) ((INTS)_mm512_maskz_compress_epi64((__mmask8)(mask), (__m512i)(v)))
#define WIDEN(p) ((INTS)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)(p))))
#define NARROW(p, v) _mm256_storeu_si256((__m256i *)(p), _mm512_cvtepi64_epi32((__m512i)(v)))
#define NEXT(a, b) ((INTS)_mm512_alignr_epi64((__m512i)(b), (__m512i)(a), 1))
#define MAX(a, b) ((INTS)_mm512_max_epi64((__m512i)(a), (__m512i)(b)))
#define MIN(a, b) ((INTS)_mm512_min_epi64((__m512i)(a), (__m512i)(b)))
#define COUNT(mask) __builtin_popcount(mask)
#include "loops_body.h"

static const Loops *const LOOPS[] = {&loops_portable, &loops_avx2, &loops_avx512};
#else
static const Loops *const LOOPS[] = {&loops_portable};
#endif

#endif
