/* The primal-dual method. When a run ends, the first row of the table in `decide` that names its
 * reason, and whose condition holds, begins the next run or ends the solve. Every row that begins a
 * run can do so only a few times, or only after a gain.
 *
 *   subproblem.h   what a run solves, and the policy for each class of problem
 *   run.c          the order of a run's requests
 *     reasons.c      why it is to end, short of a solution
 *     start.c        its scales and its first iterate, with mehrotra.c and room.c
 *     iteration.c    one iteration, step by step; read this first
 *       system.c       the matrix, and its modification until the step is a minimiser
 *       newton.c       one step, for given targets
 *       barrier.c      the predictor, the barrier parameter and the correctors
 *       search.c       the line search and the radius, with merit.c
 *       linearity.c    whether the rows are linear
 *     ray.c          evidence of unboundedness
 *     saddle.c       negative curvature at a stationary point
 *   iterate.c      x, the slacks and the multipliers */
#include "methods/method.h"
#include "methods/primal_dual/linearity.h"
#include "methods/primal_dual/reasons.h"

/* Linear rows of fewer entries are evaluated as quickly as their values are updated. */
enum { LEAST_UPDATED_ENTRIES = 2000 };

/* The scales are chosen again, and feasibility is restored, at most so many times each. */
enum { MOST_RESCALINGS = 3, MOST_RESTORATIONS = 5 };

/* Each restoration is to end at this fraction of the violation at which the last one did. */
static const double RESTORED_FRACTION = 0.1;

/* The first penalty is also the factor by which it rises, up to the largest. */
static const double FIRST_PENALTY = 10, LARGEST_PENALTY = 1e9;

typedef struct {
    pd_run run;
    pd_subproblem problem;
    twi_model *model;
    pd_iterate *iterate;
    double mu;       /* of the last run on the objective, when restoration began */
    double restored; /* the violation at which the last restoration was to end */
    struct pd_tried {
        int rescalings, restorations;
        bool second_attempt, relaxation, feasibility, leaving_flat_point, best_point;
    } tried;
} pd_supervisor;

/* Beginning a run */

static void set_goal(pd_supervisor *supervisor, pd_goal goal)
{
    pd_subproblem *problem = &supervisor->problem;
    problem->goal = goal;
    problem->penalty = goal == PD_ELASTIC ? FIRST_PENALTY : 1;
    problem->target = 0;
    problem->unbounded_below = -HUGE_VAL;
    problem->is_warm = false;
    supervisor->model->result.restarts++;
}

static void begin_at(pd_supervisor *supervisor, pd_goal goal, const double *origin)
{
    set_goal(supervisor, goal);
    twi_pd_run_from(&supervisor->run, origin);
}

/* Feasibility was judged in the old scales, so it is to be shown again unless it was exact. */
static void begin_unscaled(pd_supervisor *supervisor, pd_goal goal, const double *origin)
{
    twi_model *model = supervisor->model;
    twi_scaling_reset(&model->scaling, true);
    twi_incumbent_rank_again(&model->incumbent);
    twi_gradients_reset(&model->gradients);
    twi_hessian_reset(&model->hessian);
    twi_basis_reset(model->basis);
    supervisor->restored = HUGE_VAL;
    supervisor->problem.is_feasible = model->incumbent.best.violation == 0;
    supervisor->tried.feasibility = false;
    begin_at(supervisor, goal, origin);
}

/* A convex problem's solution does not depend on its start, and `reached` may be far out. */
static const double *origin_for(const pd_supervisor *supervisor, const double *reached)
{
    const twi_model *model = supervisor->model;
    return twi_pd_is_convex(supervisor->problem.forms) && !model->objective.is_nonconvex ? model->x0
                                                                                         : reached;
}

static void set_forms(pd_supervisor *supervisor, pd_forms forms)
{
    twi_model *model = supervisor->model;
    supervisor->problem.forms = forms;
    supervisor->problem.is_equilibrated &= twi_pd_is_convex(forms);
    model->gradients.seems_linear = twi_pd_is_linear(forms);
    if (model->gradients.by_differences)
        model->basis->next_review = model->result.iterations + 1;
}

/* The actions that begin a run */

static void go_on(pd_supervisor *supervisor)
{
    set_forms(supervisor, supervisor->run.iteration.forms);
    twi_pd_run_resume(&supervisor->run);
}

static void start_cold(pd_supervisor *supervisor)
{
    const double *best = supervisor->model->incumbent.best.x;
    supervisor->run.may_update &= supervisor->run.reason != PD_UNDEFINED;
    begin_unscaled(supervisor, PD_OBJECTIVE, origin_for(supervisor, best));
}

