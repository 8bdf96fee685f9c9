/* Restoration minimises |c - s|_1 within the bounds, until the filter admits the point again. If it
 * converges first, the problem is locally infeasible.
 *
 * The elastic mode keeps the objective beside that norm. Its problem always has an interior and
 * bounded multipliers, so it serves where the constraints are degenerate. The penalty rises until
 * the constraints are met, or until it is so high that restoration must decide. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* The violation cannot be lowered by less than this part of the tolerance. */
static const double NEGLIGIBLE = 0.1;

/* After so many iterates of acceptable violation, what is left of it is conceded. */
enum { MOST_ACCEPTABLE = 10 };

static const double LARGEST_PENALTY = 1e9;

static double violation_of(pd_state *pd)
{
    const double *charges = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    return twi_norm_1(pd->model->p, charges) / pd->elastic.penalty;
}

/* The problem has changed under the iteration. */
static void renew_judgement(pd_state *pd)
{
    pd->matrix.damping = pd->matrix.last_shift = pd->matrix.shift = 0;
    twi_monitor_restart(&pd->model->monitor);
    twi_pd_reset_search(pd);
    pd->curvature.renew = true;
    twi_judge(pd->model, pd->point, twi_pd_multipliers(pd), NULL);
}

void twi_pd_enter_restoration(pd_state *pd)
{
    twi_model *model = pd->model;
    bool filtered = pd->mode == PD_FILTERING;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    if (!filtered)
        twi_filter_start(&pd->filter, score.violation);
    twi_filter_bar(&pd->filter, score);
    bool program = pd->constraint_nature == PD_LINEAR && pd->term_nature >= PD_LINEAR;
    pd->restoration = (pd_restoration){
        .barrier = twi_min(pd->mu, twi_max(twi_pd_merit_size(pd), 1)),
        .radius = pd->region.radius,
        .filter = pd->filter,
        .error = HUGE_VAL,
        .is_final = program || pd->attempts.diverged || pd->attempts.feasibility == PD_SOUGHT};
    model->result.restarts++;
    if (pd->attempts.count > 0)
        pd->attempts.setbacks = 0;
    model->gradients.second_order = true; /* it may end in a verdict */
    twi_filter_start(&pd->filter, 0);
    twi_pd_set_mode(pd, PD_RESTORING);
    pd->elastic.penalty = 1;
    pd->elastic.violation = violation_of(pd);
    twi_pd_reset_path(
        pd, twi_max(pd->tuning.restoration_barrier * twi_norm_inf(model->p, pd->elastic.values),
                    twi_pd_least_barrier(pd)));
    twi_zero(model->m, pd->multipliers);
    twi_pd_centre_box(pd, 1);
    twi_pd_centre(pd, 1);
    renew_judgement(pd);
}

static void leave_restoration(pd_state *pd)
{
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_pd_reset_path(pd, pd->restoration.barrier);
    pd->filter = pd->restoration.filter;
    pd->region.radius = twi_max(pd->restoration.radius, pd->region.radius);
    twi_pd_centre_box(pd, HUGE_VAL);
    twi_terms_centre(pd->terms, pd->point.values, pd->multipliers, pd->mu, 1);
    twi_pd_estimate_multipliers(pd);
    renew_judgement(pd);
}

/* The point's score in the mode that restoration returns to. */
static twi_score filtered_score(pd_state *pd)
{
    double mu = pd->mu;
    pd->mu = pd->restoration.barrier;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    pd->mu = mu;
    twi_pd_set_mode(pd, PD_RESTORING);
    return score;
}

void twi_pd_review_restoration(pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    twi_score score = filtered_score(pd);
    bool feasible = verdict->infeasibility <= verdict->tolerance;
    if (feasible)
        twi_filter_clear(&pd->restoration.filter);
    bool restored = !pd->restoration.is_final &&
                    score.violation <= pd->tuning.restored_share * pd->elastic.violation &&
                    twi_filter_admits(&pd->restoration.filter, score);
    if (feasible || restored) {
        leave_restoration(pd);
        return;
    }
    pd_violation violation = twi_pd_prove_violation(pd);
    double removable = violation.sum - violation.least;
    double negligible = NEGLIGIBLE * twi_min(violation.least, verdict->tolerance);
    pd->restoration.error = removable > negligible ? removable / violation.sum : 0;
    pd->restoration.acceptable += verdict->infeasibility <= pd->model->gate.feasibility;
    if (pd->restoration.acceptable > MOST_ACCEPTABLE && twi_pd_may_concede(pd))
        pd->restoration.error = 0;
    pd->restoration.is_proven |=
        pd->constraint_nature == PD_LINEAR && violation.least > pd->model->gate.feasibility;
}

static void set_penalty(pd_state *pd, double penalty)
{
    pd_elastic *elastic = &pd->elastic;
    elastic->penalty = penalty;
    elastic->last_violation = HUGE_VAL;
    elastic->violation = violation_of(pd);
    double mean_charge = penalty * elastic->violation / pd->model->p;
    double highest = pd->path.highest;
    twi_pd_reset_path(pd, twi_max(pd->mu, pd->tuning.elastic_barrier * mean_charge));
    pd->path.highest = twi_max(pd->path.highest, highest);
}

void twi_pd_enter_elastic(pd_state *pd)
{
    twi_pd_set_mode(pd, PD_ELASTIC);
    set_penalty(pd, pd->tuning.first_penalty);
    twi_pd_centre_box(pd, HUGE_VAL);
    twi_pd_centre(pd, 1);
}

/* The penalty is too low if the elastic problem has settled with a row saturated, or flees
 * from the constraints, as it does if it is unbounded. If the last rise left an acceptable
 * violation as it was, the rows are inconsistent by that much. */
void twi_pd_review_penalty(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    double violation = violation_of(pd);
    bool settled = pd->path.error <= pd->tuning.settled * elastic->penalty * violation &&
                   violation > (1 - pd->tuning.settled) * elastic->last_violation &&
                   pd->search.length >= pd->tuning.short_step;
    bool saturated = twi_pd_largest_multiplier(pd) > (1 - pd->tuning.settled) * elastic->penalty;
    bool fleeing = violation > pd->tuning.penalty_rise * twi_max(elastic->violation, 1);
    elastic->last_violation = violation;
    if (!(settled || fleeing) || !saturated ||
        model->verdict.infeasibility <= model->verdict.tolerance)
        return;
    bool in_vain = model->verdict.infeasibility <= model->gate.feasibility &&
                   violation > (1 - pd->tuning.settled) * elastic->violation;
    if (in_vain || elastic->penalty >= LARGEST_PENALTY) {
        twi_pd_enter_restoration(pd);
        return;
    }
    set_penalty(pd, pd->tuning.penalty_rise * elastic->penalty);
    twi_pd_centre(pd, 1);
    renew_judgement(pd);
}
