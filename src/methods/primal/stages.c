/* The order of requests, and what follows each answer. state.h is the map of this folder. */
#include "methods/ending.h"
#include "methods/optimality/certificates.h"
#include "methods/primal/state.h"

#include <math.h>

/* The variables' units are measured once in this many iterations. */
enum { UNITS_PERIOD = 16 };

static void ask_curvature(primal_state *primal)
{
    twi_ask_curvature(primal->model, primal->point, primal->merit.multipliers, false);
    primal->stage = PRIMAL_CURVATURE;
}

static void ask_trial_values(primal_state *primal, primal_stage next)
{
    twi_copy(primal->model->n, primal->point.x, primal->trial.x);
    twi_axpy(primal->model->n, 1, primal->step, primal->trial.x);
    twi_ask_values(primal->model, primal->trial);
    primal->stage = next;
}

static void ask_first_jacobian(primal_state *primal)
{
    twi_ask_jacobian(primal->model, primal->point);
    primal->stage = PRIMAL_FIRST_JACOBIAN;
    primal->restart = PRIMAL_NO_RESTART;
    primal->region.radius = HUGE_VAL;
    primal->modified_iterations = 0;
    twi_progress_reset(&primal->model->progress);
}

static void first_values_arrived(primal_state *primal)
{
    if (twi_failed(primal->model))
        twi_finish_failed(primal->model, "at the start");
    else
        ask_first_jacobian(primal);
}

/* It is also the first past a saddle, and the first by sharper differences. */
static void first_jacobian_arrived(primal_state *primal)
{
    twi_model *model = primal->model;
    bool starting = primal->iterations_shown < 0;
    if (twi_failed(model)) {
        twi_finish_failed(model, starting ? "at the start" : "at an iterate");
        return;
    }
    if (starting && twi_scale_rows(&model->scaling, primal->point, false, primal->estimates))
        twi_hessian_reset(&model->hessian);
    twi_scaling_follow(&model->scaling, primal->point, model->verdict.work);
    if (starting)
        twi_primal_begin_barrier(primal);
    else
        twi_merit_expand(&primal->merit, primal->point);
    ask_curvature(primal);
}

/* The merit can fall for thousands of steps that leave the error almost as it is. So at an
 * acceptable point only a smaller error is progress. */
static double counted_gain(const primal_state *primal)
{
    return twi_verdict_is_acceptable(&primal->model->verdict) ? 0 : primal->gain;
}

/* A point is judged again after a restart or a cut in mu, but the caller sees it once. */
static void show_iterate(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_multipliers multipliers = {primal->estimates, NULL};
    twi_merit_estimate(&primal->merit, primal->newton, primal->estimates);
    twi_judge(model, primal->point, multipliers, !twi_hessian_is_learnt(&model->hessian));
    primal->noise = model->verdict.noise + TWI_ROUNDING * fabs(primal->merit.excess);
    model->result.barrier = primal->merit.mu / twi_objective_scale(&model->gate);
    twi_announce(model, primal->point, multipliers);
    model->announced = model->result.iterations > primal->iterations_shown;
    if (model->announced && model->result.iterations > 0)
        twi_note_step(model, -counted_gain(primal));
    primal->iterations_shown = model->result.iterations;
    primal->stage = PRIMAL_ITERATE_SEEN;
}

static void curvature_arrived(primal_state *primal)
{
    twi_model *model = primal->model;
    if (twi_finish_without_hessian(model, &primal->curvature_failures))
        return;
    twi_primal_find_direction(primal);
    show_iterate(primal);
}

static void finish_solved(primal_state *primal)
{
    twi_model *model = primal->model;
    bool flat = model->result.iterations == 0 &&
                twi_norm_inf(model->rows.n_entries, primal->point.jacobian) == 0;
    twi_finish_solved(model);
    if (flat)
        twi_finish(model, TW_OK, "the Jacobian was zero at the start, and no way down was found");
}

static void reached_stationary_point(primal_state *primal)
{
    if (twi_needs_no_escape(primal->model, primal->last_saddle)) {
        finish_solved(primal);
        return;
    }
    twi_ask_curvature(primal->model, primal->point, primal->estimates, true);
    primal->stage = PRIMAL_FINAL_CURVATURE;
}

static bool sharpen_differences(primal_state *primal)
{
    if (!twi_gradients_sharpen(&primal->model->gradients))
        return false;
    ask_first_jacobian(primal);
    return true;
}

/* No step lowers this merit. Either it is at its minimum, or its model is wrong. */
static void recover(primal_state *primal)
{
    twi_model *model = primal->model;
    bool acceptable = twi_incumbent_has(&model->incumbent, TW_OK);
    twi_progress_forgive(&model->progress);
    if (sharpen_differences(primal))
        return;
    if ((twi_primal_is_centred(primal) && twi_primal_cut_barrier(primal)) ||
        (!acceptable && (twi_primal_restart(primal) || twi_primal_cut_barrier(primal))))
        ask_curvature(primal);
    else if (acceptable)
        reached_stationary_point(primal);
    else if (primal->blocked)
        twi_finish_failed(model, "at every point tried near the best one");
    else
        twi_finish_stalled(model, model->options.least_barrier > 0
                                      ? "no step makes progress, and least_barrier may be too high"
                                      : "no step improves the objective");
}

static void follow(primal_state *primal, twi_search_advice advice)
{
    if (advice == TWI_SEARCH_FAIL) {
        recover(primal);
    } else if (advice == TWI_SEARCH_TRY) {
        ask_trial_values(primal, PRIMAL_TRIAL_VALUES);
    } else {
        if (!primal->model->rows.linear)
            twi_ask_jacobian(primal->model, primal->trial);
        primal->stage = PRIMAL_TRIAL_JACOBIAN;
    }
}

