/* The filter's rules, as Wächter and Biegler state them. */
#include "step/filter.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static twi_filter started(void)
{
    twi_filter filter;
    twi_filter_start(&filter, 1);
    return filter;
}

static void a_corner_bars_what_is_no_better_in_either_measure(void **state)
{
    (void)state;
    twi_filter filter = started();
    twi_filter_bar(&filter, (twi_score){1, 5});
    assert_false(twi_filter_admits(&filter, (twi_score){1, 5}));
    assert_false(twi_filter_admits(&filter, (twi_score){2, 6}));
    assert_true(twi_filter_admits(&filter, (twi_score){0.9, 100}));
    assert_true(twi_filter_admits(&filter, (twi_score){100, 4.9}));
    twi_filter_clear(&filter);
    assert_true(twi_filter_admits(&filter, (twi_score){2, 6}));
}

static void huge_violations_and_non_numbers_are_never_admitted(void **state)
{
    (void)state;
    twi_filter filter = started();
    assert_false(twi_filter_admits(&filter, (twi_score){1e10, -1e10}));
    assert_false(twi_filter_admits(&filter, (twi_score){NAN, 0}));
    assert_false(twi_filter_admits(&filter, (twi_score){0, NAN}));
    assert_false(twi_filter_admits(&filter, (twi_score){0, -INFINITY}));
}

static void a_full_filter_keeps_its_most_feasible_corners_and_drops_dominated_ones(void **state)
{
    (void)state;
    twi_filter filter = started();
    for (int k = 2 * TWI_FILTER_CAPACITY; k > 0; k--)
        twi_filter_bar(&filter, (twi_score){k, -k});
    assert_int_equal(filter.count, TWI_FILTER_CAPACITY);
    for (int k = 1; k <= TWI_FILTER_CAPACITY; k++)
        assert_false(twi_filter_admits(&filter, (twi_score){k, -k}));
    twi_filter_bar(&filter, (twi_score){0.5, -1000});
    assert_int_equal(filter.count, 1);
}

static void near_feasibility_a_step_that_promises_descent_must_give_it(void **state)
{
    (void)state;
    twi_filter filter = started();
    twi_filter_step step = {.from = {1e-8, 5}, .slope = -1};
    assert_false(twi_filter_accepts(&filter, &step, 1, (twi_score){0, 5.001}));
    assert_true(twi_filter_accepts(&filter, &step, 1, (twi_score){1e-3, 4.5}));
    step.noise.merit = 0.01;
    assert_true(twi_filter_accepts(&filter, &step, 1, (twi_score){0, 5.001}));
    twi_filter_take(&filter, &step, 1);
    assert_int_equal(filter.count, 0);
}

static void far_from_it_either_measure_may_fall_and_the_origin_is_barred(void **state)
{
    (void)state;
    twi_filter filter = started();
    twi_filter_step step = {.from = {1, 5}, .slope = -1};
    assert_true(twi_filter_accepts(&filter, &step, 1, (twi_score){0.5, 6}));
    assert_true(twi_filter_accepts(&filter, &step, 1, (twi_score){2, 4}));
    assert_false(twi_filter_accepts(&filter, &step, 1, step.from));
    double least = twi_filter_least_length(&filter, &step);
    assert_true(least > 0 && least < 1e-5);
    twi_filter_take(&filter, &step, 1);
    assert_false(twi_filter_admits(&filter, step.from));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_corner_bars_what_is_no_better_in_either_measure),
        cmocka_unit_test(huge_violations_and_non_numbers_are_never_admitted),
        cmocka_unit_test(a_full_filter_keeps_its_most_feasible_corners_and_drops_dominated_ones),
        cmocka_unit_test(near_feasibility_a_step_that_promises_descent_must_give_it),
        cmocka_unit_test(far_from_it_either_measure_may_fall_and_the_origin_is_barred),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
