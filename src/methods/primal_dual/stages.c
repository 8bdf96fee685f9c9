/* The order of requests, and what follows each answer. state.h is the map of this folder. */
#include "methods/method.h"
#include "methods/primal_dual/state.h"

/* Renewals by differences cost on average at most this many Jacobians an iteration. */
enum { RENEWAL_BUDGET = 8 };

/* The variables' units are measured at iterations that are powers of two or multiples of this. */
enum { UNITS_INTERVAL = 16 };

static void ask_curvature(pd_state *pd, pd_stage next)
{
    twi_model *model = pd->model;
    bool renew =
        next == PD_FINAL_CURVATURE || (pd->renew && model->options.curvature == TW_CURVATURE_AUTO);
    model->hessian.moved = (twi_point){.x = pd->trial.x, .jacobian = pd->trial.jacobian};
    twi_ask_curvature(model, pd->point, pd->multipliers, renew);
    pd->renewed = pd->renew || renew || !twi_hessian_is_learnt(&model->hessian);
    pd->trusted = renew || !twi_hessian_is_learnt(&model->hessian);
    if (renew)
        pd->last_renewal = model->result.iterations;
    pd->renew = false;
    pd->stage = next;
}

static void take_course(pd_state *pd, pd_course course)
{
    if (course == PD_ITERATE || course == PD_TEST_CURVATURE) {
        ask_curvature(pd, course == PD_ITERATE ? PD_CURVATURE : PD_FINAL_CURVATURE);
    } else if (course == PD_EVALUATE) {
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
    twi_judge(model, pd->point, twi_pd_multipliers(pd), pd->step);
    if (twi_pd_is_restoring(pd))
        twi_pd_review_restoration(pd);
    model->result.barrier =
        pd->pairs.count > 0 ? pd->barrier.mu / twi_objective_scale(&model->gate) : 0;
    model->result.restoring = twi_pd_is_restoring(pd);
    twi_announce(model, pd->point, twi_pd_multipliers(pd));
    pd->stage = PD_ITERATE_SEEN;
}

static void first_values_arrived(pd_state *pd)
{
    bool known = pd->model->rows.linear && pd->units == PD_ALL_UNITS && pd->start != PD_GIVEN;
    if (twi_failed(pd->model))
        take_course(pd, twi_pd_after_bad_start(pd));
    else if (known)
        pd->stage = PD_FIRST_JACOBIAN;
    else
        take_course(pd, PD_DIFFERENTIATE);
}

static void first_jacobian_arrived(pd_state *pd)
{
    if (twi_failed(pd->model))
        take_course(pd, twi_pd_after_bad_start(pd));
    else if (twi_pd_finish_start(pd))
        show_iterate(pd);
    else
        take_course(pd, PD_EVALUATE);
}

static void iterate_seen(pd_state *pd)
{
    twi_pd_note_feasibility(pd);
    if (pd->attempts.feasibility == PD_SOUGHT || !twi_pd_find_ray(pd)) {
        take_course(pd, twi_pd_after_iterate(pd));
    } else if (pd->attempts.feasibility == PD_UNSEEN) {
        take_course(pd, twi_pd_after_divergence(pd));
    } else {
        twi_pd_place_leap(pd);
        twi_ask_values(pd->model, pd->trial);
        pd->stage = PD_LEAP_VALUES;
    }
}

static void follow_search(pd_state *pd, twi_search_advice advice)
{
    if (advice == TWI_SEARCH_FAIL) {
        take_course(pd, twi_pd_after_failure(pd));
    } else if (advice == TWI_SEARCH_TRY) {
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
    if (twi_finish_without_hessian(model, &pd->progress.without_hessian))
        return;
    pd->trusted &= !twi_failed(model);
    model->gate.failed = false;
    follow_search(pd, twi_pd_search_begin(pd));
}

/* What the updates have learnt is renewed after a step that was cut or needed G modified, and
 * after a warm start's first, which is to be followed by few. */
static void learn_from_step(pd_state *pd)
{
    twi_model *model = pd->model;
    int iterations = model->result.iterations;
    double *taken = pd->solution;
    twi_copy(model->n, pd->point.x, taken);
    twi_axpy(model->n, -1, pd->trial.x, taken);
    model->result.step_length = twi_gate_length_of(&model->gate, taken);
    twi_secant secant = {.step = taken,
                         .before = pd->trial.jacobian,
                         .after = pd->point.jacobian,
                         .multipliers = pd->multipliers,
                         .accuracy = twi_gradients_accuracy(&model->gradients)};
    twi_mismatch_review(&model->mismatch, &model->rows, pd->trial, pd->point);
    twi_pd_observe_nature(pd, &secant);
    bool misled = false;
    if (0 && twi_hessian_is_learnt(&model->hessian)) {
        twi_curvature *G = &model->hessian.curvature;
        double fl = G->flip, sh = G->share;
        G->flip = 0;
        G->share = 1;
        double *v = pd->bound_estimates;
        secant.multipliers = G->weights;
        twi_gradient_change(&model->rows, &secant, true, v);
        secant.multipliers = pd->multipliers;
        double truth = twi_dot(model->n, v, taken);
        twi_zero(model->n, v);
        twi_curvature_add_product(G, taken, v);
        double modelled = twi_dot(model->n, v, taken);
        G->flip = fl;
        G->share = sh;
        misled =
            sh * fabs(truth - modelled) > 0.5 * fabs(pd->search.length * pd->search.step.slope);
    }
    bool cut = pd->search.planned < pd->search.first;
    bool poor = (0 == 1   ? misled
                 : 0 == 2 ? misled || cut
                 : 0 == 3 ? misled || ((cut || pd->matrix.modified) && pd->matrix.share > 0.5)
                          : cut || pd->matrix.modified) ||
                (pd->start == PD_WARM && iterations == 1);
    pd->renew = poor && model->options.curvature == TW_CURVATURE_AUTO &&
                iterations - pd->last_renewal > (model->hessian.colouring.n_colours - 1) / (int)8;
    if (!pd->renew || model->hessian.shared.limited)
        twi_hessian_learn(&model->hessian, &secant);
    if (((iterations & (iterations - 1)) == 0 || iterations % UNITS_INTERVAL == 0) &&
        !(1 && twi_pd_is_restoring(pd)))
        twi_units_measure_variables(&model->gate, &model->extents, pd->point);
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
    twi_pd_search_take(pd);
    pd->model->result.iterations++;
    learn_from_step(pd);
    show_iterate(pd);
    twi_pd_count_progress(pd);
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
        take_course(pd, answered && twi_pd_leap_succeeded(pd) ? twi_pd_after_divergence(pd)
                                                              : twi_pd_after_iterate(pd));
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

const twi_method twi_primal_dual = {.state_size = sizeof(pd_state),
                                    .default_curvature = TWI_SR1,
                                    .analyse = twi_pd_analyse,
                                    .place = twi_pd_place,
                                    .start = start,
                                    .step = step};
