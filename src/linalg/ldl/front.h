/* Dense arithmetic on one front of the multifrontal kernel. */
#ifndef TWI_LDL_FRONT_H
#define TWI_LDL_FRONT_H

#include "linalg/ldl/front_update.h"
#include "linalg/pivot.h"

/* Eliminates the panel's pivots in their order. Returns false if the rule fails. */
bool twi_front_factor(const twi_panel *panel, twi_pivots *pivots, double *work);

/* Solve with the panel's part of L D, and of L'. */
void twi_front_forward(const twi_panel *panel, double *b, double *work);
void twi_front_backward(const twi_panel *panel, double *b, double *work);

#endif
