#include "methods/primal_dual/state.h"

#include <float.h>
#include <math.h>

/* A step goes at least this part of the way to the boundary, and more as the solution nears. */
static const double BOUNDARY_SHARE = 0.95;

enum { MAX_CORRECTIONS = 2 };

/* No multiplier of a bound strays further than this factor from its central value. */
static const double LARGEST_SPREAD = 1e10;

static twi_barrier elastic_barrier(const pd_state *pd)
{
    return (twi_barrier){.kind = TW_L1, .count = pd->elastic.terms.count, .mu = pd->barrier.mu};
}

twi_score twi_pd_score(pd_state *pd, twi_point at, const double *box_slacks)
{
    const twi_model *model = pd->model;
    double *slacks = pd->search.slacks + pd->box.pairs.count;
    twi_barrier elastic = elastic_barrier(pd);
    twi_score score = {0};
    score.merit = twi_barrier_value(&pd->barrier, at.values, slacks) +
                  twi_barrier_value(&elastic, twi_pd_elastic_values(pd, at.values, at.x),
                                    slacks + pd->terms.pairs.count) -
                  pd->barrier.mu * twi_log_sum(pd->box.pairs.count, box_slacks);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        score.violation += fabs(at.values[model->m + i] - at.x[model->n + i]);
    return score;
}

/* Right after twi_pd_score at the iterate, whose central slacks it uses. */
static double merit_slope(pd_state *pd)
{
    const double *slacks = pd->search.slacks + pd->box.pairs.count;
    twi_barrier elastic = elastic_barrier(pd);
    return twi_barrier_slope(&pd->barrier, slacks, pd->change) +
           twi_barrier_slope(&elastic, slacks + pd->terms.pairs.count, pd->elastic.work) +
           pd->barrier.mu * twi_box_slope(&pd->box);
}

double twi_pd_merit_size(const pd_state *pd)
{
    return pd->mode == PD_RESTORING ? pd->restoration.violation : pd->model->verdict.objective_size;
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
    if (pd->box.pairs.count == 0 && pd->search.reach.primal < 0.3)
        pd->search.reach.primal = twi_min(1 * pd->search.reach.primal, 1);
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
    search->step.noise.merit =
        10 * DBL_EPSILON * fabs(search->step.from.merit) +
        (pd->mode == PD_RESTORING
             ? 0
             : 0.25 * model->verdict.noise +
                   1e-3 * twi_min(model->options.tolerance, 1e-8) * model->verdict.objective_size);
    search->step.noise.violation = 10 * DBL_EPSILON * twi_norm_1(model->p, pd->point.x + model->n) +
                                   1e-3 * model->options.tolerance;
    if (search->step.from.violation <= search->step.noise.violation) {
        search->step.noise.merit +=
            2 * search->step.from.violation * twi_norm_inf(model->p, pd->multipliers + model->m);
        search->step.from.violation = 0;
    }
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
    if (pd->pairs.count > pd->box.pairs.count) {
        twi_pd_centre(pd, 1e2);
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
        } else if (excess > 3 && tries < 4 && (pd->model->p == 0 || pd->mode != PD_FILTERING)) {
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
    if (pd->model->p > 0 && 1 > 0 && (pd->mode == PD_FILTERING || 1))
        reset_slacks(pd);
    search->trial = twi_pd_score(pd, pd->trial, search->slacks);
    twi_score eased = search->trial;
    if (pd->model->p == 0 && search->corrections >= 0)
        eased.merit -= 0 * twi_max(search->reference - pd->model->verdict.objective, 0);
    if (twi_filter_accepts(&pd->filter, &search->step, search->planned, eased))
        return PD_ACCEPT;
    double miss = pd->model->p > 0 && pd->mode == PD_FILTERING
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
    if (pd->idle_iterations > 0 && 1) {
        pd->matrix.damping = twi_max(10 * pd->matrix.damping, 1e-8);
        return;
    }
    bool cut = search->planned < search->first_length;
    if (pd->model->p > 0 && pd->mode == PD_FILTERING) {
        search->radius = twi_max(search->radius, 10 * taken);
        pd->matrix.damping = 0;
        return;
    }
    if (cut) {
        search->radius = 4 * taken;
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
    if (search->planned < search->first_length)
        pd->matrix.last_flip = twi_min(pd->matrix.last_flip * 1, 0.7);
    double objective = model->verdict.objective;
    search->reference = search->reference == -HUGE_VAL
                            ? objective
                            : objective + 0.5 * (search->reference - objective);
    search->last_share = search->length;
    if (search->length >= 0.8 && (!0 || search->corrections == 0))
        search->caution *= 0.3;
    else if (search->planned < search->first_length || 0)
        search->caution =
            twi_min((pd->model->kind == TW_NLP ? 0.3 : 0), twi_max(search->caution, 1e-3) * 10);
    if (1 > 1 || 1 > 1) {
        twi_pairs *t = &pd->terms.pairs;
        twi_pairs_advance(&pd->box.pairs, lengths);
        double dl = twi_min(lengths.dual * 1, twi_max(lengths.dual, 0 ? lengths.primal : 1));
        double keep = 0.1;
        for (int k = 0; k < t->count; k++) {
            double s = t->slack[k] + lengths.primal * t->slack_step[k],
                   u = t->dual[k] + dl * t->dual_step[k];
            t->slack[k] = s > 0 ? s : keep * t->slack[k];
            t->dual[k] = u > 0 ? u : keep * t->dual[k];
        }
        int c = pd->terms.count;
        if (pd->terms.kind == TW_L1)
            for (int k = 0; k < c; k++) {
                double q = t->dual[k] + t->dual[c + k];
                t->dual[k] /= q;
                t->dual[c + k] /= q;
            }
        else
            twi_scale(t->count, 1 / twi_sum(t->count, t->dual), t->dual);
    } else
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
        twi_pd_centre(pd, 1e2);
    pd->stepped = true;
    twi_pd_gather_multipliers(pd);
    pd->stepped = false;
}
