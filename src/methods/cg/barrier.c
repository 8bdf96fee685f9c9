/* The two rules for the barrier parameter. */
#include "methods/cg/state.h"

#include <math.h>

/* The outer loop cuts mu and the inner tolerance by this. */
static const double OUTER_FACTOR = 0.2;

/* Vanderbei and Shanno's lambda is kept above this, and mu above this share of the error. */
static const double LEAST_LAMBDA = 0.05, ERROR_SHARE = 0.1;

/* After a step length below this, mu does not fall. */
static const double SHORT_STEP = 0.5;

/* What leaves a gap of a tenth of the tolerance. */
double twi_cg_least_barrier(const cg_state *cg)
{
    const twi_model *model = cg->model;
    const twi_verdict *verdict = &model->verdict;
    if (model->options.least_barrier > 0)
        return model->options.least_barrier * twi_objective_scale(&model->gate);
    double gap = 0.1 * (verdict->tolerance * verdict->objective_size + verdict->noise);
    return twi_max(gap / twi_max(cg->box.pairs.count, 1), 1e-100);
}

/* What is left to gain but for the barrier: the gradient along the last step, and each residual
 * times its multiplier. */
static double remaining_gain(const cg_state *cg)
{
    const twi_model *model = cg->model;
    double gain = fabs(twi_dot(model->n, model->verdict.gradient, cg->step));
    for (int i = 0; i < model->p; i++)
        gain += fabs(cg->multipliers[model->m + i] * twi_cg_residual(cg, cg->point, i));
    return gain;
}

/* Vanderbei and Shanno's mu = lambda s'u / m. At a perfectly centred point it gives 0, however far
 * the solution is; so mu may fall only as the other errors do. */
static double by_centrality(const cg_state *cg)
{
    const twi_pairs *pairs = &cg->box.pairs;
    double mean = twi_dot(pairs->count, pairs->slack, pairs->dual) / pairs->count;
    double least = mean;
    for (int k = 0; k < pairs->count; k++)
        least = twi_min(pairs->slack[k] * pairs->dual[k], least);
    double spread = twi_min(0.05 * (mean - least) / least, 2); /* 0.05 (1 - rho) / rho */
    double lambda = twi_max(0.1 * spread * spread * spread, LEAST_LAMBDA);

    double gradient = twi_norm_inf(cg->model->n, cg->model->verdict.gradient);
    double held = cg->length < SHORT_STEP
                      ? mean
                      : twi_min(ERROR_SHARE * gradient * twi_min(sqrt(gradient), 1), mean);
    held = twi_max(ERROR_SHARE * remaining_gain(cg) / pairs->count, held);
    return twi_max(lambda * mean, twi_min(held, cg->barrier));
}

/* The largest residual of the barrier problem's conditions. */
static double inner_error(const cg_state *cg)
{
    const twi_model *model = cg->model;
    const twi_pairs *pairs = &cg->box.pairs;
    double error = twi_norm_inf(model->n, model->verdict.gradient);
    for (int k = 0; k < pairs->count; k++)
        error = twi_max(fabs(pairs->slack[k] * pairs->dual[k] - cg->barrier), error);
    for (int i = 0; i < model->p; i++)
        error = twi_max(fabs(twi_cg_residual(cg, cg->point, i)), error);
    return error;
}

/* No barrier problem is solved more closely than the problem itself is to be. */
static double by_outer_loop(cg_state *cg)
{
    const tw_options *options = &cg->model->options;
    double factor = options->barrier_factor > 0 ? options->barrier_factor : OUTER_FACTOR;
    bool solved = inner_error(cg) < twi_max(cg->inner_tolerance, options->tolerance);
    if (!solved && cg->idle_iterations == 0)
        return cg->barrier;
    cg->inner_tolerance *= factor;
    return factor * cg->barrier;
}

void twi_cg_update_barrier(cg_state *cg)
{
    const twi_model *model = cg->model;
    if (cg->box.pairs.count == 0 || cg->length == 0)
        return;
    double barrier = model->options.barrier_update == TW_BARRIER_UPDATE_WHEN_CENTRED
                         ? by_outer_loop(cg)
                         : by_centrality(cg);
    cg->barrier = twi_max(barrier, twi_cg_least_barrier(cg));
}
