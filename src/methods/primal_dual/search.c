/* Tries the corrected step; then second-order corrections of it; then shorter steps. If the step
 * does not descend or must be cut a great deal, Newton's step for the merit takes its place. */
#include "methods/primal_dual/state.h"

#include "objective/loss.h"

#include <math.h>
#include <stdlib.h>

/* A step stops short of the boundary by this part of the way, less as the solution nears. The
 * boundary of nonlinear terms is known less well. */
static const double MARGIN = 0.01, CURVED_MARGIN = 0.05, NARROWEST_MARGIN = 1e-6;

/* A step of more than this many radii is damped, for a part of it would point the wrong way. */
static const double MOST_EXCESS = 3;
enum { MAX_DAMPINGS = 4 };

/* A correction must have lowered the miss to this part for another to follow. It is given up if it
 * lengthens the step by more than the factor, or shortens its reach to less than the part. */
enum { MAX_CORRECTIONS = 2 };
static const double CORRECTION_GAIN = 0.99, CORRECTION_GROWTH = 3, CORRECTION_REACH = 0.3;

/* A step is halved; after a failed evaluation or several halvings, it is cut harder. */
static const double CUT = 0.5, HARD_CUT = 0.2, SEVERAL_CUTS = 1e-2;

/* The part of its first length at which a step gives way to the safe one: if it descends, and if it
 * only lowers the violation. No step is shorter than the other two, in length and in size. */
static const double DESCENDING_PATIENCE = 1e-3, RISING_PATIENCE = 0.1;
static const double LEAST_SHARE = 1e-30, LEAST_SIZE = 1e-15;

/* After so many steps in a row cut to less than the first part, the filter lets so many through. A
 * cut to less than the second points to wrong derivatives instead. */
enum { CRAWL = 10, FREE_STEPS = 3 };
static const double SEVERE_CUT = 0.2, HOPELESS_CUT = 1e-6;

/* Noise keeps this part of its size over a halving, and its estimate over an iteration. It is at
 * most the second part of the objective. */
static const double NOISE_PERSISTENCE = 0.8, LARGEST_NOISE = 1e-6;

/* How far from central the multipliers may be: the terms' for the safe step, the bounds' always. */
static const double SAFE_SPREAD = 100, LARGEST_SPREAD = 1e10;

void twi_pd_reset_search(pd_state *pd)
{
    pd->search.length = 1;
    pd->search.reach = (twi_lengths){1, 1};
    pd->search.noise = 0;
    pd->search.cuts = pd->search.free_steps = 0;
}

TWI_VECTORISED static double step_size(int n, const double *step, const double *length)
{
    double size = 0;
    TWI_SIMD(reduction(max : size))
    for (int j = 0; j < n; j++)
        size = twi_max(fabs(step[j]) / length[j], size);
    return twi_find_not_finite(n, step) < 0 ? size : HUGE_VAL;
}

