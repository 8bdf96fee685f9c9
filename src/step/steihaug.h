/* Steihaug and Toint's conjugate gradients, projected: an approximate minimiser of
 * Q(z) = z'Hz / 2 - b'z in a ball, over the points that differ from the first by a null space. */
#ifndef TWI_STEIHAUG_H
#define TWI_STEIHAUG_H

#include "linalg/pcg.h"

typedef struct {
    double radius;    /* may be infinite */
    double tolerance; /* on the projected gradient, relative to the first */
    int max_iterations;
} twi_steihaug_limits;

typedef enum {
    TWI_STEIHAUG_INSIDE,   /* the tolerance is met, or the iterations have run out */
    TWI_STEIHAUG_BOUNDARY, /* the next minimum is outside the ball */
    TWI_STEIHAUG_CONCAVE /* Q has no minimum along pcg->direction; in a finite ball, z follows it */
} twi_steihaug_end;

/* Continues from twi_pcg_begin, at a point inside the ball. The operator multiplies by H, and its
 * preconditioner is the orthogonal projection. It leaves minus the projected gradient in
 * pcg->residual. */
twi_steihaug_end twi_steihaug(twi_pcg *pcg, twi_operator quadratic, twi_steihaug_limits limits);

#endif
