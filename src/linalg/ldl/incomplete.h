/* The kernel for an incomplete LDL', which keeps the matrix's own order and pattern and drops all
 * fill. Its columns are laid out as the simplicial kernel's, whose solves it shares. */
#ifndef TWI_INCOMPLETE_H
#define TWI_INCOMPLETE_H

#include "linalg/ldl.h"

/* As twi_ldl_analyse. */
tw_status twi_incomplete_analyse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                                 twi_scratch *scratch);

bool twi_incomplete_factor(const twi_ldl *ldl, twi_pivots *pivots);

#endif
