/* Liu's tree rotation (1988). The elimination tree of a long thin problem is one chain, in which
 * every step waits for the last. Moving its root to the middle gives two chains that a processor
 * can overlap, and makes no fill. */
#ifndef TWI_LDL_BALANCE_H
#define TWI_LDL_BALANCE_H

#include "linalg/ldl/analysis.h"

/* Reorders the sequence, if that pays. Then it returns true, and the rest of the analysis is out of
 * date. */
bool twi_balance_tree(twi_analysis *analysis, twi_scratch *scratch);

#endif