static void iterate_seen(primal_state *primal)
{
    twi_model *model = primal->model;
    const twi_verdict *verdict = &model->verdict;
    if (verdict->optimality < TWI_FORWARD_LIMIT && !verdict->needs_no_multipliers &&
        sharpen_differences(primal))
        return;
    twi_certificate ray = {&model->scaling,      primal->trial, primal->merit.product,
                           primal->merit.change, verdict->work, NULL};
    twi_outlook outlook = twi_review(
        model, (twi_motion){.move = twi_relative_move(model, primal->point.x, primal->newton),
                            .is_slow = true});
    if (outlook == TWI_CONVERGED)
        reached_stationary_point(primal);
    else if (model->result.iterations > 0 &&
             twi_is_diverging(&ray, verdict, primal->point, primal->step))
        twi_finish_unbounded(model);
    else if (twi_finish_at_limit(model))
        return;
    else if (outlook == TWI_STALLED)
        recover(primal);
    else if (model->progress.idle == TWI_WINDOW && primal->restart == PRIMAL_NO_RESTART &&
             twi_primal_restart(primal))
        ask_curvature(primal); /* a second chance for the updates, before a stall */
    else
        follow(primal, primal->globalisation->begin(primal));
}

static void back_off(primal_state *primal)
{
    primal->blocked = true;
    follow(primal, primal->globalisation->judge(primal, NAN));
}

static void trial_values_arrived(primal_state *primal)
{
    twi_model *model = primal->model;
    if (twi_failed(model)) {
        back_off(primal);
        return;
    }
    double change =
        twi_merit_change(&primal->merit, primal->point, primal->step, primal->trial.values);
    primal->gain = -change;
    if (change > 0)
        twi_mismatch_note(&model->mismatch, &model->rows, primal->point, primal->trial.values,
                          primal->merit.change, twi_norm_2(model->n, primal->step));
    follow(primal, primal->globalisation->judge(primal, change));
}

static void move_to_trial(primal_state *primal)
{
    twi_point left = primal->point;
    primal->point = primal->trial;
    primal->trial = left;
    primal->model->result.step_length = twi_norm_2(primal->model->n, primal->step);
    primal->model->result.iterations++;
}

static void note_gain(primal_state *primal)
{
    if (primal->gain > primal->noise) {
        primal->blocked = false;
        primal->restart = PRIMAL_NO_RESTART;
    }
}

static void trial_jacobian_arrived(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_merit *merit = &primal->merit;
    if (twi_failed(model)) {
        back_off(primal);
        return;
    }
    move_to_trial(primal);
    twi_merit_expand(merit, primal->point);
    note_gain(primal);
    twi_mismatch_review(&model->mismatch, &model->rows, primal->trial, primal->point);
    twi_primal_learn(primal);
    if (model->result.iterations % UNITS_PERIOD == 0)
        twi_scaling_follow(&model->scaling, primal->point, model->verdict.work);
    if (primal->good_step)
        twi_primal_update_barrier(primal);
    ask_curvature(primal);
}

static void follow_probe(primal_state *primal, twi_search_advice advice)
{
    twi_model *model = primal->model;
    if (advice == TWI_SEARCH_TRY) {
        ask_trial_values(primal, PRIMAL_PROBE_VALUES);
        return;
    }
    if (model->hessian.source == TWI_BFGS) /* differences have taken its place */
        twi_hessian_reset(&model->hessian);
    if (advice == TWI_SEARCH_FAIL) {
        finish_solved(primal);
        return;
    }
    twi_incumbent_withdraw(&model->incumbent);
    if (!twi_finish_at_limit(model)) {
        double mu = primal->escape.gain / twi_primal_gap_per_mu(&primal->merit);
        primal->merit.mu = twi_max(mu, primal->merit.mu);
        primal->last_saddle = model->result.objective;
        primal->gain = primal->escape.gain;
        move_to_trial(primal);
        ask_first_jacobian(primal);
    }
}

static void final_curvature_arrived(primal_state *primal)
{
    follow_probe(primal, twi_primal_find_escape(primal));
}

static void probe_values_arrived(primal_state *primal)
{
    follow_probe(primal, twi_primal_judge_probe(primal, !twi_failed(primal->model)));
}

void twi_primal_step(void *state)
{
    static void (*const STAGES[])(primal_state *) = {
        [PRIMAL_FIRST_VALUES] = first_values_arrived,
        [PRIMAL_FIRST_JACOBIAN] = first_jacobian_arrived,
        [PRIMAL_CURVATURE] = curvature_arrived,
        [PRIMAL_ITERATE_SEEN] = iterate_seen,
        [PRIMAL_TRIAL_VALUES] = trial_values_arrived,
        [PRIMAL_TRIAL_JACOBIAN] = trial_jacobian_arrived,
        [PRIMAL_FINAL_CURVATURE] = final_curvature_arrived,
        [PRIMAL_PROBE_VALUES] = probe_values_arrived};
    primal_state *primal = state;
    STAGES[primal->stage](primal);
}

void twi_primal_start(void *state, bool warm)
{
    primal_state *primal = state;
    primal->warm = warm;
    primal->blocked = false;
    primal->curvature_failures = primal->merit.factorizations = 0;
    primal->iterations_shown = -1;
    primal->merit.last_shift = 0;
    primal->last_saddle = HUGE_VAL;
    twi_copy(primal->model->n, primal->model->x, primal->point.x);
    twi_ask_values(primal->model, primal->point);
    primal->stage = PRIMAL_FIRST_VALUES;
}
