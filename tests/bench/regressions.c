#include "regressions.h"

#include "problems/draws.h"
#include "problems/linear.h"

#include <string.h>

void dgemv_(const char *trans, const int *m, const int *n, const double *alpha, const double *a,
            const int *lda, const double *x, const int *incx, const double *beta, double *y,
            const int *incy, size_t trans_length);

enum { PLANTED = 20, HINGE_ENTRIES = 40 };

/* The rows are features x - readings, and then x if there is a penalty. */
typedef struct {
    int rows;
    double *features; /* [rows][n] */
    double *readings;
} dense_data;

static void dense_values(const test_problem *problem, const double *x, double *out)
{
    const dense_data *data = problem->data;
    const int n = problem->spec.n_variables, step = 1;
    const double one = 1, minus_one = -1;
    memcpy(out, data->readings, data->rows * sizeof *out);
    dgemv_("T", &n, &data->rows, &one, data->features, &n, x, &step, &minus_one, out, &step, 1);
    memcpy(out + data->rows, x, (problem->spec.n_terms - data->rows) * sizeof *out);
}

static void dense_jacobian(const test_problem *problem, const double *x, double *out)
{
    (void)x;
    const dense_data *data = problem->data;
    size_t count = (size_t)data->rows * problem->spec.n_variables;
    memcpy(out, data->features, count * sizeof *out);
    for (int j = 0; j < problem->spec.n_terms - data->rows; j++)
        out[count + j] = 1;
}

static void set_pieces(test_problem *problem, int count, tw_piece misses, tw_piece penalty)
{
    tw_piece *pieces = problem_allocate(problem, 2, sizeof *pieces);
    pieces[0] = misses;
    pieces[1] = penalty;
    problem->spec.kind = TW_COMPOSITE;
    problem->spec.n_pieces = count;
    problem->spec.pieces = pieces;
}

test_problem plain_squares(int rows, int columns)
{
    test_problem problem = {
        .spec = {.n_variables = columns, .n_terms = rows, .jacobian.format = TW_DENSE_ROWS},
        .values = dense_values,
        .jacobian = dense_jacobian};
    dense_data *data = problem.data = problem_allocate(&problem, 1, sizeof *data);
    *data = (dense_data){rows, problem_array(&problem, rows * columns, 0),
                         problem_array(&problem, rows, 0)};
    random_stream stream = {51};
    int spacing = (columns + PLANTED - 1) / PLANTED;
    for (int i = 0; i < rows; i++) {
        double *features = data->features + (size_t)i * columns;
        for (int j = 0; j < columns; j++)
            features[j] = random_normal(&stream);
        data->readings[i] = 0.5 * random_normal(&stream);
        for (int k = 0; k * spacing < columns; k++)
            data->readings[i] += (k % 2 ? -1 : 1) * (1 + 0.05 * k) * features[k * spacing];
    }
    int *flags = problem_allocate(&problem, rows + columns, sizeof *flags);
    for (int i = 0; i < rows + columns; i++)
        flags[i] = 1;
    problem.spec.is_linear = flags;
    problem.x0 = problem_array(&problem, columns, 0);
    set_pieces(&problem, 1, (tw_piece){.loss = TW_LOSS_SQUARE, .n_terms = rows}, (tw_piece){0});
    return problem;
}

test_problem nonnegative_squares(int rows, int columns)
{
    test_problem problem = plain_squares(rows, columns);
    problem.spec.x_lower = problem_array(&problem, columns, 0);
    return problem;
}

/* Adds the rows f = x[j] to plain squares. */
static test_problem penalised(test_problem problem, tw_loss loss, double weight)
{
    int m = problem.spec.n_terms, n = problem.spec.n_variables, count = (m + 1) * n;
    int *starts = problem_allocate(&problem, m + n + 1, sizeof *starts);
    int *cols = problem_allocate(&problem, count, sizeof *cols);
    for (int i = 0; i <= m + n; i++)
        starts[i] = i <= m ? i * n : m * n + i - m;
    for (int e = 0; e < count; e++)
        cols[e] = e % n;
    problem.spec.jacobian = (tw_pattern){TW_COMPRESSED_ROWS, count, NULL, cols, starts};
    problem.spec.n_terms = m + n;
    tw_piece penalty = {.loss = loss, .n_terms = n, .weights = problem_array(&problem, n, weight)};
    set_pieces(&problem, 2, problem.spec.pieces[0], penalty);
    return problem;
}

