#include "fit_parts.h"
#include "jobs.h"
#include "linear.h"
#include "pieces.h"

static const double pi = 3.14159265358979323846;

/* Rows of reading - model. Only the first `used` coefficients are not 0. */
static void add_observations(test_problem *problem, int count, int used, int has_outliers)
{
    random_stream stream = {1};
    for (int i = 0; i < count; i++) {
        double common = random_normal(&stream);
        double reading = has_outliers ? noise_with_outliers(&stream, 1) : random_normal(&stream);
        for (int j = 0; j < problem->spec.n_variables; j++) {
            double feature = j == 0 ? 1 : common + random_normal(&stream);
            reading += j < used ? feature * 2 * cos(j) : 0;
            linear_entry(problem, j, -feature);
        }
        linear_row(problem, reading);
    }
}

/* The rows factor (x_j - centre_j) for `count` variables from the first; centre may be NULL. */
static void add_variables(test_problem *problem, int count, double factor, const double *centre)
{
    for (int j = 0; j < count; j++) {
        linear_entry(problem, j, factor);
        linear_row(problem, centre ? -factor * centre[j] : 0);
    }
}

static void add_difference(test_problem *problem, int from, int to, double factor)
{
    linear_entry(problem, from, -factor);
    linear_entry(problem, to, factor);
    linear_row(problem, 0);
}

test_problem regression(int observations, int coefficients, tw_piece piece)
{
    test_problem problem;
    linear_begin(&problem, coefficients, observations, (size_t)observations * coefficients);
    add_observations(&problem, observations, coefficients, 1);
    piece.n_terms = observations;
    SET_PIECES(&problem, piece);
    linear_end(&problem);
    return problem;
}

test_problem quantile_regression(int size)
{
    return regression(size, 30, (tw_piece){.loss = TW_LOSS_QUANTILE, .parameter = 0.9});
}

test_problem same_median(int size)
{
    return regression(size, 30, (tw_piece){.loss = TW_LOSS_QUANTILE, .parameter = 0.5});
}

test_problem huber_regression(int size)
{
    return regression(size, 30, (tw_piece){.loss = TW_LOSS_HUBER, .parameter = 1.345});
}

test_problem worst_of_batches(int size)
{
    return regression(size / 10 * 10, 20,
                      (tw_piece){.loss = TW_LOSS_MAX_ABS, .n_groups = size / 10});
}

static test_problem penalised(int size, tw_piece penalty)
{
    int n = penalty.n_terms;
    test_problem problem;
    linear_begin(&problem, n, size + n, (size_t)(size + 1) * n);
    add_observations(&problem, size, n / 5, 0);
    add_variables(&problem, n, 0.1 * size, NULL);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = size}, penalty);
    linear_end(&problem);
    return problem;
}

test_problem lasso(int size)
{
    return penalised(size, (tw_piece){.loss = TW_LOSS_ABS, .n_terms = 50});
}

test_problem group_lasso(int size)
{
    return penalised(size, (tw_piece){.loss = TW_LOSS_NORM, .n_terms = 50, .n_groups = 10});
}

test_problem trend_filter(int size)
{
    const double stiffness = 50;
    int n = size / 2;
    test_problem problem;
    linear_begin(&problem, n, 2 * n, 4 * (size_t)n);
    random_stream stream = {2};
    for (int j = 0; j < n; j++)
        problem.x0[j] = 10 * fabs(sin(0.02 * j)) + random_normal(&stream);
    add_variables(&problem, n, 1, problem.x0);
    for (int j = 0; j + 2 < n; j++) {
        for (int k = 0; k < 3; k++)
            linear_entry(&problem, j + k, k == 1 ? -2 * stiffness : stiffness);
        linear_row(&problem, 0);
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n},
               {.loss = TW_LOSS_ABS, .n_terms = n - 2});
    linear_end(&problem);
    return problem;
}

/* Each pixel but those of the last row and column has a pair of differences. */
static test_problem denoising(int size, tw_loss loss)
{
    const double smoothing = 0.1;
    int side = (int)sqrt(size / 3.0), n = side * side, pairs = (side - 1) * (side - 1);
    test_problem problem;
    linear_begin(&problem, n, 3 * n, 5 * (size_t)n);
    random_stream stream = {3};
    for (int pixel = 0; pixel < n; pixel++)
        problem.x0[pixel] = brightness(pixel, side) + 0.1 * random_normal(&stream);
    add_variables(&problem, n, 1, problem.x0);
    for (int k = 0; k < pairs; k++) {
        int pixel = k + k / (side - 1);
        add_difference(&problem, pixel, pixel + 1, smoothing);
        add_difference(&problem, pixel, pixel + side, smoothing);
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n},
               {.loss = loss, .n_terms = 2 * pairs, .n_groups = pairs});
    linear_end(&problem);
    return problem;
}

test_problem anisotropic_denoising(int size)
{
    return denoising(size, TW_LOSS_ABS);
}

test_problem isotropic_denoising(int size)
{
    return denoising(size, TW_LOSS_NORM);
}

