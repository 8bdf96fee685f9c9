#include "fit_parts.h"

const fit_kind fit_kinds[FIT_COUNT] = {
    {"fir_filter", fir_filter, 800},
    {"rational", rational_approximation, 3000},
    {"spline", spline_approximation, 5000},
    {"dense_regression", dense_regression, 5000},
    {"triplet_regression", triplet_regression, 5000},
    {"sparse_regression", sparse_regression, 10000},
    {"total_variation", total_variation, 12288},
    {"ranging", ranging, 5400},
    {"dense_rows", trend_with_totals, 8000},
    {"dense_column", system_identification, 6000},
    {"monotone_spline", monotone_spline, 10000},
    {"least_peak_effort", least_peak_effort, 6000},
    {"constrained_filter", constrained_filter, 640},
};

fit_data *begin_fit(test_problem *problem, tw_kind kind, int n, int terms)
{
    *problem = (test_problem){.spec = {.kind = kind, .n_variables = n, .n_terms = terms}};
    problem->x0 = problem_array(problem, n, 0);
    fit_data *data = problem_allocate(problem, 1, sizeof *data);
    *data = (fit_data){.terms = terms, .observed = problem_array(problem, terms, 0)};
    return data;
}

void flag_linear(test_problem *problem, int first, int end)
{
    int *flags = problem_allocate(problem, problem_rows(problem), sizeof *flags);
    for (int row = first; row < end; row++)
        flags[row] = 1;
    problem->spec.is_linear = flags;
}

double noise_with_outliers(random_stream *stream, double deviation)
{
    int is_outlier = random_below(stream, 20) == 0;
    return deviation * (is_outlier ? random_uniform(stream, 5, 30) : random_normal(stream));
}

real spline_at(const formula_row *row, double t)
{
    int intervals = row->n - 3, first = (int)fmin(t * intervals, intervals - 1);
    double s = t * intervals - first, r = 1 - s;
    double basis[] = {r * r * r, 4 - 3 * s * s * (1 + r), 4 - 3 * r * r * (1 + s), s * s * s};
    real total = constant(0);
    for (int j = 0; j < 4; j++)
        total = combine(1, total, basis[j] / 6, variable(row, first + j));
    return total;
}

double brightness(int pixel, int side)
{
    int row = pixel / side;
    double across = (double)(pixel % side) / side, down = (double)row / side;
    if (hypot(across - 0.35, down - 0.4) < 0.25)
        return 0.9;
    return fabs(across - 0.75) < 0.1 && down > 0.3 ? 0.6 : 0.3 * down;
}
