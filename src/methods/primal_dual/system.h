/* The owner of the Newton system's factors, of its regularisation, and of what modifies G. */
#ifndef TWI_PD_SYSTEM_H
#define TWI_PD_SYSTEM_H

#include "linalg/kkt.h"
#include "methods/primal_dual/iterate.h"

/* How the matrix has been made stable and its inertia right. It lasts from one step to the next. */
typedef struct {
    twi_pivot_rule rule;
    int reuses;        /* if not 0, the factors are old ones, with so many steps of refinement */
    bool is_unstable;  /* a solve has shown that of these factors */
    bool is_strong;    /* the dual regularisation is the stronger one */
    bool has_pivoted;  /* because that did not help */
    int pivoting_left; /* iterations until the fixed order is tried again */
    int next_check;    /* the iteration from which a wrong inertia is checked by pivoting */
    bool is_modified;  /* G was flipped, scaled or shifted */
    double theta;      /* by which a modified G is scaled */
    double shift;      /* on the diagonal, for the inertia */
    double last_shift; /* the last one that was not 0, scaled as theta has been since */
    double damping;    /* on the diagonal, to shorten the step */
} pd_modification;

typedef struct {
    pd_iterate *iterate;
    twi_kkt kkt;
    pd_modification modification;
    double *slack_softness; /* [p] ds / dy */

    /* The outer level: the column a of dz, K^-1 a, and the pivot of dz. */
    double *level_column, *level_solve;
    double level_pivot;
} pd_system;

tw_status twi_pd_system_analyse(pd_system *system, twi_model *model, twi_scratch *scratch);
void twi_pd_system_place(pd_system *system, twi_arena *arena);
void twi_pd_system_reset(pd_system *system);

/* How many solves take as long as a factorisation. */
double twi_pd_solves_per_factor(const pd_system *system);

/* Takes the factors of an earlier Gauss-Newton step in place of new ones, if that is likely to pay.
 * The solve may then show them to be unstable. */
bool twi_pd_reuse_factors(pd_system *system, bool is_near);

/* Each factorises, and is false if the inertia is wrong: at any modification, or at this shift. */
bool twi_pd_factor(pd_system *system, double mu);
bool twi_pd_factor_shifted(pd_system *system, double mu, double shift);

/* Factorises with a shift that is a few times the least that will do. `last` is a guess, or 0. */
bool twi_pd_find_shift(pd_system *system, double mu, double last);

/* Solves in place of b[n + p]. With an outer level, it returns that level's step, whose equation
 * has the right-hand side `excess`. */
double twi_pd_solve(pd_system *system, double *b, double excess, bool refine);

/* After a step: theta rises if the step was cut, and falls if it was good. */
void twi_pd_system_adapt(pd_system *system, bool was_cut, bool was_good);

/* Solves [I A'; A -M] in place of b[n + p], with M = 0 for the equalities and 1 for the other
 * constraints. False if that fails. */
bool twi_pd_project(pd_system *system, double *b, bool has_factors);

#endif
