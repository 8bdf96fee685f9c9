/* The units of a linear problem's variables. Its Jacobian and its constants are the same at every
 * point, so unlike a nonlinear problem's they can be believed. */
#ifndef TWI_LINEAR_UNITS_H
#define TWI_LINEAR_UNITS_H

#include "derivatives/gate.h"

typedef struct {
    const twi_gate *gate;
    twi_point at;
    const double *origin;             /* [n] the caller's start, in the caller's units */
    double accuracy;                  /* the relative error of the Jacobian, with a margin */
    bool is_quadratic;                /* the objective is, so only the constraints count */
    double *row_work, *more_row_work; /* [n_rows] */
    double *work, *more_work;         /* [n] */
} twi_linear_data;

/* A fit's data are the constants f - J x of its terms. reach[n] gets the step that changes some
 * term by the size of its piece's data. It is 0 for a variable that is in no such piece, and
 * infinite if all of its entries there are 0. */
void twi_data_reach(const twi_linear_data *data, double *reach);

/* units[n] are that reach in a fit, and otherwise those that equilibrate the constraints. */
void twi_linear_units(const twi_linear_data *data, double *units);

#endif
