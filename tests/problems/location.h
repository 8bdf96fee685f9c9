/* Composite problems whose answers are known in closed form: means, quantiles and thresholds. */
#ifndef TESTS_LOCATION_H
#define TESTS_LOCATION_H

#include "pieces.h"
#include "random.h"

/* Term i is readings[i] - x[i % n], and the readings are copied. The first p of these are
 * constraints, with no bounds yet: the sum of x, and the sum of its squares. It has no pieces yet.
 */
test_problem location(int n, int m, int p, const double *readings);

/* The least reading with the part tau of the weight at or below it. weights may be NULL. */
double weighted_quantile(int count, const double *readings, const double *weights, double tau);

/* |readings - x|^2 / 2 + the penalties of -x, for seeded readings. The penalties' terms add up to
 * n, and they are the problem's pieces from the second on. */
test_problem shrinkage(int count, const tw_piece *penalties, random_stream *stream);

/* Its solution, for the pieces that it has now. It belongs to the problem. */
const double *shrunken(test_problem *problem);

#endif