static void equilibrate(pd_supervisor *supervisor)
{
    supervisor->problem.is_equilibrated = true;
    start_cold(supervisor);
}

static void rescale(pd_supervisor *supervisor)
{
    supervisor->problem.may_rescale = ++supervisor->tried.rescalings < MOST_RESCALINGS;
    twi_incumbent_withdraw(&supervisor->model->incumbent);
    begin_unscaled(supervisor, PD_OBJECTIVE, origin_for(supervisor, supervisor->model->x));
}

static void rescale_small(pd_supervisor *supervisor)
{
    supervisor->problem.may_rescale = false;
    twi_incumbent_withdraw(&supervisor->model->incumbent);
    begin_unscaled(supervisor, PD_OBJECTIVE, supervisor->model->x);
}

/* The solution stands, unless this run finds a point that is clearly lower. */
static void look_closer(pd_supervisor *supervisor)
{
    supervisor->problem.is_magnified = true;
    begin_unscaled(supervisor, PD_OBJECTIVE, supervisor->model->incumbent.best.x);
}

static void take_linear_units(pd_supervisor *supervisor)
{
    set_forms(supervisor, supervisor->run.iteration.forms);
    supervisor->problem.is_equilibrated = !supervisor->model->objective.is_fit;
    rescale(supervisor);
}

static void start_cautiously(pd_supervisor *supervisor)
{
    supervisor->problem.is_cautious = true;
    begin_at(supervisor, PD_OBJECTIVE, supervisor->model->x0);
}

/* The multipliers of a saddle of the objective are a warm start for the lower point. */
static void leave_saddle(pd_supervisor *supervisor)
{
    twi_model *model = supervisor->model;
    pd_subproblem *problem = &supervisor->problem;
    bool was_restoring = problem->goal == PD_RESTORATION;
    twi_incumbent_withdraw(&model->incumbent);
    if (twi_finish_at_limit(model))
        return;
    model->result.iterations++;
    supervisor->tried.leaving_flat_point = supervisor->run.is_flat;
    set_goal(supervisor, PD_OBJECTIVE);
    model->result.restarts--; /* it counts as a step */
    problem->is_warm = !was_restoring && !supervisor->run.is_flat;
    problem->last_saddle = was_restoring ? problem->last_saddle : model->result.objective;
    twi_hessian_reset(&model->hessian);
    twi_gate_for_caller(&model->gate, supervisor->iterate->trial.x, model->x);
    twi_pd_run_from(&supervisor->run, model->x);
}

/* It is warm, so that the loss is not graduated again. */
static void descend_from_best(pd_supervisor *supervisor)
{
    twi_model *model = supervisor->model;
    twi_incumbent_withdraw(&model->incumbent);
    supervisor->tried.best_point = true;
    set_goal(supervisor, PD_OBJECTIVE);
    supervisor->problem.is_warm = true;
    supervisor->problem.last_saddle = model->result.objective;
    twi_hessian_reset(&model->hessian);
    twi_pd_run_from(&supervisor->run, model->incumbent.best.x);
}

/* After divergence it goes all the way, to show whether the objective stays low. */
static void restore(pd_supervisor *supervisor)
{
    const twi_model *model = supervisor->model;
    pd_run *run = &supervisor->run;
    double violation = twi_pd_violation(supervisor->iterate, supervisor->iterate->point);
    supervisor->mu = twi_min(run->iteration.barrier.mu, twi_max(model->verdict.objective_size, 1));
    supervisor->tried.restorations++;
    supervisor->restored = RESTORED_FRACTION * twi_min(violation, supervisor->restored);
    set_goal(supervisor, PD_RESTORATION);
    if (run->reason == PD_DIVERGING)
        supervisor->problem.unbounded_below =
            model->result.objective + fabs(model->result.objective) / 2;
    else
        supervisor->problem.target = supervisor->restored;
    twi_pd_run_in_place(run, 0);
}

/* A restoration that went all the way ends too near the bounds to go on from. */
static void resume_objective(pd_supervisor *supervisor)
{
    if (supervisor->problem.target == 0) {
        begin_at(supervisor, PD_OBJECTIVE, origin_for(supervisor, supervisor->model->x));
        return;
    }
    set_goal(supervisor, PD_OBJECTIVE);
    twi_pd_run_in_place(&supervisor->run, supervisor->mu);
}

/* Far out, rounding hides any violation. So feasibility is settled from the caller's start, and for
 * an LP or a QP in its own scales. */
