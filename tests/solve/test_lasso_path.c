/* A lasso along its path: each solve starts where a heavier penalty left x, next to 0. */
#include "sweep.h"

/* The squares of (1, 0; 1, 1; 1, 2) x - (1, 2, 4), and then the terms x. */
static const double lasso_rows[] = {1, 0, -1, 1, 1, -2, 1, 2, -4, 1, 0, 0, 0, 1, 0};

static void pose_lasso(trial *t, const double *weights, const double *x0, const double *x_lower)
{
    trial_pose(t, (small_problem){TW_NLP, 2, 5, .affine = lasso_rows,
                                  .affine_length = COUNT_OF(lasso_rows), .x0 = x0,
                                  .x_lower = x_lower});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 3}, {TW_LOSS_ABS, 2, .weights = weights});
}

/* Where x > 0, (3, 3; 3, 5) x = (7 - w, 10 - w). x1 reaches 0 at w = 2.5, and x2 at w = 10. */
static void expect_lasso_solution(trial *t, double w)
{
    double x1 = fmax(0, (5 - 2 * w) / 6), x2 = fmax(0, (10 - w - 3 * x1) / 5);
    double squares = pow(x1 - 1, 2) + pow(x1 + x2 - 2, 2) + pow(x1 + 2 * x2 - 4, 2);
    double minimum = squares / 2 + w * (x1 + x2);
    expect_minimum(t, minimum, 1e-6 * fmax(1, minimum));
    expect_x(t, 0, x1, 1e-3);
    expect_x(t, 1, x2, 1e-3);
}

static void start_next_to_zero(trial *t)
{
    static const double sizes[] = {1e-12, 1e-16, 1e-14, 1e-10, 1e-8, -1e-12};
    static const double weights[] = {1, 0.01, 5};
    double size = sizes[t->member / 3], w = weights[t->member % 3];
    trial_label(t, "weight %g, from (3.9, 5.7) %g", w, size);
    const double both[] = {w, w};
    pose_lasso(t, both, VECTOR(3.9 * size, 5.7 * size), NULL);
    trial_solve(t, 100);
    expect_lasso_solution(t, w);
}

static void a_start_next_to_zero_is_left_by_differences(void **state)
{
    (void)state;
    assert_int_equal(sweep(start_next_to_zero, 18, BY_VALUES), 0);
}

static void lighten_penalty(trial *t)
{
    static const double heavy[] = {100, 20, 1e3, 1e4, 1e6}, light[] = {1, 0.01, 5};
    double first = heavy[t->member / 3], second = light[t->member % 3];
    trial_label(t, "weight %g, then %g", first, second);
    double weights[] = {first, first};
    pose_lasso(t, weights, NULL, VECTOR(0, 0));
    trial_solve(t, 100);
    expect_lasso_solution(t, first);
    weights[0] = weights[1] = second;
    assert_int_equal(tw_set_pieces(t->solver, t->problem.spec.pieces, NULL), TW_OK);
    trial_solve_warm(t);
    expect_lasso_solution(t, second);
}

static void a_warm_start_leaves_the_bounds_when_the_penalty_falls(void **state)
{
    (void)state;
    assert_int_equal(sweep(lighten_penalty, 15, BY_ANY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_start_next_to_zero_is_left_by_differences),
        cmocka_unit_test(a_warm_start_leaves_the_bounds_when_the_penalty_falls),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
