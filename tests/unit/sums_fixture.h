/* Random rank ones over the terms of a rows fixture, and the dense matrices that they define. */
#ifndef TESTS_SUMS_FIXTURE_H
#define TESTS_SUMS_FIXTURE_H

#include "rows_fixture.h"

#include "linalg/sums.h"

/* Spans of 1 to `longest` terms, of both signs, with gaps. Some have the weight 0, and NaNs for
 * their c. V is definite if its diagonal is at least 1. With `overlap`, one more spans all the
 * terms. */
void fill_sums(rows_fixture *fixture, twi_sums *sums, int longest, bool overlap);

/* Span k's c as [m], in the solver's order. */
double *dense_span(rows_fixture *fixture, const twi_sums *sums, int k);

/* V as [m][m], likewise. */
double *dense_weights(rows_fixture *fixture, const twi_sums *sums, const double *diagonal);

/* A x and A'x, for A as [height][width]. They belong to the fixture. */
double *dense_product(rows_fixture *fixture, int height, int width, const double *a,
                      const double *x);
double *dense_transposed(rows_fixture *fixture, int height, int width, const double *a,
                         const double *x);

#endif
