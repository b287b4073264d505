/* The inner loops of cells.pyx: to the end of a cell, and from its digits to the double that strtod would give. */
#pragma once

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* The first byte from `at` on that is `one`, `other` or a line end; or `end` if there is none. */
static inline const char *find_stop(const char *at, const char *end, char one, char other) {
#ifdef __SSE2__
    for (; end - at >= 16; at += 16) {
        __m128i text = _mm_loadu_si128((const __m128i *)at);
#define IS(letter) _mm_cmpeq_epi8(text, _mm_set1_epi8(letter))
        int stops = _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(IS(one), IS(other)), _mm_or_si128(IS('\n'), IS('\r'))));
#undef IS
        if (stops)
            return at + __builtin_ctz(stops);
    }
#endif
    while (at < end && *at != one && *at != other && *at != '\n' && *at != '\r')
        at++;
    return at;
}

/* digits * 10^exponent, correctly rounded; or NaN where that would take longer arithmetic. */
static inline double scaled_by_ten(uint64_t digits, int64_t exponent) {
    static const double exact[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                   1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    int64_t size = exponent < 0 ? -exponent : exponent;
    if (digits <= (uint64_t)1 << 53 && size <= 22) /* both operands are exact, so there is one rounding (Clinger) */
        return exponent < 0 ? (double)digits / exact[size] : (double)digits * exact[size];
#if LDBL_MANT_DIG == 64 && defined(__x86_64__)
    if (size <= 27) {
        /* The same in 64 bits. Rounding that again is right unless it lies exactly between two doubles. */
        long double power = size <= 22 ? exact[size] : (long double)exact[22] * exact[size - 22];
        long double value = exponent < 0 ? digits / power : digits * power;
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        if ((bits & 0x7FF) != 0x400)
            return (double)value;
    }
#endif
    return NAN;
}

/* Append the run of digits at `at` to `digits`, which wraps around past 19 of them, and return the end of the run. */
static inline const char *read_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t value = *digits;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    const uint64_t ones = 0x0101010101010101;
    for (uint64_t eight; end - at >= 8; at += 8) {
        memcpy(&eight, at, 8);
        eight ^= ones * '0';
        if ((eight | (eight + ones * 6)) & ones * 0xF0) /* a byte above 9 */
            break;
        eight = (eight * 10 + (eight >> 8)) & 0x00FF00FF00FF00FF; /* join neighbors: into pairs, fours, then all */
        eight = (eight * 100 + (eight >> 16)) & 0x0000FFFF0000FFFF;
        value = value * 100000000 + ((eight * 10000 + (eight >> 32)) & 0xFFFFFFFF);
    }
#endif
    for (; at < end && (unsigned char)(*at - '0') < 10; at++)
        value = 10 * value + (*at - '0');
    *digits = value;
    return at;
}

static inline uint64_t hash_bytes(const char *at, size_t size) {
    uint64_t state = 0;
    for (size_t t = 0; t < size; t++)
        state = (state + (unsigned char)at[t] + 1) * 0x9E3779B97F4A7C15;
    return state;
}
