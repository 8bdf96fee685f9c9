/* The linear system of a Newton step, for terms with Jacobian J and constraints with Jacobian A:
 *
 *     [ G + D + J'VJ    A' ] [ dx ]
 *     [ A              -M  ] [ dy ]  =  b,        D and M diagonal.
 *
 * V is a diagonal plus the rank ones of sums.h, and A includes its links. Vectors have n + p
 * entries. What is factorised differs by shape: a few wide terms, or a short block, border the
 * matrix instead of filling it, a block of constraints is eliminated beforehand, and the low-rank
 * part of G is applied by Woodbury's formula. A dense fit in an ill-conditioned basis is left to
 * basis.h, and a sparse one whose factor would be dense may be left to dual_cg.h. */
#ifndef TWI_KKT_H
#define TWI_KKT_H

#include "linalg/kkt_matrix.h"

/* Assembles and factorises. The step is a minimiser if n_negative is twi_kkt_border. */
twi_ldl_outcome twi_kkt_factor(twi_kkt *kkt, twi_pivot_rule rule);

/* After a complete factorisation: reveals the rank of the basis, if the matrix calls for it and
 * that is due at this iteration. `accuracy` is the Jacobian's. Returns true if it is to be
 * factorised again. */
bool twi_kkt_review_basis(twi_kkt *kkt, int iteration, double accuracy);

static inline twi_basis_system twi_kkt_system(const twi_kkt *kkt)
{
    bool curved = twi_kkt_is_curved(kkt) && !kkt->rows->linear;
    return (twi_basis_system){
        kkt->rows,  kkt->jacobian, kkt->diagonal, kkt->row_diagonal, curved ? kkt->curvature : NULL,
        kkt->fixed, kkt->sums};
}

/* product = the matrix times x, without regularisation. */
void twi_kkt_multiply(twi_kkt *kkt, const double *x, double *product);

/* Overwrites b with the factors' solution. */
void twi_kkt_solve(twi_kkt *kkt, double *b);

/* Overwrites b with the solution of the system without regularisation, refined until the relative
 * residual is `tolerance` or stops falling. Returns that residual. With neither constraints nor a
 * border the factors are stable as they are, and it only solves and returns 0. */
double twi_kkt_solve_refined(twi_kkt *kkt, double *b, double tolerance);

/* The same for a definite system too, in at most so many steps of TWI_GCR_STEPS. The factors may be
 * those of an earlier system. */
double twi_kkt_iterate(twi_kkt *kkt, double *b, double tolerance, int steps);

#endif
