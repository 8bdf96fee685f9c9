/* Linear fits in which a quarter of the readings are wild: 10 to 100 deviations too high. The start
 * is x = 0, where nearly every reading is beyond c. */
#ifndef TESTS_WILD_FITS_H
#define TESTS_WILD_FITS_H

#include "problem.h"

/* Each has the c at which it is 95% efficient on normal noise. */
test_problem wild_cauchy_fit(int rows, int columns);
test_problem wild_tukey_fit(int rows, int columns);

/* The largest error of a coefficient, in deviations of the noise. */
double wild_fit_error(const test_problem *problem, const double *x);

#endif
