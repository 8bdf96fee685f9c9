/* Evidence against the caller's Jacobian, gathered from the trial points of searches. A smooth row
 * leaves its linear model by the square of the step. One that leaves it in proportion to the step,
 * however short, has a wrong gradient or a kink. */
#ifndef TWI_MISMATCH_H
#define TWI_MISMATCH_H

#include "derivatives/gate.h"

typedef struct {
    int suspect; /* the row that such evidence was last seen for, or -1 */
    int row;     /* the one that missed most, in the run of trials in progress */
    double first_length, last_length, slope; /* of that run; `slope` is the error over the length */
} twi_mismatch;

void twi_mismatch_reset(twi_mismatch *mismatch);

/* A trial at this length along a step, with the rows' changes that the Jacobian predicts. */
void twi_mismatch_note(twi_mismatch *mismatch, const twi_rows *rows, twi_point from,
                       const double *after, const double *predicted, double length);

/* A step that has been taken may clear the suspect. */
void twi_mismatch_review(twi_mismatch *mismatch, const twi_rows *rows, twi_point from,
                         twi_point to);

#endif
