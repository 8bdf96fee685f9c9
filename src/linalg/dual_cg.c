#include "linalg/dual_cg.h"

#include "base/vector.h"

#include <math.h>

/* A step takes as long as this many flops of a factorisation, for each entry of J. */
static const double STEP_COST = 60;

/* An iteration's solves seldom take fewer steps than this. */
enum { LEAST_BUDGET = 200 };

void twi_dual_cg_place(twi_dual_cg *cg, const twi_rows *rows, double flops, twi_arena *arena)
{
    double steps = flops / (STEP_COST * ((double)rows->n_entries + rows->n_rows + 1));
    cg->rows = rows;
    cg->budget = steps < LEAST_BUDGET ? 0 : (int)twi_min(steps, INT_MAX);
    int m = cg->budget > 0 ? rows->n_rows : 0;
    int n = cg->budget > 0 ? rows->n_cols : 0;
    cg->inverse = twi_take_doubles(arena, n);
    cg->column_work = twi_take_doubles(arena, n);
    cg->stiffness = twi_take_doubles(arena, m);
    cg->scales = twi_take_doubles(arena, m);
    cg->solution = twi_take_doubles(arena, m);
    cg->row_work = twi_take_doubles(arena, m);
    twi_pcg_place(&cg->pcg, m, arena);
}

/* Returns false if some entry of D is not positive. */
static bool invert_diagonal(twi_dual_cg *cg, const double *weights, const bool *fixed)
{
    const twi_rows *rows = cg->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; g->width == 1 && r < g->count; r++) {
            double entry = cg->jacobian[twi_row_entry(g, r)];
            cg->inverse[twi_row_cols(rows, g, r)[0]] += weights[g->first + r] * entry * entry;
        }
    for (int j = 0; j < rows->n_cols; j++)
        cg->inverse[j] = fixed && fixed[j] ? 0 : 1 / cg->inverse[j];
    return twi_find_not_finite(rows->n_cols, cg->inverse) < 0;
}

void twi_dual_cg_begin(twi_dual_cg *cg, const double *jacobian, const double *diagonal,
                       const double *weights, const bool *fixed)
{
    const twi_rows *rows = cg->rows;
    cg->jacobian = jacobian;
    twi_copy(rows->n_cols, diagonal, cg->inverse);
    cg->left = invert_diagonal(cg, weights, fixed) ? cg->budget : 0;
    for (int i = 0; cg->left > 0 && i < rows->n_rows; i++) {
        twi_row row = twi_rows_find(rows, i);
        const double *entries = jacobian + row.entry;
        double square = 0;
        for (int e = 0; row.width > 1 && e < row.width; e++)
            square += entries[e] * entries[e] * cg->inverse[row.cols[e]];
        cg->stiffness[i] = weights[i] * square;
        cg->scales[i] = weights[i] * sqrt(square);
    }
}

/* x = D^-1 J'y, where z is y over the scales. */
static void spread(twi_dual_cg *cg, const double *z, double *x)
{
    const twi_rows *rows = cg->rows;
    twi_multiply_entries(rows->n_rows, cg->scales, z, cg->row_work);
    twi_zero(rows->n_cols, x);
    twi_rows_add_transposed(rows, TWI_TERMS, cg->jacobian, cg->row_work, x);
    twi_multiply_entries(rows->n_cols, cg->inverse, x, x);
}

static void multiply(void *context, const double *z, double *product)
{
    twi_dual_cg *cg = context;
    spread(cg, z, cg->column_work);
    twi_rows_multiply(cg->rows, TWI_TERMS, cg->jacobian, cg->column_work, product);
    for (int i = 0; i < cg->rows->n_rows; i++)
        product[i] = cg->scales[i] * product[i] + cg->stiffness[i] * z[i];
}

static void precondition(void *context, double *z)
{
    const twi_dual_cg *cg = context;
    for (int i = 0; i < cg->rows->n_rows; i++)
        z[i] /= cg->stiffness[i] > 0 ? cg->stiffness[i] * (1 + cg->stiffness[i]) : 1;
}

bool twi_dual_cg_solve(twi_dual_cg *cg, double *b)
{
    const twi_rows *rows = cg->rows;
    twi_operator system = {cg, precondition, multiply};
    double *x = cg->column_work;
    double *side = cg->pcg.direction;
    twi_multiply_entries(rows->n_cols, cg->inverse, b, x);
    double target = cg->tolerance * sqrt(twi_dot(rows->n_cols, b, x));
    twi_rows_multiply(rows, TWI_TERMS, cg->jacobian, x, side);
    twi_multiply_entries(rows->n_rows, cg->scales, side, side);
    twi_zero(rows->n_rows, cg->solution);
    twi_pcg_begin(&cg->pcg, system, side, cg->solution);
    if (!twi_pcg_solve(&cg->pcg, system, target, cg->left - 1)) {
        cg->left = 0;
        return false;
    }
    cg->left -= cg->pcg.iterations;
    spread(cg, cg->solution, x);
    twi_multiply_entries(rows->n_cols, cg->inverse, b, b);
    twi_axpy(rows->n_cols, -1, x, b);
    return true;
}
