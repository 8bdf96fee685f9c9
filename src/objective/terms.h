/* The terms in a primal-dual step, with their epigraph variables eliminated.
 *
 * Each side (see barrier.h) is  sigma f - z + s = 0  with a pair (s, u), and the multipliers of the
 * sides that share a z sum to 1. With v = u / s, Newton's equations make a term's multiplier
 * y = u+ - u- an affine function of the step:
 *
 *     y(dx) = estimate + weight g'dx - coupling dz.
 *
 * For l1 each term's own dz is eliminated too: weight = 4 v+ v- / (v+ + v-), with no coupling. For
 * minimax weight = v+ + v- and coupling = v+ - v-. A sum has y = 1. */
#ifndef TWI_TERMS_H
#define TWI_TERMS_H

#include "objective/barrier.h"
#include "objective/pairs.h"

typedef struct {
    tw_kind kind;
    int count;
    twi_pairs pairs;          /* the + sides, then the - sides */
    double level, level_step; /* minimax: z and dz */
} twi_terms;

/* Whether one z couples all the terms, and so borders the linear system. */
static inline bool twi_terms_share_level(const twi_terms *terms)
{
    return terms->kind == TW_MINIMAX || terms->kind == TW_MINIMAX_ABS;
}

/* Makes the slacks central, and moves the multipliers to within a factor `spread` of central. */
void twi_terms_centre(twi_terms *terms, const double *f, double mu, double spread);

/* Makes the multipliers that share a z sum to 1, which rounding undoes. */
void twi_terms_normalise(twi_terms *terms);

/* Sets the sides' multipliers from the terms'. twi_terms_centre must follow. */
void twi_terms_assume(twi_terms *terms, const double *y);

void twi_terms_multipliers(const twi_terms *terms, double *y);
void twi_terms_weights(const twi_terms *terms, double *weights);
void twi_terms_coupling(const twi_terms *terms, double *coupling);

/* The estimates for the pairs' targets. For minimax, returns by how much the sides' estimates sum
 * to more than 1. */
double twi_terms_estimates(const twi_terms *terms, const double *f, double *estimates);

/* The slacks' steps, given change = J dx and level_step. */
void twi_terms_slack_steps(twi_terms *terms, const double *f, const double *change);

/* sum v (sigma change - 1)^2 over the sides. */
double twi_terms_level_stiffness(const twi_terms *terms, const double *change);

/* sum u |sigma f - z + s| over the sides. For l1 a term's two residuals are equal in size, and its
 * multipliers sum to 1. */
double twi_terms_residual(const twi_terms *terms, const double *f);

#endif
