/* Kinds of problem that have a pace of their own, which the default method is to keep. */
#include "small.h"

#define X variable(row, 0)
#define Y variable(row, 1)

/* Newton's method solves x = 1, then y = x^2; the violation rises a thousandfold between. */
static real steep_parabola(formula_row *row)
{
    return row->index == 0 ? shift(X, -1) : scale(1e3, sub(Y, square(X)));
}

static void a_square_system_takes_newtons_steps(void **state)
{
    const double *zeros = VECTOR(0, 0);
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 0, 2, steep_parabola, .x0 = VECTOR(-9, 81),
                                           .c_lower = zeros, .c_upper = zeros});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[0], 1, 1e-9);
    assert_near(result->x[1], 1, 1e-9);
    assert_in_range(result->iterations, 1, 3);
    assert_int_equal(result->hessian_evaluations, 0);
}

/* A saturating response, whose two parameters are nearly one: b0 b1 t / (1 + b1 t). */
static real saturation_residual(formula_row *row)
{
    double t = 80 + 50.0 * row->index;
    double reading = 437 * 3e-4 * t / (1 + 3e-4 * t) + (row->index % 5 == 2 ? 0.1 : 0);
    real rate = scale(t, Y);
    return shift(divide(mul(X, rate), shift(rate, 1)), -reading);
}

static void a_fit_does_not_creep_along_its_valley(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_L1, 2, 14, 0, saturation_residual, .x0 = VECTOR(500, 1e-4)});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[0], 437, 1e-4);
    assert_near(result->x[1], 3e-4, 1e-10);
    assert_in_range(result->iterations, 1, 40);
}

/* Klee and Minty's cube, whose sides run from 1 to 1e6. */
static void a_linear_program_needs_no_search(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 4, 1, 4,
                               AFFINE(-1000, -100, -10, -1, 0, 1, 0, 0, 0, 0, 20, 1, 0, 0, 0, 200,
                                      20, 1, 0, 0, 2000, 200, 20, 1, 0),
                               .x_lower = VECTOR(0, 0, 0, 0), .c_upper = VECTOR(1, 1e2, 1e4, 1e6)});
    assert_true(reached(state, -1e6));
    assert_near(result->x[3], 1e6, 1e-1);
    assert_in_range(result->iterations, 1, 25);
    assert_in_range(result->value_evaluations, 1, result->iterations + 4);
}

/* x + y >= 3 and x + 2 y <= 1 conflict with y >= 0. The multipliers are Farkas's proof. */
static void an_infeasible_program_ends_with_a_certificate(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 2, 1, 2, AFFINE(1, -1, 0, 1, 1, 0, 1, 2, 0),
                               .x_lower = VECTOR(-INFINITY, 0), .c_lower = VECTOR(3, -INFINITY),
                               .c_upper = VECTOR(INFINITY, 1)});
    const double *y = result->multipliers + 1;
    assert_true(ended_with(state, TW_INFEASIBLE));
    assert_true(y[0] < 0 && y[1] > 0);
    assert_near((y[0] + y[1]) / y[1], 0, 1e-6);
    assert_near((y[0] + 2 * y[1] + result->bound_multipliers[1]) / y[1], 0, 1e-6);
    assert_in_range(result->iterations, 1, 25);
}

/* Nothing holds y back but its bound's own barrier, which pushes it on. */
static real flat_valley(formula_row *row)
{
    real along = sub(X, Y);
    return add(square(along), power(along, 4));
}

static void x_does_not_drift_along_a_flat_direction(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 0, flat_valley, .x0 = VECTOR(30, 1),
                                           .x_lower = VECTOR(0, 0)});
    assert_true(reached(state, 0));
    assert_near(result->x[0], result->x[1], 1e-6);
    assert_near(result->x[1], 0, 1e6);
}

/* Each bound is active with a multiplier of 0, where Newton's steps only halve the distance. */
static real distance_to_corner(formula_row *row)
{
    return add(square(X), square(add(X, Y)));
}

static void weakly_active_bounds_are_reached_in_few_steps(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 0, distance_to_corner, .x0 = VECTOR(1, 1),
                                           .x_lower = VECTOR(0, 0)});
    assert_true(reached(state, 0));
    assert_near(result->x[0], 0, 1e-5);
    assert_near(result->x[1], 0, 1e-5);
    assert_in_range(result->iterations, 1, 9);
}

/* 0.1 M sodium acetate. The variables are H, OH, the acid and its anion. */
static real acetate(formula_row *row)
{
    return row->index == 0 ? shift(mul(X, Y), -1e-14)
                           : combine(1, mul(X, variable(row, 3)), -1.8e-5, variable(row, 2));
}

static void equations_in_trace_amounts_are_followed_to_their_root(void **state)
{
    const tw_result *result = solve_small(
        state,
        (small_problem){TW_NLP, 4, 0, 4, acetate, AFFINE(0, 0, 1, 1, -0.1, 1, -1, 0, -1, 0.1),
                        .x0 = VECTOR(0.1, 0.1, 0.1, 0.1), .x_lower = VECTOR(0, 0, 0, 0),
                        .c_lower = VECTOR(0, 0, 0, 0), .c_upper = VECTOR(0, 0, 0, 0)});
    double h = result->x[0];
    assert_true(ended_with(state, TW_OK));
    assert_near((h + 0.1 * h / (h + 1.8e-5)) / (1e-14 / h), 1, 1e-3);
    assert_near(h * result->x[1] / 1e-14, 1, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_square_system_takes_newtons_steps),
        cmocka_unit_test(a_fit_does_not_creep_along_its_valley),
        cmocka_unit_test(a_linear_program_needs_no_search),
        cmocka_unit_test(an_infeasible_program_ends_with_a_certificate),
        cmocka_unit_test(weakly_active_bounds_are_reached_in_few_steps),
        cmocka_unit_test(equations_in_trace_amounts_are_followed_to_their_root),
        cmocka_unit_test(x_does_not_drift_along_a_flat_direction),
    };
    return run_at_each_level(tests, sizeof tests / sizeof *tests);
}
