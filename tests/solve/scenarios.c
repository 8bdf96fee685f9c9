#include "scenarios.h"

#include <stdio.h>

static const struct {
    const char *name;
    tw_kind first_kind, last_kind;
    int takes_constraints;
} methods[] = {
    {"primal_dual", TW_MINIMAX, TW_NLP, 1},        {"primal_line_search", TW_MINIMAX, TW_L1, 0},
    {"primal_trust_region", TW_MINIMAX, TW_L1, 0}, {"smoothing", TW_MINIMAX, TW_MINIMAX_ABS, 0},
    {"cg_line_search", TW_NLP, TW_NLP, 1},         {"cg_trust_region", TW_NLP, TW_NLP, 1},
};

static int try_claim(int (*claim)(scenario *), const char *method, planting plan,
                     derivative_level level)
{
    scenario setting = {plan, level, plant(plan)};
    setting.problem = &setting.planted.problem;
    setting.options = problem_give(setting.problem, level);
    tw_set_option(&setting.options, "method", method, NULL);
    snprintf(setting.label, sizeof setting.label, "%s, kind %d, level %d, seed %d", method,
             plan.kind, level, plan.seed);
    int is_true = claim(&setting);
    if (!is_true)
        fprintf(stderr, "  in %s\n", setting.label);
    problem_free(setting.problem);
    return is_true;
}

int count_exceptions(int (*claim)(scenario *), int n, int seeds)
{
    int count = 0, seed = 0;
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++)
        for (tw_kind kind = methods[k].first_kind; kind <= methods[k].last_kind; kind++)
            for (int turn = 0; turn < seeds * (GIVE_ELEMENT_HESSIANS + 1); turn++) {
                int is_constrained = methods[k].takes_constraints;
                planting plan = {kind,
                                 n,
                                 2 * n,
                                 is_constrained * n / 2,
                                 .has_bounds = is_constrained,
                                 .is_convex = 1,
                                 .seed = ++seed};
                count += !try_claim(claim, methods[k].name, plan, turn / seeds);
            }
    return count;
}

int holds(int condition, const char *text, int line)
{
    if (!condition)
        fprintf(stderr, "line %d: not so: %s\n", line, text);
    return condition;
}

/* Fowler, Noll and Vo's hash. */
static void digest(traced_run *run, const void *data, size_t bytes)
{
    for (size_t k = 0; k < bytes; k++)
        run->digest = (run->digest ^ ((const unsigned char *)data)[k]) * 0x100000001b3U;
}

traced_run start_traced(const test_problem *problem, tw_solver *solver)
{
    tw_start(solver, problem->x0);
    return (traced_run){problem, solver, 0xcbf29ce484222325U, 0};
}

int take_traced(traced_run *run, const tw_request *request)
{
    size_t point = run->problem->spec.n_variables * sizeof(double);
    size_t rows = problem_rows(run->problem) * sizeof(double);
    digest(run, &request->task, sizeof request->task);
    digest(run, request->x, point);
    problem_answer(run->problem, request);
    if (request->task != TW_DONE)
        return ++run->requests;
    const tw_result *result = tw_get_result(run->solver);
    digest(run, &result->status, sizeof result->status);
    digest(run, &result->optimality, sizeof result->optimality);
    digest(run, result->values, rows);
    digest(run, result->multipliers, rows);
    digest(run, result->bound_multipliers, point);
    return 0;
}

int step_traced(traced_run *run)
{
    tw_request request;
    tw_step(run->solver, &request);
    return take_traced(run, &request);
}

traced_run run_traced(const scenario *setting, tw_solver *solver)
{
    tw_solver *own = solver ? NULL : tw_create(&setting->problem->spec, &setting->options, NULL);
    traced_run run = start_traced(setting->problem, solver ? solver : own);
    while (step_traced(&run))
        ;
    tw_destroy(own);
    run.solver = solver;
    return run;
}
