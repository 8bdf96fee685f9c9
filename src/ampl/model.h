/* An AMPL model as a Thalweg problem: its statement and its evaluations. */
#ifndef AMPL_MODEL_H
#define AMPL_MODEL_H

#include <stdbool.h>

#include <thalweg/thalweg.h>

#include "uses.h"

typedef enum { AMPL_FIT_NONE, AMPL_FIT_L1, AMPL_FIT_CHEBYSHEV } ampl_fit;

/* Which problem to make of a model. */
typedef struct {
    ampl_fit fit;
    int objective;        /* counted from 1; 0 for none. A fit has none */
    bool hessian_pattern; /* without it there is no Hessian to evaluate either */
} ampl_form;

/* The terms are the objective, negated if it is maximised, or else the residuals of a fit's
 * equations. The Jacobian is in compressed rows and the Hessian's lower triangle in triplets, both
 * counted from 0. Every array belongs to `asl`. */
typedef struct {
    struct ASL *asl;
    tw_problem problem;
    double *x0;
    int objective; /* ASL's index of the objective that is row 0, or -1 */
    double sense;  /* -1 if that objective is maximised, else 1 */
    int *row_of;   /* the row of each of ASL's constraints */
    double *shift; /* what to take from each one's body: a fitted right-hand side, or 0 */

    /* ASL differentiates at the point where it last evaluated. */
    double *last_x;
    bool has_values, has_jacobian; /* at last_x */
    double *bodies, *gradient, *jacobian, *objective_weights, *constraint_weights;

    ampl_uses uses;
    int failed; /* the expression, as `uses` numbers them, whose evaluation last did; or -1 */
} ampl_model;

/* Reads STUB.nl, or STUB if it ends in .nl. After a failure there is nothing to close. */
tw_status ampl_open(ampl_model *model, const char *stub, ampl_form form, tw_error *error);

void ampl_close(ampl_model *model);

/* Answers any request. Where the model cannot be evaluated, the row at fault is NaN. */
void ampl_evaluate(ampl_model *model, const tw_request *request);

#endif
