/* Seeded random problems, built around a KKT point that is chosen first. */
#ifndef TESTS_PLANTED_H
#define TESTS_PLANTED_H

#include "problem.h"

typedef struct {
    tw_kind kind;
    int n, m, p;
    int has_bounds;
    int is_convex;     /* then the planted point is a global minimum */
    int is_degenerate; /* zero multipliers on active rows, and repeated constraints */
    /* TW_OK; or TW_INFEASIBLE, which needs p >= 2; or TW_UNBOUNDED, which needs n >= 2, m >= 1 and
     * TW_MINIMAX or TW_NLP. Only the first keeps the planted point. */
    tw_status truth;
    int seed;
    int is_determined; /* enough is active or curved that x is likely to be unique */
} planting;

/* The variables and the rows are of size 1, and so is the distance from x0. */
typedef struct {
    test_problem problem;
    tw_result solution; /* its objective, x and multipliers */
} planted_problem;

planted_problem plant(planting plan);

/* Whether every step from the planted x meets curvature, or leaves a kink or a bound that presses
 * back, by a fair margin. A convex problem then has no other solution. */
int is_well_determined(planted_problem *planted);

#endif
