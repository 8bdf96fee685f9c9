/* The data of the system of kkt.h, and the shape and the assembly of the matrix that is factorised
 * for it. */
#ifndef TWI_KKT_MATRIX_H
#define TWI_KKT_MATRIX_H

#include "linalg/basis.h"
#include "linalg/curvature.h"
#include "linalg/dual_cg.h"
#include "linalg/gcr.h"
#include "linalg/ldl.h"
#include "linalg/panels.h"

/* A block's rows are scaled for dsyrk this many at a time, which stay in the cache. */
enum { TWI_BLOCK_CHUNK = 256 };

/* A diagonal entry this large takes its variable or row out of the system. */
static const double TWI_DECOUPLING = 1e60;

typedef struct {
    bool weighted_terms; /* false if V is always 0 */
    bool keeps_factors;  /* they may precondition a later system */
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
    bool keeps_product;      /* linear rows will not change until the user clears `formed` */
    const twi_group *formed; /* the block whose J'J is in block_work, or NULL */
    bool may_iterate;        /* by dual_cg.h, in place of factors; cleared once that has failed */
    double dual_proximal;    /* added to M; the factors have the dual regularisation in its place */
    /* Added to D and M in the factors alone, so that a fixed order of pivots is stable. */
    double primal_regularisation, dual_regularisation;
    double marquardt; /* likewise, this fraction of what the rows put on the diagonal */

    twi_ldl ldl;
    twi_basis basis;
    int n, size; /* size = n + p */

    const twi_rows *rows;
    const twi_curvature *curvature;
    const twi_sums *sums;
    bool weighted_terms, keeps_factors;
    int n_levels; /* wide sums that are removed: unknowns after x, with positive pivots too */
    bool may_recur, has_recurred; /* in forming a block's product: see recurrence.h */
    twi_panels panels;
    int n_slots;
    int *slots;         /* of each entry in the order of assembly */
    double *block_work; /* a block's product, and some of its rows scaled */
    double *bordered;   /* [2][ldl.order] vectors of the factorised matrix */
    double *row_work;   /* [n_rows] */

    double *low_rank_work; /* [2][size] */
    double capacitance[TWI_MAX_RANK][TWI_MAX_RANK];
    twi_gcr gcr;
    twi_dual_cg dual_cg;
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

static inline bool twi_kkt_is_definite(const twi_kkt *kkt)
{
    return kkt->size == kkt->n && twi_kkt_border(kkt) == 0;
}

static inline bool twi_kkt_is_curved(const twi_kkt *kkt)
{
    return !kkt->without_curvature && kkt->curvature->factor != 0;
}

/* Fills ldl.values. */
void twi_kkt_assemble(twi_kkt *kkt);

/* Whether the factorised matrix has just the system's unknowns, in their order. */
bool twi_kkt_is_plain(const twi_kkt *kkt);

/* How a group of rows enters the factorised matrix. */
static inline bool twi_kkt_borders(const twi_kkt *kkt, const twi_group *group)
{
    if (group->first < kkt->rows->n_terms)
        return kkt->weighted_terms && (group->shape == TWI_WIDE || group->is_short);
    return group->shape != TWI_BLOCK;
}

static inline bool twi_kkt_condenses(const twi_kkt *kkt, const twi_group *group)
{
    return !twi_kkt_borders(kkt, group) &&
           (kkt->weighted_terms || group->first >= kkt->rows->n_terms);
}

static inline bool twi_kkt_has_elements(const twi_kkt *kkt, const twi_group *group)
{
    return kkt->curvature->n_element_values > 0 && twi_has_elements(group);
}

/* The triangles of slots that a group has: one for a block, or for each stack of rows. */
static inline int twi_kkt_triangle_count(const twi_kkt *kkt, const twi_group *group)
{
    if (group->shape == TWI_PILED ||
        (!twi_kkt_condenses(kkt, group) && !twi_kkt_has_elements(kkt, group)))
        return 0;
    return group->shape == TWI_BLOCK ? 1 : group->count / group->stack;
}

/* The rows of slots that its border has. Those of a block's first row tell the others. */
static inline int twi_kkt_border_count(const twi_kkt *kkt, const twi_group *group)
{
    return !twi_kkt_borders(kkt, group) ? 0 : group->is_short ? 1 : group->count;
}

/* The weight of a condensed row's outer product: V, or 1 / M. */
static inline double twi_kkt_weight(const twi_kkt *kkt, int row)
{
    double entry = kkt->row_diagonal[row];
    return row < kkt->rows->n_terms ? entry : 1 / twi_max(entry + kkt->dual_regularisation, 1e-12);
}

#endif
