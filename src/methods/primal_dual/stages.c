#include "methods/method.h"
#include "methods/primal_dual/state.h"

#include <math.h>

/* Iterations in a row that end a solve: without a Hessian, without progress, or acceptable. */
enum { MAX_CURVATURE_FAILURES = 3, MAX_IDLE = 15, MAX_ACCEPTABLE = 10 };

static twi_multipliers multipliers_of(const pd_state *pd)
{
    bool bounded = pd->box.pairs.count > 0 || pd->has_fixed_variables;
    return (twi_multipliers){pd->multipliers, bounded ? pd->bound_multipliers : NULL};
}

static void ask_first_values(pd_state *pd)
{
    twi_ask_values(pd->model, pd->point);
    pd->stage = PD_FIRST_VALUES;
}

static void ask_curvature(pd_state *pd, pd_stage next)
{
    twi_model *model = pd->model;
    bool renew = pd->renew && model->options.curvature == TW_CURVATURE_AUTO;
    renew |= next == PD_FINAL_CURVATURE;
    twi_ask_curvature(model, pd->point, pd->multipliers, renew);
    pd->renewed = pd->renew || renew || !twi_hessian_is_learnt(&model->hessian);
    if (renew)
        pd->last_renewal = model->result.iterations;
    pd->renew = false;
    pd->stage = next;
}

static void show_iterate(pd_state *pd)
{
    twi_model *model = pd->model;
    twi_judge(model, pd->point, multipliers_of(pd), pd->step);
    if (pd->mode == PD_RESTORING)
        twi_pd_review_restoration(pd);
    model->result.barrier =
        pd->pairs.count > 0 ? pd->barrier.mu / twi_objective_scale(&model->gate) : 0;
    model->result.restoring = pd->mode == PD_RESTORING;
    twi_announce(model, pd->point, multipliers_of(pd));
    pd->stage = PD_ITERATE_SEEN;
}

static void first_values_arrived(pd_state *pd)
{
    twi_model *model = pd->model;
    if (twi_failed(model)) {
        twi_finish_failed(model, model->result.iterations == 0 ? "at the start" : "at an iterate");
    } else if (pd->start != PD_COLD && pd->start != PD_WARM_TEST && model->rows.linear) {
        pd->stage = PD_FIRST_JACOBIAN;
    } else {
        twi_ask_jacobian(model, pd->point);
        pd->stage = PD_FIRST_JACOBIAN;
    }
}

static void first_jacobian_arrived(pd_state *pd)
{
    if (twi_failed(pd->model))
        twi_finish_failed(pd->model,
                          pd->model->result.iterations == 0 ? "at the start" : "at an iterate");
    else if (twi_pd_finish_start(pd))
        show_iterate(pd);
    else
        ask_first_values(pd);
}

static bool retry(pd_state *pd)
{
    if (pd->model->p == 0 || pd->attempt >= 1)
        return false;
    twi_pd_retry(pd);
    ask_first_values(pd);
    return true;
}

static void finish_stationary(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->mode == PD_RESTORING && !model->rows.linear && retry(pd))
        return;
    if (pd->mode == PD_RESTORING) {
        int row = 0;
        double violation = twi_gate_violation(&model->gate, model->values, &row);
        twi_finish(model, TW_INFEASIBLE,
                   "the constraints cannot be met near this point of locally least violation; "
                   "row %d misses its bounds most, by %.3g",
                   row + model->gate.index_base, violation);
    } else if (pd->flat_start && model->result.iterations <= 1) {
        twi_finish(model, TW_OK,
                   "the Jacobian was zero at the start, and no point nearby is lower");
    } else {
        twi_finish(model, TW_OK,
                   twi_verdict_is_solved(&model->verdict) ? "solved"
                                                          : "solved as far as rounding allows");
    }
}

