/* Starts next to where the rows cannot be evaluated, just outside a bound, or with no derivative.
 */
#include "sweep.h"

/* Hock and Schittkowski's problem 71, which is NaN wherever x1 is beyond an edge. */
static real fenced_row(formula_row *row)
{
    real a = variable(row, 0), b = variable(row, 1), c = variable(row, 2), d = variable(row, 3);
    real value = row->index == 0   ? add(mul(mul(a, d), SUM(a, b, c)), c)
                 : row->index == 1 ? mul(mul(a, b), mul(c, d))
                                   : SUM(square(a), square(b), square(c), square(d));
    return scale(a.value > *(const double *)row->data ? NAN : 1, value);
}

static void start_beside_a_fence(trial *t)
{
    static const double edges[] = {1.1, 1.3, 1.05, 1.01};
    static const double starts[][4] = {{1, 5, 5, 1}, {1, 4.5, 4, 1.5}, {1.005, 5, 4, 1}};
    static const double solution[] = {1, 4.7429996, 3.82115, 1.3794083};
    const double *edge = &edges[t->member / 3], *x0 = starts[t->member % 3];
    trial_label(t, "NaN beyond %g, from (%g, %g, %g, %g)", *edge, x0[0], x0[1], x0[2], x0[3]);
    trial_pose(t, (small_problem){TW_NLP, 4, 1, 2, fenced_row, edge, .x0 = x0,
                                  .x_lower = VECTOR(1, 1, 1, 1), .x_upper = VECTOR(5, 5, 5, 5),
                                  .c_lower = VECTOR(25, 40), .c_upper = VECTOR(INFINITY, 40)});
    trial_solve(t, 100);
    expect_minimum(t, 17.0140173, 2e-5);
    for (int j = 0; j < 4; j++)
        expect_x(t, j, solution[j], 1e-4);
}

static void a_push_off_the_bounds_backs_away_from_a_nan(void **state)
{
    (void)state;
    assert_int_equal(sweep(start_beside_a_fence, 12, BY_ANY), 0);
}

/* The square of 1 + the distance into a bound: x >= 0, x <= 0 or x >= 3. */
static void start_just_outside(trial *t)
{
    static const double misses[] = {1e-8, 1e-14, 1e-11, 1e-6, 1e-3, 0};
    double sign = t->member % 3 == 1 ? -1 : 1, bound = t->member % 3 == 2 ? 3 : 0;
    double miss = misses[t->member / 3];
    trial_label(t, "x %s %g, missed by %g", sign > 0 ? ">=" : "<=", bound, miss);
    trial_pose(t, (small_problem){TW_NLP, 1, 1, AFFINE(sign, 1 - sign * bound),
                                  .x0 = VECTOR(bound - sign * miss),
                                  .x_lower = sign > 0 ? &bound : NULL,
                                  .x_upper = sign < 0 ? &bound : NULL});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 1});
    trial_solve(t, 50);
    expect_minimum(t, 0.5, 1e-6);
}

static void a_start_just_outside_its_bound_is_solved(void **state)
{
    (void)state;
    assert_int_equal(sweep(start_just_outside, 18, BY_ANY), 0);
}

typedef struct {
    int n;
    double radius, centre;
} ball;

static const ball balls[] = {{2, 1, 0},   {2, 100, 0}, {2, 0.01, 0}, {2, 1, 3},
                             {2, 5, -40}, {3, 1, 0},   {5, 2, 1},    {10, 1, 0}};

/* The term x1 + 2 x2 + ..., and the distance from the centre. */
static real ball_row(formula_row *row)
{
    const ball *b = row->data;
    real total = constant(0);
    for (int j = 0; j < b->n; j++) {
        real offset = shift(variable(row, j), -b->centre);
        total = add(total, row->index == 0 ? scale(j + 1, offset) : square(offset));
    }
    return row->index == 0 ? total : root(total);
}

static void start_at_the_centre(trial *t)
{
    static const int is_linear[] = {1, 0};
    const ball *b = &balls[t->member];
    trial_label(t, "%d variables, radius %g about %g", b->n, b->radius, b->centre);
    trial_pose(t, (small_problem){TW_NLP, b->n, 1, 1, ball_row, b, .c_upper = &b->radius});
    t->problem.spec.is_linear = is_linear;
    t->problem.x0 = problem_array(&t->problem, b->n, b->centre);
    trial_solve(t, 150);
    double slope = sqrt(b->n * (b->n + 1) * (2 * b->n + 1) / 6.0);
    expect_minimum(t, -slope * b->radius, 1e-6 * slope * fmax(1, b->radius));
}

static void a_start_where_only_the_derivative_is_nan_is_left(void **state)
{
    (void)state;
    assert_int_equal(sweep(start_at_the_centre, COUNT_OF(balls), BY_JACOBIAN | BY_HESSIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_push_off_the_bounds_backs_away_from_a_nan),
        cmocka_unit_test(a_start_just_outside_its_bound_is_solved),
        cmocka_unit_test(a_start_where_only_the_derivative_is_nan_is_left),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
