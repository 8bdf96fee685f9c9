#define _POSIX_C_SOURCE 200809L

#include "base/clock.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <time.h>

#include <cmocka.h>

static double monotonic_seconds(void)
{
    struct timespec now;
    assert_int_equal(clock_gettime(CLOCK_MONOTONIC, &now), 0);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void the_clock_is_the_monotonic_one(void **state)
{
    (void)state;
    const double rounding = 1e-6;
    double before = monotonic_seconds();
    double now = twi_seconds();
    assert_true(before - rounding <= now && now <= monotonic_seconds() + rounding);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_clock_is_the_monotonic_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
