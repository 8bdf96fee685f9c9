/* The order of a run's requests, and what follows each answer. */
#include "methods/primal_dual/run.h"

#include "methods/ending.h"
#include "methods/primal_dual/linearity.h"
#include "methods/primal_dual/ray.h"
#include "methods/primal_dual/reasons.h"

/* Restoration has converged once this fraction of the violation is all that may be removable. */
static const double RESTORATION_TOLERANCE = 1e-7;

/* Updated values are confirmed once the gap has fallen to this fraction of what it was. */
static const double CONFIRMING_FALL = 1e-8;

/* A solution by differences must have this optimality by steps of another length. */
static const double CONFIRMED = 1e-4;

/* Or else shorter steps must have lowered it by this factor. It is then the longer ones'
 * truncation. */
static const double TRUNCATION_FALL = 30;

/* Forward differences serve for at most so many steps. */
enum { MOST_FORWARD_STEPS = 20 };

void twi_pd_run_place(pd_run *run, twi_model *model, const pd_subproblem *problem, twi_arena *arena)
{
    pd_iteration *iteration = &run->iteration;
    run->iterate = &iteration->iterate;
    run->model = iteration->iterate.model = model;
    iteration->iterate.problem = problem;
    iteration->system.iterate = &iteration->iterate;
    iteration->barrier.system = iteration->search.system = &iteration->system;
    run->saddle.system = &iteration->system;
    run->start.barrier = &iteration->barrier;
    twi_pd_system_place(&iteration->system, arena);
    model->spare = arena->used;
    twi_pd_iterate_place(&iteration->iterate, arena);
    run->start.origin = twi_take_doubles(arena, model->n);
}

/* Requests */

static void ask_values(pd_run *run, twi_point at, pd_stage next)
{
    twi_ask_values(run->model, at);
    run->stage = next;
}

static void ask_jacobian(pd_run *run, twi_point at, pd_stage next)
{
    twi_ask_jacobian(run->model, at);
    run->stage = next;
}

/* A square system's step needs none, but its last point is tested like any other. */
static void ask_curvature(pd_run *run, pd_stage next)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    pd_curvature *state = &run->iteration.curvature;
    state->is_omitted &= next != PD_FINAL_CURVATURE;
    bool is_needed =
        (iterate->policy.has_curvature && !state->is_omitted) || next == PD_FINAL_CURVATURE;
    bool renews = next == PD_FINAL_CURVATURE ||
                  (state->is_due && model->options.curvature == TW_CURVATURE_AUTO);
    model->gate.failed = false;
    model->hessian.moved = (twi_point){.x = iterate->trial.x, .jacobian = iterate->trial.jacobian};
    if (is_needed)
        twi_ask_curvature(model, iterate->point, iterate->multipliers, renews);
    state->is_exact = is_needed && (renews || !twi_hessian_is_learnt(&model->hessian));
    state->is_best = !state->is_omitted && (state->is_due || state->is_exact || !is_needed);
    state->is_due = false;
    state->last_renewal = renews ? model->result.iterations : state->last_renewal;
    run->stage = next;
}

/* True if the Jacobian was by forward differences, and has now been asked for by central ones. */
static bool ask_sharper_jacobian(pd_run *run)
{
    if (!twi_gradients_sharpen(&run->model->gradients))
        return false;
    twi_progress_reset(&run->model->progress);
    ask_jacobian(run, run->iterate->point, PD_NEW_JACOBIAN);
    return true;
}

/* Updated values may have been wrong, and so may the best point's. */
static void forget_updates(pd_run *run)
{
    if (run->updated_gap > 0)
        twi_incumbent_forget_best(&run->model->incumbent);
    run->updated_gap = 0;
}

/* True if the values were updated ones, and have now been asked for. */
static bool ask_true_values(pd_run *run)
{
    if (run->updated_gap == 0)
        return false;
    forget_updates(run);
    ask_values(run, run->iterate->point, PD_NEW_JACOBIAN);
    return true;
}

/* The start */

static void begin_iterating(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    iterate->policy = twi_pd_choose_policy(iterate);
    twi_zero(iterate->box.size, iterate->step);
    twi_pd_search_reset(&run->iteration.search);
    run->violation = run->first_violation = twi_pd_violation(iterate, iterate->point);
    run->is_flat = twi_pd_is_flat(iterate);
    ask_curvature(run, PD_CURVATURE);
}