/* Whether a stationary point is known to be a minimum, or has been left and found again. */
static bool is_minimum(const pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    if (model->rows.linear ||
        (!pd->matrix.modified && pd->renewed && pd->matrix.damping == 0 && !pd->flat_start))
        return true;
    if (pd->mode == PD_RESTORING)
        return verdict->infeasibility >= (1 - 1e-4) * pd->saddle.last_violation;
    double margin =
        twi_acceptable_level(verdict->tolerance) * verdict->objective_size + verdict->noise;
    bool bounded = model->kind == TW_L1 || model->kind == TW_MINIMAX_ABS || model->m == 0;
    return (bounded && verdict->objective <= margin) ||
           verdict->objective >= pd->saddle.last_objective - margin;
}

static void reached_stationary_point(pd_state *pd)
{
    if (is_minimum(pd))
        finish_stationary(pd);
    else
        ask_curvature(pd, PD_FINAL_CURVATURE);
}

static bool is_unbounded(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double size = twi_norm_inf(model->n, pd->point.x);
    double objective = model->verdict.objective;
    bool far = objective < -TW_INFINITY || (size > TW_INFINITY && objective < -sqrt(TW_INFINITY));
    return far && pd->mode != PD_RESTORING &&
           model->verdict.infeasibility <=
               twi_acceptable_level(model->options.tolerance) * twi_max(size, 1);
}

static bool sharpen_differences(pd_state *pd)
{
    twi_gradients *gradients = &pd->model->gradients;
    if (!gradients->by_differences || gradients->second_order || pd->model->rows.linear)
        return false;
    gradients->second_order = true;
    pd->start = PD_RESUME;
    pd->idle_iterations = 0;
    twi_ask_jacobian(pd->model, pd->point);
    pd->stage = PD_FIRST_JACOBIAN;
    return true;
}

/* No step makes progress. Better derivatives may help, and then restoration. */
static void recover(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    bool blocked = twi_failed(model);
    if (pd->mode == PD_RESTORING ? pd->restoration.error <= 1e-4
                                 : twi_verdict_is_acceptable(verdict)) {
        reached_stationary_point(pd);
    } else if (sharpen_differences(pd)) {
        return;
    } else if (!pd->renewed) {
        pd->renew = true;
        if (model->options.curvature != TW_CURVATURE_AUTO)
            twi_hessian_reset(&model->hessian);
        ask_curvature(pd, PD_CURVATURE);
    } else if (pd->mode != PD_RESTORING && verdict->infeasibility > verdict->tolerance) {
        twi_pd_enter_restoration(pd);
        ask_curvature(pd, PD_CURVATURE);
    } else if (retry(pd)) {
        return;
    } else if (blocked) {
        twi_finish_failed(model, "at every point tried near the best one");
    } else {
        twi_finish_stalled(model, pd->mode == PD_RESTORING ? "no step lowers the violation"
                                                           : "no step lowers the objective");
    }
}

static void iterate_seen(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    bool acceptable = pd->mode != PD_RESTORING && twi_verdict_is_acceptable(verdict);
    pd->acceptable_iterations = acceptable ? pd->acceptable_iterations + 1 : 0;
    if (acceptable && !verdict->needs_no_multipliers && sharpen_differences(pd))
        return;
    if (verdict->optimality < 1e-4)
        model->gradients.second_order = true;
    if (pd->mode == PD_RESTORING
            ? pd->restoration.converged
            : twi_verdict_is_solved(verdict) || (acceptable && pd->idle_iterations > 1) ||
                  pd->acceptable_iterations > MAX_ACCEPTABLE)
        reached_stationary_point(pd);
    else if (is_unbounded(pd))
        twi_finish(model, TW_UNBOUNDED,
                   "the objective falls without limit: it is %.3g at a feasible point",
                   model->result.objective);
    else if (twi_finish_at_limit(model))
        return;
    else if (pd->idle_iterations > MAX_IDLE)
        recover(pd);
    else {
        if (pd->mode == PD_FILTERING && twi_norm_inf(model->p, pd->multipliers + model->m) > 1e6 &&
            pd->matrix.shift > 1e2)
            pd->trouble++;
        if (1e5 && pd->mode == PD_FILTERING &&
            twi_norm_inf(model->p, pd->multipliers + model->m) > 1e5 && pd->matrix.shift > 1e5 &&
            verdict->infeasibility > 1e-4)
            twi_pd_enter_restoration(pd);
        if ((pd->trouble > 20 || model->result.restarts > 20 || model->result.iterations > 1000) &&
            retry(pd))
            return;
        if (pd->mode == PD_ELASTIC)
            twi_pd_review_penalty(pd);
        if (pd->mode == PD_ELASTIC && pd->elastic.penalty > 1e9)
            twi_pd_enter_restoration(pd);
        ask_curvature(pd, PD_CURVATURE);
    }
}

