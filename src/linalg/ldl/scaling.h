/* Symmetric scaling from a matching of largest product (Duff and Pralet, 2005).
 *
 * An interior-point matrix spans thirty orders of magnitude, and a threshold test on it means
 * little. After this scaling no entry is much above 1, and each row has one near 1 in a column of
 * its own. Equilibrating the rows' norms does not give that: two rows may share their large entry,
 * and what makes them independent is then lost to rounding. */
#ifndef TWI_LDL_SCALING_H
#define TWI_LDL_SCALING_H

#include "linalg/ldl/nodes.h"

/* Overwrites A with S A S, where scale[order] holds S in powers of two. `work` has room for two
 * doubles for each value and eight for each index. Returns false if A is not finite. */
bool twi_scale_by_matching(const twi_nodes *matrix, double *scale, void *work);

#endif