static void forget_last_run(pd_run *run)
{
    run->reason = PD_RUNNING;
    run->iteration.forms = run->iterate->problem->forms;
    run->iteration.curvature =
        (pd_curvature){.is_due = true, .failures = run->iteration.curvature.failures};
    run->least = run->short_steps = 0;
    run->iteration.is_convex = run->has_stepped = run->has_been_feasible = false;
    run->model->gradients.second_order |= twi_pd_is_restoring(run->iterate); /* for a verdict */
    twi_progress_reset(&run->model->progress);
    twi_pd_system_reset(&run->iteration.system);
}

void twi_pd_run_from(pd_run *run, const double *origin)
{
    forget_last_run(run);
    run->iteration.curvature.is_due =
        !run->model->objective.is_soft || run->iterate->problem->is_warm;
    if (run->model->objective.is_squares && run->iterate->problem->goal == PD_OBJECTIVE) {
        run->iteration.curvature.is_omitted = true;
        run->iteration.curvature.is_due = false;
        twi_hessian_reset(&run->model->hessian);
    }
    forget_updates(run);
    twi_pd_start_from(&run->start, origin);
    ask_values(run, run->iterate->point, PD_FIRST_VALUES);
}

void twi_pd_run_in_place(pd_run *run, double mu)
{
    forget_last_run(run);
    twi_pd_start_in_place(&run->start, mu);
    begin_iterating(run);
}

void twi_pd_run_resume(pd_run *run)
{
    bool had_curvature = run->iterate->policy.has_curvature;
    run->iterate->policy = twi_pd_choose_policy(run->iterate);
    run->reason = PD_RUNNING;
    run->stage = PD_ITERATE_SEEN;
    run->least = 0;
    if (run->iterate->policy.has_curvature && !had_curvature)
        ask_curvature(run, PD_CURVATURE);
}

static void first_answer_arrived(pd_run *run)
{
    twi_point at = run->iterate->point;
    pd_start_advice advice = PD_NEEDS_JACOBIAN;
    if (twi_failed(run->model)) {
        advice = PD_NEEDS_VALUES;
        if (!twi_pd_start_back_off(&run->start, run->stage == PD_FIRST_JACOBIAN)) {
            run->reason = PD_UNDEFINED;
            return;
        }
    } else if (run->stage == PD_FIRST_JACOBIAN || run->start.has_jacobian) {
        advice = twi_pd_start_continue(&run->start);
    }
    if (advice == PD_NEEDS_VALUES)
        ask_values(run, at, PD_FIRST_VALUES);
    else if (advice == PD_NEEDS_JACOBIAN)
        ask_jacobian(run, at, PD_FIRST_JACOBIAN);
    else
        begin_iterating(run);
}

/* Judging an iterate */

/* The products are the gap on the central path, so a fall of mu counts as one of the objective.
 * Restoration of nonlinear rows may crawl, so it is to gain a fair part of what it can. */
static void note_step(pd_run *run)
{
    const pd_iteration *iteration = &run->iteration;
    const pd_search *search = &iteration->search;
    double violation = twi_pd_violation(run->iterate, run->iterate->point);
    double fall = (run->mu - iteration->barrier.mu) * iteration->iterate.pairs.count;
    double gain = twi_max(TWI_PD_REMOVABLE, run->iterate->policy.follows_path
                                                ? 0
                                                : TWI_PD_NOTABLE * twi_min(run->removable, 1));
    if (twi_pd_is_restoring(run->iterate))
        twi_progress_note(
            &run->model->progress,
            (twi_advance){violation - run->violation - fall, gain * violation, 1, run->removable});
    else
        twi_note_step(run->model, search->rise - fall);
}

static void judge(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    run->iteration.curvature.is_exact &= !twi_failed(model);
    model->gate.failed = false;
    twi_judge(model, iterate->point, twi_pd_multipliers(iterate),
              run->iteration.curvature.is_exact);
    run->has_been_feasible |= twi_verdict_is_feasible(&model->verdict) && run->updated_gap == 0;
    run->removable = twi_pd_is_restoring(iterate) ? twi_pd_removable_fraction(run) : 1;
}

/* An iterate may be judged more than once, but the caller sees it once. */
static void show(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    double mu = iterate->pairs.count > 0 ? run->iteration.barrier.mu : 0;
    model->result.barrier = mu / twi_objective_scale(&model->gate);
    model->result.restoring = twi_pd_is_restoring(iterate);
    twi_announce(model, iterate->point, twi_pd_multipliers(iterate));
    model->announced = model->result.iterations > run->shown;
    run->shown = model->result.iterations;
    run->stage = PD_ITERATE_SEEN;
}

