#ifndef TWI_PD_NEWTON_H
#define TWI_PD_NEWTON_H

#include "methods/primal_dual/system.h"

/* Sets the iterate's step, for the pairs' targets, the rows' values[n_rows], and the damped barrier
 * of this mu. Returns the lengths at which a slack and a multiplier would reach 0. */
twi_lengths twi_pd_newton_step(pd_system *system, double *values, double mu, bool refine);

#endif
