/* What one run of the primal-dual method solves. It is constant throughout the run.
 *
 * The unknowns are w = (x, s), with a slack for each constraint, c(x) - s = 0, and all the bounds
 * on w. The bounds and the terms make complementary pairs. */
#ifndef TWI_PD_SUBPROBLEM_H
#define TWI_PD_SUBPROBLEM_H

#include "methods/model.h"

/* What the run minimises. */
typedef enum {
    PD_OBJECTIVE,  /* phi, with a filter on |c - s|_1 */
    PD_ELASTIC,    /* phi + penalty |c - s|_1, whose multipliers cannot exceed the penalty */
    PD_RESTORATION /* |c - s|_1 alone */
} pd_goal;

/* What the terms, or the constraints, are flagged as or have behaved as. */
typedef enum { PD_UNKNOWN, PD_NONLINEAR, PD_LINEAR, PD_QUADRATIC } pd_form;

typedef struct {
    pd_form terms, constraints;
} pd_forms;

typedef struct {
    pd_goal goal;
    double penalty;
    double target; /* restoration ends at this sum of the violations, or at a feasible point */
    double unbounded_below; /* after divergence, a feasible point below this objective ends it */
    pd_forms forms;
    double *relaxations; /* [p] by how much each constraint's bounds give way, as the caller sees */

    /* What earlier runs have shown. */
    bool is_warm;         /* the multipliers come from a nearby solution */
    bool is_equilibrated; /* the scales and the start are those for an LP or a convex QP */
    bool is_feasible;     /* a feasible point has been found */
    bool is_singular;     /* as many equalities as variables have proved dependent */
    bool may_rescale;     /* so stale scales are a reason to end */
    bool is_magnified;    /* the variables take the units in which they reach the residuals */
    bool is_cautious;     /* the start keeps near the caller's, for the rows failed further in */
    double last_saddle;   /* the caller's objective at the last saddle that was left, or HUGE_VAL */
    int last_iteration;   /* max_iterations, or less for a second attempt */
} pd_subproblem;

/* How a class of problems is treated. */
typedef struct {
    bool has_radius;      /* which bounds the steps */
    bool has_curvature;   /* otherwise G = 0, and is not asked for */
    bool is_gauss_newton; /* good steps make a modified G count less and less */
    bool follows_path;    /* the central path cannot mislead, so there is no search */
} pd_policy;

static inline bool twi_pd_is_linear(pd_forms forms)
{
    return forms.terms == PD_LINEAR && forms.constraints == PD_LINEAR;
}

/* A run that leaves a saddle is warm too, but has no cold start to fall back on. */
static inline bool twi_pd_is_callers_warm_start(const pd_subproblem *problem)
{
    return problem->is_warm && problem->last_saddle == HUGE_VAL;
}

/* Whether it is an LP, a convex QP or a linear fit, whose loss may yet be nonconvex. */
static inline bool twi_pd_is_convex(pd_forms forms)
{
    return forms.terms >= PD_LINEAR && forms.constraints == PD_LINEAR;
}

#endif
