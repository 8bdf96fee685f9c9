#include "judge.h"

#include <math.h>
#include <stdlib.h>

/* Unlike fmax, it keeps a NaN. */
static double larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

/* A term of no weight may have any value. */
static double product(double multiplier, double value)
{
    return multiplier == 0 ? 0 : multiplier * value;
}

/* Variables or constraints, with their bounds. */
typedef struct {
    int count;
    const double *values, *lower, *upper;
} bounded;

/* How far entry i is inside its bound on one side (-1 or +1); infinite where there is none. */
static double room(const bounded *set, int i, int side)
{
    const double *bounds = side < 0 ? set->lower : set->upper;
    if (!bounds || fabs(bounds[i]) >= TW_INFINITY)
        return isnan(set->values[i]) ? NAN : INFINITY;
    return side * (bounds[i] - set->values[i]);
}

static void judge_bounds(verdict *found, const bounded *set, const double *multipliers)
{
    for (int i = 0; i < set->count; i++) {
        found->violation = larger(found->violation, larger(-room(set, i, -1), -room(set, i, 1)));
        if (!multipliers)
            continue;
        double distance = room(set, i, multipliers[i] < 0 ? -1 : 1);
        if (isinf(distance))
            found->dual_violation = larger(found->dual_violation, fabs(multipliers[i]));
        else
            found->gap += fabs(multipliers[i]) * larger(distance, 0);
    }
}

static double stationarity(const test_problem *problem, const tw_result *result)
{
    const tw_pattern *pattern = &problem->spec.jacobian;
    int n = problem->spec.n_variables;
    double *jacobian = allocate(pattern->nnz, sizeof *jacobian);
    double *gradient = allocate(n, sizeof *gradient), *size = allocate(n, sizeof *size);
    problem->jacobian(problem, result->x, jacobian);
    for (int e = 0; e < pattern->nnz; e++) {
        double part = product(result->multipliers[pattern->rows[e]], jacobian[e]);
        gradient[pattern->cols[e]] += part;
        size[pattern->cols[e]] += fabs(part);
    }
    double residual = 0, scale = 1;
    for (int j = 0; j < n; j++) {
        residual = larger(residual, fabs(gradient[j] + result->bound_multipliers[j]));
        scale = larger(scale, size[j]);
    }
    free(jacobian);
    free(gradient);
    free(size);
    return residual / scale;
}

/* values[m + p] = the terms, and then the constraints with their pieces. */
static void evaluate_whole(const test_problem *problem, const double *x, double *values)
{
    problem->values(problem, x, values);
    add_constraint_pieces(&problem->spec, values);
}

/* The measures that need no derivatives. The multipliers may both be NULL. */
static verdict judge_values(const test_problem *problem, const double *x, const double *multipliers,
                            const double *bound_multipliers)
{
    const tw_problem *spec = &problem->spec;
    int m = spec->n_terms;
    double *values = allocate(problem_rows(problem), sizeof *values);
    evaluate_whole(problem, x, values);
    verdict found = {.objective = pieces_value(spec, values)};
    bounded variables = {spec->n_variables, x, spec->x_lower, spec->x_upper};
    bounded constraints = {spec->n_constraints, values + m, spec->c_lower, spec->c_upper};
    judge_bounds(&found, &variables, bound_multipliers);
    judge_bounds(&found, &constraints, multipliers ? multipliers + m : NULL);
    if (multipliers) {
        found.gap = (found.gap + fabs(pieces_gap(spec, values, multipliers))) /
                    fmax(1, fabs(found.objective));
        found.dual_violation =
            larger(found.dual_violation, larger(pieces_dual_violation(spec, multipliers),
                                                pieces_gradient_error(spec, values, multipliers)));
    }
    free(values);
    return found;
}

verdict judge_point(const test_problem *problem, const double *x)
{
    verdict found = judge_values(problem, x, NULL, NULL);
    found.stationarity = found.gap = found.dual_violation = found.kkt_error = NAN;
    return found;
}

