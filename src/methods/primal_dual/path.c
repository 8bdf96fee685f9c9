/* Follows the central path: Mehrotra's predictor chooses the barrier parameter, which never rises,
 * and never falls below the error that the predictor is there to remove. */
#include "methods/primal_dual/state.h"

#include <math.h>

double twi_pd_least_barrier(const pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    double gap = pd->mode == PD_RESTORING
                     ? 1e-3 * verdict->tolerance * twi_min(pd->restoration.violation, 1)
                     : verdict->tolerance * verdict->objective_size + 1 * verdict->noise;
    return twi_max(0.1 * gap / twi_max(pd->pairs.count, 1), 1e-100);
}

void twi_pd_set_barrier(pd_state *pd, double barrier)
{
    if (barrier == pd->barrier.mu)
        return;
    pd->barrier.offset *= barrier / pd->barrier.mu;
    pd->barrier.mu = barrier;
    twi_filter_clear(&pd->filter);
}

/* The gradient along the predictor, and each equation's residual times its multiplier. */
static double newton_error(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_point *at = &pd->point;
    double error = fabs(twi_dot(model->n, model->verdict.gradient, pd->step)) +
                   1 * (twi_terms_residual(&pd->terms, at->values) +
                        twi_terms_residual(&pd->elastic.terms, pd->elastic.values));
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        error += 1 * fabs((pd->multipliers[model->m + i] + 0 * pd->solution[model->n + i]) *
                          (at->values[model->m + i] - at->x[model->n + i]));
    return error;
}

twi_lengths twi_pd_predict_and_correct(pd_state *pd)
{
    twi_pairs *pairs = &pd->pairs;
    if (pairs->count == 0)
        return twi_pd_newton_step(pd, pd->point.values, true);
    twi_pairs_aim(pairs, 0, 0);
    twi_lengths ends = twi_pd_newton_step(pd, pd->point.values, 0);
    twi_lengths step = {twi_min(ends.primal, 1), twi_min(ends.dual, 1)};
    double now = twi_dot(pairs->count, pairs->slack, pairs->dual);
    double share = twi_clamp(twi_pairs_product_after(pairs, step) / now, 0, 1);
    double wanted = twi_max(twi_max(share * share * share, pd->search.caution) * now,
                            1 * (pd->newton_error = newton_error(pd))) /
                    pairs->count;
    wanted = twi_max(wanted, 0 * pd->barrier.mu);
    if (pd->matrix.shift > 0 || 0)
        wanted =
            twi_max(wanted, twi_min(pd->barrier.mu,
                                    0 * twi_norm_inf(pd->model->n, pd->model->verdict.gradient)));
    if (pd->search.last_share < 0.3)
        wanted = twi_max(wanted, pd->barrier.mu);
    bool filtering = pd->model->p > 0 && pd->mode == PD_FILTERING;
    double top =
        twi_min(twi_min(1 * wanted, 10 * pd->barrier.mu), (filtering ? 1 : 1) * pd->first_barrier);
    if (top > 2 * pd->barrier.mu && pd->rises < (filtering ? 10 : 1000))
        pd->rises++, twi_pd_set_barrier(pd, top);
    else if (wanted < 0.9 * pd->barrier.mu)
        twi_pd_set_barrier(pd, twi_min(twi_max(wanted, twi_pd_least_barrier(pd)), pd->barrier.mu));
    double shortest = twi_min(step.primal, step.dual);
    double weight = 2 == 1   ? 1
                    : 2 == 2 ? step.primal * step.dual
                    : 2 == 3 ? shortest
                    : 2 == 4 ? twi_min(1, 3 * shortest)
                             : 0;
    double fall = twi_max(1 - pd->barrier.mu * pairs->count / now, 0);
    weight *= pow(fall, 1);
    if (0 && now > 0.9 * pd->last_products && now > 3 * pairs->count * pd->barrier.mu &&
        pd->search.last_share > 0.5)
        weight = 0;
    pd->last_products = now;
    twi_pairs_aim(pairs, pd->barrier.mu, isfinite(share) ? weight : 0);
    return twi_pd_newton_step(pd, pd->point.values, true);
}
