/* Which sequences of steps count as progress, and when a solve is told to stop. */
#include "rows_fixture.h"

#include "methods/optimality/progress.h"

enum { WINDOW = 25, LONG_RUN = 1000 };

static const double TOLERANCE = 1e-8;
static const double MARGIN = 1e-6;

static twi_progress new_progress(void)
{
    twi_progress progress;
    twi_progress_reset(&progress);
    return progress;
}

static twi_verdict verdict_of(double error)
{
    return (twi_verdict){.tolerance = TOLERANCE,
                         .optimality = error,
                         .residual = error,
                         .objective = 1,
                         .objective_size = 1};
}

/* Notes a step, and reviews its end as that of a solve with no solution in hand. */
static twi_outlook take(twi_progress *progress, double rise, double violation, double error)
{
    twi_verdict verdict = verdict_of(error);
    twi_progress_note(progress, (twi_advance){rise, MARGIN, violation, error});
    return twi_progress_review(progress, &verdict, (twi_motion){.move = 1}, false);
}

/* The number of steps that change nothing after which the solve stalls. */
static int idle_steps_to_stall(twi_progress *progress)
{
    int steps = 1;
    while (steps < LONG_RUN && take(progress, 0, TOLERANCE, 1) != TWI_STALLED)
        steps++;
    return steps;
}

/* Each point of the cycle has a lower objective or a lower violation than the one before it. */
static void a_cycle_stalls_within_the_window(void **state)
{
    (void)state;
    enum { PERIOD = 3 };
    const double rises[PERIOD] = {2, -1, -1}, violations[PERIOD] = {0.01, 0.1, 1};
    twi_progress progress = new_progress();
    int steps = 0;
    while (steps < LONG_RUN &&
           take(&progress, rises[steps % PERIOD], violations[steps % PERIOD], 1) == TWI_GO_ON)
        steps++;
    assert_in_range(steps, PERIOD + WINDOW, PERIOD + WINDOW + WINDOW / 4);
}

static void a_steady_fall_of_any_one_measure_does_not_stall(void **state)
{
    (void)state;
    twi_progress objective = new_progress(), violation = new_progress(), error = new_progress();
    for (int k = 0; k < LONG_RUN; k++) {
        double falling = pow(0.99, k);
        assert_int_equal(take(&objective, -2 * MARGIN, TOLERANCE, 1), TWI_GO_ON);
        assert_int_equal(take(&violation, 1, falling, 1), TWI_GO_ON);
        assert_int_equal(take(&error, 1, TOLERANCE, falling), TWI_GO_ON);
    }
}

static void falls_below_the_margin_count_only_as_they_add_up(void **state)
{
    (void)state;
    twi_progress slow = new_progress(), creeping = new_progress();
    twi_outlook outlook = TWI_GO_ON;
    for (int k = 0; k < 2 * WINDOW; k++) {
        assert_int_equal(take(&slow, -MARGIN / 10, TOLERANCE, 1), TWI_GO_ON);
        outlook = take(&creeping, -MARGIN / 1000, TOLERANCE, 1);
    }
    assert_int_equal(outlook, TWI_STALLED);
}

static void a_step_uphill_gains_nothing_and_nor_does_the_way_back(void **state)
{
    (void)state;
    twi_progress progress = new_progress();
    take(&progress, -1, TOLERANCE, 1);
    assert_int_equal(progress.idle, 0);
    take(&progress, 8, TOLERANCE, 1);
    assert_int_equal(progress.idle, 1);
    take(&progress, -4, TOLERANCE, 1);
    take(&progress, -4, TOLERANCE, 1);
    assert_int_equal(progress.idle, 3);
    take(&progress, -2 * MARGIN, TOLERANCE, 1);
    assert_int_equal(progress.idle, 0);
}

/* It stalls at the first k above WINDOW + (steps + k) / 8. */
static void the_window_grows_by_an_eighth_of_the_steps(void **state)
{
    (void)state;
    twi_progress progress = new_progress();
    for (int k = 0; k < LONG_RUN; k++)
        take(&progress, -1, TOLERANCE, 1);
    int expected = (8 * WINDOW + LONG_RUN) / 7;
    assert_in_range(idle_steps_to_stall(&progress), expected, expected + 2);
}

static void forgiveness_grants_a_new_window(void **state)
{
    (void)state;
    twi_progress progress = new_progress();
    assert_in_range(idle_steps_to_stall(&progress), WINDOW, 2 * WINDOW);
    twi_progress_forgive(&progress);
    assert_in_range(idle_steps_to_stall(&progress), WINDOW, 2 * WINDOW);
}

static void an_acceptable_point_ends_the_solve_long_before_a_stall(void **state)
{
    (void)state;
    twi_progress progress = new_progress();
    twi_verdict verdict = verdict_of(10 * TOLERANCE);
    twi_outlook outlook = TWI_GO_ON;
    while (outlook == TWI_GO_ON && progress.steps < LONG_RUN) {
        twi_progress_note(&progress, (twi_advance){0, MARGIN, TOLERANCE, verdict.optimality});
        outlook = twi_progress_review(&progress, &verdict, (twi_motion){0}, true);
    }
    assert_int_equal(outlook, TWI_CONVERGED);
    assert_in_range(progress.idle, 2, WINDOW / 2);
}

static void a_solved_point_ends_the_solve_once_x_has_settled(void **state)
{
    (void)state;
    twi_progress settled = new_progress(), moving = new_progress();
    twi_verdict verdict = verdict_of(TOLERANCE);
    assert_int_equal(twi_progress_review(&settled, &verdict, (twi_motion){0}, true), TWI_CONVERGED);

    assert_int_equal(twi_progress_review(&moving, &verdict, (twi_motion){.move = 1}, true),
                     TWI_GO_ON);
    int steps = 1;
    while (steps < LONG_RUN && take(&moving, 0, TOLERANCE, ldexp(TOLERANCE, -steps)) == TWI_GO_ON)
        steps++;
    assert_int_equal(steps, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cycle_stalls_within_the_window),
        cmocka_unit_test(a_steady_fall_of_any_one_measure_does_not_stall),
        cmocka_unit_test(falls_below_the_margin_count_only_as_they_add_up),
        cmocka_unit_test(a_step_uphill_gains_nothing_and_nor_does_the_way_back),
        cmocka_unit_test(the_window_grows_by_an_eighth_of_the_steps),
        cmocka_unit_test(forgiveness_grants_a_new_window),
        cmocka_unit_test(an_acceptable_point_ends_the_solve_long_before_a_stall),
        cmocka_unit_test(a_solved_point_ends_the_solve_once_x_has_settled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
