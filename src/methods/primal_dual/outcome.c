/* After each iterate, failed search or probe: whether to go on, start again or end. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* Restoration has converged at the first error; or, if it can go no further, at the second. */
static const double RESTORATION_SOLVED = 1e-7, RESTORATION_ACCEPTABLE = 1e-4;

/* After a saddle, mu is this part of the probe's gain for each pair. */
static const double ESCAPE_SHARE = 0.1;

/* The last resort of every path: another attempt, an earlier ending, or this one. */
static pd_course give_up(pd_state *pd, const char *reason)
{
    twi_model *model = pd->model;
    bool blocked = twi_failed(model);
    if (twi_pd_try_other_units(pd) || (!blocked && twi_pd_retry(pd)))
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

pd_course twi_pd_after_probes(pd_state *pd)
{
    twi_model *model = pd->model;
    if (twi_pd_is_restoring(pd) && (twi_pd_concede(pd) || twi_pd_expose_violation(pd)))
        return PD_EVALUATE;
    if (twi_pd_is_restoring(pd))
        twi_keep_ending(model, TW_INFEASIBLE);
    model->monitor.kept.is_final = true;
    if (twi_pd_is_doubtful(pd) && twi_pd_retry(pd)) {
        model->monitor.kept.gap = HUGE_VAL; /* any solution as low is to be preferred */
        return PD_EVALUATE;
    }
    if (!twi_pd_return_kept(pd))
        return give_up(pd, "a point of less violation was seen, but the way back to it was lost");
    if (pd->saddle.flat_start && model->result.status == TW_OK)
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
    if (pd->saddle.flat_start && pd->saddle.left_flat) {
        twi_finish(
            model, TW_STALLED,
            "the Jacobian was zero at the start, and is zero at a lower point too; "
            "the rows are not smooth, or the derivative checker (tw_start_check) will show why");
        return PD_ENDED;
    }
    if (twi_finish_at_limit(model))
        return PD_ENDED;
    model->result.iterations++;
    pd->saddle.left_flat = pd->saddle.flat_start;
    pd->saddle.last_value = saddle_value(pd);
    pd->saddle.of_violation = twi_pd_is_restoring(pd);
    if (model->hessian.source == TWI_BFGS)
        twi_hessian_reset(&model->hessian);
    twi_copy(model->n, pd->trial.x, pd->point.x);
    if (twi_pd_is_restoring(pd) || pd->saddle.flat_start)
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
    if (!pd->matrix.modified && pd->curvature.trusted && pd->matrix.damping == 0 &&
        !pd->is_singular)
        return true;
    double last =
        pd->saddle.of_violation == twi_pd_is_restoring(pd) ? pd->saddle.last_value : HUGE_VAL;
    if (!twi_pd_is_restoring(pd))
        return twi_needs_no_escape(model, last);
    double violation = model->verdict.infeasibility;
    return model->rows.linear || violation >= last - RESTORATION_ACCEPTABLE * violation;
}

/* Differences in a unit that is far too long can show a stationary point where there is none. An
 * iterate that has strayed from a kept solution has no curvature worth testing. */
static pd_course at_stationary_point(pd_state *pd)
{
    if (twi_pd_rescale(pd, false, pd->model->gradients.by_differences))
        return PD_EVALUATE;
    bool strayed = !twi_pd_is_restoring(pd) && !twi_verdict_is_acceptable(&pd->model->verdict);
    return strayed || is_minimum(pd) ? twi_pd_after_probes(pd) : PD_TEST_CURVATURE;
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
    if (twi_pd_rescale(pd, false, model->gradients.by_differences))
        return PD_EVALUATE;
    if (sharpen_differences(pd))
        return PD_DIFFERENTIATE;
    if (twi_pd_is_restoring(pd)
            ? pd->restoration.error <= RESTORATION_ACCEPTABLE || pd->restoration.is_proven
            : twi_monitor_is_content(model))
        return at_stationary_point(pd);
    if (twi_pd_start_as_program(pd))
        return PD_EVALUATE;
    if (!pd->curvature.renewed) {
        pd->curvature.renew = true;
        if (model->options.curvature != TW_CURVATURE_AUTO)
            twi_hessian_reset(&model->hessian);
        return PD_ITERATE;
    }
    if (!twi_pd_is_restoring(pd) && verdict->infeasibility > verdict->tolerance) {
        twi_pd_enter_restoration(pd);
        return PD_ITERATE;
    }
    return give_up(pd, twi_pd_is_restoring(pd) ? "no step lowers the violation"
                                               : "no step improves the objective");
}

/* Dependent nonlinear equalities have no linearisation that can be met, and the elastic mode needs
 * none. */
pd_course twi_pd_after_singularity(pd_state *pd)
{
    bool elastic = pd->attempts.count == 0;
    return elastic && twi_pd_retry(pd) ? PD_EVALUATE : PD_ITERATE;
}

pd_course twi_pd_after_divergence(pd_state *pd)
{
    pd->attempts.diverged = false;
    if (pd->attempts.feasibility == PD_UNSEEN) {
        twi_pd_seek_feasibility(pd);
        return PD_EVALUATE;
    }
    if (pd->attempts.feasibility == PD_SOUGHT)
        return give_up(pd, "the objective improves without limit, but no feasible point was found");
    if (pd->model->gate.best.objective < pd->model->result.objective ||
        !twi_pd_is_feasible_far_out(pd))
        twi_return_best_point(pd->model);
    twi_finish_unbounded(pd->model);
    return PD_ENDED;
}

/* Differences are of second order once they have to be. True if the Jacobian is needed again. */
static bool review_differences(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    if (twi_verdict_is_acceptable(verdict) && !verdict->needs_no_multipliers &&
        sharpen_differences(pd))
        return true;
    model->gradients.second_order |= verdict->optimality < TWI_FORWARD_LIMIT ||
                                     (twi_pd_was_cut(pd) && pd->search.size < pd->tuning.fine_step);
    return false;
}

static bool has_diverged(pd_state *pd)
{
    bool restored = pd->attempts.diverged && twi_is_far_out(pd->model, pd->point.x);
    return (restored || twi_pd_is_diverging(pd)) && twi_pd_is_feasible_far_out(pd);
}

static bool is_at_limit(pd_state *pd)
{
    twi_model *model = pd->model;
    return (model->result.iterations >= model->options.max_iterations &&
            model->monitor.kept.is_final && twi_pd_return_kept(pd)) ||
           twi_finish_at_limit(model);
}

static bool has_poor_start(const pd_state *pd)
{
    double length = twi_min(pd->search.length, pd->search.reach.dual);
    return twi_pd_is_restoring(pd) ||
           length <
               (twi_pd_has_kinks(pd) ? pd->tuning.short_fit_step : pd->tuning.short_program_step);
}

pd_course twi_pd_after_iterate(pd_state *pd)
{
    twi_model *model = pd->model;
    if (review_differences(pd))
        return PD_DIFFERENTIATE;
    if (twi_pd_magnify(pd))
        return PD_EVALUATE;
    twi_progress progress = twi_monitor_review(model, pd->path.outlook);
    if (twi_pd_is_restoring(pd) ? pd->restoration.error <= RESTORATION_SOLVED
                                : progress == TWI_CONVERGED)
        return at_stationary_point(pd);
    if (has_diverged(pd))
        return twi_pd_after_divergence(pd);
    if (is_at_limit(pd))
        return PD_ENDED;
    if (model->monitor.polished > 0)
        return PD_ITERATE;
    if (has_poor_start(pd) && twi_pd_start_as_program(pd))
        return PD_EVALUATE;
    twi_pd_review_barrier(pd);
    if (twi_pd_review_units(pd))
        return PD_EVALUATE;
    if (progress == TWI_STALLED)
        return twi_pd_after_failure(pd);
    return model->p > 0 ? twi_pd_steer(pd) : PD_ITERATE;
}
