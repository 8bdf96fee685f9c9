/* Small problems of the kinds on which solvers are known to give a wrong verdict. */
#include "optimum.h"
#include "small.h"

#include <float.h>
#include <string.h>

#define X variable(row, 0)
#define Y variable(row, 1)

static real rosenbrock_and_products(formula_row *row)
{
    return row->index == 0 ? rosenbrock(row) : mul(X, Y);
}

static void more_equalities_than_variables_are_solved(void **state)
{
    const double *sides = VECTOR(20, 20, 10);
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 3, rosenbrock_and_products,
                                           AFFINE(1, 1, 0), .c_lower = sides, .c_upper = sides});
    assert_true(reached(state, result->x[0] < 5 ? 19.3726936916 : 246022.627306));
}

static real rosenbrock_and_steep_radius(formula_row *row)
{
    return row->index == 0 ? rosenbrock(row) : scale(1e10, squared_radius(row));
}

static void without_a_multiplier_success_still_means_feasible(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 2, 1, 1, rosenbrock_and_steep_radius, .x0 = VECTOR(0.5, 0.5),
                               .c_lower = VECTOR(0), .c_upper = VECTOR(0)});
    assert_near(hypot(result->x[0], result->x[1]), 0, 1e-4);
    assert_true(result->status != TW_OK || result->violation <= 1e-6);
    assert_true(result->status != TW_INFEASIBLE && result->status != TW_UNBOUNDED);
}

static real distance_from_one(formula_row *row)
{
    return square(shift(X, -1));
}

static void rows_with_no_free_variable_are_met_or_named(void **state)
{
    small_problem small = {TW_NLP,
                           2,
                           1,
                           2,
                           distance_from_one,
                           AFFINE(0, 1, 0, 0, 0, 0),
                           .x0 = VECTOR(0, 2),
                           .x_lower = VECTOR(-INFINITY, 2),
                           .x_upper = VECTOR(INFINITY, 2),
                           .c_lower = VECTOR(-INFINITY, 0),
                           .c_upper = VECTOR(3, 0)};
    const tw_result *result = solve_small(state, small);
    assert_true(reached(state, 0));
    assert_near(result->x[0], 1, 1e-6);
    assert_true(isfinite(result->multipliers[1] + result->multipliers[2]));
    small.c_upper = VECTOR(1, 0);
    result = solve_small(state, small);
    assert_true(ended_with(state, TW_INFEASIBLE));
    assert_true(strstr(result->message, "constraint 0") || strstr(result->message, "row 1"));
}

static void every_variable_may_be_fixed(void **state)
{
    small_problem small = {TW_NLP, 2, 1, 1, squared_radius, AFFINE(1, 1, 0), .x0 = VECTOR(7, 7)};
    small.x_lower = small.x_upper = VECTOR(1, 2);
    const double *met = VECTOR(3), *missed = VECTOR(4);
    for (small.kind = TW_MINIMAX; small.kind <= TW_NLP; small.kind++) {
        small.c_lower = small.c_upper = met;
        solve_small(state, small);
        assert_true(reached(state, 5));
        small.c_lower = small.c_upper = missed;
        assert_near(solve_small(state, small)->violation, 1, 0);
        assert_true(ended_with(state, TW_INFEASIBLE));
    }
}

static real weighted_by_x(formula_row *row)
{
    return mul(X, shift(square(Y), 3));
}

static void a_fixed_or_nearly_fixed_variable_has_its_multiplier(void **state)
{
    const double widths[] = {0, DBL_EPSILON, 1e-12, 1e-8};
    for (int k = 0; k < 4; k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 2, 1, 0, weighted_by_x, .x_lower = VECTOR(1, -10),
                                   .x_upper = VECTOR(1 + widths[k], 10)});
        assert_true(reached(state, 3));
        assert_near(result->bound_multipliers[0], -3, 1e-6);
    }
}