static void follow(pd_state *pd, pd_advice advice)
{
    if (advice == PD_GIVE_UP) {
        recover(pd);
    } else if (advice == PD_TRY) {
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
    bool supplied = model->hessian.n_caller_entries > 0;
    pd->curvature_failures = supplied && twi_failed(model) ? pd->curvature_failures + 1 : 0;
    if (pd->curvature_failures > MAX_CURVATURE_FAILURES) {
        twi_finish_failed(model, "at every recent iterate");
        return;
    }
    model->gate.failed = false;
    pd->matrix.pivoting_left -= pd->matrix.pivoting_left > 0;
    follow(pd, twi_pd_search_begin(pd));
}

static void learn_from_step(pd_state *pd)
{
    twi_model *model = pd->model;
    const pd_search *search = &pd->search;
    double *taken = pd->solution;
    twi_copy(model->n, pd->point.x, taken);
    twi_axpy(model->n, -1, pd->trial.x, taken);
    model->result.step_length = twi_norm_2(model->n, taken);
    twi_hessian_learn(&model->hessian,
                      &(twi_secant){.step = taken,
                                    .before = pd->trial.jacobian,
                                    .after = pd->point.jacobian,
                                    .multipliers = pd->multipliers,
                                    .accuracy = twi_gradients_accuracy(&model->gradients)});
    int iterations = model->result.iterations;
    bool poor = search->planned < 1 * search->first_length || (0 && search->corrections > 0) ||
                (1 && pd->matrix.modified);
    pd->renew = poor && 8 * (iterations - pd->last_renewal) >= model->hessian.colouring.n_colours;
    if ((iterations & (iterations - 1)) == 0 || iterations % 16 == 0)
        twi_units_measure_variables(&model->gate, &model->extents, pd->point);
}

static void count_idle(pd_state *pd)
{
    const pd_search *search = &pd->search;
    const twi_verdict *verdict = &pd->model->verdict;
    double error = pd->mode == PD_RESTORING ? pd->restoration.error
                                            : twi_max(verdict->optimality, verdict->infeasibility);
    bool idle = error > 0.9 * pd->best_optimality &&
                fabs(search->trial.merit - search->step.from.merit) <=
                    10 * search->step.noise.merit + 1e-12 * twi_pd_merit_size(pd) &&
                search->trial.violation >=
                    0.99 * search->step.from.violation - search->step.noise.violation;
    pd->idle_iterations = idle ? pd->idle_iterations + 1 : 0;
    pd->best_optimality = twi_min(error, pd->best_optimality);
}

static void trial_jacobian_arrived(pd_state *pd)
{
    if (twi_failed(pd->model)) {
        follow(pd, twi_pd_search_judge(pd, false));
        return;
    }
    twi_pd_search_take(pd);
    pd->model->result.iterations++;
    learn_from_step(pd);
    show_iterate(pd);
    count_idle(pd);
}

static void follow_probe(pd_state *pd, pd_advice advice)
{
    twi_model *model = pd->model;
    if (advice == PD_GIVE_UP) {
        finish_stationary(pd);
    } else if (advice == PD_TRY) {
        twi_ask_values(model, pd->trial);
        pd->stage = PD_PROBE_VALUES;
    } else {
        bool restoring = pd->mode == PD_RESTORING;
        if (restoring)
            pd->saddle.last_violation = model->verdict.infeasibility;
        else
            pd->saddle.last_objective = model->verdict.objective;
        if (model->hessian.source == TWI_BFGS)
            twi_hessian_reset(&model->hessian);
        pd->flat_start = false;
        twi_copy(model->n, pd->trial.x, pd->point.x);
        twi_pd_restart_warm(pd, restoring ? pd->restoration.barrier
                                          : 0.1 * pd->saddle.gain / twi_max(pd->pairs.count, 1));
        ask_first_values(pd);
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
    case PD_CURVATURE:
        curvature_arrived(pd);
        break;
    case PD_TRIAL_VALUES:
        follow(pd, twi_pd_search_judge(pd, answered));
        break;
    case PD_TRIAL_JACOBIAN:
        trial_jacobian_arrived(pd);
        break;
    case PD_FINAL_CURVATURE:
        follow_probe(pd, twi_pd_find_escape(pd) ? PD_TRY : PD_GIVE_UP);
        break;
    case PD_PROBE_VALUES:
        follow_probe(pd, twi_pd_judge_probe(pd, answered));
        break;
    }
}

static void start(void *state, bool warm)
{
    twi_pd_begin(state, warm);
    ask_first_values(state);
}

static tw_status analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    pd_state *pd = state;
    twi_kkt_needs needs = {.weighted_terms = model->kind != TW_NLP,
                           .ordering = model->options.ordering};
    return twi_kkt_analyse(&pd->kkt, &model->rows, &model->hessian.curvature, needs, scratch);
}

