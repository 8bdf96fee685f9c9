/* Callers that fail, stop, restart and lie. Every method must end well defined. */
#include "optimum.h"
#include "scenarios.h"
#include "small.h"

#include "problems/judge.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum { N = 4, FOR_GOOD = 1 << 30, MOST_TURNS = 60, MOST_REQUESTS = 1000000 };

/* Requests `first` to `last`, counted from 0, get `poison` in their last entry. */
typedef struct {
    int first, last;
    double poison;
    tw_task task; /* only these, unless it is 0 */
} outage;

/* Returns the task that was poisoned last, or 0. */
static tw_task solve_through(const scenario *setting, tw_solver *solver, outage fault)
{
    tw_task poisoned = TW_DONE;
    tw_start(solver, setting->problem->x0);
    tw_request request;
    for (int k = 0; tw_step(solver, &request) != TW_DONE; k++) {
        assert_true(is_inside_bounds(&setting->problem->spec, &request) && k < MOST_REQUESTS);
        problem_answer(setting->problem, &request);
        if (request.out && k >= fault.first && k <= fault.last &&
            (!fault.task || fault.task == request.task)) {
            request.out[request.out_length - 1] = fault.poison;
            poisoned = request.task;
        }
    }
    return poisoned;
}

static int is_solved(const scenario *setting, const tw_result *result)
{
    if (result->status != TW_OK)
        fprintf(stderr, "%s: %s\n", tw_status_name(result->status), result->message);
    return result->status == TW_OK &&
           is_near(result->objective, setting->planted.solution.objective, 1e-4) &&
           is_consistent(setting->problem, result);
}

/* Tries a claim at each request of a solve; or, of a long one, at the first and then evenly. */
static int holds_at_each_request(const scenario *setting,
                                 int (*claim)(const scenario *, tw_solver *, int))
{
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    int requests = run_traced(setting, solver).requests, turn = 0;
    while (turn < requests && claim(setting, solver, turn))
        turn += turn < MOST_TURNS ? 1 : 1 + requests / MOST_TURNS * 4;
    if (turn < requests)
        fprintf(stderr, "  at request %d of %d\n", turn, requests);
    tw_destroy(solver);
    return turn >= requests;
}

static int requests_before_an_iterate(const scenario *setting, tw_solver *solver)
{
    tw_start(solver, setting->problem->x0);
    int count = 0;
    for (tw_request request; tw_step(solver, &request) != TW_DONE && request.out; count++)
        problem_answer(setting->problem, &request);
    return count;
}

/* Only before the first iterate is there nothing to back off to. */
static int outlives_one_failure(const scenario *setting, tw_solver *solver, int turn)
{
    const double poisons[] = {NAN, INFINITY, -INFINITY};
    int is_at_start = turn < requests_before_an_iterate(setting, solver);
    solve_through(setting, solver, (outage){turn, turn, poisons[turn % 3]});
    const tw_result *result = tw_get_result(solver);
    return (is_at_start && result->status == TW_EVALUATION_FAILED) || is_solved(setting, result);
}

static int outlives_each_failure(scenario *setting)
{
    return holds_at_each_request(setting, outlives_one_failure);
}

static void one_failed_evaluation_at_any_request_is_outlived(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(outlives_each_failure, N, 1), 0);
}

static int names_the_last_entry(const scenario *setting, const tw_result *result)
{
    char row[32], entry[32];
    snprintf(row, sizeof row, "row %d is", problem_rows(setting->problem) - 1);
    snprintf(entry, sizeof entry, "Jacobian entry %d", setting->problem->spec.jacobian.nnz - 1);
    if (result->status == TW_EVALUATION_FAILED &&
        (strstr(result->message, row) || strstr(result->message, entry) ||
         strstr(result->message, "Hessian entry")))
        return 1;
    fprintf(stderr, "%s: %s\n", tw_status_name(result->status), result->message);
    return 0;
}

static int reports_a_lasting_failure(const scenario *setting, tw_solver *solver, int turn)
{
    solve_through(setting, solver, (outage){turn, FOR_GOOD, NAN});
    const tw_result *result = tw_get_result(solver);
    if (result->status == TW_OK)
        return is_solved(setting, result);
    return names_the_last_entry(setting, result) &&
           HOLDS(turn == 0 ? isnan(result->objective) : is_consistent(setting->problem, result));
}

