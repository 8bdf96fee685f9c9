/* A regression has the same coefficients in any unit of its readings, and from any start. The
 * judge vouches for those in the unit 1. */
#include "optimum.h"
#include "small.h"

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
    double spread;      /* each column is so many times the one before, or 0 */
} regression;

static void add_reading(test_problem *problem, const regression *fit, double unit,
                        random_stream *stream)
{
    double row[N] = {1};
    double level = random_normal(stream) / 2;
    for (int j = 1; j < N; j++) {
        row[j] = fit->is_redundant && j == N - 1 ? row[1] : random_normal(stream);
        level += 0.3 * row[j];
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zeros_do_not_make_large_readings_wild),
        cmocka_unit_test(slopes_leave_their_bounds_for_far_values),
        cmocka_unit_test(a_budget_holds_in_nanometres),
        cmocka_unit_test(a_budget_of_a_trillion_is_met_to_its_rounding),
        cmocka_unit_test(a_constraint_settles_what_repeated_columns_leave_open)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
