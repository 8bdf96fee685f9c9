/* What every method works on: the problem in the solver's order and units, the sources of its
 * values and derivatives, and the result. */
#ifndef TWI_MODEL_H
#define TWI_MODEL_H

#include "base/compiler.h"
#include "derivatives/hessian.h"
#include "derivatives/units.h"
#include "linalg/basis.h"
#include "methods/mismatch.h"
#include "methods/monitor.h"
#include "methods/verdict.h"

/* A solver inside another's workspace. */
typedef struct {
    tw_solver *solver; /* NULL if there was no room for it */
    struct twi_model *model;
} twi_nested;

typedef struct twi_model {
    int n, m, p;
    int bound_room; /* for so many bounds on variables that are not fixed */
    tw_options options;
    twi_nested (*nest)(twi_arena *arena, const tw_problem *problem, const tw_options *options);

    twi_rows rows;
    twi_objective objective;
    twi_gate gate;
    twi_extents extents;
    twi_gradients gradients;
    twi_hessian hessian;
    twi_verdict verdict;
    twi_monitor monitor;
    twi_mismatch mismatch;
    bool is_linear;   /* the rows are flagged so, or have behaved so, and the method relies on it */
    twi_basis *basis; /* in the method's linear system, or NULL */

    /* The result, and its arrays. At a start they hold x0 and any multipliers of a warm start. */
    tw_result result;
    double *x, *values, *multipliers, *bound_multipliers;
    bool announced; /* a new iterate waits to be handed to the caller */
} twi_model;

/* A method's step makes one of the next four calls, or twi_finish, and returns. Its next step
 * comes when the answer is complete, and twi_failed then tells whether it is of no use. */

void twi_ask_values(twi_model *model, twi_point at);
void twi_ask_jacobian(twi_model *model, twi_point at); /* at.values must be known */

/* Brings model->hessian.curvature up to date for weights[n_rows]; see twi_hessian_begin. */
void twi_ask_curvature(twi_model *model, twi_point at, const double *weights, bool renew);

/* Shows the caller an iterate, with the verdict's last measures. The method itself keeps the
 * result's counts, barrier, step_length and restoring. */
void twi_announce(twi_model *model, twi_point at, twi_multipliers multipliers);

static inline bool twi_failed(const twi_model *model)
{
    return model->gate.failed;
}

/* Puts the best point seen, and its values, in the result. */
void twi_return_best_point(twi_model *model);

/* Ends the solve. TW_INFEASIBLE and TW_UNBOUNDED return the last iterate announced, and the others
 * the best point; but a solution that the monitor has kept takes the place of a failure. */
void twi_finish(twi_model *model, tw_status status, const char *format, ...) TWI_PRINTF(3, 4);

/* Ends with TW_OK at the best iterate that was acceptable, and says which level it met. */
void twi_finish_solved(twi_model *model);

/* Ends with TW_INFEASIBLE at the point of least violation that the monitor has kept. */
void twi_finish_infeasible(twi_model *model);

/* Ends with TW_UNBOUNDED, on the evidence of ray.h. */
void twi_finish_unbounded(twi_model *model);

/* Ends with TW_EVALUATION_FAILED, naming the entry and `where` it was asked for. */
void twi_finish_failed(twi_model *model, const char *where);

/* Ends as a stall for the given reason, and names a cause if there is evidence of one. */
void twi_finish_stalled(twi_model *model, const char *reason);

/* Ends the solve, and returns true, if the iteration limit is reached. */
bool twi_finish_at_limit(twi_model *model);

/* For when curvature has arrived. An iteration can do without the caller's Hessian, but several in
 * a row, which are counted in `failures`, end the solve. Returns true if they have. */
bool twi_finish_without_hessian(twi_model *model, int *failures);

/* The bounds of x and of the constraints, [n + p] each, in the solver's order and units. */
void twi_scaled_bounds(const twi_model *model, double *lower, double *upper);

/* The multipliers of a warm start, in the solver's order and units. */
void twi_warm_multipliers(const twi_model *model, double *rows, double *bounds);

/* For tw_step: carries on any difference sweep. True if a request is open for the caller. */
bool twi_model_has_request(twi_model *model);

/* Brings the result's counts of evaluations up to date. */
void twi_model_count(twi_model *model);

#endif
