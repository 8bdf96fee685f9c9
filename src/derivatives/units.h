/* Finds the problem's own units, so that the caller's do not matter. */
#ifndef TWI_UNITS_H
#define TWI_UNITS_H

#include "base/vector.h"
#include "derivatives/gate.h"

/* A row is scaled down until no entry of its gradient is above this. */
static const double TWI_STEEP = 100;

/* A variable's unit is 1 unless the evidence puts it more than this factor away. */
static const double TWI_ORDINARY_RANGE = 100;

/* At the first point, a unit beyond this factor is scaled away. Later ones only weigh norms. */
static const double TWI_SCALING_RANGE = 1e3;

/* The largest sizes over the iterates measured: of any row's value, of each variable, and of an
 * entry in each column of the Jacobian. */
typedef struct {
    bool measured;
    bool differenced; /* the Jacobian is, and a unit that is too long would bias it */
    double value;
    double *x, *column; /* [n] */
} twi_extents;

void twi_extents_place(twi_extents *extents, int n, twi_arena *arena);

/* Gives the variables and their bounds the caller's units again. */
void twi_units_unscale_variables(twi_gate *gate);

/* All scales and lengths become 1. */
void twi_units_reset(twi_gate *gate, twi_extents *extents);

/* After a reset, for a solve: puts each term's weight in its scale. */
void twi_units_weigh_terms(twi_gate *gate);

/* Chooses the gate's variable scales at the first point, and applies them to it and to the bounds.
 * It comes before twi_units_scale_rows. Returns whether any is not 1. */
bool twi_units_scale_variables(twi_gate *gate, twi_extents *extents, twi_point first);

/* In place of that, for linear constraints: scales their rows and columns until the largest entry
 * of each is near 1 (Ruiz), and applies the scales likewise. sizes[n] are the variables', or 0
 * where they are not known. work[n_rows]. */
void twi_units_equilibrate(twi_gate *gate, twi_extents *extents, twi_point first,
                           const float *sizes, double *work);

/* Chooses the terms' scale anew at a point, and applies it to that. work[n_rows]. */
void twi_units_scale_terms(twi_gate *gate, twi_point at, double *work);

/* Chooses the gate's row scales at the first point, and applies them to it. No constraint's is
 * below `least`. work[n_rows]. */
void twi_units_scale_rows(twi_gate *gate, twi_point first, double least, double *work);

/* Whether a row that was scaled down far from here has since become flat and small. work[n_rows].
 */
bool twi_units_rows_are_stale(const twi_gate *gate, twi_point at, double *work);

/* Whether a variable that was large has since become far smaller than its unit, by either
 * measure; or one that was small, far larger by both. work[n_cols]. */
bool twi_units_variables_are_stale(const twi_gate *gate, twi_point at, double *work);

/* Whether the rows have settled, not at 0, far below what a unit of some variable changes them by.
 * `step` led to the point. work[n_cols]. */
bool twi_units_dwarf_point(const twi_gate *gate, const twi_extents *extents, twi_point at,
                           const double *step, double *work);

/* Whether no variable would be scaled, were this the first point; but for those that the rows
 * hardly depend on. work[n_cols]. */
bool twi_units_fit_point(const twi_gate *gate, twi_point at, double *work);

/* Brings the gate's lengths up to date with another iterate. */
void twi_units_measure_variables(twi_gate *gate, twi_extents *extents, twi_point at);

/* The size of variable j where x_j itself shows none: its unit, but never more than the caller's 1,
 * for a large unit may come from a start that is now far behind. */
static inline double twi_least_size(const twi_gate *gate, int j)
{
    return twi_min(twi_min(gate->length[j], 1), 1 / twi_variable_scale(gate, j));
}

#endif
