/* A stationary point may be a saddle or a maximum. Inverse iteration finds a direction of negative
 * curvature along the active constraints, and a probe shows whether the Lagrangian falls there. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* Curvature above minus this counts as none. */
static const double LEAST_CURVATURE = 1e-7;

/* The shift rises by this factor, so it ends near the least eigenvalue and few iterations do. */
static const double SHIFT_RISE = 4, LARGEST_SHIFT = 1e30;
enum { INVERSE_ITERATIONS = 12 };

/* Probes go both ways, from this length in the variables' units, and a tenth of it each time. */
static const double FIRST_PROBE = 0.3;
enum { MAX_PROBES = 6 };

/* A probe must gain this many times what the verdict would overlook. */
static const double CLEAR_GAIN = 10;

static void place_probe(pd_state *pd)
{
    const twi_model *model = pd->model;
    for (int j = 0; j < model->n; j++)
        pd->trial.x[j] = twi_clamp(pd->point.x[j] + pd->saddle.length * pd->step[j],
                                   pd->box.lower[j], pd->box.upper[j]);
}

static void normalise_step(pd_state *pd)
{
    const twi_model *model = pd->model;
    double size = 0;
    for (int j = 0; j < model->n; j++)
        size = twi_max(fabs(pd->step[j]) / model->gate.length[j], size);
    twi_scale(model->n, size > 0 ? 1 / size : 0, pd->step);
}

static void iterate_inversely(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *length = model->gate.length;
    for (int j = 0; j < model->n; j++)
        pd->solution[j] = pd->step[j] / (length[j] * length[j]);
    twi_zero(model->p, pd->solution + model->n);
    twi_kkt_solve(&pd->kkt, pd->solution, NULL);
    if (twi_terms_share_level(&pd->terms))
        twi_axpy(model->n,
                 twi_dot(model->n, pd->matrix.level_column, pd->solution) / pd->matrix.level_pivot,
                 pd->matrix.level_solve, pd->solution);
    twi_copy(model->n, pd->solution, pd->step);
    normalise_step(pd);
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
pd_advice twi_pd_find_escape(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd->matrix.damping = 0;
    pd->matrix.dominated = false;
    bool convex = twi_pd_factor_shifted(pd, LEAST_CURVATURE);
    if (convex ? !pd->progress.flat_start : !bracket_curvature(pd))
        return PD_GIVE_UP;
    for (int j = 0; j < model->n; j++)
        pd->step[j] = twi_irregular(j) * model->gate.length[j];
    for (int k = 0; k < INVERSE_ITERATIONS; k++)
        iterate_inversely(pd);
    if (twi_find_not_finite(model->n, pd->step) >= 0)
        return PD_GIVE_UP;
    pd->saddle.probes = 0;
    pd->saddle.length = FIRST_PROBE;
    place_probe(pd);
    return PD_TRY;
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

pd_advice twi_pd_judge_probe(pd_state *pd, bool evaluated)
{
    const twi_verdict *verdict = &pd->model->verdict;
    pd_saddle *saddle = &pd->saddle;
    double margin = twi_acceptable_level(verdict->tolerance) * twi_pd_merit_size(pd) +
                    (pd->mode == PD_RESTORING ? 0 : verdict->noise);
    saddle->gain = evaluated ? -lagrangian_change(pd) : 0;
    if (saddle->gain > CLEAR_GAIN * margin)
        return PD_ACCEPT;
    if (++saddle->probes == MAX_PROBES)
        return PD_GIVE_UP;
    saddle->length *= saddle->probes % 2 == 1 ? -1 : -0.1;
    place_probe(pd);
    return PD_TRY;
}
