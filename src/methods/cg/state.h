/* The interior-point methods of Lukšan and Vlček for nonlinear programming, whose Newton equations
 * are solved by conjugate gradients. They work on the barrier problem
 *
 *     minimise f(x) - mu sum log s   subject to   h = c(x) - t = 0,
 *
 * where the slacks s are the distances of w = (x, t) from its bounds, and u are their multipliers.
 * For a row with one bound this is the paper's c + s = 0. A range is one row with two slacks, and
 * a variable's bound is a constraint that always holds and is always eliminated. */
#ifndef TWI_CG_STATE_H
#define TWI_CG_STATE_H

#include "linalg/preconditioner.h"
#include "methods/ending.h"
#include "objective/box.h"
#include "step/goldstein.h"
#include "step/steihaug.h"

/* A step that the slacks cut to less than this length has jammed. */
static const double CG_JAMMED = 0.1;

/* Named for what has just arrived. */
typedef enum {
    CG_FIRST_VALUES,
    CG_FIRST_JACOBIAN,
    CG_ITERATE_SEEN,
    CG_CURVATURE,
    CG_TRIAL_VALUES,
    CG_TRIAL_JACOBIAN,
    CG_FINAL_CURVATURE
} cg_stage;

/* What the first point is for. A warm start tests it before it moves inside the bounds. */
typedef enum { CG_COLD, CG_WARM_TEST, CG_WARM, CG_RESUMED } cg_start;

typedef struct {
    double radius;    /* Delta; 0 until the first step */
    double norm;      /* of the step in z */
    double predicted; /* Q(1) - Q(0) */
    int trials;
} cg_region;

typedef struct {
    twi_model *model;
    cg_stage stage;
    cg_start start;
    bool trust_region;

    twi_point point, trial;    /* their x is w */
    double *multipliers;       /* [n_rows] 1 for a term, and y for a constraint */
    double *bound_multipliers; /* [n + p] of w's bounds */
    twi_box box;
    double *trial_slacks;
    double barrier;         /* mu */
    double inner_tolerance; /* of the barrier problem, for barrier_update=when_centred */

    twi_system system;
    twi_preconditioner preconditioner;
    twi_pcg pcg;
    double *estimates; /* [n + p] mu / s, signed as a multiplier of w's bounds */
    double *right;     /* [n + p] the right-hand side, scaled */
    double *residuals; /* [p] h, scaled, and 0 where it is inactive */
    double *solution;  /* [n + p] scaled */

    /* The direction; the multipliers' du are in the box. */
    double *step;            /* [n + p] dw */
    double *multiplier_step; /* [p] dy */
    double *limits;          /* [n + p] the longest step length of each entry of w */
    double dual_limit;       /* the same for u, unless each has its own */
    double primal_limit;     /* the length at which a variable's slack ends the step, or 1 */
    double *taken;           /* [n + p] trial less point */
    double length;           /* alpha */

    double damping;                /* added to G's diagonal, where CG has met negative curvature */
    double regularisation;         /* E, where the least is too little */
    double least_penalty, penalty; /* sigma */
    twi_goldstein search;
    cg_region region;

    double stationary_objective; /* at the last point that was left as a saddle */
    int curvature_failures;
} cg_state;

/* stages.c */

void twi_cg_start(void *state, bool warm);
void twi_cg_step(void *state);

/* start.c */

/* Sets the first x. */
void twi_cg_begin(cg_state *cg, bool warm);

/* Sets the rest of the first iterate. False if x has moved, and is to be evaluated again. */
bool twi_cg_finish_start(cg_state *cg);

/* Begins again from x + step, with the multipliers as they are. */
void twi_cg_begin_nearby(cg_state *cg);

/* barrier.c */

double twi_cg_least_barrier(const cg_state *cg);
void twi_cg_update_barrier(cg_state *cg);

/* newton.c */

static inline double twi_cg_residual(const cg_state *cg, twi_point at, int i)
{
    return at.values[cg->model->m + i] - at.x[cg->model->n + i];
}

/* Splits the constraints, factorises the preconditioner, and forms the right-hand side. */
bool twi_cg_prepare(cg_state *cg, bool restarted);

/* z[n + p] = the shortest scaled step that meets the linearised active constraints. */
void twi_cg_vertical_newton(cg_state *cg, double *z);

/* Minimises the quadratic from `solution`, along the constraints and inside the ball. */
twi_steihaug_end twi_cg_horizontal_step(cg_state *cg, double radius);

/* Solves the Newton equations with the second class of preconditioner. */
void twi_cg_solve_second_class(cg_state *cg);

/* Turns `solution` into the direction. False if that is not finite. */
bool twi_cg_recover_direction(cg_state *cg);

/* saddle.c */

/* At a stationary point: whether the Lagrangian curves down along the constraints. If so, `step` is
 * a direction in which it does. */
bool twi_cg_find_escape(cg_state *cg);

/* move.c */

/* The largest entry of step[n], relative to its variable's size. */
double twi_cg_relative_size(const cg_state *cg, const double *step);

/* Sets the strategy's limits. Returns the longest step length that they and max_step allow. */
double twi_cg_restrict(cg_state *cg, tw_step_strategy strategy);

/* Sets `trial`, its slacks and `taken` for a step length. */
void twi_cg_move(cg_state *cg, double length);

/* Sets the trial t to c(x) where that leaves a row well inside its bounds: in all such rows, or
 * in those that the iterate meets. */
void twi_cg_meet_rows(cg_state *cg, bool all);

/* Brings `multipliers` and `bound_multipliers` in line with u. */
void twi_cg_gather_multipliers(cg_state *cg);

/* Makes the trial point the iterate. */
void twi_cg_accept(cg_state *cg);

/* merit.c */

/* P at the trial point, less P(0). */
double twi_cg_merit_change(cg_state *cg);

/* The derivatives of P along a step, with h linearised. */
typedef struct {
    double lagrangian;                      /* the slope of all but the penalty term */
    double violation_slope, violation_bend; /* of |h|^2 / 2 */
} cg_slopes;

cg_slopes twi_cg_slopes(cg_state *cg, const double *step);

/* Raises sigma, if need be, until a change of the Lagrangian and a fall of |h|^2 / 2 make P fall.
 * Returns the change of P. */
double twi_cg_weigh(cg_state *cg, double lagrangian, double violation);

double twi_cg_merit_noise(const cg_state *cg);

/* line_search.c and trust_region.c. Each `begin` and `judge` that says TRY has set `trial`. */

twi_search_advice twi_cg_line_search_begin(cg_state *cg);
twi_search_advice twi_cg_line_search_judge(cg_state *cg, bool evaluated);
twi_search_advice twi_cg_trust_region_begin(cg_state *cg);
twi_search_advice twi_cg_trust_region_judge(cg_state *cg, bool evaluated);

/* By how much constraint i is widened, so that the feasible set has an interior: a tenth of the
 * least violation that the verdict allows it at its bounds. */
static inline double twi_cg_relaxation(const twi_model *model, int i)
{
    int k = twi_bound_index(&model->rows, model->m + i);
    double scale = model->gate.row_scale[model->m + i];
    double size = scale * twi_min(fabs(model->gate.lower[k]), fabs(model->gate.upper[k]));
    return 0.1 * model->options.tolerance * twi_min(twi_max(size, TWI_LEAST_SIZE), scale);
}

#endif
