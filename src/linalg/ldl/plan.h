/* Shares the columns of L out between the kernels. Subtrees of short columns go to the simplicial
 * kernel, which runs first. The rest are merged into fronts. */
#ifndef TWI_LDL_PLAN_H
#define TWI_LDL_PLAN_H

#include "linalg/ldl/analysis.h"

/* A node is a simplicial column, or a front: nodes count the columns first and then the fronts. */
typedef struct {
    int n_columns, n_fronts;
    int *node;         /* [order] that eliminates an index */
    int *parent;       /* [n_columns + n_fronts] of a node; -1 at a root */
    twi_front *fronts; /* [n_fronts] with their sizes, children and updates */
    size_t stack_size;
} twi_ldl_plan;

/* Also reorders the analysis's sequence by nodes, which leaves its tree and its counts true.
 * Returns false if memory runs out. */
bool twi_ldl_make_plan(twi_ldl_plan *plan, twi_analysis *analysis, twi_kernel kernel,
                       twi_scratch *scratch);

/* Gives every entry of L a slot, and builds the kernels' index arrays. */
tw_status twi_ldl_lay_out(twi_ldl *ldl, const twi_ldl_plan *plan, const twi_analysis *analysis,
                          int *slots, twi_scratch *scratch);

#endif
