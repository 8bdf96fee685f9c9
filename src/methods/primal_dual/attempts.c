/* A constrained solve may jam, creep through restoration, end infeasible where another route is
 * not, drift far out, or have huge multipliers where the constraints are only tangent. It is then
 * tried again in the elastic mode, and the best of its endings is returned. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* Up to this size of x, rounding cannot hide a violation that matters. */
static const double NEAR = 1e10;

/* A least violation this many times one that was seen is no answer: the solve has lost its way. */
static const double ASTRAY = 1e6;

/* Restoration has nothing to offer below this violation. */
static const double NEARLY_FEASIBLE = 1e-4;

/* Whether a point that was seen makes a kept TW_INFEASIBLE untrue. Where feasibility had to be
 * sought, one that seemed feasible was too far out to tell. */
static bool is_refuted(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double best = model->gate.best.violation;
    if (best <= model->gate.feasibility)
        return pd->attempts.feasibility != PD_SOUGHT;
    return model->monitor.kept.result.violation > ASTRAY * best;
}

bool twi_pd_return_kept(pd_state *pd)
{
    twi_model *model = pd->model;
    tw_status status = model->monitor.kept.result.status;
    if (status == TW_OK)
        twi_finish_solved(model);
    else if (status == TW_INFEASIBLE && !is_refuted(pd))
        twi_finish_infeasible(model);
    return model->result.status != TW_RUNNING;
}

/* Whether another route might end elsewhere. With linear constraints it cannot. Along a chain of
 * rows the pulls add up, so the objective's counts once for each variable. */
bool twi_pd_is_doubtful(const pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_rows *rows = &model->rows;
    double most = pd->tuning.tangency * model->n * twi_max(model->verdict.largest_slope, 1);
    if (pd->constraint_nature == PD_LINEAR)
        return false;
    if (!twi_pd_is_restoring(pd) && twi_has_drifted(model, &model->monitor.kept.result))
        return true;
    if (model->verdict.needs_no_multipliers || (model->m == 0 && !twi_pd_is_restoring(pd)))
        return false;
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        if (!g->linear &&
            (twi_pd_is_restoring(pd) || twi_norm_inf(g->count, pd->multipliers + g->first) > most))
            return true;
    return false;
}

/* Leaves a local minimum of the violation by the step along the violated rows' gradient that would
 * meet them, whatever it does to the others. */
static void jump_towards_feasibility(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *misses = pd->row_work + model->m;
    double *gradient = pd->work;
    for (int i = 0; i < model->p; i++) {
        double c = pd->point.values[model->m + i];
        misses[i] = c - twi_clamp(c, pd->box.lower[model->n + i], pd->box.upper[model->n + i]);
    }
    twi_zero(model->n, gradient);
    twi_rows_add_transposed(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, pd->row_work,
                            gradient);
    double length = twi_dot(model->p, misses, misses) / twi_dot(model->n, gradient, gradient);
    double size = twi_max(twi_norm_inf(model->n, pd->point.x), 1);
    length = twi_min(length, size / twi_norm_inf(model->n, gradient));
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] -= isfinite(length) ? length * gradient[j] : size * twi_irregular(j);
}

/* The first retry goes on from the best point; but after an ending it starts where the solve did,
 * so as to take another route. The second starts where the first ended. Units that were chosen on
 * the way may be those of a wild point, and are not kept. */
bool twi_pd_retry(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_attempts *attempts = &pd->attempts;
    double allowed = model->monitor.kept.result.status == TW_OK ? 1 : HUGE_VAL;
    if (model->p == 0 || attempts->count >= twi_min(allowed, pd->tuning.most_retries) ||
        attempts->feasibility == PD_SOUGHT)
        return false;
    if (attempts->count == 0 && model->monitor.kept.is_final)
        twi_copy(model->n, attempts->x0, pd->point.x);
    else if (attempts->count == 0)
        twi_pd_go_to_best_point(pd);
    else if (twi_pd_is_restoring(pd))
        jump_towards_feasibility(pd);
    attempts->count++;
    attempts->setbacks = 0;
    attempts->first_iteration = model->result.iterations;
    model->result.restarts++;
    pd->saddle.last_value = HUGE_VAL;
    twi_hessian_reset(&model->hessian);
    (pd->units.changes > 0 ? twi_pd_restart_in_new_units : twi_pd_restart_cold)(pd);
    return true;
}

/* True if it was sought for a program, which then starts again: restoration ends too near the
 * bounds to go on from. */
