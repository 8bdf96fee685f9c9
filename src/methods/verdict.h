/* The one test of optimality, which every method passes before it says TW_OK.
 *
 * Both measures are relative: the gradient of the Lagrangian to the size of what cancels in it, and
 * the duality gap to the objective. Where those are small, they are relative to a unit that is at
 * most 1 on the caller's scale, and less if the problem has been small throughout. What rounding
 * of x and of the rows explains is not counted. */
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
    double optimality;
    double infeasibility;      /* the violation beyond rounding, on the caller's scale or ours */
    bool needs_no_multipliers; /* phi is at its least possible value, so feasible is optimal */

    /* In the solver's units. */
    double *gradient; /* [n] J'y + z */
    double objective, gap;
    double objective_size; /* what the gap is relative to */
    double noise;          /* the rounding error of the objective, when last measured */
    double largest_objective, largest_gradient;
    double first_size;    /* of the objective or its gradient, at the start and after one step */
    double *sizes, *work; /* [n], [max(n, n_rows)] */
} twi_verdict;

void twi_verdict_place(twi_verdict *verdict, const twi_rows *rows, twi_arena *arena);

/* A warm start keeps the units of the solve before. */
void twi_verdict_reset(twi_verdict *verdict, double tolerance, bool keep_units);

/* The objective has been multiplied by this factor. */
void twi_verdict_rescale(twi_verdict *verdict, double factor);

/* Measures a point into model->verdict. `step`[n] is the last Newton step, or NULL: the gradient
 * along a step of that size counts as part of the gap. */
void twi_judge(struct twi_model *model, twi_point at, twi_multipliers multipliers,
               const double *step);

static inline bool twi_verdict_is_solved(const twi_verdict *verdict)
{
    return verdict->optimality <= verdict->tolerance &&
           verdict->infeasibility <= verdict->tolerance;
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

static inline double twi_objective_scale(const twi_gate *gate)
{
    return gate->rows->n_terms > 0 ? gate->row_scale[0] : 1;
}

#endif
