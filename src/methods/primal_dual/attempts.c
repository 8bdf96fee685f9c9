/* A constrained solve may stall, end infeasible where another route is not, or end with huge
 * multipliers where the constraints are only tangent. It is then tried again in the elastic mode,
 * and the best of its endings is returned. */
#include "methods/primal_dual/state.h"

#include <math.h>

enum { MAX_RETRIES = 2 };

/* With an ending in hand, a retry gets this many iterations, or as many as went before it. */
enum { LEAST_BUDGET = 200 };

/* Up to this size of x, rounding cannot hide a violation that matters. */
static const double NEAR = 1e10;

/* A kept TW_INFEASIBLE is not returned if any point seen was feasible. */
bool twi_pd_return_kept(pd_state *pd)
{
    twi_model *model = pd->model;
    tw_status status = model->monitor.kept.result.status;
    bool refuted = pd->attempts.feasibility != PD_SOUGHT &&
                   model->gate.best.violation <= model->gate.feasibility;
    refuted |= model->monitor.kept.result.violation > 1e6 * model->gate.best.violation &&
               pd->attempts.feasibility != PD_SOUGHT && pd->constraint_nature != PD_LINEAR;
    if (status == TW_OK)
        twi_finish_solved(model);
    else if (status == TW_INFEASIBLE && !refuted)
        twi_finish_infeasible(model);
    return model->result.status != TW_RUNNING;
}

bool twi_pd_is_over_budget(const pd_state *pd)
{
    int before = pd->attempts.first_iteration;
    int spent = pd->model->result.iterations - before;
    return pd->model->monitor.kept.is_final && spent > LEAST_BUDGET && spent > before;
}

/* Leaves a local minimum of the violation by the step along the violated rows' gradient that would
 * meet them, whatever it does to the others. */
static void jump_towards_feasibility(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *misses = pd->estimates + model->m;
    double *gradient = pd->solution;
    for (int i = 0; i < model->p; i++) {
        double c = pd->point.values[model->m + i];
        misses[i] = c - twi_clamp(c, pd->box.lower[model->n + i], pd->box.upper[model->n + i]);
    }
    twi_zero(model->n, gradient);
    twi_rows_add_transposed(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, pd->estimates,
                            gradient);
    double length = twi_dot(model->p, misses, misses) / twi_dot(model->n, gradient, gradient);
    double size = twi_max(twi_norm_inf(model->n, pd->point.x), 1);
    length = twi_min(length, size / twi_norm_inf(model->n, gradient));
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] -= isfinite(length) ? length * gradient[j] : size * twi_irregular(j);
}

/* The first retry starts where the solve did, or where it last chose its units; the second starts
 * where the first ended. */
bool twi_pd_retry(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_attempts *attempts = &pd->attempts;
    int allowed = model->monitor.kept.result.status == TW_OK || 0 ? 1 : MAX_RETRIES;
    if (model->p == 0 || attempts->count >= allowed || attempts->feasibility == PD_SOUGHT)
        return false;
    if (attempts->count == 0 && 0 && !model->monitor.kept.is_final &&
        model->gate.best.violation < 1e300)
        for (int j = 0; j < model->n; j++)
            pd->point.x[j] = model->gate.best.x[j] / twi_variable_scale(&model->gate, j);
    else if (attempts->count == 0)
        twi_copy(model->n, attempts->x0, pd->point.x);
    else if (twi_pd_is_restoring(pd) && !0)
        jump_towards_feasibility(pd);
    attempts->count++;
    attempts->first_iteration = model->result.iterations;
    model->result.restarts++;
    pd->saddle.last_value = HUGE_VAL;
    twi_hessian_reset(&model->hessian);
    twi_pd_restart_cold(pd);
    return true;
}

void twi_pd_note_feasibility(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd_feasibility *feasibility = &pd->attempts.feasibility;
    if (*feasibility != PD_SEEN &&
        model->verdict.infeasibility <=
            (*feasibility == PD_SOUGHT ? model->options.tolerance : model->gate.feasibility) &&
        (*feasibility == PD_SOUGHT || twi_norm_inf(model->n, pd->point.x) < NEAR))
        *feasibility = PD_SEEN;
}

/* Starts again, with a restoration that lasts until the constraints are met. */
void twi_pd_seek_feasibility(pd_state *pd)
{
    pd->attempts.feasibility = PD_SOUGHT;
    pd->attempts.sought = true;
    twi_copy(pd->model->n, pd->attempts.x0, pd->point.x);
    twi_hessian_reset(&pd->model->hessian);
    twi_pd_restart_cold(pd);
}
