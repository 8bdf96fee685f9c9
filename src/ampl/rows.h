/* Terms in the form of a .nl file's rows: linear coefficients, and nonlinear parts. */
#ifndef AMPL_ROWS_H
#define AMPL_ROWS_H

#include "sums.h"

typedef struct {
    int variable;
    double coefficient; /* 0 for one that is only in the nonlinear parts */
} ampl_entry;

typedef struct {
    int first_entry, n_entries; /* by rising variable */
    ampl_sum parts;             /* none in a linear row */
    long long size;             /* of those, in nodes */
} ampl_row;

typedef struct {
    AMPL_LIST(ampl_row) rows; /* one for each term */
    AMPL_LIST(ampl_entry) entries;
    ampl_summands parts;
    bool *uses_named; /* whether the parts need each named expression */
} ampl_rows;

ampl_rows ampl_rows_of(const ampl_sums *sums, const ampl_sum *terms, int count, int n_variables);

void ampl_free_rows(ampl_rows *rows);

#endif
