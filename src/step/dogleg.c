#include "step/dogleg.h"

#include "base/vector.h"

#include <math.h>

/* Where the two steps coincide, rounding must not decide that Newton's is the shorter. */
static const double COINCIDENT = 1e-8;

twi_dogleg_case twi_dogleg_cauchy(int n, const double *gradient, double curvature, double radius,
                                  double *step)
{
    double norm = twi_norm_2(n, gradient);
    twi_zero(n, step);
    if (norm == 0)
        return TWI_DOGLEG_INSIDE;
    double to_minimum = norm / curvature * norm;
    bool inside = curvature > 0 && to_minimum * norm < radius;
    twi_axpy(n, inside ? -to_minimum : -radius / norm, gradient, step);
    return inside ? TWI_DOGLEG_INSIDE : curvature > 0 ? TWI_DOGLEG_CUT_CAUCHY : TWI_DOGLEG_CONCAVE;
}

/* Moves c to the boundary along p = sign (theta newton - c), given that c'p >= 0. */
static void go_to_boundary(int n, const double *newton, double theta, double sign, double radius,
                           double *c)
{
    double pp = 0;
    double cp = 0;
    for (int j = 0; j < n; j++) {
        double p = sign * (theta * newton[j] - c[j]);
        pp += p * p;
        cp += c[j] * p;
    }
    double room = twi_max(radius * radius - twi_dot(n, c, c), 0);
    double alpha = pp > 0 && room > 0 ? room / (cp + sqrt(cp * cp + pp * room)) : 0;
    for (int j = 0; j < n; j++)
        c[j] += alpha * sign * (theta * newton[j] - c[j]);
}

twi_dogleg_case twi_dogleg(int n, const double *newton, double radius, double *step)
{
    double cc = twi_dot(n, step, step);
    double cn = twi_dot(n, step, newton);
    if (cn < (1 - COINCIDENT) * cc) {
        go_to_boundary(n, newton, 1, -1, radius, step);
        return TWI_DOGLEG_AWAY;
    }
    double norm = twi_norm_2(n, newton);
    if (norm <= radius) {
        twi_copy(n, newton, step);
        return TWI_DOGLEG_NEWTON;
    }
    /* The least theta that is allowed and reaches the boundary leans most to Newton's direction. */
    go_to_boundary(n, newton, twi_min(twi_max(cc / cn, radius / norm), 1), 1, radius, step);
    return TWI_DOGLEG_TOWARDS;
}
