/* A constraint whose own size is far below 1 is met relative to that size, or called infeasible. */
#include "sweep.h"

static const double relative_tolerance = 1e-4;

static void stay_above_tiny_side(trial *t)
{
    static const double sides[] = {6e-9, 6e-7, 1e-8, 2e-10, 6e-12}, starts[] = {0, 1, -1};
    double side = sides[t->member / 3], start = starts[t->member % 3];
    trial_label(t, "x >= %g, from %g", side, start);
    trial_pose(t,
               (small_problem){TW_L1, 1, 1, 1, AFFINE(1, 0, 1, 0), .x0 = &start, .c_lower = &side});
    trial_solve(t, 100);
    expect_minimum(t, side, relative_tolerance * side);
    expect_x(t, 0, side, relative_tolerance * side);
}

static void the_least_size_above_a_tiny_side_is_that_side(void **state)
{
    (void)state;
    assert_int_equal(sweep(stay_above_tiny_side, 15, BY_ANY), 0);
}

/* With no objective from 0, with none from 1, and with the objective x. */
static void contradict_by_a_tiny_gap(trial *t)
{
    static const double sides[] = {1e-6, 1e-5, 1e-7, 1e-9, 1e-12}, rows[] = {1, 0, 1, 0, 1, 0};
    double side = sides[t->member / 3], start = t->member % 3 == 1;
    int m = t->member % 3 == 2;
    trial_label(t, "x <= %g and x >= %g, %d terms, from %g", side, 2 * side, m, start);
    trial_pose(t, (small_problem){TW_NLP, 1, m, 2, .affine = rows, .affine_length = 2 * (m + 2),
                                  .x0 = &start, .c_lower = VECTOR(-INFINITY, 2 * side),
                                  .c_upper = VECTOR(side, INFINITY)});
    trial_solve(t, 100);
    expect_status(t, TW_INFEASIBLE);
    expect_x(t, 0, 1.5 * side, 0.51 * side);
}

static void tiny_sides_that_contradict_are_infeasible(void **state)
{
    (void)state;
    assert_int_equal(sweep(contradict_by_a_tiny_gap, 15, BY_ANY), 0);
}

/* A row that is at least `size`, or equal to it, stated as lower <= row + constant <= upper. */
typedef struct {
    double size, constant, lower, upper;
} tiny_row;

enum { TINY_ROWS = 16 };

static tiny_row choose_tiny_row(trial *t)
{
    static const double sizes[] = {1e-6, 1e-8, 1e-10, 1e-12};
    double size = sizes[t->member / 4];
    int is_inside = t->member % 2, is_equality = t->member / 2 % 2;
    trial_label(t, "row %s %g, stated %s", is_equality ? "=" : ">=", size,
                is_inside ? "inside the row" : "as its bound");
    double lower = is_inside ? 0 : size;
    return (tiny_row){size, lower - size, lower, is_equality ? lower : INFINITY};
}

static void expect_met(trial *t, tiny_row row)
{
    double miss = judge_point(&t->problem, t->result->x).violation / row.size;
    expect_that(t, miss <= relative_tolerance, "the row misses by %.1e of its size", miss);
}

/* min |x1| + |x2|, with the row x1 + 2 x2. */
static void meet_alone(trial *t)
{
    tiny_row row = choose_tiny_row(t);
    trial_pose(t, (small_problem){TW_L1, 2, 2, 1, AFFINE(1, 0, 0, 0, 1, 0, 1, 2, row.constant),
                                  .c_lower = &row.lower, .c_upper = &row.upper});
    trial_solve(t, 100);
    expect_minimum(t, row.size / 2, relative_tolerance * row.size);
    expect_met(t, row);
}

static void a_tiny_constraint_is_met_alone(void **state)
{
    (void)state;
    assert_int_equal(sweep(meet_alone, TINY_ROWS, BY_ANY), 0);
}

/* The squares of (x1, x2 - 1, x3 - 2), with the tiny row x1, and x2 + x3 <= 1. */
static void meet_beside_ordinary_variables(trial *t)
{
    tiny_row row = choose_tiny_row(t);
    trial_pose(t,
               (small_problem){
                   TW_NLP, 3, 3, 2,
                   AFFINE(1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 1, -2, 1, 0, 0, row.constant, 0, 1, 1, 0),
                   .c_lower = VECTOR(row.lower, -INFINITY), .c_upper = VECTOR(row.upper, 1)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 3});
    trial_solve(t, 100);
    expect_minimum(t, 1, 1e-6);
    double x1 = t->result->x[0], most = isfinite(row.upper) ? row.size : 1e-3;
    expect_that(t, x1 >= row.size * (1 - relative_tolerance), "x[0] is only %.9g", x1);
    expect_that(t, x1 <= most * (1 + relative_tolerance), "x[0] is as much as %.9g", x1);
}

static void a_tiny_constraint_is_met_beside_variables_of_size_one(void **state)
{
    (void)state;
    assert_int_equal(sweep(meet_beside_ordinary_variables, TINY_ROWS, BY_ANY), 0);
}

/* The squares of (x1 + 1, x2), with the row size (x1 + x2). The solution is (0, 1). */
static void meet_with_tiny_coefficients(trial *t)
{
    tiny_row row = choose_tiny_row(t);
    trial_pose(t, (small_problem){TW_NLP, 2, 2, 1,
                                  AFFINE(1, 0, 1, 0, 1, 0, row.size, row.size, row.constant),
                                  .c_lower = &row.lower, .c_upper = &row.upper});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 2});
    trial_solve(t, 100);
    expect_minimum(t, 1, 2 * relative_tolerance);
    expect_met(t, row);
}

static void a_tiny_constraint_on_variables_of_size_one_is_met(void **state)
{
    (void)state;
    assert_int_equal(sweep(meet_with_tiny_coefficients, TINY_ROWS, BY_ANY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_size_above_a_tiny_side_is_that_side),
        cmocka_unit_test(tiny_sides_that_contradict_are_infeasible),
        cmocka_unit_test(a_tiny_constraint_is_met_alone),
        cmocka_unit_test(a_tiny_constraint_is_met_beside_variables_of_size_one),
        cmocka_unit_test(a_tiny_constraint_on_variables_of_size_one_is_met),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
