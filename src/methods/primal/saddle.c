/* A stationary point may be a saddle or a maximum, which the papers' methods cannot tell. Inverse
 * iteration seeks negative curvature of the merit, and probes show whether the fall is real. */
#include "methods/primal/state.h"

enum { INVERSE_ITERATIONS = 30 };

twi_search_advice twi_primal_find_escape(primal_state *primal)
{
    twi_model *model = primal->model;
    twi_merit *merit = &primal->merit;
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
        twi_escape_normalise(model, d);
    }
    twi_escape_begin(&primal->escape);
    twi_scale(model->n, primal->escape.length, d);
    twi_merit_assemble(merit, true, 0);
    bool falls = twi_find_not_finite(model->n, d) < 0 && twi_merit_curvature(merit, d) < 0;
    return falls ? TWI_SEARCH_TRY : TWI_SEARCH_FAIL;
}

twi_search_advice twi_primal_judge_probe(primal_state *primal, bool evaluated)
{
    const twi_model *model = primal->model;
    twi_escape *escape = &primal->escape;
    double tried = escape->length;
    double gain = 0;
    for (int i = 0; evaluated && i < model->m; i++)
        gain += primal->estimates[i] * (primal->point.values[i] - primal->trial.values[i]);
    twi_search_advice advice = twi_escape_judge(escape, gain, twi_verdict_margin(&model->verdict));
    twi_scale(model->n, escape->length / tried, primal->step);
    return advice;
}
