/* A fit has the same coefficients in any unit of its readings, and from any start. A
 * regression's are judged in the unit 1, and a decay's are known. */
#include "optimum.h"
#include "small.h"

#include "problems/formula.h"
#include "problems/linear.h"
#include "problems/pieces.h"
#include "problems/random.h"

enum { N = 5, MOST_ITERATIONS = 60 };

typedef struct {
    tw_loss loss;
    double parameter; /* tau; or delta, in the readings' unit */
    int count;
    double zeros;       /* the share of the readings that are 0 */
    tw_loss penalty;    /* on the coefficients, or 0 */
    int is_nonnegative; /* the slopes are */
    int has_budget;     /* the last two add up to one unit */
    int is_redundant;   /* the last column repeats the second */
    int has_tails;      /* the readings span several powers of ten */
    int has_years;      /* the second and third columns are a year and its square */
    double spread;      /* each column is so many times the one before, or 0 */
} regression;

static void add_reading(test_problem *problem, const regression *fit, double unit,
                        random_stream *stream)
{
    double row[N] = {1};
    double level = random_normal(stream) * (fit->has_tails ? 3 : 0.5);
    for (int j = 1; j < N; j++) {
        row[j] = fit->is_redundant && j == N - 1 ? row[1] : random_normal(stream);
        level += 0.3 * row[j];
    }
    if (fit->has_years) {
        row[1] = 2000 + random_below(stream, 25);
        row[2] = row[1] * row[1];
    }
    for (int j = 0; j < N; j++)
        linear_entry(problem, j, -row[j] * (fit->spread > 0 ? pow(fit->spread, j - 2) : 1));
    linear_row(problem, random_uniform(stream, 0, 1) < fit->zeros ? 0 : unit * exp(level));
}

static test_problem build(const regression *fit, double unit)
{
    test_problem problem;
    random_stream stream = {7};
    int terms = fit->count + (fit->penalty ? N : 0);
    linear_begin(&problem, N, terms + 1, (size_t)(terms + 1) * N);
    for (int i = 0; i < fit->count; i++)
        add_reading(&problem, fit, unit, &stream);
    for (int k = 0; fit->penalty && k < N; k++) {
        linear_entry(&problem, k, 1);
        linear_row(&problem, 0);
    }
    if (fit->has_budget) {
        linear_entry(&problem, N - 2, 1);
        linear_entry(&problem, N - 1, 1);
        linear_row(&problem, -unit);
    }
    double weight = 0.02 * fit->count / (fit->penalty == TW_LOSS_SQUARE ? unit : 1);
    tw_piece pieces[] = {
        {fit->loss, fit->count, fit->parameter * (fit->loss == TW_LOSS_HUBER ? unit : 1)},
        {fit->penalty, N, .weights = problem_array(&problem, N, weight)}};
    problem_set_pieces(&problem, fit->penalty ? 2 : 1, pieces);
    linear_end(&problem);
    double *lower = problem_array(&problem, N, 0);
    lower[0] = -INFINITY;
    problem.spec.x_lower = fit->is_nonnegative ? lower : NULL;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, 1, 0);
    return problem;
}

/* Leaves the coefficients in x[N], over the unit. */
static void solve(const regression *fit, double unit, double start, double *x)
{
    test_problem problem = build(fit, unit);
    for (int j = 0; j < N; j++)
        problem.x0[j] = start;
    tw_options options = tw_default_options();
    options.max_iterations = MOST_ITERATIONS;
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    if (result->status != TW_OK)
        fail_msg("in the unit %g, from %g: %s", unit, start, result->message);
    assert_true(unit != 1 || is_optimum(&problem, result, "in the unit 1"));
    for (int j = 0; j < N; j++)
        x[j] = result->x[j] / unit;
    tw_destroy(solver);
    problem_free(&problem);
}

static void assert_alike_in(double unit, regression fit)
{
    double expected[N];
    double found[N];
    solve(&fit, 1, 0, expected);
    for (int start = 0; start <= 1; start++) {
        solve(&fit, unit, start, found);
        for (int j = 0; j < N; j++)
            assert_near(found[j], expected[j], 1e-5);
    }
}

/* From x = 1 the zeros are nearly fitted, and all the other readings look wild. */
static void zeros_do_not_make_large_readings_wild(void **state)
{
    (void)state;
    assert_alike_in(1e6, (regression){TW_LOSS_ABS, .count = 2000, .zeros = 0.2});
    assert_alike_in(1e9, (regression){TW_LOSS_QUANTILE, 0.9, .count = 5000, .zeros = 0.7});
}

static void slopes_leave_their_bounds_for_far_values(void **state)
{
    (void)state;
    assert_alike_in(1e6, (regression){TW_LOSS_ABS, .count = 2000, .penalty = TW_LOSS_SQUARE,
                                      .is_nonnegative = 1});
    assert_alike_in(1e12, (regression){TW_LOSS_HUBER, 1, .count = 2000, .is_nonnegative = 1});
}

