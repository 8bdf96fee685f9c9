/* A problem restated for a general NLP solver, with more variables y = (x, extra):
 *
 *     minimax   min M z         with  +-f_i(x) - z <= 0, M being the number of those rows
 *     l1        min sum p + q   with  f_i(x) - p_i + q_i = 0,  p, q >= 0
 *     NLP       min sum f_i(x)
 *
 * The problem's own constraints come last. The factor M keeps the multipliers near 1, and z starts
 * at the objective; p and q start 1 above feasible. Ipopt does much worse on the plainer forms. */
#ifndef BENCH_SMOOTH_FORM_H
#define BENCH_SMOOTH_FORM_H

#include "problems/problem.h"

/* Its arrays belong to the problem. The Hessian has the pattern problem->spec.hessian. */
typedef struct {
    test_problem *problem;
    int sides;         /* constraints for each term: 0, 1 or 2 */
    int extra_entries; /* of the Jacobian, in each of those */
    int n_variables, n_constraints, nnz;
    double *y, *y_lower, *y_upper, *c_lower, *c_upper;
    double *values, *jacobian, *weights; /* of the problem's rows; the caller evaluates the two */
} smooth_form;

smooth_form smooth_form_of(test_problem *problem);

void smooth_pattern(const smooth_form *form, int *rows, int *cols);

/* From form->values. */
double smooth_objective(const smooth_form *form, const double *y);
void smooth_constraints(const smooth_form *form, const double *y, double *out);

/* From form->jacobian. */
void smooth_gradient(const smooth_form *form, double *out);
void smooth_jacobian(const smooth_form *form, double *out);

void smooth_hessian(const smooth_form *form, const double *y, double objective_weight,
                    const double *multipliers, double *out);

#endif
