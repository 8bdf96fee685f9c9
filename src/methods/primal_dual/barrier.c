/* Mehrotra's predictor chooses mu, but not below the error that the predictor itself is there to
 * remove: the path is only worth following closely by a point that is close to it. So mu follows
 * the measured error, up as well as down. */
#include "methods/primal_dual/barrier.h"

#include "methods/primal_dual/room.h"

/* A smooth objective's first mu, over its size. */
static const double SMOOTH_BARRIER = 0.1;

/* A fit's first mu, over a term's size. Its first steps are then those of least squares. */
static const double FIT_BARRIER = 30;

/* A change of mu clears the filter, so a fall must be to this fraction, and a rise twofold. */
static const double LEAST_FALL = 0.9;

/* mu rises by at most this factor in a step. */
static const double LARGEST_RISE = 10;

/* mu falls to no less than this times the error in a step; on a convex problem, to a tenth of it.
 */
static const double STEEPEST_FALL = 1e-2;

/* The factor by which mu rises if the terms are too stiff. */
static const double SOFTENING = 1e6;

/* The weight of the error at a warm start whose active set holds. */
static const double WARM_WEIGHT = 1e-3;

/* Mehrotra's second-order term is weighted by this times the predictor's two lengths, up to 1. */
static const double PREDICTOR_TRUST = 10;

/* Degenerate bounds are extrapolated by this fraction of the way to 0. */
static const double EXTRAPOLATION = 0.8;

/* An iterate of this optimality is near a solution. */
static const double NEAR_SOLUTION = 1e-2;

/* Gondzio's correctors: at most so many, each aiming to add this much to both lengths. */
static const double MOST_CORRECTORS = 2, AIMED_GAIN = 0.3;

void twi_pd_barrier_start(pd_barrier *barrier, double mu)
{
    barrier->mu = barrier->before = twi_max(mu, TWI_NEGLIGIBLE);
    barrier->error = HUGE_VAL;
    barrier->motion = (twi_motion){.move = !barrier->system->iterate->problem->is_warm &&
                                           !twi_pd_is_flat(barrier->system->iterate)};
}

/* In a mixture of losses, a large mu would give the smooth pieces all the say. */
double twi_pd_cold_barrier(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    const twi_objective *objective = &model->objective;
    const twi_point *at = &iterate->point;
    if (!twi_pd_has_kinks(iterate)) {
        double size = objective->is_fit ? fabs(twi_objective_value(objective, at->values)) : 1;
        return SMOOTH_BARRIER * (size > 0 ? twi_min(size, 1) : 1);
    }
    twi_rows_multiply_sizes(&model->rows, TWI_TERMS, at->jacobian, model->gate.length,
                            iterate->row_work);
    twi_extent extent = twi_objective_size(objective, at->values, iterate->row_work);
    if (extent.size == 0 || model->p > 0)
        extent.size = twi_max(extent.size, SMOOTH_BARRIER * extent.parts);
    return (objective->n_pieces > 1 ? 1 : FIT_BARRIER) * extent.size / objective->n_pairs;
}

/* The damped barrier leaves an error in the gradient too, so an acceptable point that makes no
 * progress needs less. So does one whose only error is its violation: where there is no interior,
 * that is of the size of the slacks. Restoration's gap is relative to the violation, and finer, for
 * it may end in a verdict. */
static double least_barrier(const pd_iterate *iterate, double mu)
{
    const twi_model *model = iterate->model;
    const twi_verdict *verdict = &model->verdict;
    bool is_held = model->progress.idle > 0 && twi_verdict_is_acceptable(verdict);
    double least = twi_least_barrier(model, iterate->pairs.count) * (is_held ? STEEPEST_FALL : 1);
    if (!twi_pd_is_restoring(iterate))
        return verdict->optimality <= verdict->tolerance && !twi_verdict_is_solved(verdict)
                   ? twi_clamp(STEEPEST_FALL * mu, verdict->tolerance * least, least)
                   : least;
    double gap = model->options.tolerance * TWI_LEAST_SIZE *
                 twi_clamp(twi_pd_violation(iterate, iterate->point), DBL_EPSILON, 1);
    return SMOOTH_BARRIER * gap / iterate->pairs.count;
}

static twi_lengths step_towards(pd_barrier *barrier, double mu, bool refine)
{
    return twi_pd_newton_step(barrier->system, barrier->system->iterate->point.values, mu, refine);
}

static void aim(pd_iterate *iterate, double mu, double correction)
{
    twi_pairs_aim(&iterate->pairs, mu, correction);
    twi_terms_aim(iterate->terms, correction);
    twi_terms_aim(&twi_pd_composite(iterate)->terms, correction);
}

