/* Turns the caller's patterns, once checked, into the solver's. Both functions return TW_OK,
 * TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
#ifndef TWI_PATTERNS_H
#define TWI_PATTERNS_H

#include "linalg/curvature.h"

tw_status twi_read_jacobian(twi_rows *rows, const tw_problem *problem, bool whole_elements,
                            twi_scratch *scratch);

/* Fills the summed pattern: in the caller's order, or else with each entry once. */
tw_status twi_read_hessian(twi_curvature *pattern, const tw_problem *problem, bool in_order,
                           twi_scratch *scratch);

#endif
