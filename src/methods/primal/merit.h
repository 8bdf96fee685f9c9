/* The smooth function of x alone that a primal method minimises: the barrier B(x; mu), or the
 * smoothing S(x; mu). Either gives each side of a term a multiplier u and a stiffness v, which is
 * u^2 / mu for B and u / mu for S. In their terms the two have the same derivatives:
 *
 *     gradient  g = J'y,                  y = u+ - u-,
 *     Hessian   G + J'VJ - a a' / alpha,  a = J'(v+ - v-),  alpha = sum v.
 *
 * V is as in objective/terms.h. The last part comes from the level z that minimax terms share; l1
 * has none.
 */
#ifndef TWI_PRIMAL_MERIT_H
#define TWI_PRIMAL_MERIT_H

#include "derivatives/gate.h"
#include "linalg/kkt.h"
#include "objective/terms.h"

typedef struct {
    twi_objective *terms; /* of one piece, with one group */
    double mu;
    bool smoothing;

    /* At the point of the last twi_merit_expand. */
    double value;
    double excess;       /* of the value over phi, which does not lose its digits to a huge term */
    twi_pairs sides;     /* u and s, with v = u / s */
    double *multipliers; /* [m] y */
    double *gradient;    /* [n] */

    /* As of the last twi_merit_assemble or twi_merit_factor. */
    twi_kkt kkt;         /* H = G + J'VJ, and on its diagonal what was added to make it definite */
    double *coupling;    /* [m] v+ - v- */
    double *column;      /* [n] a */
    double level_added;  /* to alpha, likewise */
    double *level_solve; /* [n] H^-1 a */
    double level_pivot;  /* alpha - a'H^-1 a */
    bool modified;       /* the Hessian is not positive definite as it stands */
    double last_shift;
    int factorizations;

    double *change, *product, *central; /* [m], [n], [sides] work */
} twi_merit;

static inline bool twi_merit_has_level(const twi_merit *merit)
{
    return merit->terms->outer_index >= 0;
}

/* After twi_kkt_analyse of its kkt. */
void twi_merit_place(twi_merit *merit, const twi_gate *gate, const twi_curvature *curvature,
                     twi_arena *arena);

/* The merit's change from the point of the expansion to the terms f[m], a step d away. It leaves
 * J d in `change`, and the expansion as it is. */
double twi_merit_change(twi_merit *merit, twi_point from, const double *d, const double *f);

/* max |J d| over the terms, at the point of the expansion. */
double twi_merit_fastest_term(twi_merit *merit, const double *d);

/* The value, the multipliers and the gradient. */
void twi_merit_expand(twi_merit *merit, twi_point at);

/* Sets up the Hessian, with or without G, and with `shift` times the identity added. */
void twi_merit_assemble(twi_merit *merit, bool with_curvature, double shift);

/* d' Hessian d */
double twi_merit_curvature(twi_merit *merit, const double *d);

/* The multipliers y[m] that the quadratic model has after the step d, moved into their domain. */
void twi_merit_estimate(twi_merit *merit, const double *d, double *y);

/* d'H d - 2 dz a'd + alpha dz^2, summed so that nothing cancels. */
double twi_merit_bordered_form(twi_merit *merit, const double *d, double dz);

/* newton.c */

typedef enum {
    TWI_MERIT_GILL_MURRAY,  /* made positive definite, pivot by pivot */
    TWI_MERIT_SHIFTED,      /* made so by a multiple of the identity, near the least that does */
    TWI_MERIT_BUNCH_PARLETT /* as it is, unless it is singular */
} twi_merit_rule;

/* Factorises the Hessian, once after each twi_merit_assemble. False if that fails. */
bool twi_merit_factor(twi_merit *merit, twi_merit_rule rule);

/* Overwrites b[n] with Hessian^-1 b. */
void twi_merit_solve(twi_merit *merit, double *b);

#endif
