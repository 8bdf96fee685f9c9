/* The owner of x, the slacks and the multipliers, and of a step from them. */
#ifndef TWI_PD_ITERATE_H
#define TWI_PD_ITERATE_H

#include "methods/primal_dual/subproblem.h"
#include "objective/box.h"
#include "objective/terms.h"

/* A step that moves some variable by so many of its units is long. */
static const double TWI_PD_LONG_STEP = 10;

/* A quantity is notable beside another if it is this fraction of it. */
static const double TWI_PD_NOTABLE = 0.1;

/* The constraints as l1 terms, penalty (c - s). Under a filter there are none. */
typedef struct {
    twi_objective terms;
    twi_piece piece;
    double *values;    /* [p] */
    double *estimates; /* [p] of their multipliers */
    double *change;    /* [p] along the step */
    double *softness;  /* [p] 1 / V */
} pd_elastic;

typedef struct {
    twi_model *model;
    const pd_subproblem *problem;
    pd_policy policy;

    twi_point point, trial;    /* their x is w, of n + p */
    double *multipliers;       /* [n_rows] y */
    double *bound_multipliers; /* [n + p] z */
    twi_pairs
        pairs; /* the box's, then the terms', the composite constraints' and the elastic ones */
    twi_box box;
    twi_objective *terms; /* the model's, or in restoration `no_terms` */
    twi_objective no_terms;
    pd_elastic elastic;
    bool has_fixed_variables;
    int freedoms; /* the variables that are not fixed, less the equalities */

    double *step;            /* [n + p] dw */
    double *multiplier_step; /* [p] dy */
    double *change;          /* [n_rows] J dx */
    double *trial_slacks;    /* [pairs] at the trial point; until there is one, scratch */

    /* Scratch, which holds nothing from one file's function to another's. */
    double *work, *more_work; /* [n + p] */
    double *row_work;         /* [n_rows] */
} pd_iterate;

void twi_pd_iterate_place(pd_iterate *iterate, twi_arena *arena);

/* Lists the box's pairs, for the scales in force and the subproblem's relaxations. */
void twi_pd_set_bounds(pd_iterate *iterate);

/* Lists the pairs of the subproblem's terms after those. They then need twi_pd_centre. */
void twi_pd_set_terms(pd_iterate *iterate);

/* Makes the terms' slacks central for mu, and their multipliers as near to the iterate's as a
 * factor `spread` from central allows. */
void twi_pd_centre(pd_iterate *iterate, double mu, double spread);

/* Brings y and z up to date with the pairs. */
void twi_pd_gather_multipliers(pd_iterate *iterate);

twi_multipliers twi_pd_multipliers(const pd_iterate *iterate);

/* A constraint's value in the equations: its row, and the level that stands for its pieces. */
static inline double twi_pd_constraint(const twi_model *model, twi_point at, int i)
{
    return at.values[model->m + i] + (at.levels ? at.levels[i] : 0);
}

/* c - s. A level may exceed its pieces' value by as much as its bound is far, and has the rounding
 * of that. */
static inline double twi_pd_residual(const twi_model *model, twi_point at, int i)
{
    double residual = twi_pd_constraint(model, at, i) - at.x[model->n + i];
    return at.levels ? twi_beyond_rounding(residual, TWI_TERM_ROUNDING / DBL_EPSILON *
                                                         (at.levels[i] - at.losses[i]))
                     : residual;
}

static inline twi_composite *twi_pd_composite(const pd_iterate *iterate)
{
    return &iterate->model->gate.composite;
}

/* The step of a constraint's level, if there are levels. */
static inline double twi_pd_level_step(const pd_iterate *iterate, int i)
{
    return twi_pd_composite(iterate)->prediction[i] - iterate->point.levels[i];
}

/* Sets and returns the elastic terms' values. */
const double *twi_pd_elastic_values(pd_iterate *iterate, twi_point at);

/* |c - s|_1 */
double twi_pd_violation(const pd_iterate *iterate, twi_point at);

/* Moves to the trial point, which the old point replaces, and the multipliers along their step. */
void twi_pd_advance(pd_iterate *iterate, twi_lengths lengths, double mu);

/* Whether the terms that are minimised have no slope at all. */
bool twi_pd_is_flat(const pd_iterate *iterate);

/* Whether the variables' units are those that rows of these forms call for, at this iterate. */
bool twi_pd_units_fit(pd_iterate *iterate, const double *origin, pd_forms forms);

/* Whether it is convex, and is still to have the scales and the start of an LP. */
static inline bool twi_pd_may_equilibrate(const pd_iterate *iterate)
{
    return twi_pd_is_convex(iterate->problem->forms) && !iterate->problem->is_equilibrated &&
           !iterate->model->objective.is_nonconvex &&
           (iterate->model->p > 0 || !iterate->model->objective.is_fit);
}

static inline twi_scaling_point twi_pd_scaling_point(const pd_iterate *iterate,
                                                     const double *origin, pd_forms forms)
{
    return (twi_scaling_point){iterate->point,
                               origin,
                               twi_pd_is_convex(forms),
                               forms.terms == PD_QUADRATIC,
                               iterate->problem->is_magnified,
                               iterate->row_work,
                               iterate->model->verdict.work};
}

/* Whether the violation is a measure of its own, beside the merit. */
static inline bool twi_pd_has_filter(const pd_iterate *iterate)
{
    return iterate->problem->goal == PD_OBJECTIVE && iterate->model->p > 0;
}

static inline bool twi_pd_is_restoring(const pd_iterate *iterate)
{
    return iterate->problem->goal == PD_RESTORATION;
}

/* Whether the objective has a barrier of its own. */
static inline bool twi_pd_has_kinks(const pd_iterate *iterate)
{
    return iterate->model->objective.n_pairs > 0;
}

static inline double twi_pd_largest_multiplier(const pd_iterate *iterate)
{
    return twi_norm_inf(iterate->model->p, iterate->multipliers + iterate->model->m);
}

#endif
