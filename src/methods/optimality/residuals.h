/* The one test of optimality, which every method passes before it says TW_OK. It is a pure function
 * of a point, its multipliers and the scaling. docs/statuses.md has its formulas. */
#ifndef TWI_RESIDUALS_H
#define TWI_RESIDUALS_H

#include "derivatives/scaling.h"
#include "linalg/curvature.h"

/* A computed quantity is trusted to this fraction of the sizes that it is made of. */
static const double TWI_ROUNDING = 4 * DBL_EPSILON;

/* A size that vanishes at the solution counts as this fraction of its unit. */
static const double TWI_LEAST_SIZE = 1e-3;

/* In the solver's order and units. */
typedef struct {
    const double *rows;   /* [n_rows] y */
    const double *bounds; /* [n] z, or NULL if there are no bounds */
} twi_multipliers;

/* What is known of a point. */
typedef struct {
    twi_point at;
    twi_multipliers multipliers;
    const twi_curvature *curvature;  /* G at this point, exact or by differences; or NULL */
    const double *difference_errors; /* [n] what rounding leaves in J'y by differences; or NULL */
    bool is_confirming;              /* those are by longer steps, whose truncation is larger */
} twi_evidence;

typedef struct {
    double tolerance;
    double optimality, infeasibility; /* the relative errors, less what rounding explains */
    double residual;                  /* their sum before that, to compare two solutions by */
    bool needs_no_multipliers;        /* phi has its least possible value, so feasible is optimal */
    bool is_zero;                     /* phi is on its way to 0, and so has no digits to gain */

    /* In the solver's units. */
    double objective, gap;
    double objective_size; /* S, which the gap is relative to */
    double noise;          /* a bound on the gap's rounding error */
    double slope;          /* sigma, the most that one variable moves the objective */
    double *gradient;      /* [n] r = J'y + z */
    double *piece_gaps;    /* [p] of each constraint's pieces, if any constraint has one */

    /* Scratch. */
    double *term_sizes, *constraint_sizes; /* [n] |J|'|y| over the terms, and over the rest */
    double *work;                          /* [max(n, n_rows)] */
} twi_verdict;

void twi_verdict_place(twi_verdict *verdict, const twi_gate *gate, double tolerance,
                       twi_arena *arena);

/* Fills the verdict, of which it reads only the tolerance. */
void twi_measure_residuals(const twi_scaling *scaling, const twi_evidence *evidence,
                           twi_verdict *verdict);

static inline double twi_verdict_error(const twi_verdict *verdict)
{
    return twi_max(verdict->optimality, verdict->infeasibility);
}

/* What still counts as solved when no more progress is possible. */
static inline double twi_acceptable_level(double tolerance)
{
    return twi_max(tolerance, twi_min(100 * tolerance, 1e-6));
}

static inline bool twi_verdict_is_solved(const twi_verdict *verdict)
{
    return twi_verdict_error(verdict) <= verdict->tolerance;
}

static inline bool twi_verdict_is_acceptable(const twi_verdict *verdict)
{
    return twi_verdict_error(verdict) <= twi_acceptable_level(verdict->tolerance);
}

/* Whether the violation is within the acceptable level. */
static inline bool twi_verdict_is_feasible(const twi_verdict *verdict)
{
    return verdict->infeasibility <= twi_acceptable_level(verdict->tolerance);
}

/* An objective is clearly lower than another if it is so by this many margins. */
static const double TWI_CLEARLY = 30;

/* Objectives that are closer than this count as equal. */
static inline double twi_verdict_margin(const twi_verdict *verdict)
{
    return twi_acceptable_level(verdict->tolerance) * verdict->objective_size + verdict->noise;
}

#endif
