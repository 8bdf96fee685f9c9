/* The linear system of a Newton step, for terms with Jacobian J and constraints with Jacobian A:
 *
 *     [ G + D + J'VJ    A' ] [ dx ]
 *     [ A              -M  ] [ dy ]  =  b,        D and M diagonal.
 *
 * V is a diagonal plus the rank ones of sums.h. Vectors have n + p entries. What is factorised
 * differs by shape: a few wide terms border the matrix instead of filling it, a block of
 * constraints is eliminated beforehand, and the low-rank part of G is applied by Woodbury's
 * formula. A dense fit in a poor basis is left to basis.h. */
#ifndef TWI_KKT_H
#define TWI_KKT_H

#include "linalg/basis.h"
#include "linalg/curvature.h"
#include "linalg/gcr.h"
#include "linalg/ldl.h"
#include "linalg/panels.h"

typedef struct {
    bool weighted_terms; /* false if V is always 0 */
    bool pivoting;       /* make room for TWI_PIVOT_BUNCH_PARLETT */
    tw_ordering ordering;
} twi_kkt_needs;

typedef struct {
    /* Set by the user before each factorisation, and left alone until its last solve. */
    const double *jacobian;
    double *diagonal;        /* [n] D */
    double *row_diagonal;    /* [n_rows] V for the terms, M for the constraints */
    const bool *fixed;       /* [n] variables whose step is 0, or NULL */
    bool without_curvature;  /* take G = 0 */
    bool has_constant_terms; /* J is exact and will not change, nor which of its columns are
                                dependent */
    /* Added to D and M in the factors alone, so that a fixed order of pivots is stable. */
    double primal_regularisation, dual_regularisation;

    twi_ldl ldl;
    twi_basis basis;
    int n, size; /* size = n + p */

    const twi_rows *rows;
    const twi_curvature *curvature;
    const twi_sums *sums;
    bool weighted_terms;
    int n_levels; /* wide sums that are removed: unknowns after x, with positive pivots too */
    bool may_recur, has_recurred; /* in forming a block's product: see recurrence.h */
    twi_panels panels;
    int n_slots;
    int *slots;         /* of each entry in the order of assembly */
    double *block_work; /* a block's product, and some of its rows scaled */
    double *bordered;   /* [2][ldl.order] vectors of the factorised matrix */
    double *row_work;   /* [n_rows] */

    double *low_rank_solves; /* [rank][size] the factors' inverse times G's low-rank vectors */
    double capacitance[TWI_MAX_RANK][TWI_MAX_RANK];
    twi_gcr gcr;
} twi_kkt;

/* What the matrix is made of. `sums` may be NULL. */
typedef struct {
    const twi_rows *rows;
    const twi_curvature *curvature;
    const twi_sums *sums;
} twi_kkt_parts;

/* Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_kkt_analyse(twi_kkt *kkt, twi_kkt_parts parts, twi_kkt_needs needs,
                          twi_scratch *scratch);
void twi_kkt_place(twi_kkt *kkt, twi_kkt_parts parts, twi_arena *arena);

/* The rows that border the factorised matrix with negative pivots. Only with none do the definite
 * rules apply. */
static inline int twi_kkt_border(const twi_kkt *kkt)
{
    return kkt->ldl.order - kkt->n - kkt->n_levels;
}

/* Fills ldl.values. */
void twi_kkt_assemble(twi_kkt *kkt);

/* Assembles and factorises. The step is a minimiser if n_negative is twi_kkt_border. */
twi_ldl_outcome twi_kkt_factor(twi_kkt *kkt, twi_pivot_rule rule);

/* After a complete factorisation: surveys the basis, if the matrix calls for it and a survey is due
 * at this iteration. `accuracy` is the Jacobian's. Returns true if it is to be factorised again. */
bool twi_kkt_review_basis(twi_kkt *kkt, int iteration, double accuracy);

static inline twi_basis_system twi_kkt_system(const twi_kkt *kkt)
{
    bool curved = !kkt->without_curvature && !kkt->rows->linear;
    return (twi_basis_system){
        kkt->rows,  kkt->jacobian, kkt->diagonal, kkt->row_diagonal, curved ? kkt->curvature : NULL,
        kkt->fixed, kkt->sums};
}

/* Overwrites b with the factors' solution. */
void twi_kkt_solve(twi_kkt *kkt, double *b);

/* Overwrites b with the solution of the system without regularisation, refined until the relative
 * residual is `tolerance` or stops falling. Returns that residual. With neither constraints nor a
 * border the factors are stable as they are, and it only solves and returns 0. */
double twi_kkt_solve_refined(twi_kkt *kkt, double *b, double tolerance);

/* Whether the factorised matrix has just the system's unknowns, in their order. */
bool twi_kkt_is_plain(const twi_kkt *kkt);

/* How a group of rows enters the factorised matrix. */
static inline bool twi_kkt_borders(const twi_kkt *kkt, const twi_group *group)
{
    if (group->first < kkt->rows->n_terms)
        return kkt->weighted_terms && group->shape == TWI_WIDE;
    return group->shape != TWI_BLOCK;
}

static inline bool twi_kkt_condenses(const twi_kkt *kkt, const twi_group *group)
{
    return !twi_kkt_borders(kkt, group) &&
           (kkt->weighted_terms || group->first >= kkt->rows->n_terms);
}

/* The weight of a condensed row's outer product: V, or 1 / M. */
static inline double twi_kkt_weight(const twi_kkt *kkt, int row)
{
    double entry = kkt->row_diagonal[row];
    return row < kkt->rows->n_terms ? entry : 1 / twi_max(entry + kkt->dual_regularisation, 1e-12);
}

#endif
