/* Problems with data as they come: Unix times, tiny budgets, heavy penalties. Each is judged
 * against its own restatement, or in closed form. */
#include "small.h"

#include "problems/linear.h"
#include "problems/pieces.h"

#include <stdio.h>

static double noise(int i)
{
    return sin((double)i * i);
}

/* Frees the problem, and returns the objective. x[n] may be NULL. */
static double solve(test_problem *problem, double *x)
{
    tw_options options = tw_default_options();
    options.max_iterations = 60;
    tw_solver *solver = problem_solve(problem, &options);
    const tw_result *result = tw_get_result(solver);
    if (result->status != TW_OK)
        fail_msg("%s", result->message);
    for (int j = 0; x && j < problem->spec.n_variables; j++)
        x[j] = result->x[j];
    double objective = result->objective;
    tw_destroy(solver);
    problem_free(problem);
    return objective;
}

static void add_line(test_problem *problem, double sign, double t, double constant)
{
    linear_entry(problem, 0, sign);
    linear_entry(problem, 1, sign * t);
    linear_row(problem, constant);
}

/* A line through readings a minute apart, below caps that it never reaches; or, for a sum, the
 * lowest line above the readings. Returns its slope. */
static double slope_of_line(tw_loss loss, double first_time)
{
    enum { COUNT = 100 };
    int terms = loss == TW_LOSS_SUM ? 1 : COUNT;
    test_problem problem;
    linear_begin(&problem, 2, terms + COUNT, 2 * (size_t)(terms + COUNT));
    for (int i = 0; i < terms; i++)
        if (loss == TW_LOSS_SUM)
            add_line(&problem, 1, first_time + 30 * COUNT, 0);
        else
            add_line(&problem, -1, first_time + 60 * i, 1e5 * (3.0 * i / COUNT + noise(i)));
    for (int i = 0; i < COUNT; i++)
        if (loss == TW_LOSS_SUM)
            add_line(&problem, -1, first_time + 60 * i, 1e5 * (3.0 * i / COUNT + noise(i)));
        else
            add_line(&problem, 1, first_time + 60 * i, -1e7);
    SET_PIECES(&problem, {loss, terms});
    linear_end(&problem);
    problem.spec.c_upper = problem_array(&problem, COUNT, 0);
    double x[2];
    solve(&problem, x);
    return x[1];
}

static void constraints_do_not_hide_a_poor_basis(void **state)
{
    (void)state;
    const tw_loss losses[] = {TW_LOSS_SUM, TW_LOSS_SQUARE, TW_LOSS_ABS, TW_LOSS_MAX_ABS};
    for (int k = 0; k < 4; k++)
        assert_near(slope_of_line(losses[k], 1.7e9), slope_of_line(losses[k], 0), 1e-4);
}

/* The quantile lies below the bound, so the answer is at it. */
static void an_extreme_quantile_stops_at_a_bound(void **state)
{
    (void)state;
    enum { COUNT = 100 };
    for (int decades = 2; decades <= 4; decades++) {
        test_problem problem;
        linear_begin(&problem, 1, COUNT, COUNT);
        for (int i = 0; i < COUNT; i++) {
            linear_entry(&problem, 0, -1);
            linear_row(&problem, noise(i));
        }
        SET_PIECES(&problem, {TW_LOSS_QUANTILE, COUNT, pow(10, -decades)});
        linear_end(&problem);
        problem.spec.x_lower = problem_array(&problem, 1, 0.9);
        double x;
        solve(&problem, &x);
        assert_near(x, 0.9, 1e-7);
    }
}

/* Of four holdings that add up to the budget. The last variable is the value at risk. */
static double value_at_risk(double budget)
{
    enum { SCENARIOS = 20, HOLDINGS = 4 };
    test_problem problem;
    linear_begin(&problem, HOLDINGS + 1, SCENARIOS + 2, (size_t)(SCENARIOS + 2) * (HOLDINGS + 1));
    for (int i = 0; i < SCENARIOS + 2; i++) {
        for (int j = 0; i > 0 && j < HOLDINGS; j++)
            linear_entry(&problem, j, i > SCENARIOS ? 1 : 0.02 * sin((double)i * i * (j + 1)));
        if (i <= SCENARIOS)
            linear_entry(&problem, HOLDINGS, i == 0 ? 1 : -1);
        linear_row(&problem, 0);
    }
    SET_PIECES(
        &problem, {TW_LOSS_SUM, 1},
        {TW_LOSS_QUANTILE, SCENARIOS, 1, .weights = problem_array(&problem, SCENARIOS, 0.5)});
    linear_end(&problem);
    problem.spec.x_lower = VECTOR(0, 0, 0, 0, -INFINITY);
    problem.spec.c_lower = problem.spec.c_upper = &budget;
    return solve(&problem, NULL);
}

