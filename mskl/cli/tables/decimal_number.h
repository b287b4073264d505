/* From decimal digits to the nearest double, as strtod gives it, but several times as fast on the usual ones. */
#pragma once

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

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