bool twi_pd_note_feasibility(pd_state *pd)
{
    bool sought = pd->attempts.feasibility == PD_SOUGHT;
    const twi_model *model = pd->model;
    double violation = model->verdict.infeasibility;
    if (pd->attempts.feasibility == PD_SOUGHT
            ? violation <= model->options.tolerance
            : pd->attempts.feasibility == PD_UNSEEN && violation <= model->gate.feasibility &&
                  twi_norm_inf(model->n, pd->point.x) < NEAR)
        pd->attempts.feasibility = PD_SEEN;
    if (!sought || pd->attempts.feasibility != PD_SEEN || !twi_pd_is_program(pd))
        return false;
    twi_copy(model->n, pd->attempts.x0, pd->point.x);
    twi_pd_restart_cold(pd);
    return true;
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

static bool is_over_budget(const pd_state *pd)
{
    int before = pd->attempts.first_iteration;
    int spent = pd->model->result.iterations - before;
    return pd->model->monitor.kept.is_final && spent > pd->tuning.least_budget && spent > before;
}

static bool is_setback(const pd_state *pd)
{
    return pd->constraint_nature != PD_LINEAR &&
           ((twi_pd_is_restoring(pd) && !pd->restoration.is_final) ||
            pd->search.length < pd->tuning.setback_length ||
            twi_pd_largest_multiplier(pd) > pd->tuning.setback_multiplier);
}

/* A long step removes much of a linear row's miss, unless the rows are inconsistent. Short ones
 * tell nothing: the feasible points may only be far off. A small miss may be the rounding of a
 * large x, so it counts only near the end. */
static void count_stagnation(pd_state *pd)
{
    pd_attempts *attempts = &pd->attempts;
    double violation = pd->search.trial.violation;
    const twi_verdict *verdict = &pd->model->verdict;
    bool matters =
        verdict->infeasibility > NEARLY_FEASIBLE || verdict->optimality < NEARLY_FEASIBLE;
    if (attempts->violation == 0 || violation <= pd->tuning.restored_share * attempts->violation) {
        attempts->violation = violation;
        attempts->stagnant = 0;
    } else if (pd->search.length >= pd->tuning.short_step && matters) {
        attempts->stagnant++;
    }
}

/* With linear constraints no search need fail. The multipliers become Farkas's ray instead, or the
 * violation stagnates. Or they grow until they spoil a step, and the violation rises. */
static bool are_linear_rows_inconsistent(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (pd->constraint_nature != PD_LINEAR || pd->mode != PD_FILTERING || pd->attempts.sought ||
        pd->search.size == 0 || model->verdict.infeasibility <= model->gate.feasibility) {
        pd->attempts.violation = 0;
        return false;
    }
    count_stagnation(pd);
    bool blocked = pd->attempts.stagnant > 0 || pd->search.length < pd->tuning.short_step;
    bool spoilt = pd->search.trial.violation > 2 * pd->attempts.violation &&
                  twi_pd_largest_multiplier(pd) > pd->tuning.setback_multiplier;
    return spoilt || pd->attempts.stagnant > pd->tuning.most_stagnant ||
           (blocked && twi_pd_prove_violation(pd).least > model->gate.feasibility);
}

/* Multipliers and the shift feed each other when the linearised constraints cannot be met. And
 * huge multipliers of dependent rows never fall by themselves. Restoration estimates them anew. */
static bool is_running_away(const pd_state *pd)
{
    bool feeding = pd->model->verdict.infeasibility > NEARLY_FEASIBLE &&
                   twi_min(pd->matrix.shift, twi_pd_largest_multiplier(pd)) > pd->tuning.runaway;
    return pd->mode == PD_FILTERING &&
           (feeding ||
            (pd->attempts.count > 0 && pd->attempts.setbacks > pd->tuning.most_setbacks));
}

pd_course twi_pd_steer(pd_state *pd)
{
    pd_attempts *attempts = &pd->attempts;
    if (is_over_budget(pd) && twi_pd_return_kept(pd))
        return PD_ENDED;
    attempts->setbacks += is_setback(pd);
    if (attempts->count == 0 && attempts->setbacks > pd->tuning.most_setbacks && twi_pd_retry(pd))
        return PD_EVALUATE;
    if (are_linear_rows_inconsistent(pd)) {
        if (twi_pd_is_program(pd) && twi_pd_return_kept(pd))
            return PD_ENDED;
        twi_pd_seek_feasibility(pd);
        return PD_EVALUATE;
    }
    if (twi_pd_is_restoring(pd))
        return PD_ITERATE;
    attempts->diverged = twi_pd_is_diverging(pd);
    if (attempts->feasibility == PD_SOUGHT || attempts->diverged || is_running_away(pd))
        twi_pd_enter_restoration(pd);
    else if (pd->mode == PD_ELASTIC)
        twi_pd_review_penalty(pd);
    return PD_ITERATE;
}
