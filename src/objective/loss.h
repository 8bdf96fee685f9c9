/* phi as a loss: phi(f) is the largest y'f over a convex set Y of multipliers. This is all that the
 * verdict and the searches know of it. Each measure is taken term by term, so that a huge term
 * hides nothing of the others. */
#ifndef TWI_LOSS_H
#define TWI_LOSS_H

#include <thalweg/thalweg.h>

/* phi(f) - y'f, for y in Y. */
double twi_loss_gap(tw_kind kind, int count, const double *f, const double *y);

/* A sum of |f| without its wild terms: those far beyond the others that are off the fit. HUGE_VAL
 * for a loss that every term has a say in. work[count]. */
double twi_loss_tame_part(tw_kind kind, int count, const double *f, const double *y, double *work);

/* How far y is from Y. */
double twi_loss_dual_error(tw_kind kind, int count, const double *y);

/* By how much phi(f) - y'f can be moved by a relative error of 1 in each f. */
double twi_loss_resolution(tw_kind kind, double value);

/* phi(after) - phi(before). A term's change is taken as `predicted` as far as its rounding cannot
 * tell the two apart, so that one too large to show any change still counts. */
double twi_loss_change(tw_kind kind, int count, const double *before, const double *after,
                       const double *predicted);

/* The most that twi_loss_change takes on trust. */
double twi_loss_blind_spot(tw_kind kind, int count, const double *f);

#endif
