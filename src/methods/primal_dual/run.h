/* A run solves one fixed subproblem. It never restarts itself, and never changes its bounds, its
 * scales or its goal. It ends with a reason, and the supervisor decides what follows. */
#ifndef TWI_PD_RUN_H
#define TWI_PD_RUN_H

#include "methods/primal_dual/iteration.h"
#include "methods/primal_dual/saddle.h"
#include "methods/primal_dual/start.h"

typedef enum {
    PD_RUNNING,
    PD_OPTIMAL,              /* the incumbent holds a solution */
    PD_SADDLE,               /* the trial point is lower than a stationary point */
    PD_RESTORED,             /* restoration has reached its target */
    PD_STATIONARY_VIOLATION, /* restoration has reached a local minimum above that */
    PD_INCONSISTENT,         /* steps cannot meet the constraints, or not at this penalty */
    PD_FAILED,               /* no step is acceptable, or none makes progress */
    PD_UNBOUNDED,            /* the objective falls along a ray, or is feasible far out */
    PD_BADLY_SCALED,         /* the scales no longer fit */
    PD_MISCLASSIFIED,        /* the rows are not of the forms that the subproblem says */
    PD_UNDEFINED,            /* the start or an iterate cannot be evaluated */
    PD_LIMIT,                /* the subproblem's last iteration is reached */
    PD_DIVERGING,            /* the objective falls without limit, off the constraints */
    PD_REASONS
} pd_reason;

/* Named for what has just arrived. */
typedef enum {
    PD_FIRST_VALUES,
    PD_FIRST_JACOBIAN,
    PD_NEW_JACOBIAN, /* or new values, at the same iterate */
    PD_CURVATURE,
    PD_ITERATE_SEEN,
    PD_RAY_VALUES,
    PD_FAR_VALUES,
    PD_TRIAL_VALUES,
    PD_TRIAL_JACOBIAN,
    PD_FINAL_CURVATURE,
    PD_CONFIRMING_JACOBIAN,
    PD_PRODUCT_JACOBIAN,
    PD_PROBE_VALUES
} pd_stage;

typedef struct {
    twi_model *model;
    pd_iterate *iterate; /* the iteration's */
    pd_iteration iteration;
    pd_start start;
    pd_stage stage;
    pd_reason reason;

    int shown;              /* the last iteration that the caller has seen */
    int short_steps;        /* that the run has taken */
    bool has_stepped;       /* since the test of progress was last told */
    bool has_been_feasible; /* at some iterate, to the acceptable level */
    bool is_flat; /* the terms' Jacobian is zero at the first iterate, and it is that one */
    double first_violation; /* |c - s|_1 */
    double violation, mu;   /* that, and the barrier parameter, before the last step */
    double least;           /* in restoration, Farkas's bound on it */
    double removable;       /* in restoration, the fraction of it that Farkas's bound leaves open */
    double promised;        /* the objective is to be below this along a ray */
    double refuted;         /* the optimality at the last confirmation that failed, or 0 */
    pd_saddle saddle;

    /* Where every row is linear, a trial point's values follow from the step. */
    bool may_update;
    double updated_gap; /* the gap when they were last the caller's, or 0 if they are now */
} pd_run;

void twi_pd_run_place(pd_run *run, twi_model *model, const pd_subproblem *problem,
                      twi_arena *arena);

/* Begins near origin[n], in the caller's units: cold or warm, as the subproblem says, and in scales
 * that are chosen on the way. */
void twi_pd_run_from(pd_run *run, const double *origin);

/* Begins at the last run's w, with new multipliers for a new goal. */
void twi_pd_run_in_place(pd_run *run, double mu);

/* Begins at the last run's iterate, with all that it had. */
void twi_pd_run_resume(pd_run *run);

/* Runs the next stage, which makes a request or else sets the reason. */
void twi_pd_run_step(pd_run *run);

#endif
