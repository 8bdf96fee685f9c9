#include "rewrite.h"

#include "formula.h"
#include "random.h"

#include <stdlib.h>
#include <string.h>

static double bound_at(const double *bounds, int k, double absent)
{
    return bounds ? bounds[k] : absent;
}

rewriting *new_rewriting(test_problem *original)
{
    const tw_problem *spec = &original->spec;
    int n = spec->n_variables, m = spec->n_terms, count = problem_rows(original);
    rewriting *change = problem_allocate(original, 1, sizeof *change);
    *change = (rewriting){.original = original,
                          .n_terms = m,
                          .n_rows = count,
                          .rows = problem_allocate(original, 2 * count + n, sizeof(rewritten_row)),
                          .x0 = problem_array(original, n, 0),
                          .x_lower = problem_array(original, n, 0),
                          .x_upper = problem_array(original, n, 0)};
    for (int i = 0; i < count; i++)
        change->rows[i] =
            (rewritten_row){i, 0, i < m ? 0 : bound_at(spec->c_lower, i - m, -INFINITY),
                            i < m ? 0 : bound_at(spec->c_upper, i - m, INFINITY)};
    for (int j = 0; j < n; j++) {
        change->x0[j] = original->x0[j];
        change->x_lower[j] = bound_at(spec->x_lower, j, -INFINITY);
        change->x_upper[j] = bound_at(spec->x_upper, j, INFINITY);
    }
    return change;
}

rewritten_row *rewrite_repeating(rewriting *change, int row)
{
    int place = row < change->n_terms ? change->n_terms++ : change->n_rows;
    rewritten_row *copy = change->rows + place;
    memmove(copy + 1, copy, (change->n_rows++ - place) * sizeof *copy);
    *copy = change->rows[row];
    return copy;
}

void rewrite_bound_as_row(rewriting *change, int variable)
{
    double *lower = change->x_lower + variable, *upper = change->x_upper + variable;
    if (isinf(*lower) && isinf(*upper))
        return;
    change->rows[change->n_rows++] =
        (rewritten_row){problem_rows(change->original) + variable, 0, *lower, *upper};
    *lower = -INFINITY;
    *upper = INFINITY;
}

/* Gram and Schmidt's process, twice over, on normal rows. */
static double *random_rotation(random_stream *stream, int n)
{
    double *q = allocate((size_t)n * n, sizeof *q);
    for (int i = 0; i < n; i++) {
        double *row = q + (size_t)i * n, squares = 0;
        for (int j = 0; j < n; j++)
            row[j] = random_normal(stream);
        for (int k = 0; k < 2 * i; k++) {
            const double *other = q + (size_t)(k % i) * n;
            double overlap = 0;
            for (int j = 0; j < n; j++)
                overlap += row[j] * other[j];
            for (int j = 0; j < n; j++)
                row[j] -= overlap * other[j];
        }
        for (int j = 0; j < n; j++)
            squares += row[j] * row[j];
        for (int j = 0; j < n; j++)
            row[j] /= sqrt(squares);
    }
    return q;
}

/* U' S V, whose singular values fall evenly in their logarithm from 1. */
void rewrite_mixing(rewriting *change, test_problem *owner, double condition, int seed)
{
    int n = change->original->spec.n_variables;
    random_stream stream = {seed};
    double *u = random_rotation(&stream, n), *v = random_rotation(&stream, n);
    change->mixing = problem_array(owner, n * n, 0);
    memset(change->x0, 0, n * sizeof *change->x0);
    for (int k = 0; k < n; k++) {
        double singular = pow(condition, -k / fmax(n - 1, 1));
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                double part = u[k * n + i] * v[k * n + j];
                change->mixing[i * n + j] += part * singular;
                change->x0[j] += part / singular * change->original->x0[i];
            }
        rewrite_bound_as_row(change, k);
    }
    free(u);
    free(v);
}

static real original_variable(const formula_row *row, int j)
{
    const rewriting *change = row->data;
    if (!change->mixing)
        return variable(row, j);
    real total = constant(0);
    for (int k = 0; k < row->n; k++)
        total = combine(1, total, change->mixing[j * row->n + k], variable(row, k));
    return total;
}

void original_point(const rewriting *change, const double *x, double *original)
{
    formula_row row = {.n = change->original->spec.n_variables, .data = change, .x = x};
    for (int j = 0; j < row.n; j++)
        original[j] = original_variable(&row, j).value;
}

static real rewritten_formula(formula_row *row)
{
    const rewriting *change = row->data;
    const rewritten_row *made = change->rows + row->index;
    int j = made->source - problem_rows(change->original);
    if (j >= 0)
        return original_variable(row, j);
    return shift(formula_of(change->original, made->source, row, original_variable), made->offset);
}

test_problem rewritten_problem(const rewriting *change)
{
    const tw_problem *original = &change->original->spec;
    int m = change->n_terms, p = change->n_rows - m;
    test_problem problem = {.spec = {original->kind, original->n_variables, m, p,
                                     .x_lower = change->x_lower, .x_upper = change->x_upper,
                                     .n_pieces = original->n_pieces, .pieces = original->pieces},
                            .x0 = change->x0};
    double *lower = problem_array(&problem, p, 0), *upper = problem_array(&problem, p, 0);
    int *is_linear = problem_allocate(&problem, m + p, sizeof *is_linear);
    for (int i = 0; i < m + p; i++) {
        int source = change->rows[i].source;
        is_linear[i] = original->is_linear &&
                       (source >= problem_rows(change->original) || original->is_linear[source]);
    }
    for (int i = 0; i < p; i++) {
        lower[i] = change->rows[m + i].lower;
        upper[i] = change->rows[m + i].upper;
    }
    problem.spec.c_lower = lower;
    problem.spec.c_upper = upper;
    problem.spec.is_linear = is_linear;
    problem_set_formula(&problem, rewritten_formula, change);
    return problem;
}
