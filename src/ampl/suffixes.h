/* The duals of variables' bounds, as the suffixes that modelling tools know from Ipopt. Each is the
 * rate at which the objective, as written, changes with that bound. */
#ifndef AMPL_SUFFIXES_H
#define AMPL_SUFFIXES_H

#include "model.h"

/* Call it before the segments are read. */
void ampl_declare_suffixes(struct ASL *asl);

/* The library's bound_multipliers[n] from ipopt_zL_in and ipopt_zU_in, or NULL if there is neither.
 */
double *ampl_get_bound_multipliers(const ampl_model *model);

/* Sets ipopt_zL_out and ipopt_zU_out, for the .sol file. */
void ampl_put_bound_multipliers(const ampl_model *model, const double *multipliers);

#endif
