/* Checks the pieces of a composite objective. */
#ifndef TWI_PIECES_H
#define TWI_PIECES_H

#include "objective/objective.h"

/* The problem's sizes are valid. */
tw_status twi_check_pieces(const tw_problem *problem, tw_error *error);

/* Valid pieces must have the losses, terms, groups and roles of this objective. */
tw_status twi_check_shapes(const tw_problem *problem, const twi_objective *objective,
                           tw_error *error);

#endif
