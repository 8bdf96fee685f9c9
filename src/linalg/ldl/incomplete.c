#include "linalg/ldl/incomplete.h"

#include "base/vector.h"

#include <limits.h>

/* The entries of the lower triangle, chained by rows and counted from 1. */
typedef struct {
    int *head, *next;
    int *latest; /* [order] the last row that each column has got */
} chains;

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

/* Deals the rows out to the columns in rising order, so that each column starts at its diagonal and
 * duplicates meet. end[j] moves past column j's entries; without `rows` they are only counted. */
static void deal(const twi_ldl_pattern *pattern, chains by_row, int *end, int *rows, int *slots)
{
    for (int i = 0; i < pattern->order; i++) {
        by_row.latest[i] = i;
        if (rows)
            rows[end[i]] = i;
        end[i]++;
        for (int k = by_row.head[i] - 1; k >= 0; k = by_row.next[k] - 1) {
            int j = lesser(pattern->rows[k], pattern->cols[k]);
            end[j] += by_row.latest[j] != i;
            by_row.latest[j] = i;
            if (rows) {
                slots[k] = end[j] - 1;
                rows[slots[k]] = i;
            }
        }
    }
}

tw_status twi_incomplete_analyse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                                 twi_scratch *scratch)
{
    int order = pattern->order;
    if (pattern->n_entries > INT_MAX - order)
        return TW_TOO_LARGE;
    chains by_row = {twi_scratch_zeros(scratch, order, sizeof(int)),
                     twi_scratch_ints(scratch, pattern->n_entries),
                     twi_scratch_ints(scratch, order)};
    int *start = twi_scratch_zeros(scratch, (size_t)order + 1, sizeof(int));
    int *rows = twi_scratch_ints(scratch, (size_t)order + pattern->n_entries);
    ldl->diagonal_slot = twi_scratch_zeros(scratch, order, sizeof(int));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int k = 0; k < pattern->n_entries; k++) {
        int i = -lesser(-pattern->rows[k], -pattern->cols[k]);
        by_row.next[k] = by_row.head[i];
        by_row.head[i] = k + 1;
    }
    deal(pattern, by_row, start + 1, NULL, NULL);
    for (int j = 0, first = 0; j < order; j++) {
        ldl->diagonal_slot[j] = first;
        first += start[j + 1];
        start[j + 1] = ldl->diagonal_slot[j];
    }
    deal(pattern, by_row, start + 1, rows, slots);
    ldl->columns = (twi_simplicial){.n_columns = order, .start = start, .rows = rows};
    ldl->n_values = ldl->n_factor = ldl->tree.first_slot = start[order];
    ldl->incomplete = true;
    twi_scratch_drop(scratch, by_row.next);
    return TW_OK;
}

bool twi_incomplete_factor(const twi_ldl *ldl, twi_pivots *pivots)
{
    const int *start = ldl->columns.start, *rows = ldl->columns.rows;
    double *values = ldl->values, *spread = ldl->spread;
    twi_zero(ldl->order, spread);
    for (int j = 0; j < ldl->order; j++) {
        double inverse;
        if (!twi_pivot_invert(pivots, j, values + start[j], start[j + 1] - start[j], &inverse))
            return false;
        values[start[j]] = inverse;
        for (int p = start[j] + 1; p < start[j + 1]; p++)
            spread[rows[p]] = values[p];
        for (int p = start[j] + 1; p < start[j + 1]; p++) {
            values[p] *= inverse;
            for (int q = start[rows[p]]; q < start[rows[p] + 1]; q++)
                values[q] -= values[p] * spread[rows[q]];
            spread[rows[p]] = 0;
        }
    }
    return true;
}
