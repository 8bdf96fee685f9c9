/* Lukšan and Vlček's two classes of indefinite preconditioner, for the system of pcg_system.h.
 *
 *     first class    [ I    A'       ]        second class    [ H    A' ]
 *                    [ A   -(M + E)  ]                        [ A   -N  ],   N = M + E + delta I
 *
 * The first factorises A A' + M + E, of order p, and the second H + A' N^-1 A, of order n.
 *
 * With the first class every iterate of PCG meets the constraints' equations. So it is conjugate
 * gradients for a quadratic in z = (dx, sqrt(M + E) dy), with Hessian diag(H, I), projected on the
 * null space of B = [A, -sqrt(M + E)]. It is run in that form, where rounding cannot build up
 * outside the null space, and where the trust region is a ball. */
#ifndef TWI_PRECONDITIONER_H
#define TWI_PRECONDITIONER_H

#include "linalg/pcg.h"
#include "linalg/pcg_system.h"
#include "linalg/preconditioner_gram.h"

typedef struct {
    twi_system *system;
    bool second_class;
    twi_gram gram;
    double *row_work; /* [p] */

    /* Of the first class. */
    double *multipliers; /* [p] each projection adds the y of the B'y that it removes */
    double *solved;      /* [p] */
    double *work;        /* [n] */
    twi_pcg refinement;  /* solves with B B' where the factors are not exact */
} twi_preconditioner;

/* Takes the class, the factorisation and the ordering from the options. Returns TW_OK,
 * TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_preconditioner_analyse(twi_preconditioner *c, const twi_rows *rows,
                                     const twi_curvature *curvature, const tw_options *options,
                                     twi_scratch *scratch);
void twi_preconditioner_place(twi_preconditioner *c, twi_system *system, twi_arena *arena);

/* Factorises for a system that has been scaled. What a complete factorisation adds to its matrix
 * is added to the system too: to E in the first class, and to H in the second. Returns false if an
 * entry is not finite. */
bool twi_preconditioner_factor(twi_preconditioner *c);

/* First class: y[p] = B z;  z[n + p] += factor B'y;  and z += the shortest step that adds y to B z.
 */
void twi_constraints_multiply(const twi_system *system, const double *z, double *y);
void twi_constraints_add_transposed(const twi_system *system, double factor, const double *y,
                                    double *z);
void twi_constraints_add_shortest(twi_preconditioner *c, const double *y, double *z);

/* For the first class, diag(H, I) and the projection. For the second, the system and C^-1. */
twi_operator twi_preconditioned(twi_preconditioner *c);

#endif
