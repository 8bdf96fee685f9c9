/* After each iterate, failed search or probe: whether to go on, start again or end. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* Restoration has converged at the first error; or, if it can go no further, at the second. */
static const double RESTORATION_SOLVED = 1e-7, RESTORATION_ACCEPTABLE = 1e-4;

/* Multipliers and the shift feed each other when the linearised constraints cannot be met. With
 * both above this, restoration is called; or, at a feasible point, the iteration counts as
 * troubled. */
static const double RUNAWAY = 1e5, RUNAWAY_VIOLATION = 1e-4;

/* Without curvature there is no shift,
 * and so many jammed steps in a row stand in for it. */
enum { MAX_JAMMED = 10 };

/* The filter is given up for the elastic mode after so many of each. */
enum { MAX_TROUBLED = 20, MAX_RESTORATIONS = 10, MAX_FILTERED_ITERATIONS = 1500 };

/* The units are reviewed at this interval, and chosen anew at most so often. */
enum { RESCALING_INTERVAL = 8, MAX_RESCALINGS = 4 };

/* A solution is doubted if a nonlinear row's pull is this many times the objective's, for each
 * variable: along a chain of rows, pulls add up. */
static const double TANGENCY = 1e3;

/* After a saddle, mu is this part of the probe's gain for each pair. */
static const double ESCAPE_SHARE = 0.1;

/* Units found at a far start may be wrong by many orders where the solve has come to. Returns true
 * if those of the rows or the variables, as asked, were stale, and the solve has started again. */
static bool rescale(pd_state *pd, bool rows, bool variables)
{
    twi_model *model = pd->model;
    if (pd->rescalings == MAX_RESCALINGS ||
        !((rows && twi_units_rows_are_stale(&model->gate, pd->point, pd->change)) ||
          (variables && twi_units_variables_are_stale(&model->gate, pd->point, pd->solution))))
        return false;
    model->result.restarts++;
    twi_pd_restart_in_new_units(pd);
    return true;
}

/* A problem that has shown itself to be a program starts again as one, if its start was poor. */
static bool start_as_program(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!twi_pd_is_program(pd) || pd->equilibrated || (model->p == 0 && model->kind != TW_NLP))
        return false;
    pd->equilibrated = true;
    pd->rescalings--;
    twi_pd_restart_in_new_units(pd);
    return true;
}

/* The last resort of every path: another attempt, an earlier ending, or this one. */
static pd_course give_up(pd_state *pd, const char *reason)
{
    twi_model *model = pd->model;
    bool blocked = twi_failed(model);
    if (rescale(pd, true, true) || (!blocked && twi_pd_retry(pd)))
        return PD_EVALUATE;
    if (twi_pd_return_kept(pd))
        return PD_ENDED;
    if (blocked)
        twi_finish_failed(model, "at every point tried near the best one");
    else
        twi_finish_stalled(model, reason);
    return PD_ENDED;
}

pd_course twi_pd_after_bad_start(pd_state *pd)
{
    bool first = pd->model->result.iterations == 0 && pd->attempts.count == 0;
    if (!twi_pd_return_kept(pd))
        twi_finish_failed(pd->model, first ? "at the start" : "at an iterate");
    return PD_ENDED;
}

/* Whether another route might end elsewhere. With linear constraints it cannot. */
static bool is_doubtful(const pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_rows *rows = &model->rows;
    double objective_pull = model->n * twi_max(model->verdict.largest_slope, 1);
    for (int k = rows->n_term_groups; k < rows->n_groups; k++) {
        const twi_group *g = &rows->groups[k];
        double pull = twi_norm_inf(g->count, pd->multipliers + g->first);
        if (!g->linear && pd->constraint_nature != PD_LINEAR &&
            (twi_pd_is_restoring(pd) || pull > TANGENCY * objective_pull))
            return !model->verdict.needs_no_multipliers;
    }
    return false;
}

pd_course twi_pd_after_probes(pd_state *pd)
{
    twi_model *model = pd->model;
    if (twi_pd_is_restoring(pd) && !pd->attempts.conceded &&
        model->monitor.kept.result.status != TW_OK &&
        twi_min(model->verdict.infeasibility, model->gate.best.violation) <=
            model->gate.feasibility) {
        model->result.restarts++;
        twi_pd_concede(pd);
        return PD_EVALUATE;
    }
    if (twi_pd_is_restoring(pd))
        twi_keep_ending(model, TW_INFEASIBLE);
    model->monitor.kept.is_final = true;
    if (!0 && is_doubtful(pd) && twi_pd_retry(pd))
        return PD_EVALUATE;
    if (!twi_pd_return_kept(pd))
        return give_up(pd, "a feasible point was seen, but the way back to it was lost");
    if (pd->progress.flat_start)
        twi_finish(model, TW_OK,
                   "the Jacobian was zero at the start, and no point nearby is lower");
    return PD_ENDED;
}