static void huge_bounds_change_nothing(void **state)
{
    const double huge[] = {1e15, 1e19, 1e20, DBL_MAX, INFINITY};
    for (int k = 0; k < 10; k++) {
        double far = huge[k / 2];
        const tw_result *result =
            solve_small(state, (small_problem){TW_NLP, 2, 1, 1, AFFINE(1, 2, 0, 1, 1, 0),
                                               .x_lower = VECTOR(0, 0),
                                               .x_upper = k % 2 ? VECTOR(far, far) : NULL,
                                               .c_lower = VECTOR(3), .c_upper = &far});
        assert_true(reached(state, 3));
        assert_near(result->multipliers[1], -1, 1e-6);
    }
}

static void a_lower_bound_of_plus_infinity_is_refused_by_name(void **state)
{
    (void)state;
    tw_problem spec = {TW_NLP, 2, 1, .jacobian = {TW_DENSE_ROWS}, .x_lower = VECTOR(0, INFINITY)};
    tw_error error;
    assert_null(tw_create(&spec, NULL, &error));
    assert_int_equal(error.status, TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "x_lower[1]"));
}

static real exponential_bowl(formula_row *row)
{
    if (row->index > 0)
        return row->index == 1 ? add(square(X), Y) : mul(X, Y);
    return mul(exponential(X),
               SUM(scale(4, square(X)), scale(2, square(Y)), scale(4, mul(X, Y)), affine(2, Y, 1)));
}

static void no_request_leaves_the_box(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_NLP, 2, 1, 2, exponential_bowl, .x0 = VECTOR(0.99, -0.99),
                               .x_lower = VECTOR(-1, -1), .x_upper = VECTOR(1, 1),
                               .c_lower = VECTOR(1, -10), .c_upper = VECTOR(1, INFINITY)});
    assert_true(reached(state, 1.5093109539));
    assert_near(result->x[0], -0.7528791, 1e-6);
}

static real square_root(formula_row *row)
{
    return root(X);
}

static real entropy(formula_row *row)
{
    return add(mul(X, logarithm(X)), mul(Y, logarithm(Y)));
}

static void an_infinite_slope_at_a_bound_does_no_harm(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 1, 1, 0, square_root, .x_lower = VECTOR(0)});
    assert_near(result->x[0], 0, 1e-6);
    assert_true(result->status == TW_OK || ended_with(state, TW_STALLED));
    solve_small(state, (small_problem){TW_NLP, 2, 1, 1, entropy, AFFINE(1, 1, -1),
                                       .x0 = VECTOR(0, 1), .x_lower = VECTOR(0, 0),
                                       .c_lower = VECTOR(0), .c_upper = VECTOR(0)});
    assert_true(reached(state, -log(2)));
}

static real dome(formula_row *row)
{
    return scale(-1, squared_radius(row));
}

static void a_symmetric_start_does_not_end_at_the_saddle(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 1, dome, AFFINE(1, 1, 0), .x0 = VECTOR(2, 2),
                                       .x_lower = VECTOR(0, 0), .x_upper = VECTOR(100, 100),
                                       .c_upper = VECTOR(10)});
    assert_true(reached(state, -100));
}

static real wave(formula_row *row)
{
    return sine(X);
}

static void a_start_near_a_maximum_goes_down(void **state)
{
    const double starts[] = {20.42, 20.420352248333657, 1.5707963};
    for (int k = 0; k < 3; k++) {
        solve_small(state, (small_problem){TW_NLP, 1, 1, 0, wave, .x0 = &starts[k]});
        assert_true(reached(state, -1));
    }
}

static real squares_less_one(formula_row *row)
{
    return shift(square(variable(row, row->index)), -1);
}

static void a_maximum_with_a_zero_jacobian_is_left(void **state)
{
    for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1; kind++) {
        const tw_result *result =
            solve_small(state, (small_problem){kind, 2, 2, 0, .rows = squares_less_one});
        assert_true(reached(state, 0));
        assert_near(fabs(result->x[0] * result->x[1]), 1, 1e-6);
    }
}

static real bell(real height, real centre, real width, double t)
{
    return mul(height, exponential(scale(-0.5, square(divide(shift(centre, -t), width)))));
}

static real bell_residual(formula_row *row)
{
    double t = 1 + 0.05 * row->index;
    real residual = sub(bell(X, Y, variable(row, 2), t),
                        bell(constant(1.2e-8), constant(1.4), constant(0.11), t));
    return *(const tw_kind *)row->data == TW_NLP ? square(residual) : residual;
}

