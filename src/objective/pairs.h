/* Complementary pairs: a slack s > 0 and its multiplier u > 0, with s u driven to a target t. */
#ifndef TWI_PAIRS_H
#define TWI_PAIRS_H

#include "base/arena.h"

typedef struct {
    int count;
    double *slack, *dual;
    double *slack_step, *dual_step;
    double *target;
} twi_pairs;

/* Step lengths for the slacks and for the multipliers. */
typedef struct {
    double primal, dual;
} twi_lengths;

void twi_pairs_place(twi_pairs *pairs, size_t capacity, twi_arena *arena);

/* A view of `count` pairs. */
static inline twi_pairs twi_pairs_slice(const twi_pairs *pairs, size_t first, int count)
{
    return (twi_pairs){.count = count,
                       .slack = pairs->slack + first,
                       .dual = pairs->dual + first,
                       .slack_step = pairs->slack_step + first,
                       .dual_step = pairs->dual_step + first,
                       .target = pairs->target + first};
}

/* t = barrier - correction ds du, with the steps as they stand: Mehrotra's corrector. */
void twi_pairs_aim(twi_pairs *pairs, double barrier, double correction);

/* After that, for a predictor: where a slack and its multiplier both fall, Newton's steps only
 * halve them. Moves the targets by this fraction of what would take one of the two to 0. */
void twi_pairs_extrapolate(twi_pairs *pairs, double fraction);

/* Gondzio's corrector: moves the targets so that the products after this step, which may pass the
 * boundary, come within a factor `spread` of `barrier`. */
void twi_pairs_recentre(twi_pairs *pairs, twi_lengths step, double barrier, double spread);

/* Finds du from u ds + s du = t - s u. Returns the lengths, which may be above 1 or infinite, at
 * which the first slack and the first multiplier reach 0. */
twi_lengths twi_pairs_complete(twi_pairs *pairs);

/* The sum of s u after a step. */
double twi_pairs_product_after(const twi_pairs *pairs, twi_lengths step);

void twi_pairs_advance(twi_pairs *pairs, twi_lengths step);

/* Moves each multiplier to within a factor `spread` of barrier / s. */
void twi_pairs_confine(twi_pairs *pairs, double barrier, double spread);

#endif
