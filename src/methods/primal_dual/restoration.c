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
}

void twi_pd_enter_restoration(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_restoration *restoration = &pd->restoration;
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    twi_filter_bar(&pd->filter, score);
    restoration->filter = pd->filter;
    restoration->barrier = pd->barrier.mu;
    restoration->violation = score.violation;
    restoration->radius = pd->search.radius;
    restoration->first_iteration = model->result.iterations;
    restoration->active = true;
    restoration->converged = false;
    model->result.restarts++;

    twi_pd_use_terms(pd, TW_L1, model->p);
    const double *residuals = twi_pd_term_values(pd, pd->point.values, pd->point.x);
    pd->barrier.mu = 1e-2 * twi_norm_inf(model->p, residuals);
    twi_terms_centre(&pd->terms, residuals, pd->barrier.mu, 1);
    for (int k = 0; k < pd->box.pairs.count; k++)
        pd->box.pairs.dual[k] = twi_min(pd->barrier.mu / pd->box.pairs.slack[k], 1);
    twi_zero(model->m, pd->multipliers);
    twi_pd_gather_multipliers(pd);
    twi_filter_start(&pd->filter, 0);
    reset_search(pd);
    twi_judge(model, pd->point, (twi_multipliers){pd->multipliers, pd->bound_multipliers}, NULL);
}

/* The point's score in the main problem. */
static twi_score main_score(pd_state *pd)
{
    twi_barrier own = pd->barrier;
    pd->barrier = (twi_barrier){pd->model->kind, pd->model->m, pd->restoration.barrier, 0};
    pd->restoration.active = false;
    twi_score score = twi_pd_score(pd, pd->point, pd->box.pairs.slack);
    pd->restoration.active = true;
    pd->barrier = own;
    return score;
}

void twi_pd_leave_restoration(pd_state *pd)
{
    twi_model *model = pd->model;
    pd->restoration.active = false;
    pd->barrier.mu = pd->restoration.barrier;
    pd->filter = pd->restoration.filter;
    pd->search.radius = pd->restoration.radius;
    twi_pd_use_terms(pd, model->kind, model->m);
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
    const double *residuals = twi_pd_term_values(pd, pd->point.values, pd->point.x);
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
    if (score.violation <= 0.9 * restoration->violation &&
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
