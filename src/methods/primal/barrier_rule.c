/* How mu falls: by the papers' procedures down to their floor, and then as far as the tolerance
 * needs. */
#include "methods/primal/state.h"

#include <math.h>

/* The published defaults. */
static const double FIRST_BARRIER = 1;
static const struct {
    tw_barrier_update update;
    double rate, threshold, largest_gradient, floor;
} DEFAULTS[] = {
    [TW_METHOD_PRIMAL_LINE_SEARCH] = {TW_BARRIER_UPDATE_EVERY_STEP, 0.85, 0.1, HUGE_VAL, 1e-10},
    [TW_METHOD_PRIMAL_TRUST_REGION] = {TW_BARRIER_UPDATE_WHEN_CENTRED, 0.85, 0.01, HUGE_VAL, 1e-8},
    [TW_METHOD_SMOOTHING] = {TW_BARRIER_UPDATE_EVERY_STEP, 0.95, 0.1, 1, 1e-6},
};

/* Procedure A's sigma: below about 1 / sigma, mu falls like a harmonic sequence. */
static const double HARMONIC = 100;

/* Below the floor, mu falls by CUT whenever Newton's step promises at most CENTRED times mu. It
 * ends where its own duality gap is this fraction of the one allowed. */
static const double CUT = 0.1, CENTRED = 0.1, GAP_FRACTION = 0.25;

/* Keeps mu squared from underflow. */
static const double LEAST_BARRIER = 1e-100;

/* The duality gap at the merit's minimiser is at most this many times mu. */
double twi_primal_gap_per_mu(const twi_merit *merit)
{
    double sides = merit->sides.count;
    return merit->smoothing ? 1 + log(sides) : sides;
}

static double final_barrier(const primal_state *primal)
{
    double least = primal->model->options.least_barrier > 0 ? primal->rule.floor : LEAST_BARRIER;
    double allowed = twi_progress_aim(&primal->model->progress, &primal->model->verdict);
    return twi_max(GAP_FRACTION * allowed / twi_primal_gap_per_mu(&primal->merit), least);
}

static void set_barrier(primal_state *primal, double mu)
{
    primal->merit.mu = twi_max(mu, LEAST_BARRIER);
    primal->merit.terms->pieces->offset = 0;
    twi_merit_expand(&primal->merit, primal->point);
}

static primal_rule choose_rule(const tw_options *options, double scale)
{
    tw_method method = options->method;
    primal_rule rule = {options->barrier_update, options->barrier_factor,
                        DEFAULTS[method].largest_gradient, scale * options->least_barrier};
    if (rule.update == TW_BARRIER_UPDATE_AUTO)
        rule.update = DEFAULTS[method].update;
    if (rule.factor == 0)
        rule.factor = rule.update == TW_BARRIER_UPDATE_EVERY_STEP ? DEFAULTS[method].rate
                                                                  : DEFAULTS[method].threshold;
    if (rule.floor == 0)
        rule.floor = DEFAULTS[method].floor;
    return rule;
}

/* The mu that a warm start's multipliers suggest, by their gap and by their gradient. */
static double warm_barrier(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_warm_multipliers(model, primal->estimates, primal->step);
    twi_judge(model, primal->point, (twi_multipliers){primal->estimates, NULL}, false);
    double gradient = twi_norm_2(model->n, model->verdict.gradient);
    double mu =
        twi_max(model->verdict.gap / twi_primal_gap_per_mu(&primal->merit), gradient * gradient);
    return twi_clamp(mu, final_barrier(primal), FIRST_BARRIER);
}

void twi_primal_begin_barrier(primal_state *primal)
{
    const tw_options *options = &primal->model->options;
    double scale = twi_objective_scale(&primal->model->gate);
    primal->rule = choose_rule(options, scale);
    double mu = options->first_barrier > 0 ? scale * options->first_barrier
                : primal->warm             ? warm_barrier(primal)
                                           : FIRST_BARRIER;
    set_barrier(primal, twi_max(mu, scale * options->least_barrier));
}

/* (32) of the minimax paper. The power of ten keeps mu from its floor in the first iterations. */
static double procedure_a(const primal_rule *rule, double mu, double gradient, int iterations)
{
    if (gradient >= rule->largest_gradient)
        return mu;
    double steady = twi_max(rule->factor * mu, mu / (HARMONIC * mu + 1));
    return twi_min(steady, twi_max(gradient * gradient, pow(10, -2.0 * iterations)));
}

/* (33) of the minimax paper, and (21) of the l1 paper, but by no more than CUT. Near a smooth
 * merit's minimum |g|^2 can be anything small, and from a mu far too low the steps only creep. */
static double procedure_b(const primal_rule *rule, double mu, double gradient)
{
    return gradient * gradient < rule->factor * mu ? twi_max(gradient * gradient, CUT * mu) : mu;
}

/* Learnt curvature can make a point seem centred while a slight slope remains, which a smaller mu
 * would leave no room to follow. Then mu stays, until that error is acceptable or the steps stall.
 * But if the duality gap is half of the error or more, only a smaller mu will remove it. */
static bool has_hidden_slope(const primal_state *primal)
{
    const twi_verdict *verdict = &primal->model->verdict;
    return twi_hessian_is_learnt(&primal->model->hessian) && !twi_verdict_is_acceptable(verdict) &&
           2 * verdict->gap < verdict->optimality * verdict->objective_size &&
           primal->merit.mu < twi_acceptable_level(verdict->tolerance) * verdict->objective_size;
}

/* Step 7 of both papers. */
void twi_primal_update_barrier(primal_state *primal)
{
    const primal_rule *rule = &primal->rule;
    double mu = primal->merit.mu;
    if (CUT * CUT * final_barrier(primal) > mu) { /* the objective has outgrown it */
        set_barrier(primal, final_barrier(primal));
        return;
    }
    if (mu <= rule->floor) {
        if (twi_primal_is_centred(primal) && !has_hidden_slope(primal))
            twi_primal_cut_barrier(primal);
        return;
    }
    double gradient = twi_norm_2(primal->model->n, primal->merit.gradient);
    double next = rule->update == TW_BARRIER_UPDATE_EVERY_STEP
                      ? procedure_a(rule, mu, gradient, primal->model->result.iterations)
                      : procedure_b(rule, mu, gradient);
    next = twi_max(next, twi_max(rule->floor, final_barrier(primal)));
    if (next < mu)
        set_barrier(primal, next);
}

bool twi_primal_is_centred(const primal_state *primal)
{
    return fabs(primal->decrement) <= CENTRED * primal->merit.mu + primal->noise;
}

bool twi_primal_cut_barrier(primal_state *primal)
{
    double mu = primal->merit.mu;
    double final = final_barrier(primal);
    if (mu <= 2 * final)
        return false;
    set_barrier(primal, twi_max(CUT * mu, final));
    twi_progress_forgive(&primal->model->progress);
    return true;
}