double judge_violation_beyond_rounding(const test_problem *problem, const double *x)
{
    const tw_problem *spec = &problem->spec;
    test_problem memory = {0};
    double *values = problem_array(&memory, problem_rows(problem), 0);
    double *sizes = problem_array(&memory, problem_rows(problem), 0);
    double *jacobian = problem_array(&memory, spec->jacobian.nnz, 0), worst = 0;
    evaluate_whole(problem, x, values);
    problem->jacobian(problem, x, jacobian);
    for (int e = 0; e < spec->jacobian.nnz; e++)
        sizes[spec->jacobian.rows[e]] += fabs(jacobian[e] * x[spec->jacobian.cols[e]]);
    double *slopes = problem_array(&memory, spec->n_terms, 0);
    pieces_subgradient(spec, values, slopes);
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; g.constraint != NO_CONSTRAINT && i < g.first + g.count; i++)
            sizes[spec->n_terms + g.constraint] += product(fabs(slopes[i]), sizes[i]);
    bounded constraints = {spec->n_constraints, values + spec->n_terms, spec->c_lower,
                           spec->c_upper};
    bounded variables = {spec->n_variables, x, spec->x_lower, spec->x_upper};
    for (int j = 0; j < spec->n_variables; j++)
        worst = larger(larger(-room(&variables, j, -1), -room(&variables, j, 1)), worst);
    for (int i = 0; i < spec->n_constraints; i++) {
        double miss = larger(-room(&constraints, i, -1), -room(&constraints, i, 1));
        worst = larger(miss - 1e-13 * sizes[spec->n_terms + i], worst);
    }
    problem_free(&memory);
    return worst;
}

verdict judge_result(const test_problem *problem, const tw_result *result)
{
    verdict found =
        judge_values(problem, result->x, result->multipliers, result->bound_multipliers);
    found.stationarity = stationarity(problem, result);
    found.kkt_error = larger(larger(found.violation, found.stationarity),
                             larger(found.gap, found.dual_violation));
    return found;
}

verdict judge_differenced_result(const test_problem *problem, const tw_result *result)
{
    const tw_problem *spec = &problem->spec;
    double *jacobian = allocate(spec->jacobian.nnz, sizeof *jacobian);
    double *completed = allocate(spec->n_variables, sizeof *completed);
    problem->jacobian(problem, result->x, jacobian);
    for (int e = 0; e < spec->jacobian.nnz; e++)
        completed[spec->jacobian.cols[e]] -=
            result->multipliers[spec->jacobian.rows[e]] * jacobian[e];
    for (int j = 0; j < spec->n_variables; j++)
        if (!spec->x_lower || !spec->x_upper || spec->x_lower[j] != spec->x_upper[j])
            completed[j] = result->bound_multipliers[j];
    tw_result whole = *result;
    whole.bound_multipliers = completed;
    verdict found = judge_result(problem, &whole);
    free(jacobian);
    free(completed);
    return found;
}

/* A bound, or a kink, that is this near counts as active. */
static const double nearness = 1e-4;

/* The outward normals of the violated and active bounds, each with one more entry: 1 if violated.
 * The residual is their weighted sum, less (0, ..., 0, 1). */
typedef struct {
    int count, length;
    double *normals, *weights, *residual;
} cone;

static void add_normals(cone *found, const bounded *set, int i, const double *gradient)
{
    const double violated = 1e-9;
    for (int side = -1; side <= 1; side += 2) {
        if (!(room(set, i, side) <= nearness))
            continue;
        double *normal = found->normals + (size_t)found->count++ * found->length;
        for (int j = 0; j < found->length - 1; j++)
            normal[j] = side * gradient[j];
        normal[found->length - 1] = room(set, i, side) < -violated;
    }
}

static double sum_of_squares(const double *entries, int count)
{
    double sum = 0;
    for (int j = 0; j < count; j++)
        sum += entries[j] * entries[j];
    return sum;
}