static bool may_rely_on_updates(pd_run *run)
{
    const twi_model *model = run->model;
    return model->progress.idle == 0 && model->progress.polished == 0 &&
           !model->basis->is_ill_conditioned && !twi_verdict_is_acceptable(&model->verdict) &&
           model->verdict.gap > CONFIRMING_FALL * run->updated_gap &&
           run->iterate->problem->goal == PD_OBJECTIVE;
}

/* Differences are of second order from when the error nears that of forward ones. */
static void curvature_arrived(pd_run *run)
{
    twi_model *model = run->model;
    const twi_verdict *verdict = &model->verdict;
    if (twi_finish_without_hessian(model, &run->iteration.curvature.failures))
        return;
    judge(run);
    if (run->has_stepped)
        note_step(run);
    run->has_stepped = false;
    if (twi_verdict_is_acceptable(verdict) && !verdict->needs_no_multipliers &&
        ask_sharper_jacobian(run))
        return;
    model->gradients.second_order |= verdict->optimality < TWI_FORWARD_LIMIT ||
                                     model->progress.idle > 1 ||
                                     model->progress.steps >= MOST_FORWARD_STEPS;
    if (may_rely_on_updates(run) || !ask_true_values(run))
        show(run);
}

static void new_jacobian_arrived(pd_run *run)
{
    if (twi_failed(run->model))
        run->reason = PD_UNDEFINED;
    else
        ask_curvature(run, PD_CURVATURE);
}

/* The end of a run that has converged */

static void follow_probe(pd_run *run, pd_saddle_advice advice)
{
    const twi_point *trial = &run->iterate->trial;
    run->model->gate.failed = false;
    while (advice == PD_DIFFERENCE && trial->jacobian == run->iterate->point.jacobian)
        advice = twi_pd_take_product(&run->saddle); /* the Jacobian is constant */
    if (advice == PD_PROBE)
        ask_values(run, *trial, PD_PROBE_VALUES);
    else if (advice == PD_DIFFERENCE)
        ask_jacobian(run, (twi_point){.x = trial->x, .jacobian = trial->jacobian},
                     PD_PRODUCT_JACOBIAN);
    else if (advice == PD_LOWER)
        run->reason = PD_SADDLE;
    else
        run->reason = twi_pd_is_restoring(run->iterate) ? PD_STATIONARY_VIOLATION : PD_OPTIMAL;
}

/* A stationary point is a minimum if the true Hessian had the right inertia; or, for all that can
 * be done, if it has been left and found again. */
static void test_curvature(pd_run *run)
{
    pd_iteration *iteration = &run->iteration;
    const twi_model *model = run->model;
    double last = iteration->iterate.problem->last_saddle;
    bool is_minimum = twi_pd_is_restoring(&iteration->iterate)
                          ? iteration->iterate.policy.follows_path
                          : twi_needs_no_escape(model, last);
    double mu = iteration->barrier.mu;
    if (is_minimum || iteration->is_convex)
        follow_probe(run, PD_NONE_LOWER);
    else if ((iteration->curvature.is_exact && !model->hessian.shared.limited &&
              !iteration->iterate.terms->is_nonconvex) ||
             run->is_flat)
        follow_probe(run, twi_pd_find_escape(&run->saddle, mu, run->is_flat));
    else
        follow_probe(run, twi_pd_begin_products(&run->saddle, mu,
                                                iteration->curvature.is_omitted &&
                                                    model->progress.steps > 0));
}

static void confirming_jacobian_arrived(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    bool is_evaluated = !twi_failed(model);
    bool was_acceptable = twi_verdict_is_acceptable(&model->verdict);
    double allowed = twi_clamp(run->refuted / TRUNCATION_FALL, CONFIRMED, TWI_PD_NOTABLE);
    allowed = twi_max(allowed, 2 * model->verdict.optimality);
    if (is_evaluated)
        judge(run);
    model->gradients.is_confirming = false;
    if (is_evaluated && model->verdict.optimality > twi_max(allowed, model->options.tolerance)) {
        twi_incumbent_withdraw(&model->incumbent);
        model->gradients.refutations++;
        run->refuted = model->verdict.optimality;
        run->reason = PD_BADLY_SCALED;
    } else if (is_evaluated && was_acceptable) {
        test_curvature(run);
    } else {
        follow_probe(run, PD_NONE_LOWER);
    }
}

/* The verdict and the test for a saddle take G itself if that costs only a few Jacobians; or if no
 * step has moved some variable from a cold start, which may then lie on a plane of symmetry. */
