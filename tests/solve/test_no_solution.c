/* Fits that leave x free in some direction, and are infeasible or unbounded. The verdict must come
 * soon, and x must not run away while the solver looks for a feasible point. */
#include "sweep.h"

#include "problems/linear.h"
#include "problems/random.h"

enum { MOST_VARIABLES = 12 };

static void add_row(test_problem *problem, const double *coefficients, double constant)
{
    for (int j = 0; j < problem->spec.n_variables; j++)
        linear_entry(problem, j, coefficients[j]);
    linear_row(problem, constant);
}

static void draw(random_stream *stream, double *coefficients)
{
    for (int j = 0; j < MOST_VARIABLES; j++)
        coefficients[j] = random_normal(stream);
}

/* m < n random terms, and one random row twice: at most `side`, and at least side + 0.01. In
 * some members these are equalities, and in most every other variable is nonnegative. */
static void contradict_a_short_fit(trial *t)
{
    static const tw_loss losses[] = {TW_LOSS_SQUARE, TW_LOSS_ABS, TW_LOSS_HUBER, TW_LOSS_MAX_ABS,
                                     TW_LOSS_NORM};
    random_stream stream = {t->member};
    int n = 3 + random_below(&stream, MOST_VARIABLES - 2), m = 1 + random_below(&stream, n - 1);
    tw_loss loss = losses[t->member % COUNT_OF(losses)];
    int has_bounds = t->member % 4 != 0, is_equality = t->member % 3 == 2;
    trial_label(t, "%d terms of loss %d in %d %s variables, %s", m, loss, n,
                has_bounds ? "partly bounded" : "free",
                is_equality ? "equalities" : "inequalities");
    double coefficients[MOST_VARIABLES], side = random_normal(&stream);
    linear_begin(&t->problem, n, m + 2, (size_t)(m + 2) * n);
    for (int i = 0; i < m; i++) {
        draw(&stream, coefficients);
        add_row(&t->problem, coefficients, 3 * random_normal(&stream));
    }
    draw(&stream, coefficients);
    add_row(&t->problem, coefficients, 0);
    add_row(&t->problem, coefficients, 0);
    SET_PIECES(&t->problem, {loss, m, 1});
    linear_end(&t->problem);
    double *x_lower = problem_array(&t->problem, n, -INFINITY);
    for (int j = 0; j < n; j += 2)
        x_lower[j] = 0;
    t->problem.spec.x_lower = has_bounds ? x_lower : NULL;
    t->problem.spec.c_lower = VECTOR(is_equality ? side : -INFINITY, side + 0.01);
    t->problem.spec.c_upper = VECTOR(side, is_equality ? side + 0.01 : INFINITY);
    trial_solve(t, 100);
    expect_status(t, TW_INFEASIBLE);
    expect_x_below(t, 1e6);
    double violation = judge_point(&t->problem, t->result->x).violation;
    expect_that(t, violation <= 0.0101, "the violation is %.3g", violation);
}

static void a_short_fit_with_contradictory_rows_is_infeasible(void **state)
{
    (void)state;
    assert_int_equal(sweep(contradict_a_short_fit, 40, BY_ANY), 0);
}

/* (a x1 + b x2 - c)^2 / 2 + slope x1. */
typedef struct {
    double a, b, c, slope, x0;
} trough;

static const trough troughs[] = {{3, 1, 20, 1, 0},    {3, 1, 20, 1, 50},    {3, 1, 20, -1, 0},
                                 {3, 1, 20, 0.01, 0}, {3, 1, 20, 100, 0},   {3, 1, 2e4, 1, 0},
                                 {1, 1, 0, 1, 0},     {0.7, -1.3, 2, 1, 0}, {300, 100, 20, 1, 0}};

static void descend_a_trough(trial *t)
{
    const trough *v = &troughs[t->member];
    trial_label(t, "square of %g x1 + %g x2 - %g, plus %g x1, from %g", v->a, v->b, v->c, v->slope,
                v->x0);
    trial_pose(t, (small_problem){TW_NLP, 2, 2, AFFINE(v->a, v->b, -v->c, v->slope, 0, 0),
                                  .x0 = VECTOR(v->x0, v->x0)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 1}, {TW_LOSS_SUM, 1});
    trial_solve(t, 100);
    expect_status(t, TW_UNBOUNDED);
}

static void a_sloping_trough_is_soon_called_unbounded(void **state)
{
    (void)state;
    assert_int_equal(sweep(descend_a_trough, COUNT_OF(troughs), BY_ANY), 0);
}

static real gentle_slope(formula_row *row)
{
    return combine(*(const double *)row->data, variable(row, 0), 1, square(variable(row, 1)));
}

static void descend_gently(trial *t)
{
    int digits = 6 + t->member / 2;
    double slope = (t->member % 2 ? 1 : -1) * pow(10, -digits);
    trial_label(t, "%g x1 + x2^2", slope);
    trial_pose(t, (small_problem){TW_NLP, 2, 1, 0, gentle_slope, &slope, .x0 = VECTOR(1, 1)});
    trial_solve(t, 100);
    expect_status(t, TW_UNBOUNDED);
}

static void a_gentle_slope_is_soon_called_unbounded(void **state)
{
    (void)state;
    assert_int_equal(sweep(descend_gently, 8, BY_JACOBIAN | BY_HESSIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_fit_with_contradictory_rows_is_infeasible),
        cmocka_unit_test(a_sloping_trough_is_soon_called_unbounded),
        cmocka_unit_test(a_gentle_slope_is_soon_called_unbounded),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
