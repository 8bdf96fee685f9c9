#include "linalg/front.h"

#include "base/blas.h"

enum { DEPTH = 256, BLOCK = 4 };

static int least(int a, int b)
{
    return a < b ? a : b;
}

size_t twi_front_work_size(int n_rows, int n_pivots)
{
    return (size_t)n_rows * (size_t)least(n_pivots, DEPTH) + TWI_FRONT_PADDING;
}

void twi_front_update(const twi_panel *panel, int first, int last, twi_trapezoid block,
                      double *work)
{
    const double one = 1, minus_one = -1;
    int top = panel->n_rows - block.n_rows;
    for (; first < last && block.n_columns > 0; first += DEPTH) {
        int depth = least(DEPTH, last - first);
        for (int p = 0; p < depth; p++) {
            const double *column = twi_panel_column(panel, first + p);
            double pivot = 1 / column[first + p];
            for (int i = 0; i < block.n_columns; i++)
                work[p * block.n_columns + i] = pivot * column[top + i];
        }
        dgemm_("N", "T", &block.n_rows, &block.n_columns, &depth, &minus_one,
               twi_panel_column(panel, first) + top, &panel->n_rows, work, &block.n_columns, &one,
               block.values, &block.stride, 1, 1);
    }
}

bool twi_front_factor(const twi_panel *panel, twi_pivots *pivots, double *work)
{
    int n_rows = panel->n_rows;
    for (int j = 0; j < panel->n_pivots; j++) {
        double *column = twi_panel_column(panel, j), inverse;
        if (!twi_pivot_invert(pivots, panel->rows[j], column + j, n_rows - j, &inverse))
            return false;
        column[j] = inverse;
        for (int i = j + 1; i < n_rows; i++)
            column[i] *= inverse;
        int next = j + 1, span = next & -next;
        twi_trapezoid block = {column + n_rows + next, n_rows - next,
                               least(span, panel->n_pivots - next), n_rows};
        twi_front_update(panel, next - span, next, block, work);
    }
    return true;
}

void twi_front_forward(const twi_panel *panel, double *b, double *work)
{
    for (int i = 0; i < panel->n_rows; i++)
        work[i] = b[panel->rows[i]];
    for (int j = 0; j < panel->n_pivots; j++) {
        const double *column = twi_panel_column(panel, j);
        double x = work[j];
        work[j] = x * column[j];
        for (int i = j + 1; i < panel->n_rows; i++)
            work[i] -= column[i] * x;
    }
    for (int i = 0; i < panel->n_rows; i++)
        b[panel->rows[i]] = work[i];
}

void twi_front_backward(const twi_panel *panel, double *b, double *work)
{
    for (int i = 0; i < panel->n_rows; i++)
        work[i] = b[panel->rows[i]];
    for (int j = panel->n_pivots - 1; j >= 0; j--) {
        const double *column = twi_panel_column(panel, j);
        double sum = 0;
        for (int i = j + 1; i < panel->n_rows; i++)
            sum += column[i] * work[i];
        b[panel->rows[j]] = work[j] -= sum;
    }
}
