/* Include the file named by LOOPS once for each instruction set, with vectors of that set's size.
 *
 * Loops are written with the compiler's vector types. Only what those cannot express is defined here:
 * FUSED(a, b, c) is a * b + c on floats, and SIGNS(v) and BYTE_SIGNS(v) gather the top bit of each float or byte.
 */
#include <stddef.h>
#include <stdint.h>

#include "mskl/_runtime/isa.h"

#define PASTE_NOW(a, b) a##_##b
#define PASTE(a, b) PASTE_NOW(a, b)
#define NAME(name) PASTE(name, ISA)

#define TOP_BITS(v, count)                                                                                            \
    ({                                                                                                                \
        uint64_t bits = 0, halves[2];                                                                                 \
        __builtin_memcpy(halves, &(v), 16);                                                                           \
        if (halves[0] | halves[1])                                                                                    \
            for (int lane = 0; lane < (count); lane++) bits |= (uint64_t)((v)[lane] < 0) << lane;                     \
        bits;                                                                                                         \
    })

#define ISA portable
#define TARGET
#define VECTOR_BYTES 16
#define FUSED(a, b, c) ((a) * (b) + (c))
#define SIGNS(v) TOP_BITS(v, 4)
#define BYTE_SIGNS(v) TOP_BITS(v, 16)
#include LOOPS

#ifdef MSKL_X86
#include <immintrin.h>

#undef ISA
#undef TARGET
#undef VECTOR_BYTES
#undef FUSED
#undef SIGNS
#undef BYTE_SIGNS
#define ISA avx2
#define TARGET TARGET_AVX2
#define VECTOR_BYTES 32
#define FUSED(a, b, c) _mm256_fmadd_ps(a, _mm256_set1_ps(b), c)
#define SIGNS(v) ((uint64_t)_mm256_movemask_ps((__m256)(v)))
#define BYTE_SIGNS(v) ((uint64_t)(uint32_t)_mm256_movemask_epi8((__m256i)(v)))
#include LOOPS

#undef ISA
#undef TARGET
#undef VECTOR_BYTES
#undef FUSED
#undef SIGNS
#undef BYTE_SIGNS
#define ISA avx512
#define TARGET TARGET_AVX512
#define VECTOR_BYTES 64
#define FUSED(a, b, c) _mm512_fmadd_ps(a, _mm512_set1_ps(b), c)
#define SIGNS(v) ((uint64_t)_mm512_movepi32_mask((__m512i)(v)))
#define BYTE_SIGNS(v) ((uint64_t)_mm512_movepi8_mask((__m512i)(v)))
#include LOOPS

#define FOR_EACH_ISA(name) {name##_portable, name##_avx2, name##_avx512}
#else
#define FOR_EACH_ISA(name) {name##_portable}
#endif
