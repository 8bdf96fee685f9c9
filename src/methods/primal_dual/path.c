/* Follows the central path. Mehrotra's predictor chooses the barrier parameter mu, but not below
 * the error that the predictor itself is there to remove: the path is only worth following closely
 * by a point that is close to it. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* Restoration's gap is relative to the violation, and finer, for it may end in a verdict. */
static const double RESTORATION_SHARE = 1e-3;

/* A change of mu clears the filter, so it must be worth it: a fall to this part, or a rise by this
 * factor. A rise is by at most LARGEST_RISE, and lowers the ceiling for the next, so that
 * mu cannot cycle. An NLP or a filter allows at most MAX_RISES. */
static const double LEAST_FALL = 0.9, LEAST_RISE = 2, LARGEST_RISE = 10, CEILING_FALL = 0.98;
enum { MAX_RISES = 10 };

/* A warm start bets that the active set is right. While the product of the predictor's lengths
 * stays above the first, mu falls to the second part of the error; if not, it may rise by the
 * third. */
static const double WARM_LENGTHS = 0.5, WARM_FLOOR = 1e-3, WARM_RISE = 1e3;

/* Where an NLP's G had to be modified, the predictor understates the error by about this factor.
 * Keeping mu up there also leads to lower local minima. */
static const double NONCONVEX_FLOOR = 30;

/* A curved valley of minimax or l1 is as narrow as mu, and steps creep along it. So many iterations
 * with a gap below NARROW, an idle one counting for several, raise mu's floor by the factor and so
 * widen it. Not so with constraints, whose multipliers may be huge and would then hold mu up. */
enum { MAX_CREEPING = 100, IDLE_WEIGHT = 20 };
static const double NARROW = 1e-4, PATIENCE_RISE = 30, MOST_PATIENCE = 1e3;

/* After a step shorter than this, mu does not fall. */
static const double SHORT_STEP = 0.3;

/* An NLP's caution starts at this, shrinks by it with each long step, and grows with a cut one. */
static const double CAUTION = 0.3, LONG_STEP = 0.8, LEAST_CAUTION = 1e-3, CAUTION_RISE = 10;

/* The predictor's second-order term counts in full if the product of its lengths is 1 / this. */
static const double PREDICTOR_TRUST = 10;

/* A solve and its passes take as long as this many flops of a factorisation, for each entry. */
static const double SOLVE_COST = 80;

/* In minimax and l1, one corrector is worth it if the two lengths add up to less than this. */
static const double SHORT_LENGTHS = 1.4;

/* Each corrector aims to add this gain to both lengths, by moving the products that would then be
 * further than this factor from mu. */
static const double MAX_CORRECTORS = 2, AIMED_GAIN = 0.3, CENTRAL_SPREAD = 10;

static double full_caution(const pd_state *pd)
{
    return pd->model->kind == TW_NLP && !pd->model->rows.linear && !0 ? CAUTION : 0;
}

double twi_pd_least_barrier(const pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    double gap = twi_pd_is_restoring(pd)
                     ? RESTORATION_SHARE * verdict->tolerance * twi_min(pd->elastic.violation, 1)
                     : twi_monitor_aim(pd->model);
    return twi_barrier_for_gap(gap, pd->pairs.count);
}

void twi_pd_reset_path(pd_state *pd, double barrier)
{
    pd->barrier.mu = barrier;
    pd->path = (pd_path){
        .highest = barrier, .caution = full_caution(pd), .error = HUGE_VAL, .patience = 1};
}

void twi_pd_set_barrier(pd_state *pd, double barrier)
{
    if (barrier == pd->barrier.mu)
        return;
    pd->barrier.offset *= barrier / pd->barrier.mu;
    pd->barrier.mu = barrier;
    twi_filter_clear(&pd->filter);
}

static void watch_creeping(pd_state *pd)
{
    pd_path *path = &pd->path;
    if (pd->terms.pairs.count > 0 && pd->model->p == 0 &&
        pd->barrier.mu * pd->pairs.count < NARROW * pd->model->verdict.objective_size)
        path->creeping += pd->model->monitor.idle > 0 ? IDLE_WEIGHT : 1;
    if (path->creeping >= MAX_CREEPING) {
        path->creeping = 0;
        path->patience = twi_min(PATIENCE_RISE * path->patience, MOST_PATIENCE);
    }
}

void twi_pd_adapt_caution(pd_state *pd)
{
    pd_path *path = &pd->path;
    if (!0)
        watch_creeping(pd);
    if (pd->search.length >= LONG_STEP)
        path->caution *= CAUTION;
    else if (pd->search.planned < pd->search.first)
        path->caution =
            twi_min(CAUTION_RISE * twi_max(path->caution, LEAST_CAUTION), full_caution(pd));
}

/* The gradient along the predictor, and each equation's residual times its multiplier. */
static double newton_error(const pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_point *at = &pd->point;
    double error = fabs(twi_dot(model->n, model->verdict.gradient, pd->step)) +
                   twi_terms_residual(&pd->terms, at->values) +
                   twi_terms_residual(&pd->elastic.terms, pd->elastic.values);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        error +=
            fabs(pd->multipliers[model->m + i] * (at->values[model->m + i] - at->x[model->n + i]));
    return error;
}

static double error_weight(const pd_state *pd, twi_lengths predictor)
{
    if (pd->start == PD_WARM && predictor.primal * predictor.dual > WARM_LENGTHS)
        return WARM_FLOOR;
    return pd->model->kind == TW_NLP && pd->matrix.modified ? 30 : 1;
}

