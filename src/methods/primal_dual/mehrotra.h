/* Mehrotra's start, for an LP or a convex QP. */
#ifndef TWI_PD_MEHROTRA_H
#define TWI_PD_MEHROTRA_H

#include "methods/primal_dual/system.h"

/* Moves w by the shortest step that meets the constraints, and then well inside its bounds. Returns
 * whether it has left factors for the second half. */
bool twi_pd_mehrotra_primal(pd_system *system);

/* Gives the bounds the multipliers that balance what the constraints' least-squares ones leave,
 * raised until they are well above 0. Returns their mean product with the slacks. */
double twi_pd_mehrotra_dual(pd_system *system, bool has_factors);

#endif
