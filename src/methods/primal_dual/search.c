/* Tries the step; then second-order corrections of it; then half of it, and so on. If the step does
 * not descend or must be cut a great deal, Newton's step for the merit takes its place. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* The margin to the boundary narrows with the error, down to this. */
static const double NARROWEST_MARGIN = 1e-6;

/* No step is shorter than these, in length and in size. One below the third has jammed. */
static const double LEAST_LENGTH = 1e-30, LEAST_SIZE = 1e-15, JAMMED_LENGTH = 1e-4;

/* Over the size of the objective and of its gap. */
static const double WILD_RISE = 1e8;

void twi_pd_reset_search(pd_state *pd)
{
    pd->search.first = pd->search.planned = pd->search.length = 1;
    pd->search.reach = (twi_lengths){1, 1};
    pd->search.jammed = pd->search.creeping = 0;
    pd->search.size = pd->search.gains = 0;
}

TWI_VECTORISED static double step_size(int n, const double *step, const double *length)
{
    double size = 0;
    TWI_SIMD(reduction(max : size))
    for (int j = 0; j < n; j++)
        size = twi_max(fabs(step[j]) / length[j], size);
    return twi_find_not_finite(n, step) < 0 ? size : HUGE_VAL;
}

void twi_pd_measure_step(pd_state *pd, twi_lengths ends)
{
    const twi_model *model = pd->model;
    bool curved_terms = twi_pd_has_kinks(pd) && !model->is_linear && pd->start != PD_WARM;
    double share = 1 - twi_clamp(model->verdict.optimality, NARROWEST_MARGIN,
                                 curved_terms ? pd->tuning.curved_margin : pd->tuning.margin);
    pd->search.reach =
        (twi_lengths){twi_min(share * ends.primal, 1), twi_min(share * ends.dual, 1)};
    pd->search.size = step_size(model->n, pd->step, model->gate.length);
}

static twi_search_advice try_length(pd_state *pd, double length)
{
    double bound = pd->model->options.max_step;
    if (bound > 0)
        length = twi_min(length, bound / twi_gate_length_of(&pd->model->gate, pd->step));
    pd->search.length = length;
    twi_box_move(&pd->box, pd->point.x, length, pd->step, pd->trial.x, pd->search.slacks);
    return TWI_SEARCH_TRY;
}

static twi_search_advice try_plain(pd_state *pd, bool correctable)
{
    pd->search.corrections = 0;
    pd->search.corrected = false;
    pd->search.last_miss = correctable ? HUGE_VAL : 0;
    return try_length(pd, pd->search.planned);
}

static twi_search_advice try_step(pd_state *pd)
{
    pd_search *search = &pd->search;
    if (search->size == HUGE_VAL)
        return TWI_SEARCH_FAIL;
    search->step = twi_pd_measure_descent(pd);
    search->first = search->planned =
        twi_min(search->reach.primal, twi_pd_radius(pd) / search->size);
    return try_plain(pd, true);
}

/* Terms that are centred for a far smaller mu leave room for no step, so a steep cut is undone. */
static twi_search_advice try_safe_step(pd_state *pd)
{
    if (pd->search.safe)
        return TWI_SEARCH_FAIL;
    pd->search.safe = true;
    if (pd->pairs.count > pd->box.pairs.count) {
        twi_pd_set_barrier(pd, twi_max(pd->path.before / pd->tuning.largest_rise, pd->mu));
        twi_pd_centre(pd, 1);
        if (!twi_pd_factor(pd))
            return TWI_SEARCH_FAIL;
    }
    twi_pd_aim(pd, pd->mu, 0);
    twi_pd_measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    return try_step(pd);
}

twi_search_advice twi_pd_search_begin(pd_state *pd)
{
    pd_search *search = &pd->search;
    twi_filter_allow(&pd->filter, pd->tuning.allowed_violation * pd->model->verdict.largest_row);
    search->safe = pd->pairs.count == 0;
    search->jammed = search->reach.primal < JAMMED_LENGTH ? search->jammed + 1 : 0;
    return try_step(pd) == TWI_SEARCH_FAIL ? try_safe_step(pd) : TWI_SEARCH_TRY;
}

/* Solves again with the rows' values moved by what the linear model missed at the trial point, so
 * that a step of the planned length allows for their curvature. False if the boundary cuts that
 * step short, or it leaves the radius far behind. */
static bool correct(pd_state *pd)
{
    pd_search *search = &pd->search;
    const double *values = pd->point.values;
    double *moved = pd->trial.values;
    double weight = search->planned / (search->length * search->length);
    for (int i = 0; i < pd->model->rows.n_rows; i++)
        moved[i] = values[i] + weight * (moved[i] - values[i] - search->length * pd->change[i]);
    search->corrections++;
    search->corrected = true;
    twi_pd_measure_step(pd, twi_pd_newton_step(pd, moved, true));
    return search->size < HUGE_VAL &&
           search->planned * search->size <= pd->tuning.most_excess * twi_pd_radius(pd) &&
           search->reach.primal >= pd->tuning.correction_reach * search->planned;
}

