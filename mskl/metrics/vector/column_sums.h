/* Sums over the columns of two rows, for the Canberra and Bray-Curtis distances.
 *
 * Column c goes to partial sum c % 4 on every instruction set, so all give the same bits.
 */
#ifndef MSKL_COLUMN_SUMS_H
#define MSKL_COLUMN_SUMS_H

#include <math.h>
#include <stddef.h>

typedef struct {
    /* Σ w |x − y| / (|x| + |y|), or any part of it above `bound`. The row is float32 if `single`. */
    double (*canberra)(const void *row, int single, const double *query, const double *weights, ptrdiff_t width,
                       double bound);
    /* Σ |x − y| / Σ max(x, y), for rows with no negative entry; 0 for two rows of zeros. */
    double (*soergel)(const double *row, const double *query, ptrdiff_t width);
} ColumnSums;

#define LOOPS "mskl/metrics/vector/column_sums_loops.h"
#include "mskl/metrics/lanes.h"

static const ColumnSums *const COLUMN_SUMS[] = FOR_EACH_ISA(sums);

#endif
