/* Steps 4 to 6 of the l1 paper's Algorithm 1. After Gill-Murray, Q has the modified Hessian. */
#include "methods/primal/state.h"
#include "step/dogleg.h"

#include <math.h>

/* (18): below the first ratio of gain to promise the radius shrinks; above the second it grows. */
static const double POOR_RATIO = 0.1, GOOD_RATIO = 0.9;
static const double LEAST_SHRINK = 0.05, MOST_SHRINK = 0.75, GROWTH = 2;

/* It gives up where the model promises this fraction of the merit's rounding error. */
static const double LEAST_PROMISE = 0.01;

static twi_search_advice propose(primal_state *primal)
{
    primal_region *region = &primal->region;
    twi_merit *merit = &primal->merit;
    int n = primal->model->n;
    if (twi_dogleg_cauchy(n, merit->gradient, region->steepest_curvature, region->radius,
                          primal->step) == TWI_DOGLEG_INSIDE)
        twi_dogleg(n, primal->newton, region->radius, primal->step);
    region->slope = twi_dot(n, merit->gradient, primal->step);
    region->promised = region->slope + 0.5 * twi_merit_curvature(merit, primal->step);
    return region->promised < 0 && isfinite(region->promised) ? TWI_SEARCH_TRY : TWI_SEARCH_FAIL;
}

static twi_search_advice begin(primal_state *primal)
{
    primal_region *region = &primal->region;
    region->steepest_curvature = twi_merit_curvature(&primal->merit, primal->merit.gradient);
    region->radius = twi_min(region->radius, primal->max_step);
    return propose(primal);
}

/* The factor comes from the parabola through the merit's slope and its two values. */
static double shrunk_radius(const primal_region *region, double length, double change)
{
    double fraction = 0.5 * region->slope / (region->slope - change);
    return twi_min(length, region->radius) * twi_clamp(fraction, LEAST_SHRINK, MOST_SHRINK);
}

static twi_search_advice judge(primal_state *primal, double change)
{
    primal_region *region = &primal->region;
    double length = twi_norm_2(primal->model->n, primal->step);
    double ratio = (change - primal->noise) / (region->promised - primal->noise);
    primal->good_step = ratio >= POOR_RATIO;
    if (!primal->good_step)
        region->radius = shrunk_radius(region, length, change);
    else if (ratio > GOOD_RATIO)
        region->radius *= GROWTH;
    if (ratio > 0)
        return TWI_SEARCH_ACCEPT;
    if (-region->promised > LEAST_PROMISE * primal->noise && propose(primal) == TWI_SEARCH_TRY)
        return TWI_SEARCH_TRY;
    region->radius = HUGE_VAL; /* for whatever model comes next */
    return TWI_SEARCH_FAIL;
}

const primal_globalisation twi_primal_dogleg = {begin, judge};
