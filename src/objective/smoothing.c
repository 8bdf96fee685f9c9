#include "objective/smoothing.h"

/* Below this exponent a side counts for nothing. Taking it as 0 keeps products from underflow. */
static const double LEAST_EXPONENT = -100;

double twi_smoothing_excess(const twi_piece *piece, double mu, const double *f, double *multipliers)
{
    int count = piece->count;
    int sides = piece->loss->sides * count;
    double top = sides == count ? twi_largest(count, f) : twi_norm_inf(count, f);
    for (int k = 0; k < sides; k++) {
        double exponent = ((k < count ? f[k] : -f[k - count]) - top) / mu;
        multipliers[k] = exponent > LEAST_EXPONENT ? exp(exponent) : 0;
    }
    double sum = twi_sum(sides, multipliers);
    twi_scale(sides, 1 / sum, multipliers);
    return mu * log(sum);
}
