/* A stationary point may be a saddle or a maximum. Inverse iteration finds a direction of negative
 * curvature along the active constraints, and a probe shows whether the Lagrangian falls there. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* Curvature above minus this counts as none. */
static const double LEAST_CURVATURE = 1e-7;

/* The shift rises by this factor, so it ends near the least eigenvalue and few iterations do. */
static const double SHIFT_RISE = 4, LARGEST_SHIFT = 1e30;
enum { INVERSE_ITERATIONS = 12 };

static void place_probe(pd_state *pd)
{
    const twi_model *model = pd->model;
    for (int j = 0; j < model->n; j++)
        pd->trial.x[j] = twi_clamp(pd->point.x[j] + pd->saddle.escape.length * pd->step[j],
                                   pd->box.lower[j], pd->box.upper[j]);
}

static void iterate_inversely(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *length = model->gate.length;
    double *solution = pd->work;
    for (int j = 0; j < model->n; j++)
        solution[j] = pd->step[j] / (length[j] * length[j]);
    twi_zero(model->p, solution + model->n);
    twi_kkt_solve(&pd->kkt, solution);
    if (pd->terms->outer)
        twi_pd_solve_level(pd, solution, 0);
    twi_copy(model->n, solution, pd->step);
    twi_escape_normalise(model, pd->step);
}

/* Factorises with a shift just above the least eigenvalue's size. False if none will do. */
static bool bracket_curvature(pd_state *pd)
{
    double shift = LEAST_CURVATURE;
    do
        shift *= SHIFT_RISE * SHIFT_RISE;
    while (shift < LARGEST_SHIFT && !twi_pd_factor_shifted(pd, shift));
    return twi_pd_factor_shifted(pd, shift / SHIFT_RISE) || twi_pd_factor_shifted(pd, shift);
}

/* A flat start may be a maximum of higher order, so it is probed whatever its curvature. */
twi_search_advice twi_pd_find_escape(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd->matrix.damping = 0;
    if (pd->is_singular) /* regularised, so that rounding cannot make dependent rows independent */
        pd->matrix.pivoting_left = 0;
    bool convex = twi_pd_factor_shifted(pd, LEAST_CURVATURE);
    if (convex ? !pd->saddle.flat_start : !bracket_curvature(pd))
        return TWI_SEARCH_FAIL;
    for (int j = 0; j < model->n; j++)
        pd->step[j] = twi_irregular(j) * model->gate.length[j];
    for (int k = 0; k < INVERSE_ITERATIONS; k++)
        iterate_inversely(pd);
    if (twi_find_not_finite(model->n, pd->step) >= 0)
        return TWI_SEARCH_FAIL;
    twi_escape_begin(&pd->saddle.escape);
    place_probe(pd);
    return TWI_SEARCH_TRY;
}

/* A sum of changes, each of which may be far smaller than the values. */
static double lagrangian_change(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double change = 0;
    for (int i = 0; i < model->rows.n_rows; i++)
        change += pd->multipliers[i] * (pd->trial.values[i] - pd->point.values[i]);
    for (int j = 0; j < model->n; j++)
        change += pd->bound_multipliers[j] * (pd->trial.x[j] - pd->point.x[j]);
    return change;
}

twi_search_advice twi_pd_judge_probe(pd_state *pd, bool evaluated)
{
    const twi_verdict *verdict = &pd->model->verdict;
    double margin = twi_acceptable_level(verdict->tolerance) * twi_pd_merit_size(pd) +
                    (twi_pd_is_restoring(pd) ? 0 : verdict->noise);
    double gain = evaluated ? -lagrangian_change(pd) : 0;
    twi_search_advice advice = twi_escape_judge(&pd->saddle.escape, gain, margin);
    if (advice == TWI_SEARCH_TRY)
        place_probe(pd);
    return advice;
}
