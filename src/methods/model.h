/* What every method works on: the problem in the solver's order and units, the sources of its
 * values and derivatives, the judgement of its iterates, and the result. */
#ifndef TWI_MODEL_H
#define TWI_MODEL_H

#include "derivatives/hessian.h"
#include "linalg/basis.h"
#include "methods/mismatch.h"
#include "methods/optimality/incumbent.h"
#include "methods/optimality/progress.h"

/* Stands for 0 in a pivot, a weight or a barrier parameter, and is far from underflow. */
static const double TWI_NEGLIGIBLE = 1e-100;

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
    twi_scaling scaling;
    twi_gradients gradients;
    twi_hessian hessian;
    twi_verdict verdict;
    twi_progress progress;
    twi_incumbent incumbent;
    twi_mismatch mismatch;
    twi_basis *basis; /* in the method's linear system, or NULL */

    /* Where in the arena the default method's arrays begin that hold nothing between solves. */
    size_t spare;

    /* The result, and its arrays. At a start they hold x0 and any multipliers of a warm start. */
    tw_result result;
    double *x, *values, *multipliers, *bound_multipliers;
    double *units;  /* [n + p] */
    double *x0;     /* [n] the start, inside its bounds and in the caller's units */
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

/* For tw_step: takes the caller's answer. */
void twi_model_receive(twi_model *model);

/* For tw_step: carries on any difference sweep. True if a request is open for the caller. */
bool twi_model_has_request(twi_model *model);

/* Measures a point into model->verdict. `is_exact` says that the curvature is this point's own, and
 * has not been learnt. */
void twi_judge(twi_model *model, twi_point at, twi_multipliers multipliers, bool is_exact);

/* Tells the test of progress of a step, once its end has been judged. `rise` is the signed change
 * of what the method minimises. */
void twi_note_step(twi_model *model, double rise);

/* The largest of step[n], relative to its variable's size and beyond its rounding; at most 1. */
double twi_relative_move(const twi_model *model, const double *x, const double *step);

/* Whether a point is as feasible as the incumbent's solution, and clearly lower. */
bool twi_refutes_solution(const twi_model *model, double objective, double violation);

/* After twi_announce: keeps the iterate if it is acceptable, and says whether to go on. */
twi_outlook twi_review(twi_model *model, twi_motion motion);

/* The barrier parameter at which so many pairs leave well under the gap that is aimed at. */
double twi_least_barrier(const twi_model *model, int pairs);

/* The bounds of x and of the constraints, [n + p] each, in the solver's order and units. */
void twi_scaled_bounds(const twi_model *model, double *lower, double *upper);

/* The multipliers of a warm start, in the solver's order and units. */
void twi_warm_multipliers(const twi_model *model, double *rows, double *bounds);

#endif
