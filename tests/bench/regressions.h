/* Linear regressions as docs/objectives.md states them: a row for each observation, and then any
 * penalty's row for each variable. The features are independent and normal. */
#ifndef BENCH_REGRESSIONS_H
#define BENCH_REGRESSIONS_H

#include "problems/problem.h"

/* These have dense rows, and a signal planted in 20 variables at most. */
test_problem plain_squares(int rows, int columns);
test_problem nonnegative_squares(int rows, int columns);
test_problem dense_ridge(int rows, int columns);

/* The penalty is a tenth of the least one at which x = 0 is the solution. */
test_problem dense_lasso(int rows, int columns);

/* The logistic loss, of labels drawn from its own model. The penalty is a hundredth of that one. */
test_problem logistic_lasso(int rows, int columns);

/* Hinges on rows of about 40 entries and length 1, and |x|^2 / 2. One label in 20 is wrong. */
test_problem sparse_hinge(int rows, int columns);

#endif
