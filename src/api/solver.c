/* The life of a solve: start, step, stop. */
#include "api/solver.h"

#include "api/pieces.h"
#include "api/problem.h"
#include "api/roles.h"
#include "base/clock.h"
#include "base/environment.h"
#include "base/error.h"

#include <math.h>

static bool is_running(const tw_solver *solver)
{
    return solver && solver->model.result.status == TW_RUNNING;
}

void twi_store_bounds(twi_model *model, const tw_problem *problem)
{
    twi_gate *gate = &model->gate;
    for (int j = 0; j < model->n; j++) {
        gate->lower[j] = twi_bound(problem->x_lower, j, -1);
        gate->upper[j] = twi_bound(problem->x_upper, j, 1);
    }
    for (int i = 0; i < model->p; i++) {
        gate->lower[model->n + i] = twi_bound(problem->c_lower, i, -1);
        gate->upper[model->n + i] = twi_bound(problem->c_upper, i, 1);
    }
}

static tw_status check_room(const twi_model *model, const tw_problem *problem, tw_error *error)
{
    int count = 0;
    for (int j = 0; j < model->n; j++) {
        double lower = twi_bound(problem->x_lower, j, -1);
        double upper = twi_bound(problem->x_upper, j, 1);
        count += lower < upper ? (lower > -HUGE_VAL) + (upper < HUGE_VAL) : 0;
    }
    if (count <= model->bound_room)
        return TW_OK;
    return twi_fail(
        error, TW_SHORT_WORKSPACE,
        "x_lower and x_upper hold %d bounds, and the workspace has room for %d; give both "
        "arrays to tw_init, with infinities if need be",
        count, model->bound_room);
}

static tw_status set_bounds(tw_solver *solver, const double *x_lower, const double *x_upper,
                            const double *c_lower, const double *c_upper, tw_error *error)
{
    if (!solver)
        return twi_fail(error, TW_BAD_INPUT, "solver is NULL");
    twi_model *model = &solver->model;
    tw_problem problem = {.kind = solver->kind,
                          .n_variables = model->n,
                          .n_terms = model->m,
                          .n_constraints = model->p,
                          .index_base = model->gate.index_base,
                          .x_lower = x_lower,
                          .x_upper = x_upper,
                          .c_lower = c_lower,
                          .c_upper = c_upper};
    tw_status status = twi_check_bounds(&problem, error);
    if (status == TW_OK)
        status = twi_check_lower_bounds(&problem, &model->objective, error);
    if (status == TW_OK)
        status = check_room(model, &problem, error);
    if (status == TW_OK && solver->method->check)
        status = solver->method->check(&problem, &model->options, error);
    if (status != TW_OK)
        return status;
    tw_stop(solver);
    twi_scaling_unscale_variables(&model->scaling);
    twi_store_bounds(model, &problem);
    return twi_succeed(error);
}

tw_status tw_set_bounds(tw_solver *solver, const double *x_lower, const double *x_upper,
                        const double *c_lower, const double *c_upper, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = set_bounds(solver, x_lower, x_upper, c_lower, c_upper, error);
    twi_restore_environment(callers);
    return status;
}

static tw_status set_pieces(tw_solver *solver, const tw_piece *pieces, tw_error *error)
{
    if (!solver)
        return twi_fail(error, TW_BAD_INPUT, "solver is NULL");
    twi_model *model = &solver->model;
    if (!model->objective.may_weigh)
        return twi_fail(error, TW_BAD_INPUT,
                        "kind is not TW_COMPOSITE, so there are no pieces to set");
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = model->n,
                          .n_terms = model->m,
                          .n_constraints = model->p,
                          .index_base = model->gate.index_base,
                          .n_pieces =
                              model->objective.n_pieces + model->objective.constrained.n_pieces,
                          .pieces = pieces};
    tw_status status = twi_check_pieces(&problem, error);
    if (status == TW_OK)
        status = twi_check_shapes(&problem, &model->objective, error);
    if (status == TW_OK && solver->method->check) {
        problem.kind = twi_plain_kind(&problem);
        status = solver->method->check(&problem, &model->options, error);
    }
    if (status != TW_OK)
        return status;
    tw_stop(solver);
    solver->has_history = false; /* the weights are in its scales and its curvature */
    twi_objective_weigh(&model->objective, pieces);
    return twi_succeed(error);
}

