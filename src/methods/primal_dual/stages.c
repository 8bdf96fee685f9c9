/* The order of requests, and what follows each answer. state.h is the map of this folder. */
#include "methods/method.h"
#include "methods/primal_dual/parts.h"

/* Newton's step for a square system needs none. But its equalities may be dependent without
 * showing it, so its last point is tested like any other. */
static void ask_curvature(pd_state *pd, pd_stage next)
{
    twi_model *model = pd->model;
    pd_curvature *state = &pd->curvature;
    pd->stage = next;
    if (next == PD_CURVATURE && twi_pd_is_square(pd)) {
        state->renewed = true;
        state->trusted = model->m == 0;
        model->gate.failed = false;
        return;
    }
    pd->is_singular |= next == PD_FINAL_CURVATURE;
    bool renew = next == PD_FINAL_CURVATURE ||
                 (state->renew && model->options.curvature == TW_CURVATURE_AUTO);
    model->hessian.moved = (twi_point){.x = pd->trial.x, .jacobian = pd->trial.jacobian};
    twi_ask_curvature(model, pd->point, pd->multipliers, renew);
    state->trusted = renew || !twi_hessian_is_learnt(&model->hessian);
    state->renewed = state->renew || state->trusted;
    state->renew = false;
    if (renew)
        state->last_renewal = model->result.iterations;
}

static void take_course(pd_state *pd, pd_course course)
{
    if (course == PD_ITERATE || course == PD_TEST_CURVATURE) {
        ask_curvature(pd, course == PD_ITERATE ? PD_CURVATURE : PD_FINAL_CURVATURE);
    } else if (course == PD_EVALUATE) {
        pd->reckoning.travel = 0;
        twi_ask_values(pd->model, pd->point);
        pd->stage = PD_FIRST_VALUES;
    } else if (course == PD_DIFFERENTIATE) {
        twi_ask_jacobian(pd->model, pd->point);
        pd->stage = PD_FIRST_JACOBIAN;
    }
}

static void show_iterate(pd_state *pd)
{
    twi_model *model = pd->model;
    model->result.barrier = pd->pairs.count > 0 ? pd->mu / twi_objective_scale(&model->gate) : 0;
    model->result.restoring = twi_pd_is_restoring(pd);
    twi_announce(model, pd->point, twi_pd_multipliers(pd));
    pd->stage = PD_ITERATE_SEEN;
}

static void first_values_arrived(pd_state *pd)
{
    bool known = pd->model->rows.linear && pd->units.known == PD_ALL_UNITS && pd->start != PD_GIVEN;
    if (twi_failed(pd->model))
        take_course(pd, twi_pd_after_bad_start(pd));
    else if (known)
        pd->stage = PD_FIRST_JACOBIAN;
    else
        take_course(pd, PD_DIFFERENTIATE);
}

static void first_jacobian_arrived(pd_state *pd)
{
    if (twi_failed(pd->model)) {
        take_course(pd, twi_pd_after_bad_start(pd));
    } else if (twi_pd_finish_start(pd)) {
        twi_pd_judge_iterate(pd);
        show_iterate(pd);
    } else {
        take_course(pd, PD_EVALUATE);
    }
}

static void iterate_seen(pd_state *pd)
{
    if (twi_pd_note_feasibility(pd)) {
        take_course(pd, PD_EVALUATE);
    } else if (pd->attempts.feasibility == PD_SOUGHT || !twi_pd_find_ray(pd)) {
        take_course(pd, twi_pd_after_iterate(pd));
    } else if (pd->attempts.feasibility == PD_UNSEEN && pd->term_nature == PD_LINEAR) {
        take_course(pd, twi_pd_after_divergence(pd));
    } else {
        twi_pd_place_leap(pd);
        twi_ask_values(pd->model, pd->trial);
        pd->stage = PD_LEAP_VALUES;
    }
}

static void leap_values_arrived(pd_state *pd, bool answered)
{
    if (!answered || !twi_pd_leap_succeeded(pd)) {
        take_course(pd, twi_pd_after_iterate(pd));
        return;
    }
    twi_pd_place_witness(pd);
    twi_ask_values(pd->model, pd->trial);
    pd->stage = PD_WITNESS_VALUES;
}

static void ask_confirmation(pd_state *pd)
{
    twi_ask_values(pd->model, (twi_point){pd->point.x, pd->trial.values, NULL, pd->trial.given});
    pd->stage = PD_CONFIRMING_VALUES;
}

