/* Follows the central path. Mehrotra's predictor chooses the barrier parameter mu, but not below
 * the error that the predictor itself is there to remove: the path is only worth following closely
 * by a point that is close to it. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* Restoration's gap is relative to the violation, and finer, for it may end in a verdict. */
static const double RESTORATION_SHARE = 1e-3;

/* A solve and its passes take as long as this many flops of a factorisation, for each entry. */
static const double SOLVE_COST = 80;

/* Gondzio's: a corrector aims to add this gain to both lengths, by moving the products that would
 * then be further than this factor from mu. */
static const double AIMED_GAIN = 0.3, CENTRAL_SPREAD = 10;

/* Weakly active bounds are hastened below this optimality, if the products are to fall by this
 * part. */
static const double HASTY_ERROR = 1e-2, STEEP_FALL = 0.9;

/* Trace amounts are sought below this optimality, and in full behind a multiplier of this size. */
static const double NEAR_SOLUTION = 1e-3, TELLING_MULTIPLIER = 1e-2;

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
    pd->mu = barrier;
    pd->path = (pd_path){.highest = barrier, .error = HUGE_VAL, .last_optimality = HUGE_VAL};
}

void twi_pd_set_barrier(pd_state *pd, double barrier)
{
    if (barrier == pd->mu)
        return;
    pd->mu = barrier;
    twi_filter_clear(&pd->filter);
}

void twi_pd_aim(pd_state *pd, double barrier, double correction)
{
    twi_pairs_aim(&pd->pairs, barrier, correction);
    twi_terms_aim(pd->terms, correction);
}

/* A short first step shows that the given kinks do not hold. The terms are then centred anew, for a
 * far larger mu: an iteration could only creep there. */
bool twi_pd_widen_warm_start(pd_state *pd, double *barrier)
{
    twi_lengths reach = pd->search.reach;
    double wider = pd->tuning.warm_widening * *barrier;
    if (pd->start != PD_WARM || pd->model->result.iterations > 0 || !twi_pd_has_kinks(pd) ||
        twi_min(reach.primal, reach.dual) >= pd->tuning.short_step || wider > pd->path.highest)
        return false;
    pd->mu = *barrier = twi_max(wider, pd->mu);
    twi_pd_centre(pd, 1);
    return true;
}

/* Near a solution the predictor takes either a slack or its multiplier to 0, and hardly moves the
 * other. Where it moves both, and the multiplier is not small, the slack is a trace amount that mu
 * still holds up. */
static double trace_error(const pd_state *pd)
{
    const twi_pairs *bounds = &pd->box.pairs;
    double error = 0;
    if (pd->model->is_linear || twi_pd_is_program(pd) ||
        pd->model->verdict.optimality >= NEAR_SOLUTION)
        return 0;
    for (int k = 0; k < bounds->count; k++) {
        double both = twi_min(fabs(bounds->slack_step[k]) / bounds->slack[k],
                              fabs(bounds->dual_step[k]) / bounds->dual[k]);
        double pressure = fabs(bounds->dual[k] + bounds->dual_step[k]) / TELLING_MULTIPLIER;
        if (pd->box.index[k] < pd->model->n)
            error = twi_max(twi_min(both * both, 1) * twi_min(pressure, 1), error);
    }
    return error;
}

/* The step to mu = 0. Returns its lengths to the boundary, and at most 1. */
twi_lengths twi_pd_predict(pd_state *pd)
{
    twi_pd_aim(pd, 0, 0);
    twi_lengths ends = twi_pd_newton_step(pd, pd->point.values, pd->pairs.count == 0);
    pd->path.outlook = (twi_outlook){.move = twi_relative_move(pd->model, pd->point.x, pd->step),
                                     .trace_error = trace_error(pd),
                                     .rate = 1};
    return pd->pairs.count == 0 ? ends
                                : (twi_lengths){twi_min(ends.primal, 1), twi_min(ends.dual, 1)};
}

/* The gradient along the predictor, and each equation's residual times its multiplier. */
static double newton_error(const pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_point *at = &pd->point;
    double error = fabs(twi_dot(model->n, model->verdict.gradient, pd->step)) +
                   twi_terms_residual(pd->terms, at->values) +
                   twi_terms_residual(&pd->elastic.terms, pd->elastic.values);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        error +=
            fabs(pd->multipliers[model->m + i] * (at->values[model->m + i] - at->x[model->n + i]));
    return error;
}

/* An objective that grows in size, as an unbounded one does, takes mu up with it. A step that
 * is cut, or damped into a narrow radius, makes the solution seem nearer than it is, so mu does not
 * fall then. */