tw_status tw_set_pieces(tw_solver *solver, const tw_piece *pieces, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = set_pieces(solver, pieces, error);
    twi_restore_environment(callers);
    return status;
}

void twi_clear_result(twi_model *model, tw_status status)
{
    twi_fill(model->rows.n_rows, NAN, model->values);
    model->result = (tw_result){.status = status,
                                .objective = NAN,
                                .violation = NAN,
                                .optimality = NAN,
                                .x = model->x,
                                .values = model->values,
                                .multipliers = model->multipliers,
                                .bound_multipliers = model->bound_multipliers,
                                .objective_unit = NAN,
                                .variable_units = model->units,
                                .constraint_units = model->units + model->n};
    model->announced = model->hessian.pending = false;
    twi_gate_reset(&model->gate);
    twi_gradients_reset(&model->gradients);
    twi_mismatch_reset(&model->mismatch);
    twi_progress_reset(&model->progress);
    model->incumbent.ending.status = TW_RUNNING;
    model->incumbent.best.exists = model->gradients.seems_linear = false;
}

/* Whether given[count] is finite or NULL. A failure ends any solve, and is left in the result. */
static bool is_usable(twi_model *model, const char *name, int count, const double *given)
{
    int k = given ? twi_find_not_finite(count, given) : -1;
    if (k < 0)
        return true;
    twi_gate_reset(&model->gate);
    model->incumbent.best.exists = false;
    twi_finish(model, TW_BAD_INPUT, "%s[%d] is %s", name, k + model->gate.index_base,
               isnan(given[k]) ? "NaN" : "infinite");
    return false;
}

static tw_status refuse_start(twi_model *model, const char *reason)
{
    twi_gate_reset(&model->gate);
    model->incumbent.best.exists = false;
    twi_finish(model, TW_BAD_INPUT, "%s", reason);
    return TW_BAD_INPUT;
}

typedef enum { COLD_SOLVE, WARM_SOLVE, CHECK } run_kind;

static void begin(tw_solver *solver, const double *x0, run_kind run)
{
    twi_model *model = &solver->model;
    twi_scaling_unscale_variables(&model->scaling);
    twi_clear_result(model, TW_RUNNING);
    if (run != WARM_SOLVE || !solver->has_history || !model->scaling.is_chosen) {
        twi_scaling_reset(&model->scaling, run != CHECK);
        twi_hessian_reset(&model->hessian);
    }
    for (int j = 0; j < model->n; j++)
        model->x[j] = model->x0[j] = twi_clamp(x0[j], model->gate.lower[j], model->gate.upper[j]);
    solver->has_history = false;
    if (model->basis)
        twi_basis_reset(model->basis);
    solver->start_time = isfinite(model->options.max_seconds) ? twi_seconds() : 0;
    solver->checking = run == CHECK;
    if (solver->checking)
        twi_checker_start(&solver->checker);
    else
        solver->method->start(solver->state, run == WARM_SOLVE);
    solver->fresh = true;
}

static tw_status begin_afresh(tw_solver *solver, const double *x0, run_kind run)
{
    if (!solver)
        return TW_BAD_INPUT;
    twi_model *model = &solver->model;
    if (!x0)
        return refuse_start(model, "x0 is NULL");
    if (!is_usable(model, "x0", model->n, x0))
        return TW_BAD_INPUT;
    twi_zero(model->rows.n_rows, model->multipliers);
    twi_zero(model->n, model->bound_multipliers);
    begin(solver, x0, run);
    return TW_OK;
}

tw_status tw_start(tw_solver *solver, const double *x0)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = begin_afresh(solver, x0, COLD_SOLVE);
    twi_restore_environment(callers);
    return status;
}

tw_status tw_start_check(tw_solver *solver, const double *x0)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = begin_afresh(solver, x0, CHECK);
    twi_restore_environment(callers);
    return status;
}

