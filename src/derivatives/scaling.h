/* The owner of every scale. It finds the problem's own units at a point, so that the caller's do
 * not matter, and says whether they still fit. The gate applies them to each request and answer.
 *
 * All scales are powers of two. They stay 1 unless the evidence puts a unit far from the caller's.
 */
#ifndef TWI_SCALING_H
#define TWI_SCALING_H

#include "derivatives/gradients.h"

typedef struct {
    twi_gate *gate;
    const twi_gradients *gradients;
    bool is_chosen;
    bool is_linear; /* they are those of linear rows, whose slopes are the same everywhere */
    double *floors; /* [n] each unit, but no more than the caller's 1 */
    double *units;  /* [n] the size of a variable that is near 0, in the solver's units */

    /* The largest sizes since the scales were chosen, from which the gate's lengths follow. */
    double value;       /* of any row */
    double *x, *column; /* [n] of each variable, and of an entry in each column of the Jacobian */
} twi_scaling;

void twi_scaling_place(twi_scaling *scaling, twi_gradients *gradients, twi_arena *arena);

/* Gives the variables and their bounds the caller's units again. */
void twi_scaling_unscale_variables(twi_scaling *scaling);

/* All scales become 1; but with `weigh`, a term's is its weight. */
void twi_scaling_reset(twi_scaling *scaling, bool weigh);

/* The lengths become 1. */
void twi_scaling_forget_lengths(twi_scaling *scaling);

/* What the units of the variables are inferred from. */
typedef struct {
    twi_point at;
    const double *origin;     /* [n] the caller's x, before it was moved inside its bounds */
    bool is_linear;           /* the constraints are linear, and the terms linear or quadratic */
    bool is_quadratic;        /* so the terms' slopes say nothing of the units */
    bool is_magnified;        /* the rows' values are the data, however small */
    double *work, *more_work; /* [n_rows] */
} twi_scaling_point;

/* False if the terms are J x and nothing more, as far as the Jacobian's accuracy shows. */
bool twi_scaling_sees_data(twi_scaling *scaling, const twi_scaling_point *point);

/* Lengthens the difference steps of the variables whose columns were lost in the rounding of the
 * data. Returns true if there are any, so that the Jacobian is to be differenced again. */
bool twi_scaling_lengthen_steps(twi_scaling *scaling, const twi_scaling_point *point);

/* Each chooses scales on top of those in force, applies them to the point and the bounds, and
 * returns true if any changed. With `equilibrate` every constraint's largest entry becomes 1. */
bool twi_scale_variables(twi_scaling *scaling, const twi_scaling_point *point);
bool twi_scale_rows(twi_scaling *scaling, twi_point at, bool equilibrate, double *work);

/* Whether twi_scale_variables would leave the scales about as they are. proposed[n] is scratch. */
bool twi_scaling_fits_variables(twi_scaling *scaling, const twi_scaling_point *point,
                                double *proposed);

/* False if a row that was scaled has since changed its size by many orders. work[n_rows]. */
bool twi_scaling_fits_rows(const twi_scaling *scaling, twi_point at, double *work);

/* Brings the gate's lengths up to date with another iterate, as Moré does the norm of a trust
 * region. They measure steps, and have no say in the verdict. work[n_rows]. */
void twi_scaling_follow(twi_scaling *scaling, twi_point at, double *work);

/* Takes the units and lengths from a solver of the variables listed, or of all, and scales nothing.
 */
void twi_scaling_adopt_units(twi_scaling *scaling, const twi_scaling *other, const int *listed);

/* Sets units[n + p] to those of the variables and the constraints, in the caller's order and units.
 * Returns the objective's. */
double twi_scaling_report(const twi_scaling *scaling, double *units);

/* The size of variable j at x: |x|, or else its unit, but then no more than the caller's 1. */
static inline double twi_variable_size(const twi_scaling *scaling, int j, double x)
{
    return twi_max(fabs(x), scaling->floors[j]);
}

#endif
