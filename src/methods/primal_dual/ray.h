/* The ray test. An unbounded problem's x may stop growing far out, where the matrix is singular to
 * working precision. But the large components of x, or of its step, then form a ray, and the rows
 * are evaluated once, much further along it from the best point. */
#ifndef TWI_PD_RAY_H
#define TWI_PD_RAY_H

#include "methods/optimality/certificates.h"
#include "methods/primal_dual/system.h"

/* From this size, x may be on its way to infinity. */
static const double TWI_PD_FAR = 1e8;

/* The iterate, with scratch for the certificates. */
twi_certificate twi_pd_certificate(const pd_iterate *iterate);

/* If there is a ray, puts the point that tests it in the trial point, and returns the level that
 * the objective is to be below there. Otherwise it returns -HUGE_VAL. */
double twi_pd_find_ray(pd_system *system);

/* With the trial point's values. If the test is passed, the trial point is moved to a nearer point
 * on the ray, which rounding leaves feasible, to show the caller where it leads. */
bool twi_pd_passes_ray_test(pd_iterate *iterate, double promised);

#endif
