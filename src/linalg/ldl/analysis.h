/* Chooses the order of elimination, and finds the tree and the column counts that it gives.
 * Everything is indexed by the matrix's own indices: no permuted copy is ever made. */
#ifndef TWI_LDL_ANALYSIS_H
#define TWI_LDL_ANALYSIS_H

#include "linalg/ldl.h"

typedef struct {
    int order;
    int *sequence; /* [order] the indices, in the order of their elimination */
    int *parent;   /* [order] in the elimination tree; -1 at a root */
    int *count;    /* [order] entries in a column of L, with the diagonal */

    /* NULL, or [order]: the pattern's leaders, and the size of each one's supervariable. */
    const int *leader;
    int *size;

    /* The pattern's entries, each listed under whichever of its two indices is eliminated last. */
    int *start;   /* [order + 1] */
    int *earlier; /* [n_entries] the other index */
    int *entry;   /* [n_entries] the position in the pattern */

    size_t n_distinct; /* entries of the matrix's triangle, with the whole diagonal */
    size_t n_factor;
    double flops;
} twi_analysis;

static inline int twi_supervariable_size(const twi_analysis *analysis, int i)
{
    return analysis->size ? analysis->size[i] : 1;
}

tw_status twi_analyse(twi_analysis *analysis, const twi_ldl_pattern *pattern, twi_scratch *scratch);

#endif
