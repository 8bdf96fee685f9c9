/* The linear constraints and bounds of a mixed fit. */
#ifndef TESTS_MIX_CONSTRAINTS_H
#define TESTS_MIX_CONSTRAINTS_H

#include "mix.h"

/* Sparse or dense, and whole or not. */
void draw_constraint(random_stream *stream, model_row *row, int n);

/* Their number and their rows, and whether the variables have bounds. */
void draw_constraints(mixed_fit *fit);

/* The anchor, and the bounds about it of the variables and these constraints. */
void draw_linear_ranges(mixed_fit *fit);

#endif
