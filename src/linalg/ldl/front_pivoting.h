/* Threshold pivoting within a front: Bunch and Parlett's 1x1 and 2x2 pivots, under the tests of
 * Duff and Reid (1983). The matrix has been scaled so that its largest entries are about 1. */
#ifndef TWI_LDL_FRONT_PIVOTING_H
#define TWI_LDL_FRONT_PIVOTING_H

#include "linalg/ldl/front.h"

typedef struct {
    twi_panel panel; /* its n_pivots are the candidates */
    int n_done;      /* that have been eliminated, and moved to the front */
} twi_pivoted_front;

/* Eliminates candidates for as long as one passes the test for stability. */
void twi_front_pivot(twi_pivoted_front *front, twi_pivots *pivots, double *work);

/* Eliminates all that are left, and perturbs those that are too small. Indices from
 * `first_negative` on are perturbed downwards. Returns false if one is not finite. */
bool twi_front_force(twi_pivoted_front *front, int first_negative, twi_pivots *pivots);

#endif
