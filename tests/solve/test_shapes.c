/* The shapes of problem that users bring: each is solved, in memory proportional to its data. */
#include "optimum.h"
#include "problems/fits.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

static void is_solved(void **state)
{
    const fit_kind *kind = *state;
    test_problem problem = kind->build(600);
    assert_false(isnan(solved_objective(&problem, NULL, kind->name)));
    problem_free(&problem);
}

/* The workspace over the size of the problem's statement. Frees the problem. */
static double bytes_per_datum(test_problem problem)
{
    size_t bytes = tw_workspace_size(&problem.spec, NULL, NULL);
    assert_int_not_equal(bytes, 0);
    int data = problem.spec.n_variables + problem_rows(&problem) + problem.spec.jacobian.nnz;
    problem_free(&problem);
    return (double)bytes / data;
}

/* A part of order n^2, or m n^2 for the filters, would make the ratio up to 4. A grid's fill adds a
 * logarithm. The sizes are large, so that the fixed reserve for pivoting does not decide it. */
static void workspace_grows_in_step_with_the_problem(void **state)
{
    (void)state;
    for (const fit_kind *kind = fit_kinds; kind < fit_kinds + FIT_COUNT; kind++) {
        int size = kind->benchmark_size;
        double ratio = bytes_per_datum(kind->build(4 * size)) / bytes_per_datum(kind->build(size));
        if (ratio > 1.5)
            fail_msg("%s: the workspace grows %.2f times as fast as the data", kind->name, ratio);
    }
}

/* Unflagged, a dense row might be given a Hessian of its own: (n + 1) / 2 values for each entry. */
static void dense_rows_get_no_hessians_of_their_own(void **state)
{
    (void)state;
    test_problem tall = median_regression(2000, 80), bordered = trend_with_totals(32000);
    tall.spec.is_linear = bordered.spec.is_linear = NULL;
    assert_true(bytes_per_datum(tall) < 10 * sizeof(double));
    assert_true(bytes_per_datum(bordered) < 3 * bytes_per_datum(trend_with_totals(32000)));
}

static void linear_rows_need_no_flags(void **state)
{
    (void)state;
    test_problem problems[] = {fir_filter(320), triplet_regression(300), total_variation(300),
                               trend_with_totals(600), monotone_spline(300)};
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++) {
        double flagged = solved_objective(&problems[i], NULL, "flagged");
        problems[i].spec.is_linear = NULL;
        double unflagged = solved_objective(&problems[i], NULL, "unflagged");
        assert_true(is_same_objective(unflagged, flagged, "unflagged"));
        problem_free(&problems[i]);
    }
}

/* Chebyshev's theorem: with n coefficients, the best error takes its extreme size at n + 1 points
 * with alternating signs. For a quotient it also rules out the local minima that have poles. */
static void assert_equioscillates(test_problem problem, int first_row)
{
    tw_solver *solver = problem_solve(&problem, NULL);
    assert_non_null(solver);
    const tw_result *result = tw_get_result(solver);
    int m = problem.spec.n_terms, alternations = 0;
    double last = 0;
    for (int i = 0; i < m; i++) {
        double error = result->values[(first_row + i) % m];
        if (fabs(error) >= (1 - 1e-4) * result->objective && error * last <= 0) {
            alternations++;
            last = error;
        }
    }
    assert_true(alternations >= problem.spec.n_variables + 1);
    tw_destroy(solver);
    problem_free(&problem);
}

static void best_approximations_equioscillate(void **state)
{
    (void)state;
    assert_equioscillates(fir_filter(320), 200); /* the passband's rows follow the stopband's */
    assert_equioscillates(rational_approximation(300), 0);
}

static void outliers_do_not_spoil_an_identified_parameter(void **state)
{
    (void)state;
    test_problem problem = system_identification(1000);
    tw_solver *solver = problem_solve(&problem, NULL);
    assert_non_null(solver);
    assert_true(fabs(tw_get_result(solver)->x[problem.spec.n_variables - 1] - 0.8) < 0.05);
    tw_destroy(solver);
    problem_free(&problem);
}

int main(void)
{
    struct CMUnitTest each_kind[FIT_COUNT];
    fit_kind kinds[FIT_COUNT];
    for (int i = 0; i < FIT_COUNT; i++) {
        kinds[i] = fit_kinds[i];
        each_kind[i] = (struct CMUnitTest){
            .name = kinds[i].name, .test_func = is_solved, .initial_state = &kinds[i]};
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(workspace_grows_in_step_with_the_problem),
        cmocka_unit_test(dense_rows_get_no_hessians_of_their_own),
        cmocka_unit_test(linear_rows_need_no_flags),
        cmocka_unit_test(best_approximations_equioscillate),
        cmocka_unit_test(outliers_do_not_spoil_an_identified_parameter),
    };
    return cmocka_run_group_tests(each_kind, NULL, NULL) +
           cmocka_run_group_tests(tests, NULL, NULL);
}
