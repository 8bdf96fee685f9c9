/* Problems whose solution, multipliers or Newton step is not unique or not what it seems. */
#include "optimum.h"
#include "small.h"

#define X variable(row, 0)
#define Y variable(row, 1)

/* Saddles and maxima */

/* Its minima are -1, at y = 1 and -1; the line y = 0 leads to a saddle. */
static real double_well(formula_row *row)
{
    return SUM(square(X), power(Y, 4), scale(-2, square(Y)));
}

static void a_saddle_is_left_whether_met_or_started_from(void **state)
{
    for (int k = 0; k < 4; k++) {
        solve_small(state, (small_problem){k < 2 ? TW_NLP : TW_MINIMAX, 2, 1, 0, double_well,
                                           .x0 = VECTOR(k % 2, 0)});
        assert_true(reached(state, -1));
    }
}

static real skew_saddle(formula_row *row)
{
    return SUM(mul(X, Y), power(X, 4), power(Y, 4));
}

static void a_saddle_with_a_zero_diagonal_is_left(void **state)
{
    for (int k = 0; k < 2; k++) {
        solve_small(state, (small_problem){TW_NLP, 2, 1, 0, skew_saddle, .x0 = VECTOR(k, k)});
        assert_true(reached(state, -0.125));
    }
}

static real height_on_circle(formula_row *row)
{
    return row->index == 0 ? Y : squared_radius(row);
}

static void the_top_of_a_circle_is_left(void **state)
{
    for (int k = 0; k < 4; k++) {
        solve_small(state, (small_problem){k < 2 ? TW_NLP : TW_MINIMAX, 2, 1, 1, height_on_circle,
                                           .x0 = VECTOR(0, 1 + k % 2), .c_lower = VECTOR(1),
                                           .c_upper = VECTOR(1)});
        assert_true(reached(state, -1));
    }
}

static real ridge_terms(formula_row *row)
{
    return combine(row->index == 0 ? 1 : -1, X, 1, square(shift(square(Y), -1)));
}

static void a_saddle_along_a_kink_is_left(void **state)
{
    for (tw_kind kind = TW_MINIMAX; kind <= TW_MINIMAX_ABS; kind++) {
        solve_small(state, (small_problem){kind, 2, 2, 0, ridge_terms, .x0 = VECTOR(3, 0)});
        assert_true(reached(state, 0));
    }
}

static real product(formula_row *row)
{
    return mul(X, Y);
}

static void the_centre_of_a_box_is_left(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 0, product, .x_lower = VECTOR(-1, -1),
                                       .x_upper = VECTOR(1, 1)});
    assert_true(reached(state, -1));
}

static void negative_curvature_that_a_constraint_forbids_is_no_saddle(void **state)
{
    solve_small(state,
                (small_problem){TW_NLP, 2, 1, 1, product, AFFINE(1, -1, 0), .x0 = VECTOR(2, 1),
                                .c_lower = VECTOR(0), .c_upper = VECTOR(0)});
    assert_true(reached(state, 0));
}

static real quartic(formula_row *row)
{
    return add(power(shift(X, -1), 4), power(sub(X, Y), 4));
}

static void a_minimum_with_a_zero_hessian_is_reached(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 0, quartic, .x0 = VECTOR(3, -1)});
    assert_true(reached(state, 0));
    assert_in_range(result->iterations, 1, 100);
}

/* Fits */

static void assert_modest(const tw_result *result, int n, double size)
{
    for (int j = 0; j < n; j++)
        assert_near(result->x[j], 0, size);
}

/* A residual, squared for TW_NLP. The data are the kind. */
static real in_norm(const formula_row *row, real residual)
{
    return *(const tw_kind *)row->data == TW_NLP ? square(residual) : residual;
}

/* Solves in the Chebyshev, l1 and least-squares senses, whose optima are given in that order. */
static void assert_fits(void **state, small_problem small, const double *optima, double size)
{
    small.data = &small.kind;
    for (small.kind = TW_MINIMAX_ABS; small.kind <= TW_NLP; small.kind++) {
        const tw_result *result = solve_small(state, small);
        assert_true(reached(state, optima[small.kind - TW_MINIMAX_ABS]));
        assert_modest(result, small.n, size);
    }
}

/* One number is fitted to 1, 2 and 6: the midrange leaves 2.5, the median 5 and the mean 14. */
static const double observations[] = {1, 2, 6}, location_optima[] = {2.5, 5, 14};

static real location(formula_row *row)
{
    return in_norm(row, shift(X, -observations[row->index % 3]));
}

