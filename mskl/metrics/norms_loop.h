/* The loops of norms.h, written once. That file includes this one for each instruction set. */

#define JOIN(norm, a, b) ((norm) == NORM_MAX ? (VECTOR)LARGER(a, b) : (VECTOR)((a) + (b)))
#define TERM(norm, gap) ((norm) == NORM_L2 ? (VECTOR)((gap) * (gap)) : (VECTOR)ABS(gap))

/* Several rows at a time, one in each lane. */
TARGET ALWAYS_INLINE void NAME(narrow)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,
                                       double *out, int norm, int single, ptrdiff_t width) {
    const void *cells = m->cells;
    int unsafe = 0;
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        uint32_t held[LANES];
        HOLD_ROWS(held, rows + t, count - t);
        __asm__("" : "+m"(held)); /* reading them back is cheaper than extracting each lane */
        VECTOR left, right;
        TWO_COLUMNS(left, right, 0);
        VECTOR total = TERM(norm, left - SPLAT(query[0]));
        if (width > 1) total = JOIN(norm, total, TERM(norm, right - SPLAT(query[1])));
        for (ptrdiff_t c = 2; c < width; c += 2) {
            const ptrdiff_t first = c + 1 < width ? c : c - 1; /* an odd last column is read with the one before */
            TWO_COLUMNS(left, right, first);
            if (first == c) total = JOIN(norm, total, TERM(norm, left - SPLAT(query[c])));
            total = JOIN(norm, total, TERM(norm, right - SPLAT(query[first + 1])));
        }
        if (norm == NORM_L2) {
            total = ROOT(total);
            unsafe |= UNSAFE(total, count - t);
        }
        STORE(out + t, total, count - t);
    }
    if (unsafe) rescale_unsafe(m, query, rows, count, out);
}

/* Add the `n` coordinates from `c` on, 8 at most, to the partial sums. */
TARGET ALWAYS_INLINE void NAME(add_8)(VECTOR *sums, const void *cells, ptrdiff_t start, const double *query,
                                      ptrdiff_t c, ptrdiff_t n, int norm, int single) {
    for (int lane = 0; lane < 8; lane += LANES) {
        const VECTOR gap = LOAD(cells, single, start + c + lane, n - lane) - LOAD(query, 0, c + lane, n - lane);
        sums[lane / LANES] = JOIN(norm, sums[lane / LANES], TERM(norm, gap));
    }
}

/* Join the 8 partial sums: each of the first four with the one four on, then two on, then one on. */
TARGET ALWAYS_INLINE double NAME(total)(const VECTOR *sums, int norm) {
    typedef double Pair __attribute__((vector_size(16)));
    Pair pairs[4];
    __builtin_memcpy(pairs, sums, sizeof pairs);
    if (norm != NORM_MAX) {
        const Pair pair = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
        return pair[0] + pair[1];
    }
    double most = 0;
    for (int part = 0; part < 8; part++) most = pairs[part / 2][part % 2] > most ? pairs[part / 2][part % 2] : most;
    return most;
}

/* Rows side by side, so that their additions overlap, with the coordinates across the lanes. */
TARGET ALWAYS_INLINE void NAME(rows_at_once)(const void *cells, const double *query, const uint32_t *rows, double *out,
                                             int norm, int single, ptrdiff_t width, int together) {
    VECTOR sums[4][8 / LANES];
    for (int r = 0; r < together; r++)
        for (int part = 0; part < 8 / LANES; part++) sums[r][part] = SPLAT(0.0);
    ptrdiff_t c = 0;
    for (; c + 8 <= width; c += 8)
        for (int r = 0; r < together; r++) NAME(add_8)(sums[r], cells, rows[r] * width, query, c, 8, norm, single);
    for (int r = 0; r < together; r++) {
        if (c < width) NAME(add_8)(sums[r], cells, rows[r] * width, query, c, width - c, norm, single);
        out[r] = NAME(total)(sums[r], norm);
    }
}

TARGET ALWAYS_INLINE void NAME(wide)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,
                                     double *out, int norm, int single, ptrdiff_t width) {
    ptrdiff_t done = 0;
    for (; LANES > 1 && done + 4 <= count; done += 4)
        NAME(rows_at_once)(m->cells, query, rows + done, out + done, norm, single, width, 4);
    for (; done < count; done++) NAME(rows_at_once)(m->cells, query, rows + done, out + done, norm, single, width, 1);
    if (norm != NORM_L2) return;
    int unsafe = 0;
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        const VECTOR length = ROOT(LOAD(out, 0, t, count - t));
        unsafe |= UNSAFE(length, count - t);
        STORE(out + t, length, count - t);
    }
    if (unsafe) rescale_unsafe(m, query, rows, count, out);
}

#define LOOP(name, body, norm, single, width)                                                                         \
    TARGET static void NAME(name)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,        \
                                  double *out) {                                                                      \
        NAME(body)(m, query, rows, count, out, norm, single, width);                                                  \
    }
#define SHAPES(name, norm, single)                                                                                    \
    LOOP(name##_1, narrow, norm, single, 1) \
    LOOP(name##_2, narrow, norm, single, 2)                                                                           \
    LOOP(name##_3, narrow, norm, single, 3)                                                                           \
    LOOP(name##_narrow, narrow, norm, single, m->width)                                                               \
    LOOP(name##_wide, wide, norm, single, m->width)
#define LISTED(name) NAME(name##_1), NAME(name##_2), NAME(name##_3), NAME(name##_narrow), NAME(name##_wide)

SHAPES(l1_double, NORM_L1, 0)
SHAPES(l1_single, NORM_L1, 1)
SHAPES(l2_double, NORM_L2, 0)
SHAPES(l2_single, NORM_L2, 1)
SHAPES(max_double, NORM_MAX, 0)
SHAPES(max_single, NORM_MAX, 1)

static const NormLoop NAME(loops)[] = {LISTED(l1_double), LISTED(l1_single),  LISTED(l2_double),
                                       LISTED(l2_single), LISTED(max_double), LISTED(max_single)};

#undef NAME
#undef TARGET
#undef LANES
#undef VECTOR
#undef SPLAT
#undef LOAD
#undef STORE
#undef HOLD_ROWS
#undef TWO_COLUMNS
#undef ABS
#undef LARGER
#undef ROOT
#undef UNSAFE