twi_lengths twi_pd_plain_step(pd_barrier *barrier)
{
    aim(barrier->system->iterate, barrier->mu, 0);
    return step_towards(barrier, barrier->mu, true);
}

/* The gradient along the predictor, and what it removes of each equation's residual times that
 * equation's multiplier. */
static double newton_error(const pd_iterate *iterate, double dual_proximal)
{
    const twi_model *model = iterate->model;
    const twi_point *at = &iterate->point;
    double error = fabs(twi_dot(model->n, model->verdict.gradient, iterate->step)) +
                   twi_terms_residual(iterate->terms, at->values) +
                   twi_composite_residual(twi_pd_composite(iterate), at->values) +
                   twi_terms_residual(&iterate->elastic.terms, iterate->elastic.values);
    for (int i = 0; twi_pd_has_filter(iterate) && i < model->p; i++)
        error +=
            fabs(iterate->multipliers[model->m + i] *
                 (twi_pd_residual(model, *at, i) - dual_proximal * iterate->multiplier_step[i]));
    return error;
}

/* A rise is no further than to the mean product, nor for a smooth objective than to the first mu
 * for its size. Where the rows fail inside the bounds, it would push x there. */
static double highest_barrier(const pd_barrier *barrier, double products)
{
    const pd_iterate *iterate = barrier->system->iterate;
    double highest = twi_min(LARGEST_RISE * barrier->before, products / iterate->pairs.count);
    if (!twi_pd_has_kinks(iterate))
        highest =
            twi_min(highest, SMOOTH_BARRIER * twi_max(iterate->model->verdict.objective_size, 1));
    return iterate->problem->is_cautious ? 0 : highest;
}

/* With s'u the sum of the products, and rho the fraction of it that the predictor leaves, mu is
 * max(rho^3 s'u, the Newton error) for each pair. That error counts for nothing where the path
 * cannot mislead. An objective that grows, as an unbounded one does, takes the
 * least mu up with it.
 */
static void choose(pd_barrier *barrier, twi_lengths predictor, double products, bool holds)
{
    const pd_iterate *iterate = barrier->system->iterate;
    bool follows_path = iterate->policy.follows_path;
    double after = twi_pairs_product_after(&iterate->pairs, predictor) +
                   twi_terms_product_after(iterate->terms, predictor) +
                   twi_terms_product_after(&twi_pd_composite(iterate)->terms, predictor);
    double left = twi_clamp(after / products, 0, 1);
    bool keeps_active_set = iterate->problem->is_warm && 2 * predictor.primal * predictor.dual > 1;
    double weight = follows_path ? 0 : keeps_active_set ? WARM_WEIGHT : 1;
    barrier->error = newton_error(iterate, barrier->system->kkt.dual_proximal);
    double wanted = twi_max(left * left * left * products, weight * barrier->error);
    double least = least_barrier(iterate, barrier->before);
    double mu = barrier->before;
    double error = twi_pd_is_restoring(iterate) ? 0 : twi_verdict_error(&iterate->model->verdict);
    double lowest = STEEPEST_FALL / (follows_path ? LARGEST_RISE : 1) * twi_min(error, 1) * mu;
    wanted = twi_max(wanted / iterate->pairs.count, twi_max(least, lowest));
    if (follows_path || least > LARGEST_RISE * mu)
        barrier->mu = follows_path ? wanted : least;
    else if (wanted > 2 * mu)
        barrier->mu = twi_min(wanted, twi_max(highest_barrier(barrier, products), mu));
    else
        barrier->mu = wanted < LEAST_FALL * mu && !holds ? wanted : mu;
}

static double total_length(twi_lengths ends)
{
    return twi_min(ends.primal, 1) + twi_min(ends.dual, 1);
}

/* Gondzio's centrality correctors: each aims at a longer step, and is kept if it gives one. There
 * are as many as cost no more than a factorisation, and at least one in a fit with a short step. */
static twi_lengths lengthen(pd_barrier *barrier, twi_lengths ends)
{
    pd_iterate *iterate = barrier->system->iterate;
    twi_pairs *pairs = &iterate->pairs;
    bool is_short_fit = twi_pd_has_kinks(iterate) && total_length(ends) < 2 - 2 * AIMED_GAIN;
    int count =
        (int)twi_clamp(twi_pd_solves_per_factor(barrier->system), is_short_fit, MOST_CORRECTORS);
    for (; count > 0 && total_length(ends) < 2 - AIMED_GAIN; count--) {
        twi_lengths aimed = {twi_min(ends.primal + AIMED_GAIN, 1),
                             twi_min(ends.dual + AIMED_GAIN, 1)};
        twi_copy(pairs->count, pairs->target, iterate->trial_slacks);
        twi_pairs_recentre(pairs, aimed, barrier->mu, LARGEST_RISE);
        twi_lengths reached = step_towards(barrier, barrier->mu, true);
        if (!(total_length(reached) > total_length(ends))) {
            twi_copy(pairs->count, iterate->trial_slacks, pairs->target);
            return step_towards(barrier, barrier->mu, true);
        }
        ends = reached;
    }
    return ends;
}

