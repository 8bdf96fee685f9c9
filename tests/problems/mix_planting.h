/* Gives a mixed fit an answer that is known without a referee. */
#ifndef TESTS_MIX_PLANTING_H
#define TESTS_MIX_PLANTING_H

#include "family.h"
#include "mix.h"

/* Copies the fit's model, and makes its anchor optimal. The readings are moved so that some terms
 * are at kinks there. Multipliers are then drawn, and a last piece cancels the gradient of
 * the Lagrangian. A fit with contradictory constraints stays infeasible, and so does one with a
 * limit below the least that it could be anywhere. Other limits are moved to the anchor if it
 * breaks them, and in half of the cases where it does not. */
known_answer plant_mixed_fit(const mixed_fit *fit, linear_model *model);

#endif
