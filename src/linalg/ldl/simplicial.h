/* The kernel for short columns, which are too small for dense arithmetic to pay. It eliminates
 * them one at a time and in place, and finds where each update goes in a list made beforehand. */
#ifndef TWI_LDL_SIMPLICIAL_H
#define TWI_LDL_SIMPLICIAL_H

#include "linalg/pivot.h"

#include <stddef.h>

/* Column j holds values[start[j]] up to values[start[j + 1]]: its diagonal, which becomes 1 / d_j,
 * and then its rows in the order of their elimination. */
typedef struct {
    int n_columns, longest;
    int *start; /* [n_columns + 1] */
    int *rows;  /* [start[n_columns]] the matrix's index of each value's row */
    size_t n_targets;
    int *targets; /* [n_targets] for each column, the slots of the triangle it updates, by rows */
} twi_simplicial;

/* One column's step of the solve with L D. */
TWI_INLINE void twi_column_forward(const double *column, const int *rows, int length, double *b)
{
    double x = b[rows[0]];
    b[rows[0]] = x * column[0];
    TWI_UNROLL
    for (int i = 1; i < length; i++)
        b[rows[i]] -= column[i] * x;
}

/* And with L'. The first row is the newest, so it is used last. */
TWI_INLINE void twi_column_backward(const double *column, const int *rows, int length, double *b)
{
    double x = b[rows[0]];
    TWI_UNROLL
    for (int i = length - 1; i > 0; i--)
        x -= column[i] * b[rows[i]];
    b[rows[0]] = x;
}

bool twi_simplicial_factor(const twi_simplicial *columns, double *values, twi_pivots *pivots);

/* Solve with L D and with L', for b and, unless it is NULL, for c. */
void twi_simplicial_forward(const twi_simplicial *columns, const double *values, double *b,
                            double *c);
void twi_simplicial_backward(const twi_simplicial *columns, const double *values, double *b,
                             double *c);

#endif
