/* Solving again on one solver: new bounds, and warm starts. */
#include "optimum.h"
#include "scenarios.h"
#include "small.h"

#include "problems/random.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

static tw_status give_bounds(tw_solver *solver, const tw_problem *spec, tw_error *error)
{
    return tw_set_bounds(solver, spec->x_lower, spec->x_upper, spec->c_lower, spec->c_upper, error);
}

/* Makes each pair of bounds equal, absent, one-sided or a range, about a feasible value. */
static void redraw(random_stream *stream, int count, const double *inside, double *lower,
                   double *upper)
{
    for (int k = 0; k < count; k++) {
        int sides = random_below(stream, 5);
        lower[k] = sides & 1 ? inside[k] - random_uniform(stream, 0, 0.5) : -INFINITY;
        upper[k] = sides & 2 ? inside[k] + random_uniform(stream, 0, 0.5) : INFINITY;
        if (sides == 4)
            lower[k] = upper[k] = inside[k];
    }
}

/* Convex terms, and linear constraints over all the variables or over neighbours. */
static real bowl_row(formula_row *row)
{
    int i = row->index, n = row->n, width = i < 2 * n ? 2 : *(const int *)row->data;
    real total = constant(i < 2 * n ? cos(i) : 0);
    for (int k = 0; k < width; k++)
        total = combine(1, total, sin(1.0 + i * (k + 2) * (k + 1)), variable(row, (i + k) % n));
    return i < 2 * n ? add(square(total), exponential(variable(row, i % n))) : total;
}

/* Returns the number of rounds in which the solver misses what a new one finds. */
static int count_misses_with_new_bounds(tw_kind kind, derivative_level level, int p, int width)
{
    enum { N = 8, ROUNDS = 6 };
    test_problem problem = build_small((small_problem){kind, N, 2 * N, p, bowl_row, &width}, 0);
    double *lower = problem_array(&problem, N + p, 0), *upper = problem_array(&problem, N + p, 0);
    const double *origin = problem_array(&problem, N + p, 0);
    tw_options options = problem_give(&problem, level);
    tw_solver *solver = problem_solve(&problem, &options);
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem.spec.c_lower = lower + N;
    problem.spec.c_upper = upper + N;
    random_stream stream = {10 * kind + level};
    int misses = 0;
    for (int round = 0; round < ROUNDS; round++) {
        char label[64];
        snprintf(label, sizeof label, "kind %d, level %d, p %d, round %d", kind, level, p, round);
        redraw(&stream, N + p, origin, lower, upper);
        assert_int_equal(give_bounds(solver, &problem.spec, NULL), TW_OK);
        assert_int_equal(
            round % 2 ? tw_warm_start(solver, NULL, NULL, NULL) : tw_start(solver, origin), TW_OK);
        const tw_result *result = problem_finish(&problem, solver);
        misses += !is_optimum(&problem, result, label) ||
                  !is_same_objective(result->objective,
                                     solved_objective(&problem, &options, "a new solver"), label);
    }
    tw_destroy(solver);
    problem_free(&problem);
    return misses;
}

static void variables_and_rows_may_become_fixed_and_free(void **state)
{
    (void)state;
    int misses = 0;
    for (tw_kind kind = TW_MINIMAX; kind <= TW_NLP; kind++)
        for (derivative_level level = GIVE_JACOBIAN; level <= GIVE_ELEMENT_HESSIANS; level++)
            misses += count_misses_with_new_bounds(kind, level, 4, 3);
    assert_int_equal(misses, 0);
}

/* So many dense inequalities are eliminated as a block, which no equality would have joined. */
static void dense_inequalities_may_become_equalities(void **state)
{
    (void)state;
    int misses = 0;
    for (tw_kind kind = TW_MINIMAX; kind <= TW_NLP; kind++)
        misses += count_misses_with_new_bounds(kind, GIVE_SUMMED_HESSIAN, 32, 8);
    assert_int_equal(misses, 0);
}

static void bad_bounds_change_nothing_and_good_ones_stop_a_solve(void **state)
{
    (void)state;
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 1, 0, squared_radius, .x_lower = VECTOR(1, 2)}, 0);
    tw_solver *solver = tw_create(&problem.spec, NULL, NULL);
    tw_error error;
    tw_start(solver, problem.x0);
    assert_int_equal(tw_set_bounds(solver, VECTOR(0, 3), VECTOR(1, 2), NULL, NULL, &error),
                     TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "x_lower[1]"));
    assert_near(problem_finish(&problem, solver)->objective, 5, 1e-6);
    tw_start(solver, VECTOR(3, 3));
    assert_int_equal(tw_set_bounds(solver, NULL, NULL, NULL, NULL, &error), TW_OK);
    assert_int_equal(problem_finish(&problem, solver)->status, TW_STOPPED);
    tw_start(solver, VECTOR(3, 3));
    assert_near(problem_finish(&problem, solver)->objective, 0, 1e-6);
    tw_destroy(solver);
    problem_free(&problem);
}

