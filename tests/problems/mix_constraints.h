/* The constraints and bounds of a mixed fit. */
#ifndef TESTS_MIX_CONSTRAINTS_H
#define TESTS_MIX_CONSTRAINTS_H

#include "mix.h"

/* Their number and their rows, and whether the variables have bounds. */
void draw_constraints(mixed_fit *fit);

/* The anchor, and the bounds about it of the variables and the constraints. */
void draw_ranges(mixed_fit *fit);

#endif
