#include "objective/pairs.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <math.h>

void twi_pairs_place(twi_pairs *pairs, size_t capacity, twi_arena *arena)
{
    pairs->slack = twi_take_doubles(arena, capacity);
    pairs->dual = twi_take_doubles(arena, capacity);
    pairs->slack_step = twi_take_doubles(arena, capacity);
    pairs->dual_step = twi_take_doubles(arena, capacity);
    pairs->target = twi_take_doubles(arena, capacity);
}

TWI_VECTORISED_EXTERN(twi_pairs_aim)
void twi_pairs_aim(twi_pairs *pairs, double barrier, double correction)
{
    const twi_pairs p = *pairs;
    if (correction == 0) {
        twi_fill(p.count, barrier, p.target);
        return;
    }
    TWI_SIMD()
    for (int k = 0; k < p.count; k++)
        p.target[k] = barrier - correction * p.slack_step[k] * p.dual_step[k];
}

/* With a and b the parts by which the predictor shrinks the two, a + b = 1. If curvature ties them,
 * 1 / max(a, b) times that step takes one to 0, and Mehrotra's term over max(a, b)^2 gives it. */
TWI_VECTORISED_EXTERN(twi_pairs_extrapolate)
void twi_pairs_extrapolate(twi_pairs *pairs, double fraction)
{
    const twi_pairs p = *pairs;
    TWI_SIMD()
    for (int k = 0; k < p.count; k++) {
        double a = twi_clamp(-p.slack_step[k] / p.slack[k], 0, 1);
        double most = twi_max(a, 1 - a);
        p.target[k] -= fraction * p.slack_step[k] * p.dual_step[k] * (1 / (most * most) - 1);
    }
}

TWI_VECTORISED_EXTERN(twi_pairs_recentre)
void twi_pairs_recentre(twi_pairs *pairs, twi_lengths step, double barrier, double spread)
{
    const twi_pairs p = *pairs;
    double low = barrier / spread;
    double high = barrier * spread;
    TWI_SIMD()
    for (int k = 0; k < p.count; k++) {
        double product =
            (p.slack[k] + step.primal * p.slack_step[k]) * (p.dual[k] + step.dual * p.dual_step[k]);
        p.target[k] += twi_max(twi_clamp(product, low, high) - product, -high);
    }
}

TWI_VECTORISED_EXTERN(twi_pairs_complete)
twi_lengths twi_pairs_complete(twi_pairs *pairs)
{
    const twi_pairs p = *pairs;
    double slack_loss = 0;
    double dual_loss = 0;
    TWI_SIMD(reduction(max : slack_loss, dual_loss))
    for (int k = 0; k < p.count; k++) {
        double inverse = 1 / (p.slack[k] * p.dual[k]);
        double slack_gain = p.slack_step[k] * p.dual[k] * inverse; /* ds / s */
        double dual_gain = p.target[k] * inverse - 1 - slack_gain; /* du / u */
        p.dual_step[k] = dual_gain * p.dual[k];
        slack_loss = twi_max(-slack_gain, slack_loss);
        dual_loss = twi_max(-dual_gain, dual_loss);
    }
    return (twi_lengths){slack_loss > 0 ? 1 / slack_loss : HUGE_VAL,
                         dual_loss > 0 ? 1 / dual_loss : HUGE_VAL};
}

TWI_VECTORISED_EXTERN(twi_pairs_product_after)
double twi_pairs_product_after(const twi_pairs *pairs, twi_lengths step)
{
    const twi_pairs p = *pairs;
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int k = 0; k < p.count; k++)
        sum +=
            (p.slack[k] + step.primal * p.slack_step[k]) * (p.dual[k] + step.dual * p.dual_step[k]);
    return sum;
}

void twi_pairs_advance(twi_pairs *pairs, twi_lengths step)
{
    twi_axpy(pairs->count, step.primal, pairs->slack_step, pairs->slack);
    twi_axpy(pairs->count, step.dual, pairs->dual_step, pairs->dual);
}

TWI_VECTORISED_EXTERN(twi_pairs_confine)
void twi_pairs_confine(twi_pairs *pairs, double barrier, double spread)
{
    const twi_pairs p = *pairs;
    double inverse_spread = 1 / spread;
    TWI_SIMD()
    for (int k = 0; k < p.count; k++) {
        double central = barrier / p.slack[k];
        p.dual[k] = twi_clamp(p.dual[k], central * inverse_spread, central * spread);
    }
}
