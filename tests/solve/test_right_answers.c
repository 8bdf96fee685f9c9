/* Problems on which a careless test of optimality passes at the wrong x. */
#include "optimum.h"
#include "small.h"

#include "problems/random.h"

#include <float.h>
#include <string.h>

#define X variable(row, 0)
#define Y variable(row, 1)
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

static const double PI = 3.14159265358979323846;

/* Parts of the objective that x cannot change */

static void a_wild_reading_leaves_the_median(void **state)
{
    const double readings[] = {1e6, 2e9, 1e12, 1e15, 1e19, -1e25, 1e37};
    for (int k = 0; k < COUNT(readings); k++) {
        const tw_result *result =
            solve_small(state, (small_problem){TW_L1, 1, 3, AFFINE(1, -1, 1, -2, 1, -readings[k])});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], readings[k] > 0 ? 2 : 1, 1e-7);
        assert_in_range(result->iterations, 1, 25);
    }
}

static real decay_residual(formula_row *row)
{
    const double *readings = row->data;
    return shift(mul(X, exponential(scale(row->index, Y))), -readings[row->index]);
}

static void a_wild_reading_leaves_a_nonlinear_fit(void **state)
{
    const double wild[] = {40, 1e6, 1e12, 1e16, 1e20, 1e37};
    for (int k = 0; k < COUNT(wild); k++) {
        const tw_result *result =
            solve_small(state, (small_problem){TW_L1, 2, 5, 0, decay_residual,
                                               VECTOR(16, 8, wild[k], 2, 1), .x0 = VECTOR(10, -1)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], 16, 1e-6);
        assert_near(result->x[1], -log(2), 1e-7);
        assert_in_range(result->iterations, 1, 30);
    }
}

static real raised_parabola(formula_row *row)
{
    return shift(square(shift(X, -0.2 - row->index * 0.1)), *(const double *)row->data);
}

static void a_constant_leaves_the_minimiser(void **state)
{
    const double constants[] = {1e4, 1e8, -1e8, 1e12, 1e20};
    for (int k = 0; k < COUNT(constants); k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 1, 1, 0, raised_parabola, &constants[k],
                                   .x0 = VECTOR(0.5), .x_lower = VECTOR(0), .x_upper = VECTOR(1)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], 0.2, 1e-7);
    }
}

/* The kink is where the values tie, so it is known no better than their rounding. */
static void a_constant_in_every_term_leaves_the_kink(void **state)
{
    const double constants[] = {1e4, -1e6, 1e9};
    for (int k = 0; k < COUNT(constants); k++) {
        const tw_result *result =
            solve_small(state, (small_problem){TW_MINIMAX, 1, 2, 0, raised_parabola, &constants[k],
                                               .x0 = VECTOR(3)});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0], 0.25, 1e-7 + 1e-14 * fabs(constants[k]));
    }
}

/* Small things beside large ones */

/* The free energy of water and its two ions, whose product is to be the datum. */
static real free_energy(formula_row *row)
{
    real water = X, acid = Y, base = variable(row, 2);
    return SUM(scale(-95.7, add(water, base)), scale(-log(*(const double *)row->data), base),
               mul(acid, shift(logarithm(acid), -1)), mul(base, shift(logarithm(base), -1)));
}

static void a_trace_amount_is_found(void **state)
{
    const double products[] = {1e-8, 1e-14, 1e-18}, *sides = VECTOR(55.5, 0);
    for (int k = 0; k < COUNT(products); k++) {
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 3, 1, 2, free_energy, &products[k],
                                   AFFINE(1, 0, 1, 0, 0, 1, -1, 0), .x0 = VECTOR(1, 1, 1),
                                   .x_lower = VECTOR(0, 0, 0), .c_lower = sides, .c_upper = sides});
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[1] / sqrt(products[k]), 1, 1e-3);
    }
}

enum { PASS_POINTS = 24, STOP_POINTS = 49 };

static real filter_error(formula_row *row)
{
    int stop = row->index - PASS_POINTS;
    double frequency =
        stop < 0 ? 0.1 * row->index / (PASS_POINTS - 1) : 0.3 + 0.2 * stop / (STOP_POINTS - 1);
    real total = shift(X, stop < 0 ? -1 : 0);
    for (int k = 1; k < row->n; k++)
        total = combine(1, total, 2 * cos(2 * PI * frequency * k), variable(row, k));
    return total;
}

static void a_tiny_ripple_is_reached(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_MINIMAX_ABS, 31, PASS_POINTS + STOP_POINTS, 0,
                                           filter_error, .all_linear = 1});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->objective, 6.6e-11, 1e-12);
}

/* Rounded data */

static const tw_result *solve_transport(void **state, double excess)
{
    static double rows[7][10] = {{1, 5, 9, 6, 2, 7, 8, 4, 3}}, sides[6], zeros[9];
    for (int k = 0; k < 9; k++)
        rows[1 + k / 3][k] = rows[4 + k % 3][k] = 1;
    for (int i = 0; i < 6; i++)
        sides[i] = i < 5 ? 1 : 1 + excess;
    return solve_small(state,
                       (small_problem){TW_NLP, 9, 1, 6, .affine = rows[0], .affine_length = 70,
                                       .x_lower = zeros, .c_lower = sides, .c_upper = sides});
}

