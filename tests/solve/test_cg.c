/* cg_line_search and cg_trust_region. The contracts that all methods share are tested elsewhere. */
#include "optimum.h"
#include "problems/fits.h"
#include "problems/judge.h"
#include "problems/planted.h"
#include "small.h"

#include <stdio.h>
#include <string.h>

#define X variable(row, 0)
#define Y variable(row, 1)
#define COUNT(array) (sizeof(array) / sizeof *(array))

#define LINE_SEARCH "method cg_line_search "
#define TRUST_REGION "method cg_trust_region "

/* Names and values. The first two are the defaults, and the first six every way to precondition. */
enum { N_METHODS = 2, N_PRECONDITIONERS = 6 };
static const char *const SETTINGS[] = {
    LINE_SEARCH,
    TRUST_REGION,
    LINE_SEARCH "drop_fill yes",
    TRUST_REGION "drop_fill yes",
    LINE_SEARCH "preconditioner second_class",
    LINE_SEARCH "preconditioner second_class drop_fill yes",
    LINE_SEARCH "step_strategy individual",
    LINE_SEARCH "step_strategy separate",
    LINE_SEARCH "step_strategy common",
    LINE_SEARCH "line_search goldstein",
    LINE_SEARCH "line_search first_step",
    LINE_SEARCH "line_search first_step step_strategy individual",
    LINE_SEARCH "barrier_update when_centred",
    LINE_SEARCH "active_threshold 1e-3 penalty 10",
    LINE_SEARCH "curvature sr1",
    LINE_SEARCH "curvature bfgs",
    TRUST_REGION "step_strategy individual",
    TRUST_REGION "step_strategy separate",
    TRUST_REGION "step_strategy common",
    TRUST_REGION "barrier_update when_centred",
    TRUST_REGION "active_threshold inf penalty 10",
    TRUST_REGION "curvature sr1",
    TRUST_REGION "curvature bfgs",
};

static tw_options options_for(test_problem *problem, derivative_level level, const char *setting)
{
    tw_options options = problem_give(problem, level);
    char name[32], value[32];
    for (int used; sscanf(setting, "%31s %31s%n", name, value, &used) == 2; setting += used)
        assert_int_equal(tw_set_option(&options, name, value, NULL), TW_OK);
    return options;
}

/* Differences cannot find a fixed variable's multiplier, so with values alone only x is judged. */
static double reached_objective(const test_problem *problem, const tw_options *options,
                                const char *label)
{
    if (options->derivatives != TW_DERIVATIVES_VALUES)
        return solved_objective(problem, options, label);
    tw_solver *solver = problem_solve(problem, options);
    verdict judged = judge_point(problem, tw_get_result(solver)->x);
    int is_solved = tw_get_result(solver)->status == TW_OK && judged.violation < 1e-7;
    tw_destroy(solver);
    return is_solved ? judged.objective : NAN;
}

/* The number of the first `count` settings that miss the objective. */
static int count_misses(test_problem *problem, derivative_level level, size_t count,
                        double objective)
{
    int misses = 0;
    for (size_t k = 0; k < count; k++) {
        tw_options options = options_for(problem, level, SETTINGS[k]);
        misses += !is_same_objective(reached_objective(problem, &options, SETTINGS[k]), objective,
                                     SETTINGS[k]);
    }
    return misses;
}

static void assert_small_reaches(small_problem small, size_t count, double objective)
{
    test_problem problem = build_small(small, 0);
    assert_int_equal(count_misses(&problem, GIVE_SUMMED_HESSIAN, count, objective) +
                         count_misses(&problem, GIVE_JACOBIAN, count, objective),
                     0);
    problem_free(&problem);
}

static void assert_agrees_with_the_default(test_problem *problem, size_t count)
{
    tw_options options = problem_give(problem, GIVE_SUMMED_HESSIAN);
    double objective = solved_objective(problem, &options, "primal_dual");
    assert_int_equal(count_misses(problem, GIVE_SUMMED_HESSIAN, count, objective), 0);
    problem_free(problem);
}

/* The result of a solve, without its arrays. */
static tw_result outcome(small_problem small, const char *setting)
{
    test_problem problem = build_small(small, 0);
    tw_options options = options_for(&problem, GIVE_SUMMED_HESSIAN, setting);
    tw_solver *solver = problem_solve(&problem, &options);
    tw_result result = *tw_get_result(solver);
    tw_destroy(solver);
    problem_free(&problem);
    return result;
}

