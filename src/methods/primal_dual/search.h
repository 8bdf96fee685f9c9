/* The line search, which owns the filter and the radius. It tries the step, then second-order
 * corrections of it, then half of it, and so on. */
#ifndef TWI_PD_SEARCH_H
#define TWI_PD_SEARCH_H

#include "methods/primal_dual/merit.h"
#include "methods/primal_dual/newton.h"
#include "step/advice.h"

typedef struct {
    pd_system *system;
    twi_filter filter;
    double mu;       /* of the filter's merit */
    double radius;   /* bounds the first trial, in the variables' lengths */
    bool has_failed; /* some step has been cut, so the radius means something */

    twi_filter_step step;
    bool is_last_resort;           /* no other step will be tried if this one fails */
    twi_lengths reach;             /* the longest that keep the pairs well inside */
    double size;                   /* of the step in x, in the variables' lengths */
    double first, planned, length; /* lengths: the first tried; the one now meant; the one tried */
    int corrections;               /* second-order ones, at this length */
    double last_excess;            /* by how much the last trial failed */
    twi_score trial;
    double rise;           /* of phi, from the point to the trial point */
    double composite_rise; /* what the composite constraints add to that in the merit */
} pd_search;

void twi_pd_search_reset(pd_search *search);

/* Takes a new step, with its lengths to the boundary. */
void twi_pd_search_measure(pd_search *search, twi_lengths ends);

/* The damping that would bring that step within the radius, or 0 if it needs none. */
double twi_pd_search_damping(pd_search *search, double mu);

/* With TWI_SEARCH_TRY, each leaves a trial point to be evaluated. */
twi_search_advice twi_pd_search_begin(pd_search *search, double mu, bool is_last_resort);
twi_search_advice twi_pd_search_judge(pd_search *search, bool is_evaluated);

/* With the trial point's Jacobian: whether a long step has all but wiped out one of its columns. */
bool twi_pd_has_reached_plateau(const pd_search *search);

/* Once the trial point is accepted: updates the filter and the radius. */
void twi_pd_search_accept(pd_search *search);

static inline bool twi_pd_was_cut(const pd_search *search)
{
    return search->planned < search->first;
}

#endif
