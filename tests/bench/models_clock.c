#include "models_clock.h"

#include <math.h>
#include <time.h>

/* Shorter than a scheduler's time slice, so that a wait ends the span in which it fell. */
static const double CPU_READING_INTERVAL = 2e-4;

static double now(clockid_t id)
{
    struct timespec time;
    clock_gettime(id, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void read_both(solver_clock *clock)
{
    clock->last_cpu = now(CLOCK_THREAD_CPUTIME_ID);
    clock->last_wall = now(CLOCK_MONOTONIC);
    clock->span_start = clock->last_wall;
}

void clock_start(solver_clock *clock)
{
    *clock = (solver_clock){0};
    read_both(clock);
}

void clock_charge(solver_clock *clock, clock_account account)
{
    double wall = now(CLOCK_MONOTONIC);
    double span = wall - clock->span_start;
    clock->span_start = wall;
    double elapsed = wall - clock->last_wall;
    if (elapsed > CPU_READING_INTERVAL) {
        double cpu_before = clock->last_cpu;
        read_both(clock);
        double waited = elapsed - (clock->last_cpu - cpu_before);
        span = fmax(0, span - fmax(0, waited));
    }
    clock->seconds[account] += span;
}

double clock_total(const solver_clock *clock)
{
    return clock->seconds[CLOCK_SOLVING] + clock->seconds[CLOCK_EVALUATING];
}
