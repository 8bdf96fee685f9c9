/* Problems with points that pass for solutions and are none: in a narrow valley, on a pole, at an
 * inflection, on a plateau, or where differences drown in rounding. */
#include "optimum.h"
#include "sweep.h"

typedef struct {
    double first_year, unit, a0, b0;
} growth;

static const growth growths[] = {{2011, 1, 1, 0},   {2011, 1, 100, 0},  {2011, 1, 1, 1e-3},
                                 {2011, 1e3, 1, 0}, {2011, 1e-2, 1, 0}, {1990, 1, 1, 0},
                                 {1400, 1, 1, 0},   {500, 1, 1, 0}};

static real growth_residual(formula_row *row)
{
    static const double readings[] = {255, 349, 449, 554, 658};
    const growth *g = row->data;
    real factor = exponential(scale(g->first_year + row->index, variable(row, 1)));
    return shift(mul(variable(row, 0), factor), -g->unit * readings[row->index]);
}

/* a exp(b t). The first year changes only the best a, which is about 1e-191 for 2011. */
static void fit_growth(trial *t)
{
    const growth *g = &growths[t->member];
    trial_label(t, "years from %g, unit %g, from (%g, %g)", g->first_year, g->unit, g->a0, g->b0);
    trial_pose(t, (small_problem){TW_NLP, 2, 5, 0, growth_residual, g, .x0 = VECTOR(g->a0, g->b0)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 5});
    trial_solve(t, 500);
    double minimum = 619.16639 * g->unit * g->unit;
    expect_minimum_or_no_claim(t, minimum, 1e-5 * minimum);
    if (t->result->status == TW_OK)
        expect_x(t, 1, 0.22118093, 1e-4);
}

static void growth_in_calendar_years_is_fitted_or_not_claimed(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_growth, COUNT_OF(growths), BY_VALUES | BY_JACOBIAN), 0);
}

typedef struct {
    double place, weight, x0;
} pole;

static const pole poles[] = {{1, 1, 0},   {1, 1, 0.999}, {1, 1, -100},  {1, 1e3, 0}, {1, 1e-2, 0},
                             {1e3, 1, 0}, {1e-3, 1, 0},  {-5, 1, -6.5}, {0.3, 7, 0}};

static real log_distance(formula_row *row)
{
    const pole *p = row->data;
    return scale(p->weight, logarithm(affine(-1, variable(row, 0), p->place)));
}

static void approach_pole(trial *t)
{
    const pole *p = &poles[t->member];
    trial_label(t, "%g ln(%g - x) from %g", p->weight, p->place, p->x0);
    trial_pose(
        t, (small_problem){TW_NLP, 1, 1, 0, log_distance, p, .x0 = &p->x0, .x_upper = &p->place});
    trial_solve(t, 300);
    expect_that(t, t->result->status != TW_OK && t->result->status != TW_INFEASIBLE,
                "the problem is feasible, and has no minimum");
}

static void a_pole_on_a_bound_is_no_solution(void **state)
{
    (void)state;
    assert_int_equal(sweep(approach_pole, COUNT_OF(poles), BY_HESSIAN), 0);
}

/* weight sum x^3, with rows that hold each x between 0 and `end`, where the minimum is. */
typedef struct {
    int n;
    double weight, end;
} cubic;

static const cubic cubics[] = {{1, 1, -2},   {1, -1, 2},   {1, 1, -0.5}, {1, 1, -100},
                               {1, 1e3, -2}, {1, 0.1, -2}, {2, 1, -2},   {5, -1, 3}};

static real cubic_row(formula_row *row)
{
    const cubic *c = row->data;
    real x = variable(row, row->index % c->n);
    return row->index < c->n ? scale(c->weight, power(x, 3)) : x;
}

static void leave_inflection(trial *t)
{
    const cubic *c = &cubics[t->member];
    trial_label(t, "%d of %g x^3 between 0 and %g", c->n, c->weight, c->end);
    trial_pose(t, (small_problem){TW_NLP, c->n, c->n, c->n, .rows = cubic_row, .data = c});
    int *is_linear = problem_allocate(&t->problem, 2 * (size_t)c->n, sizeof *is_linear);
    for (int j = 0; j < c->n; j++)
        is_linear[c->n + j] = 1;
    t->problem.spec.is_linear = is_linear;
    t->problem.spec.c_lower = problem_array(&t->problem, c->n, fmin(c->end, 0));
    t->problem.spec.c_upper = problem_array(&t->problem, c->n, fmax(c->end, 0));
    trial_solve(t, 100);
    double minimum = c->n * c->weight * pow(c->end, 3);
    expect_minimum(t, minimum, 1e-5 * fabs(minimum));
}