static tw_status begin_warm(tw_solver *solver, const double *x0, const double *multipliers,
                            const double *bound_multipliers)
{
    if (!solver)
        return TW_BAD_INPUT;
    twi_model *model = &solver->model;
    bool has_point = !isnan(model->result.objective);
    if (!x0 && !has_point && model->result.status != TW_EVALUATION_FAILED)
        return refuse_start(model, "x0 is NULL, and there is no last result to take it from");
    if (!is_usable(model, "x0", model->n, x0) ||
        !is_usable(model, "multipliers", model->rows.n_rows, multipliers) ||
        !is_usable(model, "bound_multipliers", model->n, bound_multipliers))
        return TW_BAD_INPUT;
    if (multipliers)
        memmove(model->multipliers, multipliers, (size_t)model->rows.n_rows * sizeof(double));
    if (bound_multipliers)
        memmove(model->bound_multipliers, bound_multipliers, (size_t)model->n * sizeof(double));
    /* Neither a point on a ray nor one of least violation says where a solution is. */
    bool is_last_x = !x0 || memcmp(x0, model->x, (size_t)model->n * sizeof *x0) == 0;
    tw_status last = is_last_x ? model->result.status : TW_OK;
    if (last == TW_UNBOUNDED || last == TW_INFEASIBLE || (!x0 && !has_point))
        begin(solver, model->x0, COLD_SOLVE);
    else
        begin(solver, x0 ? x0 : model->x, WARM_SOLVE);
    return TW_OK;
}

tw_status tw_warm_start(tw_solver *solver, const double *x0, const double *multipliers,
                        const double *bound_multipliers)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = begin_warm(solver, x0, multipliers, bound_multipliers);
    twi_restore_environment(callers);
    return status;
}

static bool is_out_of_time(const tw_solver *solver)
{
    double limit = solver->model.options.max_seconds;
    return isfinite(limit) && twi_seconds() - solver->start_time > limit;
}

/* The first request is always made, so that even the shortest time limit leaves values. */
static tw_request advance(tw_solver *solver)
{
    twi_model *model = &solver->model;
    model->announced = false;
    if (!solver->fresh && twi_gate_is_open(&model->gate))
        twi_model_receive(model);
    if (!solver->fresh && is_out_of_time(solver))
        twi_finish(model, TW_TIME_LIMIT, "max_seconds (%g) was reached",
                   model->options.max_seconds);
    solver->fresh = false;
    while (is_running(solver) && !model->announced && !twi_model_has_request(model)) {
        if (solver->checking)
            twi_checker_step(&solver->checker);
        else
            solver->method->step(solver->state);
    }
    model->result.value_evaluations = model->gate.value_evaluations;
    model->result.jacobian_evaluations = model->gate.jacobian_evaluations;
    model->result.hessian_evaluations = model->gate.hessian_evaluations;
    solver->has_history = model->result.status == TW_OK && !solver->checking;
    if (twi_gate_is_open(&model->gate))
        return model->gate.request;
    return (tw_request){.task = model->announced ? TW_NEW_ITERATE : TW_DONE, .x = model->x};
}

tw_task tw_step(tw_solver *solver, tw_request *request)
{
    if (!request) {
        if (is_running(solver)) {
            tw_stop(solver);
            twi_environment callers = twi_enter_default_environment();
            twi_finish(&solver->model, TW_BAD_INPUT, "tw_step's request is NULL");
            twi_restore_environment(callers);
        }
        return TW_DONE;
    }
    twi_environment callers = twi_enter_default_environment();
    *request = is_running(solver)
                   ? advance(solver)
                   : (tw_request){.task = TW_DONE, .x = solver ? solver->model.x : NULL};
    twi_restore_environment(callers);
    return request->task;
}

void tw_stop(tw_solver *solver)
{
    if (!is_running(solver))
        return;
    twi_environment callers = twi_enter_default_environment();
    if (solver->model.gate.request.task == TW_EVAL_VALUES) /* they count for the best point */
        twi_model_receive(&solver->model);
    solver->model.gate.request.task = TW_DONE;
    twi_finish(&solver->model, TW_STOPPED, "stopped by the caller");
    twi_restore_environment(callers);
}

const tw_result *tw_get_result(const tw_solver *solver)
{
    return solver ? &solver->model.result : NULL;
}

int tw_finding_count(const tw_solver *solver)
{
    return solver && solver->checking ? solver->checker.findings.count : 0;
}

tw_status tw_get_finding(const tw_solver *solver, int index, tw_finding *finding)
{
    if (!finding || index < 0 || index >= tw_finding_count(solver))
        return TW_BAD_INPUT;
    twi_environment callers = twi_enter_default_environment();
    *finding =
        twi_describe_finding(&solver->checker.findings.worst[index], solver->model.gate.index_base);
    twi_restore_environment(callers);
    return TW_OK;
}