static bool needs_whole_curvature(const pd_run *run)
{
    const pd_iterate *iterate = run->iterate;
    const twi_model *model = run->model;
    for (int j = 0; !iterate->problem->is_warm && j < model->n; j++)
        if (!iterate->box.fixed[j] && model->x[j] == run->start.origin[j])
            return true;
    return run->is_flat || twi_pd_is_restoring(iterate) || model->hessian.n_caller_entries > 0 ||
           (model->hessian.colouring.n_colours <= TWI_PD_MOST_PRODUCTS &&
            !run->iteration.curvature.is_omitted);
}

/* An iterate that has left the solution in hand has no curvature worth testing. */
static void conclude(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    bool is_restoring = twi_pd_is_restoring(iterate);
    bool is_here = is_restoring || twi_verdict_is_acceptable(&model->verdict);
    bool is_confirmed = is_restoring || !model->gradients.by_differences;
    bool is_bound =
        !is_restoring && (model->verdict.needs_no_multipliers || model->objective.is_empty);
    if (is_bound || (!is_here && is_confirmed)) {
        run->reason = PD_OPTIMAL;
    } else if (is_here && !run->iteration.curvature.is_exact && needs_whole_curvature(run) &&
               run->stage != PD_FINAL_CURVATURE) {
        ask_curvature(run, PD_FINAL_CURVATURE);
    } else if (is_confirmed) {
        test_curvature(run);
    } else {
        model->gradients.is_confirming = true;
        ask_jacobian(run, iterate->point, PD_CONFIRMING_JACOBIAN);
    }
}

/* The search */

/* Farkas's bound holds everywhere if the constraints are linear. */
static bool is_proven_infeasible(const pd_run *run)
{
    return run->iterate->problem->forms.constraints == PD_LINEAR &&
           run->least > run->model->incumbent.acceptable;
}

static void fail(pd_run *run)
{
    pd_curvature *curvature = &run->iteration.curvature;
    twi_model *model = run->model;
    if (ask_true_values(run) || ask_sharper_jacobian(run)) {
        run->may_update = false;
    } else if (twi_pd_is_restoring(run->iterate)
                   ? run->removable <= TWI_PD_REMOVABLE || is_proven_infeasible(run)
                   : twi_incumbent_has(&model->incumbent, TW_OK)) {
        conclude(run);
    } else if (!curvature->is_best && run->stage != PD_ITERATE_SEEN) {
        curvature->is_due = true;
        curvature->is_omitted = false;
        if (model->options.curvature != TW_CURVATURE_AUTO)
            twi_hessian_reset(&model->hessian);
        ask_curvature(run, PD_CURVATURE);
    } else {
        run->reason = PD_FAILED;
    }
}

static void update_trial_values(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    twi_copy(model->rows.n_rows, iterate->point.values, iterate->trial.values);
    twi_axpy(model->rows.n_rows, run->iteration.search.length, iterate->change,
             iterate->trial.values);
    run->updated_gap = run->updated_gap > 0 ? run->updated_gap : model->verdict.gap;
    if (twi_gate_assume_values(&model->gate, iterate->trial))
        twi_incumbent_offer(&model->incumbent);
    run->stage = PD_TRIAL_VALUES;
}

static void follow_search(pd_run *run, twi_search_advice advice)
{
    pd_iterate *iterate = run->iterate;
    run->stage = PD_TRIAL_JACOBIAN;
    if (advice == TWI_SEARCH_FAIL)
        advice = twi_pd_try_last_resort(&run->iteration);
    if (advice == TWI_SEARCH_FAIL)
        fail(run);
    else if (advice == TWI_SEARCH_TRY && run->may_update && may_rely_on_updates(run))
        update_trial_values(run);
    else if (advice == TWI_SEARCH_TRY)
        ask_values(run, iterate->trial, PD_TRIAL_VALUES);
    else if (!iterate->model->rows.linear)
        ask_jacobian(run, iterate->trial, PD_TRIAL_JACOBIAN);
}

/* A square system that cannot be factorised has dependent equalities. */
static void take_step(pd_run *run)
{
    pd_iteration *iteration = &run->iteration;
    run->violation = twi_pd_violation(run->iterate, run->iterate->point);
    run->mu = iteration->barrier.mu;
    twi_pd_barrier_review(&iteration->barrier);
    twi_search_advice advice = twi_pd_begin_iteration(iteration);
    if (advice == TWI_SEARCH_FAIL && !iteration->iterate.policy.has_curvature)
        run->reason = PD_INCONSISTENT;
    else
        follow_search(run, advice);
}

/* The step is taken only now, so that a Jacobian that fails or vanishes can still be backed off
 * from. */
