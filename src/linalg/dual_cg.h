/* Solves (D + J'VJ) x = b without forming the matrix, where a sparse J would fill its factor and D
 * is positive, as a ridge makes it. Conjugate gradients solve the dual system
 *
 *     (1 / V + J D^-1 J') y = J D^-1 b,        and then x = D^-1 (b - J'y).
 *
 * A barrier drives V to 0 or to infinity. That ruins the condition of the first matrix, but not
 * that of the second, once it is scaled by its diagonal. A term of one variable counts in D. */
#ifndef TWI_DUAL_CG_H
#define TWI_DUAL_CG_H

#include "linalg/pcg.h"
#include "linalg/rows.h"

typedef struct {
    double tolerance; /* set by the user: the fraction of b that a solve may leave */
    int budget;       /* the steps that cost as much as a factorisation; 0 if those are too few */
    int left;         /* of those, for the system in hand; 0 if it has been factorised instead */

    const twi_rows *rows;
    const double *jacobian;
    double *inverse;   /* [n] 1 / D */
    double *stiffness; /* [m] V times the diagonal of J D^-1 J' */
    double *scales;    /* [m] of the equations, so that their residuals count as they do in b */
    double *solution, *row_work, *column_work;
    twi_pcg pcg;
} twi_dual_cg;

/* For a factorisation of so many flops, or 0 if the system is not of this form. */
void twi_dual_cg_place(twi_dual_cg *cg, const twi_rows *rows, double flops, twi_arena *arena);

/* Takes the system, and sets `left`. `fixed` lists the variables whose x is 0, or is NULL. */
void twi_dual_cg_begin(twi_dual_cg *cg, const double *jacobian, const double *diagonal,
                       const double *weights, const bool *fixed);

/* Overwrites b with x; or returns false, with b as it was, if the steps run out. */
bool twi_dual_cg_solve(twi_dual_cg *cg, double *b);

#endif
