/* Assertions that a test problem is solved, by the judge's measures and not the solver's. */
#ifndef TESTS_OPTIMUM_H
#define TESTS_OPTIMUM_H

#include "problems/problem.h"

/* Whether the result says TW_OK, is a KKT point, and reports its own objective truly. If not, it
 * prints why after the label. */
int is_optimum(const test_problem *problem, const tw_result *result, const char *label);

/* Solves from x0, and returns the objective; or NaN, unless is_optimum holds. */
double solved_objective(const test_problem *problem, const tw_options *options, const char *label);

/* Whether two objectives agree to six digits. If not, it prints them after the label. */
int is_same_objective(double found, double expected, const char *label);

#endif