static void place(void *state, twi_model *model, twi_arena *arena)
{
    pd_state *pd = state;
    size_t size = (size_t)model->n + model->p;
    size_t n_rows = model->rows.n_rows;
    size_t sides = (size_t)twi_sides(model->kind) * model->m;
    size_t pairs = 2 * size + sides + 2 * (size_t)model->p;
    bool level = model->kind == TW_MINIMAX || model->kind == TW_MINIMAX_ABS;
    pd->model = model;
    pd->point = (twi_point){twi_take_doubles(arena, size), NULL, NULL};
    pd->point.values = twi_take_doubles(arena, n_rows);
    pd->point.jacobian = twi_take_doubles(arena, model->rows.n_entries);
    pd->trial.x = twi_take_doubles(arena, size);
    pd->trial.values = twi_take_doubles(arena, n_rows);
    pd->trial.jacobian =
        model->rows.linear ? pd->point.jacobian : twi_take_doubles(arena, model->rows.n_entries);
    pd->multipliers = twi_take_doubles(arena, n_rows);
    pd->bound_multipliers = twi_take_doubles(arena, size);
    twi_pairs_place(&pd->pairs, pairs, arena);
    twi_box_place(&pd->box, (int)size, arena);
    pd->step = twi_take_doubles(arena, size);
    pd->solution = twi_take_doubles(arena, size);
    pd->change = twi_take_doubles(arena, n_rows);
    pd->estimates = twi_take_doubles(arena, n_rows);
    pd->bound_estimates = twi_take_doubles(arena, size);
    pd->slack_softness = twi_take_doubles(arena, model->p);
    pd->matrix.level_column = twi_take_doubles(arena, level ? size : 0);
    pd->matrix.level_solve = twi_take_doubles(arena, level ? size : 0);
    pd->search.values = twi_take_doubles(arena, n_rows);
    pd->search.slacks = twi_take_doubles(arena, pairs);
    pd->x0 = twi_take_doubles(arena, model->p > 0 ? model->n : 0);
    pd->elastic.values = twi_take_doubles(arena, model->p);
    pd->elastic.work = twi_take_doubles(arena, model->p);
    pd->elastic.softness = twi_take_doubles(arena, model->p);
    twi_kkt_place(&pd->kkt, &model->rows, &model->hessian.curvature, arena);
}

const twi_method twi_primal_dual = {.state_size = sizeof(pd_state),
                                    .default_curvature = TWI_SR1,
                                    .analyse = analyse,
                                    .place = place,
                                    .start = start,
                                    .step = step};
