/* A dense fit in an ill-conditioned basis: powers of x, times counted from 1970, a filter with a
 * gap.
 *
 * J'VJ squares the condition of J, and so loses its weakest directions. Where a pivoted QR of J
 * shows such directions, the system of kkt.h is factorised as R'R, from a QR of V^1/2 J itself. */
#ifndef TWI_BASIS_H
#define TWI_BASIS_H

#include "linalg/curvature.h"
#include "linalg/qr.h"
#include "linalg/sums.h"

/* That condition, where as many rows as variables hold x, as at a linear program's solution. */
static const double TWI_VERTEX_CONDITION = 1e5;

typedef struct {
    bool is_ill_conditioned;
    bool is_redundant; /* some columns are dependent, and none is lost */
    double tolerated;  /* the condition up to which the normal equations serve */
    /* A variable whose column is lost in the rounding of the others, although the columns are not
     * simply redundant; or -1. The best fit may then be out of reach. */
    int lost;
    bool recurs;     /* its linear rows have all obeyed recurrence.h */
    int next_review; /* the iteration before which there is none */

    bool weighted_terms;
    twi_qr qr;                   /* of order 0 unless the rows are dense */
    bool *dependent;             /* [n] the columns that add nothing to the others */
    int *order;                  /* [n] */
    double *square;              /* [n][n] */
    double *vector;              /* [n] */
    double *weights;             /* [n_rows] of the constraints in R, at their rows' places */
    double *blunted;             /* [n][n] an R that does not see the weakest directions */
    double *residual, *row_work; /* [n + p], [n_rows] */
} twi_basis;

/* The system, as kkt.h names its parts. */
typedef struct {
    const twi_rows *rows;
    const double *jacobian, *diagonal, *row_diagonal;
    const twi_curvature *curvature; /* NULL for G = 0 */
    const bool *fixed;
    const twi_sums *sums; /* of which no two overlap */
} twi_basis_system;

/* With `overlap` some term is in two sums, and there is no QR. */
void twi_basis_place(twi_basis *basis, const twi_rows *rows, bool weighted_terms, bool overlap,
                     twi_arena *arena);
void twi_basis_reset(twi_basis *basis);

/* Finds the condition of the columns, whose entries have this relative error. */
void twi_basis_reveal_rank(twi_basis *basis, const twi_basis_system *system, double accuracy);

/* False if the matrix is not positive definite along the constraints. */
bool twi_basis_factor(twi_basis *basis, const twi_basis_system *system);

/* Overwrites b[n + p] with the solution, in which the constraints give a little. */
void twi_basis_solve(const twi_basis *basis, const twi_basis_system *system, double *b);

/* dx is huge along the weakest directions, so change[n_rows] = J dx has lost digits, and the
 * multipliers that follow from it would not balance. This mends it, with solution[n + p], by a
 * small step along the other directions. `residual` is to hold the first n right-hand sides. */
void twi_basis_reconcile(const twi_basis *basis, const twi_basis_system *system, double *solution,
                         double *change);

#endif
