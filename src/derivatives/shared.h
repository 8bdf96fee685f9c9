/* Quasi-Newton updates of one Hessian, shared by the nonlinear rows that are too wide to have
 * elements: a dense matrix over their variables, or limited-memory BFGS if those are many. */
#ifndef TWI_SHARED_H
#define TWI_SHARED_H

#include "derivatives/partitioned.h"

typedef struct {
    int width;
    int *cols;    /* [width] the variables of those rows */
    bool limited; /* the curvature's low-rank part holds it, and not its summed part */
    bool updated;
    double *step, *change; /* [n], of which a dense matrix uses the first `width` */
    double *product;       /* [width] */

    /* Limited memory: the curvature's vectors are a ring of pairs, each a step and then a change.
     */
    int oldest;
    double overlaps[TWI_MAX_RANK / 2]
                   [TWI_MAX_RANK]; /* of each step with the vectors up to its own */
} twi_shared;

/* Gives the curvature its summed pattern or its support. Returns TW_OK, TW_OUT_OF_MEMORY or
 * TW_TOO_LARGE. */
tw_status twi_shared_analyse(twi_shared *shared, twi_curvature *curvature, const twi_rows *rows,
                             twi_scratch *scratch);
void twi_shared_place(twi_shared *shared, const twi_curvature *curvature, twi_arena *arena);

/* Starts from the identity, or with `definite` false and a dense matrix, from zero. */
void twi_shared_reset(twi_shared *shared, twi_curvature *curvature, bool definite);

/* BFGS, damped to stay positive definite; or with `definite` false and a dense matrix, SR1. */
void twi_shared_update(twi_shared *shared, twi_curvature *curvature, const twi_secant *secant,
                       bool definite);

/* gradient[n] = (after - before)' weights, over the rows that share the Hessian; or with
 * `every_row`, over all the nonlinear ones. */
void twi_gradient_change(const twi_rows *rows, const twi_secant *secant, bool every_row,
                         double *gradient);

#endif