static void move_barrier_towards(pd_state *pd, double wanted)
{
    const twi_tuning *tuning = &pd->tuning;
    pd_path *path = &pd->path;
    double mu = pd->mu;
    double least = twi_pd_least_barrier(pd);
    double risen = twi_min(twi_min(wanted, tuning->largest_rise * mu), path->highest);
    bool limited = pd->mode == PD_FILTERING && (pd->model->p > 0 || !twi_pd_has_kinks(pd));
    bool held = pd->search.length < tuning->short_step ||
                (pd->region.is_binding && pd->region.radius < tuning->narrow_radius);
    if (least > tuning->largest_rise * mu) {
        twi_pd_set_barrier(pd, least);
    } else if (risen > tuning->least_rise * mu && !(limited && path->rises >= tuning->most_rises)) {
        path->rises++;
        twi_pd_set_barrier(pd, risen);
    } else if (wanted < tuning->least_fall * mu && !held) {
        twi_pd_set_barrier(pd, twi_clamp(wanted, least, mu));
    }
}

/* With s'u the sum of the products, and rho the part of it that the predictor leaves, mu is
 * max(rho^3 s'u, the Newton error) for each pair. A program's path cannot mislead, so it takes the
 * first as it is. */
void twi_pd_choose_barrier(pd_state *pd, twi_lengths predictor)
{
    const twi_pairs *pairs = &pd->pairs;
    pd_path *path = &pd->path;
    path->products = twi_dot(pairs->count, pairs->slack, pairs->dual);
    double after =
        twi_pairs_product_after(pairs, predictor) + twi_terms_product_after(pd->terms, predictor);
    double left = twi_clamp(after / path->products, 0, 1);
    double gap = left * left * left * path->products;
    path->outlook.rate = left;
    path->error = newton_error(pd);
    if (twi_pd_is_program(pd)) {
        twi_pd_set_barrier(pd, twi_max(gap / pairs->count, twi_pd_least_barrier(pd)));
        return;
    }
    bool holds =
        pd->start == PD_WARM && predictor.primal * predictor.dual > pd->tuning.warm_lengths;
    double weight = holds ? pd->tuning.warm_floor : pd->tuning.error_floor;
    move_barrier_towards(pd, twi_max(gap, weight * path->error) / pairs->count);
}

static double total_length(twi_lengths ends)
{
    return twi_min(ends.primal, 1) + twi_min(ends.dual, 1);
}

/* How many more solves are worth their cost beside a factorisation. */
static int count_correctors(const pd_state *pd, twi_lengths ends)
{
    const twi_rows *rows = &pd->model->rows;
    double solve = SOLVE_COST * ((double)pd->kkt.ldl.n_factor + rows->n_entries + pd->pairs.count);
    int count = (int)twi_min(pd->kkt.ldl.flops / solve, pd->tuning.most_correctors);
    bool short_fit = twi_pd_has_kinks(pd) && total_length(ends) < pd->tuning.short_lengths;
    return count == 0 && short_fit ? 1 : count;
}

/* Gondzio's centrality correctors: each aims at a longer step, and is kept if it gives one. */
static twi_lengths lengthen(pd_state *pd, twi_lengths ends)
{
    twi_pairs *pairs = &pd->pairs;
    double *kept_targets = pd->search.slacks;
    for (int k = count_correctors(pd, ends); k > 0 && total_length(ends) < 2 - AIMED_GAIN; k--) {
        twi_lengths aim = {twi_min(ends.primal + AIMED_GAIN, 1),
                           twi_min(ends.dual + AIMED_GAIN, 1)};
        twi_copy(pairs->count, pairs->target, kept_targets);
        twi_pairs_recentre(pairs, aim, pd->mu, CENTRAL_SPREAD);
        twi_lengths reached = twi_pd_newton_step(pd, pd->point.values, true);
        if (!(total_length(reached) > total_length(ends))) {
            twi_copy(pairs->count, kept_targets, pairs->target);
            return twi_pd_newton_step(pd, pd->point.values, true);
        }
        ends = reached;
    }
    return ends;
}

/* The corrector's second-order term belongs to a full step to mu = 0. It is weighted by how far the
 * predictor can go and how far mu falls; else it can hold the products away from mu for good.
 * Lest it do so all the same, every other idle iteration goes without. */
twi_lengths twi_pd_correct(pd_state *pd, twi_lengths predictor)
{
    double fall = twi_max(1 - pd->mu * pd->pairs.count / pd->path.products, 0);
    double trust = twi_min(pd->tuning.predictor_trust * predictor.primal * predictor.dual, 1);
    bool curved = !pd->model->is_linear || pd->model->objective.is_curved;
    bool plain = !isfinite(pd->path.error) || pd->model->monitor.idle % 2 == 1;
    twi_pd_aim(pd, pd->mu, plain ? 0 : trust * fall);
    if (!plain && curved && pd->model->verdict.optimality < HASTY_ERROR && fall > STEEP_FALL &&
        twi_min(predictor.primal, predictor.dual) > pd->tuning.short_step)
        twi_pairs_hasten(&pd->box.pairs, pd->tuning.haste * fall);
    return lengthen(pd, twi_pd_newton_step(pd, pd->point.values, true));
}
