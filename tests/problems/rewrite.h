/* A small problem in other variables, with its rows repeated or offset, or its bounds as rows. */
#ifndef TESTS_REWRITE_H
#define TESTS_REWRITE_H

#include "problem.h"

/* An original row, or with `source` = m + p + j the original variable j; plus an offset. */
typedef struct {
    int source;
    double offset;
    double lower, upper; /* of a constraint */
} rewritten_row;

typedef struct {
    const test_problem *original;
    int n_terms, n_rows;
    rewritten_row *rows;       /* with room for each row twice, and for each variable */
    double *mixing;            /* [n][n] the original x is this times the new one; NULL: the same */
    double *x0;                /* [n] */
    double *x_lower, *x_upper; /* [n] */
} rewriting;

/* A rewriting that changes nothing, to be edited. It belongs to the original. */
rewriting *new_rewriting(test_problem *original);

/* Adds a copy of a row: the last of the terms, or of the constraints. Returns the copy. */
rewritten_row *rewrite_repeating(rewriting *change, int row);

void rewrite_bound_as_row(rewriting *change, int variable);

/* Mixes the variables by a random matrix of this condition. Every bound becomes a row. */
void rewrite_mixing(rewriting *change, test_problem *owner, double condition, int seed);

/* The original must have `elements`, and must outlive the new problem. */
test_problem rewritten_problem(const rewriting *change);

/* original[n] = the point that x stands for. */
void original_point(const rewriting *change, const double *x, double *original);

#endif
