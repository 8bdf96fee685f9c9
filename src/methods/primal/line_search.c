/* Steps 5 and 6 of the minimax paper's Algorithm 1. A failure here makes the stages restart. */
#include "methods/primal/state.h"

/* (23): the least cosine between the step and the steepest descent. */
static const double LEAST_COSINE = 1e-8;

/* The search gives up where the slope promises this fraction of the merit's rounding error. */
static const double LEAST_PROMISE = 0.01;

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
                     .shortest = LEAST_PROMISE * primal->noise / primal->decrement,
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
