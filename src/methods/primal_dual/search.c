#include "methods/primal_dual/state.h"

#include <float.h>
#include <math.h>

/* A step goes at least this part of the way to the boundary, and more as the solution nears. */
static const double BOUNDARY_SHARE = 0.99;

enum { MAX_CORRECTIONS = 2 };

/* No multiplier of a bound strays further than this factor from its central value. */
static const double LARGEST_SPREAD = 1e10;

twi_score twi_pd_score(pd_state *pd, twi_point at, const double *box_slacks)
{
    const twi_model *model = pd->model;
    int n_bounds = pd->box.pairs.count;
    twi_score score = {.merit =
                           twi_barrier_value(&pd->barrier, twi_pd_term_values(pd, at.values, at.x),
                                             pd->search.slacks + n_bounds)};
    score.merit -= pd->barrier.mu * twi_log_sum(n_bounds, box_slacks);
    for (int i = 0; !pd->restoration.active && i < model->p; i++)
        score.violation += fabs(at.values[model->m + i] - at.x[model->n + i]);
    return score;
}

/* Right after pd_score at the iterate, whose central slacks it uses. */
static double merit_slope(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *change = pd->change;
    if (pd->restoration.active) {
        for (int i = 0; i < model->p; i++)
            pd->estimates[i] = pd->change[model->m + i] - pd->step[model->n + i];
        change = pd->estimates;
    }
    return twi_barrier_slope(&pd->barrier, pd->search.slacks + pd->box.pairs.count, change) +
           pd->barrier.mu * twi_box_slope(&pd->box);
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
    double error = twi_clamp(model->verdict.optimality, 1e-6, 1 - BOUNDARY_SHARE);
    double share = 1 - error;
    pd->search.reach =
        (twi_lengths){twi_min(share * ends.primal, 1), twi_min(share * ends.dual, 1)};
    pd->search.size = step_size(model->n, pd->step, model->gate.length);
}

static pd_advice try_length(pd_state *pd, double length)
{
    double bound = pd->model->options.max_step;
    if (bound > 0)
        length = twi_min(length, bound / twi_norm_2(pd->model->n, pd->step));
    pd->search.length = length;
    twi_box_move(&pd->box, pd->point.x, length, pd->step, pd->trial.x, pd->search.slacks);
    return PD_TRY;
}

static pd_advice try_step(pd_state *pd)
{
    pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    if (search->size == HUGE_VAL)
        return PD_GIVE_UP;
    search->step.from = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    search->step.slope = merit_slope(pd);
    search->step.noise.merit = 10 * DBL_EPSILON * fabs(search->step.from.merit) +
                               (pd->restoration.active ? 0 : 0.25 * model->verdict.noise);
    search->step.noise.violation = 10 * DBL_EPSILON * twi_norm_1(model->p, pd->point.x + model->n) +
                                   1e-3 * model->options.tolerance;
    search->corrections = 0;
    search->corrected = false;
    search->last_miss = HUGE_VAL;
    search->first_length = search->planned =
        twi_min(search->reach.primal, search->radius / search->size);
    return try_length(pd, search->first_length);
}

/* The damping that would shorten the step by `factor`, if it were an eigenvector. */
static double damping_for(pd_state *pd, double factor)
{
    const twi_model *model = pd->model;
    double squares = 0;
    for (int j = 0; j < model->n; j++)
        squares += pd->step[j] * pd->step[j] / (model->gate.length[j] * model->gate.length[j]);
    twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    double damping = (1 / factor - 1) * fabs(merit_slope(pd)) / squares;
    return isfinite(damping) ? damping : 0;
}

/* Newton's step for the barrier merit, from slacks that match the rows. */
static pd_advice try_safe_step(pd_state *pd)
{
    pd->search.safe = true;
    if (pd->terms.pairs.count > 0) {
        twi_terms_centre(&pd->terms, twi_pd_term_values(pd, pd->point.values, pd->point.x),
                         pd->barrier.mu, 1e2);
        twi_pd_gather_multipliers(pd);
        if (!twi_pd_factor(pd))
            return PD_GIVE_UP;
    }
    twi_pairs_aim(&pd->pairs, pd->barrier.mu, 0);
    measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    return try_step(pd);
}

