#include "linalg/front.h"

/* This many columns are eliminated one by one; all else is done by twi_front_update. */
enum { BLOCK = 6 };

TWI_VECTORISED static bool factor_block(const twi_panel *panel, int first, int last,
                                        twi_pivots *pivots)
{
    int n_rows = panel->n_rows;
    for (int j = first; j < last; j++) {
        double *column = twi_panel_column(panel, j), inverse;
        if (!twi_pivot_invert(pivots, panel->rows[j], column + j, n_rows - j, &inverse))
            return false;
        column[j] = inverse;
        for (int k = j + 1; k < last; k++) {
            double *later = twi_panel_column(panel, k), multiplier = column[k] * inverse;
            TWI_SIMD()
            for (int i = k; i < n_rows; i++)
                later[i] -= multiplier * column[i];
        }
        TWI_SIMD()
        for (int i = j + 1; i < n_rows; i++)
            column[i] *= inverse;
    }
    return true;
}

/* Factorise the left half, update the right half, factorise that. Unrolled, this recursion follows
 * block k with an update of the next s blocks by the last s, for s the lowest set bit of k. */
bool twi_front_factor(const twi_panel *panel, twi_pivots *pivots, double *work)
{
    int n_pivots = panel->n_pivots;
    for (int k = 1, done = BLOCK; done < n_pivots; k++, done += BLOCK) {
        if (!factor_block(panel, done - BLOCK, done, pivots))
            return false;
        int span = (k & -k) * BLOCK, end = done + span < n_pivots ? done + span : n_pivots;
        twi_front_update(panel, done - span, done, twi_panel_block(panel, done, end), work);
    }
    return factor_block(panel, (n_pivots - 1) / BLOCK * BLOCK, n_pivots, pivots);
}

TWI_VECTORISED void twi_front_forward(const twi_panel *panel, double *b, double *work)
{
    const int *rows = panel->rows;
    for (int i = 0; i < panel->n_rows; i++)
        work[i] = b[rows[i]];
    for (int j = 0; j < panel->n_pivots; j++) {
        const double *column = twi_panel_column(panel, j);
        double x = work[j];
        b[rows[j]] = x * column[j];
        TWI_SIMD()
        for (int i = j + 1; i < panel->n_rows; i++)
            work[i] -= column[i] * x;
    }
    for (int j = 0; panel->coupling && j + 1 < panel->n_pivots; j++) {
        b[rows[j]] += panel->coupling[j] * work[j + 1];
        b[rows[j + 1]] += panel->coupling[j] * work[j];
    }
    for (int i = panel->n_pivots; i < panel->n_rows; i++)
        b[rows[i]] = work[i];
}

TWI_VECTORISED void twi_front_backward(const twi_panel *panel, double *b, double *work)
{
    for (int i = 0; i < panel->n_rows; i++)
        work[i] = b[panel->rows[i]];
    for (int j = panel->n_pivots - 1; j >= 0; j--) {
        const double *column = twi_panel_column(panel, j);
        double sum = 0;
        TWI_SIMD(reduction(+ : sum))
        for (int i = j + 1; i < panel->n_rows; i++)
            sum += column[i] * work[i];
        b[panel->rows[j]] = work[j] -= sum;
    }
}
