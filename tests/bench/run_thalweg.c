#include "run.h"

#include "problems/judge.h"
#include "stopwatch.h"

#include <math.h>
#include <stdio.h>

static void log_iterate(const tw_result *result)
{
    if (result->iterations % 25 == 0)
        fprintf(stderr, "%5s %17s %9s %10s %9s %9s %6s %6s %6s\n", "iter", "objective", "violation",
                "optimality", "barrier", "step", "values", "jacobs", "factor");
    fprintf(stderr, "%5d %17.10e %9.2e %10.2e %9.2e %9.2e %6d %6d %6d%s\n", result->iterations,
            result->objective, result->violation, result->optimality, result->barrier,
            result->step_length, result->value_evaluations, result->jacobian_evaluations,
            result->factorizations, result->restoring ? " restoring" : "");
}

/* The watch runs on entry and on return, and only inside the solver between. */
static void solve_timed(const test_problem *problem, tw_solver *solver, const bench_flags *flags,
                        stopwatch *watch)
{
    tw_start(solver, problem->x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        if (request.task == TW_NEW_ITERATE && !flags->log)
            continue;
        stopwatch_pause(watch);
        problem_answer(problem, &request);
        if (request.task == TW_NEW_ITERATE)
            log_iterate(tw_get_result(solver));
        if (is_over_cap(watch, flags))
            tw_stop(solver);
        stopwatch_resume(watch);
    }
}

static bench_run describe(const test_problem *problem, const tw_result *result,
                          const stopwatch *watch)
{
    verdict found = judge_result(problem, result);
    bench_run run = {.iterations = result->iterations,
                     .value_evaluations = result->value_evaluations,
                     .jacobian_evaluations = result->jacobian_evaluations,
                     .hessian_evaluations = result->hessian_evaluations,
                     .objective = found.objective,
                     .violation = found.violation,
                     .excess = judge_violation_beyond_rounding(problem, result->x),
                     .seconds = watch->seconds,
                     .total_seconds = watch->total,
                     .claimed_objective = result->objective,
                     .factorizations = result->factorizations,
                     .kkt_error = found.kkt_error};
    tw_status status = result->status == TW_STOPPED ? TW_TIME_LIMIT : result->status;
    snprintf(run.status, sizeof run.status, "%s", tw_status_name(status));
    return run;
}

bench_run run_thalweg(test_problem *problem, const bench_flags *flags)
{
    tw_options options = flagged_options(flags, problem);
    tw_error error;
    stopwatch watch = {0};
    stopwatch_resume(&watch);
    tw_solver *solver = tw_create(&problem->spec, &options, &error);
    if (!solver) {
        fprintf(stderr, "refused: %s\n", error.message);
        bench_run refused = {.objective = NAN, .violation = NAN, .kkt_error = NAN};
        snprintf(refused.status, sizeof refused.status, "%s", tw_status_name(error.status));
        return refused;
    }
    stopwatch_pause(&watch);
    double setup_seconds = watch.seconds;
    stopwatch_resume(&watch);
    solve_timed(problem, solver, flags, &watch);
    stopwatch_pause(&watch);
    if (flags->log)
        fprintf(stderr, "%s\n", tw_get_result(solver)->message);
    bench_run run = describe(problem, tw_get_result(solver), &watch);
    run.setup_seconds = setup_seconds;
    tw_destroy(solver);
    return run;
}
