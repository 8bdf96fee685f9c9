/* A problem in other units and in another order. Its solutions are those of the original. */
#ifndef TESTS_DISGUISE_H
#define TESTS_DISGUISE_H

#include "problem.h"

/* Variable j of the original becomes variable_scale[j] x_j + variable_shift[j], at position
 * variable_place[j]; row i is multiplied by row_scale[i], and moves to row_place[i]. The scales are
 * positive, and terms stay before constraints. The constraints of one piece stay in their order. */
typedef struct {
    const test_problem *original;
    double *variable_scale, *variable_shift, *row_scale;
    double objective_scale; /* disguise_scale_terms sets it, and the scales of the terms */
    int *variable_place, *row_place;
} disguise;

/* A disguise that changes nothing, to be edited. It belongs to the original. */
disguise *new_disguise(test_problem *original);

/* The objective grows by the factor, and so does each term but a logistic one, which has no unit.
 */
void disguise_scale_terms(disguise *change, double factor);

/* Scales the variables and the constraints by up to 1e3 either way, and the terms by up to 1e6.
 * Shifts some variables. */
void disguise_scale_at_random(disguise *change, int seed);

/* Shuffles the variables, the constraints, and any terms that are not in pieces. The constraints
 * from the first that holds a piece move to the front together. */
void disguise_shuffle(disguise *change, int seed);

/* The original must have `elements`, and must outlive the new problem. */
test_problem disguised_problem(const disguise *change);

/* A result for the disguised problem as one for the original, but for its values and residuals.
 * The arrays belong to `owner`. */
tw_result undisguised_result(const disguise *change, const tw_result *result, test_problem *owner);

#endif
