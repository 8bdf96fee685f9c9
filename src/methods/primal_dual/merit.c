#include "methods/primal_dual/merit.h"

/* A score is trusted to this fraction of itself. */
static const double ROUNDING = 10 * DBL_EPSILON;

/* It is not asked to resolve less than this, or a thousandth of the tolerance: the caller's
 * functions may be noisier than their size shows. */
static const double RESOLUTION = 1e-11;

/* With `slope`, it adds to that the terms' slope along the step. */
static twi_score score_at(pd_iterate *iterate, twi_point at, const double *box_slacks, double mu,
                          double *slope)
{
    pd_elastic *elastic = &iterate->elastic;
    const double *charges = twi_pd_elastic_values(iterate, at);
    double *work = iterate->trial_slacks + iterate->box.pairs.count;
    twi_barrier own =
        twi_terms_barrier(iterate->terms, at.values, slope ? iterate->change : NULL, mu, work);
    twi_barrier charged =
        twi_terms_barrier(&elastic->terms, charges, slope ? elastic->change : NULL, mu, work);
    if (slope)
        *slope += own.slope + charged.slope;
    return (twi_score){twi_pd_has_filter(iterate) ? twi_pd_violation(iterate, at) : 0,
                       own.excess + charged.excess + twi_norm_1(elastic->terms.count, charges) +
                           mu * twi_box_barrier(&iterate->box, box_slacks)};
}

/* A violation within rounding counts as none, and what removing it may cost as noise. */
twi_filter_step twi_pd_measure_descent(pd_iterate *iterate, double mu)
{
    const twi_model *model = iterate->model;
    const twi_point *at = &iterate->point;
    twi_composite *composite = twi_pd_composite(iterate);
    double resolution = twi_min(TWI_LEAST_SIZE * model->options.tolerance, RESOLUTION);
    twi_filter_step step = {.slope = mu * twi_box_slope(&iterate->box)};
    step.from = score_at(iterate, *at, iterate->box.pairs.slack, mu, &step.slope);
    for (int i = 0; twi_pd_has_filter(iterate) && i < model->p; i++)
        step.price += fabs((iterate->multipliers[model->m + i] + iterate->multiplier_step[i]) *
                           twi_pd_residual(model, *at, i));
    step.noise = (twi_score){resolution, ROUNDING * fabs(step.from.merit)};
    for (int i = 0; i < model->p; i++)
        step.noise.violation +=
            ROUNDING * fabs(at->x[model->n + i] - (at->levels ? at->levels[i] : 0));
    step.slope +=
        twi_composite_slope(composite, at->values, iterate->change, mu, iterate->trial_slacks);
    for (int i = 0; at->levels && i < composite->p; i++)
        step.slope -= composite->weights[i] * twi_pd_level_step(iterate, i);
    if (iterate->elastic.terms.count > 0 || composite->p > 0)
        step.noise.merit +=
            DBL_EPSILON * twi_abs_dot(model->n, model->verdict.constraint_sizes, at->x);
    if (!twi_pd_is_restoring(iterate)) {
        step.size = model->verdict.objective_size;
        step.noise.merit += model->verdict.noise / 4 + resolution * step.size;
    }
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

/* A level is raised to its pieces' value, so that the violation shows what their model has missed.
 * The merit shows that too, unless the violation is a part of it. */
double twi_pd_composite_rise(pd_iterate *iterate, double length, const double *predicted, double mu)
{
    twi_composite *composite = twi_pd_composite(iterate);
    const twi_point *at = &iterate->point;
    const twi_point *trial = &iterate->trial;
    double rise = twi_composite_rise(composite, at->values, trial->values, predicted, mu,
                                     iterate->trial_slacks + iterate->box.pairs.count);
    for (int i = 0; i < composite->p; i++)
        trial->levels[i] = at->levels[i] + length * twi_pd_level_step(iterate, i);
    twi_composite_add_errors(composite, trial->values, predicted, trial->levels);
    for (int i = 0; i < composite->p; i++) {
        double step = length * twi_pd_level_step(iterate, i);
        trial->levels[i] = twi_max(trial->levels[i], trial->losses[i]);
        rise -= composite->weights[i] *
                (twi_pd_has_filter(iterate) ? step : trial->levels[i] - at->levels[i]);
    }
    return rise;
}

twi_score twi_pd_score_trial(pd_iterate *iterate, double mu)
{
    const twi_model *model = iterate->model;
    const twi_box *box = &iterate->box;
    double *w = iterate->trial.x;
    for (int i = 0, j = model->n; i < model->p; i++, j++) {
        double value = twi_pd_constraint(model, iterate->trial, i);
        double inside = distance_inside(box, j, value);
        if (inside > 0 && inside >= distance_inside(box, j, w[j]))
            w[j] = value;
    }
    for (int k = 0; model->p > 0 && k < box->pairs.count; k++) {
        int j = box->index[k];
        double slack = k < box->n_lower ? w[j] - box->lower[j] : box->upper[j] - w[j];
        /* Where w cannot show the slack, the one that is carried beside it is finer. */
        if (j >= model->n && w[j] == twi_pd_constraint(model, iterate->trial, j - model->n) &&
            slack > ROUNDING * fabs(w[j]))
            iterate->trial_slacks[k] = slack;
    }
    return score_at(iterate, iterate->trial, iterate->trial_slacks, mu, NULL);
}
