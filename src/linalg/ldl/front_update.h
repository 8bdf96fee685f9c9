/* The Schur complement of the pivots that a front has eliminated. */
#ifndef TWI_LDL_FRONT_UPDATE_H
#define TWI_LDL_FRONT_UPDATE_H

#include "linalg/ldl/panel.h"

/* The doubles of `work` that serve any front with up to this many rows and pivots. */
size_t twi_front_work_size(int n_rows, int n_pivots);

/* Subtracts the part of L D L' that pivots [first, last) give from a block in the panel's last
 * rows. */
void twi_front_update(const twi_panel *panel, int first, int last, twi_trapezoid block,
                      double *work);

#endif
