/* The source of Jacobians: the caller, or a sweep of coloured differences of the values. */
#ifndef TWI_GRADIENTS_H
#define TWI_GRADIENTS_H

#include "derivatives/colouring.h"
#include "derivatives/gate.h"

typedef struct {
    twi_gate *gate;
    bool by_differences;
    bool second_order;  /* two points a colour: twice the work, for three more digits */
    bool seems_linear;  /* so the steps may be long, which leaves little rounding */
    bool is_confirming; /* the steps are of another length, to confirm what the usual ones showed */
    int refutations; /* confirmations that have failed, each of which shortens the steps as much */

    double noise; /* the terms' rounding error, relative to how far a unit step moves them */
    double slope; /* the furthest that it has, in the caller's units */

    /* Linear rows are differenced in the first sweep only. */
    twi_colouring all_rows, nonlinear_rows;
    bool keeps_constants, knows_constants;
    double *constants; /* [n_entries] the first Jacobian, in the caller's units */

    /* The sweep in progress. */
    bool sweeping;
    twi_point at;
    bool needs_base; /* at.values have not arrived yet */
    int colour, node;
    bool reversed; /* this colour has failed once, and now goes the other way */
    double *x, *base, *values[2];
} twi_gradients;

/* False when the heap runs out. */
bool twi_gradients_analyse(twi_gradients *gradients, const twi_rows *rows, bool by_differences,
                           twi_scratch *scratch);
void twi_gradients_place(twi_gradients *gradients, twi_gate *gate, twi_arena *arena);
void twi_gradients_reset(twi_gradients *gradients);

/* Opens the first request for at.jacobian. at.values may be NULL if they are not known. */
void twi_gradients_begin(twi_gradients *gradients, twi_point at);

/* Uses the gate's last answer, and opens another request unless it is done or has failed. */
void twi_gradients_resume(twi_gradients *gradients);

/* Forward differences serve until the optimality is below this. */
static const double TWI_FORWARD_LIMIT = 1e-4;

/* Turns from forward differences to ones of second order. False if there is nothing to gain. */
bool twi_gradients_sharpen(twi_gradients *gradients);

/* The relative error of a Jacobian from this source. */
double twi_gradients_accuracy(const twi_gradients *gradients);

/* The error [n] that rounding leaves in J'y, until the next sweep; NULL unless J is by differences.
 */
const double *twi_gradients_errors(twi_gradients *gradients, twi_point at, const double *y);

/* The step for a variable at x with unit `length`, which balances truncation of the given order
 * against a relative error of `accuracy`. */
double twi_difference_step(double x, double length, double accuracy, int order);

/* Entries that agree to this relative level may be equal. */
static inline double twi_gradients_margin(const twi_gradients *gradients)
{
    return 100 * twi_gradients_accuracy(gradients);
}

#endif
