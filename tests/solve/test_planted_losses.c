/* The smooth losses, and losses in constraints, on curved rows with a planted answer. To see one
 * seed, run `bench random --suites smooth,limits --seeds N --log`. */
#include "small.h"

#include "problems/planted_trial.h"

enum { PLANTED_SEEDS = 200, RESTATED_SEEDS = 100 };

/* No status may be false. About two trials in a thousand end without a verdict, and rounding
 * decides which, so one in a hundred may. */
static void solve_series(planted_trial (*draw)(trial_series, int), trial_series series, int seeds)
{
    int unsolved = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        planted_trial drawn = draw(series, seed);
        finding found = run_planted_trial(&drawn, tw_default_options(), 0);
        if (found.outcome == SOLVED)
            continue;
        print_finding(stderr, &drawn, &found);
        assert_int_equal(found.outcome, UNSOLVED);
        unsolved++;
    }
    assert_in_range(unsolved, 0, seeds / 100);
}

static void smooth_losses_are_solved(void **state)
{
    (void)state;
    solve_series(draw_planted_trial, SERIES_SMOOTH, PLANTED_SEEDS);
}

static void restated_smooth_losses_have_the_same_x(void **state)
{
    (void)state;
    solve_series(draw_restated_trial, SERIES_SMOOTH, RESTATED_SEEDS);
}

static void losses_in_constraints_are_solved(void **state)
{
    (void)state;
    solve_series(draw_planted_trial, SERIES_LIMITS, PLANTED_SEEDS);
}

static void restated_losses_in_constraints_have_the_same_x(void **state)
{
    (void)state;
    solve_series(draw_restated_trial, SERIES_LIMITS, RESTATED_SEEDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smooth_losses_are_solved),
        cmocka_unit_test(restated_smooth_losses_have_the_same_x),
        cmocka_unit_test(losses_in_constraints_are_solved),
        cmocka_unit_test(restated_losses_in_constraints_have_the_same_x),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
