#include "derivatives/shared.h"

#include <limits.h>
#include <math.h>

/* A dense matrix is kept for a block's variables and up to this many more. */
enum { DENSE_LIMIT = 100 };

enum { MEMORY = TWI_MAX_RANK / 2 };

/* Powell's damping keeps s'y at this part of s'B s or more. */
static const double DAMPING = 0.2;

/* SR1 is skipped when the cosine of the step and the residual y - B s is below this. */
static const double LEAST_COSINE = 1e-4;

static bool shares(const twi_group *group)
{
    return !group->linear && group->shape != TWI_NARROW;
}

static void list_columns(twi_shared *shared, const twi_rows *rows)
{
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        int listed = !shares(g) ? 0 : g->shape == TWI_BLOCK ? g->width : g->count * g->width;
        for (int k = 0; k < listed; k++)
            shared->cols[rows->cols[g->column + k]] = 1;
    }
    for (int j = 0; j < rows->n_cols; j++)
        if (shared->cols[j])
            shared->cols[shared->width++] = j;
}

tw_status twi_shared_analyse(twi_shared *shared, twi_curvature *curvature, const twi_rows *rows,
                             twi_scratch *scratch)
{
    *shared = (twi_shared){.cols = twi_scratch_zeros(scratch, rows->n_cols, sizeof(int))};
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    list_columns(shared, rows);
    shared->limited = shared->width > rows->block_width + DENSE_LIMIT;
    if (shared->limited) {
        curvature->max_rank = 2 * MEMORY;
        curvature->n_support = shared->width;
        curvature->support = shared->cols;
        return TW_OK;
    }
    if (twi_triangle(shared->width) > INT_MAX)
        return TW_TOO_LARGE;
    curvature->n_summed = (int)twi_triangle(shared->width);
    curvature->summed_rows = twi_scratch_ints(scratch, curvature->n_summed);
    curvature->summed_cols = twi_scratch_ints(scratch, curvature->n_summed);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int a = 0, k = 0; a < shared->width; a++)
        for (int b = 0; b <= a; b++, k++) {
            curvature->summed_rows[k] = shared->cols[a];
            curvature->summed_cols[k] = shared->cols[b];
        }
    return TW_OK;
}

void twi_shared_place(twi_shared *shared, const twi_curvature *curvature, twi_arena *arena)
{
    size_t n = shared->width > 0 ? curvature->rows->n_cols : 0;
    shared->cols = twi_keep_ints(arena, shared->cols, shared->width);
    shared->gradient = twi_take_doubles(arena, n);
    shared->step = twi_take_doubles(arena, shared->width);
    shared->change = twi_take_doubles(arena, shared->width);
    shared->product = twi_take_doubles(arena, shared->width);
    shared->steps = twi_take_doubles(arena, shared->limited ? MEMORY * n : 0);
    shared->changes = twi_take_doubles(arena, shared->limited ? MEMORY * n : 0);
}

static void set_identity(const twi_shared *shared, twi_curvature *curvature, double factor)
{
    if (shared->limited) {
        curvature->identity = factor;
        curvature->rank = 0;
        return;
    }
    twi_zero(twi_triangle(shared->width), curvature->summed);
    for (int a = 0; a < shared->width; a++)
        curvature->summed[twi_triangle(a) + a] = factor;
}

void twi_shared_reset(twi_shared *shared, twi_curvature *curvature, bool definite)
{
    shared->updated = false;
    shared->n_pairs = 0;
    set_identity(shared, curvature, definite || shared->limited ? 1 : 0);
}

void twi_gradient_change(const twi_rows *rows, const twi_secant *secant, bool every_row,
                         double *gradient)
{
    twi_zero(rows->n_cols, gradient);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count && (every_row ? !g->linear : shares(g)); r++) {
            const int *cols = twi_row_cols(rows, g, r);
            const double *before = secant->before + twi_row_entry(g, r);
            const double *after = secant->after + twi_row_entry(g, r);
            double weight = secant->multipliers[g->first + r];
            for (int k = 0; k < g->width; k++)
                gradient[cols[k]] += weight * (after[k] - before[k]);
        }
}

/* product = B step, all three over the shared variables. */
static void multiply(twi_shared *shared, const twi_curvature *curvature)
{
    int width = shared->width;
    for (int a = 0; a < width; a++)
        shared->product[a] = curvature->identity * shared->step[a];
    for (int a = 0; !shared->limited && a < width; a++) {
        const double *row = curvature->summed + twi_triangle(a);
        shared->product[a] += twi_dot(a + 1, row, shared->step);
        twi_axpy(a, shared->step[a], row, shared->product);
    }
    for (int k = 0; k < curvature->rank; k++) {
        const double *vector = curvature->vectors + (size_t)k * curvature->rows->n_cols;
        double along = 0;
        for (int a = 0; a < width; a++)
            along += vector[shared->cols[a]] * shared->step[a];
        for (int a = 0; a < width; a++)
            shared->product[a] += twi_low_rank_sign(curvature, k) * along * vector[shared->cols[a]];
    }
}

