/* Problems whose solution lies many orders of magnitude from the start, or from the size of the
 * data. They are neither infeasible nor unbounded, and need not take long. */
#include "small.h"

#include <string.h>

#define X variable(row, 0)
#define Y variable(row, 1)
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

enum { FEW_ITERATIONS = 40 };

static void assert_solved_soon(void **state, int j, double expected)
{
    const tw_result *result = tw_get_result(((small_run *)*state)->solver);
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[j], expected, 1e-7 * fabs(expected));
    assert_in_range(result->iterations, 0, FEW_ITERATIONS);
}

static void a_large_factor_links_two_equalities(void **state)
{
    const double factors[] = {1e6, 1e9, 1e12, 1e-9}, *sides = VECTOR(1, 0);
    for (int k = 0; k < COUNT(factors); k++) {
        solve_small(state,
                    (small_problem){TW_NLP, 2, 1, 2, AFFINE(0, 1, 0, 1, 0, 0, -factors[k], 1, 0),
                                    .c_lower = sides, .c_upper = sides});
        assert_solved_soon(state, 1, factors[k]);
    }
}

static void a_large_factor_links_two_inequalities(void **state)
{
    const double factors[] = {1e4, 1e7, 1e10};
    for (int k = 0; k < COUNT(factors); k++) {
        solve_small(state,
                    (small_problem){TW_NLP, 2, 1, 2, AFFINE(0, 1, 0, 1, 0, 0, -factors[k], 1, 0),
                                    .x_lower = VECTOR(0, 0), .c_lower = VECTOR(1, 0)});
        assert_solved_soon(state, 1, factors[k]);
    }
}

static real parabola(formula_row *row)
{
    return square(shift(X, row->data ? -*(const double *)row->data : 0));
}

static void a_small_factor_puts_the_solution_far_away(void **state)
{
    const double factors[] = {1e-3, 1e-6, 1e-9};
    for (int k = 0; k < 2 * COUNT(factors); k++) {
        solve_small(state, (small_problem){TW_NLP, 1, 1, 1, parabola, AFFINE(factors[k / 2], 0),
                                           .x0 = VECTOR(k % 2), .c_lower = VECTOR(1)});
        assert_solved_soon(state, 0, 1 / factors[k / 2]);
    }
}

/* The variables are the states from 0 to `steps`, and then the inputs. */
typedef struct {
    int steps, n_terms;
    double growth, input;
    double lower[256], upper[256], zeros[128];
} recurrence;

static real recurrence_row(formula_row *row)
{
    const recurrence *chain = row->data;
    int k = row->index - chain->n_terms;
    if (k < 0)
        return chain->n_terms > 1 ? variable(row, row->index)
                                  : scale(-1, variable(row, chain->steps));
    return SUM(variable(row, k + 1), scale(-chain->growth, variable(row, k)),
               scale(-chain->input, variable(row, chain->steps + 1 + k)));
}

static const tw_result *solve_recurrence(void **state, recurrence *chain, double first_state,
                                         const double *least, double most_input)
{
    int n = 2 * chain->steps + 1;
    for (int j = 0; j < n; j++) {
        chain->lower[j] = least[j > chain->steps];
        chain->upper[j] = j > chain->steps ? most_input : INFINITY;
    }
    chain->lower[0] = chain->upper[0] = first_state;
    return solve_small(state,
                       (small_problem){chain->n_terms > 1 ? TW_L1 : TW_NLP, n, chain->n_terms,
                                       chain->steps, recurrence_row, chain, .x_lower = chain->lower,
                                       .x_upper = chain->upper, .c_lower = chain->zeros,
                                       .c_upper = chain->zeros, .all_linear = 1});
}

/* The last input gains as much as it costs, and so is free. */
static void an_unstable_state_grows_despite_every_effort(void **state)
{
    for (int steps = 16; steps <= 32; steps += 8) {
        recurrence chain = {steps, 2 * steps + 1, 2, 1};
        const tw_result *result = solve_recurrence(state, &chain, 20, VECTOR(-INFINITY, -1), 1);
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[steps - 1] / (1 + ldexp(19, steps - 1)), 1, 1e-7);
        for (int k = 0; k < steps - 1; k++)
            assert_near(result->x[steps + 1 + k], -1, 1e-4);
    }
}

static void savings_grow_most_when_nothing_is_spent(void **state)
{
    recurrence chain = {100, 1, 1.07, -1};
    solve_recurrence(state, &chain, 1e4, VECTOR(0, 0), 100);
    assert_solved_soon(state, chain.steps, 1e4 * pow(1.07, chain.steps));
}

static void a_far_bound_is_reached(void **state)
{
    const double bounds[] = {1e10, 1e16, 9e19};
    for (int k = 0; k < COUNT(bounds); k++) {
        solve_small(state, (small_problem){TW_NLP, 1, 1, AFFINE(-1, 0), .x_lower = VECTOR(0),
                                           .x_upper = &bounds[k]});
        assert_solved_soon(state, 0, bounds[k]);
        solve_small(state, (small_problem){TW_NLP, 1, 1, 1, AFFINE(-1e6, 0, 1, 0),
                                           .x_lower = VECTOR(0), .c_upper = &bounds[k]});
        assert_solved_soon(state, 0, bounds[k]);
    }
}

static void a_narrow_box_far_out_has_an_interior(void **state)
{
    const double corners[] = {1e9, 1.7e12, -1e14};
    for (int k = 0; k < COUNT(corners); k++) {
        double target = corners[k] + 1;
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 1, 1, 0, parabola, &target, .x_lower = &corners[k],
                                   .x_upper = VECTOR(corners[k] + 16)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], target, 4e-16 * fabs(target));
    }
}

