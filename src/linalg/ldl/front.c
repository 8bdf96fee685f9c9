#include "linalg/ldl/front.h"

/* Loops over rows take this many at a time, which is one or two vector registers. */
enum { LANES = 8 };

/* This many columns are eliminated one by one; all else is done by twi_front_update. */
enum { BLOCK = 6 };

/* y -= A x over one vector of rows, of which only the first n_rows change. The others are stored as
 * they were, for a masked store is slow on some processors. */
TWI_INLINE void subtract_lanes(double *y, int n_rows, const double *a, size_t stride,
                               const double *x, int width)
{
    double sum[LANES];
    TWI_SIMD()
    for (int i = 0; i < LANES; i++)
        sum[i] = a[i] * x[0];
    TWI_UNROLL
    for (int k = 1; k < width; k++) {
        TWI_SIMD()
        for (int i = 0; i < LANES; i++)
            sum[i] += a[k * stride + i] * x[k];
    }
    TWI_SIMD()
    for (int i = 0; i < LANES; i++)
        y[i] -= i < n_rows ? sum[i] : 0;
}

/* y -= A x, where A has `width` columns. */
TWI_INLINE void subtract_product(double *y, int n_rows, const double *a, size_t stride,
                                 const double *x, int width)
{
    int i = 0;
    for (; i + LANES <= n_rows; i += LANES)
        subtract_lanes(y + i, LANES, a + i, stride, x, width);
    if (i < n_rows)
        subtract_lanes(y + i, n_rows - i, a + i, stride, x, width);
}

/* Left-looking, on columns that stay unscaled until all are done. Every pass starts at the block's
 * first row, so that it loads the very vectors that the one before stored. */
TWI_VECTORISED static bool factor_block(const twi_panel *panel, int first, int last,
                                        twi_pivots *pivots)
{
    double *block = twi_panel_column(panel, first) + first, inverse[BLOCK], row[BLOCK];
    int n_rows = panel->n_rows - first, width = last - first;
    size_t stride = (size_t)panel->n_rows;
    TWI_UNROLL
    for (int j = 0; j < BLOCK; j++) {
        if (j == width)
            break;
        double *column = block + j * stride;
        TWI_UNROLL
        for (int k = 0; k < j; k++)
            row[k] = block[k * stride + j] * inverse[k];
        if (j > 0)
            subtract_product(column, n_rows, block, stride, row, j);
        if (!twi_pivot_invert(pivots, panel->rows[first + j], column + j, n_rows - j, &inverse[j]))
            return false;
    }
    for (int j = 0; j < width; j++) {
        double *column = block + j * stride;
        for (int i = 0; i < n_rows; i += LANES) {
            TWI_SIMD()
            for (int a = 0; a < LANES; a++)
                column[i + a] *= a < n_rows - i ? inverse[j] : 1;
        }
        column[j] = inverse[j];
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

/* Solves with `width` columns of L from column j on. The work array takes whole vectors. */
TWI_INLINE void forward_block(const twi_panel *panel, int j, int width, double *work)
{
    const double *block = twi_panel_column(panel, j) + j;
    size_t stride = (size_t)panel->n_rows;
    double x[LANES];
    TWI_UNROLL
    for (int i = 0; i < width; i++) {
        x[i] = work[j + i];
        TWI_UNROLL
        for (int k = 0; k < i; k++)
            x[i] -= block[k * stride + i] * x[k];
        work[j + i] = x[i];
    }
    for (int i = width; j + i < panel->n_rows; i += LANES)
        subtract_lanes(work + j + i, LANES, block + i, stride, x, width);
}

/* Solves with their transpose. The work array is zero for a vector past the last row. */
TWI_INLINE void backward_block(const twi_panel *panel, int j, int width, double *work)
{
    const double *block = twi_panel_column(panel, j) + j;
    size_t stride = (size_t)panel->n_rows;
    double sums[LANES][LANES], x[LANES];
    TWI_UNROLL
    for (int k = 0; k < width; k++) {
        TWI_SIMD()
        for (int a = 0; a < LANES; a++)
            sums[k][a] = 0;
    }
    for (int i = width; j + i < panel->n_rows; i += LANES) {
        TWI_UNROLL
        for (int k = 0; k < width; k++) {
            TWI_SIMD()
            for (int a = 0; a < LANES; a++)
                sums[k][a] -= block[k * stride + i + a] * work[j + i + a];
        }
    }
    TWI_UNROLL
    for (int k = width - 1; k >= 0; k--) {
        const double *s = sums[k];
        x[k] = work[j + k] + (((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7])));
        TWI_UNROLL
        for (int i = width - 1; i > k; i--)
            x[k] -= block[k * stride + i] * x[i];
        work[j + k] = x[k];
    }
}

TWI_INLINE void gather(const twi_panel *panel, const double *b, double *work)
{
    for (int i = 0; i < LANES; i++)
        work[panel->n_rows + i] = 0;
    for (int i = 0; i < panel->n_rows; i++)
        work[i] = b[panel->rows[i]];
}

TWI_VECTORISED_EXTERN(twi_front_forward)
void twi_front_forward(const twi_panel *panel, double *b, double *work)
{
    const int *rows = panel->rows;
    gather(panel, b, work);
    for (int j = 0; j < panel->n_pivots; j += LANES) {
        int width = panel->n_pivots - j < LANES ? panel->n_pivots - j : LANES;
        TWI_WITH_CONSTANT(known, width, forward_block(panel, j, known, work));
    }
    for (int j = 0; j < panel->n_pivots; j++)
        b[rows[j]] = work[j] * twi_panel_column(panel, j)[j];
    for (int j = 0; panel->coupling && j + 1 < panel->n_pivots; j++) {
        b[rows[j]] += panel->coupling[j] * work[j + 1];
        b[rows[j + 1]] += panel->coupling[j] * work[j];
    }
    for (int i = panel->n_pivots; i < panel->n_rows; i++)
        b[rows[i]] = work[i];
}

TWI_VECTORISED_EXTERN(twi_front_backward)
void twi_front_backward(const twi_panel *panel, double *b, double *work)
{
    gather(panel, b, work);
    for (int j = (panel->n_pivots - 1) / LANES * LANES; j >= 0; j -= LANES) {
        int width = panel->n_pivots - j < LANES ? panel->n_pivots - j : LANES;
        TWI_WITH_CONSTANT(known, width, backward_block(panel, j, known, work));
    }
    for (int j = 0; j < panel->n_pivots; j++)
        b[panel->rows[j]] = work[j];
}
