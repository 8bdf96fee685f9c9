/* The slacks of the composite constraints, where the terms are centred.
 *
 * On the central path such a slack is mu / lambda, and each of the constraint's pairs adds as much
 * to its level. So they share the room that there is between its value and its bound. */
#ifndef TWI_PD_ROOM_H
#define TWI_PD_ROOM_H

#include "methods/primal_dual/iterate.h"

/* At a start no slack is below the mean size of its terms, as in a fit, nor below `least`. With
 * `may_raise`, mu is at least the mean of those sizes, so that lambda is about 1. Returns mu. */
double twi_pd_start_room(pd_iterate *iterate, double mu, double least, bool may_raise);

/* Later, lambda rises if the pairs would not fit in the room at this mu. */
void twi_pd_fit_room(pd_iterate *iterate, double mu);

#endif
