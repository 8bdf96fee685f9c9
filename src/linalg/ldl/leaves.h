/* A long column with no children is a front of one pivot, whose whole update must be added to its
 * parent's. Siblings of that kind do better in one front, with zeros where their rows differ. */
#ifndef TWI_LDL_LEAVES_H
#define TWI_LDL_LEAVES_H

#include "linalg/ldl/analysis.h"

/* Changes the tree and the counts, so that each chain of such leaves is a supernode; or nothing,
 * if that would spare little work. */
void twi_tie_leaves(twi_analysis *analysis, twi_scratch *scratch);

#endif