static void very_many_new_bounds_need_their_arrays_at_set_up(void **state)
{
    (void)state;
    enum { MANY = 100001 };
    test_problem memory = {0};
    double *lower = problem_array(&memory, MANY, 0), *upper = problem_array(&memory, MANY, 1);
    tw_problem spec = {TW_NLP, MANY, .jacobian = {TW_TRIPLETS}};
    tw_solver *solver = tw_create(&spec, NULL, NULL);
    tw_error error;
    assert_int_equal(tw_set_bounds(solver, lower, upper, NULL, NULL, &error), TW_SHORT_WORKSPACE);
    assert_non_null(strstr(error.message, "200002"));
    upper[0] = 0; /* a fixed variable takes no room, so the rest just fit */
    assert_int_equal(tw_set_bounds(solver, lower, upper, NULL, NULL, &error), TW_OK);
    tw_start(solver, upper);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        assert_int_equal(request.out_length, 0);
    assert_int_equal(tw_get_result(solver)->status, TW_OK);
    tw_destroy(solver);

    upper[0] = 1;
    spec.x_lower = problem_array(&memory, MANY, -INFINITY);
    spec.x_upper = problem_array(&memory, MANY, INFINITY);
    solver = tw_create(&spec, NULL, NULL);
    assert_int_equal(tw_set_bounds(solver, lower, upper, NULL, NULL, &error), TW_OK);
    tw_destroy(solver);
    problem_free(&memory);
}

static int ends_at_optimum(const scenario *setting, tw_solver *solver)
{
    const tw_result *result = problem_finish(setting->problem, solver);
    return HOLDS(result->status == TW_OK) &&
           is_same_objective(result->objective, setting->planted.solution.objective, "warm");
}

static int warms_from_anything(scenario *setting)
{
    const tw_result *solution = &setting->planted.solution;
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    tw_warm_start(solver, solution->x, solution->multipliers, solution->bound_multipliers);
    int is_true = ends_at_optimum(setting, solver);
    /* Differences cannot confirm at once that the point is optimal. */
    if (setting->options.method == TW_METHOD_PRIMAL_DUAL && setting->level != GIVE_VALUES)
        is_true &= HOLDS(tw_get_result(solver)->iterations <= 2);
    const double *nonsense = problem_array(setting->problem, problem_rows(setting->problem), -50);
    tw_warm_start(solver, setting->problem->x0, nonsense, nonsense);
    is_true &= ends_at_optimum(setting, solver);
    tw_warm_start(solver, NULL, NULL, NULL);
    is_true &= ends_at_optimum(setting, solver);
    tw_destroy(solver);
    return is_true;
}

static void a_warm_start_may_be_exact_or_nonsense(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(warms_from_anything, 8, 1), 0);
}

static int keeps_requests_finite(scenario *setting)
{
    const tw_problem *spec = &setting->problem->spec;
    const double *huge = problem_array(setting->problem,
                                       spec->n_variables + problem_rows(setting->problem), DBL_MAX);
    tw_solver *solver = tw_create(spec, &setting->options, NULL);
    int is_true = 1;
    for (int cold = 0; cold < 2; cold++) {
        cold ? tw_start(solver, huge) : tw_warm_start(solver, setting->problem->x0, huge, huge);
        tw_request request;
        for (int k = 0; k < 50 && tw_step(solver, &request) != TW_DONE; k++) {
            is_true &= HOLDS(is_inside_bounds(spec, &request));
            for (size_t e = 0; e < request.out_length; e++)
                request.out[e] = 1 + (double)((e + k) % 3);
        }
    }
    tw_destroy(solver);
    return is_true;
}

static void huge_starts_and_multipliers_overflow_into_no_request(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(keeps_requests_finite, 8, 1), 0);
}

/* Sequences. Each problem reads the time from its data. */

enum { HORIZON = 40, WINDOW = 120, PERIODS = 20 };

typedef struct {
    int time;
    double state;
} plant_state;

static real advanced(real state, real input)
{
    return combine(1, state, 0.1, sub(input, power(state, 3)));
}

/* Track a wave with a bounded input. A step has its input, and the state that follows. */
static real control_row(formula_row *row)
{
    const plant_state *now = row->data;
    int k = row->index % HORIZON;
    real input = variable(row, 2 * k), state = variable(row, 2 * k + 1);
    if (row->index < HORIZON)
        return combine(1, square(shift(state, -1.2 * sin(0.05 * (k + now->time)))), 0.1,
                       square(input));
    return sub(state, advanced(k > 0 ? variable(row, 2 * k - 1) : constant(now->state), input));
}