static void an_inflection_on_the_side_of_a_row_is_left(void **state)
{
    (void)state;
    assert_int_equal(sweep(leave_inflection, COUNT_OF(cubics), BY_ANY), 0);
}

typedef struct {
    double rate_unit, s0, unit;
} decay;

static const decay decays[] = {{1.6e-16, 4e-16, 1},   {1.6e-16, 2e-16, 1},    {1.6e-16, 8e-16, 1},
                               {1.6e-16, 4e-16, 1e3}, {1.6e-16, 4e-16, 1e-3}, {1e-20, 2.5e-20, 1},
                               {1e-12, 2.5e-12, 1},   {1e-8, 2.5e-8, 1},      {1, 2.5, 1}};

/* c + a exp(-s t / rate_unit) - y, of (s, a, c). It is flat in s where s is large. */
static real decay_residual(formula_row *row)
{
    static const double times[] = {0, 0.131, 0.261, 0.377, 0.503, 0.653, 0.784, 0.88};
    static const double readings[] = {7349.91, 6889.77, 6354.54, 5952.89,
                                      5709.72, 5599.58, 5618.98, 5405.07};
    const decay *d = row->data;
    real left = exponential(scale(-times[row->index] / d->rate_unit, variable(row, 0)));
    return add(mul(variable(row, 1), left),
               shift(variable(row, 2), -d->unit * readings[row->index]));
}

static void fit_decay(trial *t)
{
    const decay *d = &decays[t->member];
    trial_label(t, "rate in %g from %g, readings in %g", d->rate_unit, d->s0, d->unit);
    trial_pose(t, (small_problem){TW_NLP, 3, 8, 0, decay_residual, d,
                                  .x0 = VECTOR(d->s0, 1944.84 * d->unit, 5405.07 * d->unit),
                                  .x_lower = VECTOR(0, 0, 0)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 8});
    trial_solve(t, 200);
    double minimum = 24664.664 * d->unit * d->unit;
    expect_minimum(t, minimum, 1e-5 * minimum);
}

static void a_tiny_rate_is_not_thrown_onto_a_plateau(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_decay, COUNT_OF(decays), BY_VALUES), 0);
}

/* The line 1 + t is a best one, and misses by 1 and by 5. */
static void fit_tiny_line(trial *t)
{
    static const double units[] = {1e-12, 1e-14, 1e-13, 1e-11, 1e-10, 1e-9, 1e-6};
    double u = units[t->member / 2], start = t->member % 2 * 3 * u;
    trial_label(t, "readings in %g, from %g", u, start);
    trial_pose(
        t, (small_problem){TW_L1, 2, 5,
                           AFFINE(1, 0, -u, 1, 1, -2 * u, 1, 2, -4 * u, 1, 3, -9 * u, 1, 4, -5 * u),
                           .x0 = VECTOR(start, start)});
    trial_solve(t, 100);
    expect_minimum(t, 6 * u, 6e-4 * u);
}

static void a_line_through_tiny_readings_is_found_by_differences(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_tiny_line, 14, BY_VALUES), 0);
}

/* A polynomial in year - origin, through one reading a year from 2000. */
typedef struct {
    int degree, years;
    double origin;
} trend;

static real trend_residual(formula_row *row)
{
    const trend *fit = row->data;
    double k = row->index;
    real value = variable(row, fit->degree);
    for (int j = fit->degree - 1; j >= 0; j--)
        value = combine(2000 + k - fit->origin, value, 1, variable(row, j));
    return shift(value, -(10 + 0.5 * k + 3 * sin(0.3 * k) + sin(k * k)));
}

static small_problem trend_problem(const trend *fit)
{
    return (small_problem){TW_L1, fit->degree + 1, fit->years, 0, trend_residual,
                           fit,   .all_linear = 1};
}

