/* The jobs with losses in constraints, and the fits with wild readings: each is solved with default
 * options and first derivatives, in few iterations. */
#include "optimum.h"
#include "problems/constrained_jobs.h"
#include "problems/pieces.h"
#include "problems/wild_fits.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* The caller destroys the solver. */
static tw_solver *solve_within(const test_problem *problem, int iterations, const char *label)
{
    tw_solver *solver = problem_solve(problem, NULL);
    assert_non_null(solver);
    assert_true(is_optimum(problem, tw_get_result(solver), label));
    assert_in_range(tw_get_result(solver)->iterations, 1, iterations);
    return solver;
}

/* A job whose limits were all slack would test nothing, so each of its pieces must press. */
static void assert_limits_bind(const tw_problem *spec, const tw_result *result)
{
    int binds = 0;
    for (term_group g = {0}; next_group(spec, &g);) {
        binds |= group_pressure(spec, &g, result->multipliers) > 1e-4;
        if (g.is_last) {
            assert_true(binds);
            binds = 0;
        }
    }
}

static void assert_job_is_solved(const fit_kind *kind, int size, int iterations)
{
    test_problem problem = kind->build(size);
    tw_solver *solver = solve_within(&problem, iterations, kind->name);
    assert_limits_bind(&problem.spec, tw_get_result(solver));
    tw_destroy(solver);
    problem_free(&problem);
}

static void linear_job_is_solved(void **state)
{
    const fit_kind *kind = *state;
    assert_job_is_solved(kind, kind->benchmark_size, 50);
}

static void nonlinear_job_is_solved(void **state)
{
    assert_job_is_solved(*state, 600, 60);
}

/* Least squares would miss the intercept by 14 deviations. */
static void assert_ends_near_the_truth(test_problem problem)
{
    tw_solver *solver = solve_within(&problem, 40, "wild fit");
    assert_true(wild_fit_error(&problem, tw_get_result(solver)->x) < 0.25);
    tw_destroy(solver);
    problem_free(&problem);
}

static void cauchy_ignores_wild_readings(void **state)
{
    (void)state;
    assert_ends_near_the_truth(wild_cauchy_fit(400, 3));
    assert_ends_near_the_truth(wild_cauchy_fit(2000, 30));
}

static void tukey_ignores_wild_readings(void **state)
{
    (void)state;
    assert_ends_near_the_truth(wild_tukey_fit(400, 3));
    assert_ends_near_the_truth(wild_tukey_fit(2000, 30));
}

static int run_jobs(const fit_kind *kinds, CMUnitTestFunction test)
{
    struct CMUnitTest jobs[CONSTRAINED_JOB_COUNT];
    for (int i = 0; i < CONSTRAINED_JOB_COUNT; i++)
        jobs[i] = (struct CMUnitTest){
            .name = kinds[i].name, .test_func = test, .initial_state = (void *)&kinds[i]};
    return cmocka_run_group_tests(jobs, NULL, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cauchy_ignores_wild_readings),
        cmocka_unit_test(tukey_ignores_wild_readings),
    };
    return run_jobs(linear_constrained_kinds, linear_job_is_solved) +
           run_jobs(nonlinear_constrained_kinds, nonlinear_job_is_solved) +
           cmocka_run_group_tests(tests, NULL, NULL);
}
