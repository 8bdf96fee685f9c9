/* Steps 5 and 6 of the minimax paper's Algorithm 1. A failure here makes the stages restart. */
#include "methods/primal/state.h"

/* (23): the least cosine between the step and the steepest descent. */
static const double LEAST_COSINE = 1e-8;

/* A step gains nothing if the slope promises this fraction of the merit's rounding error. */
static const double LEAST_PROMISE = 0.01;

/* The search gives up where a step neither gains anything nor changes any term by mu. Newton's
 * model is blind to a kink that is many times mu away, so a step towards it that gains nothing
 * still brings it into the next model. */
static double shortest_length(primal_state *primal)
{
    return twi_min(LEAST_PROMISE * primal->noise / primal->decrement,
                   primal->merit.mu / twi_merit_fastest_term(&primal->merit, primal->newton));
}

static twi_search_advice propose(primal_state *primal, twi_search_advice advice)
{
    twi_copy(primal->model->n, primal->newton, primal->step);
    twi_scale(primal->model->n, primal->search.length, primal->step);
    return advice;
}

static twi_search_advice begin(primal_state *primal)
{
    int n = primal->model->n;
    double length = twi_norm_2(n, primal->newton);
    double cosine = primal->restart == PRIMAL_IDENTITY ? 0 : LEAST_COSINE;
    if (!(primal->decrement > cosine * length * twi_norm_2(n, primal->merit.gradient)))
        return TWI_SEARCH_FAIL;
    twi_line line = {.value = 0,
                     .slope = -primal->decrement,
                     .noise = primal->noise,
                     .shortest = shortest_length(primal),
                     .longest = primal->max_step / length};
    twi_goldstein_begin(&primal->search, line, 1);
    primal->good_step = true;
    return propose(primal, TWI_SEARCH_TRY);
}

static twi_search_advice judge(primal_state *primal, double change)
{
    return propose(primal, twi_goldstein_judge(&primal->search, change));
}

const primal_globalisation twi_primal_goldstein = {begin, judge};
