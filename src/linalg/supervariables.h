/* A supervariable is a run of neighbouring unknowns that have the same entries in the matrix, such
 * as the nine numbers of a camera. The ordering and the symbolic analysis take each as one. */
#ifndef TWI_SUPERVARIABLES_H
#define TWI_SUPERVARIABLES_H

#include "linalg/kkt_matrix.h"

/* Returns leader[order], as twi_ldl_pattern has it; or NULL if too few unknowns are joined, or if
 * memory runs out. */
const int *twi_find_supervariables(const twi_kkt *kkt, int order, twi_scratch *scratch);

#endif
