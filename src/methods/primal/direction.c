/* Steps 3 to 5 of the minimax paper's Algorithm 1, which the trust region shares. */
#include "methods/primal/state.h"

#include <math.h>

/* The papers' bound on a step. Far from the origin it is twice |x| instead, so that an unbounded
 * problem shows itself in few iterations. */
static const double MAX_STEP = 1000;

/* BFGS is positive definite. If it needs modifying this many times in a row, updates on rows that
 * are not convex have ruined its condition, and the steps creep though they pass test (23). */
enum { MAX_MODIFIED = 20 };

/* Returns the step's length, or NaN. */
static double solve_newton(primal_state *primal, twi_merit_rule rule, double shift)
{
    twi_merit *merit = &primal->merit;
    int n = primal->model->n;
    twi_merit_assemble(merit, primal->restart != PRIMAL_IDENTITY, shift);
    if (!twi_merit_factor(merit, rule))
        return NAN;
    twi_zero(n, primal->newton);
    twi_axpy(n, -1, merit->gradient, primal->newton);
    twi_merit_solve(merit, primal->newton);
    return twi_norm_2(n, primal->newton);
}

/* The review leaves out rows of no weight, and might find a column lost in the few that the
 * smoothing weighs. So the others get a negligible weight, once the step has been solved for.
 * Returns whether it is to be solved for again. */
static bool review_basis(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_kkt *kkt = &primal->merit.kkt;
    for (int i = 0; primal->merit.smoothing && i < model->m; i++)
        kkt->row_diagonal[i] = twi_max(kkt->row_diagonal[i], TWI_NEGLIGIBLE);
    return twi_kkt_review_basis(kkt, model->result.iterations,
                                twi_gradients_accuracy(&model->gradients));
}

void twi_primal_find_direction(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_merit *merit = &primal->merit;
    int n = model->n;
    double natural = twi_max(MAX_STEP, 2 * twi_norm_2(n, primal->point.x));
    primal->max_step = model->options.max_step > 0 ? model->options.max_step : natural;

    /* The smoothing is flat in the variables of every term below the maximum. This shift, which
     * vanishes with the gradient, keeps their steps from swamping the others. */
    double shift = merit->smoothing ? twi_norm_2(n, merit->gradient) / natural : 0;
    if (primal->restart == PRIMAL_IDENTITY)
        shift = 1;
    double length = solve_newton(primal, primal->factorisation, shift);

    if (!isnan(length) && review_basis(primal))
        length = solve_newton(primal, primal->factorisation, shift);
    /* Gill and Murray bound L but not its inverse, which can grow exponentially along a band. */
    if (primal->factorisation == TWI_MERIT_GILL_MURRAY && merit->modified && !(length <= natural) &&
        model->hessian.source != TWI_BFGS)
        length = solve_newton(primal, TWI_MERIT_SHIFTED, shift);

    if (!isfinite(length))
        twi_zero(n, primal->newton);
    primal->decrement = isfinite(length) ? -twi_dot(n, merit->gradient, primal->newton) : NAN;
    model->result.factorizations = merit->factorizations;
    primal->modified_iterations = merit->modified ? primal->modified_iterations + 1 : 0;
}

void twi_primal_learn(primal_state *primal)
{
    twi_model *model = primal->model;
    if (model->hessian.source == TWI_BFGS && primal->modified_iterations > MAX_MODIFIED) {
        twi_hessian_reset(&model->hessian);
        primal->modified_iterations = 0;
        model->result.restarts++;
        return;
    }
    twi_hessian_learn(&model->hessian,
                      &(twi_secant){.step = primal->step,
                                    .before = primal->trial.jacobian,
                                    .after = primal->point.jacobian,
                                    .multipliers = primal->merit.multipliers,
                                    .accuracy = twi_gradients_accuracy(&model->gradients)});
}

/* First the updates start afresh, if there are any, and then G is the identity. */
bool twi_primal_restart(primal_state *primal)
{
    twi_model *model = primal->model;
    if (primal->restart == PRIMAL_IDENTITY)
        return false;
    bool resets = primal->restart == PRIMAL_NO_RESTART && twi_hessian_is_learnt(&model->hessian);
    primal->restart = resets ? PRIMAL_UPDATES_RESET : PRIMAL_IDENTITY;
    if (resets)
        twi_hessian_reset(&model->hessian);
    model->result.restarts++;
    return true;
}
