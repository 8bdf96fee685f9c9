/* From a problem to a solver: check, analyse on the heap, measure, and carve the workspace. */
#include "api/options.h"
#include "api/patterns.h"
#include "api/problem.h"
#include "api/solver.h"
#include "base/environment.h"
#include "base/error.h"
#include "base/heap.h"

#include <stdio.h>
#include <stdlib.h>

static const twi_method *const METHODS[] = {
    [TW_METHOD_PRIMAL_DUAL] = &twi_primal_dual,    [TW_METHOD_PRIMAL_LINE_SEARCH] = &twi_primal,
    [TW_METHOD_PRIMAL_TRUST_REGION] = &twi_primal, [TW_METHOD_SMOOTHING] = &twi_primal,
    [TW_METHOD_CG_LINE_SEARCH] = &twi_cg,          [TW_METHOD_CG_TRUST_REGION] = &twi_cg,
};

/* A solver whose index arrays are still on the scratch heap. */
typedef struct {
    twi_scratch scratch;
    tw_solver *solver;
    size_t bytes;
} plan;

static twi_hessian_source choose_source(const tw_solver *solver, const tw_problem *problem)
{
    const tw_options *options = &solver->model.options;
    tw_format format = problem->hessian.format;
    if (solver->model.rows.linear)
        return TWI_NO_HESSIAN;
    if (options->derivatives == TW_DERIVATIVES_HESSIAN)
        return format == TW_ELEMENTS ? TWI_CALLERS_ELEMENTS : TWI_CALLERS_SUM;
    if (options->curvature == TW_CURVATURE_SR1 || options->curvature == TW_CURVATURE_BFGS)
        return options->curvature == TW_CURVATURE_SR1 ? TWI_SR1 : TWI_BFGS;
    if (format != TW_NO_PATTERN && format != TW_ELEMENTS)
        return TWI_PATTERN_DIFFERENCES;
    return options->curvature == TW_CURVATURE_AUTO ? solver->method->default_curvature
                                                   : TWI_ELEMENT_DIFFERENCES;
}

/* A fit's elements are learnt as well as they are differenced, and nearly for nothing. So the
 * choice that is left open falls on them, if a sweep of the pattern takes more Jacobians than this.
 */
enum { MOST_COLOURS = 6 };

static bool prefers_updates(const twi_model *model)
{
    const twi_rows *rows = &model->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        if (!g->linear && !twi_has_elements(g))
            return false;
    return model->hessian.source == TWI_PATTERN_DIFFERENCES && model->objective.is_fit &&
           model->options.method == TW_METHOD_PRIMAL_DUAL &&
           model->options.curvature == TW_CURVATURE_AUTO &&
           model->hessian.colouring.n_colours > MOST_COLOURS;
}

static tw_status analyse(tw_solver *solver, const tw_problem *problem, twi_scratch *scratch)
{
    twi_model *model = &solver->model;
    tw_derivatives derivatives = model->options.derivatives;
    bool elements = derivatives == TW_DERIVATIVES_HESSIAN && problem->hessian.format == TW_ELEMENTS;
    tw_status status = twi_read_jacobian(&model->rows, problem, elements, scratch);
    if (status == TW_OK)
        status = twi_objective_analyse(&model->objective, problem, &model->rows, scratch);
    if (status != TW_OK)
        return status;
    if (!twi_gradients_analyse(&model->gradients, &model->rows,
                               derivatives == TW_DERIVATIVES_VALUES, scratch))
        return TW_OUT_OF_MEMORY;
    twi_hessian_source source = choose_source(solver, problem);
    twi_curvature pattern = {0};
    if (source == TWI_CALLERS_SUM || source == TWI_PATTERN_DIFFERENCES)
        status = twi_read_hessian(&pattern, problem, source == TWI_CALLERS_SUM, scratch);
    if (status == TW_OK)
        status = twi_hessian_analyse(&model->hessian, source, &model->rows, &pattern, scratch);
    if (status == TW_OK && prefers_updates(model))
        status = twi_hessian_analyse(&model->hessian, TWI_SR1, &model->rows, NULL, scratch);
    model->gate =
        (twi_gate){.index_base = problem->index_base, .n_hessian = model->hessian.n_caller_entries};
    if (status != TW_OK)
        return status;
    if (solver->method == &twi_primal_dual && !solver->is_nested && twi_screening_pays(model))
        solver->method = &twi_screened;
    solver->state = twi_scratch_zeros(scratch, 1, solver->method->state_size);
    return solver->state ? solver->method->analyse(solver->state, model, scratch)
                         : TW_OUT_OF_MEMORY;
}