static void seek_feasibility(pd_supervisor *supervisor)
{
    bool equilibrates = twi_pd_may_equilibrate(supervisor->iterate);
    supervisor->problem.is_equilibrated |= equilibrates;
    twi_hessian_reset(&supervisor->model->hessian);
    (equilibrates ? begin_unscaled : begin_at)(supervisor, PD_RESTORATION, supervisor->model->x0);
    supervisor->tried.feasibility = true;
}

/* Constraints that are inconsistent by no more than the acceptable level are met as nearly as they
 * allow: their bounds move out to this point, or else to the best one, for the runs alone. */
static void relax(pd_supervisor *supervisor)
{
    twi_model *model = supervisor->model;
    bool is_here = twi_verdict_is_feasible(&model->verdict);
    const double *values = is_here ? model->values : model->incumbent.best.values;
    twi_gate_find_losses(&model->gate, values);
    for (int i = 0; i < model->p; i++) {
        int k = twi_bound_index(&model->rows, model->m + i);
        double value = twi_gate_caller_total(&model->gate, values, model->m + i);
        supervisor->problem.relaxations[i] =
            value - twi_clamp(value, model->gate.lower[k], model->gate.upper[k]);
    }
    supervisor->tried.relaxation = true;
    begin_at(supervisor, PD_OBJECTIVE, is_here ? model->x : model->incumbent.best.x);
}

/* The second attempt has new scales, and any constraints are elastic, so that there is an interior
 * and the multipliers are bounded. After a local minimum of the violation it begins where the solve
 * did, so as to take another route, and may take about as long to find a feasible point. */
static void try_again(pd_supervisor *supervisor)
{
    const twi_model *model = supervisor->model;
    pd_subproblem *problem = &supervisor->problem;
    const double *origin = origin_for(supervisor, model->incumbent.best.x);
    problem->is_singular |= !supervisor->iterate->policy.has_curvature;
    supervisor->tried.second_attempt = true;
    supervisor->tried.restorations = 0;
    if (supervisor->run.reason == PD_STATIONARY_VIOLATION) {
        problem->last_iteration =
            (int)twi_min(2.0 * model->result.iterations + TWI_WINDOW, problem->last_iteration);
        origin = model->x0;
    }
    begin_unscaled(supervisor, model->p > 0 ? PD_ELASTIC : PD_OBJECTIVE, origin);
}

static void raise_penalty(pd_supervisor *supervisor)
{
    supervisor->problem.penalty *= FIRST_PENALTY;
    twi_pd_run_in_place(&supervisor->run, supervisor->run.iteration.barrier.mu);
}

/* The actions that end the solve */

static void end_solved(pd_supervisor *supervisor)
{
    twi_finish_solved(supervisor->model);
    if (supervisor->run.is_flat && supervisor->model->result.status == TW_OK)
        twi_finish(supervisor->model, TW_OK,
                   "the Jacobian was zero at the start, and no point nearby is lower");
}

static void end_infeasible(pd_supervisor *supervisor)
{
    twi_finish_infeasible(supervisor->model);
}

static void end_unbounded(pd_supervisor *supervisor)
{
    if (supervisor->run.stage == PD_FAR_VALUES)
        twi_return_best_point(supervisor->model);
    twi_finish_unbounded(supervisor->model);
}

static void end_flat(pd_supervisor *supervisor)
{
    twi_incumbent_withdraw(&supervisor->model->incumbent);
    twi_finish(supervisor->model, TW_STALLED,
               "the Jacobian was zero at the start, and is zero at a lower point too; the rows are "
               "not smooth, or the derivative checker (tw_start_check) will show why");
}

static void end_unsolved(pd_supervisor *supervisor)
{
    twi_model *model = supervisor->model;
    pd_reason reason = supervisor->run.reason;
    if (reason == PD_LIMIT && twi_finish_at_limit(model))
        return;
    if (reason == PD_UNDEFINED)
        twi_finish_failed(model, model->result.iterations == 0 ? "at the start" : "at an iterate");
    else if (twi_failed(model))
        twi_finish_failed(model, "at every point tried near the best one");
    else if (reason == PD_UNBOUNDED || reason == PD_DIVERGING)
        twi_finish_stalled(model,
                           "the objective improves without limit, but no feasible point was found");
    else if (twi_incumbent_is_feasible(&model->incumbent))
        twi_finish_stalled(model, "no step improves the objective");
    else
        twi_finish_stalled(model, "no step lowers the violation");
}

/* The table */

