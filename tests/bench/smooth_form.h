/* A problem restated for a general NLP solver, with more variables y = (x, extra):
 *
 *     sum            f as it is
 *     square         r^2 / 2          with  f - r = 0
 *     abs, quantile  a p + b q        with  f - p + q = 0,  p, q >= 0
 *     Huber          both of those    with  f - r - p + q = 0
 *     max, max-abs   z                with  +-f - z <= 0
 *     largest norm   z                with  f - r = 0,  w^2 |r|^2 - z <= 0; if it is the only piece
 *     norm           s                with  f - r = 0,  |r|^2 - s^2 <= 0,  s >= 0; in a constraint
 *
 * The middle column is added to the objective, or to the piece's constraint. Where a maximum or a
 * norm is all that varies in its constraint, its bound takes the place of z or s. A norm's term
 * that is a variable needs no r.
 *
 * A sum of norms in the objective has no form. The problem's own constraints come last. A lone
 * maximum is multiplied by the number of its rows, which keeps the multipliers near 1; z starts at
 * the objective, and p and q start 1 above feasible. Ipopt does much worse on the plainer forms. */
#ifndef BENCH_SMOOTH_FORM_H
#define BENCH_SMOOTH_FORM_H

#include "problems/problem.h"

/* linear y + quadratic y^2 / 2, of one variable. */
typedef struct {
    int variable;
    double linear, quadratic;
} smooth_part;

/* sign times a row of the problem, plus the parts from the last constraint's end to its own. */
typedef struct {
    int row, end;
    double sign;
} smooth_constraint;

/* Its arrays belong to the problem. The Hessian has the pattern problem->spec.hessian, and then the
 * diagonal from the first variable that a part or a cost squares. */
typedef struct {
    test_problem *problem;
    int n_variables, n_constraints, nnz, hessian_nnz, n_parts;
    int first_squared; /* n_variables if there is none */
    int has_limits;    /* some piece is in a constraint */
    int has_cones;     /* some norm has an s */
    int is_curved;     /* some constraint's part is */
    smooth_constraint *constraints;
    smooth_part *parts, *costs; /* of the constraints; and of the objective, for each extra */
    double *term_costs;         /* [n_terms] */
    double *y, *y_lower, *y_upper, *c_lower, *c_upper;
    double *values, *jacobian, *weights; /* of the problem's rows; the caller evaluates the two */
} smooth_form;

int has_smooth_form(const tw_problem *spec);
smooth_form smooth_form_of(test_problem *problem);

void smooth_pattern(const smooth_form *form, int *rows, int *cols);
void smooth_hessian_pattern(const smooth_form *form, int *rows, int *cols);

/* From form->values. */
double smooth_objective(const smooth_form *form, const double *y);
void smooth_constraints(const smooth_form *form, const double *y, double *out);

/* From form->jacobian. */
void smooth_gradient(const smooth_form *form, const double *y, double *out);
void smooth_jacobian(const smooth_form *form, const double *y, double *out);

void smooth_hessian(const smooth_form *form, const double *y, double objective_weight,
                    const double *multipliers, double *out);

#endif