static void fit_tiny_data(void **state, tw_kind kind)
{
    const tw_result *result =
        solve_small(state, (small_problem){kind, 3, 21, 0, bell_residual, &kind,
                                           .x0 = VECTOR(1.5e-8, 1.6, 0.2)});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[0], 1.2e-8, 1e-12);
    assert_near(result->x[1], 1.4, 1e-5);
    assert_near(fabs(result->x[2]), 0.11, 1e-5);
}

static void tiny_data_are_fitted_in_l1(void **state)
{
    fit_tiny_data(state, TW_L1);
}

static void tiny_data_are_fitted_by_chebyshev(void **state)
{
    fit_tiny_data(state, TW_MINIMAX_ABS);
}

static void tiny_data_are_fitted_by_least_squares(void **state)
{
    fit_tiny_data(state, TW_NLP);
}

static void contradictory_rows_are_infeasible(void **state)
{
    const double gaps[] = {1, 1e-4};
    for (int k = 0; k < 8; k++) {
        solve_small(state, (small_problem){TW_MINIMAX + k % 4, 2, 1, 2, squared_radius,
                                           AFFINE(1, 0, 0, 1, 0, 0), .x0 = VECTOR(0.3, 0.7),
                                           .c_lower = VECTOR(gaps[k / 4], -INFINITY),
                                           .c_upper = VECTOR(INFINITY, 0)});
        assert_true(ended_with(state, TW_INFEASIBLE));
    }
}

static void rows_against_bounds_end_at_the_least_violation(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 1, rosenbrock, AFFINE(1, 1, 0),
                                           .x0 = VECTOR(0.1, 0.1), .x_lower = VECTOR(0, 0),
                                           .x_upper = VECTOR(2, 2), .c_upper = VECTOR(-1)});
    assert_true(ended_with(state, TW_INFEASIBLE));
    assert_near(result->violation, 1, 1e-6);
}

static void a_circle_of_negative_area_is_infeasible(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 0, 1, squared_radius, .x0 = VECTOR(3, -1),
                                           .c_lower = VECTOR(-1), .c_upper = VECTOR(-1)});
    assert_true(ended_with(state, TW_INFEASIBLE));
    assert_near(result->violation, 1, 1e-6);
}

static void a_maximum_of_the_violation_is_not_called_infeasible(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 0, 1, squared_radius, .c_lower = VECTOR(4),
                                       .c_upper = VECTOR(4)});
    assert_true(reached(state, 0));
}

/* From Waechter and Biegler (2000): steps that satisfy the linearised equalities jam at a bound. */
static real jamming_rows(formula_row *row)
{
    return row->index == 0 ? X : sub(square(X), Y);
}

static void steps_that_jam_at_a_bound_recover(void **state)
{
    const double *sides = VECTOR(1, 0.5);
    solve_small(state, (small_problem){TW_NLP, 3, 1, 2, jamming_rows, AFFINE(1, 0, -1, 0),
                                       .x0 = VECTOR(-2, 3, 1), .x_lower = VECTOR(-INFINITY, 0, 0),
                                       .c_lower = sides, .c_upper = sides});
    assert_true(reached(state, 1));
}

static void a_feasible_set_with_no_interior_is_solved(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 2, squared_radius, AFFINE(1, 1, -2, -1, -1, 2),
                                       .x0 = VECTOR(5, -1), .c_upper = VECTOR(0, 0)});
    assert_true(reached(state, 2));
}

static real falling_exponential(formula_row *row)
{
    return scale(-1, exponential(X));
}

static void assert_unbounded(void **state, small_problem small)
{
    const tw_result *result = solve_small(state, small);
    assert_true(ended_with(state, TW_UNBOUNDED));
    assert_in_range(result->iterations, 0, 60);
    assert_true(isfinite(result->objective) && result->objective < -1e6);
}

