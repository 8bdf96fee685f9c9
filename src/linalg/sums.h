/* The part of the terms' weights V that is not diagonal: a sum of rank ones  w c c',  where each c
 * spans a run of terms, and each w has a fixed sign.
 *
 * In J'VJ each is the outer product of one more row, sqrt|w| c'J. Those rows are sorted by shape as
 * the Jacobian's are, so a small group fills its own part of the matrix and a large one borders it.
 *
 * A link is a sum of another kind: its row c'J is added to that of a constraint, and its w is 1 or
 * 0. */
#ifndef TWI_SUMS_H
#define TWI_SUMS_H

#include "linalg/rows.h"

typedef enum { TWI_ADDED, TWI_REMOVED, TWI_LINKED } twi_span_kind;

typedef struct {
    int first, count; /* terms, in the caller's order */
    twi_span_kind kind;
    int constraint; /* the caller's, if the terms are in one */
    int at;         /* where its c starts among the coefficients: they follow each other */
} twi_span;

/* The rows of one kind. Their caller_row is each one's span. */
typedef struct {
    twi_rows rows;
    double *values;
} twi_sum_rows;

typedef struct {
    int count, n_coefficients, n_terms;
    twi_span *spans;
    bool overlap; /* some term is in two */

    /* Set by the user. A c is not read while its w is 0. */
    double *coefficients, *weights;

    twi_sum_rows added, removed, linked;
    int *row_of;   /* [n_rows] the place of each of the caller's rows in the Jacobian */
    double *along; /* [count] */
    double *dense; /* [n_cols] */
} twi_sums;

static inline int twi_span_row(const twi_sums *sums, const twi_span *span)
{
    return sums->row_of[sums->n_terms + span->constraint];
}

/* Keeps `spans`, and sets their `at`. Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_sums_analyse(twi_sums *sums, int count, twi_span *spans, const twi_rows *rows,
                           twi_scratch *scratch);
void twi_sums_place(twi_sums *sums, const twi_rows *rows, twi_arena *arena);

/* dense += factor c'J, for span k. */
void twi_sums_combine(const twi_sums *sums, int k, const twi_rows *rows, const double *jacobian,
                      double factor, double *dense);

/* Fills the values of its rows. */
void twi_sums_form(const twi_sums *sums, const twi_rows *rows, const double *jacobian);

/* y[n_terms] = V y, given V's diagonal. With links y has all the rows: each link adds c'y to its
 * constraint's entry, and c times that constraint's entry of dy to the terms'. */
void twi_sums_multiply(const twi_sums *sums, int n_terms, const double *diagonal, const double *dy,
                       double *y);

#endif