/* Whether the reason is one for which the variables' units are in doubt, and they do not fit. A
 * problem that has just shown itself to be convex has units that can be believed. Data that are far
 * smaller than the start were hidden by it, and the tolerance hides them still; but a nonlinear
 * problem's x must have settled there, and not be on its way to 0. */
static bool has_wrong_units(pd_supervisor *supervisor)
{
    const twi_model *model = supervisor->model;
    const pd_run *run = &supervisor->run;
    pd_iterate *iterate = supervisor->iterate;
    pd_forms forms = run->iteration.forms;
    if (!supervisor->problem.may_rescale)
        return false;
    if (run->reason == PD_MISCLASSIFIED)
        return twi_pd_is_convex(forms) && !twi_pd_is_convex(supervisor->problem.forms) &&
               supervisor->problem.last_saddle == HUGE_VAL &&
               !twi_pd_units_fit(iterate, model->x0, forms);
    double size = twi_norm_inf(model->n, iterate->point.x);
    bool has_settled = twi_norm_inf(model->n, iterate->step) < TWI_PD_NOTABLE * size &&
                       !model->verdict.needs_no_multipliers;
    if (run->reason != PD_OPTIMAL || size >= TWI_LEAST_SIZE)
        return false;
    if (twi_pd_is_linear(forms))
        return !twi_pd_units_fit(iterate, model->x, forms);
    return (has_settled || model->result.violation > TWI_PD_NOTABLE * size) &&
           !twi_pd_units_fit(iterate, model->x, (pd_forms){0});
}

/* A nonlinear fit's residuals are not 0, but are so small that the tolerance allows any. */
static bool hides_residuals(const pd_supervisor *supervisor)
{
    const twi_verdict *verdict = &supervisor->model->verdict;
    return supervisor->model->objective.is_nonnegative &&
           !twi_pd_is_convex(supervisor->problem.forms) &&
           verdict->objective < verdict->tolerance * verdict->objective_size &&
           verdict->gap + verdict->noise < TWI_LEAST_SIZE * verdict->objective;
}

/* Graduation may lead from a good start to a worse minimum. */
static bool has_passed_lower_point(const twi_model *model)
{
    return model->objective.is_nonconvex && model->incumbent.best.violation == 0 &&
           (model->result.objective - model->incumbent.best.objective) *
                   twi_objective_scale(&model->gate) >
               TWI_CLEARLY * twi_verdict_margin(&model->verdict);
}

typedef void pd_action(pd_supervisor *supervisor);

static pd_action *decide(pd_supervisor *supervisor)
{
    const twi_model *model = supervisor->model;
    const pd_subproblem *problem = &supervisor->problem;
    const pd_run *run = &supervisor->run;
    struct pd_tried tried = supervisor->tried;
    bool is_misscaled = has_wrong_units(supervisor);
    bool is_linear = problem->forms.constraints == PD_LINEAR;
    bool is_restoring = problem->goal == PD_RESTORATION;
    bool is_violated =
        model->verdict.infeasibility > model->verdict.tolerance && model->result.violation > 0;
    bool is_infeasible =
        twi_incumbent_has(&model->incumbent, TW_INFEASIBLE) && !problem->is_feasible;
    bool may_seek = !tried.feasibility && !problem->is_feasible;
    bool has_bounds = supervisor->iterate->box.pairs.count > 0;
    bool is_noisy =
        model->gradients.by_differences && model->mismatch.suspect >= 0 && problem->is_feasible;
    bool is[PD_REASONS] = {false};
    is[run->reason] = true;
    bool is_stuck = is[PD_INCONSISTENT] || is[PD_FAILED];
    bool is_in_trouble = is_stuck || is[PD_BADLY_SCALED];
    const struct {
        bool ended_so, holds;
        pd_action *action;
    } table[] = {
        {is[PD_OPTIMAL], is_misscaled, rescale_small},
        {is[PD_OPTIMAL], has_passed_lower_point(model) && !tried.best_point, descend_from_best},
        {is[PD_OPTIMAL], hides_residuals(supervisor) && !problem->is_magnified, look_closer},
        {is[PD_OPTIMAL] || is[PD_UNDEFINED] || is_in_trouble,
         twi_incumbent_has(&model->incumbent, TW_OK), end_solved},
        {is[PD_SADDLE], run->is_flat && tried.leaving_flat_point, end_flat},
        {is[PD_SADDLE], true, leave_saddle},
        {is[PD_MISCLASSIFIED], is_misscaled, take_linear_units},
        {is[PD_MISCLASSIFIED], true, go_on},
        {is[PD_RESTORED], true, resume_objective},
        {is[PD_UNBOUNDED], problem->is_feasible, end_unbounded},
        {is[PD_UNBOUNDED] || is[PD_DIVERGING], may_seek, seek_feasibility},
        {is[PD_UNDEFINED], run->may_update && model->result.iterations > 0, start_cold},
        {is_in_trouble, twi_pd_is_callers_warm_start(problem), start_cold},
        {is[PD_FAILED], twi_failed(model) && has_bounds && !problem->is_cautious, start_cautiously},
        {is_stuck, is_linear && may_seek && problem->goal == PD_OBJECTIVE, seek_feasibility},
        {is_in_trouble, twi_pd_may_equilibrate(supervisor->iterate), equilibrate},
        {is[PD_BADLY_SCALED], problem->may_rescale, rescale},
        {is[PD_INCONSISTENT], problem->goal == PD_ELASTIC && problem->penalty < LARGEST_PENALTY,
         raise_penalty},
        {is[PD_INCONSISTENT], !supervisor->iterate->policy.has_curvature, try_again},
        {is_stuck || is[PD_DIVERGING],
         is_violated && !is_restoring && tried.restorations < MOST_RESTORATIONS, restore},
        {is[PD_STATIONARY_VIOLATION] || is[PD_FAILED],
         is_restoring && problem->is_feasible && !tried.relaxation, relax},
        {is[PD_STATIONARY_VIOLATION], is_infeasible && is_linear, end_infeasible},
        {is[PD_STATIONARY_VIOLATION] || is_stuck,
         !tried.second_attempt && !twi_failed(model) && !is_noisy, try_again},
        {true, is_infeasible, end_infeasible},
        {is[PD_LIMIT], model->result.iterations < problem->last_iteration, go_on},
        {true, true, end_unsolved}};
    int row = 0;
    while (!table[row].ended_so || !table[row].holds)
        row++;
    return table[row].action;
}