/* A drifting sinusoid with noise and outliers, in a ring buffer: each period replaces one row. */
static real window_row(formula_row *row)
{
    int time = ((const plant_state *)row->data)->time;
    int t = row->index + (row->index < time ? WINDOW : 0);
    random_stream stream = {t};
    double noise = random_normal(&stream) * (random_below(&stream, 10) == 0 ? 2 : 0.05);
    real wave = mul(variable(row, 0), sine(shift(variable(row, 1), 0.2 * t)));
    return shift(add(wave, variable(row, 2)), -(2 + 1e-3 * t) * sin(0.2 * t + 0.5) - 1 - noise);
}

static void drop_first(double *to, const double *from, int count, int dropped)
{
    for (int k = 0; k < count; k++)
        to[k] = from[k + dropped < count ? k + dropped : k];
}

/* The first input is applied, and the plan moves on by one step. */
static void start_from_shifted_plan(tw_solver *solver, plant_state *now)
{
    const tw_result *last = tw_get_result(solver);
    double x[2 * HORIZON], multipliers[2 * HORIZON], bound_multipliers[2 * HORIZON];
    now->state = last->x[1];
    drop_first(x, last->x, 2 * HORIZON, 2);
    x[2 * HORIZON - 1] = advanced(constant(x[2 * HORIZON - 3]), constant(x[2 * HORIZON - 2])).value;
    drop_first(multipliers, last->multipliers, HORIZON, 0);
    drop_first(multipliers + HORIZON, last->multipliers + HORIZON, HORIZON, 1);
    drop_first(bound_multipliers, last->bound_multipliers, 2 * HORIZON, 2);
    tw_warm_start(solver, x, multipliers, bound_multipliers);
}

static void assert_warm_takes(int thirds, test_problem *problem, plant_state *now,
                              derivative_level level)
{
    *now = (plant_state){0};
    tw_options options = problem_give(problem, level);
    tw_solver *solver = problem_solve(problem, &options);
    int warm = 0, cold = 0;
    while (now->time++ < PERIODS) {
        if (problem->spec.kind == TW_NLP)
            start_from_shifted_plan(solver, now);
        else
            tw_warm_start(solver, NULL, NULL, NULL);
        const tw_result *result = problem_finish(problem, solver);
        tw_solver *fresh = problem_solve(problem, &options);
        assert_true(is_optimum(problem, result, "warm"));
        assert_true(is_same_objective(result->objective, tw_get_result(fresh)->objective, "warm"));
        warm += result->iterations;
        cold += tw_get_result(fresh)->iterations;
        tw_destroy(fresh);
    }
    tw_destroy(solver);
    if (3 * warm > thirds * cold)
        fail_msg("level %d: %d iterations from warm, %d from cold", level, warm, cold);
}

static void predictive_control_takes_a_third_of_the_cold_iterations(void **state)
{
    (void)state;
    plant_state now = {0};
    double lower[2 * HORIZON], upper[2 * HORIZON], zeros[HORIZON] = {0};
    for (int j = 0; j < 2 * HORIZON; j++)
        lower[j] = -(upper[j] = j % 2 ? INFINITY : 1);
    test_problem problem = build_small(
        (small_problem){TW_NLP, 2 * HORIZON, HORIZON, HORIZON, control_row, &now, .x_lower = lower,
                        .x_upper = upper, .c_lower = zeros, .c_upper = zeros},
        0);
    assert_warm_takes(1, &problem, &now, GIVE_SUMMED_HESSIAN);
    assert_warm_takes(1, &problem, &now, GIVE_JACOBIAN);
    problem_free(&problem);
}

static void assert_window_takes(int thirds, tw_kind kind)
{
    plant_state now = {0};
    test_problem problem = build_small(
        (small_problem){kind, 3, WINDOW, 0, window_row, &now, .x0 = VECTOR(1, 0, 0)}, 0);
    assert_warm_takes(thirds, &problem, &now, GIVE_JACOBIAN);
    problem_free(&problem);
}

/* Each period moves an l1 fit to another vertex, so the last multipliers tell less. */
static void an_l1_fit_on_a_sliding_window_takes_two_thirds(void **state)
{
    (void)state;
    assert_window_takes(2, TW_L1);
}

static void a_chebyshev_fit_on_a_sliding_window_takes_a_third(void **state)
{
    (void)state;
    assert_window_takes(1, TW_MINIMAX_ABS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(variables_and_rows_may_become_fixed_and_free),
        cmocka_unit_test(dense_inequalities_may_become_equalities),
        cmocka_unit_test(bad_bounds_change_nothing_and_good_ones_stop_a_solve),
        cmocka_unit_test(very_many_new_bounds_need_their_arrays_at_set_up),
        cmocka_unit_test(a_warm_start_may_be_exact_or_nonsense),
        cmocka_unit_test(huge_starts_and_multipliers_overflow_into_no_request),
        cmocka_unit_test(predictive_control_takes_a_third_of_the_cold_iterations),
        cmocka_unit_test(an_l1_fit_on_a_sliding_window_takes_two_thirds),
        cmocka_unit_test(a_chebyshev_fit_on_a_sliding_window_takes_a_third),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
