/* The loops of column_sums.h, for one instruction set. The four partial sums are one vector or two. */

#define LANES (VECTOR_BYTES == 16 ? 2 : 4)

typedef double NAME(Doubles) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef float NAME(Singles) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int64_t NAME(Masks) __attribute__((vector_size(8 * LANES)));

#define AT(values, column) (*(const NAME(Doubles) *)((const double *)(values) + (column)))
#define SIZE(v) ((NAME(Doubles))((NAME(Masks))(v) & INT64_MAX))
#define TOTAL(sums) ((sums[0][0] + sums[2 / LANES][2 % LANES]) + (sums[0][1] + sums[3 / LANES][3 % LANES]))

TARGET static double NAME(canberra)(const void *row, int single, const double *query, const double *weights,
                                    ptrdiff_t width, double bound) {
    NAME(Doubles) sums[4 / LANES] = {{0}};
    const NAME(Masks) one = (NAME(Masks))(sums[0] + 1);
    ptrdiff_t c = 0;
    for (; c + 4 <= width; c += 4) {
        for (int part = 0; part < 4 / LANES; part++) {
            const ptrdiff_t at = c + part * LANES;
            const NAME(Doubles) y = AT(query, at), x = !single ? AT(row, at)
                : __builtin_convertvector(*(const NAME(Singles) *)((const float *)row + at), NAME(Doubles));
            const NAME(Doubles) equal = (NAME(Doubles))((NAME(Masks))(x == y) & one); /* so never 0 / 0 */
            sums[part] += AT(weights, at) * (SIZE(x - y) / (SIZE(x) + SIZE(y) + equal));
        }
        if (c % 32 == 28 && TOTAL(sums) > bound) return TOTAL(sums);
    }
    double total = TOTAL(sums);
    for (; c < width; c++) {
        const double x = single ? ((const float *)row)[c] : ((const double *)row)[c], y = query[c];
        total += weights[c] * (fabs(x - y) / (fabs(x) + fabs(y) + (x == y)));
    }
    return total;
}

TARGET static double NAME(soergel)(const double *row, const double *query, ptrdiff_t width) {
    NAME(Doubles) gaps[4 / LANES] = {{0}}, sums[4 / LANES] = {{0}};
    ptrdiff_t c = 0;
    for (; c + 4 <= width; c += 4)
        for (int part = 0; part < 4 / LANES; part++) {
            gaps[part] += SIZE(AT(row, c + part * LANES) - AT(query, c + part * LANES));
            sums[part] += AT(row, c + part * LANES) + AT(query, c + part * LANES);
        }
    double gap = TOTAL(gaps), sum = TOTAL(sums);
    for (; c < width; c++) gap += fabs(row[c] - query[c]), sum += row[c] + query[c];
    return gap > 0 ? 2 * gap / (gap + sum) : 0;
}

static const ColumnSums NAME(sums)[] = {{NAME(canberra), NAME(soergel)}};

#undef LANES
#undef AT
#undef SIZE
#undef TOTAL
