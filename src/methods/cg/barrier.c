/* The two rules for the barrier parameter. */
#include "methods/cg/state.h"

#include <math.h>

/* The outer loop cuts mu and the inner tolerance by this. */
static const double OUTER_FACTOR = 0.2;

/* Vanderbei and Shanno's lambda is kept above the first. After a nearly full step it is kept below
 * the second, for a slack with no room to grow would hold it at its largest. */
static const double LEAST_LAMBDA = 0.05, FULL_STEP_LAMBDA = 0.2, FULL_STEP = 0.9;

/* mu stays above this fraction of the other errors. */
static const double ERROR_FRACTION = 0.1;

/* A multiplier beyond this multiple of the objective's gradient is taken to be mu / s at a slack
 * with no room, and mu is lowered to bring it back. */
static const double LARGE_MULTIPLIER = 10;

/* After a step length below this, mu does not fall. */
static const double SHORT_STEP = 0.5;

double twi_cg_least_barrier(const cg_state *cg)
{
    const twi_model *model = cg->model;
    if (model->options.least_barrier > 0)
        return model->options.least_barrier * twi_objective_scale(&model->gate);
    return twi_least_barrier(model, cg->box.pairs.count);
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

/* Vanderbei and Shanno's lambda, from the centrality rho = min s u / mean s u. */
static double centring_factor(const twi_pairs *pairs, double mean)
{
    double least = mean;
    for (int k = 0; k < pairs->count; k++)
        least = twi_min(pairs->slack[k] * pairs->dual[k], least);
    double spread = twi_min(0.05 * (mean - least) / least, 2); /* 0.05 (1 - rho) / rho */
    return 0.1 * spread * spread * spread;
}

/* At a perfectly centred point lambda is 0, however far the solution is. So mu may fall only as the
 * other errors do. */
static double held_barrier(const cg_state *cg, double mean)
{
    double gradient = twi_norm_inf(cg->model->n, cg->model->verdict.gradient);
    double error = ERROR_FRACTION * gradient * twi_min(sqrt(gradient), 1);
    double held = cg->length < SHORT_STEP ? mean : twi_min(error, mean);
    held = twi_max(ERROR_FRACTION * remaining_gain(cg) / cg->box.pairs.count, held);
    return twi_min(held, cg->barrier);
}

/* mu = lambda s'u / m. */
static double by_centrality(const cg_state *cg)
{
    const twi_pairs *pairs = &cg->box.pairs;
    double mean = twi_dot(pairs->count, pairs->slack, pairs->dual) / pairs->count;
    double lambda = twi_clamp(centring_factor(pairs, mean), LEAST_LAMBDA,
                              cg->length < FULL_STEP ? 1 : FULL_STEP_LAMBDA);
    double barrier = twi_max(lambda * mean, held_barrier(cg, mean));
    double fraction = LARGE_MULTIPLIER * twi_max(cg->model->verdict.slope, 1) /
                      twi_largest(pairs->count, pairs->dual);
    return fraction < 1 ? twi_min(twi_max(fraction, LEAST_LAMBDA) * mean, barrier) : barrier;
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
    if (!solved && cg->model->progress.idle == 0)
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
    /* Inexact steps cannot remove an error that is far above the gap, at a still smaller mu. */
    double error = twi_min(model->verdict.optimality, 1);
    if (model->progress.idle > 0 &&
        model->verdict.gap < ERROR_FRACTION * error * model->verdict.objective_size)
        barrier = twi_max(barrier, twi_min(cg->barrier, error * error));
    cg->barrier = twi_max(barrier, twi_cg_least_barrier(cg));
}
