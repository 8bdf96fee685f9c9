#include "sweep.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The acceptable level of violation, at the default tolerance. */
static const double acceptable_violation = 1e-6;

/* A point counts towards least_objective if it is well within the tolerance of being feasible. */
static const double negligible_violation = 1e-10;

static const char *log_pattern(void)
{
    return getenv("THALWEG_TEST_LOG");
}

int run_sweeps(const struct CMUnitTest *tests, size_t count)
{
    cmocka_set_test_filter(log_pattern());
    return _cmocka_run_group_tests("sweeps", tests, count, NULL, NULL);
}

static void run_trial(void (*run_member)(trial *t), trial *t)
{
    run_member(t);
    tw_destroy(t->solver);
    problem_free(&t->problem);
}

int sweep(void (*run_member)(trial *t), int members, int levels)
{
    int failures = 0;
    for (int member = 0; member < members; member++)
        for (derivative_level level = GIVE_VALUES; level <= GIVE_SUMMED_HESSIAN; level++) {
            if (!(levels & 1 << level))
                continue;
            trial plain = {.member = member, .level = level}, flagged = plain;
            flagged.flags_linear_rows = 1;
            run_trial(run_member, &plain);
            if (plain.has_linear_rows)
                run_trial(run_member, &flagged);
            failures += plain.has_failed + flagged.has_failed;
        }
    return failures;
}

void trial_label(trial *t, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(t->label, sizeof t->label, format, arguments);
    va_end(arguments);
}

static void print_label(const trial *t)
{
    static const char *const levels[] = {"values", "jacobian", "pattern", "hessian"};
    fprintf(stderr, "#%d %s (%s%s)", t->member, t->label, levels[t->level],
            t->flags_linear_rows ? ", flagged" : "");
    if (t->solves > 1)
        fprintf(stderr, ", solve %d", t->solves);
}

void expect_that(trial *t, int holds, const char *format, ...)
{
    if (holds || t->has_failed)
        return;
    t->has_failed = 1;
    char reason[TW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    print_label(t);
    fprintf(stderr, ": %s after %d at %.9g; %s\n", tw_status_name(t->result->status),
            t->result->iterations, t->result->objective, reason);
}

void trial_pose(trial *t, small_problem small)
{
    t->problem = build_small(small, 1);
}

static int is_feasible(const tw_problem *spec, const double *constraints)
{
    for (int i = 0; i < spec->n_constraints; i++)
        if (!isfinite(constraints[i]) ||
            (spec->c_lower && constraints[i] < spec->c_lower[i] - negligible_violation) ||
            (spec->c_upper && constraints[i] > spec->c_upper[i] + negligible_violation))
            return 0;
    return 1;
}

static void answer(trial *t, const tw_request *request)
{
    const tw_problem *spec = &t->problem.spec;
    expect_that(t, is_inside_bounds(spec, request), "a request is outside the bounds");
    problem_answer(&t->problem, request);
    if (request->task == TW_EVAL_VALUES && !request->needed &&
        is_feasible(spec, request->out + spec->n_terms))
        t->least_objective = fmin(t->least_objective, pieces_value(spec, request->out));
}

/* Takes a solve that has been started to its end. */
static void finish(trial *t)
{
    char text[TW_REPORT_SIZE];
    t->solves++;
    t->least_objective = INFINITY;
    if (log_pattern()) {
        print_label(t);
        tw_format_table_header(text, sizeof text);
        fprintf(stderr, "\n%s\n", text);
    }
    for (tw_request request; tw_step(t->solver, &request) != TW_DONE;) {
        answer(t, &request);
        if (request.task == TW_NEW_ITERATE && log_pattern()) {
            tw_format_table_row(text, sizeof text, t->result);
            fprintf(stderr, "%s\n", text);
        }
    }
    if (log_pattern())
        fprintf(stderr, "%s after %d iterations: %s\n", tw_status_name(t->result->status),
                t->result->iterations, t->result->message);
}

static void create_solver(trial *t, int most_iterations)
{
    tw_problem *spec = &t->problem.spec;
    for (int i = 0; spec->is_linear && i < problem_rows(&t->problem); i++)
        t->has_linear_rows |= spec->is_linear[i];
    if (!t->flags_linear_rows)
        spec->is_linear = NULL;
    tw_options options = problem_give(&t->problem, t->level);
    t->most_iterations = most_iterations;
    options.max_iterations = most_iterations + 1; /* a solve may end with TW_OK at its limit */
    tw_error error;
    t->solver = tw_create(spec, &options, &error);
    if (!t->solver)
        fail_msg("%s was refused: %s", t->label, error.message);
    t->result = tw_get_result(t->solver);
}

void trial_solve(trial *t, int most_iterations)
{
    if (!t->solver)
        create_solver(t, most_iterations);
    assert_int_equal(tw_start(t->solver, t->problem.x0), TW_OK);
    finish(t);
}

void trial_solve_warm(trial *t)
{
    tw_status status = tw_warm_start(t->solver, NULL, NULL, NULL);
    expect_that(t, status == TW_OK, "the warm start was refused");
    finish(t);
}

void trial_solve_from_last_x(trial *t)
{
    memcpy(t->problem.x0, t->result->x, t->problem.spec.n_variables * sizeof(double));
    trial_solve(t, t->most_iterations);
}

void trial_set_sides(trial *t, const double *c_lower, const double *c_upper)
{
    tw_problem *spec = &t->problem.spec;
    spec->c_lower = c_lower;
    spec->c_upper = c_upper;
    assert_int_equal(tw_set_bounds(t->solver, spec->x_lower, spec->x_upper, c_lower, c_upper, NULL),
                     TW_OK);
}

void expect_status(trial *t, tw_status status)
{
    expect_that(t, t->result->status == status && t->result->iterations <= t->most_iterations,
                "expected %s within %d", tw_status_name(status), t->most_iterations);
}

void expect_an_end(trial *t)
{
    int has_ended = t->result->status == TW_OK || t->result->status == TW_STALLED;
    expect_that(t, has_ended && t->result->iterations <= t->most_iterations,
                "expected ok or stalled within %d", t->most_iterations);
}

static void expect_objective(trial *t, double minimum, double tolerance)
{
    verdict found = judge_point(&t->problem, t->result->x);
    expect_that(t, found.violation <= acceptable_violation, "the violation is %.1e",
                found.violation);
    expect_that(t, fabs(found.objective - minimum) <= tolerance, "the minimum is %.9g", minimum);
}

void expect_minimum(trial *t, double minimum, double tolerance)
{
    expect_status(t, TW_OK);
    expect_objective(t, minimum, tolerance);
}

void expect_minimum_or_no_claim(trial *t, double minimum, double tolerance)
{
    tw_status status = t->result->status;
    expect_that(t, status != TW_INFEASIBLE && status != TW_UNBOUNDED, "there is a minimum");
    if (status == TW_OK)
        expect_objective(t, minimum, tolerance);
}

void expect_x(trial *t, int j, double expected, double tolerance)
{
    double found = t->result->x[j];
    expect_that(t, fabs(found - expected) <= tolerance, "x[%d] is %.9g, not %.9g", j, found,
                expected);
}

void expect_x_below(trial *t, double size)
{
    for (int j = 0; j < t->problem.spec.n_variables; j++)
        expect_that(t, fabs(t->result->x[j]) <= size, "x[%d] is %.2g, beyond %g", j,
                    t->result->x[j], size);
}
