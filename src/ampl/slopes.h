/* A file has no place for the multipliers of an objective's terms, so a warm start guesses them. */
#ifndef AMPL_SLOPES_H
#define AMPL_SLOPES_H

#include <thalweg/thalweg.h>

/* A subgradient slopes[m] of the pieces at values[m], for pieces from ampl_state_terms. At or very
 * near a kink it is the middle of all those there are. */
void ampl_find_slopes(const tw_problem *problem, const double *values, double *slopes);

#endif
