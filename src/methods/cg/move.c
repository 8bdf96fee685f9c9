/* The strategies that keep s and u positive. No x may leave its bounds, so whatever limits the
 * slack of a variable limits that variable too.
 *
 *     individual   each slack and each multiplier has its own limit
 *     separate     the slacks share one limit, and the multipliers another
 *     common       x, the slacks and the multipliers all share one
 *     auto         the slacks share one limit, and each multiplier has its own */
#include "methods/cg/state.h"

#include <math.h>

/* The paper's gamma: a step takes at most this part of a slack or a multiplier. */
static const double GAMMA = 0.99;

/* A multiplier is kept to within this factor of mu / s. */
static const double SPREAD = 1e10;

/* t is moved to c(x) only if every slack keeps this fraction of itself. */
static const double RESET_FRACTION = 0.5;

double twi_cg_relative_size(const cg_state *cg, const double *step)
{
    const double *unit = cg->model->gate.length;
    double size = 0;
    for (int j = 0; j < cg->model->n; j++)
        size = twi_max(fabs(step[j]) / twi_max(fabs(cg->point.x[j]), unit[j]), size);
    return size;
}

static double limit_of(double value, double step)
{
    return step < 0 ? -GAMMA * value / step : HUGE_VAL;
}

static double least_of(int count, const double *limits)
{
    double least = HUGE_VAL;
    for (int j = 0; j < count; j++)
        least = twi_min(limits[j], least);
    return least;
}

static double restrict_by(cg_state *cg, tw_step_strategy strategy)
{
    const twi_pairs *pairs = &cg->box.pairs;
    int n = cg->model->n, p = cg->model->p;
    double dual_limit = HUGE_VAL;
    twi_box_slack_steps(&cg->box, cg->step);
    twi_fill(n + p, HUGE_VAL, cg->limits);
    for (int k = 0; k < pairs->count; k++) {
        double *limit = &cg->limits[cg->box.index[k]];
        *limit = twi_min(limit_of(pairs->slack[k], pairs->slack_step[k]), *limit);
        dual_limit = twi_min(limit_of(pairs->dual[k], pairs->dual_step[k]), dual_limit);
    }
    cg->dual_limit = strategy == TW_STEP_STRATEGY_SEPARATE ? dual_limit : HUGE_VAL;
    cg->primal_limit = 1;
    if (strategy == TW_STEP_STRATEGY_INDIVIDUAL)
        return HUGE_VAL;
    double slack_limit = least_of(n + p, cg->limits);
    if (strategy == TW_STEP_STRATEGY_COMMON)
        return twi_min(slack_limit, dual_limit);
    twi_fill(p, slack_limit, cg->limits + n);
    double longest = least_of(n, cg->limits);
    cg->primal_limit = longest < CG_JAMMED ? 1 : twi_min(longest, 1);
    return longest;
}

double twi_cg_restrict(cg_state *cg, tw_step_strategy strategy)
{
    const twi_model *model = cg->model;
    double longest = restrict_by(cg, strategy);
    if (model->options.max_step == 0)
        return longest;
    return twi_min(model->options.max_step / twi_gate_length_of(&model->gate, cg->step), longest);
}

void twi_cg_move(cg_state *cg, double length)
{
    cg->length = length;
    for (int j = 0; j < cg->box.size; j++)
        cg->taken[j] = twi_min(length, cg->limits[j]) * cg->step[j];
    twi_box_slack_steps(&cg->box, cg->taken);
    twi_box_move(&cg->box, cg->point.x, 1, cg->taken, cg->trial.x, cg->trial_slacks);
}

/* A row that was met need not be broken by its curvature, nor then be charged for that. */
void twi_cg_meet_rows(cg_state *cg, bool all)
{
    const twi_model *model = cg->model;
    twi_box *box = &cg->box;
    twi_pairs *pairs = &box->pairs;
    double *shift = cg->pcg.product;
    twi_zero(box->size, shift);
    for (int i = 0, j = model->n; i < model->p; i++, j++)
        if (!box->fixed[j] && (all || twi_cg_residual(cg, cg->point, i) == 0))
            shift[j] = twi_cg_residual(cg, cg->trial, i);
    twi_box_slack_steps(box, shift);
    for (int k = 0; k < pairs->count; k++)
        if (pairs->slack_step[k] < (RESET_FRACTION - 1) * cg->trial_slacks[k])
            shift[box->index[k]] = 0;
    twi_box_slack_steps(box, shift);
    twi_axpy(pairs->count, 1, pairs->slack_step, cg->trial_slacks);
    for (int i = 0, j = model->n; i < model->p; i++, j++)
        if (shift[j] != 0)
            cg->trial.x[j] = cg->trial.values[model->m + i];
}

/* An inequality's multiplier is that of its t. A fixed variable's balances the gradient. */
void twi_cg_gather_multipliers(cg_state *cg)
{
    const twi_model *model = cg->model;
    const bool *fixed = cg->box.fixed;
    twi_box_multipliers(&cg->box, cg->bound_multipliers);
    twi_fill(model->m, 1, cg->multipliers);
    for (int i = 0; i < model->p; i++)
        if (!fixed[model->n + i])
            cg->multipliers[model->m + i] = cg->bound_multipliers[model->n + i];
    if (!memchr(fixed, true, model->n))
        return;
    twi_zero(model->n, cg->right);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, cg->point.jacobian, cg->multipliers,
                            cg->right);
    for (int j = 0; j < model->n; j++)
        cg->bound_multipliers[j] -= fixed[j] ? cg->right[j] : 0;
}

/* The limit of a slack does not hold the multipliers back, unless the step has jammed. */
void twi_cg_accept(cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_pairs *pairs = &cg->box.pairs;
    twi_cg_meet_rows(cg, true);
    twi_point left = cg->point;
    cg->point = cg->trial;
    cg->trial = left;
    twi_swap(&pairs->slack, &cg->trial_slacks);
    double alpha = twi_min(cg->length / cg->primal_limit, 1);
    double length = twi_min(alpha, cg->dual_limit);
    for (int k = 0; k < pairs->count; k++)
        pairs->dual[k] +=
            twi_min(length, limit_of(pairs->dual[k], pairs->dual_step[k])) * pairs->dual_step[k];
    twi_axpy(model->p, alpha, cg->multiplier_step, cg->multipliers + model->m);
    twi_pairs_confine(pairs, cg->barrier, SPREAD);
    twi_cg_gather_multipliers(cg);
}
