/* A small composite problem with linear rows. It can be copied by assignment. */
#ifndef TESTS_LINEAR_MODEL_H
#define TESTS_LINEAR_MODEL_H

#include "pieces.h"

enum {
    MODEL_VARIABLES = 30,
    MODEL_READINGS = 200,   /* terms of the first piece, which is the fit */
    MODEL_LIMIT_PIECES = 3, /* in constraints, besides the fit */
    /* Those, the fit, two penalties, and a piece that plants an answer. */
    MODEL_PIECES = MODEL_LIMIT_PIECES + 4,
    MODEL_TERMS = MODEL_READINGS + (2 + MODEL_LIMIT_PIECES) * MODEL_VARIABLES + 2,
    MODEL_LINEAR_CONSTRAINTS = 8,
    MODEL_CONSTRAINTS = MODEL_LINEAR_CONSTRAINTS + (1 + MODEL_LIMIT_PIECES) * MODEL_VARIABLES,
    MODEL_ROWS = MODEL_TERMS + MODEL_CONSTRAINTS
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
    tw_role role;
    int constraint;
} model_piece;

typedef struct {
    int n, m, p, n_pieces;
    model_piece pieces[MODEL_PIECES];
    model_row terms[MODEL_TERMS], constraints[MODEL_CONSTRAINTS];
    model_range x_range[MODEL_VARIABLES], c_range[MODEL_CONSTRAINTS];
    double x0[MODEL_VARIABLES];
    derivative_level level; /* GIVE_VALUES or GIVE_JACOBIAN */
    int is_flagged;         /* in is_linear */
    int first_stated;       /* the piece that restate_model puts first */
} linear_model;

/* What 1 becomes in a restatement: of each variable, of each constraint, and of the terms of the
 * objective. */
typedef struct {
    double x[MODEL_VARIABLES], c[MODEL_CONSTRAINTS], data;
} model_units;

/* "square", "max_abs" and so on. */
const char *loss_name(tw_loss loss);

int piece_groups(const model_piece *piece);

/* The constraint that a piece's group is added to, or NO_CONSTRAINT. */
int group_constraint(const model_piece *piece, int group);

double row_value(const model_row *row, const double *x, int n);

/* The same problem in other units, and with its pieces rotated. The objective's unit is that in
 * which the fit would keep its weights. The terms of a logistic loss have no unit. */
void restate_model(linear_model *model, const model_units *units);

/* The caller frees it with problem_free. */
test_problem model_problem(const linear_model *model);

/* rows[m + p] = the terms at x, and then the constraints with their pieces. */
void evaluate_model(const linear_model *model, const double *x, double *rows);

#endif
