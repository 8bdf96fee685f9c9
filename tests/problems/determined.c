/* Whether a planted solution of a convex problem is well determined: the Lagrangian's Hessian, plus
 * the outer products of the normals that press on x, is safely positive definite. A maximum's level
 * is unknown n. */
#include "pieces.h"
#include "planted.h"

#include <math.h>

static const double least_eigenvalue = 2e-3;

static int is_maximum(const tw_problem *spec)
{
    return spec->kind == TW_MINIMAX || spec->kind == TW_MINIMAX_ABS;
}

/* From 0 to 1. A maximum's multipliers add up to 1, and so are small. */
static double pressure_of(const tw_problem *spec, double multiplier, const double *lower,
                          const double *upper, int k)
{
    if (lower && lower[k] == upper[k])
        return 1;
    return fmin(fabs(multiplier) * (is_maximum(spec) ? spec->n_variables + 1 : 1), 1);
}

static double row_pressure(const tw_problem *spec, double multiplier, int i)
{
    if (i >= spec->n_terms)
        return pressure_of(spec, multiplier, spec->c_lower, spec->c_upper, i - spec->n_terms);
    if (spec->kind == TW_COMPOSITE)
        return 0;
    return is_maximum(spec) ? pressure_of(spec, multiplier, NULL, NULL, 0) : 1 - fabs(multiplier);
}

/* The matrix, and what a mixture's normals are made from. */
typedef struct {
    test_problem *problem;
    const double *f, *y, *jacobian;
    double *matrix;
} mixture;

/* Adds the outer product of J'c, and clears c[m]. */
static void add_combination(const mixture *mix, double *c)
{
    const tw_problem *spec = &mix->problem->spec;
    int order = spec->n_variables + 1;
    double *normal = problem_array(mix->problem, order, 0);
    for (int e = 0; e < spec->jacobian.starts[spec->n_terms]; e++)
        normal[spec->jacobian.cols[e]] += c[spec->jacobian.rows[e]] * mix->jacobian[e];
    for (int e = 0; e < order * order; e++)
        mix->matrix[e] += normal[e / order] * normal[e % order];
    for (int i = 0; i < spec->n_terms; i++)
        c[i] = 0;
}

/* How hard a term, or each of a cone's terms, is held to its value. */
static double hold_on(const mixture *mix, const term_group *g)
{
    double f = group_norm(g, mix->f), y = mix->y[g->first] / g->weight, t = g->parameter;
    if (g->loss == TW_LOSS_LOGISTIC)
        return sqrt(g->weight * y * (1 - y));
    if (g->loss == TW_LOSS_SQUARE || has_threshold(g->loss))
        return g->loss == TW_LOSS_SQUARE || f < t;
    if (g->loss == TW_LOSS_QUANTILE)
        return f == 0 ? fmin(t - y, y + 1 - t) : 0;
    if (g->loss == TW_LOSS_ABS || g->loss == TW_LOSS_NORM)
        return f == 0 ? 1 - group_norm(g, mix->y) / g->weight : 0;
    return 0;
}

/* Besides those holds, a cone's side bends, and the terms of a maximum are tied to its first. */
static void add_mixture(const mixture *mix)
{
    const double *f = mix->f, *y = mix->y;
    double *c = problem_array(mix->problem, mix->problem->spec.n_terms, 0);
    for (term_group g = {0}; next_group(&mix->problem->spec, &g);) {
        g.weight *= group_pressure(&mix->problem->spec, &g, y);
        int is_norm = g.loss >= TW_LOSS_NORM && g.loss != TW_LOSS_LOGISTIC;
        for (int i = g.first; g.weight > 0 && i < g.first + g.count; i++) {
            double norm = group_norm(&g, f), bend = sqrt(group_norm(&g, y) / norm);
            c[i] = hold_on(mix, &g);
            for (int k = g.first; is_norm && norm > 0 && k < g.first + g.count; k++)
                c[k] += bend * ((k == i) - f[i] * f[k] / (norm * norm));
            if ((g.loss == TW_LOSS_MAX || g.loss == TW_LOSS_MAX_ABS) && i > g.first) {
                c[i] = y[i];
                c[g.first] = -copysign(y[i], y[g.first]);
            }
            add_combination(mix, c);
        }
    }
}