static void trial_jacobian_arrived(pd_run *run)
{
    if (twi_failed(run->model) || twi_pd_has_reached_plateau(&run->iteration.search)) {
        follow_search(run, twi_pd_search_judge(&run->iteration.search, false));
        return;
    }
    twi_pd_complete_iteration(&run->iteration);
    run->has_stepped = true;
    run->short_steps += twi_pd_was_poor_step(run);
    run->is_flat = false;
    ask_curvature(run, PD_CURVATURE);
}

/* An exact G may show that the point is no solution after all. */
static void final_curvature_arrived(pd_run *run)
{
    twi_model *model = run->model;
    bool was_solved = twi_verdict_is_solved(&model->verdict);
    judge(run);
    if (twi_pd_is_restoring(run->iterate) ||
        (was_solved ? twi_verdict_is_solved : twi_verdict_is_acceptable)(&model->verdict)) {
        conclude(run);
        return;
    }
    twi_incumbent_withdraw(&model->incumbent);
    model->progress.polished = 0;
    show(run);
}

/* Whether to go on */

static void review(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    twi_model *model = iterate->model;
    bool is_restoring = twi_pd_is_restoring(iterate);
    if (model->result.objective < iterate->problem->unbounded_below &&
        twi_pd_is_feasible_far_out(iterate)) {
        run->reason = PD_UNBOUNDED;
        return;
    }
    if (is_restoring && (model->verdict.infeasibility <= model->verdict.tolerance ||
                         twi_pd_violation(iterate, iterate->point) <= iterate->problem->target)) {
        run->reason = PD_RESTORED;
        return;
    }
    run->stage = PD_ITERATE_SEEN;
    twi_outlook outlook = twi_review(model, run->iteration.barrier.motion);
    if (is_restoring ? run->removable <=
                           (model->progress.idle > 0 ? TWI_PD_REMOVABLE : RESTORATION_TOLERANCE)
                     : outlook == TWI_CONVERGED)
        conclude(run);
    else if ((run->reason = twi_pd_reason_to_end(run)) == PD_RUNNING)
        (outlook == TWI_GO_ON ? take_step : fail)(run);
}

static void iterate_seen(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    pd_forms forms = run->iteration.forms;
    if (forms.terms != iterate->problem->forms.terms ||
        forms.constraints != iterate->problem->forms.constraints)
        run->reason = PD_MISCLASSIFIED;
    else if ((run->promised = twi_pd_find_ray(&run->iteration.system)) > -HUGE_VAL)
        ask_values(run, iterate->trial, PD_RAY_VALUES);
    else
        review(run);
}

static void ray_values_arrived(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    bool is_evaluated = !twi_failed(iterate->model);
    iterate->model->gate.failed = false;
    if (is_evaluated && twi_pd_passes_ray_test(iterate, run->promised))
        ask_values(run, iterate->trial, PD_FAR_VALUES);
    else
        review(run);
}

static void far_values_arrived(pd_run *run)
{
    run->reason = PD_UNBOUNDED;
}

static void trial_values_arrived(pd_run *run)
{
    follow_search(run, twi_pd_search_judge(&run->iteration.search, !twi_failed(run->model)));
}

static void probe_values_arrived(pd_run *run)
{
    follow_probe(run, twi_pd_judge_probe(&run->saddle));
}

static void product_jacobian_arrived(pd_run *run)
{
    follow_probe(run, twi_pd_take_product(&run->saddle));
}

void twi_pd_run_step(pd_run *run)
{
    static void (*const STAGES[])(pd_run *) = {[PD_FIRST_VALUES] = first_answer_arrived,
                                               [PD_FIRST_JACOBIAN] = first_answer_arrived,
                                               [PD_NEW_JACOBIAN] = new_jacobian_arrived,
                                               [PD_CURVATURE] = curvature_arrived,
                                               [PD_ITERATE_SEEN] = iterate_seen,
                                               [PD_RAY_VALUES] = ray_values_arrived,
                                               [PD_FAR_VALUES] = far_values_arrived,
                                               [PD_TRIAL_VALUES] = trial_values_arrived,
                                               [PD_TRIAL_JACOBIAN] = trial_jacobian_arrived,
                                               [PD_FINAL_CURVATURE] = final_curvature_arrived,
                                               [PD_CONFIRMING_JACOBIAN] =
                                                   confirming_jacobian_arrived,
                                               [PD_PRODUCT_JACOBIAN] = product_jacobian_arrived,
                                               [PD_PROBE_VALUES] = probe_values_arrived};
    STAGES[run->stage](run);
}
