/* An AMPL model as a Thalweg problem: its statement and its evaluations. */
#ifndef AMPL_MODEL_H
#define AMPL_MODEL_H

#include <stdbool.h>

#include <thalweg/thalweg.h>

#include "uses.h"

typedef enum {
    AMPL_FIT_NONE,
    AMPL_FIT_L1,
    AMPL_FIT_CHEBYSHEV,
    AMPL_FIT_QUANTILE,
    AMPL_FIT_HUBER,
    AMPL_FIT_SQUARES
} ampl_fit;

/* Which problem to make of a model. */
typedef struct {
    ampl_fit fit;
    double tau, delta;    /* of a quantile fit, and of Huber's */
    int objective;        /* counted from 1; 0 for none. A fit has none */
    bool hessian_pattern; /* without it there is no Hessian to evaluate either */
    bool takes_losses;    /* whether the objective may be taken apart */
} ampl_form;

/* The rows that one ASL evaluates. */
typedef struct {
    struct ASL *asl;
    int objective;     /* ASL's index of the objective that is row 0, or -1 */
    int *row_of;       /* the row of each of ASL's constraints */
    double *shift;     /* what to take from each one's body, such as a fitted right-hand side */
    int first_hessian; /* the place of its first entry in the Hessian */

    /* ASL differentiates at the point where it last evaluated. */
    double *last_x;
    bool has_values, has_jacobian; /* at last_x */
    double *bodies, *gradient, *objective_weights, *constraint_weights;

    ampl_uses uses;
} ampl_graph;

/* The file's graph, which is rewritten if ASL would misread it, and that of the terms of an
 * objective that was taken apart. */
enum { AMPL_FILE, AMPL_TERMS, AMPL_GRAPHS };

/* The terms are the objective, negated if it is maximised; or that objective's parts; or the
 * residuals of a fit's equations. The Jacobian is in compressed rows and the Hessian's lower
 * triangle in triplets, both counted from 0. Every array belongs to an ASL. */
typedef struct {
    struct ASL *asl; /* the file's */
    tw_problem problem;
    double *x0;
    ampl_fit fit;
    int objective;        /* ASL's index of the objective, or -1 */
    double sense, offset; /* that objective is sense (phi + offset), and sense is 1 or -1 */

    tw_error obstacle; /* why an objective with losses was left whole, if it was */

    ampl_graph graphs[AMPL_GRAPHS];
    int n_graphs;
    double *jacobian; /* room for one */

    unsigned char *kinks; /* those left in each constraint, and then in each objective */
    int failed_graph;     /* the last in which an evaluation failed */
    int failed;           /* the expression at fault, as that graph's `uses` numbers them; or -1 */
    bool failed_in_gradient; /* though it had a value */
} ampl_model;

/* Reads STUB.nl, or STUB if it ends in .nl. After a failure there is nothing to close. */
tw_status ampl_open(ampl_model *model, const char *stub, ampl_form form, tw_error *error);

void ampl_close(ampl_model *model);

/* Answers any request. Where the model cannot be evaluated, the row at fault is NaN. */
void ampl_evaluate(ampl_model *model, const tw_request *request);

#endif
