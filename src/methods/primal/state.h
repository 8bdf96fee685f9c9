/* The primal methods of Lukšan, Matonoha and Vlček for minimax and l1: Newton's method on a smooth
 * merit function of x alone, while its parameter mu falls. The merit is one part and the
 * globalisation another, so any pair of them makes a method.
 *
 *   stages.c        the order of requests, and what follows each answer
 *   merit.c         the barrier or the smoothing, with its derivatives
 *   newton.c        its factorisation, and the bordered solve
 *   direction.c     Newton's step, the updates, and the restarts
 *   barrier_rule.c  how mu falls
 *   line_search.c   Algorithm 1 of the minimax paper: Goldstein's search
 *   trust_region.c  Algorithm 1 of the l1 paper: the dog-leg, and the radius
 *   saddle.c        negative curvature at a stationary point
 *   methods.c       what they refuse, and their workspace */
#ifndef TWI_PRIMAL_STATE_H
#define TWI_PRIMAL_STATE_H

#include "methods/escape.h"
#include "methods/primal/merit.h"
#include "step/goldstein.h"

/* Named for what has just arrived. */
typedef enum {
    PRIMAL_FIRST_VALUES,
    PRIMAL_FIRST_JACOBIAN,
    PRIMAL_CURVATURE,
    PRIMAL_ITERATE_SEEN,
    PRIMAL_TRIAL_VALUES,
    PRIMAL_TRIAL_JACOBIAN,
    PRIMAL_FINAL_CURVATURE,
    PRIMAL_PROBE_VALUES
} primal_stage;

/* The minimax paper's restart indicator r. */
typedef enum { PRIMAL_NO_RESTART, PRIMAL_UPDATES_RESET, PRIMAL_IDENTITY } primal_restart;

typedef struct primal_state primal_state;

/* A way from Newton's step to the next iterate. With TWI_SEARCH_TRY, `step` is the one to try. */
typedef struct {
    twi_search_advice (*begin)(primal_state *primal);
    twi_search_advice (*judge)(primal_state *primal, double change); /* the merit's, or NaN */
} primal_globalisation;

extern const primal_globalisation twi_primal_goldstein, twi_primal_dogleg;

typedef struct {
    double radius;
    double steepest_curvature; /* g'Bg */
    double slope, promised;    /* g'd and Q(d) of the step */
} primal_region;

typedef struct {
    tw_barrier_update update; /* not auto */
    double factor;            /* lambda of Procedure A; rho of Procedure B, or tau of rule (21) */
    double largest_gradient;  /* Procedure A waits while the gradient is this large */
    double floor;
} primal_rule;

struct primal_state {
    twi_model *model;
    const primal_globalisation *globalisation;
    twi_merit_rule factorisation;
    primal_stage stage;
    bool warm;

    twi_point point, trial;
    twi_merit merit;
    double *newton, *step; /* [n] */
    double *estimates;     /* [m] the multipliers after Newton's step */
    double decrement;      /* -g'newton; NaN where there is no Newton step */
    double noise;          /* the merit's rounding error */
    double gain;           /* of the merit, at the trial point */
    double max_step;

    primal_rule rule;
    primal_restart restart;
    twi_goldstein search;
    primal_region region;
    twi_escape escape;
    double last_saddle; /* the objective at the last one that was left */
    bool good_step;     /* the last one, which lets mu fall */

    int iterations_shown;
    bool blocked; /* an evaluation has failed since the last real progress */

    /* Iterations in a row. */
    int curvature_failures;
    int modified_iterations;
};

/* stages.c */
void twi_primal_start(void *state, bool warm);
void twi_primal_step(void *state);

/* direction.c */
void twi_primal_find_direction(primal_state *primal);
void twi_primal_learn(primal_state *primal);   /* from the step that led from `trial` to `point` */
bool twi_primal_restart(primal_state *primal); /* false if none is left to try */

/* barrier_rule.c. Those that change mu expand the merit again. */
void twi_primal_begin_barrier(primal_state *primal);
void twi_primal_update_barrier(primal_state *primal);
bool twi_primal_is_centred(const primal_state *primal);
bool twi_primal_cut_barrier(primal_state *primal); /* false if no lower mu is of use */
double twi_primal_gap_per_mu(const twi_merit *merit);

/* saddle.c. With TWI_SEARCH_TRY, `step` is the probe to try. */
twi_search_advice twi_primal_find_escape(primal_state *primal);
twi_search_advice twi_primal_judge_probe(primal_state *primal, bool evaluated);

#endif