pd_advice twi_pd_search_begin(pd_state *pd)
{
    pd_search *search = &pd->search;
    for (int tries = 0;; tries++) {
        bool pivoted = pd->matrix.pivoting_left > 0;
        double mu = pd->barrier.mu;
        if (!twi_pd_factor(pd))
            return PD_GIVE_UP;
        measure_step(pd, twi_pd_predict_and_correct(pd));
        double excess = search->size * (1 ? search->reach.primal : 1) / search->radius;
        if (!pivoted && pd->matrix.pivoting_left > 0) {
            twi_pd_set_barrier(pd, mu);
        } else if (excess > 10 && tries < 4 && (pd->model->p == 0 || pd->restoration.active)) {
            pd->matrix.damping += search->size < HUGE_VAL ? damping_for(pd, 1 / excess) : 1e-8;
            twi_pd_set_barrier(pd, mu);
        } else {
            break;
        }
    }
    search->safe = pd->pairs.count == 0;
    pd_advice advice = try_step(pd);
    if (advice == PD_GIVE_UP && !search->safe)
        return try_safe_step(pd);
    if (search->step.slope >= 0 && search->step.from.violation == 0 && !search->safe && 1) {
        int n_rows = pd->model->rows.n_rows;
        twi_copy(n_rows, pd->point.values, pd->trial.values);
        twi_axpy(n_rows, search->length, pd->change, pd->trial.values);
        if (1 == 2 || !twi_filter_accepts(&pd->filter, &search->step, search->length,
                                          twi_pd_score(pd, pd->trial, search->slacks)))
            return try_safe_step(pd);
    }
    return advice;
}

/* Solves again with the rows' values moved by what the linear model missed at the trial point, so
 * that a step of the planned length allows for their curvature. */
static bool correct(pd_state *pd)
{
    pd_search *search = &pd->search;
    int n_rows = pd->model->rows.n_rows;
    double size = search->size;
    double weight = search->planned / (search->length * search->length);
    for (int i = 0; i < n_rows; i++) {
        double missed = pd->trial.values[i] - pd->point.values[i] - search->length * pd->change[i];
        search->values[i] = pd->point.values[i] + weight * missed;
    }
    search->corrections++;
    search->corrected = true;
    measure_step(pd, twi_pd_newton_step(pd, search->values, true));
    return search->size <= 3 * size && search->reach.primal >= 0.3 * search->planned;
}

static bool may_correct(const pd_state *pd, double miss)
{
    const pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    if (model->rows.linear || (model->p == 0 && model->kind == TW_NLP))
        return false;
    if (search->step.from.violation > 0 && search->trial.violation < search->step.from.violation &&
        !search->corrected)
        return false;
    return search->corrections < MAX_CORRECTIONS && miss < 0.99 * search->last_miss;
}

static pd_advice back_off(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    if (!search->safe && (search->step.slope >= 0 ? search->step.from.violation == 0 ||
                                                        search->planned < 0.1 * search->first_length
                                                  : search->planned < 1e-3 * search->first_length))
        return try_safe_step(pd);
    search->planned *= evaluated ? 0.5 : 0.2;
    if (search->planned < 1e-2 * search->first_length)
        search->planned *= 0.5;
    if (search->planned < twi_filter_least_length(&pd->filter, &search->step) ||
        search->planned < 1e-30 * search->first_length || search->planned * search->size < 1e-15)
        return search->safe ? PD_GIVE_UP : try_safe_step(pd);
    if (evaluated && search->corrections > 0 && search->corrections < 0 && correct(pd))
        return try_length(pd, twi_min(search->planned, search->reach.primal));
    if (search->corrected)
        measure_step(pd, twi_pd_newton_step(pd, pd->point.values, true));
    search->corrected = false;
    search->last_miss = 0;
    return try_length(pd, search->planned);
}

