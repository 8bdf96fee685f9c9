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
    shared->step = twi_take_doubles(arena, n);
    shared->change = twi_take_doubles(arena, n);
    shared->product = twi_take_doubles(arena, shared->width);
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
    shared->oldest = 0;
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

/* product = B step, for a dense matrix, all three over the shared variables. */
static void multiply(twi_shared *shared, const twi_curvature *curvature)
{
    twi_zero(shared->width, shared->product);
    for (int a = 0; a < shared->width; a++) {
        const double *row = curvature->summed + twi_triangle(a);
        shared->product[a] += twi_dot(a + 1, row, shared->step);
        twi_axpy(a, shared->step[a], row, shared->product);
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

/* The fraction of the change that Powell's damping keeps, beside B s; or 0 if there is no update.
 */
static double undamped_fraction(double curving, double modelled)
{
    if (!(modelled > 0 && isfinite(1 / modelled)))
        return 0;
    return curving < DAMPING * modelled ? (1 - DAMPING) * modelled / (modelled - curving) : 1;
}

static void update_bfgs(twi_shared *shared, twi_curvature *curvature, double curving)
{
    int width = shared->width;
    multiply(shared, curvature);
    double modelled = twi_dot(width, shared->step, shared->product);
    double fraction = undamped_fraction(curving, modelled);
    if (fraction == 0)
        return;
    twi_scale(width, fraction, shared->change);
    twi_axpy(width, 1 - fraction, shared->product, shared->change);
    add_outer(width, 1 / twi_max(curving, DAMPING * modelled), shared->change, curvature->summed);
    add_outer(width, -1 / modelled, shared->product, curvature->summed);
}

/* Replays the remembered updates on identity I: B = identity I + sum of b b' - a a', where
 * b = y / sqrt(s'y) and a = B s / sqrt(s'B s), with the B of the pairs before. Each is found as its
 * coefficients, from the overlaps alone. */
static void unroll(const twi_shared *shared, twi_curvature *curvature)
{
    int rank = curvature->rank;
    memset(curvature->coefficients, 0, sizeof curvature->coefficients);
    for (int k = 0; k < rank / 2; k++) {
        size_t pair = (size_t)(shared->oldest + k) % MEMORY;
        const double *overlaps = shared->overlaps[pair];
        double *a = curvature->coefficients[rank / 2 + k];
        curvature->coefficients[k][2 * pair + 1] = 1 / sqrt(overlaps[2 * pair + 1]);
        a[2 * pair] = curvature->identity;
        for (int j = 0; j < k; j++) {
            const double *added = curvature->coefficients[j];
            const double *removed = curvature->coefficients[rank / 2 + j];
            twi_axpy(rank, twi_dot(rank, added, overlaps), added, a);
            twi_axpy(rank, -twi_dot(rank, removed, overlaps), removed, a);
        }
        double curving = twi_dot(rank, a, overlaps);
        twi_scale(rank, curving > 0 ? 1 / sqrt(curving) : 0, a);
    }
}

/* It makes one pass over the memory, and another if the change is damped. Here the step and the
 * change have all n entries. */
static void update_limited(twi_shared *shared, twi_curvature *curvature, double curving)
{
    int n = curvature->rows->n_cols;
    double overlaps[TWI_MAX_RANK] = {0};
    double along[TWI_MAX_RANK];
    double squared = twi_dot(n, shared->step, shared->step);
    double modelled = curvature->identity * squared;
    twi_low_rank_project(curvature, shared->step, overlaps);
    twi_copy(TWI_MAX_RANK, overlaps, along);
    twi_low_rank_convert(curvature, along);
    for (int k = 0; k < curvature->rank; k++)
        modelled += twi_low_rank_sign(curvature, k) * along[k] * along[k];
    double fraction = undamped_fraction(curving, modelled);
    if (fraction == 0)
        return;
    if (fraction < 1) {
        for (int k = 0; k < curvature->rank; k++)
            along[k] *= (1 - fraction) * twi_low_rank_sign(curvature, k);
        twi_scale(n, fraction, shared->change);
        twi_axpy(n, (1 - fraction) * curvature->identity, shared->step, shared->change);
        twi_low_rank_add(curvature, along, shared->change);
    }
    bool is_full = curvature->rank == 2 * MEMORY;
    size_t pair = (size_t)(is_full ? shared->oldest : curvature->rank / 2);
    shared->oldest = (shared->oldest + is_full) % MEMORY;
    curvature->rank += is_full ? 0 : 2;
    twi_copy(n, shared->step, curvature->vectors + 2 * pair * n);
    twi_copy(n, shared->change, curvature->vectors + (2 * pair + 1) * n);
    overlaps[2 * pair] = squared;
    overlaps[2 * pair + 1] = twi_max(curving, DAMPING * modelled);
    twi_copy(TWI_MAX_RANK, overlaps, shared->overlaps[pair]);
    curvature->identity = twi_dot(n, shared->change, shared->change) / overlaps[2 * pair + 1];
    unroll(shared, curvature);
}

void twi_shared_update(twi_shared *shared, twi_curvature *curvature, const twi_secant *secant,
                       bool definite)
{
    if (shared->width == 0)
        return;
    int count = shared->limited ? curvature->rows->n_cols : shared->width;
    twi_gradient_change(curvature->rows, secant, false, shared->change);
    twi_zero(count, shared->step);
    for (int a = 0; a < shared->width; a++) {
        int j = shared->cols[a];
        shared->step[shared->limited ? j : a] = secant->step[j];
        shared->change[shared->limited ? j : a] = shared->change[j];
    }
    if (!definite && !shared->limited) {
        update_sr1(shared, curvature);
        return;
    }
    double curving = twi_dot(count, shared->step, shared->change);
    if (!shared->updated && curving > 0)
        set_identity(shared, curvature, curving / twi_dot(count, shared->step, shared->step));
    shared->updated = true;
    (shared->limited ? update_limited : update_bfgs)(shared, curvature, curving);
}
