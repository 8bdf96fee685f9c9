/* Chebyshev approximation. Errors are in per cent, so that the optima are near 1. */
#include "fit_parts.h"

static const double pi = 3.14159265358979323846;

/* The sum of x_{first + j} cos(j angle) over j = from, ..., to. With angle = acos t, that
 * is a polynomial in Chebyshev's basis. */
static real cosine_series(const formula_row *row, int first, int from, int to, double angle)
{
    real total = constant(0);
    for (int j = from; j <= to; j++)
        total = combine(1, total, cos(j * angle), variable(row, first + j));
    return total;
}

/* The grid has 16 frequencies for each coefficient: 10 in the stopband, then 6 in the passband. The
 * transition narrows as the filter grows, which keeps the ripple the same. */
enum { STOPBAND_DENSITY = 10, PASSBAND_DENSITY = 6 };

static real filter_error(formula_row *row)
{
    const double stopband_weight = 3;
    int n = row->n, stopband = STOPBAND_DENSITY * n, passband = PASSBAND_DENSITY * n;
    double pass_edge = 0.35 * pi, stop_edge = pass_edge + 2.2 * pi / n;
    if (row->index < stopband) {
        double frequency = stop_edge + (pi - stop_edge) * row->index / (stopband - 1);
        return scale(100 * stopband_weight, cosine_series(row, 0, 0, n - 1, frequency));
    }
    double frequency = pass_edge * (row->index - stopband) / (passband - 1);
    return affine(100, cosine_series(row, 0, 0, n - 1, frequency), -100);
}

test_problem fir_filter(int size)
{
    int density = STOPBAND_DENSITY + PASSBAND_DENSITY, n = size / density;
    test_problem problem = {
        .spec = {.kind = TW_MINIMAX_ABS, .n_variables = n, .n_terms = density * n}};
    problem_set_formula(&problem, filter_error, NULL);
    problem.spec.jacobian.format = TW_DENSE_ROWS;
    flag_linear(&problem, 0, problem_rows(&problem));
    return problem;
}

test_problem constrained_filter(int size)
{
    const double passband_ripple = 0.5;
    test_problem problem = fir_filter(size);
    int passband = PASSBAND_DENSITY * problem.spec.n_variables;
    problem.spec.n_terms -= passband;
    problem.spec.n_constraints = passband;
    problem.spec.c_lower = problem_array(&problem, passband, -passband_ripple);
    problem.spec.c_upper = problem_array(&problem, passband, passband_ripple);
    return problem;
}

/* P / Q approximates exp(3 t) on [-1, 1], with Q's constant term held at 1. */
enum { RATIONAL_DEGREE = 3 };

static real rational_error(formula_row *row)
{
    const fit_data *data = row->data;
    double angle = pi * row->index / (data->terms - 1);
    real numerator = cosine_series(row, 0, 0, RATIONAL_DEGREE, angle);
    real denominator = shift(cosine_series(row, RATIONAL_DEGREE, 1, RATIONAL_DEGREE, angle), 1);
    return affine(100, divide(numerator, denominator), -100 * data->observed[row->index]);
}

/* A cold start leads solvers to quotients with poles among the points. So Q starts positive and
 * falling, and P as the truncated Chebyshev series of Q times the target. */
test_problem rational_approximation(int size)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_MINIMAX_ABS, 2 * RATIONAL_DEGREE + 1, size);
    double *q = problem.x0 + RATIONAL_DEGREE;
    q[1] = -1.0;
    q[2] = 0.2;
    for (int i = 0; i < size; i++) {
        double angle = pi * i / (size - 1);
        data->observed[i] = exp(3 * cos(angle));
        double product = data->observed[i] * (1 + q[1] * cos(angle) + q[2] * cos(2 * angle));
        for (int j = 0; j <= RATIONAL_DEGREE; j++)
            problem.x0[j] += (j == 0 ? 1 : 2) * product * cos(j * angle) / size;
    }
    problem_set_formula(&problem, rational_error, data);
    problem.spec.jacobian.format = TW_DENSE_ROWS;
    return problem;
}

static real spline_error(formula_row *row)
{
    const fit_data *data = row->data;
    double t = (double)row->index / (data->terms - 1);
    return affine(100, spline_at(row, t), -100 * sin(0.5 * row->n * t * (1 + t)));
}

test_problem spline_approximation(int size)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_MINIMAX_ABS, size / 10, size);
    problem_set_formula(&problem, spline_error, data);
    flag_linear(&problem, 0, size);
    return problem;
}