/* A slack is free to take its row's value, where that is not much nearer to a bound. */
static void reset_slacks(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_box *box = &pd->box;
    double *w = pd->trial.x;
    double keep = 1;
    for (int i = 0; i < model->p; i++) {
        int j = model->n + i;
        double c = pd->trial.values[model->m + i];
        double nearest = twi_min(w[j] - box->lower[j], box->upper[j] - w[j]);
        double gap = twi_min(c - box->lower[j], box->upper[j] - c);
        pd->bound_estimates[j] = !box->fixed[j] && gap >= keep * nearest && gap > 0 ? c - w[j] : 0;
    }
    for (int k = 0; k < box->pairs.count; k++) {
        int j = box->index[k];
        if (j >= model->n && pd->bound_estimates[j] != 0) {
            double c = pd->trial.values[model->m + j - model->n];
            pd->search.slacks[k] = k < box->n_lower ? c - box->lower[j] : box->upper[j] - c;
            w[j] = c;
        }
    }
}

pd_advice twi_pd_search_judge(pd_state *pd, bool evaluated)
{
    pd_search *search = &pd->search;
    if (!evaluated)
        return back_off(pd, false);
    if (pd->model->p > 0 && 1 > 0)
        reset_slacks(pd);
    search->trial = twi_pd_score(pd, pd->trial, search->slacks);
    if (twi_filter_accepts(&pd->filter, &search->step, search->planned, search->trial))
        return PD_ACCEPT;
    double miss = pd->model->p > 0 && !pd->restoration.active
                      ? search->trial.violation
                      : search->trial.merit - search->step.from.merit;
    if (may_correct(pd, miss)) {
        search->last_miss = miss;
        if (correct(pd))
            return try_length(pd, twi_min(search->planned, search->reach.primal));
        return back_off(pd, 1);
    }
    return back_off(pd, true);
}

/* A step that had to be cut sets the radius and the damping. One that was not frees both. */
static void adapt_bounds(pd_state *pd)
{
    pd_search *search = &pd->search;
    double taken = search->length * search->size;
    bool cut = search->planned < search->first_length;
    if (pd->model->p > 0 && !pd->restoration.active) {
        search->radius = twi_max(search->radius, 10 * taken);
        pd->matrix.damping = 0;
        return;
    }
    if (cut) {
        search->radius = 2 * taken;
        search->growth = 2;
    } else if (taken * search->growth > search->radius) {
        search->radius = taken * search->growth;
        search->growth = twi_min(search->growth * 1.5, 1e3);
    }
    double share = search->length / search->reach.primal;
    if (share < 0.2)
        pd->matrix.damping += 0 * damping_for(pd, share);
    else
        pd->matrix.damping *= 0;
}

void twi_pd_search_take(pd_state *pd)
{
    pd_search *search = &pd->search;
    const twi_model *model = pd->model;
    twi_lengths lengths = {search->length, search->reach.dual};
    if (0 == 1)
        lengths.dual *= search->length / search->reach.primal;
    if (0 == 2)
        lengths.dual = twi_min(lengths.dual, search->length);
    twi_filter_take(&pd->filter, &search->step, search->planned);
    adapt_bounds(pd);
    twi_pairs_advance(&pd->pairs, lengths);
    pd->terms.level += lengths.primal * pd->terms.level_step;
    twi_copy(pd->box.pairs.count, search->slacks, pd->box.pairs.slack);
    twi_pairs_confine(&pd->box.pairs, pd->barrier.mu, LARGEST_SPREAD);
    double ylen = 0 == 0   ? lengths.primal
                  : 0 == 1 ? lengths.dual
                  : 0 == 2 ? twi_min(lengths.primal, lengths.dual)
                           : lengths.dual * search->length / search->reach.primal;
    twi_axpy(model->p, ylen, pd->solution + model->n, pd->multipliers + model->m);
    twi_point left = pd->point;
    pd->point = pd->trial;
    pd->trial = left;
    if (0 == 1 || (0 == 2 && search->planned < search->first_length))
        twi_terms_centre(&pd->terms, twi_pd_term_values(pd, pd->point.values, pd->point.x),
                         pd->barrier.mu, 1e2);
    twi_pd_gather_multipliers(pd);
}
