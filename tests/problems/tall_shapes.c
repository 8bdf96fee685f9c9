#include "fit_parts.h"
#include "linear.h"
#include "shapes.h"

#include <stdlib.h>

static const double pi = 3.14159265358979323846;

static double noise_for(tw_kind kind, random_stream *stream, double deviation)
{
    return kind == TW_L1 ? noise_with_outliers(stream, deviation)
                         : deviation * random_normal(stream);
}

static test_problem ended(test_problem problem, tw_kind kind, int terms)
{
    problem.spec.kind = kind;
    problem.spec.n_terms = terms;
    linear_end(&problem);
    return problem;
}

test_problem tall_regression(tw_kind kind, int rows, int columns, int lean)
{
    test_problem problem;
    linear_begin(&problem, columns, rows, lean ? 0 : (size_t)rows * columns);
    random_stream stream = {21};
    for (int i = 0; i < rows; i++) {
        double common = random_normal(&stream), reading = noise_for(kind, &stream, 1);
        for (int j = 0; j < columns; j++) {
            double feature = j == 0 ? 1 : common + random_normal(&stream);
            reading += feature * (j % 5 - 1.5);
            linear_entry(&problem, j, -feature);
        }
        linear_row(&problem, reading);
    }
    return ended(problem, kind, rows);
}

enum { OSCILLATION = 5 };

/* level + exp(-decay t) (a cos(rate t) + b sin(rate t)), and its gradient unless that is NULL. */
static double oscillation(const double *x, double t, double *gradient)
{
    double fade = exp(-x[1] * t), c = fade * cos(x[2] * t), s = fade * sin(x[2] * t);
    double wave = x[3] * c + x[4] * s;
    const double slopes[OSCILLATION] = {1, -t * wave, t * (x[4] * c - x[3] * s), c, s};
    for (int j = 0; gradient && j < OSCILLATION; j++)
        gradient[j] = slopes[j];
    return x[0] + wave;
}

static void answer_row(const test_problem *problem, tw_task task, const double *x, int i,
                       double *out)
{
    const double *readings = problem->data;
    double t = 4.0 * i / problem->spec.n_terms;
    if (task == TW_EVAL_VALUES)
        out[i] = oscillation(x, t, NULL) - readings[i];
    else
        oscillation(x, t, out + (size_t)OSCILLATION * i);
}

static void oscillation_values(const test_problem *problem, const double *x, double *out)
{
    for (int i = 0; i < problem->spec.n_terms; i++)
        answer_row(problem, TW_EVAL_VALUES, x, i, out);
}

static void oscillation_jacobian(const test_problem *problem, const double *x, double *out)
{
    for (int i = 0; i < problem->spec.n_terms; i++)
        answer_row(problem, TW_EVAL_JACOBIAN, x, i, out);
}

void answer_as_hinted(const test_problem *problem, const tw_request *request)
{
    if (!request->needed)
        problem_answer(problem, request);
    for (int k = 0; request->needed && k < request->n_needed; k++)
        answer_row(problem, request->task, request->x, request->needed[k], request->out);
}

static tw_pattern full_rows(test_problem *problem, int count, int width)
{
    int *starts = problem_allocate(problem, count + 1, sizeof *starts);
    int *rows = problem_allocate(problem, (size_t)count * width, sizeof *rows);
    int *cols = problem_allocate(problem, (size_t)count * width, sizeof *cols);
    for (int e = 0; e < count * width; e++) {
        rows[e] = e / width;
        cols[e] = e % width;
        starts[rows[e] + 1] = e + 1;
    }
    return (tw_pattern){TW_DENSE_ROWS, count * width, rows, cols, starts};
}

test_problem tall_oscillation(tw_kind kind, int rows, int lean)
{
    static const double truth[OSCILLATION] = {1, 0.5, 3, 2, -1},
                        start[OSCILLATION] = {0.5, 0.8, 2.6, 1, 0};
    test_problem problem = {.spec = {.kind = kind, .n_variables = OSCILLATION, .n_terms = rows},
                            .values = oscillation_values,
                            .jacobian = oscillation_jacobian};
    problem.spec.jacobian =
        lean ? (tw_pattern){.format = TW_DENSE_ROWS} : full_rows(&problem, rows, OSCILLATION);
    double *readings = problem.data = problem_array(&problem, rows, 0);
    random_stream stream = {22};
    for (int i = 0; i < rows; i++)
        readings[i] = oscillation(truth, 4.0 * i / rows, NULL) + noise_for(kind, &stream, 0.05);
    problem.x0 = problem_array(&problem, OSCILLATION, 0);
    for (int j = 0; j < OSCILLATION; j++)
        problem.x0[j] = start[j];
    return problem;
}

test_problem long_filter(int taps, double pass_edge, double stop_edge)
{
    int n = (taps + 1) / 2, rows = 16 * n;
    double width = 0.5 - (stop_edge - pass_edge);
    int passing = (int)(rows * pass_edge / width);
    test_problem problem;
    linear_begin(&problem, n, rows, (size_t)rows * n);
    for (int i = 0; i < rows; i++) {
        double place = i < passing
                           ? pass_edge * i / (passing - 1)
                           : stop_edge + (0.5 - stop_edge) * (i - passing) / (rows - passing - 1);
        for (int j = 0; j < n; j++)
            linear_entry(&problem, j, cos(2 * pi * place * j));
        linear_row(&problem, i < passing ? -1 : 0);
    }
    return ended(problem, TW_MINIMAX_ABS, rows);
}

/* Adds a row with entries in distinct columns of a window, which `order` is shuffled for. */
static void add_scattered_row(test_problem *problem, random_stream *stream, int *order, int first,
                              int window, int entries)
{
    double reading = noise_with_outliers(stream, 1);
    for (int k = 0; k < entries; k++) {
        int other = k + random_below(stream, window - k), j = order[other];
        double feature = random_normal(stream);
        order[other] = order[k];
        order[k] = j;
        reading += feature * ((first + j) % 5 - 1.5);
        linear_entry(problem, first + j, -feature);
    }
    linear_row(problem, reading);
}

test_problem scattered_regression(int rows, int columns, int entries, int window)
{
    test_problem problem;
    linear_begin(&problem, columns, rows, (size_t)rows * entries);
    random_stream stream = {23};
    int *order = allocate(window, sizeof *order);
    random_permutation(&stream, window, order);
    for (int i = 0; i < rows; i++)
        add_scattered_row(&problem, &stream, order, (int)((columns - window + 1.0) * i / rows),
                          window, entries);
    free(order);
    return ended(problem, TW_L1, rows);
}