/* The origin does not change the minimum, and one in the middle makes it easy to find. */
static double centred_minimum(trend fit)
{
    fit.origin = 2000 + 0.5 * fit.years;
    test_problem problem = build_small(trend_problem(&fit), 1);
    double minimum = solved_objective(&problem, NULL, "centred years");
    problem_free(&problem);
    return minimum;
}

/* Beyond degree 2 the basis may be too ill-conditioned for differences, and the solver may give up.
 */
static void fit_trend(trial *t)
{
    trend fit = {1 + t->member % 4, 11 + 10 * (t->member / 4), 0};
    trial_label(t, "degree %d over %d years", fit.degree, fit.years);
    trial_pose(t, trend_problem(&fit));
    trial_solve(t, 200);
    double minimum = centred_minimum(fit);
    (fit.degree <= 2 ? expect_minimum : expect_minimum_or_no_claim)(t, minimum, 1e-4 * minimum);
}

static void a_polynomial_in_calendar_years_is_not_misfitted_by_differences(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_trend, 12, BY_VALUES), 0);
}

typedef struct {
    double baseline, signal;
} faint_decay;

enum { DECAY_READINGS = 25 };

static real faint_residual(formula_row *row)
{
    const faint_decay *d = row->data;
    real curve = mul(variable(row, 1), exponential(scale(-row->index, variable(row, 2))));
    return shift(add(variable(row, 0), curve), -(d->baseline + d->signal * exp(-row->index / 8.0)));
}

/* a + b exp(-kt), where b is so small that the objective is near 0 whatever k is. */
static void fit_faint_decay(trial *t)
{
    static const tw_loss losses[] = {TW_LOSS_SQUARE, TW_LOSS_ABS, TW_LOSS_MAX_ABS};
    int k = t->member;
    double signal = pow(10, -6 - k % 3);
    faint_decay d = {signal * pow(10, 4 + k / 3 % 3), signal};
    int has_bounds = k / 9 % 2;
    trial_label(t, "%g on %g, loss %d, bounds %d", d.signal, d.baseline, losses[k / 18],
                has_bounds);
    trial_pose(t, (small_problem){TW_NLP, 3, DECAY_READINGS, 0, faint_residual, &d,
                                  .x0 = VECTOR(d.baseline + 0.1 * signal, 0.7 * signal, 0.175),
                                  .x_lower = has_bounds ? VECTOR(-INFINITY, 0, 0) : NULL});
    SET_PIECES(&t->problem, {losses[k / 18], DECAY_READINGS});
    trial_solve(t, 200);
    expect_status(t, TW_OK);
    expect_x(t, 2, 0.125, 1e-3);
}

static void a_faint_decay_on_a_baseline_has_the_right_rate(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_faint_decay, 54, BY_VALUES | BY_JACOBIAN), 0);
}

/* (x - centre)^2, from a caller who has left its derivatives at 0. */
static real without_slope(formula_row *row)
{
    real x = shift(variable(row, 0), -*(const double *)row->data);
    return unary(x, x.value * x.value, 0, 0);
}

static void forget_the_jacobian(trial *t)
{
    double centre = (t->member % 2 ? 1 : -1) * (1 + t->member);
    trial_label(t, "centre %g", centre);
    trial_pose(t, (small_problem){TW_NLP, 1, 1, 0, without_slope, &centre});
    trial_solve(t, 10);
    expect_status(t, TW_STALLED);
}

static void a_jacobian_that_is_left_at_zero_proves_nothing(void **state)
{
    (void)state;
    assert_int_equal(sweep(forget_the_jacobian, 6, BY_JACOBIAN | BY_HESSIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(growth_in_calendar_years_is_fitted_or_not_claimed),
        cmocka_unit_test(a_pole_on_a_bound_is_no_solution),
        cmocka_unit_test(an_inflection_on_the_side_of_a_row_is_left),
        cmocka_unit_test(a_tiny_rate_is_not_thrown_onto_a_plateau),
        cmocka_unit_test(a_line_through_tiny_readings_is_found_by_differences),
        cmocka_unit_test(a_polynomial_in_calendar_years_is_not_misfitted_by_differences),
        cmocka_unit_test(a_faint_decay_on_a_baseline_has_the_right_rate),
        cmocka_unit_test(a_jacobian_that_is_left_at_zero_proves_nothing),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
