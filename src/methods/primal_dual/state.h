/* The primal-dual method, for every kind of problem.
 *
 * Its unknowns are w = (x, s), with one slack s for each constraint, c(x) - s = 0, and all bounds
 * on w. The terms and the bounds make complementary pairs. An iteration factorises once, takes
 * Mehrotra's predictor and corrector, and searches along the step with a filter on the violation
 * |c - s|_1 and the barrier merit. Without constraints that is a plain search on the merit.
 *
 * Restoration is the same iteration on another problem: the l1 norm of c - s takes the terms'
 * place.
 *
 *   stages.c       the order of requests, and what follows each answer
 *   start.c        the first slacks, multipliers and barrier parameter
 *   factor.c       the matrix, and its modification until the step is a minimiser
 *   newton.c       one step for given targets
 *   path.c         the predictor, the barrier parameter and the corrector
 *   search.c       the line search and its second-order corrections
 *   restoration.c  entering and leaving restoration
 *   saddle.c       negative curvature at a stationary point */
#ifndef TWI_PRIMAL_DUAL_STATE_H
#define TWI_PRIMAL_DUAL_STATE_H

#include "linalg/kkt.h"
#include "methods/model.h"
#include "objective/box.h"
#include "objective/terms.h"
#include "step/filter.h"

/* Named for what has just arrived. */
typedef enum {
    PD_FIRST_VALUES,
    PD_FIRST_JACOBIAN,
    PD_ITERATE_SEEN,
    PD_CURVATURE,
    PD_TRIAL_VALUES,
    PD_TRIAL_JACOBIAN,
    PD_FINAL_CURVATURE,
    PD_PROBE_VALUES
} pd_stage;

typedef enum {
    PD_COLD,
    PD_WARM_TEST, /* the given point is judged where it stands */
    PD_WARM,      /* the multipliers and the barrier parameter are given */
    PD_RESUME     /* only the values and the Jacobian are asked for again */
} pd_start;

typedef struct {
    twi_pivot_rule rule;
    double shift;      /* on the diagonal, for the inertia */
    double last_shift; /* the last one that was not 0 */
    double damping;    /* on the diagonal, to shorten the step */
    bool modified;     /* G had to be shifted or convexified */
    double last_flip;
    int next_doubt;
    int pivoting_left; /* iterations until the fixed order is tried again */
    /* Minimax: the step for dz = 1, and the pivot of dz. */
    double *level_column, *level_solve;
    double level_pivot;
} pd_matrix;

typedef struct {
    twi_filter_step step;
    bool safe;         /* the step is Newton's from central slacks, and so descends */
    twi_lengths reach; /* the longest that keep the pairs well inside */
    double size;       /* of the step in x, in the variables' units */
    double first_length, length;
    double planned;   /* the length that a correction is for */
    int corrections;  /* second-order ones, in this search */
    bool corrected;   /* the step holds one */
    double last_miss; /* by how much the last trial failed */
    twi_score trial;
    double reference; /* a mean of the recent objectives, which a step may rise towards */
    double last_share;
    double caution;
    double radius, growth; /* the bound on length * size, and its next factor */
    double *values;        /* [n_rows] corrected values */
    double *slacks;        /* [pairs] at the trial point */
} pd_search;

typedef enum { PD_FILTERING, PD_RESTORING, PD_ELASTIC } pd_mode;

typedef struct {
    double error;
    double barrier, violation, radius; /* of the main problem, on entry */
    twi_filter filter;
    bool converged;
    int first_iteration;
} pd_restoration;

/* The constraints as l1 terms, penalty (c - s). There are none while the filter is in use. */
typedef struct {
    twi_terms terms;
    double penalty;
    double violation; /* when the penalty was last set */
    double *values;   /* [p] */
    double *work;     /* [p] their rate of change, or their estimates */
    double *softness; /* [p] 1 / V */
} pd_elastic;

typedef struct {
    int probes;
    double length;
    double gain;                           /* of the last probe */
    double last_objective, last_violation; /* at the last saddle that was left */
} pd_saddle;

typedef struct {
    twi_model *model;
    pd_stage stage;
    pd_start start;
    pd_mode mode;
    pd_elastic elastic;
    int attempt, trouble, rises, attempt_start;
    double *x0, first_barrier, newton_error;

    twi_point point, trial;    /* their x is w, of n + p */
    double *multipliers;       /* [n_rows] y */
    double *bound_multipliers; /* [n + p] z */
    twi_pairs pairs;           /* the box's, then the terms' */
    twi_box box;
    twi_terms terms;
    twi_barrier barrier;
    bool has_fixed_variables;

    double *step;            /* [n + p] dw */
    double *solution;        /* [n + p] dx and dy */
    double *change;          /* [n_rows] J dx */
    double *estimates;       /* [n_rows] */
    double *bound_estimates; /* [n + p] */
    double *slack_softness;  /* [p] ds / dy */

    twi_kkt kkt;
    pd_matrix matrix;
    pd_search search;
    twi_filter filter;
    pd_restoration restoration;
    pd_saddle saddle;

    bool renew, renewed; /* the learnt curvature is to be, or was here, replaced by differences */
    int last_renewal;
    int curvature_failures; /* in a row */
    int idle_iterations;    /* in a row, without progress */
    int acceptable_iterations;
    double best_optimality;
    bool flat_start, stepped;
    double last_products;
} pd_state;

/* start.c */
void twi_pd_begin(pd_state *pd, bool warm);
bool twi_pd_finish_start(pd_state *pd); /* false if x has moved, and must be evaluated again */
void twi_pd_restart_warm(pd_state *pd, double barrier);
void twi_pd_set_mode(pd_state *pd, pd_mode mode);
void twi_pd_centre(pd_state *pd, double spread);
void twi_pd_enter_elastic(pd_state *pd, double penalty);
void twi_pd_review_penalty(pd_state *pd);
void twi_pd_retry(pd_state *pd);

double twi_pd_merit_size(const pd_state *pd);
void twi_pd_estimate_multipliers(pd_state *pd);
void twi_pd_gather_multipliers(pd_state *pd);

/* factor.c. False if no modification gives the right inertia. */
bool twi_pd_factor(pd_state *pd);
bool twi_pd_factor_shifted(pd_state *pd, double shift);
void twi_pd_solve(pd_state *pd, double *b, bool refine);

/* newton.c: the step for the pairs' targets and these values[n_rows]. Returns where the pairs end.
 */
twi_lengths twi_pd_newton_step(pd_state *pd, const double *values, bool refine);
const double *twi_pd_elastic_values(pd_state *pd, const double *values, const double *w);

/* path.c */
double twi_pd_least_barrier(const pd_state *pd);
void twi_pd_set_barrier(pd_state *pd, double barrier);
twi_lengths twi_pd_predict_and_correct(pd_state *pd);

/* search.c */
typedef enum { PD_TRY, PD_ACCEPT, PD_GIVE_UP } pd_advice;
twi_score twi_pd_score(pd_state *pd, twi_point at, const double *box_slacks);
pd_advice twi_pd_search_begin(pd_state *pd);
pd_advice twi_pd_search_judge(pd_state *pd, bool evaluated);
void twi_pd_search_take(pd_state *pd);

/* restoration.c */
void twi_pd_enter_restoration(pd_state *pd);
void twi_pd_review_restoration(pd_state *pd);
void twi_pd_leave_restoration(pd_state *pd);
double twi_pd_restoration_error(pd_state *pd);

/* saddle.c */
bool twi_pd_find_escape(pd_state *pd);
pd_advice twi_pd_judge_probe(pd_state *pd, bool evaluated);

#endif