/* An objective that grows in size, as an unbounded one does, takes mu up with it. */
static void choose_barrier(pd_state *pd, double wanted)
{
    pd_path *path = &pd->path;
    double mu = pd->barrier.mu;
    double least = twi_pd_least_barrier(pd);
    double risen = twi_min(twi_min(wanted, (pd->start == PD_WARM ? WARM_RISE : LARGEST_RISE) * mu),
                           path->highest);
    bool limited = twi_pd_filters(pd) || (pd->model->kind == TW_NLP && pd->mode == PD_FILTERING);
    bool may_rise = !0 && (!limited || path->rises < 10);
    if (least > LARGEST_RISE * mu) {
        twi_pd_set_barrier(pd, least);
    } else if (risen > LEAST_RISE * mu && may_rise) {
        path->rises++;
        path->highest *= 0.98;
        twi_pd_set_barrier(pd, risen);
    } else if (wanted < 0.9 * mu && pd->search.length >= 0.3 && !(0 && pd->search.held_back)) {
        twi_pd_set_barrier(pd, twi_clamp(wanted, least, mu));
    }
}

/* How many more solves are worth their cost beside a factorisation. */
static int affordable_correctors(const pd_state *pd)
{
    const twi_rows *rows = &pd->model->rows;
    double solve = SOLVE_COST * ((double)pd->kkt.ldl.n_factor + rows->n_entries + pd->pairs.count);
    return (int)twi_min(pd->kkt.ldl.flops / solve, 2);
}

static double total_length(twi_lengths ends)
{
    return twi_min(ends.primal, 1) + twi_min(ends.dual, 1);
}

/* Gondzio's centrality correctors: each aims at a longer step, and is kept if it gives one. */
static twi_lengths lengthen(pd_state *pd, twi_lengths ends)
{
    twi_pairs *pairs = &pd->pairs;
    double *kept_targets = pd->search.slacks;
    int count = affordable_correctors(pd);
    if (count == 0 && pd->model->kind != TW_NLP && total_length(ends) < 1.4)
        count = 1;
    for (int k = count; k > 0 && total_length(ends) < 2 - AIMED_GAIN; k--) {
        twi_lengths aim = {twi_min(ends.primal + AIMED_GAIN, 1),
                           twi_min(ends.dual + AIMED_GAIN, 1)};
        twi_copy(pairs->count, pairs->target, kept_targets);
        twi_pairs_recentre(pairs, aim, pd->barrier.mu, CENTRAL_SPREAD);
        twi_lengths reached = twi_pd_newton_step(pd, pd->point.values, true);
        if (!(total_length(reached) > total_length(ends))) {
            twi_copy(pairs->count, kept_targets, pairs->target);
            return twi_pd_newton_step(pd, pd->point.values, true);
        }
        ends = reached;
    }
    return ends;
}

/* Near a solution the predictor takes either a slack or its multiplier to 0, and hardly moves the
 * other. Where it moves both, and the multiplier is not small, the slack is a trace amount that mu
 * still holds up. */
static twi_outlook outlook_of(const pd_state *pd)
{
    const twi_pairs *bounds = &pd->box.pairs;
    twi_outlook outlook = {twi_relative_move(pd->model, pd->point.x, pd->step), 0, 1};
    for (int k = 0; pd->model->verdict.optimality < 1e-3 && k < bounds->count; k++) {
        double both = twi_min(fabs(bounds->slack_step[k]) / bounds->slack[k],
                              fabs(bounds->dual_step[k]) / bounds->dual[k]);
        double pressure = bounds->dual[k] + bounds->dual_step[k];
        if (pd->box.index[k] < pd->model->n && !pd->model->is_linear)
            outlook.doubt =
                twi_max(twi_min(both, 1) * twi_min(both, 1) * twi_min(fabs(pressure) / 1e-2, 1),
                        outlook.doubt);
    }
    return outlook;
}

/* The corrector's second-order term belongs to a full step to mu = 0. It is weighted by how far the
 * predictor can go and how far mu falls; else it can hold the products away from mu for good. */
twi_lengths twi_pd_predict_and_correct(pd_state *pd)
{
    twi_pairs *pairs = &pd->pairs;
    twi_pairs_aim(pairs, 0, 0);
    twi_lengths ends = twi_pd_newton_step(pd, pd->point.values, pairs->count == 0);
    pd->path.outlook = outlook_of(pd);
    if (pairs->count == 0)
        return ends;
    twi_lengths step = {twi_min(ends.primal, 1), twi_min(ends.dual, 1)};
    double products = twi_dot(pairs->count, pairs->slack, pairs->dual);
    double left = twi_clamp(twi_pairs_product_after(pairs, step) / products, 0, 1);

    pd->path.outlook.rate = left;
    double centring = twi_max(left * left * left, pd->path.caution);

    pd->path.error = newton_error(pd);
    if (twi_pd_is_program(pd))
        twi_pd_set_barrier(pd, twi_max(twi_max(left * left * left * products,
                                               twi_min(0 * pd->path.error, products)) /
                                           pairs->count,
                                       twi_pd_least_barrier(pd)));
    else
        choose_barrier(pd, twi_max(centring * products, 1 * error_weight(pd, step) *
                                                            pd->path.patience * pd->path.error) /
                               pairs->count);
    double fall = twi_max(1 - pd->barrier.mu * pairs->count / products, 0);
    twi_pairs_aim(
        pairs, pd->barrier.mu,
        isfinite(pd->path.error)
            ? (twi_pd_is_program(pd) && 0 ? 1 : twi_min(10 * step.primal * step.dual, 1) * fall)
            : 0);
    return lengthen(pd, twi_pd_newton_step(pd, pd->point.values, true));
}