static int reports_each_lasting_failure(scenario *setting)
{
    return holds_at_each_request(setting, reports_a_lasting_failure);
}

static void a_failure_for_good_names_the_entry_and_returns_a_true_point(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(reports_each_lasting_failure, N, 1), 0);
}

static int bears_a_task_that_always_fails(scenario *setting)
{
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    const tw_result *result = tw_get_result(solver);
    int is_true = 1;
    for (tw_task task = TW_EVAL_JACOBIAN; task <= TW_EVAL_HESSIAN; task++) {
        solve_through(setting, solver, (outage){0, FOR_GOOD, INFINITY, task});
        is_true &= result->status == TW_OK ? is_solved(setting, result)
                                           : names_the_last_entry(setting, result);
    }
    tw_destroy(solver);
    return is_true;
}

static void a_derivative_that_is_never_finite_is_named_or_done_without(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(bears_a_task_that_always_fails, N, 1), 0);
}

static real logarithmic_well(formula_row *row)
{
    real x = variable(row, row->index);
    return sub(x, logarithm(x));
}

static void steps_outside_the_domain_are_taken_back(void **state)
{
    (void)state;
    int misses = 0;
    for (int k = 0; k < 20; k++) {
        test_problem problem = build_small(
            (small_problem){TW_MINIMAX + k % 4, 2, 2, 0, logarithmic_well, .x0 = VECTOR(30, 1e-3)},
            0);
        tw_options options = problem_give(&problem, k / 4);
        misses += !is_same_objective(solved_objective(&problem, &options, "x - log x"),
                                     k % 4 < 2 ? 1 : 2, "x - log x");
        problem_free(&problem);
    }
    assert_int_equal(misses, 0);
}

/* The least violation, and among the feasible points the least objective. */
static int is_no_worse(const tw_result *result, verdict seen)
{
    const double feasible = 1e-6;
    return seen.violation > feasible
               ? result->violation <= seen.violation * (1 + 1e-12)
               : result->violation <= feasible && result->objective <= seen.objective + 1e-12;
}

/* The last request is left unanswered. */
static int stops_at_the_best_point(const scenario *setting, tw_solver *solver, int turn)
{
    verdict best = {.objective = INFINITY, .violation = INFINITY};
    const tw_result *result = tw_get_result(solver);
    tw_start(solver, setting->problem->x0);
    tw_request request;
    for (int k = 0; tw_step(solver, &request) != TW_DONE && k < turn; k++) {
        problem_answer(setting->problem, &request);
        verdict seen = judge_point(setting->problem, request.x);
        if (request.task == TW_EVAL_VALUES &&
            !is_no_worse(&(tw_result){.objective = best.objective, .violation = best.violation},
                         seen))
            best = seen;
    }
    tw_stop(solver);
    return HOLDS(tw_step(solver, &request) == TW_DONE && result->status == TW_STOPPED) &&
           HOLDS(turn == 0 ? isnan(result->objective)
                           : is_consistent(setting->problem, result) && is_no_worse(result, best));
}

static int stops_anywhere(scenario *setting)
{
    return holds_at_each_request(setting, stops_at_the_best_point);
}

static void a_stop_at_any_request_returns_the_best_point(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(stops_anywhere, N, 1), 0);
}

static int restarts_cleanly(const scenario *setting, tw_solver *solver, int turn)
{
    tw_start(solver, setting->planted.solution.x);
    tw_request request;
    for (int k = 0; tw_step(solver, &request) != TW_DONE && k < turn; k++)
        problem_answer(setting->problem, &request);
    return HOLDS(run_traced(setting, solver).digest == run_traced(setting, NULL).digest);
}

static int restarts_anywhere(scenario *setting)
{
    return holds_at_each_request(setting, restarts_cleanly);
}

static void a_restart_at_any_request_gives_the_bits_of_a_new_solver(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(restarts_anywhere, N, 1), 0);
}

static int idles_outside_a_solve(scenario *setting)
{
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    const tw_result *result = tw_get_result(solver);
    tw_request request;
    tw_stop(solver);
    int is_true = HOLDS(tw_step(solver, &request) == TW_DONE && result->status == TW_NOT_STARTED);
    run_traced(setting, solver);
    tw_result ended = *result;
    tw_stop(solver);
    is_true &= HOLDS(tw_step(solver, &request) == TW_DONE && !request.out) &&
               HOLDS(result->status == ended.status && result->objective == ended.objective &&
                     result->value_evaluations == ended.value_evaluations) &&
               is_solved(setting, result);
    tw_destroy(solver);
    return is_true;
}