/* The planted problems have bounds, fixed variables, equalities, inequalities and ranges. */
static void every_option_reaches_the_planted_optimum_at_every_level(void **state)
{
    (void)state;
    int misses = 0;
    for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++) {
        planted_problem planted = plant(
            (planting){TW_NLP, 30, 60, 10, .has_bounds = 1, .is_convex = 1, .seed = (int)level});
        misses +=
            count_misses(&planted.problem, level, COUNT(SETTINGS), planted.solution.objective);
        problem_free(&planted.problem);
    }
    assert_int_equal(misses, 0);
}

static real hock_schittkowski_71(formula_row *row)
{
    real z = variable(row, 2), w = variable(row, 3);
    if (row->index == 0)
        return add(mul(mul(X, w), SUM(X, Y, z)), z);
    return row->index == 1 ? mul(mul(X, Y), mul(z, w))
                           : SUM(square(X), square(Y), square(z), square(w));
}

static void every_option_solves_a_problem_that_is_not_convex(void **state)
{
    (void)state;
    assert_small_reaches((small_problem){TW_NLP, 4, 1, 2, hock_schittkowski_71,
                                         .x0 = VECTOR(1, 5, 5, 1), .x_lower = VECTOR(1, 1, 1, 1),
                                         .x_upper = VECTOR(5, 5, 5, 5), .c_lower = VECTOR(25, 40),
                                         .c_upper = VECTOR(INFINITY, 40)},
                         COUNT(SETTINGS), 17.0140173);
}

static void a_range_a_free_row_and_a_fixed_variable_hold(void **state)
{
    (void)state;
    assert_small_reaches(
        (small_problem){TW_NLP, 3, 1, 2, squared_radius, AFFINE(1, 1, 1, 0, 1, -1, 0, 0),
                        .x0 = VECTOR(9, -3, 0), .x_lower = VECTOR(-INFINITY, 1.5, 2),
                        .x_upper = VECTOR(INFINITY, 7, 2), .c_lower = VECTOR(4, -INFINITY),
                        .c_upper = VECTOR(5, INFINITY)},
        COUNT(SETTINGS), 2.5);
}

static void every_preconditioner_solves_a_control_problem(void **state)
{
    (void)state;
    test_problem problem = tracking_control(300);
    assert_agrees_with_the_default(&problem, N_PRECONDITIONERS);
}

/* x + y on a circle that is stated twice: as r^2 = 2 and as r^4 = 4. */
static real circle_twice(formula_row *row)
{
    return row->index == 0 ? add(X, Y) : power(squared_radius(row), row->index);
}

static void dependent_constraints_are_regularised(void **state)
{
    (void)state;
    const double *zeros = VECTOR(0, 0, 0), *sides = VECTOR(2, 4);
    assert_small_reaches((small_problem){TW_NLP, 2, 1, 3, squared_radius,
                                         AFFINE(1, 1, -3, 2, 2, -6, 1, 1, -3), .c_lower = zeros,
                                         .c_upper = zeros},
                         N_PRECONDITIONERS, 4.5);
    assert_small_reaches((small_problem){TW_NLP, 2, 1, 2, circle_twice, .x0 = VECTOR(0.5, -2),
                                         .c_lower = sides, .c_upper = sides},
                         N_PRECONDITIONERS, -2);
}

/* A term for each variable; a chain of equalities that all share the last variable; and a total. */
static real chain_with_a_parameter(formula_row *row)
{
    int n = row->n, i = row->index - n;
    if (i < 0)
        return square(shift(variable(row, row->index), -sin(row->index)));
    if (i < n - 2)
        return SUM(variable(row, i), scale(-0.5, sine(variable(row, i + 1))), variable(row, n - 1));
    real total = constant(0);
    for (int j = 0; j < n; j++)
        total = add(total, variable(row, j));
    return total;
}

static test_problem dense_row_and_column(int n)
{
    test_problem problem = {.spec = {TW_NLP, n, n, n - 1}};
    problem_set_formula(&problem, chain_with_a_parameter, NULL);
    double *lower = problem_array(&problem, n - 1, 0), *upper = problem_array(&problem, n - 1, 0);
    int *is_linear = problem_allocate(&problem, 2 * (size_t)n, sizeof(int));
    lower[n - 2] = 0.25 * n;
    upper[n - 2] = INFINITY;
    is_linear[2 * n - 2] = 1;
    problem.spec.c_lower = lower;
    problem.spec.c_upper = upper;
    problem.spec.is_linear = is_linear;
    return problem;
}

