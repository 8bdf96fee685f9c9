/* Restoration minimises |c - s|_1 within the bounds, until the filter admits the point again. If it
 * converges first, the problem is locally infeasible. */
#include "methods/primal_dual/state.h"

#include <math.h>

static void reset_search(pd_state *pd)
{
    pd->matrix.damping = pd->matrix.last_shift = 0;
    pd->idle_iterations = 0;
    pd->best_optimality = HUGE_VAL;
    pd->renew = true;
    pd->search.caution = (pd->model->kind == TW_NLP ? 0.3 : 0);
}

void twi_pd_enter_restoration(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_restoration *restoration = &pd->restoration;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    if (pd->attempt > 0)
        twi_filter_start(&pd->filter, score.violation);
    twi_filter_bar(&pd->filter, score);
    restoration->filter = pd->filter;
    restoration->barrier = pd->barrier.mu;
    restoration->violation = score.violation;
    restoration->radius = pd->search.radius;
    restoration->first_iteration = model->result.iterations;
    restoration->converged = false;
    model->result.restarts++;

    twi_pd_set_mode(pd, PD_RESTORING);
    pd->elastic.penalty = 1;
    const double *residuals = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    pd->barrier.mu = 1e-2 * twi_norm_inf(model->p, residuals);
    twi_terms_centre(&pd->elastic.terms, residuals, pd->barrier.mu, 1);
    for (int k = 0; k < pd->box.pairs.count; k++)
        pd->box.pairs.dual[k] = twi_min(pd->barrier.mu / pd->box.pairs.slack[k], 1);
    twi_zero(model->m, pd->multipliers);
    twi_pd_gather_multipliers(pd);
    twi_filter_start(&pd->filter, 0);
    pd->first_barrier = twi_max(pd->first_barrier, pd->barrier.mu);
    reset_search(pd);
    twi_judge(model, pd->point, (twi_multipliers){pd->multipliers, pd->bound_multipliers}, NULL);
}

/* The point's score in the main problem. */
static twi_score main_score(pd_state *pd)
{
    twi_barrier own = pd->barrier;
    pd->barrier.mu = pd->restoration.barrier;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    twi_pd_set_mode(pd, PD_RESTORING);
    pd->barrier = own;
    return score;
}

void twi_pd_leave_restoration(pd_state *pd)
{
    twi_model *model = pd->model;
    pd->barrier.mu = pd->restoration.barrier;
    pd->filter = pd->restoration.filter;
    pd->search.radius = pd->restoration.radius;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_terms_centre(&pd->terms, pd->point.values, pd->barrier.mu, 1);
    for (int k = 0; k < pd->box.pairs.count; k++)
        pd->box.pairs.dual[k] = twi_min(pd->barrier.mu / pd->box.pairs.slack[k], 1e3);
    twi_pd_estimate_multipliers(pd);
    reset_search(pd);
    twi_judge(model, pd->point, (twi_multipliers){pd->multipliers, pd->bound_multipliers}, NULL);
}

/* The gradient of |c - s|_1 and the duality gap, relative to what the norm could still lose. */
double twi_pd_restoration_error(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *residuals = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    double norm = twi_norm_1(model->p, residuals);
    double gap = norm - twi_dot(model->p, residuals, pd->multipliers + model->m) +
                 twi_dot(pd->box.pairs.count, pd->box.pairs.slack, pd->box.pairs.dual);
    double gradient = 0;
    for (int j = 0; j < model->n; j++)
        gradient = twi_max(fabs(model->verdict.gradient[j]) * model->gate.length[j], gradient);
    for (int i = 0; i < model->p; i++)
        if (!pd->box.fixed[model->n + i])
            gradient =
                twi_max(fabs(pd->multipliers[model->m + i] - pd->bound_multipliers[model->n + i]),
                        gradient);
    return twi_max(gap / norm, gradient / twi_min(norm, 1));
}

void twi_pd_review_restoration(pd_state *pd)
{
    pd_restoration *restoration = &pd->restoration;
    const twi_verdict *verdict = &pd->model->verdict;
    twi_score score = main_score(pd);
    bool feasible = verdict->infeasibility <= verdict->tolerance;
    if (pd->attempt > 0 && (feasible || score.violation <= 0.5 * restoration->violation)) {
        twi_pd_leave_restoration(pd);
    } else if (pd->attempt == 0 && score.violation <= 0.9 * restoration->violation &&
               twi_filter_admits(&restoration->filter, score)) {
        twi_pd_leave_restoration(pd);
    } else if (feasible) {
        twi_filter_clear(&restoration->filter);
        twi_pd_leave_restoration(pd);
    } else {
        restoration->error = twi_pd_restoration_error(pd);
        restoration->converged = restoration->error <= 1e-7;
    }
}

void twi_pd_enter_elastic(pd_state *pd, double penalty)
{
    twi_pd_set_mode(pd, PD_ELASTIC);
    pd->elastic.penalty = penalty;
    pd->elastic.violation =
        twi_norm_1(pd->model->p, twi_pd_elastic_values(pd, pd->point.values, pd->point.x)) /
        penalty;
    pd->first_barrier = pd->barrier.mu =
        twi_max(pd->barrier.mu, 0.1 * penalty * pd->elastic.violation / pd->model->p);
    for (int k = 0; k < pd->box.pairs.count; k++)
        pd->box.pairs.dual[k] = pd->barrier.mu / pd->box.pairs.slack[k];
    pd->newton_error = HUGE_VAL;
    twi_pd_centre(pd, 1);
}

void twi_pd_review_penalty(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    const double *values = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    double charge = twi_norm_1(model->p, values);
    double worst = twi_norm_inf(model->p, values);
    bool settled = pd->newton_error <= 0.1 * charge && worst > 100 * pd->barrier.mu &&
                   twi_norm_inf(model->p, pd->multipliers + model->m) > 0.9 * elastic->penalty;
    bool fleeing = charge / elastic->penalty > 100 * twi_max(elastic->violation, 1);
    if (!(settled || fleeing) || model->verdict.infeasibility <= model->verdict.tolerance)
        return;
    double rise = 10;
    elastic->violation = charge / elastic->penalty;
    elastic->penalty *= rise;
    pd->barrier.mu = twi_max(pd->barrier.mu, 0.1 * rise * charge / model->p);
    pd->first_barrier = twi_max(pd->first_barrier, pd->barrier.mu);
    pd->newton_error = HUGE_VAL;
    twi_pd_centre(pd, 1);
    twi_judge(pd->model, pd->point, (twi_multipliers){pd->multipliers, pd->bound_multipliers},
              NULL);
}
