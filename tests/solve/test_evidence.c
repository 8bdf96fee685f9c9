/* What a status or a message says rests on evidence, whichever method says it. */
#include "small.h"

#include <string.h>

#define X variable(row, 0)
#define Y variable(row, 1)
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

typedef struct {
    test_problem problem;
    tw_solver *solver;
} run;

static run begin(small_problem small, tw_method method)
{
    run made = {build_small(small, 0), NULL};
    tw_options options = problem_give(&made.problem, GIVE_JACOBIAN);
    options.method = method;
    made.solver = tw_create(&made.problem.spec, &options, NULL);
    assert_non_null(made.solver);
    tw_start(made.solver, made.problem.x0);
    return made;
}

static void end(run *made)
{
    tw_destroy(made->solver);
    problem_free(&made->problem);
}

static void assert_finds(small_problem small, tw_method method, const double *x, double tolerance)
{
    run made = begin(small, method);
    const tw_result *result = problem_finish(&made.problem, made.solver);
    if (result->status != TW_OK)
        fail_msg("method %d: %s", method, result->message);
    for (int j = 0; j < small.n; j++)
        assert_near(result->x[j], x[j], tolerance);
    end(&made);
}

static real decay_residual(formula_row *row)
{
    const double *readings = row->data;
    return shift(mul(X, exponential(scale(row->index, Y))), -readings[row->index]);
}

static void a_wild_reading_moves_no_method(void **state)
{
    (void)state;
    const tw_method methods[] = {TW_METHOD_PRIMAL_LINE_SEARCH, TW_METHOD_PRIMAL_TRUST_REGION};
    const double wild[] = {40, 1e6, 1e12, 1e20};
    for (int k = 0; k < COUNT(methods) * COUNT(wild); k++)
        assert_finds((small_problem){TW_L1, 2, 5, 0, decay_residual,
                                     VECTOR(16, 8, wild[k / 2], 2, 1), .x0 = VECTOR(10, -1)},
                     methods[k % 2], VECTOR(16, -log(2)), 1e-5);
}

static real raised_parabola(formula_row *row)
{
    return shift(square(shift(X, -0.2 - row->index * 0.1)), *(const double *)row->data);
}

static void a_constant_moves_no_method(void **state)
{
    (void)state;
    const double constants[] = {1e4, -1e6, 1e8};
    const double *zero = VECTOR(0);
    for (int k = 0; k < COUNT(constants); k++)
        for (tw_method method = TW_METHOD_PRIMAL_DUAL; method <= TW_METHOD_CG_TRUST_REGION;
             method++) {
            small_problem small = {TW_MINIMAX,     1, 2, 0, raised_parabola, &constants[k],
                                   .x0 = VECTOR(3)};
            if (method >= TW_METHOD_CG_LINE_SEARCH) {
                small.kind = TW_NLP;
                small.x_lower = zero;
            }
            assert_finds(small, method, VECTOR(0.25), 1e-5);
        }
}

/* Solves Rosenbrock's problem with the first entry of each gradient multiplied. */
static int blames_the_gradient(double factor, int max_iterations)
{
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 1, 0, rosenbrock, .x0 = VECTOR(-1.2, 1)}, 0);
    tw_options options = problem_give(&problem, GIVE_JACOBIAN);
    options.max_iterations = max_iterations;
    tw_solver *solver = tw_create(&problem.spec, &options, NULL);
    tw_start(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(&problem, &request);
        if (request.task == TW_EVAL_JACOBIAN)
            request.out[0] *= factor;
    }
    assert_int_not_equal(tw_get_result(solver)->status, TW_OK);
    int blames = strstr(tw_get_result(solver)->message, "tw_start_check") != NULL;
    tw_destroy(solver);
    problem_free(&problem);
    return blames;
}

static void only_wrong_derivatives_are_blamed(void **state)
{
    (void)state;
    assert_true(blames_the_gradient(-1, 1000));
    assert_false(blames_the_gradient(1, 5));
}

/* The two discs touch at (1, 0), where no multipliers exist. */
static real touching_discs(formula_row *row)
{
    return row->index == 0 ? Y : add(square(shift(X, 2.0 - 2 * row->index)), square(Y));
}

static void a_stop_after_a_degenerate_solution_keeps_it(void **state)
{
    (void)state;
    small_problem small = {
        TW_NLP, 2, 1, 2, touching_discs, .x0 = VECTOR(1, -0.5), .c_upper = VECTOR(1, 1)};
    run made = begin(small, TW_METHOD_PRIMAL_DUAL);
    const tw_result *result = tw_get_result(made.solver);
    for (tw_request request; tw_step(made.solver, &request) != TW_DONE;) {
        problem_answer(&made.problem, &request);
        if (request.task == TW_NEW_ITERATE && result->optimality <= 1e-6 &&
            result->violation <= 1e-6)
            tw_stop(made.solver);
    }
    assert_int_equal(result->status, TW_STOPPED);
    assert_true(is_consistent(&made.problem, result));
    assert_near(result->x[0], 1, 1e-6);
    assert_near(result->x[1], 0, 1e-3);
    end(&made);
}

static real kinked(formula_row *row)
{
    return root(square(shift(X, -1)));
}

/* The row seems linear after one step, which leaves the matrix singular. */
static void a_step_that_rises_shows_no_ray(void **state)
{
    (void)state;
    run made = begin((small_problem){TW_MINIMAX, 1, 1, 0, kinked}, TW_METHOD_PRIMAL_DUAL);
    const tw_result *result = problem_finish(&made.problem, made.solver);
    assert_int_not_equal(result->status, TW_UNBOUNDED);
    assert_near(result->x[0], 1, 1e-6);
    end(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wild_reading_moves_no_method),
        cmocka_unit_test(a_constant_moves_no_method),
        cmocka_unit_test(a_step_that_rises_shows_no_ray),
        cmocka_unit_test(only_wrong_derivatives_are_blamed),
        cmocka_unit_test(a_stop_after_a_degenerate_solution_keeps_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