static void a_budget_holds_in_nanometres(void **state)
{
    (void)state;
    assert_alike_in(
        1e-9, (regression){TW_LOSS_ABS, .count = 300, .penalty = TW_LOSS_ABS, .has_budget = 1});
    assert_alike_in(1e-9, (regression){TW_LOSS_NORM, .count = 300, .has_budget = 1});
}

static void a_budget_of_a_trillion_is_met_to_its_rounding(void **state)
{
    (void)state;
    assert_alike_in(1e12, (regression){TW_LOSS_ABS, .count = 300, .penalty = TW_LOSS_ABS,
                                       .has_budget = 1, .spread = 100});
}

static void a_constraint_settles_what_repeated_columns_leave_open(void **state)
{
    (void)state;
    assert_alike_in(
        1e6, (regression){TW_LOSS_SQUARE, .count = 50000, .has_budget = 1, .is_redundant = 1});
}

/* Screening sums most of the terms, and that sum's rounding differs from column to column. */
static void a_tall_fit_does_not_drift_along_repeated_columns(void **state)
{
    (void)state;
    for (int count = 20000; count < 30000; count += 500) {
        test_problem problem =
            build(&(regression){TW_LOSS_ABS, .count = count, .is_redundant = 1, .has_tails = 1}, 1);
        tw_solver *solver = problem_solve(&problem, NULL);
        assert_true(is_optimum(&problem, tw_get_result(solver), "repeated columns"));
        assert_true(fabs(tw_get_result(solver)->x[1]) < 10);
        tw_destroy(solver);
        problem_free(&problem);
    }
}

static void a_constrained_trend_in_years_is_found(void **state)
{
    (void)state;
    for (int count = 300; count < 340; count++) {
        double x[N];
        solve(&(regression){TW_LOSS_MAX_ABS, .count = count, .has_budget = 1, .has_years = 1}, 1, 0,
              x);
    }
}

/* Readings of 2 exp(-3 t) + 0.5, in these units. Some are a placeholder for a missing one. */
typedef struct {
    double unit, time_unit;
    double missing; /* that placeholder, or 0 */
} decay;

enum { DECAY_READINGS = 50 };

static real decay_row(formula_row *row)
{
    const decay *units = row->data;
    double t = (row->index + 0.5) / DECAY_READINGS;
    double reading = row->index % 13 == 5 && units->missing > 0
                         ? units->missing
                         : units->unit * (2 * exp(-3 * t) + 0.5);
    real fall = exponential(scale(-t * units->time_unit, variable(row, 1)));
    return shift(add(mul(variable(row, 0), fall), variable(row, 2)), -reading);
}

/* The amplitude and the rate start in their units, and the offset at 0. */
static void assert_decay_is_found(decay units, derivative_level level, int is_bounded)
{
    test_problem problem = {.spec = {.kind = TW_L1, .n_variables = 3, .n_terms = DECAY_READINGS}};
    problem_set_formula(&problem, decay_row, &units);
    problem.spec.x_lower = is_bounded ? problem_array(&problem, 3, 0) : NULL;
    problem.x0[0] = 1.5 * units.unit;
    problem.x0[1] = 4 / units.time_unit;
    tw_options options = problem_give(&problem, level);
    options.max_iterations = MOST_ITERATIONS;
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    assert_int_equal(result->status, TW_OK);
    assert_near(result->x[0] / units.unit, 2, 1e-6);
    assert_near(result->x[1] * units.time_unit, 3, 1e-6);
    assert_near(result->x[2] / units.unit, 0.5, 1e-6);
    tw_destroy(solver);
    problem_free(&problem);
}

static void an_offset_from_zero_takes_the_unit_of_the_readings(void **state)
{
    (void)state;
    const double units[] = {1e-12, 1e-3, 1, 1e10};
    for (int k = 0; k < 4; k++)
        for (int is_bounded = 0; is_bounded <= 1; is_bounded++) {
            assert_decay_is_found((decay){units[k], 1e3}, GIVE_JACOBIAN, is_bounded);
            assert_decay_is_found((decay){units[k], 1e3}, GIVE_VALUES, is_bounded);
        }
}

static void a_placeholder_does_not_hide_small_units(void **state)
{
    (void)state;
    assert_decay_is_found((decay){1e-12, 1e7, 9999}, GIVE_JACOBIAN, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zeros_do_not_make_large_readings_wild),
        cmocka_unit_test(slopes_leave_their_bounds_for_far_values),
        cmocka_unit_test(a_budget_holds_in_nanometres),
        cmocka_unit_test(a_budget_of_a_trillion_is_met_to_its_rounding),
        cmocka_unit_test(a_constraint_settles_what_repeated_columns_leave_open),
        cmocka_unit_test(a_tall_fit_does_not_drift_along_repeated_columns),
        cmocka_unit_test(a_constrained_trend_in_years_is_found),
        cmocka_unit_test(an_offset_from_zero_takes_the_unit_of_the_readings),
        cmocka_unit_test(a_placeholder_does_not_hide_small_units)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
