/* A run's first iterate: its scales, a point inside the bounds, the multipliers and mu. A start is
 * a small machine of its own, which may need the rows at several points. */
#ifndef TWI_PD_START_H
#define TWI_PD_START_H

#include "methods/primal_dual/barrier.h"

typedef enum { PD_NEEDS_VALUES, PD_NEEDS_JACOBIAN, PD_STARTED } pd_start_advice;

typedef struct {
    pd_barrier *barrier;
    double *origin; /* [n] in the caller's units */

    /* What is to be done when the rows arrive. */
    enum { PD_SCALE_VARIABLES, PD_SCALE_ROWS, PD_MOVE, PD_SET_MULTIPLIERS } phase;
    int sweeps;        /* of differences, that have served only to find the scales */
    bool has_scaled;   /* the variables, at least once */
    bool is_unpushed;  /* the origin itself is to be evaluated, for the scales */
    bool has_jacobian; /* of linear rows, which is then the same everywhere */
    bool has_factors;  /* for Mehrotra's start */
    int failures;      /* of evaluations, each of which shortens the push into the bounds */
    bool is_perturbed; /* x is moved a little, for the Jacobian failed */
} pd_start;

/* Places x near the origin, to be evaluated. */
void twi_pd_start_from(pd_start *start, const double *origin);

/* With the values and the Jacobian at x. */
pd_start_advice twi_pd_start_continue(pd_start *start);

/* After a failed evaluation: places another x, or returns false if there is none to try. */
bool twi_pd_start_back_off(pd_start *start, bool has_values);

/* Needs no evaluation. A run that minimises the objective begins with this mu. */
void twi_pd_start_in_place(pd_start *start, double mu);

#endif