/* A correction mends only what the rows' curvature did to the violation or to a nonsmooth phi. */
static bool may_correct(const pd_state *pd, double miss)
{
    const pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    if (model->rows.linear || (model->p == 0 && !model->objective.is_fit))
        return false;
    if (search->trial.violation < search->step.from.violation && !search->corrected)
        return false;
    return search->corrections < pd->tuning.most_corrections &&
           miss < pd->tuning.correction_gain * search->last_miss;
}

static bool is_hopeless(const pd_state *pd)
{
    const pd_search *search = &pd->search;
    if (!search->safe && search->step.slope >= 0 && search->step.from.violation == 0)
        return true;
    return search->planned <
               (search->safe ? LEAST_LENGTH : pd->tuning.least_share) * search->first ||
           !(search->planned * search->size >= LEAST_SIZE) ||
           search->planned < twi_filter_least_length(&pd->filter, &search->step);
}

static twi_search_advice back_off(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    search->planned /= 2;
    if (search->corrected)
        twi_pd_measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    if (is_hopeless(pd))
        return try_safe_step(pd);
    return try_plain(pd, evaluated && search->planned > pd->tuning.corrected_share * search->first);
}

/* A step that the boundary cuts to nearly nothing gains too little for the filter. But with linear
 * constraints it does no harm, and it moves the multipliers. */
static bool is_harmless(const pd_state *pd)
{
    const pd_search *search = &pd->search;
    return twi_pd_filters(pd) && pd->constraint_nature != PD_NONLINEAR && search->jammed > 0 &&
           search->jammed <= pd->tuning.jammed_steps && search->planned == search->reach.primal &&
           search->trial.violation <= search->step.from.violation;
}

/* A program's merit may rise; but a rise out of all proportion comes from a singular matrix. */
static bool follows_path(const pd_state *pd, const double *predicted)
{
    const pd_search *search = &pd->search;
    double scale = search->step.size + pd->path.products;
    bool feasible = pd->model->verdict.infeasibility <= pd->model->gate.feasibility;
    return twi_pd_is_program(pd) && !(feasible && search->rise > WILD_RISE * scale) &&
           twi_pd_is_as_predicted(pd, predicted);
}

twi_search_advice twi_pd_search_judge(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    twi_model *model = pd->model;
    double *predicted = pd->row_work;
    if (!evaluated)
        return back_off(pd, false);
    twi_pd_reset_slacks(pd);
    twi_copy(model->rows.n_rows, pd->change, predicted);
    twi_scale(model->rows.n_rows, search->length, predicted);
    search->trial = twi_pd_score_trial(pd, predicted);
    if (twi_filter_accepts(&pd->filter, &search->step, search->planned, search->trial) ||
        is_harmless(pd) || follows_path(pd, predicted))
        return TWI_SEARCH_ACCEPT;
    if (!search->corrected)
        twi_mismatch_note(&model->mismatch, &model->rows, pd->point, pd->trial.values, predicted,
                          search->length * search->size);
    double miss = twi_pd_filters(pd) ? search->trial.violation
                                     : search->trial.merit - search->step.from.merit;
    if (!may_correct(pd, miss))
        return back_off(pd, true);
    search->last_miss = miss;
    return correct(pd) ? try_length(pd, twi_min(search->planned, search->reach.primal))
                       : back_off(pd, true);
}

/* Where rounding hid more of the terms' change than the step has gained, the linear model stood in
 * for it. The mean of the two Jacobians is right to second order, and judges the step again. */
twi_search_advice twi_pd_search_confirm(pd_state *pd)
{
    pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    double *predicted = pd->row_work;
    double gain = search->step.from.merit - search->trial.merit;
    if (model->rows.linear || twi_pd_is_program(pd) || twi_pd_is_restoring(pd) ||
        twi_objective_blind_spot(&model->objective, pd->point.values, pd->multipliers) <=
            fabs(gain) / 2 + search->step.noise.merit)
        return TWI_SEARCH_ACCEPT;
    twi_rows_multiply(&model->rows, TWI_TERMS, pd->trial.jacobian, pd->step, predicted);
    twi_axpy(model->m, 1, pd->change, predicted);
    twi_scale(model->m, search->length / 2, predicted);
    search->trial = twi_pd_score_trial(pd, predicted);
    return twi_filter_accepts(&pd->filter, &search->step, search->planned, search->trial)
               ? TWI_SEARCH_ACCEPT
               : back_off(pd, true);
}
