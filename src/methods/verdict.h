/* The one test of optimality, which every method passes before it says TW_OK.
 *
 * It is a backward error: each residual of the caller's problem is measured against the sizes of
 * what cancels in it, at this point, less what rounding explains. Where those sizes vanish, a unit
 * takes their place. That is 1 on the caller's scale, or less if the terms have been flatter
 * throughout this solve. docs/statuses.md has the formulas. */
#ifndef TWI_VERDICT_H
#define TWI_VERDICT_H

#include "derivatives/gate.h"

struct twi_model;

/* In the solver's order and units. */
typedef struct {
    const double *rows;   /* [n_rows] */
    const double *bounds; /* [n], or NULL if there are none */
} twi_multipliers;

typedef struct {
    double tolerance;
    double unit_share; /* 1, or less where the gap is to be relative to a small objective too */
    double optimality;
    double infeasibility;      /* the violation beyond rounding, on the caller's scale or ours */
    bool needs_no_multipliers; /* phi is at its least possible value, so feasible is optimal */

    /* In the solver's units. */
    double *gradient; /* [n] r = J'y + z */
    double objective, gap;
    double objective_size; /* S, which the gap is relative to */
    double noise;          /* the gap's rounding error */
    double largest_row;    /* the largest |J||x| of a constraint */
    double side_rounding;  /* the most that huge right-hand sides excuse; as a rule 0 */
    double largest_slope;  /* the most that one variable has moved the terms, to first order */
    double largest_bend;   /* and to second */

    double *term_sizes, *constraint_sizes; /* [n] |J|'|y| over the terms, and over the rest */
    double *curvature;                     /* [n] |G_jj| */
    double *work;                          /* [max(n, n_rows)] */
} twi_verdict;

void twi_verdict_place(twi_verdict *verdict, const twi_rows *rows, twi_arena *arena);
void twi_verdict_reset(twi_verdict *verdict, double tolerance);

/* Measures a point into model->verdict. `step`[n] is the last Newton step, or NULL: the gradient
 * along a step of that size counts as part of the gap. */
void twi_judge(struct twi_model *model, twi_point at, twi_multipliers multipliers,
               const double *step);

static inline double twi_verdict_error(const twi_verdict *verdict)
{
    return verdict->optimality > verdict->infeasibility ? verdict->optimality
                                                        : verdict->infeasibility;
}

static inline bool twi_verdict_is_solved(const twi_verdict *verdict)
{
    return twi_verdict_error(verdict) <= verdict->tolerance;
}

/* What still counts as solved when no more progress is possible: a hundred times the tolerance, but
 * no more than 1e-6. */
double twi_acceptable_level(double tolerance);
bool twi_verdict_is_acceptable(const twi_verdict *verdict);

/* Objectives closer than this count as equal. */
double twi_verdict_margin(const twi_verdict *verdict);

/* The barrier parameter at which so many complementary pairs leave well under this gap. */
double twi_barrier_for_gap(double gap, int pairs);

/* By how much a method may widen constraint i, so that the feasible set has an interior. */
double twi_relaxation(const struct twi_model *model, int i);

#endif
