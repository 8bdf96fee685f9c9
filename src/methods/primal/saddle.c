/* A stationary point may be a saddle or a maximum, which the papers' methods cannot tell. Inverse
 * iteration seeks negative curvature of the merit, and probes show whether the fall is real. */
#include "methods/primal/state.h"

#include <math.h>

enum { INVERSE_ITERATIONS = 30 };

/* Probes go both ways: first this far in the variables' units, and then shorter by the factor. */
static const double FIRST_PROBE = 0.3, SHORTER = 0.1;
enum { MAX_PROBES = 6 };

/* Objectives closer than this count as equal. */
static double margin_of(const twi_verdict *verdict)
{
    return twi_acceptable_level(verdict->tolerance) * verdict->objective_size + verdict->noise;
}

twi_search_advice twi_primal_find_escape(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_merit *merit = &primal->merit;
    const double *unit = model->gate.length;
    double *d = primal->step;
    twi_merit_assemble(merit, true, 0);
    bool indefinite = twi_merit_factor(merit, TWI_MERIT_SHIFTED) && merit->modified;
    model->result.factorizations = merit->factorizations;
    if (!indefinite)
        return TWI_SEARCH_FAIL;
    for (int j = 0; j < model->n; j++)
        d[j] = twi_irregular(j);
    for (int k = 0; k < INVERSE_ITERATIONS; k++) {
        twi_merit_solve(merit, d);
        double size = 0;
        for (int j = 0; j < model->n; j++)
            size = twi_max(size, fabs(d[j]) / unit[j]);
        twi_scale(model->n, FIRST_PROBE / size, d);
    }
    primal->saddle.probes = 0;
    twi_merit_assemble(merit, true, 0);
    bool falls = twi_find_not_finite(model->n, d) < 0 && twi_merit_curvature(merit, d) < 0;
    return falls ? TWI_SEARCH_TRY : TWI_SEARCH_FAIL;
}

/* It is the Lagrangian that must fall: the objective need not, along a straight line. */
twi_search_advice twi_primal_judge_probe(primal_state *primal, bool evaluated)
{
    const twi_model *model = primal->model;
    primal_saddle *saddle = &primal->saddle;
    saddle->gain = 0;
    for (int i = 0; evaluated && i < model->m; i++)
        saddle->gain += primal->estimates[i] * (primal->point.values[i] - primal->trial.values[i]);
    if (saddle->gain > 10 * margin_of(&model->verdict))
        return TWI_SEARCH_ACCEPT;
    saddle->probes++;
    twi_scale(model->n, saddle->probes % 2 == 1 ? -1 : -SHORTER, primal->step);
    return saddle->probes < MAX_PROBES ? TWI_SEARCH_TRY : TWI_SEARCH_FAIL;
}

/* Whether it is a minimum beyond doubt, or no better than a saddle that has been left. */
bool twi_primal_is_final(const primal_state *primal)
{
    const twi_model *model = primal->model;
    double objective = model->verdict.objective;
    double margin = margin_of(&model->verdict);
    return model->rows.linear || (model->kind != TW_MINIMAX && objective <= margin) ||
           objective >= primal->saddle.last_objective - margin;
}
