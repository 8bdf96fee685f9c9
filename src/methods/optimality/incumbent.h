/* The one record of what a solve can return. No restart clears it.
 *
 * Points are ranked by their violation, and those whose violation is acceptable by their objective.
 * The best of all that were evaluated is kept for a solve that fails. An iterate that has been
 * judged a solution, or a point of least violation, is kept with its multipliers. */
#ifndef TWI_INCUMBENT_H
#define TWI_INCUMBENT_H

#include "methods/optimality/residuals.h"

/* In the caller's order and units. */
typedef struct {
    bool exists;
    double *x, *values;
    double objective, violation;
    double rank; /* the violation in the rows' units, or the acceptable level if that is more */
} twi_best_point;

typedef struct {
    twi_gate *gate;
    double acceptable;
    twi_best_point best;

    tw_result ending; /* its status is TW_RUNNING if there is none */
    double residual;  /* its verdict's */
    bool is_solved;   /* it met the tolerance, and not only the acceptable level */
    double *x, *values, *multipliers, *bound_multipliers; /* its arrays */
} twi_incumbent;

void twi_incumbent_place(twi_incumbent *incumbent, twi_gate *gate, double tolerance,
                         twi_arena *arena);

/* Takes the point whose values the gate has just received, if it is the best so far. */
void twi_incumbent_offer(twi_incumbent *incumbent);

/* For when the rows' scales have changed. */
void twi_incumbent_rank_again(twi_incumbent *incumbent);

static inline void twi_incumbent_forget_best(twi_incumbent *incumbent)
{
    incumbent->best.exists = false;
}

static inline bool twi_incumbent_is_feasible(const twi_incumbent *incumbent)
{
    return incumbent->best.rank <= incumbent->acceptable;
}

/* Keeps `result` as an ending with this status, TW_OK or TW_INFEASIBLE, if it is the best so far.
 * Returns whether it was. */
bool twi_incumbent_keep(twi_incumbent *incumbent, const tw_result *result,
                        const twi_verdict *verdict, tw_status status);

static inline bool twi_incumbent_has(const twi_incumbent *incumbent, tw_status status)
{
    return incumbent->ending.status == status;
}

/* Drops any solution. A point of least violation stays. */
static inline void twi_incumbent_withdraw(twi_incumbent *incumbent)
{
    if (incumbent->ending.status == TW_OK)
        incumbent->ending.status = TW_RUNNING;
}

#endif
