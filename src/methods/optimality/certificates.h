/* Evidence that a problem is infeasible or unbounded. These are pure functions of a point, and none
 * depends on the units of a row or of a variable. */
#ifndef TWI_CERTIFICATES_H
#define TWI_CERTIFICATES_H

#include "methods/optimality/residuals.h"

/* A ray must keep this fraction of the fall along the displacement that it was taken from, and its
 * test must deliver this fraction of the ray's. */
static const double TWI_KEPT_FALL = 0.1;

/* A point, with scratch for the tests. */
typedef struct {
    const twi_scaling *scaling;
    twi_point at;
    double *direction;        /* [n] a ray, once it is found */
    double *change;           /* [n_rows] J times the direction */
    double *sizes;            /* [max(n, n_rows)] |J| times |direction| */
    const double *piece_gaps; /* the verdict's at that point, for twi_least_violation */
} twi_certificate;

/* Farkas's lower bound on the sum of the constraints' violations, from multipliers y[n_rows]. For
 * linear constraints it holds everywhere, and curvatures is NULL. For others it holds near the
 * point, and curvatures[n] is the diagonal of G. */
double twi_least_violation(const twi_certificate *certificate, const double *y,
                           const double *curvatures);

/* Seeks a ray among the large components of displacement[n]: a direction that no bound and no
 * constraint blocks. Returns the objective's rate of fall along it, or 0 if there is none. */
double twi_find_ray(const twi_certificate *certificate, const double *displacement);

/* Whether step[n] has led along a ray from the certificate's point to `to`, where x or the
 * objective is beyond TW_INFINITY and the objective is still falling. */
bool twi_is_diverging(const twi_certificate *certificate, const twi_verdict *verdict, twi_point to,
                      const double *step);

/* Whether the constraints are met at a far point, but for a small fraction of the certificate's
 * sizes[n_rows]. */
bool twi_is_feasible_far_out(const twi_certificate *certificate, twi_point at, double acceptable);

#endif