static void confirming_values_arrived(pd_state *pd)
{
    if (!twi_pd_confirm_values(pd)) {
        take_course(pd, PD_EVALUATE);
        return;
    }
    twi_pd_judge_iterate(pd);
    show_iterate(pd);
}

static void follow_search(pd_state *pd, twi_search_advice advice)
{
    if (advice == TWI_SEARCH_FAIL && pd->reckoning.travel > 0) {
        pd->reckoning.is_allowed = false;
        ask_confirmation(pd);
    } else if (advice == TWI_SEARCH_FAIL) {
        take_course(pd, twi_pd_after_failure(pd));
    } else if (advice == TWI_SEARCH_TRY) {
        if (!twi_pd_reckon_trial(pd))
            twi_ask_values(pd->model, pd->trial);
        pd->stage = PD_TRIAL_VALUES;
    } else {
        if (!pd->model->rows.linear)
            twi_ask_jacobian(pd->model, pd->trial);
        pd->stage = PD_TRIAL_JACOBIAN;
    }
}

static void curvature_arrived(pd_state *pd)
{
    twi_model *model = pd->model;
    if (twi_finish_without_hessian(model, &pd->curvature.failures))
        return;
    pd->curvature.trusted &= !twi_failed(model);
    model->gate.failed = false;
    bool square = twi_pd_is_square(pd);
    twi_search_advice advice = twi_pd_begin_iteration(pd);
    if (square && pd->is_singular)
        take_course(pd, twi_pd_after_singularity(pd));
    else
        follow_search(pd, advice);
}

/* The step is taken only now, so that a Jacobian that fails can still be backed off from. */
static void trial_jacobian_arrived(pd_state *pd)
{
    twi_search_advice advice =
        twi_failed(pd->model) ? twi_pd_search_judge(pd, false) : twi_pd_search_confirm(pd);
    if (advice != TWI_SEARCH_ACCEPT) {
        follow_search(pd, advice);
        return;
    }
    twi_pd_complete_iteration(pd);
    (twi_pd_needs_confirming(pd) ? ask_confirmation : show_iterate)(pd);
}

static void follow_probe(pd_state *pd, twi_search_advice advice)
{
    pd->model->gate.failed = false;
    if (advice == TWI_SEARCH_TRY) {
        twi_ask_values(pd->model, pd->trial);
        pd->stage = PD_PROBE_VALUES;
    } else {
        take_course(pd, advice == TWI_SEARCH_ACCEPT ? twi_pd_after_escape(pd)
                                                    : twi_pd_after_probes(pd));
    }
}

static void step(void *state)
{
    pd_state *pd = state;
    bool answered = !twi_failed(pd->model);
    switch (pd->stage) {
    case PD_FIRST_VALUES:
        first_values_arrived(pd);
        break;
    case PD_FIRST_JACOBIAN:
        first_jacobian_arrived(pd);
        break;
    case PD_ITERATE_SEEN:
        iterate_seen(pd);
        break;
    case PD_LEAP_VALUES:
        pd->model->gate.failed = false;
        leap_values_arrived(pd, answered);
        break;
    case PD_WITNESS_VALUES:
        take_course(pd, twi_pd_after_divergence(pd));
        break;
    case PD_CURVATURE:
        curvature_arrived(pd);
        break;
    case PD_TRIAL_VALUES:
        follow_search(pd, twi_pd_search_judge(pd, answered));
        break;
    case PD_TRIAL_JACOBIAN:
        trial_jacobian_arrived(pd);
        break;
    case PD_CONFIRMING_VALUES:
        confirming_values_arrived(pd);
        break;
    case PD_FINAL_CURVATURE:
        follow_probe(pd, twi_pd_find_escape(pd));
        break;
    case PD_PROBE_VALUES:
        follow_probe(pd, twi_pd_judge_probe(pd, answered));
        break;
    }
}

static void start(void *state, const double *x0, bool warm)
{
    twi_pd_begin(state, x0, warm);
    take_course(state, PD_EVALUATE);
}

void twi_pd_take_over(pd_state *pd, bool warm)
{
    const twi_model *model = pd->model;
    twi_pd_begin(pd, model->x, warm);
    pd->stage = PD_FIRST_JACOBIAN;
    if (memcmp(pd->point.x, model->x, (size_t)model->n * sizeof *model->x) != 0)
        take_course(pd, PD_EVALUATE);
}

const twi_method twi_primal_dual = {.state_size = sizeof(pd_state),
                                    .default_curvature = TWI_SR1,
                                    .analyse = twi_pd_analyse,
                                    .place = twi_pd_place,
                                    .start = start,
                                    .step = step};
