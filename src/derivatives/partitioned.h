/* Partitioned quasi-Newton updates (Griewank and Toint): each element learns from the change in
 * its own row's gradient. */
#ifndef TWI_PARTITIONED_H
#define TWI_PARTITIONED_H

#include "linalg/curvature.h"

/* A step and what it changed. */
typedef struct {
    const double *step;           /* [n] */
    const double *before, *after; /* the Jacobians at its ends */
    const double *multipliers;    /* [n_rows] at its end */
    double accuracy;              /* the Jacobians' relative error */
} twi_secant;

/* The symmetric rank-one update, of each row's own Hessian. */
void twi_partitioned_sr1(twi_curvature *curvature, const twi_secant *secant);

/* Sets every element to the identity, and marks it in updated[n_rows] as not yet scaled. */
void twi_partitioned_identity(twi_curvature *curvature, bool *updated);

/* BFGS with controlled scaling. An element is positive definite, and stands for the Hessian of its
 * row times the sign of the row's multiplier; so its weight is the multiplier's size. */
void twi_partitioned_bfgs(twi_curvature *curvature, const twi_secant *secant, bool *updated);

#endif
