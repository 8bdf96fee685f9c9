/* The pieces of a planted composite problem. */
#ifndef TESTS_PLANTED_PIECES_H
#define TESTS_PLANTED_PIECES_H

#include "pieces.h"
#include "planted.h"
#include "random.h"

/* Gives the problem a mixture of pieces on plan.m terms. Draws their values f, and multipliers y
 * that are a subgradient there, with many kinks, ties and tips active. It adds to
 * spec.n_constraints the limits that the pieces need. */
void plant_pieces(test_problem *problem, const planting *plan, random_stream *stream, double *f,
                  double *y);

#endif
