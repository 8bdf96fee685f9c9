/* The merit is the papers' barrier B(x; mu) of the terms, plus that of the elastic constraints and
 * of the bounds. It depends neither on the multipliers nor on the terms' slacks.
 *
 * It counts phi from its value at the iterate, so that no constant takes its digits. */
#ifndef TWI_PD_MERIT_H
#define TWI_PD_MERIT_H

#include "methods/primal_dual/iterate.h"
#include "step/filter.h"

/* The iterate's score, and the merit's slope along the step. */
twi_filter_step twi_pd_measure_descent(pd_iterate *iterate, double mu);

/* The trial point's score, without the change in phi. First each slack there takes its row's value,
 * if that is further inside the bounds, which lowers both the violation and the merit. */
twi_score twi_pd_score_trial(pd_iterate *iterate, double mu);

/* Comes before the score. It sets the trial point's levels, and returns what the composite
 * constraints add to the rise of the merit. predicted[n_rows] are the rows' changes. */
double twi_pd_composite_rise(pd_iterate *iterate, double length, const double *predicted,
                             double mu);

#endif
