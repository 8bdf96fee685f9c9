/* The merit is the papers' barrier B(x; mu) of the terms, plus that of the elastic constraints and
 * of the bounds. It does not depend on the multipliers, nor on the terms' slacks.
 *
 * Its share phi is counted from its value at the iterate, so that no constant takes its digits. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* A score is trusted to this many roundings, and is not asked to resolve less than a small part of
 * the tolerance: the caller's functions may be noisier than their size shows. */
static const double ROUNDING = 10 * DBL_EPSILON, TOLERANCE_SHARE = 1e-3, FINEST_TOLERANCE = 1e-8;

/* The verdict's noise is a bound, and this part of it is what a step is likely to meet. */
static const double NOISE_SHARE = 0.25;

/* Without phi. With `slope`, it adds to that the terms' slope along the step. */
static twi_score score_at(pd_state *pd, twi_point at, const double *box_slacks, double *slope)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    const double *stretched = twi_pd_elastic_values(pd, at.values, at.x);
    double *work = pd->search.slacks + pd->box.pairs.count;
    twi_barrier own =
        twi_terms_barrier(pd->terms, at.values, slope ? pd->change : NULL, pd->mu, work);
    twi_barrier charged =
        twi_terms_barrier(&elastic->terms, stretched, slope ? elastic->change : NULL, pd->mu, work);
    twi_score score = {.merit = own.excess - pd->mu * twi_log_sum(pd->box.pairs.count, box_slacks)};
    score.merit += charged.excess + twi_norm_1(elastic->terms.count, stretched);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        score.violation += fabs(at.values[model->m + i] - at.x[model->n + i]);
    if (slope)
        *slope += own.slope + charged.slope;
    return score;
}

twi_score twi_pd_score(pd_state *pd, twi_point at, const double *box_slacks)
{
    return score_at(pd, at, box_slacks, NULL);
}

twi_score twi_pd_score_trial(pd_state *pd, const double *predicted)
{
    const twi_model *model = pd->model;
    pd_search *search = &pd->search;
    twi_score score = twi_pd_score(pd, pd->trial, search->slacks);
    search->rise =
        twi_objective_change(&model->objective, pd->point.values, pd->trial.values, predicted);
    score.merit += twi_pd_is_restoring(pd) ? 0 : search->rise;
    return score;
}

double twi_pd_merit_size(const pd_state *pd)
{
    return twi_pd_is_restoring(pd) ? pd->elastic.violation : pd->model->verdict.objective_size;
}

static twi_score noise_of(const pd_state *pd, twi_score score)
{
    const twi_model *model = pd->model;
    double resolution = TOLERANCE_SHARE * twi_min(model->options.tolerance, FINEST_TOLERANCE);
    twi_score noise = {.violation =
                           ROUNDING * twi_norm_1(model->p, pd->point.x + model->n) + resolution,
                       .merit = ROUNDING * fabs(score.merit)};
    if (pd->mode != PD_RESTORING)
        noise.merit +=
            NOISE_SHARE * model->verdict.noise + resolution * model->verdict.objective_size;
    return noise;
}

/* A violation within rounding counts as none, and what removing it may cost as noise. */
twi_filter_step twi_pd_measure_descent(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_filter_step step = {.slope = pd->mu * twi_box_slope(&pd->box)};
    step.from = score_at(pd, pd->point, pd->box.pairs.slack, &step.slope);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        step.price += fabs((pd->multipliers[model->m + i] + pd->multiplier_step[i]) *
                           (pd->point.values[model->m + i] - pd->point.x[model->n + i]));
    step.size = twi_pd_is_restoring(pd) ? 0 : twi_pd_merit_size(pd);
    step.noise = noise_of(pd, step.from);
    if (step.from.violation <= step.noise.violation) {
        step.noise.merit += 2 * step.price;
        step.from.violation = 0;
    }
    return step;
}

static double distance_inside(const twi_box *box, int j, double value)
{
    return twi_min(value - box->lower[j], box->upper[j] - value);
}

/* At the trial point a slack takes its row's value if that is further inside the bounds, which
 * lowers both the violation and the merit. */
void twi_pd_reset_slacks(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_box *box = &pd->box;
    const double *c = pd->trial.values + model->m;
    double *s = pd->trial.x + model->n;
    for (int i = 0; i < model->p; i++) {
        double inside = distance_inside(box, model->n + i, c[i]);
        if (inside > 0 && inside >= distance_inside(box, model->n + i, s[i]))
            s[i] = c[i];
    }
    for (int k = 0; model->p > 0 && k < box->pairs.count; k++) {
        int j = box->index[k];
        if (j < model->n || s[j - model->n] != c[j - model->n])
            continue;
        double slack =
            k < box->n_lower ? pd->trial.x[j] - box->lower[j] : box->upper[j] - pd->trial.x[j];
        if (slack > ROUNDING * fabs(pd->trial.x[j])) /* or else the carried one is finer */
            pd->search.slacks[k] = slack;
    }
}
