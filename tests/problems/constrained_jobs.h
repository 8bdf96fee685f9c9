/* The jobs that losses in constraints are for, with seeded data. */
#ifndef TESTS_CONSTRAINED_JOBS_H
#define TESTS_CONSTRAINED_JOBS_H

#include "fits.h"

/* The first `count` constraints are to be at most `limit`, and any others equal to 0. */
void set_limits(test_problem *problem, int count, double limit);

/* constrained_jobs.c: all rows are linear. */

/* Long holdings, for return less risk in a factor model, with a turnover of at most 0.3. */
test_problem limited_turnover(int assets);

/* The best mean return of 30 assets, with a limit on the mean of the worst twentieth of losses. */
test_problem limited_risk(int scenarios);

/* The least |x|_1 that fits a quarter as many dense readings to within their noise. */
test_problem basis_pursuit(int n);

/* The impulses in a chain of colliding grains. Contacts stick, slide, or part at a cone's tip. */
test_problem friction_cones(int contacts);

/* The linear-phase low-pass filter with the lowest stopband whose passband is within 1% of 1. */
test_problem held_ripple(int taps);

/* constrained_nonlinear_jobs.c: each has about `size` rows, for any size from FIT_SMALLEST_SIZE. */

/* tracking_control, with a limit on the total travel of the valve that gives its input. */
test_problem limited_travel(int size);

/* As limited_risk, for 10 assets whose losses are those of the logarithm of wealth. */
test_problem limited_log_risk(int size);

/* The least |x|_1 that fits the readings of saturated_deblurring to within their noise. */
test_problem saturated_pursuit(int size);

/* A landing against drag with the least effort, under limits on the thrust's size and tilt. */
test_problem powered_landing(int size);

/* A filter of any phase with the least energy in its stopband, and a ripple of power that holds. */
test_problem held_power_ripple(int size);

/* The linear ones have small sizes here, and the nonlinear ones those of the benchmark. */
enum { CONSTRAINED_JOB_COUNT = 5 };
extern const fit_kind linear_constrained_kinds[CONSTRAINED_JOB_COUNT];
extern const fit_kind nonlinear_constrained_kinds[CONSTRAINED_JOB_COUNT];

#endif