static void demands_that_exceed_supplies_by_rounding_are_met_at_least_cost(void **state)
{
    const double excesses[] = {1e-12, 2e-8, 5e-8, 1e-7, -1e-7, 3e-7, 9e-7};
    for (int k = 0; k < COUNT(excesses); k++) {
        const tw_result *result = solve_transport(state, excesses[k]);
        assert_true(ended_with(state, TW_OK));
        for (int j = 0; j < 9; j++)
            assert_near(result->x[j], j % 4 == 0, 1e-5);
        assert_true(result->violation <= fabs(excesses[k]) + 1e-8);
        assert_false(result->restoring);
        assert_in_range(result->iterations, 1, 60);
    }
}

static void a_larger_excess_is_met_at_least_cost_or_infeasible(void **state)
{
    const double excesses[] = {1.3e-6, 4e-6, 1e-5, 1e-3};
    for (int k = 0; k < COUNT(excesses); k++) {
        const tw_result *result = solve_transport(state, excesses[k]);
        if (result->status == TW_OK && excesses[k] < 6e-6)
            assert_near(result->objective, 6, 1e-4);
        else
            assert_true(ended_with(state, TW_INFEASIBLE));
        assert_in_range(result->iterations, 1, 60);
    }
}

/* Earlier solves */

enum { LINE_POINTS = 50 };

typedef struct {
    double intercept, unit;
} drifting_line;

/* Two points in three are on the line, so it is the l1 fit. */
static real line_residual(formula_row *row)
{
    const drifting_line *line = row->data;
    double t = (double)row->index / LINE_POINTS;
    double error = row->index % 3 == 0 ? sin(7.0 * row->index + 1) : 0;
    return scale(line->unit, shift(combine(1, X, t, Y), -line->intercept - 2 * t - error));
}

static void warm_starts_follow_rows_that_shrink_or_grow(void **state)
{
    const double factors[] = {0.1, 10};
    for (int k = 0; k < COUNT(factors); k++) {
        drifting_line line = {1, 1};
        const tw_result *result =
            solve_small(state, (small_problem){TW_L1, 2, LINE_POINTS, 0, line_residual, &line,
                                               .all_linear = 1});
        const small_run *run = *state;
        for (int round = 0; round < 30; round++) {
            line = (drifting_line){line.intercept + 1, line.unit * factors[k]};
            tw_warm_start(run->solver, NULL, NULL, NULL);
            problem_finish(&run->problem, run->solver);
            assert_true(ended_with(state, TW_OK));
            assert_near(result->x[0], line.intercept, 1e-6);
            assert_near(result->x[1], 2, 1e-6);
        }
    }
}

/* Ill-conditioned fits */

typedef struct {
    int count;
    double times[200], readings[200];
} samples;

static real polynomial_residual(formula_row *row)
{
    const samples *data = row->data;
    real total = constant(-data->readings[row->index]);
    for (int j = 0; j < row->n; j++)
        total = combine(1, total, pow(data->times[row->index], j), variable(row, j));
    return total;
}

static const tw_result *fit_polynomial(void **state, tw_kind kind, int degree, const samples *data)
{
    return solve_small(state, (small_problem){kind, degree + 1, data->count, 0, polynomial_residual,
                                              data, .all_linear = 1});
}

static void years_serve_as_data(void **state)
{
    samples data = {5, {2000, 2001, 2002, 2003, 2004}, {1, 3, 2, 5, 4}};
    const tw_result *result = fit_polynomial(state, TW_MINIMAX_ABS, 3, &data);
    assert_true(ended_with(state, TW_OK));
    assert_near(result->objective, 15.0 / 16, 1e-5);
    assert_in_range(result->iterations, 1, 25);
}

/* The least error of a quartic on six even points is their fifth difference over 32. The rows'
 * rounding, at coefficients of 1e10, is 2% of it. */
static void years_serve_for_a_quartic(void **state)
{
    const double binomials[] = {1, -5, 10, -10, 5, -1};
    samples data = {.count = 6};
    double difference = 0;
    for (int j = 0; j < data.count; j++) {
        data.times[j] = 2000 + j;
        data.readings[j] = exp(j / 3.0) + 0.01 * sin(37.0 * j * j);
        difference += binomials[j] * data.readings[j];
    }
    const tw_result *result = fit_polynomial(state, TW_MINIMAX_ABS, 4, &data);
    assert_true(ended_with(state, TW_OK));
    double parts = 0;
    for (int k = 0; k <= 4; k++)
        parts += fabs(result->x[k]) * pow(2005, k);
    assert_near(parts, 0, 1e12);
    assert_near(result->objective, fabs(difference) / 32, 4 * DBL_EPSILON * parts);
}