/* Adds to the normal of a constraint that presses the planted subgradient of its pieces. */
static void add_pieces(const planted_problem *planted, const double *jacobian, int constraint,
                       double *normal)
{
    const tw_problem *spec = &planted->problem.spec;
    const int *starts = spec->jacobian.starts;
    const double *y = planted->solution.multipliers;
    for (term_group g = {0}; next_group(spec, &g);)
        for (int e = starts[g.first]; g.constraint == constraint && e < starts[g.first + g.count];
             e++)
            normal[spec->jacobian.cols[e]] +=
                y[spec->jacobian.rows[e]] / y[spec->n_terms + constraint] * jacobian[e];
}

static void add_normals(planted_problem *planted, double *matrix)
{
    test_problem *problem = &planted->problem;
    const tw_problem *spec = &problem->spec;
    int n = spec->n_variables;
    double *jacobian = problem_array(problem, spec->jacobian.nnz, 0);
    problem->jacobian(problem, planted->solution.x, jacobian);
    if (spec->kind == TW_COMPOSITE) {
        double *f = problem_array(problem, problem_rows(problem), 0);
        problem->values(problem, planted->solution.x, f);
        add_mixture(&(mixture){problem, f, planted->solution.multipliers, jacobian, matrix});
    }
    for (int i = 0; i < problem_rows(problem); i++) {
        double y = planted->solution.multipliers[i], weight = pow(row_pressure(spec, y, i), 2);
        double *normal = problem_array(problem, n + 1, 0);
        for (int e = spec->jacobian.starts[i]; e < spec->jacobian.starts[i + 1]; e++)
            normal[spec->jacobian.cols[e]] = jacobian[e];
        if (i >= spec->n_terms && y > 0)
            add_pieces(planted, jacobian, i - spec->n_terms, normal);
        normal[n] = i < spec->n_terms && is_maximum(spec) ? -copysign(1, y) : 0;
        for (int e = 0; e < (n + 1) * (n + 1); e++)
            matrix[e] += weight * normal[e / (n + 1)] * normal[e % (n + 1)];
    }
    for (int j = 0; j < n; j++)
        matrix[j * (n + 2)] += pow(pressure_of(spec, planted->solution.bound_multipliers[j],
                                               spec->x_lower, spec->x_upper, j),
                                   2);
    matrix[n * (n + 2)] += !is_maximum(spec);
}

static void add_hessian(planted_problem *planted, double *matrix)
{
    test_problem *problem = &planted->problem;
    problem_declare_hessian(problem, GIVE_SUMMED_HESSIAN);
    const tw_pattern *pattern = &problem->spec.hessian;
    double *hessian = problem_array(problem, pattern->nnz, 0);
    problem_hessian(problem, planted->solution.x, planted->solution.multipliers, hessian);
    for (int e = 0; e < pattern->nnz; e++)
        matrix[pattern->rows[e] * (problem->spec.n_variables + 1) + pattern->cols[e]] += hessian[e];
}

int is_well_determined(planted_problem *planted)
{
    int order = planted->problem.spec.n_variables + 1;
    double *matrix = problem_array(&planted->problem, order * order, 0);
    add_normals(planted, matrix);
    add_hessian(planted, matrix);
    for (int k = 0; k < order; k++) {
        double pivot = matrix[k * order + k] - least_eigenvalue;
        if (!(pivot > 0))
            return 0;
        for (int i = k + 1; i < order; i++)
            for (int j = k + 1; j <= i; j++)
                matrix[i * order + j] -= matrix[i * order + k] * matrix[j * order + k] / pivot;
    }
    return 1;
}
