/* The order of requests, and what follows each answer. state.h is the map of this folder. */
#include "methods/cg/state.h"
#include "methods/escape.h"
#include "methods/optimality/certificates.h"

#include <math.h>

static void show_iterate(cg_state *cg)
{
    twi_model *model = cg->model;
    twi_multipliers multipliers = {cg->multipliers, cg->bound_multipliers};
    twi_judge(model, cg->point, multipliers, false);
    model->result.barrier =
        cg->box.pairs.count > 0 ? cg->barrier / twi_objective_scale(&model->gate) : 0;
    twi_announce(model, cg->point, multipliers);
    cg->stage = CG_ITERATE_SEEN;
}

static void ask_first_values(cg_state *cg)
{
    twi_ask_values(cg->model, cg->point);
    cg->stage = CG_FIRST_VALUES;
}

/* A point that cannot be left, for the rows have no value beside it, stands as the solution. */
static void first_answer_arrived(cg_state *cg)
{
    twi_model *model = cg->model;
    if (twi_failed(model)) {
        twi_finish_failed(model, model->result.iterations > 0 ? "at an iterate" : "at the start");
    } else if (cg->stage == CG_FIRST_VALUES) {
        twi_ask_jacobian(model, cg->point);
        cg->stage = CG_FIRST_JACOBIAN;
    } else if (twi_cg_finish_start(cg)) {
        twi_incumbent_withdraw(&model->incumbent);
        show_iterate(cg);
    } else {
        ask_first_values(cg);
    }
}

/* Asks for the Jacobian again, by central differences, if it has been by forward ones. */
static bool sharpen_jacobian(cg_state *cg)
{
    twi_model *model = cg->model;
    if (!twi_gradients_sharpen(&model->gradients))
        return false;
    cg->start = CG_RESUMED;
    cg->region.radius = 0;
    twi_progress_reset(&model->progress);
    twi_ask_jacobian(model, cg->point);
    cg->stage = CG_FIRST_JACOBIAN;
    return true;
}

/* A stationary point is tested for curvature, unless one as low has been left already. */
static void reached_stationary_point(cg_state *cg)
{
    twi_model *model = cg->model;
    if (twi_needs_no_escape(model, cg->stationary_objective)) {
        twi_finish_solved(model);
        return;
    }
    twi_ask_curvature(model, cg->point, cg->multipliers, true);
    cg->stage = CG_FINAL_CURVATURE;
}

static void final_curvature_arrived(cg_state *cg)
{
    twi_model *model = cg->model;
    bool escapes = !twi_failed(model) && twi_cg_find_escape(cg);
    if (model->hessian.source == TWI_BFGS)
        twi_hessian_reset(&model->hessian);
    if (!escapes) {
        twi_finish_solved(model);
        return;
    }
    cg->stationary_objective = model->result.objective;
    twi_cg_begin_nearby(cg);
    ask_first_values(cg);
}

/* These methods cannot tell an infeasible problem from a hard one, and do not claim to. */
static void give_up(cg_state *cg)
{
    twi_model *model = cg->model;
    if (twi_incumbent_has(&model->incumbent, TW_OK))
        reached_stationary_point(cg);
    else if (twi_failed(model))
        twi_finish_failed(model, "at every point tried near the best one");
    else if (sharpen_jacobian(cg))
        return;
    else if (model->verdict.infeasibility > twi_acceptable_level(model->options.tolerance))
        twi_finish_stalled(model, "no step meets the constraints, and method primal_dual can tell "
                                  "whether any point does");
    else
        twi_finish_stalled(model, "no step lowers the merit function");
}

/* Far out, rounding alone breaks the constraints; so some point must have met them. The last step
 * is tried as a ray, at the point that it was taken from. */
static bool is_unbounded(const cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_certificate ray = {&model->scaling,       cg->trial,           cg->right,
                           cg->system.row_values, model->verdict.work, NULL};
    if (model->result.iterations == 0 || !twi_incumbent_is_feasible(&model->incumbent) ||
        !twi_is_diverging(&ray, &model->verdict, cg->point, cg->taken))
        return false;
    twi_rows_multiply_sizes(&model->rows, TWI_CONSTRAINTS, cg->point.jacobian, cg->point.x,
                            ray.sizes);
    return twi_is_feasible_far_out(&ray, cg->point, model->incumbent.acceptable);
}

