/* The instruction sets that vector loops are compiled for, and which of them this processor has. */
#ifndef MSKL_ISA_H
#define MSKL_ISA_H

enum { ISA_PORTABLE, ISA_AVX2, ISA_AVX512 };

#if defined(__x86_64__) && defined(__GNUC__)
#define MSKL_X86 1
#define TARGET_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,avx2,fma,bmi,bmi2,popcnt")))
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

static inline int isa_of_processor(void) {
#ifdef MSKL_X86
    __builtin_cpu_init();
    if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")))
        return ISA_PORTABLE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
        return ISA_AVX512;
    return ISA_AVX2;
#else
    return ISA_PORTABLE;
#endif
}

#endif
