/* Sparse LDL' of a symmetric matrix with a fixed pattern: analysed once, factorised often.
 *
 * A narrow band has a kernel of its own. Any other matrix is ordered (ldl/analysis.h), and its
 * columns are shared out (ldl/plan.h) between a simplicial kernel for the short ones and a
 * multifrontal kernel for the rest. All three keep the order fixed, under a rule of pivot.h.
 * Bunch-Parlett pivoting (ldl/pivoting.h) starts from the same layout. */
#ifndef TWI_LDL_H
#define TWI_LDL_H

#include "base/arena.h"
#include "base/scratch.h"
#include "linalg/ldl/multifrontal.h"
#include "linalg/ldl/pivoting.h"
#include "linalg/ldl/simplicial.h"
#include "linalg/pivot.h"

#include <thalweg/thalweg.h>

/* Each kernel where it is fastest, or one for the whole matrix. */
typedef enum {
    TWI_KERNEL_AUTO,
    TWI_KERNEL_SIMPLICIAL,
    TWI_KERNEL_MULTIFRONTAL,
    TWI_KERNEL_INCOMPLETE /* drops all fill, so its solves are only approximate */
} twi_kernel;

typedef struct {
    int order;
    int n_negative;         /* the last n_negative indices are a KKT matrix's constraint rows */
    int n_entries;          /* in any order and either triangle; duplicates share a slot */
    const int *rows, *cols; /* [n_entries], from 0. The diagonal is present, listed or not */
    /* [order] or NULL. Neighbouring indices may form a supervariable, whose first is the leader of
     * each. Entries then name only leaders, and each stands for a whole block. */
    const int *leader;
    tw_ordering ordering;
    twi_kernel kernel;
    bool pivoting; /* make room for TWI_PIVOT_BUNCH_PARLETT */
} twi_ldl_pattern;

typedef struct {
    bool complete;   /* false if the rule failed or a pivot was not finite: no solve may follow */
    int n_negative;  /* negative eigenvalues of D, as far as the factorisation went */
    int n_perturbed; /* pivots that Gill-Murray raised, or that Bunch-Parlett found singular */
} twi_ldl_outcome;

typedef struct {
    int order;
    size_t n_values;
    double *values;     /* [n_values] the matrix, by slot. L takes its place, so it is as large */
    int *diagonal_slot; /* [order] */
    double flops;       /* of one factorisation */
    size_t n_factor;    /* entries of L */

    /* Private. */
    int n_negative;
    double *diagonal; /* [order] see twi_pivots */
    bool is_banded;   /* the band kernel serves, in place of the other two */
    int band_width;
    bool incomplete;
    double *spread; /* [order] the incomplete kernel's work */
    twi_simplicial columns;
    twi_multifrontal tree;
    bool may_pivot, pivoted;
    twi_pivoting pivoting;
} twi_ldl;

static inline twi_nodes twi_ldl_nodes(const twi_ldl *ldl)
{
    return (twi_nodes){ldl->order, ldl->columns.n_columns + ldl->tree.n_fronts, &ldl->columns,
                       &ldl->tree, ldl->values};
}

/* Orders and analyses, with `ldl`'s index arrays on the scratch heap. slots[k] is where entry k
 * belongs in `values`; `slots` may be the pattern's own `rows`. Returns TW_OK, TW_OUT_OF_MEMORY or
 * TW_TOO_LARGE. */
tw_status twi_ldl_analyse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                          twi_scratch *scratch);

/* The slot of (i, j), given that of their leaders. A column has a supervariable's rows together. */
static inline int twi_ldl_slot(const twi_ldl *ldl, const int *leader, int leaders_slot, int i,
                               int j)
{
    const int *diagonal = ldl->diagonal_slot;
    int column = diagonal[i] < diagonal[j] ? i : j;
    int row = i ^ j ^ column;
    return leaders_slot + (diagonal[column] - diagonal[leader[column]]) + (row - leader[row]) -
           (column - leader[column]);
}

void twi_ldl_place(twi_ldl *ldl, twi_arena *arena);

/* Factorises `values`, which the caller has zeroed and then added the matrix to. */
twi_ldl_outcome twi_ldl_factor(twi_ldl *ldl, twi_pivot_rule rule);

/* Overwrites b[order] with the solution. Where Bunch-Parlett found a row to depend on the others,
 * the solution ignores that equation and is zero. */
void twi_ldl_solve(twi_ldl *ldl, double *b);

/* Two solves in one sweep over L. */
void twi_ldl_solve_pair(twi_ldl *ldl, double *b, double *c);

/* After a Gill-Murray factorisation: e[order] = the diagonal of E. */
void twi_ldl_modification(const twi_ldl *ldl, double *e);

#endif
