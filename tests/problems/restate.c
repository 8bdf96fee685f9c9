#include "restate.h"

#include "random.h"

#include <stdlib.h>

typedef struct {
    test_problem *problem;
    statement form;
    random_stream stream;
} restater;

static entry_list new_list(restater *work, size_t capacity)
{
    return (entry_list){0, problem_allocate(work->problem, capacity, sizeof(stated_entry))};
}

static int is_dense(tw_format format)
{
    return format == TW_DENSE_ROWS || format == TW_DENSE_COLUMNS;
}

static entry_list dense_entries(restater *work, int rows, tw_format format, int is_triangle)
{
    int n = work->problem->spec.n_variables, by_rows = format == TW_DENSE_ROWS;
    entry_list list = new_list(work, (size_t)rows * n);
    for (int e = 0; e < rows * n; e++) {
        stated_entry entry = {by_rows ? e / n : e % rows, by_rows ? e % n : e / rows, 1, 0};
        if (!is_triangle || entry.col <= entry.row)
            list.entries[list.count++] = entry;
    }
    return list;
}

static entry_list shuffled_entries(restater *work, const tw_pattern *triplets, int is_transposed)
{
    entry_list list = new_list(work, 2 * (size_t)triplets->nnz);
    const int *rows = is_transposed ? triplets->cols : triplets->rows;
    const int *cols = is_transposed ? triplets->rows : triplets->cols;
    for (int e = 0; e < triplets->nnz; e++) {
        int is_split = random_below(&work->stream, 4) == 0;
        list.entries[list.count++] = (stated_entry){rows[e], cols[e], is_split ? 0.25 : 1, 0};
        if (is_split)
            list.entries[list.count++] = (stated_entry){rows[e], cols[e], 0.75, 0};
    }
    for (int e = list.count - 1; e > 0; e--) {
        int other = random_below(&work->stream, e + 1);
        stated_entry kept = list.entries[e];
        list.entries[e] = list.entries[other];
        list.entries[other] = kept;
    }
    return list;
}

/* Groups the entries by row or by column, otherwise in their order, and returns the starts. */
static int *compress(restater *work, entry_list *list, int groups, int by_rows)
{
    int *starts = problem_allocate(work->problem, groups + 1, sizeof *starts);
    entry_list grouped = new_list(work, list->count);
    starts[0] = work->form.index_base;
    for (int group = 0; group < groups; group++) {
        for (int e = 0; e < list->count; e++)
            if ((by_rows ? list->entries[e].row : list->entries[e].col) == group)
                grouped.entries[grouped.count++] = list->entries[e];
        starts[group + 1] = grouped.count + work->form.index_base;
    }
    *list = grouped;
    return starts;
}

/* A pattern with only the arrays that its format needs. It may reorder the list. */
static tw_pattern pattern_of(restater *work, entry_list *list, int n_rows, tw_format format)
{
    tw_pattern pattern = {.format = format};
    if (format == TW_COMPRESSED_ROWS)
        pattern.starts = compress(work, list, n_rows, 1);
    else if (format == TW_COMPRESSED_COLUMNS)
        pattern.starts = compress(work, list, work->problem->spec.n_variables, 0);
    else if (format != TW_TRIPLETS)
        return pattern;
    int *rows = problem_allocate(work->problem, list->count, sizeof *rows);
    int *cols = problem_allocate(work->problem, list->count, sizeof *cols);
    for (int e = 0; e < list->count; e++) {
        rows[e] = list->entries[e].row + work->form.index_base;
        cols[e] = list->entries[e].col + work->form.index_base;
    }
    pattern.nnz = list->count;
    pattern.rows = format == TW_COMPRESSED_ROWS ? NULL : rows;
    pattern.cols = format == TW_COMPRESSED_COLUMNS ? NULL : cols;
    return pattern;
}

/* Lists a row's variables in the order of their first entries, and returns their number. */
static int variables_of(const entry_list *jacobian, int row, int *variables)
{
    int count = 0;
    for (int e = 0; e < jacobian->count; e++) {
        int is_new = jacobian->entries[e].row == row;
        for (int k = 0; is_new && k < count; k++)
            is_new = variables[k] != jacobian->entries[e].col;
        if (is_new)
            variables[count++] = jacobian->entries[e].col;
    }
    return count;
}

