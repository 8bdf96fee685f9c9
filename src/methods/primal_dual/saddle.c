#include "methods/primal_dual/saddle.h"

/* Curvature above minus this counts as none. */
static const double LEAST_CURVATURE = 1e-7;

enum { INVERSE_ITERATIONS = 24 };

/* The trial point is so far along the iterate's step. */
static void place_trial(pd_iterate *iterate, double length)
{
    for (int j = 0; j < iterate->model->n; j++)
        iterate->trial.x[j] = twi_clamp(iterate->point.x[j] + length * iterate->step[j],
                                        iterate->box.lower[j], iterate->box.upper[j]);
}

static pd_saddle_advice begin_probes(pd_saddle *saddle)
{
    pd_iterate *iterate = saddle->system->iterate;
    twi_escape_normalise(iterate->model, iterate->step);
    if (twi_find_not_finite(iterate->model->n, iterate->step) >= 0)
        return PD_NONE_LOWER;
    twi_escape_begin(&saddle->escape);
    place_trial(iterate, saddle->escape.length);
    return PD_PROBE;
}

/* x[n + p] = K^-1 x, for the factors in hand. */
static void solve(pd_system *system, double *x)
{
    const twi_model *model = system->iterate->model;
    twi_zero(model->p, x + model->n);
    twi_pd_solve(system, x, 0, false);
}

/* Whether the matrix has the right inertia, but for a curvature that counts as none. */
static bool factor(pd_system *system, double mu)
{
    const pd_iterate *iterate = system->iterate;
    system->modification.damping = 0;
    if (!iterate->policy.has_curvature || iterate->problem->is_singular)
        system->modification.pivoting_left = 0; /* regularised, dependent rows stay dependent */
    return twi_pd_factor_shifted(system, mu, LEAST_CURVATURE);
}

/* Inverse iteration, at a shift a little beyond the least eigenvalue. */
pd_saddle_advice twi_pd_find_escape(pd_saddle *saddle, double mu, bool is_flat)
{
    pd_system *system = saddle->system;
    const twi_model *model = system->iterate->model;
    const double *length = model->gate.length;
    double *direction = system->iterate->step;
    if (factor(system, mu) ? !is_flat : !twi_pd_find_shift(system, mu, 10 * LEAST_CURVATURE))
        return PD_NONE_LOWER;
    for (int j = 0; j < model->n; j++)
        direction[j] = twi_irregular(j) * length[j];
    for (int k = 0; k < INVERSE_ITERATIONS; k++) {
        twi_escape_normalise(model, direction);
        for (int j = 0; j < model->n; j++)
            direction[j] /= length[j] * length[j];
        solve(system, direction);
    }
    return begin_probes(saddle);
}

/* Conjugate gradients on the true matrix, preconditioned by K, meet any negative curvature that
 * stands out from what K holds (Steihaug). The direction p is in the iterate's step, the residual r
 * in its work, and K p in its more_work. A residual that is all but gone hides no direction. */
static pd_saddle_advice ask_product(pd_saddle *saddle)
{
    pd_iterate *iterate = saddle->system->iterate;
    const twi_model *model = iterate->model;
    int n = model->n;
    double *solved = iterate->trial.x;
    twi_copy(n, iterate->work, solved);
    solve(saddle->system, solved);
    double left = twi_dot(n, iterate->work, solved);
    saddle->first = saddle->products == 0 ? left : saddle->first;
    if (!(left * n > TWI_LEAST_SIZE * saddle->first))
        return PD_NONE_LOWER;
    for (int j = 0; j < n; j++) {
        iterate->step[j] = solved[j] + left / saddle->left * iterate->step[j];
        iterate->more_work[j] = iterate->work[j] + left / saddle->left * iterate->more_work[j];
    }
    double reach = twi_max(twi_gate_size_of(&model->gate, iterate->point.x), 1);
    saddle->left = left;
    saddle->length = twi_difference_step(reach, 1, twi_gradients_accuracy(&model->gradients), 1) /
                     twi_gate_size_of(&model->gate, iterate->step);
    place_trial(iterate, saddle->length);
    return PD_DIFFERENCE;
}