/* The last variable is the offset, which is not penalised. */
test_problem support_vectors(int size)
{
    const int n = 21;
    test_problem problem;
    linear_begin(&problem, n, size + n, (size_t)(size + 1) * n);
    random_stream stream = {4};
    for (int i = 0; i < size; i++) {
        double label = i % 3 == 0 ? 1 : -1;
        for (int j = 0; j < n; j++)
            linear_entry(&problem, j,
                         -label * (j == n - 1 ? 1 : random_normal(&stream) + 0.4 * label * cos(j)));
        linear_row(&problem, 1);
    }
    add_variables(&problem, n - 1, 1, NULL);
    SET_PIECES(&problem, {.loss = TW_LOSS_QUANTILE, .n_terms = size, .parameter = 1},
               {.loss = TW_LOSS_SQUARE, .n_terms = n - 1});
    linear_end(&problem);
    return problem;
}

/* Rockafellar and Uryasev: the mean of the worst twentieth of the losses, over holdings that add up
 * to 1. The last variable is the value at risk. */
test_problem value_at_risk(int size)
{
    const int assets = 30;
    test_problem problem;
    linear_begin(&problem, assets + 1, size + 2, (size_t)(size + 2) * (assets + 1));
    random_stream stream = {5};
    for (int i = 0; i < size; i++) {
        double market = random_normal(&stream);
        for (int j = 0; j < assets; j++)
            linear_entry(&problem, j,
                         (0.5 + 0.4 * sin(j)) * market + random_normal(&stream) - 0.01 * j);
        linear_entry(&problem, assets, -1);
        linear_row(&problem, 0);
    }
    linear_entry(&problem, assets, 1);
    linear_row(&problem, 0);
    for (int j = 0; j < assets; j++)
        linear_entry(&problem, j, 1);
    linear_row(&problem, 0);
    const double *weights = problem_array(&problem, size, 20.0 / size);
    SET_PIECES(&problem,
               {.loss = TW_LOSS_QUANTILE, .n_terms = size, .parameter = 1, .weights = weights},
               {.loss = TW_LOSS_SUM, .n_terms = 1});
    linear_end(&problem);
    double *lower = problem_array(&problem, assets + 1, 0);
    lower[assets] = -INFINITY;
    problem.spec.x_lower = lower;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, 1, 1);
    return problem;
}

test_problem monotone_squares(int size)
{
    test_problem problem;
    linear_begin(&problem, size, 2 * size, 3 * (size_t)size);
    double *readings = problem_array(&problem, size, 0);
    random_stream stream = {6};
    for (int j = 0; j < size; j++)
        readings[j] = 15.0 * j / size + sin(15.0 * j / size) + 0.5 * random_normal(&stream);
    add_variables(&problem, size, 1, readings);
    for (int j = 0; j + 1 < size; j++)
        add_difference(&problem, j, j + 1, 1);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = size});
    linear_end(&problem);
    problem.spec.c_lower = problem_array(&problem, size - 1, 0);
    return problem;
}

/* Depots along a line, each tied to the next and to four customers. Many end on a customer or on
 * each other. */
test_problem facilities(int size)
{
    int depots = size / 10, links = 5 * depots - 1;
    test_problem problem;
    linear_begin(&problem, 2 * depots, 2 * links, 4 * (size_t)links);
    double *weights = problem_array(&problem, links, 0);
    random_stream stream = {7};
    for (int k = 0; k < links; k++) {
        int depot = k / 5;
        weights[k] = random_uniform(&stream, 0.5, k % 5 == 4 ? 4 : 2);
        for (int axis = 0; axis < 2; axis++) {
            linear_entry(&problem, 2 * depot + axis, 1);
            if (k % 5 == 4)
                linear_entry(&problem, 2 * depot + 2 + axis, -1);
            linear_row(&problem,
                       k % 5 == 4 ? 0 : random_normal(&stream) - (axis == 0) * 0.1 * depot);
        }
    }
    SET_PIECES(&problem,
               {.loss = TW_LOSS_NORM, .n_terms = 2 * links, .n_groups = links, .weights = weights});
    linear_end(&problem);
    return problem;
}

/* A low-pass filter with a third of the delay of a linear-phase one. A frequency has a real and an
 * imaginary term. */
test_problem complex_filter(int size)
{
    int points = size / 2, taps = points / 16;
    double gap = 4.0 / taps;
    test_problem problem;
    linear_begin(&problem, taps, 2 * points, 2 * (size_t)points * taps);
    for (int k = 0; k < points; k++) {
        double place = (1 - gap) * k / (points - 1);
        int passes = place <= 0.3 * (1 - gap);
        double frequency = pi * (passes ? place : place + gap);
        for (int part = 0; part < 2; part++) {
            for (int j = 0; j < taps; j++)
                linear_entry(&problem, j, cos(frequency * j + part * pi / 2));
            linear_row(&problem, passes ? -cos(frequency * taps / 6 + part * pi / 2) : 0);
        }
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_MAX_NORM, .n_terms = 2 * points, .n_groups = points});
    linear_end(&problem);
    return problem;
}

test_problem smallest_ball(int size)
{
    int points = size / 3;
    test_problem problem;
    linear_begin(&problem, 3, 3 * points, 3 * (size_t)points);
    random_stream stream = {8};
    for (int i = 0; i < 3 * points; i++) {
        linear_entry(&problem, i % 3, 1);
        linear_row(&problem, (1 + i % 3) * random_normal(&stream) - 5);
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_MAX_NORM, .n_terms = 3 * points, .n_groups = points});
    linear_end(&problem);
    return problem;
}
