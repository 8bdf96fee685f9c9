/* All that the primal-dual method keeps between requests. parts.h is the map of its files. */
#ifndef TWI_PRIMAL_DUAL_STATE_H
#define TWI_PRIMAL_DUAL_STATE_H

#include "linalg/kkt.h"
#include "methods/escape.h"
#include "methods/primal_dual/tuning.h"
#include "methods/ray.h"
#include "objective/box.h"
#include "objective/terms.h"
#include "step/filter.h"

/* Named for what has just arrived. */
typedef enum {
    PD_FIRST_VALUES,
    PD_FIRST_JACOBIAN,
    PD_ITERATE_SEEN,
    PD_LEAP_VALUES,
    PD_WITNESS_VALUES,
    PD_CURVATURE,
    PD_TRIAL_VALUES,
    PD_TRIAL_JACOBIAN,
    PD_CONFIRMING_VALUES,
    PD_FINAL_CURVATURE,
    PD_PROBE_VALUES
} pd_stage;

/* What the iteration minimises. */
typedef enum {
    PD_FILTERING, /* phi, with a filter on |c - s|_1; without constraints, a plain search */
    PD_RESTORING, /* |c - s|_1 alone */
    PD_ELASTIC    /* phi + penalty |c - s|_1, whose multipliers cannot exceed the penalty */
} pd_mode;

/* What the first values and Jacobian are for. */
typedef enum {
    PD_COLD,
    PD_CENTRED, /* a program's x and slacks are set, and its multipliers are not */
    PD_GIVEN,   /* the caller's warm start, which is judged where it stands */
    PD_WARM,    /* the multipliers and the barrier parameter are known */
    PD_RESUME   /* a better Jacobian at the same iterate */
} pd_start;

/* What the terms, or the constraints, have shown themselves to be: see program.c. */
typedef enum { PD_UNKNOWN, PD_NONLINEAR, PD_LINEAR, PD_QUADRATIC } pd_nature;

typedef struct {
    enum { PD_NO_UNITS, PD_VARIABLE_UNITS, PD_ALL_UNITS } known;
    bool equilibrated;      /* they are a program's */
    bool inherited;         /* they are the last solve's, and have not been checked yet */
    bool magnified;         /* they were found to dwarf the point */
    double objective;       /* at their last review */
    double least_row_scale; /* 0, until a scale has hidden a violation */
    float *sizes;           /* [n] of the variables that x0 puts inside their bounds, and else 0 */
    int changed_at;         /* the iteration */
    int changes;            /* how often they were found stale */
} pd_units;

/* How good G is, where updates learn it. */
typedef struct {
    bool renew;   /* it is next to be replaced by differences */
    bool renewed; /* at this iterate it is as good as it can be made */
    bool trusted; /* and it is exact, or by differences */
    int last_renewal;
    int failures; /* of the caller's Hessian, in a row */
} pd_curvature;

typedef struct {
    twi_pivot_rule rule;
    bool is_unstable; /* a solve has shown that of these factors */
    enum { PD_SLIGHT, PD_FIRM, PD_FIRM_IN_VAIN } firmness; /* of their regularisation */
    int pivoting_left; /* iterations until the fixed order is tried again */
    int next_check;    /* the iteration from which a wrong inertia is checked by pivoting */
    bool modified;     /* G was flipped, scaled or shifted */
    bool projects;     /* twi_pd_factor_projection has succeeded */
    double share;      /* theta, by which a fit's modified G is scaled */
    double shift;      /* on the diagonal, for the inertia */
    double last_shift; /* the last one that was not 0, scaled as theta has been since */
    double damping;    /* on the diagonal, to shorten the step */
    /* The outer level: the column a of dz, K^-1 a, and the pivot of dz. */
    double *level_column, *level_solve;
    double level_pivot;
} pd_matrix;

typedef struct {
    double highest;         /* the barrier parameter rises no higher */
    double before;          /* the barrier parameter, when the iteration began */
    double last_optimality; /* of the iterate before this one */
    int rises;
    double products; /* s'u, over all pairs */
    double error;    /* that the last predictor was to remove */
    twi_outlook outlook;
} pd_path;

/* In the variables' units. */
typedef struct {
    double radius;     /* bounds the first trial of a search */
    double drift_size; /* at first that of x, and at least 1 */
    bool was_cut;      /* some step has been, so the radius means something */
    bool is_binding;   /* this step was damped to fit it */
} pd_region;

typedef struct {
    twi_filter_step step;
    bool safe;                     /* the step is Newton's from central slacks, and so descends */
    twi_lengths reach;             /* the longest that keep the pairs well inside */
    double size;                   /* of the step in x, in the variables' units */
    double first, planned, length; /* lengths: the first tried; the one now meant; the one tried */
    int corrections;               /* second-order ones, at this length */
    bool corrected;                /* the step holds one */
    double last_miss;              /* by how much the last trial failed */
    int jammed;                    /* steps in a row that the boundary has cut to nearly nothing */
    double gains;                  /* of the merit, since they last added up to something */
    int creeping;                  /* the steps since then */
    twi_score trial;
    double rise;    /* of phi, from the point to the trial point */
    double *slacks; /* [pairs] at the trial point; until there is one, scratch */
} pd_search;

