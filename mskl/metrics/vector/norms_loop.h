/* The loops of norms.h, written once. That file includes this one for each instruction set. */

#define JOIN(norm, a, b) ((norm) == NORM_MAX ? (VECTOR)LARGER(a, b) : (VECTOR)((a) + (b)))
#define TERM(norm, gap) ((norm) == NORM_L2 ? (VECTOR)((gap) * (gap)) : (VECTOR)ABS(gap))

/* Compiled for each instruction set, since a call from vector code into plain code can stall the processor. */
TARGET static void NAME(rescale_unsafe)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,
                                        double *out) {
    for (ptrdiff_t t = 0; t < count; t++) {
        if (out[t] >= SHORTEST_SAFE && out[t] <= LONGEST_SAFE) continue;
        const double scale = out[t] < 1 ? 0x1p600 : 0x1p-600;
        double sum = 0;
        for (ptrdiff_t c = 0; c < m->width; c++) {
            const double gap = (value_at(m->values, m->single, rows[t] * m->width + c) - query[c]) * scale;
            sum += gap * gap;
        }
        out[t] = sum ? sqrt(sum) / scale : 0;
    }
}

/* The sums of the rows in `held`, one in each lane. */
TARGET ALWAYS_INLINE VECTOR NAME(row_sums)(const void *values, const double *query, const uint32_t *held, int norm,
                                           int single, ptrdiff_t width) {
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
    return total;
}

/* List the rows from `first` that may be within `bound`, and then the last row screened: `last`, or an earlier one
 * once `enough` are listed. It spares the square roots and the stores, which are most of a narrow distance. */
TARGET ALWAYS_INLINE ptrdiff_t NAME(screen)(const Matrix *m, const double *query, uint32_t first, uint32_t last,
                                            double bound, uint32_t *rows, ptrdiff_t enough, int norm, int single,
                                            ptrdiff_t width) {
    static const uint32_t in_order[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    if (norm == NORM_L2)
        bound = bound > LONGEST_SAFE ? INFINITY : bound * bound * (1 + 1e-14) + SHORTEST_SAFE * SHORTEST_SAFE;
    ptrdiff_t count = 0, row = first;
    for (; row + LANES <= last && count < enough; row += LANES) {
        const char *values = (const char *)m->values + row * width * (single ? sizeof(float) : sizeof(double));
        count += LIST_WITHIN(rows + count, row, NAME(row_sums)(values, query, in_order, norm, single, width), bound);
    }
    do rows[count++] = row++;
    while (row <= last && count <= enough);
    return count;
}

/* Several rows at a time, one in each lane. */
TARGET ALWAYS_INLINE void NAME(narrow)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,
                                       double *out, int norm, int single, ptrdiff_t width) {
    const void *values = m->values;
    int unsafe = 0;
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        uint32_t held[LANES];
        HOLD_ROWS(held, rows + t, count - t);
        __asm__("" : "+m"(held)); /* reading them back is cheaper than extracting each lane */
        VECTOR total = NAME(row_sums)(values, query, held, norm, single, width);
        if (norm == NORM_L2) {
            total = ROOT(total);
            unsafe |= UNSAFE(total, count - t);
        }
        STORE(out + t, total, count - t);
    }
    if (unsafe) NAME(rescale_unsafe)(m, query, rows, count, out);
}

/* Add the `n` coordinates from `c` on, 8 at most, to the partial sums. */
TARGET ALWAYS_INLINE void NAME(add_8)(VECTOR *sums, const void *values, ptrdiff_t start, const double *query,
                                      ptrdiff_t c, ptrdiff_t n, int norm, int single) {
    for (int lane = 0; lane < 8; lane += LANES) {
        const VECTOR gap = LOAD(values, single, start + c + lane, n - lane) - LOAD(query, 0, c + lane, n - lane);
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
TARGET ALWAYS_INLINE void NAME(rows_at_once)(const void *values, const double *query, const uint32_t *rows, double *out,
                                             int norm, int single, ptrdiff_t width, int together) {
    VECTOR sums[4][8 / LANES];
    for (int r = 0; r < together; r++)
        for (int part = 0; part < 8 / LANES; part++) sums[r][part] = SPLAT(0.0);
    ptrdiff_t c = 0;
    for (; c + 8 <= width; c += 8)
        for (int r = 0; r < together; r++) NAME(add_8)(sums[r], values, rows[r] * width, query, c, 8, norm, single);
    for (int r = 0; r < together; r++) {
        if (c < width) NAME(add_8)(sums[r], values, rows[r] * width, query, c, width - c, norm, single);
        out[r] = NAME(total)(sums[r], norm);
    }
}

TARGET ALWAYS_INLINE void NAME(wide)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count,
                                     double *out, int norm, int single, ptrdiff_t width) {
    ptrdiff_t done = 0;
    for (; LANES > 1 && done + 4 <= count; done += 4)
        NAME(rows_at_once)(m->values, query, rows + done, out + done, norm, single, width, 4);
    for (; done < count; done++) NAME(rows_at_once)(m->values, query, rows + done, out + done, norm, single, width, 1);
    if (norm != NORM_L2) return;
    int unsafe = 0;
    for (ptrdiff_t t = 0; t < count; t += LANES) {
        const VECTOR length = ROOT(LOAD(out, 0, t, count - t));
        unsafe |= UNSAFE(length, count - t);
        STORE(out + t, length, count - t);
    }
    if (unsafe) NAME(rescale_unsafe)(m, query, rows, count, out);
}

#define DISTANCES(name, body, norm, single, width) \
    TARGET static void NAME(name)(const Matrix *m, const double *query, const uint32_t *rows, ptrdiff_t count, \
                                  double *out) { \
        NAME(body)(m, query, rows, count, out, norm, single, width); \
    }
#define NARROW_LOOPS(name, norm, single, width) \
    DISTANCES(name, narrow, norm, single, width) \
    TARGET static ptrdiff_t NAME(name##_screen)(const Matrix *m, const double *query, uint32_t first, uint32_t last,  \
                                                double bound, uint32_t *rows, ptrdiff_t enough) { \
        return NAME(screen)(m, query, first, last, bound, rows, enough, norm, single, width); \
    }
#define SHAPES(name, norm, single) \
    NARROW_LOOPS(name##_1, norm, single, 1) \
    NARROW_LOOPS(name##_2, norm, single, 2) \
    NARROW_LOOPS(name##_3, norm, single, 3) \
    NARROW_LOOPS(name##_narrow, norm, single, m->width) \
    DISTANCES(name##_wide, wide, norm, single, m->width)
#define BOTH(name) {NAME(name), NAME(name##_screen)}
#define LISTED(name) BOTH(name##_1), BOTH(name##_2), BOTH(name##_3), BOTH(name##_narrow), {NAME(name##_wide), NULL}

SHAPES(l1_double, NORM_L1, 0)
SHAPES(l1_single, NORM_L1, 1)
SHAPES(l2_double, NORM_L2, 0)
SHAPES(l2_single, NORM_L2, 1)
SHAPES(max_double, NORM_MAX, 0)
SHAPES(max_single, NORM_MAX, 1)

static const NormLoops NAME(loops)[] = {LISTED(l1_double), LISTED(l1_single),  LISTED(l2_double),
                                        LISTED(l2_single), LISTED(max_double), LISTED(max_single)};

#undef LIST_WITHIN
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
