#include "step/filter.h"

#include "base/vector.h"

#include <math.h>

/* Wächter and Biegler's constants: gamma_theta, gamma_phi, eta_phi, s_theta, s_phi, gamma_alpha. */
static const double VIOLATION_MARGIN = 1e-5, MERIT_MARGIN = 1e-8, ARMIJO = 1e-8;
static const double VIOLATION_POWER = 1.1, SLOPE_POWER = 2.3, LENGTH_MARGIN = 0.05;

/* theta_min and theta_max, relative to the first violation. */
static const double SMALL_FRACTION = 1e-4, LARGEST_FRACTION = 1e4;

/* No fall in the violation is worth a rise in the merit of more than this many times what its slope
 * and price foretell; far from feasibility, plus its size. */
static const double LARGEST_RISE = 100;

void twi_filter_start(twi_filter *filter, double first_violation)
{
    filter->count = 0;
    filter->small_violation = SMALL_FRACTION * twi_max(first_violation, 1);
    filter->largest_violation = LARGEST_FRACTION * twi_max(first_violation, 1);
}

void twi_filter_clear(twi_filter *filter)
{
    filter->count = 0;
}

void twi_filter_allow(twi_filter *filter, double violation)
{
    filter->largest_violation = twi_max(violation, filter->largest_violation);
}

void twi_filter_shift(twi_filter *filter, double rise)
{
    for (int k = 0; k < filter->count; k++)
        filter->corners[k].merit -= rise;
}

static twi_score corner_of(twi_score score)
{
    return (twi_score){(1 - VIOLATION_MARGIN) * score.violation,
                       score.merit - MERIT_MARGIN * score.violation};
}

/* A full filter gives up its corner of most violation. */
static void make_room(twi_filter *filter)
{
    int worst = 0;
    for (int k = 1; k < filter->count; k++)
        if (filter->corners[k].violation > filter->corners[worst].violation)
            worst = k;
    filter->corners[worst] = filter->corners[--filter->count];
}

void twi_filter_bar(twi_filter *filter, twi_score score)
{
    twi_score corner = corner_of(score);
    int kept = 0;
    for (int k = 0; k < filter->count; k++)
        if (filter->corners[k].violation < corner.violation ||
            filter->corners[k].merit < corner.merit)
            filter->corners[kept++] = filter->corners[k];
    filter->count = kept;
    if (filter->count == TWI_FILTER_CAPACITY)
        make_room(filter);
    filter->corners[filter->count++] = corner;
}

bool twi_filter_admits(const twi_filter *filter, twi_score score)
{
    for (int k = 0; k < filter->count; k++)
        if (score.violation > filter->corners[k].violation &&
            score.merit > filter->corners[k].merit)
            return false;
    return score.violation <= filter->largest_violation && isfinite(score.merit);
}

/* The length above which the promised descent outweighs the violation. */
static double switching_length(const twi_filter *filter, const twi_filter_step *step)
{
    if (step->from.violation == 0)
        return 0;
    if (step->slope >= 0 || step->from.violation > filter->small_violation)
        return HUGE_VAL;
    return pow(step->from.violation, VIOLATION_POWER) / pow(-step->slope, SLOPE_POWER);
}

bool twi_filter_accepts(const twi_filter *filter, const twi_filter_step *step, double length,
                        twi_score trial)
{
    trial.merit -= step->noise.merit;
    trial.violation -= step->noise.violation;
    if (!twi_filter_admits(filter, trial))
        return false;
    if (length > switching_length(filter, step))
        return trial.merit <= step->from.merit - ARMIJO * length * fabs(step->slope);
    double expected =
        length * (fabs(step->slope) + step->price) + (step->from.violation > filter->small_violation
                                                          ? fabs(step->from.merit) + step->size + 1
                                                          : 0);
    if (trial.merit > step->from.merit + LARGEST_RISE * expected)
        return false;
    twi_score corner = corner_of(step->from);
    return trial.violation <= corner.violation || trial.merit <= corner.merit;
}

void twi_filter_take(twi_filter *filter, const twi_filter_step *step, double length)
{
    if (length <= switching_length(filter, step))
        twi_filter_bar(filter, step->from);
}

double twi_filter_least_length(const twi_filter *filter, const twi_filter_step *step)
{
    double length = twi_min(VIOLATION_MARGIN, switching_length(filter, step));
    if (step->slope < 0)
        length = twi_min(length, MERIT_MARGIN * step->from.violation / -step->slope);
    return LENGTH_MARGIN * length;
}
