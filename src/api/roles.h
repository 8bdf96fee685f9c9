/* Checks the pieces that are in constraints, and those constraints' bounds. */
#ifndef TWI_ROLES_H
#define TWI_ROLES_H

#include "objective/objective.h"

/* How many constraints a valid piece is in. */
int twi_constraints_of(const tw_piece *piece);

/* Of pieces[index], which is valid otherwise. */
tw_status twi_check_role(const tw_problem *problem, int index, tw_error *error);

/* New bounds must suit the pieces that have been analysed. */
tw_status twi_check_lower_bounds(const tw_problem *problem, const twi_objective *objective,
                                 tw_error *error);

#endif
