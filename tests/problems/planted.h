/* Seeded random problems, built around a KKT point that is chosen first. */
#ifndef TESTS_PLANTED_H
#define TESTS_PLANTED_H

#include "problem.h"

/* What a composite problem is made of. */
typedef enum {
    NINE_LOSSES,   /* TW_LOSS_SUM to TW_LOSS_MAX_NORM */
    SMOOTH_LOSSES, /* the later ones too, in half of the pieces; Cauchy and Tukey unless convex */
    /* Those, and limits: constraints that hold pieces. They are added after the p others, and some
     * of the m terms are theirs. It needs m >= 2. */
    LOSSES_IN_LIMITS
} repertoire;

typedef struct {
    tw_kind kind;
    int n, m, p;
    int has_bounds;
    int is_convex;     /* then the planted point is a global minimum */
    int is_degenerate; /* zero multipliers on active rows, and repeated constraints */
    /* TW_OK; or TW_INFEASIBLE, which needs p >= 2; or TW_UNBOUNDED, which needs n >= 2, m >= 1 and
     * TW_MINIMAX, TW_NLP or limits. Only the first keeps the planted point. */
    tw_status truth;
    int seed;
    int is_determined; /* enough is active or curved that x is likely to be unique */
    repertoire losses;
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
