/* The pivot rules that keep the order fixed, for every kernel. */
#ifndef TWI_PIVOT_H
#define TWI_PIVOT_H

#include "base/compiler.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

typedef enum {
    /* Fails at the first pivot that is not positive. */
    TWI_PIVOT_DEFINITE,
    /* Factorises A + E, with the diagonal E >= 0 that makes it safely positive definite. */
    TWI_PIVOT_GILL_MURRAY,
    /* Takes pivots of either sign in the fixed order. Fails at a zero pivot, and as soon as more
     * than n_negative are negative. */
    TWI_PIVOT_STATIC,
    /* Threshold 1x1 and 2x2 pivots, delayed while the reserve lasts and perturbed after that. */
    TWI_PIVOT_BUNCH_PARLETT
} twi_pivot_rule;

/* A rule, and its tally during one factorisation. */
typedef struct {
    twi_pivot_rule rule;
    int max_negative;
    double least_pivot;   /* Gill and Murray's delta */
    double inverse_bound; /* their 1 / beta^2, where beta bounds the entries of L sqrt(D) */
    double *diagonal;     /* [order] for Gill-Murray: that of A, and then that of E */
    int n_negative, n_perturbed;
} twi_pivots;

/* Gill and Murray's d_j = max(|c_jj|, (max_i |c_ij| / beta)^2, delta). */
TWI_INLINE double twi_pivot_raised(twi_pivots *pivots, int index, const double *column, int length)
{
    enum { WORTH_A_CALL = 16 };
    double largest = 0;
    if (length > WORTH_A_CALL)
        largest = twi_norm_inf(length - 1, column + 1);
    else
        for (int i = 1; i < length; i++)
            largest = twi_max(fabs(column[i]), largest);
    double least = twi_max(largest * pivots->inverse_bound * largest, pivots->least_pivot);
    double pivot = least > fabs(column[0]) ? least : fabs(column[0]); /* keeps a NaN */
    pivots->diagonal[index] = pivot - column[0];
    pivots->n_perturbed += pivot != column[0];
    return pivot;
}

/* Applies the rule to a column of the Schur complement, which starts at its diagonal, and gives
 * 1 / d_j. Returns false if the rule fails. */
TWI_INLINE bool twi_pivot_invert(twi_pivots *pivots, int index, const double *column, int length,
                                 double *inverse)
{
    double pivot = column[0];
    if (pivots->rule == TWI_PIVOT_GILL_MURRAY)
        pivot = twi_pivot_raised(pivots, index, column, length);
    *inverse = 1 / pivot;
    pivots->n_negative += pivot < 0;
    return fabs(pivot) >= DBL_MIN && fabs(pivot) <= DBL_MAX &&
           pivots->n_negative <= pivots->max_negative;
}

#endif