static void a_risk_is_in_proportion_to_a_tiny_budget(void **state)
{
    (void)state;
    assert_near(value_at_risk(1e-6) / value_at_risk(1) * 1e6, 1, 1e-5);
}

static void a_heavy_penalty_flattens_a_signal_to_its_mean(void **state)
{
    (void)state;
    enum { COUNT = 100 };
    test_problem problem;
    linear_begin(&problem, COUNT, 2 * COUNT, 3 * (size_t)COUNT);
    double mean = 0, x[COUNT];
    for (int i = 0; i < COUNT; i++) {
        linear_entry(&problem, i, 1);
        linear_row(&problem, -noise(i));
        mean += noise(i) / COUNT;
    }
    for (int i = 1; i < COUNT; i++) {
        linear_entry(&problem, i - 1, -1);
        linear_entry(&problem, i, 1);
        linear_row(&problem, 0);
    }
    SET_PIECES(&problem, {TW_LOSS_SQUARE, COUNT},
               {TW_LOSS_ABS, COUNT - 1, .weights = problem_array(&problem, COUNT, 1e6)});
    linear_end(&problem);
    solve(&problem, x);
    for (int i = 0; i < COUNT; i++)
        assert_near(x[i], mean, 1e-6);
}

enum { STEPS = 20, RATES = 2 * STEPS };
static const double FIRST_AMOUNT = 5e-3, INTERVAL = 20, TRUE_RATES[] = {1e-2, 3e-2};

/* A -> B -> C by implicit Euler steps. The variables are A and B after each step, and the two
 * rates. The terms compare them with the readings. */
static real kinetics_row(formula_row *row)
{
    const double *readings = row->data;
    int i = row->index % RATES;
    if (row->index < RATES)
        return shift(variable(row, i), -readings[i]);
    real before = i < 2 ? constant(i == 0 ? FIRST_AMOUNT : 0) : variable(row, i - 2);
    real loss = mul(variable(row, RATES + i % 2), variable(row, i));
    if (i % 2 == 1)
        loss = sub(loss, mul(variable(row, RATES), variable(row, i - 1)));
    return SUM(variable(row, i), scale(-1, before), scale(INTERVAL, loss));
}

/* The squares are near 1e-5, and a barrier of ordinary size would push the rates away. */
static void rates_are_found_from_millimolar_readings(void **state)
{
    (void)state;
    double readings[RATES], x[RATES + 2];
    double a = FIRST_AMOUNT, b = 0;
    for (int i = 0; i < RATES; i += 2) {
        readings[i] = a /= 1 + INTERVAL * TRUE_RATES[0];
        readings[i + 1] = b = (b + INTERVAL * TRUE_RATES[0] * a) / (1 + INTERVAL * TRUE_RATES[1]);
    }
    for (int start = 0; start < 9; start++) {
        test_problem problem = {
            .spec = {.n_variables = RATES + 2, .n_terms = RATES, .n_constraints = RATES}};
        SET_PIECES(&problem, {TW_LOSS_SQUARE, RATES});
        problem_set_formula(&problem, kinetics_row, readings);
        double *lower = problem_array(&problem, RATES + 2, -INFINITY);
        for (int j = 0; j < RATES; j++)
            problem.x0[j] = FIRST_AMOUNT / 5;
        for (int k = 0; k < 2; k++) {
            lower[RATES + k] = 0;
            problem.x0[RATES + k] = TRUE_RATES[k] * pow(5, (k ? start % 3 : start / 3) - 1);
        }
        problem.spec.x_lower = lower;
        problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, RATES, 0);
        solve(&problem, x);
        for (int k = 0; k < 2; k++)
            assert_near(x[RATES + k] / TRUE_RATES[k], 1, 1e-4);
    }
}

static real power_law_row(formula_row *row)
{
    double log_size = log(1e4) + row->index * log(100) / 19;
    real model = mul(variable(row, 0), exponential(scale(log_size, variable(row, 1))));
    return shift(model, -0.023 * exp(0.8 * log_size));
}

