/* The error of a fit to a sample moves a term in proportion to |R^-T g|, where g is its gradient
 * and R the triangle of the sample's. A term in a column that the sample has missed may move by any
 * amount, and so is always kept. */
#include "base/blas.h"
#include "methods/screening/state.h"

enum { CHUNK = 256 };

/* Added to R, relative to a column and outright, for columns that are dependent or empty. */
static const double BLUNTING = 1e-10, LEAST_PIVOT = 1e-30;

/* A fixed variable moves nothing. */
static const double FIXED_PIVOT = 1e100;

static void factor_sample(const screen_state *screen, twi_qr *qr)
{
    const twi_model *model = screen->model;
    twi_qr_clear(qr);
    for (int k = 0; k < screen->round.n_kept; k++) {
        twi_row row = twi_rows_find(&model->rows, screen->round.rows[k]);
        twi_qr_add_row(qr, row.width, row.cols, screen->point.jacobian + row.entry, 1);
    }
    twi_qr_complete(qr);
    for (int j = 0; j < qr->n; j++) {
        double *pivot = &qr->r[(size_t)j * qr->n + j];
        double least = BLUNTING * twi_qr_column_norm(qr, j) + LEAST_PIVOT;
        bool fixed = model->gate.lower[j] == model->gate.upper[j];
        twi_qr_add_row(qr, 1, &j, &(double){1},
                       fixed ? FIXED_PIVOT : twi_max(least - fabs(*pivot), 0));
    }
    twi_qr_complete(qr);
}

/* chunk[n][CHUNK] gets a group's rows from `first`, by columns. */
static void load_chunk(const screen_state *screen, const twi_group *g, int first, int count,
                       double *chunk)
{
    const twi_rows *rows = &screen->model->rows;
    const double *values = screen->point.jacobian + twi_row_entry(g, first);
    if (g->width < rows->n_cols || count < CHUNK)
        twi_zero((size_t)rows->n_cols * CHUNK, chunk);
    for (int r = 0; r < count; r++, values += g->width) {
        const int *cols = twi_row_cols(rows, g, first + r);
        for (int k = 0; k < g->width; k++)
            chunk[(size_t)cols[k] * CHUNK + r] = values[k];
    }
}

TWI_VECTORISED static void sum_squares(int n, const double *chunk, double *restrict sums)
{
    twi_zero(CHUNK, sums);
    for (int j = 0; j < n; j++, chunk += CHUNK)
        for (int r = 0; r < CHUNK; r++)
            sums[r] += chunk[r] * chunk[r];
}

bool twi_screen_find_spreads(screen_state *screen)
{
    const twi_model *model = screen->model;
    const twi_rows *rows = &model->rows;
    const int stride = CHUNK;
    const double one = 1;
    twi_qr qr;
    twi_qr_place(&qr, model->n, &screen->arena);
    double *chunk = twi_take_doubles(&screen->arena, (size_t)model->n * CHUNK);
    if (screen->arena.overflowed)
        return false;
    factor_sample(screen, &qr);
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++)
        for (int first = 0; first < g->count; first += CHUNK) {
            int count = g->count - first < CHUNK ? g->count - first : CHUNK;
            double sums[CHUNK];
            load_chunk(screen, g, first, count, chunk);
            dtrsm_("R", "U", "N", "N", &count, &qr.n, &one, qr.r, &qr.n, chunk, &stride, 1, 1, 1,
                   1);
            sum_squares(qr.n, chunk, sums);
            for (int r = 0; r < count; r++)
                screen->spreads[twi_term_place(&model->objective, g->first + first + r)] =
                    (float)twi_min(sqrt(sums[r]), FLT_MAX / 2);
        }
    return true;
}
