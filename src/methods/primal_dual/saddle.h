/* A stationary point may be a saddle or a maximum. Inverse iteration finds a direction of negative
 * curvature along the active constraints, and probes show whether the Lagrangian falls there. */
#ifndef TWI_PD_SADDLE_H
#define TWI_PD_SADDLE_H

#include "methods/escape.h"
#include "methods/primal_dual/system.h"

/* With TWI_SEARCH_TRY, each leaves a probe in the trial point. A flat point may be a maximum of
 * higher order, so it is probed whatever its curvature. */
twi_search_advice twi_pd_find_escape(pd_system *system, twi_escape *escape, double mu,
                                     bool is_flat);
twi_search_advice twi_pd_judge_probe(pd_iterate *iterate, twi_escape *escape, bool is_evaluated);

#endif