static entry_list element_entries(restater *work, const entry_list *jacobian)
{
    const tw_problem *spec = &work->problem->spec;
    int n = spec->n_variables, *variables = problem_allocate(work->problem, n, sizeof *variables);
    entry_list list = new_list(work, (size_t)jacobian->count * n);
    for (int row = 0; row < problem_rows(work->problem); row++) {
        if (spec->is_linear && spec->is_linear[row])
            continue;
        for (int a = 0, count = variables_of(jacobian, row, variables); a < count; a++)
            for (int b = 0; b <= a; b++)
                list.entries[list.count++] = (stated_entry){variables[a], variables[b], 1, row};
    }
    return list;
}

restated_problem restate(test_problem *problem, statement form)
{
    restater work = {problem, form, {form.seed}};
    int n = problem->spec.n_variables, rows = problem_rows(problem);
    problem_declare_hessian(problem, GIVE_SUMMED_HESSIAN);
    restated_problem restated = {.problem = problem, .spec = problem->spec};
    restated.spec.index_base = form.index_base;
    restated.jacobian = is_dense(form.jacobian)
                            ? dense_entries(&work, rows, form.jacobian, 0)
                            : shuffled_entries(&work, &problem->spec.jacobian, 0);
    restated.spec.jacobian = pattern_of(&work, &restated.jacobian, rows, form.jacobian);
    if (form.hessian == TW_ELEMENTS)
        restated.hessian = element_entries(&work, &restated.jacobian);
    else if (is_dense(form.hessian))
        restated.hessian = dense_entries(&work, n, form.hessian, 1);
    else
        restated.hessian = shuffled_entries(&work, &problem->spec.hessian, form.is_upper);
    restated.spec.hessian = pattern_of(&work, &restated.hessian, n, form.hessian);
    return restated;
}

/* The Jacobian, or with weights the summed Hessian, as a new dense matrix by rows. */
static double *dense_derivative(const test_problem *problem, const double *x, const double *weights)
{
    const tw_pattern *pattern = weights ? &problem->spec.hessian : &problem->spec.jacobian;
    size_t n = problem->spec.n_variables;
    double *values = allocate(pattern->nnz, sizeof *values);
    double *matrix = allocate((weights ? n : (size_t)problem_rows(problem)) * n, sizeof *matrix);
    if (weights)
        problem_hessian(problem, x, weights, values);
    else
        problem->jacobian(problem, x, values);
    for (int e = 0; e < pattern->nnz; e++) {
        matrix[pattern->rows[e] * n + pattern->cols[e]] = values[e];
        if (weights)
            matrix[pattern->cols[e] * n + pattern->rows[e]] = values[e];
    }
    free(values);
    return matrix;
}

static void fill(const test_problem *problem, entry_list list, const tw_request *request)
{
    double *matrix = dense_derivative(problem, request->x, request->weights);
    for (int e = 0; e < list.count; e++) {
        const stated_entry *entry = &list.entries[e];
        request->out[e] =
            entry->share * matrix[entry->row * problem->spec.n_variables + entry->col];
    }
    free(matrix);
}

/* A row's own Hessian is the sum in which that row alone has weight. */
static void fill_elements(const test_problem *problem, entry_list list, const tw_request *request)
{
    double *weights = allocate(problem_rows(problem), sizeof *weights);
    for (int first = 0, end = 0; first < list.count; first = end) {
        int row = list.entries[first].element;
        while (end < list.count && list.entries[end].element == row)
            end++;
        weights[row] = 1;
        fill(problem, (entry_list){end - first, list.entries + first},
             &(tw_request){.x = request->x, .weights = weights, .out = request->out + first});
        weights[row] = 0;
    }
    free(weights);
}

void restated_answer(const restated_problem *restated, const tw_request *request)
{
    if (request->task == TW_EVAL_JACOBIAN)
        fill(restated->problem, restated->jacobian, request);
    else if (request->task != TW_EVAL_HESSIAN)
        problem_answer(restated->problem, request);
    else if (restated->spec.hessian.format == TW_ELEMENTS)
        fill_elements(restated->problem, restated->hessian, request);
    else
        fill(restated->problem, restated->hessian, request);
}
