/* The evidence on which a run ends, short of a solution. */
#ifndef TWI_PD_REASONS_H
#define TWI_PD_REASONS_H

#include "methods/primal_dual/run.h"

/* Restoration that can go no further has converged if this fraction of the violation is all that
 * may be removable. A smaller gain is no progress for it. */
static const double TWI_PD_REMOVABLE = 1e-4;

/* Why a run that has neither converged nor stalled is to end, or else PD_RUNNING. */
pd_reason twi_pd_reason_to_end(pd_run *run);

/* In restoration: brings Farkas's bound up to date, and returns the fraction of the violation that
 * it leaves open. */
double twi_pd_removable_fraction(pd_run *run);

bool twi_pd_was_poor_step(const pd_run *run);
bool twi_pd_is_feasible_far_out(const pd_iterate *iterate);

#endif
