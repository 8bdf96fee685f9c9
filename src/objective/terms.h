/* The objective in a primal-dual step, with its epigraph variables eliminated. Newton's equations
 * make the terms' multipliers an affine function of the step:
 *
 *     y(dx) = estimate + V J dx - coupling dz,
 *
 * where V is a diagonal of weights, plus the rank ones in the objective's sums; and z is the outer
 * level, if there is one. piece.h says more of each function. */
#ifndef TWI_TERMS_H
#define TWI_TERMS_H

#include "objective/objective.h"

/* Gives the pieces the first n_pairs of these pairs. */
void twi_terms_use_pairs(twi_objective *terms, const twi_pairs *pairs);

/* `change` may be NULL. slacks[n_pairs]. */
twi_barrier twi_terms_barrier(twi_objective *terms, const double *f, const double *change,
                              double mu, double *slacks);

void twi_terms_centre(twi_objective *terms, const double *f, const double *y, double mu,
                      double spread);
void twi_terms_multipliers(const twi_objective *terms, double *y);

/* The diagonal of V. It brings the sums up to date too. */
void twi_terms_weights(const twi_objective *terms, double *weights);

/* The outer level's coupling. Returns its pivot. */
double twi_terms_coupling(const twi_objective *terms, double *coupling);

void twi_terms_estimates(const twi_objective *terms, const double *f, double *estimates);

/* The slacks' steps, given q = J dx and the outer level's step. */
void twi_terms_recover(twi_objective *terms, const double *f, const double *q);

double twi_terms_residual(const twi_objective *terms, const double *f);

/* Each of these follows its namesake in pairs.h, for what the pieces hold besides pairs. */
void twi_terms_aim(twi_objective *terms, double correction);
twi_lengths twi_terms_shorten(const twi_objective *terms, twi_lengths ends);
double twi_terms_product_after(const twi_objective *terms, twi_lengths step);
void twi_terms_advance(twi_objective *terms, twi_lengths step);

/* Follows twi_terms_advance, with the terms at the new point. */
void twi_terms_follow(twi_objective *terms, const double *f);

/* For an objective that is not convex: q = (V - its true Hessian) q. */
void twi_terms_overstated(const twi_objective *terms, double *q);

#endif
