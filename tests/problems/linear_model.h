/* A small composite problem with linear rows. It can be copied by assignment. */
#ifndef TESTS_LINEAR_MODEL_H
#define TESTS_LINEAR_MODEL_H

#include "pieces.h"

enum {
    MODEL_VARIABLES = 30,
    MODEL_READINGS = 200, /* terms of the first piece, which is the fit */
    MODEL_PIECES = 4,     /* the fit, two penalties, and a piece that plants an answer */
    MODEL_TERMS = MODEL_READINGS + 2 * MODEL_VARIABLES + 2,
    MODEL_CONSTRAINTS = 8
};

/* entries'x + constant. */
typedef struct {
    double entries[MODEL_VARIABLES], constant;
} model_row;

/* An absent bound is infinite. */
typedef struct {
    double lower, upper;
} model_range;

typedef struct {
    tw_loss loss;
    int first, n_terms;
    int group_size;  /* it divides n_terms, and is 1 for a loss without groups */
    int keeps_zeros; /* in the Jacobian's pattern, so that its rows can change between solves */
    double parameter;
    double weights[MODEL_READINGS]; /* one a group */
} model_piece;

typedef struct {
    int n, m, p, n_pieces;
    model_piece pieces[MODEL_PIECES];
    model_row terms[MODEL_TERMS], constraints[MODEL_CONSTRAINTS];
    model_range x_range[MODEL_VARIABLES], c_range[MODEL_CONSTRAINTS];
    double x0[MODEL_VARIABLES];
    derivative_level level; /* GIVE_VALUES or GIVE_JACOBIAN */
    int is_flagged;         /* in is_linear */
} linear_model;

/* What 1 becomes in a restatement: of each variable, of each constraint, and of all the terms. */
typedef struct {
    double x[MODEL_VARIABLES], c[MODEL_CONSTRAINTS], data;
} model_units;

/* "square", "max_abs" and so on. */
const char *loss_name(tw_loss loss);

int piece_groups(const model_piece *piece);

double row_value(const model_row *row, const double *x, int n);

/* The same problem in other units. The fit keeps its weights, and so sets the objective's unit. */
void restate_model(linear_model *model, const model_units *units);

/* The caller frees it with problem_free. */
test_problem model_problem(const linear_model *model);

#endif
