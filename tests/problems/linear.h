/* Problems whose rows are all linear, built row after row and evaluated at full speed. */
#ifndef TESTS_LINEAR_H
#define TESTS_LINEAR_H

#include "problem.h"

/* Sets n_variables and x0 = 0, and makes room for at most so many rows and entries. With 0 for
 * the entries every row is full and in order, and the pattern has no arrays for a judge to read. */
void linear_begin(test_problem *problem, int n, int rows, size_t entries);

/* Adds an entry to the row in hand. Its columns must be distinct. */
void linear_entry(test_problem *problem, int col, double value);

/* Ends that row with its constant. */
void linear_row(test_problem *problem, double constant);

/* Once n_terms is set: the rows beyond are constraints. Flags every row as linear, and gives full
 * rows as TW_DENSE_ROWS. */
void linear_end(test_problem *problem);

/* After that, for a problem whose first row is full: adds x'H x / 2 to that row. H is the lower
 * triangle with this pattern, which becomes the problem's Hessian. */
void linear_add_square(test_problem *problem, tw_pattern lower, const double *values);

#endif