static real location_as_a_sum(formula_row *row)
{
    return in_norm(
        row, shift(SUM(X, scale(2, Y), scale(-1, variable(row, 2))), -observations[row->index]));
}

static real location_as_a_product(formula_row *row)
{
    return in_norm(row, shift(mul(X, Y), -observations[row->index]));
}

static void one_variable_is_enough(void **state)
{
    assert_fits(state, (small_problem){0, 1, 3, .rows = location}, location_optima, 4);
}

static void unused_variables_stay_modest(void **state)
{
    assert_fits(state, (small_problem){0, 4, 3, .rows = location, .x0 = VECTOR(0, 1, -2, 0)},
                location_optima, 4);
    assert_fits(state,
                (small_problem){0, 4, 3, .rows = location, .x_lower = VECTOR(-9, 0, -INFINITY, -1),
                                .x_upper = VECTOR(9, INFINITY, 5, 1)},
                location_optima, 100);
}

static void repeated_rows_count_each_time(void **state)
{
    assert_fits(state, (small_problem){0, 1, 12, .rows = location}, VECTOR(2.5, 20, 56), 4);
}

static void empty_rows_are_constants(void **state)
{
    assert_fits(state, (small_problem){0, 1, 5, 0, location, AFFINE(0, 0, 0, 1)},
                VECTOR(2.5, 6, 15), 4);
    assert_fits(state, (small_problem){0, 1, 4, 0, location, AFFINE(0, 7)}, VECTOR(7, 12, 21), 9);
    assert_fits(state, (small_problem){0, 1, 2, AFFINE(0, -3, 0, 1)}, VECTOR(3, 4, -2), 1);
}

static void dependent_columns_leave_x_modest(void **state)
{
    assert_fits(state, (small_problem){0, 3, 3, .rows = location_as_a_sum}, location_optima, 10);
}

static void a_redundant_parameter_leaves_x_modest(void **state)
{
    assert_fits(state,
                (small_problem){0, 2, 3, .rows = location_as_a_product, .x0 = VECTOR(1, 0.5)},
                location_optima, 30);
    assert_fits(state, (small_problem){0, 2, 3, .rows = location_as_a_product}, location_optima,
                30);
}

static real two_equations(formula_row *row)
{
    real last = variable(row, 2 + row->index);
    return in_norm(row, row->index == 0 ? shift(add(squared_radius(row), last), -4)
                                        : sub(exponential(X), add(last, variable(row, 4))));
}

static void fewer_terms_than_variables_leave_x_modest(void **state)
{
    assert_fits(state, (small_problem){0, 5, 2, .rows = two_equations, .x0 = VECTOR(1, 1, 0, 0, 0)},
                VECTOR(0, 0, 0), 10);
}

enum { NODES = 61 };

/* t^n less a polynomial of lower degree in powers of t, at the extrema of T_60 on [0, 1]. */
static real monomial_residual(formula_row *row)
{
    double t = (1 + cos(acos(-1) * row->index / (NODES - 1))) / 2;
    real total = constant(1);
    for (int j = row->n - 1; j >= 0; j--)
        total = combine(t, total, 1, variable(row, j));
    return scale(pow(2, 2 * row->n - 1), total);
}

/* The best is Chebyshev's polynomial, which the scale above brings to a height of 1. */
static void an_ill_conditioned_basis_gives_the_chebyshev_polynomial(void **state)
{
    const int degrees[] = {4, 6, 10};
    for (int k = 0; k < 3; k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_MINIMAX_ABS, degrees[k], NODES, .rows = monomial_residual});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->objective, 1, 1e-6);
    }
}

static real close_exponentials(formula_row *row)
{
    double t = 0.1 * row->index;
    real model = add(mul(X, exponential(scale(-t, Y))),
                     mul(variable(row, 2), exponential(scale(-t, variable(row, 3)))));
    return in_norm(row, shift(model, -2 * exp(-t)));
}

static void two_exponentials_fit_the_data_of_one(void **state)
{
    assert_fits(state,
                (small_problem){0, 4, 20, .rows = close_exponentials, .x0 = VECTOR(0.5, 0.5, 1, 2)},
                VECTOR(0, 0, 0), 100);
}

/* Constraints */

static void assert_every_kind_reaches(void **state, small_problem small, double objective)
{
    for (small.kind = TW_MINIMAX; small.kind <= TW_NLP; small.kind++) {
        const tw_result *result = solve_small(state, small);
        assert_true(reached(state, objective));
        for (int i = 0; i < small.m + small.p; i++)
            assert_near(result->multipliers[i], 0, 1e4);
    }
}