/* The same fit on times from -1 to 1 has the same residuals. */
static void unix_times_serve_as_data(void **state)
{
    samples centred = {.count = 60}, raw = centred;
    random_stream stream = {3};
    for (int i = 0; i < raw.count; i++) {
        double t = centred.times[i] = (i - 30) / 32.0;
        raw.times[i] = 1.7e9 + 86400 * t;
        raw.readings[i] = centred.readings[i] = 20 + t - 3 * t * t + random_normal(&stream);
    }
    for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1; kind++) {
        double best = fit_polynomial(state, kind, 2, &centred)->objective;
        assert_true(reached(state, best));
        const tw_result *result = fit_polynomial(state, kind, 2, &raw);
        assert_true(ended_with(state, TW_OK));
        assert_near(result->objective, best, 1e-5 * best);
    }
}

static samples root_at_chebyshev_points(void)
{
    samples data = {.count = 200};
    for (int i = 0; i < data.count; i++) {
        data.times[i] = (1 + cos(PI * (i + 0.5) / data.count)) / 2;
        data.readings[i] = sqrt(data.times[i]);
    }
    return data;
}

static real chebyshev_residual(formula_row *row)
{
    const samples *data = row->data;
    real total = constant(-data->readings[row->index]);
    for (int j = 0; j < row->n; j++)
        total = combine(1, total, cos(j * acos(2 * data->times[row->index] - 1)), variable(row, j));
    return total;
}

/* Of a row whose entries are at most 1. */
static double rounding_of(const double *x, int n)
{
    double size = 0;
    for (int j = 0; j < n; j++)
        size += fabs(x[j]);
    return DBL_EPSILON * size;
}

/* The condition is 2e13 at degree 18, and passes 1e14 at 20. */
static void monomials_fit_as_chebyshev_polynomials_do_or_are_blamed(void **state)
{
    samples data = root_at_chebyshev_points();
    for (int degree = 10; degree <= 26; degree += 2)
        for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1; kind++) {
            double best = solve_small(state, (small_problem){kind, degree + 1, data.count, 0,
                                                             chebyshev_residual, &data})
                              ->objective;
            assert_true(reached(state, best));
            const tw_result *result = fit_polynomial(state, kind, degree, &data);
            if (degree > 18 && result->status == TW_STALLED) {
                assert_non_null(strstr(result->message, "basis"));
            } else {
                assert_true(ended_with(state, TW_OK));
                assert_near(result->objective, best,
                            1e-7 * best +
                                rounding_of(result->x, degree + 1) * (kind == TW_L1 ? 10 : 1));
            }
        }
}

/* Readings on the line (t - 1.7e9) / 1000, but for a few that are off it, and one wild one. */
static real timed_residual(formula_row *row)
{
    double t = 60.0 * row->index;
    double reading = row->index == 9 ? 1e30 : t / 1000 + (row->index % 7 == 3 ? 0.2 : 0);
    return shift(add(X, scale(1.7e9 + t, Y)), -reading);
}

static void a_wild_reading_leaves_a_fit_to_unix_times(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_L1, 2, 40, 0, timed_residual, .all_linear = 1});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[1], 1e-3, 1e-9);
}

/* The variables' units are 1e8 and 1e-7, and the start says nothing of them. */
static void a_tiny_column_is_not_overlooked(void **state)
{
    const tw_result *result = solve_small(
        state, (small_problem){TW_MINIMAX_ABS, 2, 3, 1,
                               AFFINE(1e-8, 0, -1, 1e-8, 1e7, -4, 1e-8, 2e7, -5, 1e-8, 1e7, 0),
                               .c_upper = VECTOR(10)});
    assert_true(ended_with(state, TW_OK));
    assert_near(result->x[0] / 1e8, 1.5, 1e-6);
    assert_near(result->x[1] * 1e7, 2, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wild_reading_leaves_the_median),
        cmocka_unit_test(a_wild_reading_leaves_a_nonlinear_fit),
        cmocka_unit_test(a_constant_leaves_the_minimiser),
        cmocka_unit_test(a_constant_in_every_term_leaves_the_kink),
        cmocka_unit_test(a_trace_amount_is_found),
        cmocka_unit_test(a_tiny_ripple_is_reached),
        cmocka_unit_test(demands_that_exceed_supplies_by_rounding_are_met_at_least_cost),
        cmocka_unit_test(a_larger_excess_is_met_at_least_cost_or_infeasible),
        cmocka_unit_test(warm_starts_follow_rows_that_shrink_or_grow),
        cmocka_unit_test(years_serve_as_data),
        cmocka_unit_test(years_serve_for_a_quartic),
        cmocka_unit_test(unix_times_serve_as_data),
        cmocka_unit_test(a_wild_reading_leaves_a_fit_to_unix_times),
        cmocka_unit_test(a_tiny_column_is_not_overlooked),
        cmocka_unit_test(monomials_fit_as_chebyshev_polynomials_do_or_are_blamed),
    };
    return run_at_each_level(tests, COUNT(tests)) != 0;
}