/* The constraints as l1 terms, penalty (c - s). While filtering there are none. */
typedef struct {
    twi_objective terms;
    twi_piece piece;
    double penalty;
    double violation;      /* |c - s|_1 when the mode or the penalty was last set */
    double last_violation; /* and at the last iterate since */
    double *values;        /* [p] */
    double *estimates;     /* [p] of their multipliers */
    double *change;        /* [p] along the step */
    double *softness;      /* [p] 1 / V */
} pd_elastic;

typedef struct {
    double barrier, radius; /* of the filtering mode, which it returns to */
    twi_filter filter;
    double error;   /* the part of the violation that may yet be removed */
    int acceptable; /* iterates whose violation was */
    bool is_final;  /* it lasts until the constraints are met */
    bool is_proven; /* linear constraints have been shown to be inconsistent */
} pd_restoration;

typedef struct {
    twi_escape escape;
    double last_value; /* the objective or violation at the last saddle that was left */
    bool of_violation;
    bool flat_start; /* the Jacobian is zero at this start */
    bool left_flat;  /* and was at that saddle */
} pd_saddle;

typedef struct {
    bool is_allowed;
    double travel; /* how far a row may have moved since the caller evaluated it; or 0 */
    double gap;    /* when the caller did */
    double *x0;    /* [n] in the caller's units */
} pd_reckoning;

/* Far out, rounding hides any violation. So "unbounded" needs a feasible point nearer in. */
typedef enum { PD_UNSEEN, PD_SOUGHT, PD_SEEN } pd_feasibility;

/* A constrained solve that goes or ends badly is tried again in the elastic mode. */
typedef struct {
    int count;           /* of attempts before this one */
    int first_iteration; /* of this one */
    int setbacks;        /* iterations that went badly */
    int stagnant;        /* and those since the violation last fell, that should have lowered it */
    double violation;    /* to which it fell */
    pd_feasibility feasibility;
    bool sought, conceded; /* each is done once */
    bool diverged;         /* restoration is to find a feasible point near one that is far out */
    double *x0;            /* [n] */
} pd_attempts;

typedef struct {
    twi_model *model;
    twi_tuning tuning;
    pd_stage stage;
    pd_mode mode;
    pd_start start;
    pd_units units;
    pd_nature term_nature, constraint_nature;
    int freedoms;     /* the variables that are not fixed, less the equalities */
    bool is_singular; /* as many equalities are dependent, or may be */

    twi_point point, trial;    /* their x is w, of n + p */
    double *multipliers;       /* [n_rows] y */
    double *bound_multipliers; /* [n + p] z */
    twi_pairs pairs;           /* the box's, then the terms', then the elastic ones */
    twi_box box;
    twi_objective *terms; /* the model's, or in restoration `no_terms` */
    twi_objective no_terms;
    pd_elastic elastic;
    double mu; /* the barrier parameter */
    bool has_fixed_variables;
    double *concessions; /* [p] by how much a row may miss its bounds, in the caller's units */

    double *step;            /* [n + p] dw */
    double *multiplier_step; /* [p] dy */
    double *change;          /* [n_rows] J dx */
    double *slack_softness;  /* [p] ds / dy */

    /* Scratch, which holds nothing from one file's function to another's. */
    double *work, *more_work; /* [n + p] */
    double *row_work;         /* [n_rows] */

    /* Where in the arena its last arrays begin: all but the matrix, the points and the multipliers.
     * They hold nothing from one solve to the next. */
    size_t spare;

    twi_kkt kkt;
    pd_curvature curvature;
    pd_matrix matrix;
    pd_path path;
    pd_region region;
    pd_search search;
    twi_filter filter;
    pd_restoration restoration;
    pd_saddle saddle;
    pd_attempts attempts;
    pd_reckoning reckoning;
} pd_state;

static inline bool twi_pd_is_restoring(const pd_state *pd)
{
    return pd->mode == PD_RESTORING;
}

/* Whether the objective has a barrier of its own. */
static inline bool twi_pd_has_kinks(const pd_state *pd)
{
    return pd->model->objective.n_pairs > 0;
}

/* Whether the violation is a measure of its own, beside the merit. */
static inline bool twi_pd_filters(const pd_state *pd)
{
    return pd->mode == PD_FILTERING && pd->model->p > 0;
}

/* Whether it is being solved as a linear or convex quadratic program. */
static inline bool twi_pd_is_program(const pd_state *pd)
{
    return pd->constraint_nature == PD_LINEAR && pd->term_nature >= PD_LINEAR &&
           pd->mode != PD_ELASTIC && pd->start != PD_WARM;
}

/* Whether nonlinear equalities alone settle the step, so that it is Newton's for them. */
static inline bool twi_pd_is_square(const pd_state *pd)
{
    return twi_pd_filters(pd) && pd->freedoms == 0 && !pd->is_singular &&
           pd->constraint_nature != PD_LINEAR;
}

/* Whether steps go mainly to meet the constraints. Damping cannot shorten those: it only inflates
 * the multipliers. */
static inline bool twi_pd_is_far_from_feasible(const pd_state *pd)
{
    return twi_pd_filters(pd) && pd->search.step.from.violation > pd->filter.small_violation;
}

static inline bool twi_pd_was_cut(const pd_state *pd)
{
    return pd->search.planned < pd->search.first;
}

static inline double twi_pd_largest_multiplier(const pd_state *pd)
{
    return twi_norm_inf(pd->model->p, pd->multipliers + pd->model->m);
}

#endif
