#include "objective/barrier.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <math.h>

/* The search for z ends when the multipliers sum to 1 within this. It then takes one more Newton
 * step, which squares the error, and B's error is the square of that. */
static const double SUM_TOLERANCE = 1e-4;
enum { MAX_NEWTON_STEPS = 60 };

/* z = mu + sqrt(mu^2 + f^2). The smaller slack is 2 mu z over the larger, free of cancellation.
 * Returns their sum, which is that of z - |f|. */
TWI_VECTORISED static double l1_slacks(int count, double mu, const double *f, double *slacks)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < count; i++) {
        double z = mu + sqrt(mu * mu + f[i] * f[i]);
        double larger = z + fabs(f[i]);
        double smaller = 2 * mu * z / larger;
        slacks[i] = f[i] > 0 ? smaller : larger;
        slacks[count + i] = f[i] > 0 ? larger : smaller;
        sum += smaller;
    }
    return sum;
}

/* A Newton step on 1 / sum u - 1, for u = mu / (offset + gap). That function is concave and nearly
 * straight, so from the left the steps rise to its root. `sum` gets sum u. */
TWI_VECTORISED static double newton_step(int count, double mu, double offset, const double *gaps,
                                         double *sum)
{
    double first = 0;
    double second = 0;
    TWI_SIMD(reduction(+ : first, second))
    for (int k = 0; k < count; k++) {
        double u = mu / (offset + gaps[k]);
        first += u;
        second += u * u;
    }
    *sum = first;
    return mu * first * (first - 1) / second;
}

/* Solves sum u = 1 for z - F, which lies between mu and count mu. */
static double find_offset(int count, double mu, double guess, const double *gaps)
{
    double offset = twi_clamp(guess, mu, count * mu);
    double sum = 0;
    for (int k = 0; k < MAX_NEWTON_STEPS && !(fabs(sum - 1) <= SUM_TOLERANCE); k++)
        offset = twi_clamp(offset + newton_step(count, mu, offset, gaps, &sum), mu, count * mu);
    return offset;
}

TWI_VECTORISED static double minimax_slacks(twi_barrier *barrier, const double *f, double *slacks)
{
    int count = barrier->count;
    int sides = twi_sides(barrier->kind) * count;
    double top = sides == count ? twi_largest(count, f) : twi_norm_inf(count, f);
    TWI_SIMD()
    for (int i = 0; i < count; i++)
        slacks[i] = top - f[i];
    TWI_SIMD()
    for (int i = 0; i < sides - count; i++)
        slacks[count + i] = top + f[i];
    double offset = barrier->offset = find_offset(sides, barrier->mu, barrier->offset, slacks);
    for (int k = 0; k < sides; k++)
        slacks[k] += offset;
    return offset;
}

double twi_barrier_excess(twi_barrier *barrier, const double *f, double *slacks)
{
    if (barrier->kind == TW_NLP)
        return 0;
    double above = barrier->kind == TW_L1 ? l1_slacks(barrier->count, barrier->mu, f, slacks)
                                          : minimax_slacks(barrier, f, slacks);
    return above - barrier->mu * twi_log_sum(twi_sides(barrier->kind) * barrier->count, slacks);
}

double twi_barrier_slope(const twi_barrier *barrier, const double *slacks, const double *change)
{
    int count = barrier->count;
    if (barrier->kind == TW_NLP)
        return twi_sum(count, change);
    double slope = twi_sum_of_ratios(count, change, slacks);
    if (twi_sides(barrier->kind) == 2)
        slope -= twi_sum_of_ratios(count, change, slacks + count);
    return barrier->mu * slope;
}
