/* Random convex fits in plain units, of the kinds that people pose: any loss, with up to two
 * penalties, bounds and linear constraints. Some are infeasible, and some unbounded. */
#ifndef TESTS_MIX_H
#define TESTS_MIX_H

#include "linear_model.h"
#include "random.h"

typedef enum {
    COLUMNS_NORMAL,
    COLUMNS_ONE_HOT,   /* an intercept, and a column for every level of a factor */
    COLUMNS_DEPENDENT, /* some are sums of two others */
    COLUMNS_WHOLE,
    COLUMNS_CORRELATED,
    COLUMN_KINDS
} column_kind;

typedef enum {
    NOISE_NORMAL,
    NOISE_HEAVY, /* Cauchy's */
    NOISE_TIES,  /* the readings are whole numbers */
    NOISE_NONE,
    NOISE_KINDS
} noise_kind;

typedef enum {
    CHANGE_NOTHING,
    CHANGE_WEIGHTS,
    CHANGE_PARAMETERS,
    CHANGE_BOUNDS,
    CHANGE_DATA,
    CHANGE_KINDS
} change_kind;

typedef struct {
    linear_model model;
    random_stream stream;
    column_kind columns;
    noise_kind noise;
    change_kind last_change;
    double truth[MODEL_VARIABLES];  /* the readings are the model at this x, plus noise */
    double anchor[MODEL_VARIABLES]; /* a feasible x, unless the constraints are contradictory */
    int has_bounds;
    int linear_rows; /* the constraints that hold no piece; they come first */
    int summed_rows; /* the last of those is the sum of so many of the first ones; 0 if it is not */
    int is_contradictory;
} mixed_fit;

void draw_mixed_fit(mixed_fit *fit, int seed);

/* Another series, from all the convex losses. Five in six have limits: pieces in constraints, of
 * which the fit itself may be one. The rest are logistic fits, or by Huber's loss of a norm. */
void draw_limited_fit(mixed_fit *fit, int seed);

/* Gives it a new anchor, and new bounds about that. */
void draw_ranges(mixed_fit *fit);

/* Gives it new weights, parameters, bounds or readings. Its matrix stays. */
void change_mixed_fit(mixed_fit *fit);

#endif
