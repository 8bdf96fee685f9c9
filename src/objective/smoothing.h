/* The exponential smoothing of a maximum, S(x; mu) = mu log sum exp(sigma f / mu), over the sides
 * of simplex.c. It exceeds the maximum by at most mu log(sides). */
#ifndef TWI_SMOOTHING_H
#define TWI_SMOOTHING_H

#include "objective/piece.h"

/* Returns S - phi. multipliers[sides * count] gets its derivatives by the + sides, and then by the
 * - sides; they sum to 1. */
double twi_smoothing_excess(const twi_piece *piece, double mu, const double *f,
                            double *multipliers);

#endif
