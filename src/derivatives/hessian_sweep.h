/* G by forward differences of the Jacobian, one colour at a time. */
#ifndef TWI_HESSIAN_SWEEP_H
#define TWI_HESSIAN_SWEEP_H

#include "derivatives/hessian.h"

/* Both leave `pending` set while a Jacobian is awaited. */
void twi_hessian_sweep_begin(twi_hessian *hessian);
void twi_hessian_sweep_resume(twi_hessian *hessian);

#endif
