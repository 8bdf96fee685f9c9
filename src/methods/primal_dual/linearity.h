/* The one detection of linear rows and of a convex quadratic objective. Those that are not flagged
 * are known by their behaviour: the first step shows it, and every later one must bear it out. */
#ifndef TWI_PD_LINEARITY_H
#define TWI_PD_LINEARITY_H

#include "methods/primal_dual/iterate.h"

pd_forms twi_pd_flagged_forms(const twi_gate *gate);

/* The subproblem's forms, revised by a step of this size in the variables' lengths. `is_convex`
 * says that G needed no modification for it. */
pd_forms twi_pd_observe_forms(pd_iterate *iterate, const twi_secant *secant, double size,
                              bool is_convex);

/* The row of policy for the subproblem's class, once the bounds are set. */
pd_policy twi_pd_choose_policy(const pd_iterate *iterate);

#endif