static void unbounded_problems_end_soon_with_finite_numbers(void **state)
{
    assert_unbounded(state, (small_problem){TW_NLP, 1, 1, AFFINE(1, 0)});
    assert_unbounded(state, (small_problem){TW_MINIMAX, 2, 2, AFFINE(1, 1, 0, 1, -1, 0)});
    assert_unbounded(state,
                     (small_problem){TW_NLP, 1, 1, 0, falling_exponential, .x_lower = VECTOR(0)});
    assert_unbounded(state, (small_problem){TW_NLP, 2, 1, 1, AFFINE(-1, 0, 0, 1, -1, 0),
                                            .c_lower = VECTOR(1), .c_upper = VECTOR(1)});
}

/* The first two variables grow together, and the last three have no interior. */
static void a_degenerate_linear_program_is_unbounded_along_a_ray(void **state)
{

    assert_unbounded(state,
                     (small_problem){TW_NLP, 5, 1, 3,
                                     AFFINE(-1, 0, 2, 1, 3, 0, 1, -1, 0.3, 2, 0, 0, 1, -1, 0, 1.7,
                                            -1, 4, 0, 0, 1, 1, 1, 0),
                                     .x_lower = VECTOR(0, 0, 0, 0, 0), .c_lower = VECTOR(7, 11, 0),
                                     .c_upper = VECTOR(7, 11, 0)});
}

static void a_distant_optimum_is_not_called_unbounded(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 1, 1, AFFINE(1, 0), .x_lower = VECTOR(-1e12)});
    assert_true(reached(state, -1e12));
    solve_small(state, (small_problem){TW_MINIMAX, 1, 2, AFFINE(1, 0, -1, -2e12)});
    assert_true(reached(state, -1e12));
}

static void a_falling_objective_over_no_feasible_point_is_infeasible(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 2, AFFINE(1, 0, 0, 0, 1, 0, 0, -1, 1),
                                       .c_upper = VECTOR(0, 0)});
    assert_true(ended_with(state, TW_INFEASIBLE));
}

/* Far out, a miss of 1 is lost in the rounding of x - y. */
static void a_ray_along_contradictory_rows_is_infeasible(void **state)
{
    solve_small(state, (small_problem){TW_NLP, 2, 1, 2, AFFINE(-1, 0, 0, 1, -1, -1, -1, 1, 2),
                                       .x_lower = VECTOR(0, 0), .c_upper = VECTOR(0, 0)});
    assert_true(ended_with(state, TW_INFEASIBLE));
}

static void answer_with_split_entries(const tw_request *request)
{
    double x = request->x[0], y = request->x[1], w = request->weights ? request->weights[0] : 0;
    const double *answers[] = {NULL, VECTOR(x * x + x * y + y * y - 3 * x, x + y),
                               VECTOR(1, x + 2 * y, 0.25, 2 * x + y - 3, 0.75),
                               VECTOR(2 * w, w, 2 * w)};
    if (request->out)
        memcpy(request->out, answers[request->task], request->out_length * sizeof(double));
}

static void repeated_and_unsorted_entries_add_up(void **state)
{
    tw_problem spec = {TW_NLP,
                       2,
                       1,
                       1,
                       .jacobian = {TW_TRIPLETS, 5, (int[]){1, 0, 1, 0, 1}, (int[]){1, 1, 0, 0, 0}},
                       .hessian = {TW_TRIPLETS, 3, (int[]){0, 1, 1, 0}, (int[]){0, 0, 1, 1}},
                       .c_lower = VECTOR(2),
                       .c_upper = VECTOR(2)};
    tw_options options = tw_default_options();
    if (((small_run *)*state)->level >= GIVE_SUMMED_HESSIAN)
        options.derivatives = TW_DERIVATIVES_HESSIAN;
    tw_solver *solver = tw_create(&spec, &options, NULL);
    tw_start(solver, VECTOR(0, 0));
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        answer_with_split_entries(&request);
    const tw_result *result = tw_get_result(solver);
    assert_int_equal(result->status, TW_OK);
    assert_near(result->x[0], 2.5, 1e-6);
    assert_near(result->objective, -2.25, 1e-7);
    assert_near(result->multipliers[1], -1.5, 1e-6);
    tw_destroy(solver);

    tw_error error;
    spec.hessian.nnz = 4;
    assert_null(tw_create(&spec, &options, &error));
    assert_non_null(strstr(error.message, "triangle"));
}

