/* AMPL's dual is the rate at which the objective changes with a constraint's right-hand side. So it
 * is Thalweg's multiplier when maximising, and minus that when minimising or fitting. */
#include "solution.h"

#include <math.h>

#include "asl_headers.h"
#include "blame.h"
#include "slopes.h"
#include "suffixes.h"

/* Where the file has no duals of bounds, they are what the rows leave over: z = -J' y. */
static double *bound_multipliers_for(ampl_model *model, const double *multipliers)
{
    const tw_problem *problem = &model->problem;
    const tw_pattern *pattern = &problem->jacobian;
    double *leftover = ampl_array(model->asl, problem->n_variables, sizeof *leftover);
    double *jacobian = model->jacobian;
    ampl_evaluate(model, &(tw_request){.task = TW_EVAL_JACOBIAN, .x = model->x0, .out = jacobian});
    for (int row = 0; row < problem->n_terms + problem->n_constraints; row++)
        for (int k = pattern->starts[row]; k < pattern->starts[row + 1]; k++)
            if (isfinite(jacobian[k]))
                leftover[pattern->cols[k]] -= multipliers[row] * jacobian[k];
    return leftover;
}

static void guess_term_multipliers(ampl_model *model, double *multipliers)
{
    const tw_problem *problem = &model->problem;
    size_t rows = (size_t)problem->n_terms + problem->n_constraints;
    double *values = ampl_array(model->asl, rows, sizeof *values);
    ampl_evaluate(model, &(tw_request){.task = TW_EVAL_VALUES, .x = model->x0, .out = values});
    ampl_find_slopes(problem, values, multipliers);
    for (int i = 0; i < problem->n_terms; i++)
        multipliers[i] = isfinite(multipliers[i]) ? multipliers[i] : 0;
}

bool ampl_warm_start(ampl_model *model, tw_solver *solver)
{
    ASL *asl = model->asl;
    const double *of_bounds = ampl_get_bound_multipliers(model);
    if (n_con > 0 && !pi0 && !of_bounds)
        return false;
    double *multipliers =
        ampl_array(asl, (size_t)n_con + model->problem.n_terms, sizeof *multipliers);
    multipliers[0] = 1; /* the objective's, unless row 0 is a constraint */
    if (model->n_graphs > AMPL_TERMS)
        guess_term_multipliers(model, multipliers);
    for (int i = 0; i < n_con; i++)
        multipliers[model->graphs[AMPL_FILE].row_of[i]] = pi0 ? -model->sense * pi0[i] : 0;
    tw_warm_start(solver, model->x0, multipliers,
                  of_bounds ? of_bounds : bound_multipliers_for(model, multipliers));
    return true;
}

tw_result ampl_restate(const ampl_model *model, const tw_result *result)
{
    tw_result restated = *result;
    restated.objective = model->sense * (result->objective + model->offset) + 0.0; /* never -0 */
    if (result->status == TW_UNBOUNDED && model->sense < 0)
        snprintf(restated.message, sizeof restated.message,
                 "the objective rises without limit: it is %.3g at a feasible point",
                 restated.objective);
    if (result->status == TW_EVALUATION_FAILED)
        ampl_append_blame(model, restated.message);
    if (result->status == TW_STALLED || result->status == TW_ITERATION_LIMIT)
        ampl_append_kinks(model, result->multipliers, restated.message);
    return restated;
}

/* The first index whose lower bound is above its upper one, or -1. */
static int find_crossed(int count, const double *lower, const double *upper)
{
    for (int k = 0; k < count; k++)
        if (lower[k] > upper[k])
            return k;
    return -1;
}

bool ampl_has_crossed_bounds(const ampl_model *model, tw_result *result)
{
    ASL *asl = model->asl;
    int j = find_crossed(n_var, LUv, Uvx);
    int i = find_crossed(n_con, LUrhs, Urhsx);
    if (j < 0 && i < 0)
        return false;
    *result = (tw_result){.status = TW_INFEASIBLE};
    snprintf(result->message, sizeof result->message,
             "the lower bound of %s %.120s is %.17g, above its upper bound, %.17g",
             j >= 0 ? "variable" : "constraint", j >= 0 ? var_name(j) : con_name(i),
             j >= 0 ? LUv[j] : LUrhs[i], j >= 0 ? Uvx[j] : Urhsx[i]);
    return true;
}

/* The hundreds are AMPL's: solved, infeasible, unbounded, limit, failure. */
static int result_number(tw_status status)
{
    switch (status) {
    case TW_OK:
        return 0;
    case TW_INFEASIBLE:
        return 200;
    case TW_UNBOUNDED:
        return 300;
    case TW_ITERATION_LIMIT:
        return 400;
    case TW_TIME_LIMIT:
        return 401;
    case TW_STOPPED:
        return 402;
    case TW_STALLED:
        return 500;
    case TW_EVALUATION_FAILED:
        return 501;
    default:
        return 502;
    }
}

static double *duals_of(const ampl_model *model, const tw_result *result)
{
    ASL *asl = model->asl;
    if (!result->multipliers)
        return NULL;
    double *duals = ampl_array(asl, n_con, sizeof *duals);
    for (int i = 0; i < n_con; i++)
        duals[i] = 0.0 - model->sense * result->multipliers[model->graphs[AMPL_FILE].row_of[i]];
    return duals;
}

bool ampl_write_solution(const ampl_model *model, const tw_result *result, int wantsol)
{
    ASL *asl = model->asl;
    char message[TW_REPORT_SIZE];
    int length = snprintf(message, sizeof message, "Thalweg %s: %s: %s", tw_version(),
                          tw_status_name(result->status), result->message);
    if (result->x)
        snprintf(message + length, sizeof message - (size_t)length,
                 "\n%d iterations, objective %.15g", result->iterations, result->objective);

    double *x = ampl_array(asl, n_var, sizeof *x);
    memcpy(x, result->x ? result->x : model->x0, (size_t)n_var * sizeof *x);
    solve_result_num = result_number(result->status);
    obj_no = model->objective < 0 ? 0 : model->objective;
    Option_Info info = {.wantsol = wantsol | AMPL_NO_SUMMARY};
    double *duals = duals_of(model, result);
    if (result->bound_multipliers)
        ampl_put_bound_multipliers(model, result->bound_multipliers);
    errno = 0;
    if (write_solf_ASL(asl, message, x, duals, &info, NULL) != 0)
        return false;
    /* ASL reports a file that it cannot open, but checks none of its writes. */
    bool cut_short = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO;
    if (cut_short)
        fprintf(stderr, "thalweg: the solution was not all written: %s\n", strerror(errno));
    return !cut_short;
}
