/* A stationary point may be a saddle or a maximum. Each method finds a direction of negative
 * curvature with its own factors. This is the rest: whether to look, and how far to probe. */
#ifndef TWI_ESCAPE_H
#define TWI_ESCAPE_H

#include "methods/model.h"
#include "step/advice.h"

/* Whether a stationary point needs no search: the problem is linear, a norm is 0, or the point is
 * no lower than the saddle that was left last. `last_saddle` is the caller's objective there, or
 * HUGE_VAL. */
bool twi_needs_no_escape(const twi_model *model, double last_saddle);

/* Scales direction[n] so that its largest entry is 1 in the variables' units. */
void twi_escape_normalise(const twi_model *model, double *direction);

/* Probes along such a direction: both ways, and then nearer. */
typedef struct {
    int probes;
    double length; /* signed; to be tried, or accepted */
    double gain;   /* of the last probe */
} twi_escape;

void twi_escape_begin(twi_escape *escape);

/* Takes the fall of the Lagrangian at `length`: the objective need not fall along a straight line.
 * Values within `margin` of each other count as equal. */
twi_search_advice twi_escape_judge(twi_escape *escape, double gain, double margin);

#endif