static void dependent_equalities_have_modest_multipliers(void **state)
{
    const double *zeros = VECTOR(0, 0, 0);
    assert_every_kind_reaches(
        state,
        (small_problem){0, 2, 1, 3, squared_radius, AFFINE(1, 1, -2, 1, 1, -2, -3, -3, 6),
                        .x0 = VECTOR(4, 0), .c_lower = zeros, .c_upper = zeros},
        2);
}

static void surplus_equalities_that_agree_are_solved(void **state)
{
    const double *zeros = VECTOR(0, 0, 0, 0);
    assert_every_kind_reaches(state,
                              (small_problem){0, 2, 1, 4, squared_radius,
                                              AFFINE(1, 1, -3, 1, -1, 1, 2, 1, -4, 0, 1, -2),
                                              .c_lower = zeros, .c_upper = zeros},
                              5);
}

static void surplus_equalities_that_disagree_are_infeasible(void **state)
{
    const double *zeros = VECTOR(0, 0, 0);
    solve_small(state, (small_problem){TW_NLP, 2, 1, 3, squared_radius,
                                       AFFINE(1, 1, -3, 1, -1, 1, 2, 1, -4.001), .c_lower = zeros,
                                       .c_upper = zeros});
    assert_true(ended_with(state, TW_INFEASIBLE));
}

static real circle_twice(formula_row *row)
{
    return row->index == 0 ? shift(add(X, Y), 3) : power(squared_radius(row), row->index);
}

static void curved_equalities_may_be_dependent_everywhere(void **state)
{
    const double *sides = VECTOR(2, 4);
    assert_every_kind_reaches(state,
                              (small_problem){0, 2, 1, 2, circle_twice, .x0 = VECTOR(0.5, -2),
                                              .c_lower = sides, .c_upper = sides},
                              1);
}

static void an_equality_may_repeat_a_bound(void **state)
{
    assert_every_kind_reaches(state,
                              (small_problem){0, 2, 1, 1, squared_radius, AFFINE(1, 0, 0),
                                              .x0 = VECTOR(3, 3), .x_lower = VECTOR(1, 1),
                                              .c_lower = VECTOR(1), .c_upper = VECTOR(1)},
                              2);
}

static void constraints_with_no_bounds_are_ignored(void **state)
{
    assert_every_kind_reaches(state,
                              (small_problem){0, 2, 1, 2, squared_radius, AFFINE(1, 1, 0, 0, 0, 5),
                                              .x_lower = VECTOR(1, 2)},
                              5);
}

static real complementary_pair(formula_row *row)
{
    return row->index == 0 ? add(square(shift(X, -1)), square(shift(Y, -1))) : mul(X, Y);
}

static void a_complementarity_constraint_is_solved(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 1, complementary_pair, .x0 = VECTOR(1, 0.5),
                                       .x_lower = VECTOR(0, 0), .c_upper = VECTOR(0)});
    assert_true(reached(state, 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_saddle_is_left_whether_met_or_started_from),
        cmocka_unit_test(a_saddle_with_a_zero_diagonal_is_left),
        cmocka_unit_test(the_top_of_a_circle_is_left),
        cmocka_unit_test(a_saddle_along_a_kink_is_left),
        cmocka_unit_test(the_centre_of_a_box_is_left),
        cmocka_unit_test(negative_curvature_that_a_constraint_forbids_is_no_saddle),
        cmocka_unit_test(a_minimum_with_a_zero_hessian_is_reached),
        cmocka_unit_test(one_variable_is_enough),
        cmocka_unit_test(unused_variables_stay_modest),
        cmocka_unit_test(repeated_rows_count_each_time),
        cmocka_unit_test(empty_rows_are_constants),
        cmocka_unit_test(dependent_columns_leave_x_modest),
        cmocka_unit_test(a_redundant_parameter_leaves_x_modest),
        cmocka_unit_test(fewer_terms_than_variables_leave_x_modest),
        cmocka_unit_test(an_ill_conditioned_basis_gives_the_chebyshev_polynomial),
        cmocka_unit_test(two_exponentials_fit_the_data_of_one),
        cmocka_unit_test(dependent_equalities_have_modest_multipliers),
        cmocka_unit_test(surplus_equalities_that_agree_are_solved),
        cmocka_unit_test(surplus_equalities_that_disagree_are_infeasible),
        cmocka_unit_test(curved_equalities_may_be_dependent_everywhere),
        cmocka_unit_test(an_equality_may_repeat_a_bound),
        cmocka_unit_test(constraints_with_no_bounds_are_ignored),
        cmocka_unit_test(a_complementarity_constraint_is_solved),
    };
    return run_at_each_level(tests, sizeof tests / sizeof *tests) != 0;
}