pd_saddle_advice twi_pd_begin_products(pd_saddle *saddle, double mu, bool has_factors)
{
    pd_system *system = saddle->system;
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    if (!(has_factors && twi_pd_reuse_factors(system, true)) && !factor(system, mu) &&
        !twi_pd_find_shift(system, mu, 0))
        return PD_NONE_LOWER;
    for (int j = 0; j < model->n; j++) {
        iterate->work[j] = twi_irregular(j) / model->gate.length[j];
        iterate->step[j] = iterate->more_work[j] = 0;
    }
    saddle->products = 0;
    saddle->left = 1;
    return ask_product(saddle);
}

/* The true matrix is K, with the true G in place of the learnt one and of the shift, and the
 * losses' true Hessians. Old factors are those of another K, and only precondition. */
pd_saddle_advice twi_pd_take_product(pd_saddle *saddle)
{
    pd_iterate *iterate = saddle->system->iterate;
    const twi_model *model = iterate->model;
    const double *length = model->gate.length;
    double *product = model->verdict.work;
    twi_secant secant = {.before = iterate->point.jacobian,
                         .after = iterate->trial.jacobian,
                         .multipliers = iterate->multipliers};
    if (twi_failed(model))
        return PD_NONE_LOWER;
    if (saddle->system->modification.reuses > 0)
        twi_kkt_multiply(&saddle->system->kkt, iterate->step, iterate->more_work);
    twi_gradient_change(&model->rows, &secant, true, product);
    twi_scale(model->n, -1 / saddle->length, product);
    twi_curvature_add_product(&model->hessian.curvature, iterate->step, product);
    if (iterate->terms->is_nonconvex) {
        twi_rows_multiply(&model->rows, TWI_TERMS, secant.before, iterate->step, iterate->row_work);
        twi_terms_overstated(iterate->terms, iterate->row_work);
        twi_rows_add_transposed(&model->rows, TWI_TERMS, secant.before, iterate->row_work, product);
    }
    double shift = LEAST_CURVATURE - saddle->system->modification.shift;
    for (int j = 0; j < model->n; j++)
        product[j] =
            iterate->more_work[j] - product[j] + shift * iterate->step[j] / (length[j] * length[j]);
    double curvature = twi_dot(model->n, iterate->step, product);
    if (curvature < 0)
        return begin_probes(saddle);
    twi_axpy(model->n, -saddle->left / curvature, product, iterate->work);
    return ++saddle->products < TWI_PD_MOST_PRODUCTS ? ask_product(saddle) : PD_NONE_LOWER;
}

/* A sum of changes, each of which may be far smaller than the values. */
static double lagrangian_change(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    double change = 0;
    double *moved = iterate->row_work;
    bool is_nonconvex = iterate->terms->is_nonconvex; /* so its loss's curvature counts too */
    for (int i = 0; i < model->rows.n_rows; i++) {
        moved[i] = iterate->trial.values[i] - iterate->point.values[i];
        change += is_nonconvex && !twi_gate_constrains(&model->gate, i)
                      ? 0
                      : iterate->multipliers[i] * moved[i];
    }
    if (is_nonconvex)
        change += twi_objective_change(iterate->terms, iterate->point.values, iterate->trial.values,
                                       moved);
    for (int j = 0; j < model->n; j++)
        change += iterate->bound_multipliers[j] * (iterate->trial.x[j] - iterate->point.x[j]);
    return change;
}

pd_saddle_advice twi_pd_judge_probe(pd_saddle *saddle)
{
    pd_iterate *iterate = saddle->system->iterate;
    const twi_model *model = iterate->model;
    double margin = twi_pd_is_restoring(iterate)
                        ? model->incumbent.acceptable * twi_pd_violation(iterate, iterate->point)
                        : twi_verdict_margin(&model->verdict);
    twi_search_advice advice = twi_escape_judge(
        &saddle->escape, twi_failed(model) ? 0 : -lagrangian_change(iterate), margin);
    if (advice != TWI_SEARCH_TRY)
        return advice == TWI_SEARCH_ACCEPT ? PD_LOWER : PD_NONE_LOWER;
    place_trial(iterate, saddle->escape.length);
    return PD_PROBE;
}