test_problem dense_ridge(int rows, int columns)
{
    return penalised(plain_squares(rows, columns), TW_LOSS_SQUARE, 1);
}

/* |features' y|_inf, the least l1 penalty at which x = 0 is the solution if y are the slopes of
 * the loss there. */
static double steepest_slope(test_problem *problem, const double *y)
{
    const dense_data *data = problem->data;
    const int n = problem->spec.n_variables, step = 1;
    const double one = 1;
    double *slopes = problem_array(problem, n, 0), steepest = 0;
    dgemv_("N", &n, &data->rows, &one, data->features, &n, y, &step, &one, slopes, &step, 1);
    for (int j = 0; j < n; j++)
        steepest = fmax(steepest, fabs(slopes[j]));
    return steepest;
}

test_problem dense_lasso(int rows, int columns)
{
    test_problem problem = plain_squares(rows, columns);
    const dense_data *data = problem.data;
    double steepest = steepest_slope(&problem, data->readings);
    return penalised(problem, TW_LOSS_ABS, 0.1 * steepest);
}

/* A row is -label features'x. The log-odds of a label are half of the reading of plain squares. */
test_problem logistic_lasso(int rows, int columns)
{
    test_problem problem = plain_squares(rows, columns);
    const dense_data *data = problem.data;
    random_stream stream = {53};
    for (int i = 0; i < rows; i++) {
        double chance = 1 / (1 + exp(-data->readings[i] / 2));
        double label = random_uniform(&stream, 0, 1) < chance ? 1 : -1;
        for (int j = 0; j < columns; j++)
            data->features[(size_t)i * columns + j] *= -label;
        data->readings[i] = 0;
    }
    set_pieces(&problem, 1, (tw_piece){.loss = TW_LOSS_LOGISTIC, .n_terms = rows}, (tw_piece){0});
    double steepest = steepest_slope(&problem, problem_array(&problem, rows, 0.5));
    return penalised(problem, TW_LOSS_ABS, 0.01 * steepest);
}

/* 1 - label features'x, with one feature in each of `entries` runs of columns. */
static void add_hinge(test_problem *problem, random_stream *stream, int entries)
{
    int cols[HINGE_ENTRIES], run = problem->spec.n_variables / entries;
    double features[HINGE_ENTRIES], score = 0;
    for (int k = 0; k < entries; k++) {
        cols[k] = k * run + random_below(stream, run);
        features[k] = random_normal(stream) / sqrt(entries);
        score += features[k] * cos(cols[k]);
    }
    double label = (score > 0) != one_time_in(stream, 20) ? 1 : -1;
    for (int k = 0; k < entries; k++)
        linear_entry(problem, cols[k], -label * features[k]);
    linear_row(problem, 1);
}

test_problem sparse_hinge(int rows, int columns)
{
    int entries = columns < HINGE_ENTRIES ? columns : HINGE_ENTRIES;
    test_problem problem;
    linear_begin(&problem, columns, rows + columns, (size_t)rows * entries + columns);
    random_stream stream = {52};
    for (int i = 0; i < rows; i++)
        add_hinge(&problem, &stream, entries);
    for (int j = 0; j < columns; j++) {
        linear_entry(&problem, j, 1);
        linear_row(&problem, 0);
    }
    problem.spec.n_terms = rows + columns;
    linear_end(&problem);
    set_pieces(&problem, 2, (tw_piece){.loss = TW_LOSS_QUANTILE, .n_terms = rows, .parameter = 1},
               (tw_piece){.loss = TW_LOSS_SQUARE, .n_terms = columns});
    return problem;
}