/* With a negative exponent the model is 0 at every reading, and that is stationary. */
static void a_power_law_does_not_leap_to_where_it_vanishes(void **state)
{
    (void)state;
    for (int start = 0; start < 30; start++) {
        test_problem problem = {.spec = {.n_variables = 2, .n_terms = 20}};
        SET_PIECES(&problem, {TW_LOSS_SQUARE, 20});
        problem_set_formula(&problem, power_law_row, NULL);
        problem.x0[0] = 0.0164;
        problem.x0[1] = 0.85 + 0.005 * start;
        tw_options options = problem_give(&problem, GIVE_SUMMED_HESSIAN);
        tw_solver *solver = problem_solve(&problem, &options);
        assert_int_equal(tw_get_result(solver)->status, TW_OK);
        assert_near(tw_get_result(solver)->x[1], 0.8, 1e-6);
        tw_destroy(solver);
        problem_free(&problem);
    }
}

/* Shares of a budget of 1e12 among many, with the least squared change from their claims. The sum
 * cannot be met more closely than its rounding, which grows with its length. */
static void a_huge_budget_is_shared_among_many(void **state)
{
    (void)state;
    enum { COUNT = 40000 };
    static double x[COUNT];
    const double budget = 1e12, unit = budget / COUNT;
    double claims = 0;
    test_problem problem;
    linear_begin(&problem, COUNT, COUNT + 1, 2 * (size_t)COUNT);
    for (int j = 0; j < COUNT; j++) {
        claims += 2 + noise(j);
        linear_entry(&problem, j, 1);
        linear_row(&problem, -2 - noise(j));
    }
    for (int j = 0; j < COUNT; j++)
        linear_entry(&problem, j, unit);
    linear_row(&problem, 0);
    SET_PIECES(&problem, {TW_LOSS_SQUARE, COUNT});
    linear_end(&problem);
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, 1, 2 * budget);
    problem.spec.x_lower = problem_array(&problem, COUNT, 0);
    assert_true(solve(&problem, x) > 0);
    for (int j = 0; j < COUNT; j++)
        assert_near(x[j], 4 + noise(j) - claims / COUNT, 1e-6);
}

/* The first 450 flow in, and the rest out. With 700 to 1,200 of them, none ends at its bound. */
static int are_flows_balanced(int count, double unit)
{
    double excess = 0, error = 0;
    test_problem problem;
    linear_begin(&problem, count, count + 1, 2 * (size_t)count);
    for (int j = 0; j < count; j++) {
        excess += (j < 450 ? 1 : -1) * (2 + noise(j)) / count;
        linear_entry(&problem, j, 1);
        linear_row(&problem, -unit * (2 + noise(j)));
    }
    for (int j = 0; j < count; j++)
        linear_entry(&problem, j, j < 450 ? 1 : -1);
    linear_row(&problem, 0);
    SET_PIECES(&problem, {TW_LOSS_SQUARE, count});
    linear_end(&problem);
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, 1, 0);
    problem.spec.x_lower = problem_array(&problem, count, 0);
    tw_options options = tw_default_options();
    options.max_iterations = 60;
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    for (int j = 0; j < count; j++) {
        double miss = fabs(result->x[j] / unit - (2 + noise(j) - (j < 450 ? excess : -excess)));
        error = isnan(miss) ? INFINITY : fmax(error, miss);
    }
    int is_true = result->status == TW_OK && result->objective > 0 && error <= 1e-6;
    if (!is_true)
        fprintf(stderr, "%d flows of %g: %s after %d, off by %.1e\n", count, unit,
                tw_status_name(result->status), result->iterations, error);
    tw_destroy(solver);
    problem_free(&problem);
    return is_true;
}

/* Flows of about 1e10 that are to balance: no right-hand side shows how large their rounding is. */
static void huge_flows_are_balanced(void **state)
{
    (void)state;
    static const int counts[] = {700, 800, 900, 950, 999, 1000, 1001, 1200};
    int misses = 0;
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++)
        misses += !are_flows_balanced(counts[k], 1e10);
    for (int count = 900; count <= 1100; count += 100)
        misses += !are_flows_balanced(count, 1e8) + !are_flows_balanced(count, 1e12);
    assert_int_equal(misses, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constraints_do_not_hide_a_poor_basis),
        cmocka_unit_test(an_extreme_quantile_stops_at_a_bound),
        cmocka_unit_test(a_risk_is_in_proportion_to_a_tiny_budget),
        cmocka_unit_test(a_huge_budget_is_shared_among_many),
        cmocka_unit_test(huge_flows_are_balanced),
        cmocka_unit_test(rates_are_found_from_millimolar_readings),
        cmocka_unit_test(a_power_law_does_not_leap_to_where_it_vanishes),
        cmocka_unit_test(a_heavy_penalty_flattens_a_signal_to_its_mean)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
