#ifndef TWI_SOLVER_H
#define TWI_SOLVER_H

#include "methods/checker.h"
#include "methods/method.h"

struct tw_solver {
    twi_model model;
    tw_kind kind; /* as the method's check saw it */
    const twi_method *method;
    void *state;      /* the method's */
    void *allocation; /* what tw_destroy frees, or NULL */
    bool is_nested;   /* it is neither screened nor checked */
    twi_checker checker;
    bool checking; /* the checker runs, in place of the method */
    double start_time;
    bool fresh;       /* the first request has not been handed out yet */
    bool has_history; /* the last solve left scales and curvature that a warm start can use */
};

/* Copies bounds that have been checked. */
void twi_store_bounds(twi_model *model, const tw_problem *problem);

/* Leaves the result with a status and no point. */
void twi_clear_result(twi_model *model, tw_status status);

#endif
