/* The augmented Lagrangian
 *
 *     P(alpha) = f - mu sum log s + (y + dy)'h + sigma |h - alpha E dy|^2 / 2. */
#include "methods/cg/state.h"

#include <float.h>
#include <math.h>

/* The rounding errors that a long sum inside the objective may hide from the verdict. */
static const double ROUNDINGS = 1e4;

/* (E dy)_i: the part of h that a regularised step leaves. The trust region's P has no such term. */
static double excused(const cg_state *cg, int i)
{
    const twi_system *system = &cg->system;
    double scale = system->scale[system->n + i], root = system->root[i];
    if (cg->trust_region || scale == 0)
        return 0;
    return twi_max(root * root / (scale * scale) - system->softness[i], 0) * cg->multiplier_step[i];
}

static double next_multiplier(const cg_state *cg, int i)
{
    return cg->multipliers[cg->model->m + i] + cg->multiplier_step[i];
}

/* A sum of changes, each of which may be far smaller than the values. */
double twi_cg_merit_change(cg_state *cg)
{
    twi_model *model = cg->model;
    const twi_pairs *pairs = &cg->box.pairs;
    double change = -cg->barrier * (twi_log_sum(pairs->count, cg->trial_slacks) -
                                    twi_log_sum(pairs->count, pairs->slack));
    double *predicted = cg->system.row_values;
    twi_rows_multiply(&model->rows, TWI_TERMS, cg->point.jacobian, cg->taken, predicted);
    change +=
        twi_objective_change(&model->objective, cg->point.values, cg->trial.values, predicted);
    for (int i = 0; i < model->p; i++) {
        if (isinf(cg->system.softness[i]))
            continue;
        double before = twi_cg_residual(cg, cg->point, i);
        double after = twi_cg_residual(cg, cg->trial, i);
        change += next_multiplier(cg, i) * (after - before);
        after -= cg->length * excused(cg, i);
        change += 0.5 * cg->penalty * (after - before) * (after + before);
    }
    if (change > 0) {
        twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, cg->point.jacobian, cg->taken, predicted);
        twi_mismatch_note(&model->mismatch, &model->rows, cg->point, cg->trial.values, predicted,
                          twi_norm_2(model->n, cg->taken));
    }
    return change;
}

cg_slopes twi_cg_slopes(cg_state *cg, const double *step)
{
    const twi_model *model = cg->model;
    double *change = cg->system.row_values;
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, cg->point.jacobian, step, change);
    cg_slopes slopes = {twi_sum(model->m, change) + twi_dot(cg->box.size, cg->estimates, step), 0,
                        0};
    for (int i = 0; i < model->p; i++) {
        double dh = change[model->m + i] - step[model->n + i];
        slopes.lagrangian += next_multiplier(cg, i) * dh;
        dh -= excused(cg, i);
        slopes.violation_slope += twi_cg_residual(cg, cg->point, i) * dh;
        slopes.violation_bend += dh * dh;
    }
    return slopes;
}

/* Twice the least sigma of Theorems 8 and 10. */
double twi_cg_weigh(cg_state *cg, double lagrangian, double violation)
{
    if (violation < 0 && isfinite(lagrangian / violation))
        cg->penalty = twi_max(2 * lagrangian / -violation, cg->penalty);
    return lagrangian + cg->penalty * violation;
}

double twi_cg_merit_noise(const cg_state *cg)
{
    const twi_verdict *verdict = &cg->model->verdict;
    return verdict->noise +
           ROUNDINGS * DBL_EPSILON * (verdict->objective_size + cg->barrier * cg->box.pairs.count);
}