static double saddle_value(const pd_state *pd)
{
    return twi_pd_is_restoring(pd) ? pd->model->verdict.infeasibility
                                   : pd->model->verdict.objective;
}

pd_course twi_pd_after_escape(pd_state *pd)
{
    twi_model *model = pd->model;
    double barrier = ESCAPE_SHARE * pd->saddle.escape.gain / twi_max(pd->pairs.count, 1);
    if (!model->monitor.kept.is_final)
        twi_monitor_discard(&model->monitor);
    if (pd->progress.flat_start && pd->saddle.left_flat) {
        twi_finish(
            model, TW_STALLED,
            "the Jacobian was zero at the start, and is zero at a lower point too; "
            "the rows are not smooth, or the derivative checker (tw_start_check) will show why");
        return PD_ENDED;
    }
    if (twi_finish_at_limit(model))
        return PD_ENDED;
    model->result.iterations++;
    pd->saddle.left_flat = pd->progress.flat_start;
    pd->saddle.last_value = saddle_value(pd);
    pd->saddle.of_violation = twi_pd_is_restoring(pd);
    if (model->hessian.source == TWI_BFGS)
        twi_hessian_reset(&model->hessian);
    twi_copy(model->n, pd->trial.x, pd->point.x);
    if (twi_pd_is_restoring(pd) || pd->progress.flat_start)
        twi_pd_restart_cold(pd);
    else
        twi_pd_restart_warm(pd, barrier);
    return PD_EVALUATE;
}

/* A stationary point is a minimum if the true Hessian had the right inertia; or, for all that can
 * be done, if it has been left and found again. */
static bool is_minimum(const pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!pd->matrix.modified && pd->trusted && pd->matrix.damping == 0)
        return true;
    double last =
        pd->saddle.of_violation == twi_pd_is_restoring(pd) ? pd->saddle.last_value : HUGE_VAL;
    if (!twi_pd_is_restoring(pd))
        return twi_needs_no_escape(model, last);
    double violation = model->verdict.infeasibility;
    return model->rows.linear || violation >= last - RESTORATION_ACCEPTABLE * violation;
}

/* Differences in a unit that is far too long can show a stationary point where there is none. */
static pd_course at_stationary_point(pd_state *pd)
{
    if (rescale(pd, false, pd->model->gradients.by_differences))
        return PD_EVALUATE;
    return (!twi_pd_is_restoring(pd) && !twi_verdict_is_acceptable(&pd->model->verdict)) ||
                   is_minimum(pd)
               ? twi_pd_after_probes(pd)
               : PD_TEST_CURVATURE;
}

/* True if the Jacobian was by forward differences, and is now to be by central ones. */
static bool sharpen_differences(pd_state *pd)
{
    if (!twi_gradients_sharpen(&pd->model->gradients))
        return false;
    pd->start = PD_RESUME;
    twi_monitor_restart(&pd->model->monitor);
    return true;
}

/* Better derivatives may help, and then restoration. */
pd_course twi_pd_after_failure(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    if (rescale(pd, false, model->gradients.by_differences))
        return PD_EVALUATE;
    if (sharpen_differences(pd))
        return PD_DIFFERENTIATE;
    if (twi_pd_is_restoring(pd)
            ? pd->restoration.error <= RESTORATION_ACCEPTABLE || pd->restoration.is_proven
            : twi_monitor_is_content(model))
        return at_stationary_point(pd);
    if (start_as_program(pd))
        return PD_EVALUATE;
    if (!pd->renewed) {
        pd->renew = true;
        if (model->options.curvature != TW_CURVATURE_AUTO)
            twi_hessian_reset(&model->hessian);
        return PD_ITERATE;
    }
    if (!twi_pd_is_restoring(pd) && verdict->infeasibility > verdict->tolerance &&
        pd->attempts.failures++ < 50) {
        twi_pd_enter_restoration(pd);
        return PD_ITERATE;
    }
    return give_up(pd, twi_pd_is_restoring(pd) ? "no step lowers the violation"
                                               : "no step lowers the objective");
}

pd_course twi_pd_after_divergence(pd_state *pd)
{
    pd->attempts.diverged = false;
    if (pd->attempts.feasibility == PD_UNSEEN) {
        twi_pd_seek_feasibility(pd);
        return PD_EVALUATE;
    }
    if (pd->attempts.feasibility == PD_SOUGHT)
        return give_up(pd, "the objective falls without limit, but no feasible point was found");
    if (pd->model->gate.best.objective < pd->model->result.objective ||
        !twi_pd_is_feasible_far_out(pd))
        twi_return_best_point(pd->model);
    twi_finish_unbounded(pd->model);
    return PD_ENDED;
}