static void measure_step(pd_state *pd, twi_lengths ends)
{
    const twi_model *model = pd->model;
    bool curved_terms = model->kind != TW_NLP && !model->is_linear && pd->start != PD_WARM;
    double share =
        1 - twi_clamp(model->verdict.optimality, NARROWEST_MARGIN, curved_terms ? 0.05 : MARGIN);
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

static twi_search_advice try_step(pd_state *pd)
{
    pd_search *search = &pd->search;
    if (search->size == HUGE_VAL)
        return TWI_SEARCH_FAIL;
    search->step = twi_pd_measure_descent(pd);
    search->step.noise.merit += search->noise;
    search->corrections = 0;
    search->corrected = false;
    search->last_miss = HUGE_VAL;
    search->first = search->planned =
        twi_min(search->reach.primal, twi_pd_radius(pd) / search->size);
    return try_length(pd, search->first);
}

static twi_search_advice try_safe_step(pd_state *pd)
{
    if (pd->search.safe)
        return TWI_SEARCH_FAIL;
    pd->search.safe = true;
    if (pd->pairs.count > pd->box.pairs.count) {
        twi_pd_centre(pd, SAFE_SPREAD);
        if (!twi_pd_factor(pd))
            return TWI_SEARCH_FAIL;
    }
    twi_pairs_aim(&pd->pairs, pd->barrier.mu, 0);
    measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    return try_step(pd);
}

/* Factorises and solves, again if the solve calls for pivoting or the step for damping. */
static bool find_step(pd_state *pd)
{
    pd_search *search = &pd->search;
    double mu = pd->barrier.mu;
    search->held_back = false;
    for (int dampings = 0;; twi_pd_set_barrier(pd, mu)) {
        if (!twi_pd_factor(pd))
            return false;
        measure_step(pd, twi_pd_predict_and_correct(pd));
        if (pd->matrix.rule == TWI_PIVOT_STATIC && pd->matrix.pivoting_left > 0)
            continue;
        double excess = search->size * search->reach.primal / twi_pd_radius(pd);
        if (excess <= MOST_EXCESS || twi_pd_unbound(pd) || dampings++ == 4)
            return true;
        search->held_back = true;
        twi_pd_damp(pd, excess);
    }
}

static void predict_changes(pd_state *pd)
{
    twi_copy(pd->model->rows.n_rows, pd->change, pd->search.predicted);
    twi_scale(pd->model->rows.n_rows, pd->search.length, pd->search.predicted);
}

/* The merit is nearly kinked, so a step may lower it although its slope is positive. The rows'
 * linear model tells, at no cost to the caller. */
static bool linear_model_descends(pd_state *pd)
{
    pd_search *search = &pd->search;
    int n_rows = pd->model->rows.n_rows;
    twi_copy(n_rows, pd->point.values, pd->trial.values);
    twi_axpy(n_rows, search->length, pd->change, pd->trial.values);
    predict_changes(pd);
    twi_score modelled = twi_pd_score_trial(pd);
    return twi_filter_accepts(&pd->filter, &search->step, search->length, modelled);
}

twi_search_advice twi_pd_search_begin(pd_state *pd)
{
    pd_search *search = &pd->search;
    pd->matrix.pivoting_left -= pd->matrix.pivoting_left > 0;
    pd->filter.largest_violation =
        twi_max(0.1 * pd->model->verdict.largest_row, pd->filter.largest_violation);
    if (!find_step(pd))
        return TWI_SEARCH_FAIL;
    search->safe = pd->pairs.count == 0;
    if (try_step(pd) == TWI_SEARCH_FAIL)
        return try_safe_step(pd);
    bool doubtful = search->step.slope >= 0 && search->step.from.violation == 0 && !search->safe &&
                    !twi_pd_is_program(pd);
    return doubtful && !0 && (0 || !linear_model_descends(pd)) ? try_safe_step(pd) : TWI_SEARCH_TRY;
}

/* Solves again with the rows' values moved by what the linear model missed at the trial point, so
 * that a step of the planned length allows for their curvature. */
static bool correct(pd_state *pd)
{
    pd_search *search = &pd->search;
    const double *values = pd->point.values;
    double *moved = pd->trial.values;
    double size = search->size;
    double weight = search->planned / (search->length * search->length);
    for (int i = 0; i < pd->model->rows.n_rows; i++)
        moved[i] = values[i] + weight * (moved[i] - values[i] - search->length * pd->change[i]);
    search->corrections++;
    search->corrected = true;
    measure_step(pd, twi_pd_newton_step(pd, moved, true));
    return search->size <= 3 * size && search->reach.primal >= 0.3 * search->planned;
}

/* A correction mends only what the rows' curvature did to the violation or to a nonsmooth phi. */
static bool may_correct(const pd_state *pd, double miss)
{
    const pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    if (model->rows.linear || (model->p == 0 && model->kind == TW_NLP))
        return false;
    if (search->trial.violation < search->step.from.violation && !search->corrected)
        return false;
    return search->corrections < 2 && miss < CORRECTION_GAIN * search->last_miss;
}

static bool is_hopeless(const pd_state *pd)
{
    const pd_search *search = &pd->search;
    double share = search->planned / search->first;
    if (!search->safe && search->step.slope >= 0)
        return search->step.from.violation == 0 || share < 0.1;
    return share < (search->safe ? LEAST_SHARE : DESCENDING_PATIENCE) ||
           !(search->planned * search->size >= LEAST_SIZE) ||
           search->planned < twi_filter_least_length(&pd->filter, &search->step);
}

static twi_search_advice back_off(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    search->planned *= evaluated && search->planned > 1e-2 * search->first ? CUT : HARD_CUT;
    if (search->corrected)
        measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    if (is_hopeless(pd))
        return try_safe_step(pd);
    search->corrected = false;
    search->last_miss = 0;
    if (evaluated && (0 > 1 || (0 && !twi_pd_filters(pd))) &&
        search->planned > 0.1 * search->first) {
        search->last_miss = HUGE_VAL;
        search->corrections = 0;
    }
    return try_length(pd, search->planned);
}

/* A long run of cut steps may be the Maratos effect, which a few whole steps cure. */
static bool is_let_through(pd_state *pd)
{
    const pd_search *search = &pd->search;
    if (search->free_steps == 0 || search->planned < search->first)
        return false;
    twi_filter_clear(&pd->filter);
    return twi_filter_admits(&pd->filter, search->trial) &&
           search->trial.merit - search->step.from.merit <=
               twi_pd_merit_size(pd) + fabs(search->step.slope);
}

static void count_cuts(pd_state *pd)
{
    pd_search *search = &pd->search;
    search->free_steps -= search->free_steps > 0;
    bool crawled = search->planned < SEVERE_CUT * search->first &&
                   search->planned > HOPELESS_CUT * search->first && pd->model->monitor.idle == 0;
    search->cuts = crawled ? search->cuts + 1 : 0;
    if (search->cuts == 10 && twi_pd_filters(pd)) {
        search->cuts = 0;
        search->free_steps = FREE_STEPS;
    }
}

/* A rise in a smooth merit at least halves with the step. One that does not, and is small, is the
 * noise of the caller's functions. */
static void note_noise(pd_state *pd, double last_merit)
{
    pd_search *search = &pd->search;
    double rise = search->trial.merit - search->step.from.merit;
    if (rise > NOISE_PERSISTENCE * (last_merit - search->step.from.merit) &&
        rise < LARGEST_NOISE * twi_pd_merit_size(pd) && search->step.slope < 0)
        search->noise = twi_max(2 * rise, search->noise);
}

static double natural_level(pd_state *pd, twi_point at)
{
    const twi_model *model = pd->model;
    double *b = pd->bound_estimates;
    twi_zero(model->n, b);
    for (int i = 0; i < model->p; i++)
        b[model->n + i] = at.x[model->n + i] - at.values[model->m + i];
    twi_pd_solve(pd, b, true);
    for (int j = 0; j < model->n; j++)
        b[j] /=
            twi_max(twi_max(fabs(pd->point.x[j]), 1 * fabs(pd->trial.x[j])), model->gate.length[j]);
    return twi_norm_2(model->n, b);
}

static bool contracts(pd_state *pd)
{
    pd_search *search = &pd->search;
    if (!twi_pd_filters(pd) || abs(pd->freedom) > 0.02 * pd->model->n ||
        search->step.from.violation == 0 || !1 ||
        search->trial.violation < search->step.from.violation)
        return false;
    double a = natural_level(pd, pd->point), b = natural_level(pd, pd->trial);
    if (!(b <= (1 - search->length * 0.25) * a) || search->length < 0)
        return false;
    twi_filter_clear(&pd->filter);
    pd->filter.largest_violation =
        twi_max(pd->filter.largest_violation, 2 * search->trial.violation);
    return true;
}

twi_search_advice twi_pd_search_judge(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    if (!evaluated)
        return back_off(pd, false);
    if (pd->model->p > 0 && !0)
        twi_pd_reset_slacks(pd);
    twi_score last = search->trial;
    predict_changes(pd);
    search->trial = twi_pd_score_trial(pd);
    if (search->planned < search->first && search->corrections == 0)
        if (!0)
            note_noise(pd, last.merit);
    if (twi_filter_accepts(&pd->filter, &search->step, search->planned, search->trial) ||
        is_let_through(pd) || contracts(pd) ||
        (1 && pd->constraint_nature != PD_NONLINEAR && twi_pd_filters(pd) &&
         search->planned == search->reach.primal && search->planned < 1e-4 &&
         pd->progress.jammed < 5 && search->trial.violation <= search->step.from.violation) ||
        (twi_pd_is_program(pd) && twi_pd_is_as_predicted(pd)))
        return TWI_SEARCH_ACCEPT;
    if (!search->corrected)
        twi_mismatch_note(&pd->model->mismatch, &pd->model->rows, pd->point, pd->trial.values,
                          search->predicted, search->length * search->size);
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
    double gain = search->step.from.merit - search->trial.merit;
    if (model->rows.linear || twi_pd_is_program(pd) || twi_pd_is_restoring(pd) ||
        search->free_steps > 0 ||
        twi_loss_blind_spot(model->kind, model->m, pd->point.values) <=
            fabs(gain) / 2 + search->step.noise.merit)
        return TWI_SEARCH_ACCEPT;
    twi_rows_multiply(&model->rows, TWI_TERMS, pd->trial.jacobian, pd->step, search->predicted);
    twi_axpy(model->m, 1, pd->change, search->predicted);
    twi_scale(model->m, search->length / 2, search->predicted);
    search->trial = twi_pd_score_trial(pd);
    return twi_filter_accepts(&pd->filter, &search->step, search->planned, search->trial)
               ? TWI_SEARCH_ACCEPT
               : back_off(pd, true);
}

/* The point and the trial point change places. */
void twi_pd_search_take(pd_state *pd)
{
    pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    twi_filter_take(&pd->filter, &search->step, search->planned);
    twi_filter_shift(twi_pd_is_restoring(pd) ? &pd->restoration.filter : &pd->filter, search->rise);
    twi_pd_concede_rounding(pd);
    twi_pd_adapt_radius(pd);
    count_cuts(pd);
    search->noise *= NOISE_PERSISTENCE;
    twi_pd_adapt_caution(pd);
    twi_pairs_advance(&pd->pairs, (twi_lengths){search->length, search->reach.dual});
    if (twi_terms_share_level(&pd->terms))
        twi_terms_normalise(&pd->terms);
    pd->terms.level += search->length * pd->terms.level_step;
    twi_copy(pd->box.pairs.count, search->slacks, pd->box.pairs.slack);
    twi_pairs_confine(&pd->box.pairs, pd->barrier.mu, 1e10);
    twi_axpy(model->p, twi_pd_is_program(pd) ? search->reach.dual : search->length,
             pd->solution + model->n, pd->multipliers + model->m);
    twi_point left = pd->point;
    pd->point = pd->trial;
    pd->trial = left;
    twi_pd_gather_multipliers(pd);
}