/* Shortens the residual by coordinate descent, and returns its length. */
static double approach_cone(cone *set, int sweeps)
{
    for (int sweep = 0; sweep < sweeps && sum_of_squares(set->residual, set->length) > 1e-10;
         sweep++)
        for (int k = 0; k < set->count; k++) {
            const double *normal = set->normals + (size_t)k * set->length;
            double slope = 0, curvature = 1e-300;
            for (int j = 0; j < set->length; j++) {
                slope += normal[j] * set->residual[j];
                curvature += normal[j] * normal[j];
            }
            double change = fmax(-slope / curvature, -set->weights[k]);
            set->weights[k] += change;
            for (int j = 0; j < set->length; j++)
                set->residual[j] += change * normal[j];
        }
    return sqrt(sum_of_squares(set->residual, set->length));
}

static void add_row(double *sum, double factor, const tw_pattern *pattern, const double *jacobian,
                    int i)
{
    for (int e = pattern->starts[i]; e < pattern->starts[i + 1]; e++)
        sum[pattern->cols[e]] += product(factor, jacobian[e]);
}

/* Adds the normals that the constraints have at a point: all, or those of constraints with pieces.
 */
static void sample_normals(cone *found, const test_problem *problem, const bounded *constraints,
                           const double *point, int takes_all)
{
    const tw_problem *spec = &problem->spec;
    int n = spec->n_variables, m = spec->n_terms, p = spec->n_constraints;
    test_problem memory = {0};
    double *f = problem_array(&memory, m + p, 0), *y = problem_array(&memory, m, 0);
    double *jacobian = problem_array(&memory, spec->jacobian.nnz, 0);
    double *gradients = problem_array(&memory, p * n, 0);
    char *has_pieces = problem_allocate(&memory, p, 1);
    problem->values(problem, point, f);
    problem->jacobian(problem, point, jacobian);
    pieces_subgradient(spec, f, y);
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; g.constraint != NO_CONSTRAINT && i < g.first + g.count; i++) {
            add_row(gradients + g.constraint * n, y[i], &spec->jacobian, jacobian, i);
            has_pieces[g.constraint] = 1;
        }
    for (int i = 0; i < p; i++) {
        add_row(gradients + i * n, 1, &spec->jacobian, jacobian, m + i);
        if (takes_all || has_pieces[i])
            add_normals(found, constraints, i, gradients + i * n);
    }
    problem_free(&memory);
}

/* Wolfe's method. The residual points against a direction that lessens every violation according to
 * the normals so far. A short step along that finds the subgradients that deny it, if any do. */
double judge_infeasibility(const test_problem *problem, const double *x)
{
    enum { ROUNDS = 400, ROUND_SWEEPS = 50, FIRST_SWEEPS = 20000 };
    const double small_enough = 1e-3; /* for the rounds to end */
    const tw_problem *spec = &problem->spec;
    int n = spec->n_variables, m = spec->n_terms, p = spec->n_constraints;
    int capacity = 2 * (n + p) + ROUNDS * p;
    test_problem memory = {0};
    double *values = problem_array(&memory, m + p, 0), *point = problem_array(&memory, n, 0);
    evaluate_whole(problem, x, values);
    bounded variables = {n, x, spec->x_lower, spec->x_upper};
    bounded constraints = {p, values + m, spec->c_lower, spec->c_upper};
    cone found = {0, n + 1, problem_allocate(&memory, capacity, (n + 1) * sizeof(double)),
                  problem_array(&memory, capacity, 0), problem_array(&memory, n + 1, 0)};
    found.residual[n] = -1;
    for (int j = 0; j < n; j++) {
        double *gradient = problem_array(&memory, n, 0);
        gradient[j] = 1;
        add_normals(&found, &variables, j, gradient);
    }
    sample_normals(&found, problem, &constraints, x, 1);
    double distance = approach_cone(&found, FIRST_SWEEPS);
    for (int round = 0; round < ROUNDS && distance > small_enough; round++) {
        double length = sqrt(sum_of_squares(found.residual, n));
        for (int j = 0; j < n; j++)
            point[j] = x[j] - (length > 0 ? nearness * found.residual[j] / length : 0);
        int count = found.count;
        sample_normals(&found, problem, &constraints, point, 0);
        if (found.count == count)
            break;
        distance = approach_cone(&found, ROUND_SWEEPS);
    }
    problem_free(&memory);
    return distance;
}
