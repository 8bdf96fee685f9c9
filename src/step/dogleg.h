/* The dog-leg of Powell, and of Dennis and Mei: an approximate minimiser of Q(d) = g'd + d'Bd / 2
 * in the ball |d| <= radius. B may be indefinite. The steps are numbered as in Algorithm A of
 * Lukšan, Matonoha and Vlček, and come in two halves, for the first needs no factorisation. */
#ifndef TWI_DOGLEG_H
#define TWI_DOGLEG_H

typedef enum {
    TWI_DOGLEG_INSIDE = 0,     /* the Cauchy step is inside the ball: go on with twi_dogleg */
    TWI_DOGLEG_CONCAVE = 1,    /* along -g to the boundary, for Q has no minimum on that line */
    TWI_DOGLEG_CUT_CAUCHY = 2, /* along -g to the boundary, for the minimum is beyond it */
    TWI_DOGLEG_NEWTON = 3,
    TWI_DOGLEG_TOWARDS = 4, /* from the Cauchy step towards Newton's, to the boundary */
    TWI_DOGLEG_AWAY = 5     /* from the Cauchy step away from Newton's, which is a saddle */
} twi_dogleg_case;

/* Steps 1 and 2. step[n] gets the minimiser of Q along -g in the ball; `curvature` is g'Bg. */
twi_dogleg_case twi_dogleg_cauchy(int n, const double *gradient, double curvature, double radius,
                                  double *step);

/* Steps 3 to 5. step[n] holds a Cauchy step inside the ball, and gets the dog-leg's. */
twi_dogleg_case twi_dogleg(int n, const double *newton, double radius, double *step);

#endif
