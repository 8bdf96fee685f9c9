#include "linalg/ldl/simplicial.h"

/* Columns up to this length, which are most, run code that is unrolled for their length. */
enum { UNROLLED = 8 };

TWI_INLINE void eliminate(double *column, int length, double inverse, const int *target,
                          double *values)
{
    for (int i = 1; i < length; i++) {
        double entry = column[i];
        column[i] = entry * inverse;
        for (int k = 1; k <= i; k++)
            values[*target++] -= entry * column[k];
    }
}

/* The same with the column in registers, where the compiler need not fear that a target is in it.
 */
TWI_INLINE void eliminate_short(double *column, int length, double inverse, const int *target,
                                double *values)
{
    double multiplier[UNROLLED];
    TWI_UNROLL
    for (int i = 1; i < length; i++) {
        double entry = column[i];
        column[i] = multiplier[i] = entry * inverse;
        TWI_UNROLL
        for (int k = 1; k <= i; k++)
            values[*target++] -= entry * multiplier[k];
    }
}

TWI_VECTORISED_EXTERN(twi_simplicial_factor)
bool twi_simplicial_factor(const twi_simplicial *columns, double *values, twi_pivots *pivots)
{
    twi_pivots tally = *pivots; /* a copy, which no store to `values` can change */
    const int *target = columns->targets, *start = columns->start;
    int j = 0;
    for (; j < columns->n_columns; j++) {
        int length = start[j + 1] - start[j];
        double *column = values + start[j], inverse;
        if (!twi_pivot_invert(&tally, columns->rows[start[j]], column, length, &inverse))
            break;
        column[0] = inverse;
        if (length > UNROLLED)
            eliminate(column, length, inverse, target, values);
        TWI_WITH_CONSTANT(known, length, eliminate_short(column, known, inverse, target, values));
        target += twi_triangle(length - 1);
    }
    *pivots = tally;
    return j == columns->n_columns;
}

typedef struct {
    bool forward, pair;
    double *b, *c;
} sweep;

TWI_INLINE void step(sweep s, const double *column, const int *rows, int length)
{
    if (s.forward)
        twi_column_forward(column, rows, length, s.b);
    else
        twi_column_backward(column, rows, length, s.b);
    if (s.pair && s.forward)
        twi_column_forward(column, rows, length, s.c);
    else if (s.pair)
        twi_column_backward(column, rows, length, s.c);
}

TWI_INLINE void run(sweep s, const twi_simplicial *columns, const double *values)
{
    for (int k = 0; k < columns->n_columns; k++) {
        const int *start = columns->start + (s.forward ? k : columns->n_columns - 1 - k);
        const int *rows = columns->rows + start[0];
        int length = start[1] - start[0];
        if (length > UNROLLED)
            step(s, values + start[0], rows, length);
        TWI_WITH_CONSTANT(known, length, step(s, values + start[0], rows, known));
    }
}

TWI_VECTORISED_EXTERN(twi_simplicial_forward)
void twi_simplicial_forward(const twi_simplicial *columns, const double *values, double *b,
                            double *c)
{
    if (c)
        run((sweep){.forward = true, .pair = true, b, c}, columns, values);
    else
        run((sweep){.forward = true, .pair = false, b, c}, columns, values);
}

TWI_VECTORISED_EXTERN(twi_simplicial_backward)
void twi_simplicial_backward(const twi_simplicial *columns, const double *values, double *b,
                             double *c)
{
    if (c)
        run((sweep){.forward = false, .pair = true, b, c}, columns, values);
    else
        run((sweep){.forward = false, .pair = false, b, c}, columns, values);
}