static real distance_from_target(formula_row *row)
{
    return add(square(shift(X, 1)), square(shift(Y, -*(const double *)row->data)));
}

static void a_warm_start_saves_iterations(void **state)
{
    double target = 2;
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 2, 1, 0, distance_from_target, &target,
                                           .x_lower = VECTOR(0, 0)});
    const small_run *run = *state;
    int cold = result->iterations;
    tw_warm_start(run->solver, VECTOR(0, 2), VECTOR(1), VECTOR(-2, 0));
    assert_in_range(problem_finish(&run->problem, run->solver)->iterations, 0, 1);
    assert_true(reached(state, 1));
    target = 2.01;
    tw_warm_start(run->solver, NULL, NULL, NULL);
    assert_in_range(problem_finish(&run->problem, run->solver)->iterations, 1, cold - 1);
    assert_true(reached(state, 1));
    assert_near(result->x[1], 2.01, 1e-6);
}

static real staircase(formula_row *row)
{
    return unary(X, row->index == 0 ? floor(X.value / 7) : 20 - floor(X.value / 3), 0, 0);
}

static void flat_functions_end_at_once_and_say_so(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_MINIMAX, 1, 2, 0, staircase, .x0 = VECTOR(50)});
    assert_in_range(result->iterations, 0, 2);
    assert_non_null(strstr(result->message, "Jacobian was zero at the start"));
}

static void a_whole_face_of_solutions_is_solved(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_L1, 2, 4, AFFINE(1, 0, -1, 1, 0, -2, 1, 1, -4, 1, 1, -7)});
    assert_true(reached(state, 4));
    assert_near(result->x[0], 1.5, 0.5 + 1e-6);
    assert_near(result->x[0] + result->x[1], 5.5, 1.5 + 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(more_equalities_than_variables_are_solved),
        cmocka_unit_test(without_a_multiplier_success_still_means_feasible),
        cmocka_unit_test(rows_with_no_free_variable_are_met_or_named),
        cmocka_unit_test(every_variable_may_be_fixed),
        cmocka_unit_test(a_fixed_or_nearly_fixed_variable_has_its_multiplier),
        cmocka_unit_test(huge_bounds_change_nothing),
        cmocka_unit_test(a_lower_bound_of_plus_infinity_is_refused_by_name),
        cmocka_unit_test(no_request_leaves_the_box),
        cmocka_unit_test(an_infinite_slope_at_a_bound_does_no_harm),
        cmocka_unit_test(a_symmetric_start_does_not_end_at_the_saddle),
        cmocka_unit_test(a_start_near_a_maximum_goes_down),
        cmocka_unit_test(a_maximum_with_a_zero_jacobian_is_left),
        cmocka_unit_test(tiny_data_are_fitted_in_l1),
        cmocka_unit_test(tiny_data_are_fitted_by_chebyshev),
        cmocka_unit_test(tiny_data_are_fitted_by_least_squares),
        cmocka_unit_test(contradictory_rows_are_infeasible),
        cmocka_unit_test(rows_against_bounds_end_at_the_least_violation),
        cmocka_unit_test(a_circle_of_negative_area_is_infeasible),
        cmocka_unit_test(a_maximum_of_the_violation_is_not_called_infeasible),
        cmocka_unit_test(steps_that_jam_at_a_bound_recover),
        cmocka_unit_test(a_feasible_set_with_no_interior_is_solved),
        cmocka_unit_test(unbounded_problems_end_soon_with_finite_numbers),
        cmocka_unit_test(a_degenerate_linear_program_is_unbounded_along_a_ray),
        cmocka_unit_test(a_distant_optimum_is_not_called_unbounded),
        cmocka_unit_test(a_falling_objective_over_no_feasible_point_is_infeasible),
        cmocka_unit_test(a_ray_along_contradictory_rows_is_infeasible),
        cmocka_unit_test(repeated_and_unsorted_entries_add_up),
        cmocka_unit_test(a_warm_start_saves_iterations),
        cmocka_unit_test(flat_functions_end_at_once_and_say_so),
        cmocka_unit_test(a_whole_face_of_solutions_is_solved),
    };
    return run_at_each_level(tests, sizeof tests / sizeof *tests) != 0;
}
