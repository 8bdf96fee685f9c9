/* Checks the caller's description of a problem. */
#ifndef TWI_PROBLEM_H
#define TWI_PROBLEM_H

#include <math.h>
#include <thalweg/thalweg.h>

/* Variables, terms and constraints are each at most this many, so that all their sums fit an int.
 */
enum { TWI_MAX_SIZE = 200000000 };

/* The kind, the sizes, both patterns and the bounds. It allocates nothing. */
tw_status twi_check_problem(const tw_problem *problem, const tw_options *options, tw_error *error);

tw_status twi_check_bounds(const tw_problem *problem, tw_error *error);

tw_status twi_check_workspace(const void *workspace, size_t bytes, size_t needed, tw_error *error);

/* The number of values that a valid pattern stands for; a Hessian's if `symmetric`. */
double twi_pattern_count(const tw_pattern *pattern, int n_rows, int n_cols, int symmetric);

/* A bound, with those that are absent as infinities. `sign` is -1 for a lower one and +1 for an
 * upper one. */
static inline double twi_bound(const double *bounds, int index, double sign)
{
    return !bounds || sign * bounds[index] >= TW_INFINITY ? sign * HUGE_VAL : bounds[index];
}

#endif
