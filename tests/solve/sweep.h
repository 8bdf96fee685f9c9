/* Runs one test over a family of problems: every member, at several levels of derivatives, with
 * its linear rows flagged and not. A trial that fails prints one line, and the sweep goes on.
 *
 *     static void shifted_root(trial *t)
 *     {
 *         trial_pose(t, (small_problem){TW_L1, 1, 1, AFFINE(1, -t->member)});
 *         trial_label(t, "root at %d", t->member);
 *         trial_solve(t, 50);
 *         expect_minimum(t, 0, 1e-6);
 *     }
 *
 *     assert_int_equal(sweep(shifted_root, 10, BY_ANY), 0);
 */
#ifndef TESTS_SWEEP_H
#define TESTS_SWEEP_H

#include "small.h"

#include "problems/judge.h"

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

/* Sets of levels of derivatives. */
enum {
    BY_VALUES = 1 << GIVE_VALUES,
    BY_JACOBIAN = 1 << GIVE_JACOBIAN,
    BY_HESSIAN = 1 << GIVE_SUMMED_HESSIAN,
    BY_ANY = BY_VALUES | BY_JACOBIAN | BY_HESSIAN
};

/* One member of a family, stated in one way. */
typedef struct {
    int member; /* from 0 */
    derivative_level level;
    int flags_linear_rows;
    test_problem problem; /* may be changed until the first solve; the sweep frees it */
    char label[TW_MESSAGE_SIZE];

    tw_solver *solver;
    const tw_result *result;
    int solves, most_iterations;
    double least_objective; /* over the feasible points that the last solve evaluated */
    int has_linear_rows, has_failed;
} trial;

/* Returns the number of trials that failed. */
int sweep(void (*run_member)(trial *t), int members, int levels);

/* Runs the tests, and returns the number of failures. In the environment, THALWEG_TEST_LOG=PATTERN
 * runs only the tests that match, and prints each trial's label and iterations. */
int run_sweeps(const struct CMUnitTest *tests, size_t count);

/* Names the trial, as printf would. */
void trial_label(trial *t, const char *format, ...) CMOCKA_PRINTF_ATTRIBUTE(2, 3);

/* Sets the problem. The arrays that `small` points to must outlive the solves. */
void trial_pose(trial *t, small_problem small);

/* Solves from the problem's x0. The first solve creates the solver, and sets the iterations that
 * it and every later one may take. */
void trial_solve(trial *t, int most_iterations);

/* Solves again: warm from the last result, or cold from its x alone. */
void trial_solve_warm(trial *t);
void trial_solve_from_last_x(trial *t);

/* Changes the constraints' bounds for both the solver and the judge. */
void trial_set_sides(trial *t, const double *c_lower, const double *c_upper);

/* Unless `holds`, the trial fails. Its first failure is printed, with the reason given here. */
void expect_that(trial *t, int holds, const char *format, ...) CMOCKA_PRINTF_ATTRIBUTE(3, 4);

/* The last solve ended with this status, within its iterations. */
void expect_status(trial *t, tw_status status);

/* It ended with TW_OK or TW_STALLED, within its iterations. */
void expect_an_end(trial *t);

/* It ended with TW_OK at a feasible x, where the objective is within `tolerance` of `minimum`. */
void expect_minimum(trial *t, double minimum, double tolerance);

/* Either that, or it gave up without calling the problem infeasible or unbounded. */
void expect_minimum_or_no_claim(trial *t, double minimum, double tolerance);

void expect_x(trial *t, int j, double expected, double tolerance);

/* No entry of x is larger than this. */
void expect_x_below(trial *t, double size);

#endif
