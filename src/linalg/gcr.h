/* Iterative refinement by generalised conjugate residuals: each step is the preconditioner's
 * answer to the residual, and the steps so far are combined to give the least weighted residual. */
#ifndef TWI_GCR_H
#define TWI_GCR_H

#include "base/arena.h"

enum { TWI_GCR_STEPS = 8 };

typedef struct {
    void *context;
    void (*precondition)(void *context, double *x);
    void (*multiply)(void *context, const double *x, double *product);
} twi_operator;

typedef struct {
    int size, max_steps;
    double *weights;  /* [size] of the equations in the residual's norm; set by the user */
    double *residual; /* [size] weighted */
    double *steps;    /* [max_steps][size] */
    double *images;   /* [max_steps][size] the steps' weighted products, orthogonal */
} twi_gcr;

void twi_gcr_place(twi_gcr *gcr, int size, int max_steps, twi_arena *arena);

/* Overwrites b with the solution, and returns the relative weighted residual. */
double twi_gcr_solve(twi_gcr *gcr, twi_operator system, double *b, double tolerance);

#endif
