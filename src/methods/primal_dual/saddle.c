#include "methods/primal_dual/saddle.h"

/* Curvature above minus this counts as none. */
static const double LEAST_CURVATURE = 1e-7;

enum { INVERSE_ITERATIONS = 24 };

static twi_search_advice place_probe(pd_iterate *iterate, const twi_escape *escape)
{
    for (int j = 0; j < iterate->model->n; j++)
        iterate->trial.x[j] = twi_clamp(iterate->point.x[j] + escape->length * iterate->step[j],
                                        iterate->box.lower[j], iterate->box.upper[j]);
    return TWI_SEARCH_TRY;
}

static void iterate_inversely(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    for (int j = 0; j < model->n; j++)
        iterate->step[j] /= model->gate.length[j] * model->gate.length[j];
    twi_zero(model->p, iterate->step + model->n);
    twi_pd_solve(system, iterate->step, 0, false);
    twi_escape_normalise(model, iterate->step);
}

twi_search_advice twi_pd_find_escape(pd_system *system, twi_escape *escape, double mu, bool is_flat)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    system->modification.damping = 0;
    if (!iterate->policy.has_curvature || iterate->problem->is_singular)
        system->modification.pivoting_left = 0; /* regularised, dependent rows stay dependent */
    bool is_convex = twi_pd_factor_shifted(system, mu, LEAST_CURVATURE);
    if (is_convex ? !is_flat : !twi_pd_find_shift(system, mu, 10 * LEAST_CURVATURE))
        return TWI_SEARCH_FAIL;
    for (int j = 0; j < model->n; j++)
        iterate->step[j] = twi_irregular(j) * model->gate.length[j];
    for (int k = 0; k < INVERSE_ITERATIONS; k++)
        iterate_inversely(system);
    if (twi_find_not_finite(model->n, iterate->step) >= 0)
        return TWI_SEARCH_FAIL;
    twi_escape_begin(escape);
    return place_probe(iterate, escape);
}

/* A sum of changes, each of which may be far smaller than the values. */
static double lagrangian_change(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    double change = 0;
    for (int i = 0; i < model->rows.n_rows; i++)
        change += iterate->multipliers[i] * (iterate->trial.values[i] - iterate->point.values[i]);
    for (int j = 0; j < model->n; j++)
        change += iterate->bound_multipliers[j] * (iterate->trial.x[j] - iterate->point.x[j]);
    return change;
}

twi_search_advice twi_pd_judge_probe(pd_iterate *iterate, twi_escape *escape, bool is_evaluated)
{
    const twi_model *model = iterate->model;
    double margin = twi_pd_is_restoring(iterate)
                        ? model->incumbent.acceptable * twi_pd_violation(iterate, iterate->point)
                        : twi_verdict_margin(&model->verdict);
    twi_search_advice advice =
        twi_escape_judge(escape, is_evaluated ? -lagrangian_change(iterate) : 0, margin);
    return advice == TWI_SEARCH_TRY ? place_probe(iterate, escape) : advice;
}