/* Mehrotra's second-order term belongs to a full step to mu = 0. It is weighted by how far the
 * predictor can go and how far mu falls, and left out at every third idle step: otherwise it can
 * hold the products away from mu for good. */
static twi_lengths correct(pd_barrier *barrier, twi_lengths predictor, double products)
{
    pd_iterate *iterate = barrier->system->iterate;
    const twi_model *model = iterate->model;
    double fall = twi_max(1 - barrier->mu * iterate->pairs.count / products, 0);
    double trust = twi_min(PREDICTOR_TRUST * predictor.primal * predictor.dual, 1);
    bool is_curved = !twi_pd_is_linear(iterate->problem->forms) || model->objective.is_curved;
    if (!isfinite(barrier->error) || model->progress.idle % 3 == 2)
        fall = 0;
    aim(iterate, barrier->mu, trust * fall);
    if (is_curved && model->verdict.optimality < NEAR_SOLUTION && fall > LEAST_FALL &&
        twi_min(predictor.primal, predictor.dual) > TWI_PD_SHORT_STEP)
        twi_pairs_extrapolate(&iterate->box.pairs, EXTRAPOLATION * fall);
    return lengthen(barrier, step_towards(barrier, barrier->mu, true));
}

/* Near a solution the predictor takes either a slack or its multiplier to 0, and hardly moves the
 * other. Where it moves both, and the multiplier is not small, the slack is a trace amount that mu
 * still holds up. */
static twi_motion motion_of(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    const twi_pairs *bounds = &iterate->box.pairs;
    twi_motion motion = {.move = twi_relative_move(model, iterate->point.x, iterate->step)};
    if (model->verdict.optimality >= NEAR_SOLUTION ||
        (twi_pd_is_linear(iterate->problem->forms) && !model->objective.is_curved))
        return motion;
    for (int k = 0; k < bounds->count; k++) {
        double both = twi_min(twi_min(fabs(bounds->slack_step[k]) / bounds->slack[k],
                                      fabs(bounds->dual_step[k]) / bounds->dual[k]),
                              1);
        double pressure = twi_min(fabs(bounds->dual[k] + bounds->dual_step[k]) / NEAR_SOLUTION, 1);
        motion.is_degenerate |= both > TWI_PD_SHORT_STEP;
        if (iterate->box.index[k] < model->n && iterate->policy.has_radius)
            motion.trace_error = twi_max(both * both * pressure, motion.trace_error);
    }
    return motion;
}

twi_lengths twi_pd_follow_path(pd_barrier *barrier, bool holds)
{
    pd_iterate *iterate = barrier->system->iterate;
    const twi_pairs *pairs = &iterate->pairs;
    aim(iterate, 0, 0);
    twi_lengths ends = step_towards(barrier, 0, pairs->count == 0);
    barrier->motion = motion_of(iterate);
    if (pairs->count == 0)
        return ends;
    twi_lengths predictor = {twi_min(ends.primal, 1), twi_min(ends.dual, 1)};
    double products = twi_dot(pairs->count, pairs->slack, pairs->dual);
    choose(barrier, predictor, products, holds);
    return correct(barrier, predictor, products);
}

void twi_pd_recentre(pd_barrier *barrier, double mu)
{
    barrier->mu = barrier->before = twi_max(mu, barrier->mu);
    twi_pd_fit_room(barrier->system->iterate, barrier->mu);
    twi_pd_centre(barrier->system->iterate, barrier->mu, 1);
}

/* A linear fit's terms may be so stiff at this mu that the rest of the gradient is lost in their
 * rounding. The gap is then closed, and the error stays. mu rises, further each time. */
void twi_pd_barrier_review(pd_barrier *barrier)
{
    pd_iterate *iterate = barrier->system->iterate;
    const twi_verdict *verdict = &iterate->model->verdict;
    int idle = iterate->model->progress.idle;
    barrier->before = barrier->mu;
    if (iterate->terms->n_pairs == 0 || iterate->policy.has_radius || idle % 4 != 2 ||
        twi_verdict_is_acceptable(verdict) ||
        verdict->gap >= NEAR_SOLUTION * verdict->optimality * verdict->objective_size)
        return;
    double softer = barrier->mu * pow(SOFTENING, (idle + 2) / 4.0);
    barrier->before = barrier->mu = twi_min(softer, twi_pd_cold_barrier(iterate));
    twi_pd_fit_room(iterate, barrier->mu);
    twi_pd_centre(iterate, barrier->mu, TWI_PD_SPREAD);
}
