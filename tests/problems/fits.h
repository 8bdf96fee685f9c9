/* The kinds of problem that users bring, with seeded data and with linear rows flagged. Each has
 * about `size` rows, for any size from 200. */
#ifndef TESTS_FITS_H
#define TESTS_FITS_H

#include "problem.h"

enum { FIT_SMALLEST_SIZE = 200, FIT_COUNT = 13 };

/* Chebyshev approximation */

/* A low-pass linear-phase FIR filter. Dense, with size / 16 coefficients. */
test_problem fir_filter(int size);

/* The same, with the passband's ripple held by dense range constraints. */
test_problem constrained_filter(int size);

/* A quotient of cubics. Dense and nonlinear. */
test_problem rational_approximation(int size);

/* A cubic spline through a chirp. Banded. */
test_problem spline_approximation(int size);

/* Fits in the l1 norm, to data with outliers */

test_problem median_regression(int observations, int coefficients);

/* With 30 coefficients, as dense rows and as triplets. */
test_problem dense_regression(int size);
test_problem triplet_regression(int size);

/* Panel data, with an effect for each unit and each period. */
test_problem sparse_regression(int size);

/* An image with salt-and-pepper noise. The factor has the fill of a 2-D grid. */
test_problem total_variation(int size);

/* Sensors in a plane, from their distances to their neighbours. Nonlinear. */
test_problem ranging(int size);

/* A piecewise linear trend that should also match three totals: a band, and three dense rows. */
test_problem trend_with_totals(int size);

/* The states of a system and one parameter of its dynamics: a band, and a dense column. */
test_problem system_identification(int size);

/* A cubic spline whose coefficients must not decrease. */
test_problem monotone_spline(int size);

/* Optimal control, with nonlinear dynamics as equalities */

/* Minimax: move a cart against drag, under a speed limit, with the least peak force. */
test_problem least_peak_effort(int size);

/* NLP: follow a reference with a bounded input. The horizon grows with the n variables. */
test_problem tracking_control(int n);

typedef struct {
    const char *name;
    test_problem (*build)(int size);
    int benchmark_size;
} fit_kind;

/* All of the above that are minimax or l1 problems of one size parameter. */
extern const fit_kind fit_kinds[FIT_COUNT];

#endif
