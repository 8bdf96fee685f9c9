#include "step/steihaug.h"

#include "base/vector.h"

#include <float.h>
#include <math.h>

/* The length at which the direction leaves the ball. */
static double reach(const twi_pcg *pcg, double radius)
{
    if (isinf(radius))
        return radius;
    double pp = twi_dot(pcg->size, pcg->direction, pcg->direction);
    double zp = twi_dot(pcg->size, pcg->solution, pcg->direction);
    double room = radius * radius - twi_dot(pcg->size, pcg->solution, pcg->solution);
    return room > 0 ? room / (zp + sqrt(zp * zp + pp * room)) : 0;
}

/* The residual itself is projected, and not a copy, so that no large part outside the null space
 * stays in it to drown the rest (Gould, Hribar and Nocedal's residual update). */
static double project_residual(twi_pcg *pcg, twi_operator quadratic)
{
    quadratic.precondition(quadratic.context, pcg->residual);
    return twi_norm_2(pcg->size, pcg->residual);
}

twi_steihaug_end twi_steihaug(twi_pcg *pcg, twi_operator quadratic, twi_steihaug_limits limits)
{
    double rounding = 16 * DBL_EPSILON * twi_norm_2(pcg->size, pcg->residual);
    double norm = project_residual(pcg, quadratic);
    double target = twi_max(limits.tolerance * norm, rounding);
    while (norm > target && pcg->iterations < limits.max_iterations) {
        twi_pcg_aim(pcg, quadratic, pcg->residual);
        bool convex = pcg->curvature > 0;
        double boundary = reach(pcg, limits.radius);
        double length = convex ? twi_min(pcg->gamma / pcg->curvature, boundary) : boundary;
        if (!isfinite(length))
            return TWI_STEIHAUG_CONCAVE;
        twi_pcg_advance(pcg, length);
        norm = project_residual(pcg, quadratic);
        if (length == boundary)
            return convex ? TWI_STEIHAUG_BOUNDARY : TWI_STEIHAUG_CONCAVE;
    }
    return TWI_STEIHAUG_INSIDE;
}