static void a_dense_row_and_a_dense_column_do_not_fill_the_workspace(void **state)
{
    (void)state;
    test_problem small = dense_row_and_column(400), large = dense_row_and_column(4000);
    for (size_t k = 0; k < N_PRECONDITIONERS; k++) {
        tw_options options = options_for(&small, GIVE_JACOBIAN, SETTINGS[k]);
        assert_in_range(tw_workspace_size(&large.spec, &options, NULL), 1,
                        11 * tw_workspace_size(&small.spec, &options, NULL));
    }
    problem_free(&large);
    assert_agrees_with_the_default(&small, N_PRECONDITIONERS);
}

enum { SIDE = 24, LAYER = SIDE * SIDE, CELLS = SIDE * LAYER };

/* A loaded elastic cube, whose cells may move only so far, and whose layers keep their totals. */
static real cube(formula_row *row)
{
    int cell = row->index;
    real sum = constant(0);
    for (int k = 0; cell >= CELLS && k < LAYER; k++)
        sum = add(sum, variable(row, (cell - CELLS) * LAYER + k));
    if (cell >= CELLS)
        return sum;
    real own = variable(row, cell);
    for (int stride = 1; stride < CELLS; stride *= SIDE)
        if (cell / stride % SIDE < SIDE - 1)
            sum = add(sum, square(sub(variable(row, cell + stride), own)));
    return SUM(sum, power(own, 4), scale(sin(0.3 * (cell % SIDE)), own));
}

static void a_cube_needs_a_fraction_of_the_default_workspace(void **state)
{
    (void)state;
    test_problem problem = {.spec = {TW_NLP, CELLS, CELLS, SIDE}};
    problem_set_formula(&problem, cube, NULL);
    int *is_linear = problem_allocate(&problem, CELLS + SIDE, sizeof(int));
    for (int i = CELLS; i < CELLS + SIDE; i++)
        is_linear[i] = 1;
    problem.spec.is_linear = is_linear;
    problem.spec.x_upper = problem_array(&problem, CELLS, 0.5);
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, SIDE, 0);
    tw_options by_default = problem_give(&problem, GIVE_SUMMED_HESSIAN);
    tw_options options = options_for(&problem, GIVE_SUMMED_HESSIAN, LINE_SEARCH);
    size_t bytes = tw_workspace_size(&problem.spec, &options, NULL);
    size_t default_bytes = tw_workspace_size(&problem.spec, &by_default, NULL);
    print_message("workspace: %zu bytes, and by default %zu\n", bytes, default_bytes);
    assert_in_range(bytes, 1, default_bytes / 4);
    assert_true(solved_objective(&problem, &options, "cube") < 0);
    problem_free(&problem);
}

static real product(formula_row *row)
{
    return mul(X, Y);
}

static void a_saddle_is_left(void **state)
{
    (void)state;
    assert_small_reaches((small_problem){TW_NLP, 2, 1, 0, product, .x_lower = VECTOR(-1, -1),
                                         .x_upper = VECTOR(1, 1)},
                         N_PRECONDITIONERS, -1);
}

static void a_falling_objective_is_unbounded_only_over_feasible_points(void **state)
{
    (void)state;
    for (size_t k = 0; k < N_METHODS; k++) {
        small_problem small = {TW_NLP,
                               2,
                               1,
                               2,
                               AFFINE(1, 0, 0, 0, 1, 0, 0, 1, 0),
                               .c_lower = VECTOR(1, -INFINITY),
                               .c_upper = VECTOR(INFINITY, 2)};
        assert_int_equal(outcome(small, SETTINGS[k]).status, TW_UNBOUNDED);
        small.c_upper = VECTOR(INFINITY, 0);
        assert_int_equal(outcome(small, SETTINGS[k]).status, TW_STALLED);
    }
}

static void conflicting_rows_stall_and_name_the_method_that_can_tell(void **state)
{
    (void)state;
    for (size_t k = 0; k < N_PRECONDITIONERS; k++) {
        tw_result result = outcome(
            (small_problem){TW_NLP, 2, 1, 2, squared_radius, AFFINE(1, 0, 0, 1, 0, 0),
                            .c_lower = VECTOR(1, -INFINITY), .c_upper = VECTOR(INFINITY, 0)},
            SETTINGS[k]);
        assert_int_equal(result.status, TW_STALLED);
        assert_in_range(result.iterations, 0, 500);
        assert_non_null(strstr(result.message, "primal_dual"));
    }
}

