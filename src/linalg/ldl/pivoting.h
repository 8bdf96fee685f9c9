/* The Bunch-Parlett factorisation, for the columns and the fronts of the other kernels alike. Each
 * is copied to a panel of its own, with the candidates that its children have delayed. Nothing here
 * is set up, or even touched, before the first such factorisation. */
#ifndef TWI_LDL_PIVOTING_H
#define TWI_LDL_PIVOTING_H

#include "linalg/ldl/front_pivoting.h"
#include "linalg/ldl/nodes.h"

typedef struct {
    twi_pivoted_front front;
    double *delayed;    /* the columns that it passes to its parent */
    int n_delayed;      /* candidates that its children pass to it */
    int child, sibling; /* the list of those children; -1 ends it */
} twi_pivoted_node;

typedef struct {
    size_t reserve;          /* doubles by which delays may enlarge the panels */
    twi_pivoted_node *nodes; /* [n_nodes] */
    int *node_of;            /* [order] that would eliminate an index without delays */
    size_t n_values;
    double *panels;   /* [n_values] */
    double *coupling; /* [order] */
    double *work;
    int *rows;
    double *update; /* of the current simplicial column */
    double *scale;  /* [order] S, where the matrix that is factorised is S A S */
    int *position;  /* [2 * order] see twi_assembly */
} twi_pivoting;

void twi_pivoting_place(twi_pivoting *pivoting, const twi_nodes *matrix, size_t n_values,
                        twi_arena *arena);

/* Returns false if the matrix or its factors are not finite. */
bool twi_pivoting_factor(const twi_pivoting *pivoting, const twi_nodes *matrix, twi_pivots *pivots);

void twi_pivoting_solve(const twi_pivoting *pivoting, const twi_nodes *matrix, double *b);

#endif
