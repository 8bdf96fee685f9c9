#include "linear.h"

#include <string.h>

typedef struct {
    int n_rows, n_entries;
    int *starts, *rows, *cols;
    double *entries, *constants;
    const double *square; /* on the Hessian's pattern, or NULL */
} linear_data;

static void row_values(const test_problem *problem, const double *x, double *out)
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
    const tw_pattern *lower = &problem->spec.hessian;
    for (int e = 0; data->square && e < lower->nnz; e++)
        out[0] += data->square[e] * x[lower->rows[e]] * x[lower->cols[e]] /
                  (lower->rows[e] == lower->cols[e] ? 2 : 1);
}

static void jacobian(const test_problem *problem, const double *x, double *out)
{
    const linear_data *data = problem->data;
    memcpy(out, data->entries, data->n_entries * sizeof *out);
    const tw_pattern *lower = &problem->spec.hessian;
    for (int e = 0; data->square && e < lower->nnz; e++) {
        int i = lower->rows[e], j = lower->cols[e];
        out[i] += data->square[e] * x[j];
        out[j] += i == j ? 0 : data->square[e] * x[i];
    }
}

static void hessian(const test_problem *problem, const double *x, const double *weights,
                    double *out)
{
    (void)x;
    const linear_data *data = problem->data;
    for (int e = 0; e < problem->spec.hessian.nnz; e++)
        out[e] = weights[0] * data->square[e];
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is an evaluator */
static void no_elements(const test_problem *problem, const double *x, double *out)
{
    (void)problem, (void)x, (void)out;
}

void linear_begin(test_problem *problem, int n, int rows, size_t entries)
{
    *problem = (test_problem){.spec = {.n_variables = n},
                              .values = row_values,
                              .jacobian = jacobian,
                              .elements = no_elements};
    linear_data *data = problem->data = problem_allocate(problem, 1, sizeof *data);
    *data = (linear_data){
        .starts = problem_allocate(problem, rows + 1, sizeof(int)),
        .rows = entries ? problem_allocate(problem, entries, sizeof(int)) : NULL,
        .cols = entries ? problem_allocate(problem, entries, sizeof(int)) : NULL,
        .entries = problem_allocate(problem, entries ? entries : (size_t)rows * n, sizeof(double)),
        .constants = problem_allocate(problem, rows, sizeof(double))};
    problem->x0 = problem_array(problem, n, 0);
}

void linear_entry(test_problem *problem, int col, double value)
{
    linear_data *data = problem->data;
    if (data->cols) {
        data->rows[data->n_entries] = data->n_rows;
        data->cols[data->n_entries] = col;
    }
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
    for (int e = 0; is_dense && data->cols && e < data->n_entries; e++)
        is_dense = data->cols[e] == e % spec->n_variables;
    spec->n_constraints = data->n_rows - spec->n_terms;
    spec->jacobian = (tw_pattern){is_dense ? TW_DENSE_ROWS : TW_COMPRESSED_ROWS, data->n_entries,
                                  data->rows, data->cols, data->starts};
    int *flags = problem_allocate(problem, data->n_rows, sizeof *flags);
    for (int i = 0; i < data->n_rows; i++)
        flags[i] = 1;
    spec->is_linear = flags;
}

void linear_add_square(test_problem *problem, tw_pattern lower, const double *values)
{
    ((linear_data *)problem->data)->square = values;
    ((int *)problem->spec.is_linear)[0] = 0;
    problem->spec.hessian = lower;
    problem->summed_hessian = hessian;
}
