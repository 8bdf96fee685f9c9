#include "linalg/simplicial.h"

bool twi_simplicial_factor(const twi_simplicial *columns, double *values, twi_pivots *pivots)
{
    const int *target = columns->targets;
    for (int j = 0; j < columns->n_columns; j++) {
        int start = columns->start[j], length = columns->start[j + 1] - start;
        double *column = values + start, inverse;
        if (!twi_pivot_invert(pivots, columns->rows[start], column, length, &inverse))
            return false;
        column[0] = inverse;
        for (int i = 1; i < length; i++) {
            double entry = column[i];
            column[i] = entry * inverse;
            for (int k = 1; k <= i; k++)
                values[*target++] -= entry * column[k];
        }
    }
    return true;
}

void twi_simplicial_forward(const twi_simplicial *columns, const double *values, double *b,
                            double *c)
{
    const int *rows = columns->rows, *start = columns->start;
    for (int j = 0; j < columns->n_columns; j++) {
        double x = b[rows[start[j]]];
        b[rows[start[j]]] = x * values[start[j]];
        for (int p = start[j] + 1; p < start[j + 1]; p++)
            b[rows[p]] -= values[p] * x;
    }
    if (c)
        twi_simplicial_forward(columns, values, c, NULL);
}

void twi_simplicial_backward(const twi_simplicial *columns, const double *values, double *b,
                             double *c)
{
    const int *rows = columns->rows, *start = columns->start;
    for (int j = columns->n_columns - 1; j >= 0; j--) {
        double x = b[rows[start[j]]];
        for (int p = start[j + 1] - 1; p > start[j]; p--)
            x -= values[p] * b[rows[p]];
        b[rows[start[j]]] = x;
    }
    if (c)
        twi_simplicial_backward(columns, values, c, NULL);
}