static void add_outer(int width, double factor, const double *u, double *packed)
{
    for (int a = 0; a < width; a++)
        twi_axpy(a + 1, factor * u[a], u, packed + twi_triangle(a));
}

static void update_sr1(twi_shared *shared, twi_curvature *curvature)
{
    int width = shared->width;
    double *residual = shared->change;
    multiply(shared, curvature);
    twi_axpy(width, -1, shared->product, residual);
    double along = twi_dot(width, residual, shared->step);
    if (fabs(along) > LEAST_COSINE * twi_norm_2(width, residual) * twi_norm_2(width, shared->step))
        add_outer(width, 1 / along, residual, curvature->summed);
}

static void remember_pair(twi_shared *shared, size_t n)
{
    if (shared->n_pairs == MEMORY) {
        shared->n_pairs--;
        memmove(shared->steps, shared->steps + n, (MEMORY - 1) * n * sizeof(double));
        memmove(shared->changes, shared->changes + n, (MEMORY - 1) * n * sizeof(double));
    }
    double *step = shared->steps + shared->n_pairs * n;
    double *change = shared->changes + shared->n_pairs * n;
    twi_zero(n, step);
    twi_zero(n, change);
    for (int a = 0; a < shared->width; a++) {
        step[shared->cols[a]] = shared->step[a];
        change[shared->cols[a]] = shared->change[a];
    }
    shared->n_pairs++;
}

/* Replays the remembered updates on identity I: B = identity I + sum of b b' - a a', where
 * b = y / sqrt(s'y) and a = B s / sqrt(s'B s), with the B of the pairs before. */
static void unroll(const twi_shared *shared, twi_curvature *curvature)
{
    int n = curvature->rows->n_cols;
    double *added = curvature->vectors;
    double *removed = added + (size_t)shared->n_pairs * n;
    curvature->rank = 2 * shared->n_pairs;
    for (size_t k = 0; k < (size_t)shared->n_pairs; k++) {
        const double *step = shared->steps + k * n;
        double *b = added + k * n;
        double *a = removed + k * n;
        twi_copy(n, shared->changes + k * n, b);
        twi_scale(n, 1 / sqrt(twi_dot(n, step, b)), b);
        twi_copy(n, step, a);
        twi_scale(n, curvature->identity, a);
        for (size_t j = 0; j < k; j++) {
            twi_axpy(n, twi_dot(n, added + j * n, step), added + j * n, a);
            twi_axpy(n, -twi_dot(n, removed + j * n, step), removed + j * n, a);
        }
        double curving = twi_dot(n, step, a);
        twi_scale(n, curving > 0 ? 1 / sqrt(curving) : 0, a);
    }
}

static void update_bfgs(twi_shared *shared, twi_curvature *curvature)
{
    int width = shared->width;
    double curving = twi_dot(width, shared->step, shared->change);
    if (!shared->updated && curving > 0)
        set_identity(shared, curvature, curving / twi_dot(width, shared->step, shared->step));
    shared->updated = true;
    multiply(shared, curvature);
    double modelled = twi_dot(width, shared->step, shared->product);
    if (!(modelled > 0 && isfinite(1 / modelled)))
        return;
    if (curving < DAMPING * modelled) {
        double fraction = (1 - DAMPING) * modelled / (modelled - curving);
        twi_scale(width, fraction, shared->change);
        twi_axpy(width, 1 - fraction, shared->product, shared->change);
        curving = DAMPING * modelled;
    }
    if (shared->limited) {
        remember_pair(shared, curvature->rows->n_cols);
        /* The geometric mean of the two usual scalings, s'y / s's and y'y / s'y. */
        curvature->identity = twi_norm_2(width, shared->change) / twi_norm_2(width, shared->step);
        unroll(shared, curvature);
    } else {
        add_outer(width, 1 / curving, shared->change, curvature->summed);
        add_outer(width, -1 / modelled, shared->product, curvature->summed);
    }
}

void twi_shared_update(twi_shared *shared, twi_curvature *curvature, const twi_secant *secant,
                       bool definite)
{
    if (shared->width == 0)
        return;
    twi_gradient_change(curvature->rows, secant, false, shared->gradient);
    for (int a = 0; a < shared->width; a++) {
        shared->step[a] = secant->step[shared->cols[a]];
        shared->change[a] = shared->gradient[shared->cols[a]];
    }
    if (definite || shared->limited)
        update_bfgs(shared, curvature);
    else
        update_sr1(shared, curvature);
}
