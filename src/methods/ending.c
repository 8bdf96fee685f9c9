/* The ways in which a solve ends, and their messages. They are declared in model.h. */
#include "methods/model.h"

#include <stdarg.h>
#include <stdio.h>

/* The objective has no lower limit if it passes -TW_INFINITY; or if x passes the first, and the
 * objective has fallen all that way at the second rate. */
static const double FAR = 1e15, LEAST_SLOPE = 1e-4;

/* The caller's Hessian may fail at so many iterates in a row. */
enum { MAX_WITHOUT_HESSIAN = 3 };

void twi_return_best_point(twi_model *model)
{
    const twi_best_point *best = &model->gate.best;
    twi_copy(model->n, best->x, model->x);
    twi_copy((size_t)model->m + model->p, best->values, model->values);
    model->result.objective = best->objective;
    model->result.violation = best->violation;
}

void twi_finish(twi_model *model, tw_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(model->result.message, sizeof model->result.message, format, arguments);
    va_end(arguments);
    model->result.status = status;
    model->announced = model->gradients.sweeping = model->hessian.pending = false;
    if (status != TW_OK && status != TW_INFEASIBLE && status != TW_UNBOUNDED &&
        model->gate.best.seen)
        twi_return_best_point(model);
}

void twi_finish_solved(twi_model *model)
{
    twi_finish(model, TW_OK,
               twi_verdict_is_solved(&model->verdict)
                   ? "solved"
                   : "solved to the acceptable level; the tolerance was out of reach");
}

bool twi_is_diverging(const twi_model *model, const double *x)
{
    double objective = model->verdict.objective;
    double size = twi_norm_inf(model->n, x);
    return objective / twi_max(twi_objective_scale(&model->gate), 1) < -TW_INFINITY ||
           (size > FAR && objective < -LEAST_SLOPE * size);
}

void twi_finish_unbounded(twi_model *model)
{
    twi_finish(model, TW_UNBOUNDED,
               "the objective falls without limit: it is %.3g at a feasible point",
               model->result.objective);
}

void twi_finish_failed(twi_model *model, const char *where)
{
    twi_finish(model, TW_EVALUATION_FAILED, "%s %s", model->gate.fault.message, where);
}

/* Wrong derivatives are the commonest cause of a solve that does not end well. */
static const char *advice(const twi_model *model)
{
    return model->options.derivatives == TW_DERIVATIVES_VALUES
               ? "the rows may be noisy or not smooth"
               : "if the derivatives may be wrong, run the derivative checker (tw_start_check)";
}

void twi_finish_stalled(twi_model *model, const char *reason)
{
    if (twi_verdict_is_acceptable(&model->verdict))
        twi_finish_solved(model);
    else
        twi_finish(model, TW_STALLED, "%s; %s", reason, advice(model));
}

bool twi_finish_at_limit(twi_model *model)
{
    if (model->result.iterations < model->options.max_iterations)
        return false;
    twi_finish(model, TW_ITERATION_LIMIT, "max_iterations (%d) was reached; %s",
               model->options.max_iterations, advice(model));
    return true;
}

bool twi_finish_without_hessian(twi_model *model, int *failures)
{
    bool refused = twi_failed(model) && model->hessian.n_caller_entries > 0;
    *failures = refused ? *failures + 1 : 0;
    if (*failures <= MAX_WITHOUT_HESSIAN)
        return false;
    twi_finish_failed(model, "at every recent iterate");
    return true;
}