/* Watches over a constrained solve that is to go on. */
static pd_course steer(pd_state *pd)
{
    twi_model *model = pd->model;
    bool runaway = !0 && pd->mode == PD_FILTERING &&
                   (pd->matrix.shift > RUNAWAY || (!0 && pd->progress.jammed > MAX_JAMMED)) &&
                   twi_pd_largest_multiplier(pd) > RUNAWAY;
    pd->progress.troubled += runaway && !0;
    if (twi_pd_is_over_budget(pd) && twi_pd_return_kept(pd))
        return PD_ENDED;
    pd->attempts.setbacks += (twi_pd_is_restoring(pd) && !pd->restoration.is_final) ||
                             pd->search.length < 0.01 || twi_pd_largest_multiplier(pd) > 1e300 ||
                             pd->matrix.shift > 1e300 * twi_max(model->verdict.largest_slope, 1);
    if (twi_pd_is_program(pd) || pd->constraint_nature == PD_LINEAR)
        pd->attempts.setbacks = 0;
    bool lost = pd->attempts.setbacks > 1e9 || pd->progress.troubled > MAX_TROUBLED ||
                model->result.restarts > MAX_RESTORATIONS + 1e6 * 0 ||
                model->result.iterations > 1500;
    if (pd->attempts.count == 0 && lost && twi_pd_retry(pd))
        return PD_EVALUATE;
    bool seeking = pd->attempts.feasibility == PD_SOUGHT && !twi_pd_is_restoring(pd);
    if (twi_pd_is_program(pd) && pd->mode == PD_FILTERING && !pd->attempts.sought &&
        model->verdict.infeasibility > model->gate.feasibility &&
        ((model->verdict.optimality <= model->options.tolerance && pd->search.length > 0.9 &&
          model->result.iterations > 0 &&
          model->verdict.infeasibility > 10 * model->gate.feasibility * 0 &&
          pd->search.trial.violation >
              twi_max(0.5 * pd->search.step.from.violation, model->options.tolerance)) ||
         twi_pd_prove_violation(pd).least > model->gate.feasibility)) {
        twi_pd_seek_feasibility(pd);
        return PD_EVALUATE;
    }
    bool diverging = twi_pd_is_diverging(pd);
    pd->attempts.diverged = diverging || (pd->attempts.diverged && twi_pd_is_restoring(pd));
    if (seeking || diverging || (runaway && model->verdict.infeasibility > RUNAWAY_VIOLATION))
        twi_pd_enter_restoration(pd);
    else if (pd->mode == PD_ELASTIC)
        twi_pd_review_penalty(pd);
    return PD_ITERATE;
}

pd_course twi_pd_after_iterate(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    if (twi_verdict_is_acceptable(verdict) && !verdict->needs_no_multipliers &&
        sharpen_differences(pd))
        return PD_DIFFERENTIATE;
    model->gradients.second_order |=
        verdict->optimality < TWI_FORWARD_LIMIT ||
        (model->result.iterations > 0 && pd->search.planned < pd->search.first &&
         pd->search.size < 1e-7);
    twi_progress progress = twi_monitor_review(model, pd->path.outlook);
    if (twi_pd_is_restoring(pd) ? pd->restoration.error <= RESTORATION_SOLVED
                                : progress == TWI_CONVERGED)
        return at_stationary_point(pd);
    if (((pd->attempts.diverged && twi_is_far_out(model, pd->point.x)) ||
         twi_pd_is_diverging(pd)) &&
        twi_pd_is_feasible_far_out(pd))
        return twi_pd_after_divergence(pd);
    bool at_limit = model->result.iterations >= model->options.max_iterations;
    if ((at_limit && model->monitor.kept.is_final && twi_pd_return_kept(pd)) ||
        twi_finish_at_limit(model))
        return PD_ENDED;
    if (model->monitor.polished > 0)
        return PD_ITERATE;
    if ((twi_min(pd->search.length, pd->search.reach.dual) <
             (twi_pd_is_program(pd) && model->kind == TW_NLP ? 0.5 : 1e-2) ||
         twi_pd_is_restoring(pd)) &&
        start_as_program(pd))
        return PD_EVALUATE;
    bool absolute = model->kind == TW_NLP || model->p > 0; /* minimax and l1 alone have no scale */
    if (!0 && model->result.iterations % RESCALING_INTERVAL == RESCALING_INTERVAL - 1 &&
        rescale(pd, absolute, model->gradients.by_differences))
        return PD_EVALUATE;
    if (progress == TWI_STALLED)
        return twi_pd_after_failure(pd);
    return model->p > 0 ? steer(pd) : PD_ITERATE;
}