/* The one layout: run on an arena without memory it measures, and on the workspace it carves.
 * `solver` and `state` receive the copies that are placed. */
static void place(const tw_solver *analysed, tw_solver *solver, void *state, twi_arena *arena)
{
    twi_model *model = &solver->model;
    *solver = *analysed;
    solver->state = memcpy(state, analysed->state, analysed->method->state_size);
    twi_rows_place(&model->rows, arena);
    twi_objective_place(&model->objective, &model->rows, arena);
    twi_gate_place(&model->gate, &model->rows, &model->objective, arena);
    twi_gradients_place(&model->gradients, &model->gate, arena);
    twi_hessian_place(&model->hessian, &model->gradients, arena);
    twi_scaling_place(&model->scaling, &model->gradients, arena);
    twi_verdict_place(&model->verdict, &model->gate, model->options.tolerance, arena);
    twi_incumbent_place(&model->incumbent, &model->gate, model->options.tolerance, arena);
    model->units = twi_take_doubles(arena, (size_t)model->n + model->p);
    model->x0 = twi_take_doubles(arena, model->n);
    model->x = twi_take_doubles(arena, model->n);
    model->values = twi_take_doubles(arena, model->rows.n_rows);
    model->multipliers = twi_take_doubles(arena, model->rows.n_rows);
    model->bound_multipliers = twi_take_doubles(arena, model->n);
    twi_arena_begin_lending(arena);
    solver->method->place(state, model, arena);
    if (!solver->is_nested)
        twi_checker_place(&solver->checker, model, arena);
}

static tw_status measure(plan *made)
{
    size_t state_size = made->solver->method->state_size;
    tw_solver *solver = twi_scratch_take(&made->scratch, 1, sizeof *solver);
    void *state = twi_scratch_take(&made->scratch, 1, state_size);
    if (made->scratch.failed)
        return TW_OUT_OF_MEMORY;
    twi_arena arena = twi_arena_measuring();
    twi_arena_take(&arena, 1, sizeof *solver);
    twi_arena_take(&arena, 1, state_size);
    place(made->solver, solver, state, &arena);
    made->bytes = twi_arena_size(&arena);
    return made->bytes > 0 ? TW_OK : TW_TOO_LARGE;
}

static tw_status check(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    tw_status status = twi_check_options(options, error);
    if (status == TW_OK)
        status = twi_check_problem(problem, options, error);
    if (status != TW_OK)
        return status;
    const twi_method *method = METHODS[options->method];
    for (int k = 0; options->method != TW_METHOD_PRIMAL_DUAL && problem->kind == TW_COMPOSITE &&
                    k < problem->n_pieces;
         k++)
        if (problem->pieces[k].role != TW_IN_OBJECTIVE)
            return twi_fail(error, TW_BAD_INPUT,
                            "pieces[%d] is in constraint %d, and only method primal_dual takes "
                            "losses in constraints",
                            k + problem->index_base, problem->pieces[k].constraint);
    tw_problem plain = *problem;
    plain.kind = twi_plain_kind(problem);
    return method->check ? method->check(&plain, options, error) : TW_OK;
}

/* Room for bounds that tw_set_bounds may add costs 52 bytes each. A large problem gets it only for
 * the sides that it has an array for, or for SPARE_BOUNDS if that is more. */
static int bound_room(const tw_problem *problem)
{
    enum { SPARE_BOUNDS = 200000 };
    int n = problem->n_variables;
    int asked = (problem->x_lower ? n : 0) + (problem->x_upper ? n : 0);
    int spare = 2 * n < SPARE_BOUNDS ? 2 * n : SPARE_BOUNDS;
    return asked > spare ? asked : spare;
}

static twi_nested nest(twi_arena *arena, const tw_problem *problem, const tw_options *options);

