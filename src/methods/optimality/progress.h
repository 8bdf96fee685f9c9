/* The one test of progress, and the decision to stop.
 *
 * An iterate makes progress if its error is a new least, or if no earlier one that did is as good
 * in both objective and violation. So a step uphill gains nothing, and neither does a cycle. */
#ifndef TWI_PROGRESS_H
#define TWI_PROGRESS_H

#include "methods/optimality/residuals.h"
#include "step/filter.h"

/* A solve has stalled after so many steps without progress, and an eighth of all its steps. With an
 * acceptable point it ends after a third as many. */
enum { TWI_WINDOW = 25 };

typedef struct {
    twi_filter marks; /* the iterates that made progress, with the objective counted from here */
    double least_error;
    int steps;       /* since the reset */
    int idle;        /* steps since the last one that made progress */
    int polished;    /* iterates since the first that met the tolerance, which counts too */
    int setbacks;    /* those of them that gained little */
    double residual; /* the verdict's, at the last iterate */
} twi_progress;

/* What a step has achieved. */
typedef struct {
    double rise;   /* of the objective, with its sign */
    double margin; /* the least fall of the objective that counts */
    double violation, error;
} twi_advance;

/* What the last Newton step showed of the way to the solution. */
typedef struct {
    double move;        /* its relative size */
    double trace_error; /* the relative error of a small slack that is not going to 0 */
    bool is_degenerate; /* a slack and its multiplier both vanish, so x has half the gap's digits */
    bool is_slow; /* the steps converge only linearly, so half of the window is allowed them */
} twi_motion;

typedef enum { TWI_GO_ON, TWI_CONVERGED, TWI_STALLED } twi_outlook;

void twi_progress_reset(twi_progress *progress);
void twi_progress_note(twi_progress *progress, twi_advance advance);

/* Grants a new window, for the method has changed its merit function or its model. */
static inline void twi_progress_forgive(twi_progress *progress)
{
    progress->idle = 0;
}

/* What to do at an iterate with this verdict. `has_solution` says whether some iterate has been
 * acceptable. */
twi_outlook twi_progress_review(twi_progress *progress, const twi_verdict *verdict,
                                twi_motion motion, bool has_solution);

/* The gap that a barrier parameter is to aim at. */
double twi_progress_aim(const twi_progress *progress, const twi_verdict *verdict);

#endif
