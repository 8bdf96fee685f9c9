#include "methods/ending.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* The caller's Hessian may fail at so many iterates in a row. */
enum { MAX_WITHOUT_HESSIAN = 3 };

void twi_return_best_point(twi_model *model)
{
    const twi_best_point *best = &model->incumbent.best;
    twi_copy(model->n, best->x, model->x);
    twi_copy((size_t)model->m + model->p, best->values, model->values);
    model->result.objective = best->objective;
    model->result.violation = best->violation;
}

/* A variable whose column is lost in an ill-conditioned basis, or -1. A stationary point may then
 * be far above the best fit, unless the fit is exact, or bounds hold that variable, or a curvature
 * that is more than the noise of differences. It is taken for noise where the terms' parts cancel.
 */
static int lost_variable(const twi_model *model)
{
    const twi_verdict *verdict = &model->verdict;
    int j = model->basis ? model->basis->lost : -1;
    if (j < 0 || isfinite(model->gate.upper[j] - model->gate.lower[j]) ||
        (model->objective.is_nonnegative &&
         verdict->objective <= verdict->tolerance * verdict->objective_size))
        return -1;
    twi_curvature_diagonal(&model->hessian.curvature, verdict->work);
    bool cancels = verdict->noise > TWI_LEAST_SIZE * verdict->tolerance * verdict->objective_size;
    bool is_noise = model->gradients.seems_linear || (model->gradients.by_differences && cancels);
    return is_noise || twi_norm_inf(model->n, verdict->work) == 0 ? j : -1;
}

/* A limit must not pass for convergence, so there the solution is to have met the tolerance. */
static bool solution_stands(const twi_incumbent *incumbent, tw_status status)
{
    bool is_limit = status == TW_ITERATION_LIMIT || status == TW_TIME_LIMIT;
    return twi_incumbent_has(incumbent, TW_OK) &&
           (status == TW_STALLED || status == TW_EVALUATION_FAILED ||
            (is_limit && incumbent->is_solved));
}

/* Puts the incumbent's ending in the result, but for the counts. */
static void restore_ending(twi_model *model)
{
    const twi_incumbent *kept = &model->incumbent;
    twi_copy(model->n, kept->x, model->x);
    twi_copy(model->rows.n_rows, kept->values, model->values);
    twi_copy(model->rows.n_rows, kept->multipliers, model->multipliers);
    twi_copy(model->n, kept->bound_multipliers, model->bound_multipliers);
    model->result.objective = kept->ending.objective;
    model->result.violation = kept->ending.violation;
    model->result.optimality = kept->ending.optimality;
    model->result.barrier = kept->ending.barrier;
    model->result.restoring = kept->ending.restoring;
    model->result.objective_unit = kept->ending.objective_unit;
}

/* A lower point may only show another minimum; but not if some row has belied its gradient. */
void twi_finish_solved(twi_model *model)
{
    const twi_best_point *best = &model->incumbent.best;
    if (lost_variable(model) >= 0 ||
        (model->mismatch.suspect >= 0 &&
         twi_refutes_solution(model, best->objective, best->violation))) {
        twi_incumbent_withdraw(&model->incumbent);
        twi_finish_stalled(model, "the point is stationary, but that proves nothing here");
        return;
    }
    restore_ending(model);
    twi_finish(model, TW_OK,
               model->incumbent.is_solved
                   ? "solved"
                   : "solved to the acceptable level; the tolerance was out of reach");
}

void twi_finish(twi_model *model, tw_status status, const char *format, ...)
{
    if (solution_stands(&model->incumbent, status)) {
        twi_finish_solved(model);
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(model->result.message, sizeof model->result.message, format, arguments);
    va_end(arguments);
    model->result.status = status;
    model->announced = model->gradients.sweeping = model->hessian.pending = false;
    if (status != TW_OK && status != TW_INFEASIBLE && status != TW_UNBOUNDED &&
        model->incumbent.best.exists)
        twi_return_best_point(model);
}

void twi_finish_infeasible(twi_model *model)
{
    int row = 0;
    restore_ending(model);
    twi_gate_find_losses(&model->gate, model->values);
    double violation = twi_gate_violation(&model->gate, model->values, &row);
    twi_finish(model, TW_INFEASIBLE,
               "the constraints cannot be met near this point of locally least violation; "
               "row %d misses its bounds most, by %.3g",
               row + model->gate.index_base, violation);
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

/* Ends for this reason, with its likely cause if there is evidence of one. */
static void finish_with_cause(twi_model *model, tw_status status, const char *reason)
{
    int suspect = model->mismatch.suspect;
    bool is_differenced = model->gradients.by_differences;
    int row = suspect < 0 ? 0 : model->rows.caller_row[suspect] + model->gate.index_base;
    if (lost_variable(model) >= 0)
        twi_finish(
            model, status,
            "%s; the basis is ill-conditioned: the column of variable %d is lost in the rounding "
            "of the others. Centre and scale the data, or use orthogonal functions",
            reason, lost_variable(model) + model->gate.index_base);
    else if (model->basis && model->basis->is_ill_conditioned && (suspect < 0 || is_differenced))
        twi_finish(model, status, "%s; the basis is ill-conditioned%s and scale the data", reason,
                   is_differenced
                       ? ", and differences cannot resolve it. Supply the Jacobian, or centre"
                       : ". Centre");
    else if (suspect < 0)
        twi_finish(model, status, "%s", reason);
    else if (is_differenced)
        twi_finish(model, status, "%s; row %d is not smooth, or too noisy for differences", reason,
                   row);
    else
        twi_finish(model, status,
                   "%s; row %d does not change as its gradient says: it has a kink, or the "
                   "derivative checker (tw_start_check) will find a fault",
                   reason, row);
}

void twi_finish_stalled(twi_model *model, const char *reason)
{
    finish_with_cause(model, TW_STALLED, reason);
}

bool twi_finish_at_limit(twi_model *model)
{
    if (model->result.iterations < model->options.max_iterations)
        return false;
    char reason[TW_MESSAGE_SIZE];
    (void)snprintf(reason, sizeof reason, "max_iterations (%d) was reached",
                   model->options.max_iterations);
    finish_with_cause(model, TW_ITERATION_LIMIT, reason);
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
