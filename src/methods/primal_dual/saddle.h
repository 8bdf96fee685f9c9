/* A stationary point may be a saddle or a maximum. A search finds a direction of negative curvature
 * along the active constraints, and probes show whether the Lagrangian falls there. */
#ifndef TWI_PD_SADDLE_H
#define TWI_PD_SADDLE_H

#include "methods/escape.h"
#include "methods/primal_dual/system.h"

/* The search takes at most so many Jacobians. */
enum { TWI_PD_MOST_PRODUCTS = 3 };

/* The first two ask for the values, and for the Jacobian, at the trial point. */
typedef enum { PD_PROBE, PD_DIFFERENCE, PD_LOWER, PD_NONE_LOWER } pd_saddle_advice;

typedef struct {
    pd_system *system;
    twi_escape escape;

    int products;
    double first, left; /* r'K^-1 r, at the start and now */
    double length;      /* of the difference's step, over the direction's */
} pd_saddle;

/* Where G is known. A flat point may be a maximum of higher order, so it is probed whatever its
 * curvature. */
pd_saddle_advice twi_pd_find_escape(pd_saddle *saddle, double mu, bool is_flat);

/* Where it is not. With `has_factors`, those of the last step may serve. */
pd_saddle_advice twi_pd_begin_products(pd_saddle *saddle, double mu, bool has_factors);

/* With the Jacobian, and with the values, that were asked for. */
pd_saddle_advice twi_pd_take_product(pd_saddle *saddle);
pd_saddle_advice twi_pd_judge_probe(pd_saddle *saddle);

#endif
