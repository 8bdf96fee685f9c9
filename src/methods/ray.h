/* Evidence that the objective has no lower limit: it falls along a direction that no bound and no
 * constraint blocks, and has fallen past all that counts as finite. */
#ifndef TWI_RAY_H
#define TWI_RAY_H

#include "methods/model.h"

typedef struct {
    double *direction; /* [n] */
    double *change;    /* [n_rows] J direction */
    double *sizes;     /* [n_rows] |J| |direction| */
    bool may_curve;    /* nonlinear equalities do not block it */
    double fall;       /* of the objective along it, to first order */
} twi_ray;

/* Seeks a ray among the large components of `displacement`[n]. */
bool twi_find_ray(const twi_model *model, const double *jacobian, const double *displacement,
                  twi_ray *ray);

/* Whether x[n], or as much of the objective as it accounts for, is beyond TW_INFINITY. */
bool twi_is_far_out(const twi_model *model, const double *x);

/* Whether the last step[n] ended far out, along a ray, with the objective still falling. */
bool twi_is_diverging(const twi_model *model, twi_point from, twi_point to, const double *step,
                      twi_ray *ray);

/* Whether these values[n_rows] meet the constraints, but for a small part of sizes[n_rows]. */
bool twi_is_feasible_far_out(const twi_model *model, const double *values, const double *sizes);

#endif
