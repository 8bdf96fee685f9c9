#include "location.h"

#include "formula.h"

#include <string.h>

enum { BISECTIONS = 60 };

typedef struct {
    int m;
    const double *readings;
} location_data;

static real location_row(formula_row *row)
{
    const location_data *data = row->data;
    if (row->index < data->m)
        return affine(-1, variable(row, row->index % row->n), data->readings[row->index]);
    real total = constant(0);
    for (int j = 0; j < row->n; j++)
        total = add(total, row->index == data->m ? variable(row, j) : square(variable(row, j)));
    return total;
}

test_problem location(int n, int m, int p, const double *readings)
{
    test_problem problem = {.spec = {.n_variables = n, .n_terms = m, .n_constraints = p}};
    location_data *data = problem_allocate(&problem, 1, sizeof *data);
    *data = (location_data){m, memcpy(problem_array(&problem, m, 0), readings, m * sizeof(double))};
    int *is_linear = problem_allocate(&problem, m + p, sizeof *is_linear);
    for (int i = 0; i < m + p; i++)
        is_linear[i] = i <= m;
    problem.spec.is_linear = is_linear;
    problem_set_formula(&problem, location_row, data);
    return problem;
}

double weighted_quantile(int count, const double *readings, const double *weights, double tau)
{
    double least = INFINITY;
    for (int k = 0; k < count; k++) {
        double excess = 0;
        for (int i = 0; i < count; i++)
            excess += (weights ? weights[i] : 1) * ((readings[i] <= readings[k]) - tau);
        least = excess >= 0 ? fmin(readings[k], least) : least;
    }
    return least;
}

test_problem shrinkage(int count, const tw_piece *penalties, random_stream *stream)
{
    test_problem memory = {0};
    tw_piece *pieces = problem_allocate(&memory, count + 1, sizeof *pieces);
    pieces[0].loss = TW_LOSS_SQUARE;
    for (int k = 0; k < count; k++) {
        pieces[k + 1] = penalties[k];
        pieces[0].n_terms += penalties[k].n_terms;
    }
    int n = pieces[0].n_terms;
    double *readings = problem_array(&memory, 2 * n, 0);
    for (int j = 0; j < n; j++)
        readings[j] = random_normal(stream);
    test_problem problem = location(n, 2 * n, 0, readings);
    problem_set_pieces(&problem, count + 1, pieces);
    problem_free(&memory);
    return problem;
}

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* By Moreau's identity, the terms f that minimise |b - f|^2 / 2 + loss(f) are b - y, where y is
 * the nearest to b in the loss's set of multipliers. These find y. */

static double term_multiplier(const term_group *g, double b)
{
    double w = g->weight, t = g->parameter;
    switch (g->loss) {
    case TW_LOSS_SUM:
        return w;
    case TW_LOSS_SQUARE:
        return b * w / (1 + w);
    case TW_LOSS_ABS:
        return clamp(b, -w, w);
    case TW_LOSS_QUANTILE:
        return clamp(b, w * (t - 1), w * t);
    default:
        return clamp(b * w / (1 + w), -w * t, w * t);
    }
}

/* Cuts off what is above a level, into y. Returns the part of the weight that this uses. */
static double cut_group(const term_group *g, const double *b, double level, double *y)
{
    double norm = group_norm(g, b), total = 0;
    for (int i = g->first; i < g->first + g->count; i++) {
        if (g->loss == TW_LOSS_MAX_NORM)
            y[i] = b[i] * fmax(1 - level / (g->weight * norm), 0);
        else
            y[i] = b[i] - clamp(b[i], g->loss == TW_LOSS_MAX ? -INFINITY : -level, level);
        total += fabs(y[i]);
    }
    return (g->loss == TW_LOSS_MAX_NORM ? group_norm(g, y) : total) / g->weight;
}

/* The same for all that share the level of this group, which is the first of them. */
static double cut(const tw_problem *spec, term_group g, const double *b, double level, double *y)
{
    double used = 0;
    do
        used += g.weight > 0 ? cut_group(&g, b, level, y) : 0;
    while (g.loss == TW_LOSS_MAX_NORM && !g.is_last && next_group(spec, &g));
    return used;
}

static void find_level(const tw_problem *spec, term_group g, const double *b, double *y)
{
    double high = 1e3, low = g.loss == TW_LOSS_MAX ? -high : 0;
    for (int k = 0; k < BISECTIONS; k++) {
        double middle = (low + high) / 2;
        *(cut(spec, g, b, middle, y) > 1 ? &low : &high) = middle;
    }
}

static void project_on_ball(const term_group *g, const double *b, double *y)
{
    double factor = fmin(g->weight / group_norm(g, b), 1);
    for (int i = g->first; i < g->first + g->count; i++)
        y[i] = factor * b[i];
}

const double *shrunken(test_problem *problem)
{
    const location_data *data = formula_data(problem);
    int n = problem->spec.n_variables;
    tw_problem penalties = {.kind = TW_COMPOSITE, .n_terms = n, .pieces = problem->spec.pieces + 1};
    double *b = problem_array(problem, n, 0), *y = problem_array(problem, n, 0);
    for (int j = 0; j < n; j++)
        b[j] = -data->readings[j];
    for (term_group g = {0}; next_group(&penalties, &g);)
        if (!is_grouped_loss(g.loss))
            y[g.first] = term_multiplier(&g, b[g.first]);
        else if (g.loss == TW_LOSS_NORM)
            project_on_ball(&g, b, y);
        else if (g.loss != TW_LOSS_MAX_NORM || g.number == 0)
            find_level(&penalties, g, b, y);
    for (int j = 0; j < n; j++)
        y[j] -= b[j];
    return y;
}
