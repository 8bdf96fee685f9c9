/* Linear fits in the l1 norm. */
#include "fit_parts.h"

static real dense_residual(formula_row *row)
{
    const fit_data *data = row->data;
    const double *features = data->given + (size_t)row->index * row->n;
    real total = constant(-data->observed[row->index]);
    for (int j = 0; j < row->n; j++)
        total = combine(1, total, features[j], variable(row, j));
    return total;
}

/* An intercept, and features that are correlated through a common factor. */
test_problem median_regression(int observations, int coefficients)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, coefficients, observations);
    data->given = problem_allocate(&problem, (size_t)observations * coefficients, sizeof(double));
    random_stream stream = {1};
    for (int i = 0; i < observations; i++) {
        double *features = data->given + (size_t)i * coefficients, common = random_normal(&stream);
        data->observed[i] = noise_with_outliers(&stream, 1);
        for (int j = 0; j < coefficients; j++) {
            features[j] = j == 0 ? 1 : common + random_normal(&stream);
            data->observed[i] += features[j] * 2 * cos(j);
        }
    }
    problem_set_formula(&problem, dense_residual, data);
    problem.spec.jacobian.format = TW_DENSE_ROWS;
    flag_linear(&problem, 0, observations);
    return problem;
}

test_problem dense_regression(int size)
{
    return median_regression(size, 30);
}

test_problem triplet_regression(int size)
{
    test_problem problem = dense_regression(size);
    problem.spec.jacobian.format = TW_TRIPLETS;
    return problem;
}

/* Each unit is seen for a run of periods, and units enter at a steady rate. The variables are the
 * effects of the units, then of the periods but the first. */
enum { PERIODS_SEEN = 10, UNITS_PER_PERIOD = 4 };

static int period_of(int observation)
{
    return observation / PERIODS_SEEN / UNITS_PER_PERIOD + observation % PERIODS_SEEN;
}

static real panel_residual(formula_row *row)
{
    const fit_data *data = row->data;
    int units = data->terms / PERIODS_SEEN, period = period_of(row->index);
    real residual = shift(variable(row, row->index / PERIODS_SEEN), -data->observed[row->index]);
    return period == 0 ? residual : add(residual, variable(row, units + period - 1));
}

test_problem sparse_regression(int size)
{
    int units = size / PERIODS_SEEN, m = units * PERIODS_SEEN;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, units + period_of(m - 1), m);
    random_stream stream = {2};
    double unit_effect = 0;
    for (int i = 0; i < m; i++) {
        if (i % PERIODS_SEEN == 0)
            unit_effect = 5 * random_normal(&stream);
        data->observed[i] =
            unit_effect + 3 * sin(0.3 * period_of(i)) + noise_with_outliers(&stream, 1);
    }
    problem_set_formula(&problem, panel_residual, data);
    flag_linear(&problem, 0, m);
    return problem;
}

/* The terms are the pixels' misfits, the differences down columns, and those along rows. */
static real image_term(formula_row *row)
{
    const double smoothing = 0.7;
    const fit_data *data = row->data;
    int side = data->side, edges = side * (side - 1), edge = row->index - row->n;
    if (edge < 0)
        return shift(variable(row, row->index), -data->observed[row->index]);
    int pixel = edge < edges ? edge : edge - edges + (edge - edges) / (side - 1);
    int neighbour = pixel + (edge < edges ? side : 1);
    return scale(smoothing, sub(variable(row, neighbour), variable(row, pixel)));
}

test_problem total_variation(int size)
{
    int side = (int)sqrt(size / 3.0), n = side * side;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, n, n + 2 * side * (side - 1));
    data->side = side;
    random_stream stream = {3};
    for (int pixel = 0; pixel < n; pixel++) {
        double shade = brightness(pixel, side) + 0.05 * random_normal(&stream);
        data->observed[pixel] = random_below(&stream, 10) == 0 ? random_below(&stream, 2) : shade;
        problem.x0[pixel] = data->observed[pixel];
    }
    problem_set_formula(&problem, image_term, data);
    flag_linear(&problem, 0, data->terms);
    return problem;
}

enum { TOTALS = 3 };

/* The weight of x_j in a total: a power of the time. */
static double total_weight(int total, int j, int n)
{
    return pow((j + 1.0) / n, total);
}

/* The terms are the misfits, the second differences, and the misfits of the totals. */
static real trend_term(formula_row *row)
{
    const double stiffness = 10;
    const fit_data *data = row->data;
    int n = row->n, j = row->index - n, total = j - (n - 2);
    real misfit = constant(-data->observed[row->index]);
    if (j < 0)
        return add(misfit, variable(row, row->index));
    if (total < 0)
        return combine(stiffness, add(variable(row, j), variable(row, j + 2)), -2 * stiffness,
                       variable(row, j + 1));
    for (j = 0; j < n; j++)
        misfit = combine(1, misfit, total_weight(total, j, n), variable(row, j));
    return misfit;
}

test_problem trend_with_totals(int size)
{
    int n = size / 2;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, n, 2 * n - 2 + TOTALS);
    random_stream stream = {4};
    for (int j = 0; j < n; j++) {
        double trend = 10 * fabs(sin(0.02 * j));
        problem.x0[j] = data->observed[j] = trend + noise_with_outliers(&stream, 1);
        for (int total = 0; total < TOTALS; total++)
            data->observed[2 * n - 2 + total] += total_weight(total, j, n) * trend;
    }
    problem_set_formula(&problem, trend_term, data);
    flag_linear(&problem, 0, data->terms);
    return problem;
}

static real monotone_row(formula_row *row)
{
    const fit_data *data = row->data;
    int j = row->index - data->terms;
    if (j >= 0)
        return sub(variable(row, j + 1), variable(row, j));
    double t = (double)row->index / (data->terms - 1);
    return shift(spline_at(row, t), -data->observed[row->index]);
}

/* The data climb in smooth steps, so the constraints bind on the flats between. */
test_problem monotone_spline(int size)
{
    int n = size / 20;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, n, size);
    problem.spec.n_constraints = n - 1;
    problem.spec.c_lower = problem_array(&problem, n - 1, 0);
    random_stream stream = {5};
    for (int i = 0; i < size; i++) {
        double phase = 15.0 * i / size;
        data->observed[i] = phase + sin(phase) + noise_with_outliers(&stream, 0.5);
    }
    problem_set_formula(&problem, monotone_row, data);
    flag_linear(&problem, 0, problem_rows(&problem));
    return problem;
}