static void steps_and_stops_outside_a_solve_change_nothing(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(idles_outside_a_solve, N, 1), 0);
}

static int keeps_the_iteration_limit(scenario *setting)
{
    int is_true = 1;
    for (int limit = 0; limit < 3; limit++) {
        setting->options.max_iterations = limit;
        tw_solver *solver = problem_solve(setting->problem, &setting->options);
        const tw_result *result = tw_get_result(solver);
        is_true &= HOLDS(result->status == TW_ITERATION_LIMIT && result->iterations == limit) &&
                   is_consistent(setting->problem, result);
        tw_destroy(solver);
    }
    return is_true;
}

static void the_iteration_limit_is_exact(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(keeps_the_iteration_limit, 2 * N, 1), 0);
}

/* One answer takes longer than the limit, so the solve must end no later than there. */
static int keeps_the_time_limit(scenario *setting)
{
    const int slow_request = 3;
    setting->options.max_seconds = 1e-3;
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    traced_run run = start_traced(setting->problem, solver);
    while (step_traced(&run))
        if (run.requests == slow_request)
            nanosleep(&(struct timespec){.tv_nsec = 3000000}, NULL);
    const tw_result *result = tw_get_result(solver);
    int is_true = HOLDS(result->status == TW_TIME_LIMIT && run.requests <= slow_request) &&
                  is_consistent(setting->problem, result);
    tw_destroy(solver);
    return is_true;
}

static void the_time_limit_ends_the_solve_at_the_next_step(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(keeps_the_time_limit, N, 1), 0);
}

/* A wrong Jacobian may still lead to the optimum; it must not lead to a claim that is false. */
static int suspects_a_wrong_jacobian(scenario *setting)
{
    if (setting->level == GIVE_VALUES)
        return 1;
    setting->options.max_iterations = 200;
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    tw_start(solver, setting->problem->x0);
    int requests = 0, term_entries = setting->problem->spec.jacobian.starts[setting->plan.m];
    for (tw_request request; tw_step(solver, &request) != TW_DONE; requests++) {
        problem_answer(setting->problem, &request);
        for (int e = 0; request.task == TW_EVAL_JACOBIAN && e < term_entries; e++)
            request.out[e] = -request.out[e];
    }
    const tw_result *result = tw_get_result(solver);
    int is_true = HOLDS(requests < 100 * setting->options.max_iterations) &&
                  (strstr(result->message, "tw_start_check") || is_solved(setting, result));
    tw_destroy(solver);
    return is_true;
}

static void a_jacobian_of_the_wrong_sign_ends_with_advice_to_check_it(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(suspects_a_wrong_jacobian, N, 1), 0);
}

static void a_request_that_is_ignored_is_a_failed_evaluation(void **state)
{
    (void)state;
    tw_solver *solver = tw_create(
        &(tw_problem){TW_L1, 1, 2, .index_base = 1, .jacobian = {TW_DENSE_ROWS}}, NULL, NULL);
    tw_start(solver, VECTOR(0));
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        request.out[0] = 1;
    assert_int_equal(tw_get_result(solver)->status, TW_EVALUATION_FAILED);
    assert_non_null(strstr(tw_get_result(solver)->message, "row 2 is NaN"));
    tw_destroy(solver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_failed_evaluation_at_any_request_is_outlived),
        cmocka_unit_test(a_failure_for_good_names_the_entry_and_returns_a_true_point),
        cmocka_unit_test(a_derivative_that_is_never_finite_is_named_or_done_without),
        cmocka_unit_test(steps_outside_the_domain_are_taken_back),
        cmocka_unit_test(a_stop_at_any_request_returns_the_best_point),
        cmocka_unit_test(a_restart_at_any_request_gives_the_bits_of_a_new_solver),
        cmocka_unit_test(steps_and_stops_outside_a_solve_change_nothing),
        cmocka_unit_test(the_iteration_limit_is_exact),
        cmocka_unit_test(the_time_limit_ends_the_solve_at_the_next_step),
        cmocka_unit_test(a_jacobian_of_the_wrong_sign_ends_with_advice_to_check_it),
        cmocka_unit_test(a_request_that_is_ignored_is_a_failed_evaluation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