/* Only the diagonal of the Hessian that is given is right. */
static void a_restart_replaces_a_misleading_hessian_by_its_diagonal(void **state)
{
    (void)state;
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 1, 0, squared_radius, .x0 = VECTOR(1, 2)}, 0);
    tw_options options = options_for(&problem, GIVE_SUMMED_HESSIAN, LINE_SEARCH);
    tw_solver *solver = tw_create(&problem.spec, &options, NULL);
    tw_start(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(&problem, &request);
        if (request.task == TW_EVAL_HESSIAN)
            request.out[1] = 1e200;
    }
    const tw_result *result = tw_get_result(solver);
    assert_true(is_optimum(&problem, result, "restarted"));
    assert_in_range(result->restarts, 1, result->iterations);
    tw_destroy(solver);
    problem_free(&problem);
}

static void the_outer_loop_cuts_the_barrier_by_a_fifth(void **state)
{
    (void)state;
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 1, 0, squared_radius, .x_lower = VECTOR(1, 2)}, 0);
    tw_options options = options_for(&problem, GIVE_SUMMED_HESSIAN,
                                     TRUST_REGION "barrier_update when_centred first_barrier 2");
    tw_solver *solver = tw_create(&problem.spec, &options, NULL);
    const tw_result *result = tw_get_result(solver);
    double barrier = 2;
    int cuts = 0;
    tw_start(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(&problem, &request);
        if (request.task == TW_NEW_ITERATE && result->barrier != barrier && barrier > 1e-7) {
            assert_near(result->barrier / barrier, 0.2, 1e-12);
            barrier = result->barrier;
            cuts++;
        }
    }
    assert_int_equal(cuts, 11);
    assert_near(result->objective, 5, 1e-6);
    tw_destroy(solver);
    problem_free(&problem);
}

static void the_work_is_counted_and_max_step_holds(void **state)
{
    (void)state;
    small_problem small = {TW_NLP, 2, 1, 0, squared_radius, .x0 = VECTOR(3, 4)};
    const char *settings[] = {LINE_SEARCH "max_step 0.25", TRUST_REGION "max_step 0.25"};
    for (size_t k = 0; k < N_METHODS; k++) {
        tw_result result = outcome(small, settings[k]);
        assert_int_equal(result.status, TW_OK);
        assert_in_range(result.iterations, 20, 22);
        assert_in_range(result.cg_iterations, result.iterations, result.iterations + 2);
        assert_in_range(result.factorizations, result.iterations, result.iterations + 1);
        assert_int_equal(result.restarts, 0);
    }
}

static void what_a_method_cannot_do_is_refused_with_one_that_can(void **state)
{
    (void)state;
    test_problem problem = build_small((small_problem){TW_NLP, 2, 1, 0, squared_radius}, 0);
    tw_error error;
    tw_options options =
        options_for(&problem, GIVE_JACOBIAN, TRUST_REGION "preconditioner second_class");
    assert_null(tw_create(&problem.spec, &options, &error));
    assert_int_equal(error.status, TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "cg_line_search"));
    problem.spec.kind = TW_L1;
    for (size_t k = 0; k < N_METHODS; k++) {
        options = options_for(&problem, GIVE_JACOBIAN, SETTINGS[k]);
        assert_null(tw_create(&problem.spec, &options, &error));
        assert_non_null(strstr(error.message, "primal_dual"));
    }
    problem_free(&problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_option_reaches_the_planted_optimum_at_every_level),
        cmocka_unit_test(every_option_solves_a_problem_that_is_not_convex),
        cmocka_unit_test(a_range_a_free_row_and_a_fixed_variable_hold),
        cmocka_unit_test(every_preconditioner_solves_a_control_problem),
        cmocka_unit_test(dependent_constraints_are_regularised),
        cmocka_unit_test(a_dense_row_and_a_dense_column_do_not_fill_the_workspace),
        cmocka_unit_test(a_cube_needs_a_fraction_of_the_default_workspace),
        cmocka_unit_test(a_saddle_is_left),
        cmocka_unit_test(a_falling_objective_is_unbounded_only_over_feasible_points),
        cmocka_unit_test(conflicting_rows_stall_and_name_the_method_that_can_tell),
        cmocka_unit_test(a_restart_replaces_a_misleading_hessian_by_its_diagonal),
        cmocka_unit_test(the_outer_loop_cuts_the_barrier_by_a_fifth),
        cmocka_unit_test(the_work_is_counted_and_max_step_holds),
        cmocka_unit_test(what_a_method_cannot_do_is_refused_with_one_that_can),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
