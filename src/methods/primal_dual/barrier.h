/* The only writer of the barrier parameter mu, and the steps that follow the central path. */
#ifndef TWI_PD_BARRIER_H
#define TWI_PD_BARRIER_H

#include "methods/primal_dual/newton.h"

/* A step below this length is short. */
static const double TWI_PD_SHORT_STEP = 0.3;

/* Multipliers that are kept for a new mu stay within this factor of central ones. */
static const double TWI_PD_SPREAD = 30;

typedef struct {
    pd_system *system;
    double mu;
    double before;     /* mu when the iteration began */
    double error;      /* that the last predictor was to remove */
    twi_motion motion; /* that it showed */
} pd_barrier;

void twi_pd_barrier_start(pd_barrier *barrier, double mu);

/* The mu for a cold start at the iterate: of the size of the objective, for each pair. */
double twi_pd_cold_barrier(pd_iterate *iterate);

/* Predicts, chooses mu and corrects, with the factors in hand. mu does not fall if `holds`. Returns
 * the step's lengths to the boundary. */
twi_lengths twi_pd_follow_path(pd_barrier *barrier, bool holds);

/* Newton's step for the merit function, without Mehrotra's correction. */
twi_lengths twi_pd_plain_step(pd_barrier *barrier);

/* Raises mu to this, if it is lower, and centres the terms for it. */
void twi_pd_recentre(pd_barrier *barrier, double mu);

/* Before a step: recentres the terms if mu has proved too small for them. */
void twi_pd_barrier_review(pd_barrier *barrier);

#endif
