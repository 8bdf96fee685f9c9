/* One iteration, numbered as in docs/methods.md. It comes in two halves, for the search between
 * them needs the caller's values. */
#ifndef TWI_PD_ITERATION_H
#define TWI_PD_ITERATION_H

#include "methods/primal_dual/barrier.h"
#include "methods/primal_dual/search.h"

/* How good G is, where updates learn it. */
typedef struct {
    bool is_omitted; /* the steps are Gauss-Newton's, until one shows that G matters */
    bool is_due;     /* it is next to be replaced by differences */
    bool is_exact;   /* at this iterate it is the caller's, or by differences */
    bool is_best;    /* or at least as good as it can be made */
    int last_renewal;
    int failures; /* of the caller's Hessian, in a row */
} pd_curvature;

typedef struct {
    pd_iterate iterate;
    pd_system system;
    pd_barrier barrier;
    pd_search search;
    pd_curvature curvature;
    pd_forms forms; /* as the last step has shown them */
    bool is_convex; /* an exact G had the right inertia for the last step */
} pd_iteration;

/* Finds the step, and begins the search along it. */
twi_search_advice twi_pd_begin_iteration(pd_iteration *iteration);

/* After a search that failed: begins one along Newton's step from centred terms, which descends.
 * It fails at once if that was the step. */
twi_search_advice twi_pd_try_last_resort(pd_iteration *iteration);

/* Once a trial point is accepted. */
void twi_pd_complete_iteration(pd_iteration *iteration);

#endif
