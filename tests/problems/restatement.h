/* The same problem, restated, has the same answer. A seed draws a convex problem whose x is known
 * and well determined, and one way to restate it. */
#ifndef TESTS_RESTATEMENT_H
#define TESTS_RESTATEMENT_H

#include "planted.h"

typedef enum {
    ADDED_CONSTANT,  /* to the objective, or to every minimax term */
    WILD_READINGS,   /* l1, quantile and Huber terms that are off the fit move further off */
    MOVED_VARIABLES, /* scaled and shifted */
    MIXED_VARIABLES,
    RESTATED_ROWS, /* scaled, shuffled and repeated, and bounds given as rows */
    ROUNDED_ROWS,  /* equalities repeated, with right-hand sides that differ a little */
    WARM_CHAIN,    /* solved last in a chain of warm starts on other data */
    RESTATEMENTS
} restatement;

extern const char *const restatement_names[RESTATEMENTS];

typedef struct {
    restatement form;
    planting plan;
    derivative_level level;
} restated_trial;

typedef struct {
    tw_result result; /* without its arrays */
    double error;     /* the most by which x misses the planted one, in the planted units */
    double tolerance; /* on that, from what the restatement and the derivatives leave of x */
} restated_outcome;

restated_trial draw_restatement(restatement form, derivative_level level, int seed,
                                int is_composite, repertoire losses);

/* With `log`, the last solve's iterations go to standard error. */
restated_outcome solve_restated(const restated_trial *trial, tw_options options, int log);

#endif
