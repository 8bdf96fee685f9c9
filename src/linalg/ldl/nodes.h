/* One view of the simplicial and the multifrontal kernels' storage, as a list of panels. */
#ifndef TWI_LDL_NODES_H
#define TWI_LDL_NODES_H

#include "linalg/ldl/multifrontal.h"
#include "linalg/ldl/simplicial.h"

/* The matrix as those kernels lay it out. Its nodes are the columns, and then the fronts. */
typedef struct {
    int order, n_nodes;
    const twi_simplicial *columns;
    const twi_multifrontal *tree;
    double *values;
} twi_nodes;

static inline twi_panel twi_node_panel(const twi_nodes *matrix, int node)
{
    const twi_simplicial *columns = matrix->columns;
    if (node >= columns->n_columns)
        return twi_front_panel(matrix->tree, &matrix->tree->fronts[node - columns->n_columns],
                               matrix->values);
    int start = columns->start[node];
    return (twi_panel){.values = matrix->values + start,
                       .rows = columns->rows + start,
                       .n_rows = columns->start[node + 1] - start,
                       .n_pivots = 1};
}

#endif