static void step(void *state)
{
    pd_supervisor *supervisor = state;
    pd_run *run = &supervisor->run;
    twi_model *model = supervisor->model;
    twi_pd_run_step(run);
    if (run->reason == PD_RUNNING)
        return;
    supervisor->problem.is_feasible |= run->has_been_feasible;
    if (supervisor->problem.is_feasible)
        supervisor->problem.last_iteration = model->options.max_iterations;
    if (run->reason == PD_STATIONARY_VIOLATION)
        twi_incumbent_keep(&model->incumbent, &model->result, &model->verdict, TW_INFEASIBLE);
    decide(supervisor)(supervisor);
}

static void start(void *state, bool warm)
{
    pd_supervisor *supervisor = state;
    twi_model *model = supervisor->model;
    pd_run *run = &supervisor->run;
    supervisor->problem = (pd_subproblem){.penalty = 1,
                                          .unbounded_below = -HUGE_VAL,
                                          .relaxations = supervisor->problem.relaxations,
                                          .is_warm = warm,
                                          .is_equilibrated = !warm && !model->objective.is_fit,
                                          .is_feasible = model->p == 0,
                                          .may_rescale = true,
                                          .last_saddle = HUGE_VAL,
                                          .last_iteration = model->options.max_iterations};
    set_forms(supervisor, twi_pd_flagged_forms(&model->gate));
    twi_basis_reset(model->basis);
    twi_zero(model->p, supervisor->problem.relaxations);
    supervisor->restored = HUGE_VAL;
    supervisor->tried = (struct pd_tried){0};
    model->gradients.refutations = run->iteration.curvature.failures = 0;
    run->refuted = 0;
    run->shown = -1;
    run->may_update = model->rows.linear && model->rows.n_entries >= LEAST_UPDATED_ENTRIES &&
                      !model->gradients.by_differences && !model->objective.has_zero_weight;
    twi_pd_run_from(run, model->x);
}

static tw_status analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    model->hessian.borrows = true;
    return twi_pd_system_analyse(&((pd_supervisor *)state)->run.iteration.system, model, scratch);
}

static void place(void *state, twi_model *model, twi_arena *arena)
{
    pd_supervisor *supervisor = state;
    supervisor->model = model;
    supervisor->iterate = &supervisor->run.iteration.iterate;
    twi_pd_run_place(&supervisor->run, model, &supervisor->problem, arena);
    supervisor->problem.relaxations = twi_take_doubles(arena, model->p);
}

const twi_method twi_primal_dual = {.state_size = sizeof(pd_supervisor),
                                    .default_curvature = TWI_SR1,
                                    .analyse = analyse,
                                    .place = place,
                                    .start = start,
                                    .step = step};
