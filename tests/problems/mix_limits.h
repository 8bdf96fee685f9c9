/* The limits of a mixed fit: its constraints that hold pieces. They follow the linear ones. */
#ifndef TESTS_MIX_LIMITS_H
#define TESTS_MIX_LIMITS_H

#include "mix.h"

/* Gives a piece its role and its constraints. They are new, with a row of their own or without, or
 * are shared with earlier pieces. */
void place_in_limits(mixed_fit *fit, model_piece *piece);

/* On the variables, on their distances from the truth, or on random rows. */
void draw_limit_terms(mixed_fit *fit, const model_piece *piece);

/* Their upper bounds, which the anchor meets but for at most one. */
void draw_limit_bounds(mixed_fit *fit);

/* Whether a limit holds a piece with a loss of this sort. */
int limit_holds(const linear_model *model, int constraint, int (*is_of_sort)(tw_loss));

#endif
