/* The default method on Test 14 and Test 15. */
#include "optimum.h"
#include "problems/collection.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

enum { MAX14, ABS14, ABS15, SUM14, SUM15 };

static void name_run(char label[32], int suite, int number)
{
    snprintf(label, 32, "%s %d", collection_suites[suite].name, number);
}

static test_problem suite_problem(int suite, int number, int n)
{
    const collection_suite *from = &collection_suites[suite];
    return collection_problem(from->set, number, from->kind, n);
}

/* The numbers end with 0. They name problems on which other solvers agree about the optimum, so
 * that no luck with local minima is needed. */
static void assert_best_values(int suite, const int *numbers)
{
    int misses = 0;
    for (; *numbers; numbers++) {
        char label[32];
        name_run(label, suite, *numbers);
        test_problem problem = suite_problem(suite, *numbers, 200);
        double found = solved_objective(&problem, NULL, label);
        double best = known_results[suite][*numbers - 1].best_200;
        misses += !reaches(found, best) && !is_same_objective(found, best, label);
        problem_free(&problem);
    }
    assert_int_equal(misses, 0);
}

static void minimax_reaches_the_best_known_values(void **state)
{
    (void)state;
    assert_best_values(MAX14, (const int[]){5, 6, 13, 14, 15, 17, 18, 20, 21, 0});
}

static void chebyshev_reaches_the_best_known_values(void **state)
{
    (void)state;
    assert_best_values(ABS14, (const int[]){3, 5, 6, 7, 13, 14, 16, 17, 18, 19, 21, 0});
    assert_best_values(ABS15, (const int[]){2, 3, 4, 5, 6, 7, 8, 10, 14, 15, 16, 19, 20, 21, 0});
}

static void l1_reaches_the_best_known_values(void **state)
{
    (void)state;
    assert_best_values(SUM14, (const int[]){3, 5, 6, 13, 14, 16, 19, 21, 22, 0});
    assert_best_values(SUM15, (const int[]){3, 4, 5, 6, 7, 8, 11, 14, 15, 19, 20, 0});
}

/* Its terms are indefinite quadratics, and their sum has many local minima below 1e-3. Other
 * solvers end at different ones, so the test is that this is one of them. */
static void the_second_variational_problem_ends_at_a_low_local_minimum(void **state)
{
    (void)state;
    test_problem problem = suite_problem(SUM14, 18, 200);
    assert_true(solved_objective(&problem, NULL, "sum14 18") < 1e-3);
    problem_free(&problem);
}

static void nearly_every_small_run_succeeds_and_no_success_is_false(void **state)
{
    (void)state;
    int failures = 0, false_successes = 0;
    for (int suite = 0; suite < SUITE_COUNT; suite++)
        for (int number = 1; number <= COLLECTION_SIZE; number++) {
            char label[32];
            name_run(label, suite, number);
            test_problem problem = suite_problem(suite, number, 20);
            tw_solver *solver = problem_solve(&problem, NULL);
            assert_non_null(solver);
            const tw_result *result = tw_get_result(solver);
            if (!is_optimum(&problem, result, label)) {
                failures++;
                false_successes += result->status == TW_OK;
            }
            tw_destroy(solver);
            problem_free(&problem);
        }
    assert_int_equal(false_successes, 0);
    /* The signomial problem, in two suites, is not Lipschitz, and may have no KKT point nearby. */
    assert_in_range(failures, 0, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(minimax_reaches_the_best_known_values),
        cmocka_unit_test(chebyshev_reaches_the_best_known_values),
        cmocka_unit_test(l1_reaches_the_best_known_values),
        cmocka_unit_test(the_second_variational_problem_ends_at_a_low_local_minimum),
        cmocka_unit_test(nearly_every_small_run_succeeds_and_no_success_is_false),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
