/* Chains of warm starts, in which one solve must not hand a huge x to the next. */
#include "sweep.h"

/* max x1 + x2, with two rows on x1 - x2: the first at most `unit`, and the second at least 0 and
 * then at least unit + gap. */
static void contradict_after_a_ray(trial *t)
{
    static const double units[] = {1, 1e3, 1e-2}, gaps[] = {1, 0.01};
    double unit = units[t->member / 4], gap = unit * gaps[t->member % 2];
    double start = t->member / 2 % 2 * 5 * unit;
    trial_label(t, "sides of %g, gap %g, from %g", unit, gap, start);
    const double *upper = VECTOR(unit, INFINITY);
    trial_pose(t, (small_problem){TW_NLP, 2, 1, 2, AFFINE(-1, -1, 0, 1, -1, 0, 1, -1, 0),
                                  .x0 = VECTOR(start, -start), .c_lower = VECTOR(-INFINITY, 0),
                                  .c_upper = upper});
    trial_solve(t, 100);
    expect_status(t, TW_UNBOUNDED);
    trial_set_sides(t, VECTOR(-INFINITY, unit + gap), upper);
    trial_solve_warm(t);
    expect_status(t, TW_INFEASIBLE);
}

static void contradictory_rows_are_infeasible_after_an_unbounded_solve(void **state)
{
    (void)state;
    assert_int_equal(sweep(contradict_after_a_ray, 12, BY_ANY), 0);
}

static real difference_less_target(formula_row *row)
{
    return shift(sub(variable(row, 0), variable(row, 1)), -*(const double *)row->data);
}

/* |x1 - x2 - b| over x >= 0 is 0 along a ray, and a barrier pushes x out along it. */
static void move_a_ray_of_solutions(trial *t)
{
    static const double targets[] = {1, 2, -1, 3, 0.5, -2, 4}, units[] = {1, 100, 0.01};
    static const int lengths[] = {3, 8, 20};
    int length = lengths[t->member % 3];
    double unit = units[t->member / 3], target = unit * targets[0];
    trial_label(t, "%d targets in units of %g", length, unit);
    trial_pose(t, (small_problem){TW_L1, 2, 1, 0, difference_less_target, &target,
                                  .x_lower = VECTOR(0, 0), .all_linear = 1});
    for (int k = 0; k < length; k++) {
        target = unit * targets[k % COUNT_OF(targets)];
        if (k == 0)
            trial_solve(t, 100);
        else
            trial_solve_warm(t);
        expect_minimum(t, 0, 1e-6 * fmax(1, unit));
        expect_x_below(t, 1e4 * fmax(1, unit));
    }
}

static void x_stays_of_ordinary_size_along_a_ray_of_solutions(void **state)
{
    (void)state;
    assert_int_equal(sweep(move_a_ray_of_solutions, 9, BY_ANY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(contradictory_rows_are_infeasible_after_an_unbounded_solve),
        cmocka_unit_test(x_stays_of_ordinary_size_along_a_ray_of_solutions),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