static real large_product(formula_row *row)
{
    double product = *(const double *)row->data;
    return row->index == 0 ? add(X, Y) : scale(1 / product, mul(X, Y));
}

static real far_disc(formula_row *row)
{
    double centre = *(const double *)row->data;
    return row->index == 0 ? add(X, square(Y)) : add(square(shift(X, -centre)), square(Y));
}

/* Near the start, the violation falls by a tiny fraction of itself. */
static void a_far_feasible_set_is_reached(void **state)
{
    for (int decade = 6; decade <= 10; decade++) {
        double size = pow(10, decade);
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 2, 1, 1, large_product, &size, .x0 = VECTOR(1, 1),
                                   .x_lower = VECTOR(0, 0), .c_lower = VECTOR(1)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0] / sqrt(size), 1, 1e-5);
        size /= 10;
        result =
            solve_small(state, (small_problem){TW_NLP, 2, 1, 1, far_disc, &size, .x0 = VECTOR(0, 0),
                                               .c_upper = VECTOR(3600.0 * 3600)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0] / (size - 3600), 1, 1e-7);
    }
}

static real falling_along_a_parabola(formula_row *row)
{
    return row->index == 0 ? scale(-1, square(shift(X, -1))) : scale(10, sub(Y, square(X)));
}

static void a_fall_along_a_curve_is_unbounded(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 2, 1, 1, falling_along_a_parabola, .x0 = VECTOR(-1.2, 1),
                               .c_lower = VECTOR(0), .c_upper = VECTOR(0)});
    assert_true(ended_with(state, TW_UNBOUNDED));
    assert_in_range(result->iterations, 1, 200);
}

static real steep_balance(formula_row *row)
{
    real z = variable(row, 2);
    return row->index == 0 ? scale(1e9, sub(add(X, square(z)), Y)) : scale(100, square(z));
}

/* A trace x is bounded away from the 0 that the balances ask for. They can be met to 1e-8, if the
 * steep one takes none of the miss. */
static void a_steep_row_is_spared_a_tiny_inconsistency(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 3, 0, 3, steep_balance, AFFINE(0, 100, 0, 0),
                               .x0 = VECTOR(1, 3, 2), .x_lower = VECTOR(1e-10, -10, 0),
                               .c_lower = VECTOR(0, 100, 100), .c_upper = VECTOR(0, 100, 100)});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->violation, 0, 1e-4);
    for (int j = 0; j < 3; j++)
        assert_near(result->x[j], j > 0, 1e-6);
}

static real complementarity(formula_row *row)
{
    return mul(shift(X, -1), Y);
}

static void a_complementary_pair_is_found(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 2, 0, 1, complementarity, .x_lower = VECTOR(1, 0),
                               .c_lower = VECTOR(0), .c_upper = VECTOR(0)});
    assert_true(ended_with(state, TW_OK));
    assert_near((result->x[0] - 1) * result->x[1], 0, 1e-8);
    assert_in_range(result->iterations, 0, FEW_ITERATIONS);
}

static real circle_and_cubic(formula_row *row)
{
    real x = variable(row, 0), y = variable(row, 1);
    return row->index == 0 ? squared_radius(row) : mul(x, square(y));
}

static void a_huge_start_loosens_no_constraint(void **state)
{
    const double starts[] = {1e10, 1e14, 1e18};
    for (int k = 0; k < COUNT(starts); k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 2, 0, 2, circle_and_cubic, .x0 = VECTOR(starts[k], 3),
                                   .x_lower = VECTOR(0.9, 0), .c_lower = VECTOR(2, 1),
                                   .c_upper = VECTOR(2, 1)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], 1, 1e-7);
        assert_near(result->x[1], 1, 1e-7);
    }
}

static void a_huge_start_leaves_the_median(void **state)
{
    const double starts[] = {1e4, 1e8, 3e11};
    for (int k = 0; k < COUNT(starts); k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_L1, 1, 3, AFFINE(1, -1, 1, -2, 1, -1e12), .x0 = &starts[k]});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], 2, 1e-7);
    }
}

static void nearly_parallel_rows_meet_far_away(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 2, AFFINE(-1, 0, 0, 1, -1, 0, 1e-8 - 1, 1, -1),
                                       .x_lower = VECTOR(0, 0), .c_upper = VECTOR(0, 0)});
    assert_true(ended_with(state, TW_OK));
    assert_near(tw_get_result(((small_run *)*state)->solver)->x[0] / 1e8, 1, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_large_factor_links_two_equalities),
        cmocka_unit_test(a_large_factor_links_two_inequalities),
        cmocka_unit_test(a_small_factor_puts_the_solution_far_away),
        cmocka_unit_test(an_unstable_state_grows_despite_every_effort),
        cmocka_unit_test(savings_grow_most_when_nothing_is_spent),
        cmocka_unit_test(a_far_bound_is_reached),
        cmocka_unit_test(a_huge_start_loosens_no_constraint),
        cmocka_unit_test(a_huge_start_leaves_the_median),
        cmocka_unit_test(nearly_parallel_rows_meet_far_away),
        cmocka_unit_test(a_narrow_box_far_out_has_an_interior),
        cmocka_unit_test(a_fall_along_a_curve_is_unbounded),
        cmocka_unit_test(a_far_feasible_set_is_reached),
        cmocka_unit_test(a_steep_row_is_spared_a_tiny_inconsistency),
        cmocka_unit_test(a_complementary_pair_is_found),
    };
    return run_at_each_level(tests, COUNT(tests)) != 0;
}
