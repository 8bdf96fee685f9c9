#include "linalg/qr.h"

#include "base/blas.h"
#include "base/vector.h"

#include <math.h>

/* Rows are taken in so many at a time, and columns in panels of this width. */
enum { CHUNK = 64, PANEL = 16 };

void twi_qr_place(twi_qr *qr, int n, twi_arena *arena)
{
    qr->n = n;
    qr->r = twi_take_doubles(arena, (size_t)n * n);
    qr->pending = twi_take_doubles(arena, (size_t)n * CHUNK);
    qr->reflectors = twi_take_doubles(arena, (size_t)n * PANEL);
    qr->work = twi_take_doubles(arena, (size_t)n * PANEL);
}

void twi_qr_clear(twi_qr *qr)
{
    twi_zero((size_t)qr->n * qr->n, qr->r);
    qr->n_pending = 0;
}

void twi_qr_complete(twi_qr *qr)
{
    const int chunk = CHUNK;
    const int panel = qr->n < PANEL ? qr->n : PANEL;
    const int rectangular = 0;
    int info = 0;
    dtpqrt_(&qr->n_pending, &qr->n, &rectangular, &panel, qr->r, &qr->n, qr->pending, &chunk,
            qr->reflectors, &panel, qr->work, &info);
    qr->n_pending = 0;
}

void twi_qr_add_row(twi_qr *qr, int width, const int *cols, const double *values, double factor)
{
    if (qr->n_pending == CHUNK)
        twi_qr_complete(qr);
    if (qr->n_pending == 0)
        twi_zero((size_t)qr->n * CHUNK, qr->pending);
    for (int k = 0; k < width; k++)
        qr->pending[(size_t)(cols ? cols[k] : k) * CHUNK + qr->n_pending] = factor * values[k];
    qr->n_pending++;
}

void twi_qr_add_rows(twi_qr *qr, const twi_rows *rows, twi_part part, const double *jacobian,
                     const double *weights)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++)
        for (int r = 0; r < g->count; r++)
            if (!weights || weights[g->first + r] != 0)
                twi_qr_add_row(qr, g->width, twi_row_cols(rows, g, r),
                               jacobian + twi_row_entry(g, r),
                               weights ? sqrt(weights[g->first + r]) : 1);
}

double twi_qr_column_norm(const twi_qr *qr, int j)
{
    return twi_norm_2(j + 1, qr->r + (size_t)j * qr->n);
}

void twi_qr_solve(const twi_qr *qr, bool transposed, double *b)
{
    const int step = 1;
    dtrsv_("U", transposed ? "T" : "N", "N", &qr->n, qr->r, &qr->n, b, &step, 1, 1, 1);
}