/* The plan is empty, and its scratch is to be freed whatever this returns. */
static bool make_plan(plan *made, const tw_problem *problem, const tw_options *given,
                      tw_error *error)
{
    tw_options options = given ? *given : tw_default_options();
    if (check(problem, &options, error) != TW_OK)
        return false;
    const twi_method *method = METHODS[options.method];
    tw_solver *solver = made->solver = twi_scratch_take(&made->scratch, 1, sizeof *solver);
    tw_status status = TW_OUT_OF_MEMORY;
    if (!made->scratch.failed) {
        *solver = (tw_solver){.model = {.n = problem->n_variables,
                                        .m = problem->n_terms,
                                        .p = problem->n_constraints,
                                        .bound_room = bound_room(problem),
                                        .options = options,
                                        .nest = nest},
                              .kind = twi_plain_kind(problem),
                              .is_nested = made->scratch.arena != NULL,
                              .method = method};
        status = analyse(solver, problem, &made->scratch);
    }
    if (status == TW_OK)
        status = measure(made);
    if (status == TW_TOO_LARGE)
        twi_fail(error, status,
                 "the problem is too large: its matrix or factor has more entries than an int can "
                 "count");
    else if (status != TW_OK)
        twi_fail(error, status, "memory ran out during the symbolic analysis");
    else
        twi_succeed(error);
    return status == TW_OK;
}

static tw_solver *build(const plan *made, const tw_problem *problem, void *workspace)
{
    twi_arena arena =
        (made->scratch.arena ? twi_arena_nested : twi_arena_on)(workspace, made->bytes);
    tw_solver *solver = twi_arena_take(&arena, 1, sizeof *solver);
    void *state = twi_arena_take(&arena, 1, made->solver->method->state_size);
    place(made->solver, solver, state, &arena);
    twi_model *model = &solver->model;
    twi_objective_bind(&model->objective);
    twi_composite_bind(&model->gate.composite, model->gate.row_scale);
    if (model->objective.may_weigh)
        twi_objective_weigh(&model->objective, problem->pieces);
    twi_store_bounds(model, problem);
    twi_zero(model->n, model->x);
    twi_zero(model->rows.n_rows, model->multipliers);
    twi_zero(model->n, model->bound_multipliers);
    twi_clear_result(model, TW_NOT_STARTED);
    (void)snprintf(model->result.message, sizeof model->result.message,
                   "tw_start has not been called");
    return solver;
}

/* As tw_init, with the arena for the heap too. */
static twi_nested nest(twi_arena *arena, const tw_problem *problem, const tw_options *options)
{
    plan made = {.scratch = {.arena = arena}};
    void *workspace =
        make_plan(&made, problem, options, NULL) ? twi_arena_take(arena, made.bytes, 1) : NULL;
    tw_solver *solver = workspace ? build(&made, problem, workspace) : NULL;
    return (twi_nested){solver, solver ? &solver->model : NULL};
}

size_t tw_workspace_size(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    plan made = {0};
    bool planned = make_plan(&made, problem, options, error);
    twi_scratch_free(&made.scratch);
    twi_restore_environment(callers);
    return planned ? made.bytes : 0;
}

tw_solver *tw_init(void *workspace, size_t bytes, const tw_problem *problem,
                   const tw_options *options, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    plan made = {0};
    tw_solver *solver = NULL;
    if (make_plan(&made, problem, options, error) &&
        twi_check_workspace(workspace, bytes, made.bytes, error) == TW_OK)
        solver = build(&made, problem, workspace);
    twi_scratch_free(&made.scratch);
    twi_restore_environment(callers);
    return solver;
}

tw_solver *tw_create(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    plan made = {0};
    tw_solver *solver = NULL;
    if (make_plan(&made, problem, options, error)) {
        void *workspace = twi_allocate(made.bytes);
        if (workspace) {
            solver = build(&made, problem, workspace);
            solver->allocation = workspace;
        } else {
            twi_fail(error, TW_OUT_OF_MEMORY, "there is no memory for a workspace of %zu bytes",
                     made.bytes);
        }
    }
    twi_scratch_free(&made.scratch);
    twi_restore_environment(callers);
    return solver;
}

void tw_destroy(tw_solver *solver)
{
    if (solver)
        free(solver->allocation);
}
