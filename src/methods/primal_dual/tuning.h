/* The primal-dual method's tuning. It is no part of the public interface. */
#ifndef TWI_TUNING_H
#define TWI_TUNING_H

typedef struct {
#define TUNING(name, value) double name;
#include "methods/primal_dual/tuning_table.h"
#undef TUNING
} twi_tuning;

/* The tuning in a placed state of the primal-dual method. It may be changed between solves. */
twi_tuning *twi_pd_tuning(void *state);

#endif
