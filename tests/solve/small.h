/* Problems of a few lines, and a CMocka fixture that solves them at several levels of derivatives.
 * Each solve also checks what holds for every problem: requests are finite and inside the bounds,
 * and the result's values belong to its x. */
#ifndef TESTS_SMALL_H
#define TESTS_SMALL_H

#include "problems/formula.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define VECTOR(...) ((const double[]){__VA_ARGS__})

/* The last rows of a problem, each as n coefficients and a constant. Zeros are no entries. */
#define AFFINE(...)                                                                                \
    .affine = VECTOR(__VA_ARGS__), .affine_length = sizeof VECTOR(__VA_ARGS__) / sizeof(double)

typedef struct {
    tw_kind kind;
    int n, m, p;
    formula *rows; /* all but the affine ones */
    const void *data;
    const double *affine;
    int affine_length;
    const double *x0; /* NULL is 0 */
    const double *x_lower, *x_upper, *c_lower, *c_upper;
    int all_linear; /* `rows` are linear too */
} small_problem;

/* The arrays that `small` points to must outlive the problem. */
test_problem build_small(small_problem small, int flag_linear_rows);

/* Runs the tests once for each level but GIVE_VALUES, and returns the number of failures. In
 * the environment, THALWEG_TEST_LOG=PATTERN runs only the tests that match, and prints iterations.
 */
int run_at_each_level(const struct CMUnitTest *tests, size_t count);

/* What a test's state points to. All of it lasts until the next solve. */
typedef struct {
    derivative_level level;
    test_problem problem;
    tw_solver *solver;
} small_run;

const tw_result *solve_small(void **state, small_problem small);

/* Whether the last solve ended with this status. If not, it prints how it ended. */
int ended_with(void **state, tw_status status);

/* Whether the last solve ended at a KKT point with this objective. If not, it prints why. */
int reached(void **state, double objective);

#define assert_near(found, expected, tolerance) assert_true(is_near(found, expected, tolerance))

int is_near(double found, double expected, double tolerance);

/* Whether the request's x is finite and inside the problem's bounds. */
int is_inside_bounds(const tw_problem *spec, const tw_request *request);

/* Whether the result's values, objective and violation are those of its x. */
int is_consistent(const test_problem *problem, const tw_result *result);

/* (1 - x)^2 + 100 (y - x^2)^2, and x^2 + y^2, of the first two variables. */
real rosenbrock(formula_row *row);
real squared_radius(formula_row *row);

#endif