static void iterate_seen(cg_state *cg)
{
    twi_model *model = cg->model;
    const twi_verdict *verdict = &model->verdict;
    if (verdict->optimality < TWI_FORWARD_LIMIT && sharpen_jacobian(cg))
        return;
    twi_outlook outlook =
        twi_review(model, (twi_motion){.move = twi_relative_move(model, cg->point.x, cg->step)});
    if (outlook == TWI_CONVERGED) {
        reached_stationary_point(cg);
    } else if (is_unbounded(cg)) {
        twi_finish_unbounded(model);
    } else if (outlook == TWI_STALLED) {
        give_up(cg);
    } else if (!twi_finish_at_limit(model)) {
        twi_cg_update_barrier(cg);
        twi_ask_curvature(model, cg->point, cg->multipliers, false);
        cg->stage = CG_CURVATURE;
    }
}

static void follow(cg_state *cg, twi_search_advice advice)
{
    if (advice == TWI_SEARCH_FAIL) {
        give_up(cg);
    } else if (advice == TWI_SEARCH_TRY) {
        twi_ask_values(cg->model, cg->trial);
        cg->stage = CG_TRIAL_VALUES;
    } else {
        if (!cg->model->rows.linear)
            twi_ask_jacobian(cg->model, cg->trial);
        cg->stage = CG_TRIAL_JACOBIAN;
    }
}

static void judge_trial(cg_state *cg)
{
    bool evaluated = !twi_failed(cg->model);
    if (evaluated)
        twi_cg_meet_rows(cg, false);
    follow(cg, cg->trust_region ? twi_cg_trust_region_judge(cg, evaluated)
                                : twi_cg_line_search_judge(cg, evaluated));
}

static void curvature_arrived(cg_state *cg)
{
    twi_model *model = cg->model;
    if (twi_finish_without_hessian(model, &cg->curvature_failures))
        return;
    model->gate.failed = false;
    follow(cg, cg->trust_region ? twi_cg_trust_region_begin(cg) : twi_cg_line_search_begin(cg));
}

static void trial_jacobian_arrived(cg_state *cg)
{
    twi_model *model = cg->model;
    if (twi_failed(model)) {
        judge_trial(cg);
        return;
    }
    twi_cg_accept(cg);
    twi_mismatch_review(&model->mismatch, &model->rows, cg->trial, cg->point);
    model->result.iterations++;
    model->result.step_length = twi_gate_length_of(&model->gate, cg->taken);
    twi_hessian_learn(&model->hessian,
                      &(twi_secant){.step = cg->taken,
                                    .before = cg->trial.jacobian,
                                    .after = cg->point.jacobian,
                                    .multipliers = cg->multipliers,
                                    .accuracy = twi_gradients_accuracy(&model->gradients)});
    twi_scaling_follow(&model->scaling, cg->point, model->verdict.work);
    double objective = model->verdict.objective;
    show_iterate(cg);
    twi_note_step(model, model->verdict.objective - objective);
}

void twi_cg_step(void *state)
{
    static void (*const STAGES[])(cg_state *) = {[CG_FIRST_VALUES] = first_answer_arrived,
                                                 [CG_FIRST_JACOBIAN] = first_answer_arrived,
                                                 [CG_ITERATE_SEEN] = iterate_seen,
                                                 [CG_CURVATURE] = curvature_arrived,
                                                 [CG_TRIAL_VALUES] = judge_trial,
                                                 [CG_TRIAL_JACOBIAN] = trial_jacobian_arrived,
                                                 [CG_FINAL_CURVATURE] = final_curvature_arrived};
    cg_state *cg = state;
    STAGES[cg->stage](cg);
}

void twi_cg_start(void *state, bool warm)
{
    twi_cg_begin(state, warm);
    ask_first_values(state);
}
