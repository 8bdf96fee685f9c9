#include "linear.h"

#include <string.h>

typedef struct {
    int n_rows, n_entries;
    int *starts, *rows, *cols;
    double *entries, *constants;
} linear_data;

static void values(const test_problem *problem, const double *x, double *out)
{
    const linear_data *data = problem->data;
    int is_dense = problem->spec.jacobian.format == TW_DENSE_ROWS, n = problem->spec.n_variables;
    for (int i = 0; i < data->n_rows; i++) {
        const double *entries = data->entries + data->starts[i];
        double sum = data->constants[i];
        for (int j = 0; is_dense && j < n; j++)
            sum += entries[j] * x[j];
        for (int e = data->starts[i]; !is_dense && e < data->starts[i + 1]; e++)
            sum += data->entries[e] * x[data->cols[e]];
        out[i] = sum;
    }
}

static void jacobian(const test_problem *problem, const double *x, double *out)
{
    (void)x;
    const linear_data *data = problem->data;
    memcpy(out, data->entries, data->n_entries * sizeof *out);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is an evaluator */
static void no_elements(const test_problem *problem, const double *x, double *out)
{
    (void)problem, (void)x, (void)out;
}

void linear_begin(test_problem *problem, int n, int rows, size_t entries)
{
    *problem = (test_problem){.spec = {.n_variables = n},
                              .values = values,
                              .jacobian = jacobian,
                              .elements = no_elements};
    linear_data *data = problem->data = problem_allocate(problem, 1, sizeof *data);
    *data = (linear_data){.starts = problem_allocate(problem, rows + 1, sizeof(int)),
                          .rows = problem_allocate(problem, entries, sizeof(int)),
                          .cols = problem_allocate(problem, entries, sizeof(int)),
                          .entries = problem_allocate(problem, entries, sizeof(double)),
                          .constants = problem_allocate(problem, rows, sizeof(double))};
    problem->x0 = problem_array(problem, n, 0);
}

void linear_entry(test_problem *problem, int col, double value)
{
    linear_data *data = problem->data;
    data->rows[data->n_entries] = data->n_rows;
    data->cols[data->n_entries] = col;
    data->entries[data->n_entries++] = value;
}

void linear_row(test_problem *problem, double constant)
{
    linear_data *data = problem->data;
    data->constants[data->n_rows++] = constant;
    data->starts[data->n_rows] = data->n_entries;
}

void linear_end(test_problem *problem)
{
    const linear_data *data = problem->data;
    tw_problem *spec = &problem->spec;
    int is_dense = data->n_entries == (double)data->n_rows * spec->n_variables;
    for (int e = 0; is_dense && e < data->n_entries; e++)
        is_dense = data->cols[e] == e % spec->n_variables;
    spec->n_constraints = data->n_rows - spec->n_terms;
    spec->jacobian = (tw_pattern){is_dense ? TW_DENSE_ROWS : TW_COMPRESSED_ROWS, data->n_entries,
                                  data->rows, data->cols, data->starts};
    int *flags = problem_allocate(problem, data->n_rows, sizeof *flags);
    for (int i = 0; i < data->n_rows; i++)
        flags[i] = 1;
    spec->is_linear = flags;
}
