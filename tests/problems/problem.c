#include "problem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct problem_block {
    struct problem_block *next;
    void *memory;
};

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory) {
        fprintf(stderr, "no memory for %zu items of %zu bytes\n", count, size);
        abort();
    }
    return memory;
}

void *problem_allocate(test_problem *problem, size_t count, size_t size)
{
    struct problem_block *block = allocate(1, sizeof *block);
    *block = (struct problem_block){problem->blocks, allocate(count, size)};
    problem->blocks = block;
    return block->memory;
}

double *problem_array(test_problem *problem, int count, double value)
{
    double *array = problem_allocate(problem, count, sizeof *array);
    for (int i = 0; i < count; i++)
        array[i] = value;
    return array;
}

void problem_free(test_problem *problem)
{
    while (problem->blocks) {
        struct problem_block *block = problem->blocks;
        problem->blocks = block->next;
        free(block->memory);
        free(block);
    }
    *problem = (test_problem){0};
}

int problem_rows(const test_problem *problem)
{
    return problem->spec.n_terms + problem->spec.n_constraints;
}

/* The order of a row's own Hessian. */
static int element_order(const test_problem *problem, int row)
{
    const tw_problem *spec = &problem->spec;
    if (spec->is_linear && spec->is_linear[row])
        return 0;
    return spec->jacobian.starts[row + 1] - spec->jacobian.starts[row];
}

static size_t element_size(const test_problem *problem, int row)
{
    size_t order = element_order(problem, row);
    return order * (order + 1) / 2;
}

size_t problem_element_count(const test_problem *problem)
{
    size_t count = 0;
    for (int row = 0; row < problem_rows(problem); row++)
        count += element_size(problem, row);
    return count;
}

/* An entry of an element, placed in the lower triangle of the sum. */
typedef struct {
    int row, col;
    size_t source;
} element_entry;

static int compare_entries(const void *left, const void *right)
{
    const element_entry *a = left, *b = right;
    return a->row != b->row ? a->row - b->row : a->col - b->col;
}

static element_entry *sorted_element_entries(const test_problem *problem, size_t count)
{
    const tw_pattern *jacobian = &problem->spec.jacobian;
    element_entry *entries = allocate(count, sizeof *entries);
    size_t next = 0;
    for (int row = 0; row < problem_rows(problem); row++) {
        const int *variables = jacobian->cols + jacobian->starts[row];
        for (int a = 0; a < element_order(problem, row); a++)
            for (int b = 0; b <= a; b++, next++) {
                int i = variables[a], j = variables[b];
                entries[next] = (element_entry){i > j ? i : j, i > j ? j : i, next};
            }
    }
    qsort(entries, count, sizeof *entries, compare_entries);
    return entries;
}

static tw_pattern summed_pattern(test_problem *problem)
{
    size_t count = problem_element_count(problem);
    element_entry *entries = sorted_element_entries(problem, count);
    int *rows = problem_allocate(problem, count, sizeof *rows);
    int *cols = problem_allocate(problem, count, sizeof *cols);
    problem->element_slots = problem_allocate(problem, count, sizeof(int));
    problem->element_values = problem_allocate(problem, count, sizeof(double));
    int nnz = 0;
    for (size_t e = 0; e < count; e++) {
        if (e == 0 || compare_entries(&entries[e - 1], &entries[e]) != 0) {
            rows[nnz] = entries[e].row;
            cols[nnz++] = entries[e].col;
        }
        problem->element_slots[entries[e].source] = nnz - 1;
    }
    free(entries);
    return (tw_pattern){.format = TW_TRIPLETS, .nnz = nnz, .rows = rows, .cols = cols};
}

void problem_declare_hessian(test_problem *problem, derivative_level level)
{
    if (problem->summed_hessian)
        return;
    if (level == GIVE_HESSIAN_PATTERN || level == GIVE_SUMMED_HESSIAN)
        problem->spec.hessian = summed_pattern(problem);
    else if (level == GIVE_ELEMENT_HESSIANS)
        problem->spec.hessian = (tw_pattern){.format = TW_ELEMENTS};
    else
        problem->spec.hessian = (tw_pattern){.format = TW_NO_PATTERN};
}

void problem_hessian(const test_problem *problem, const double *x, const double *weights,
                     double *out)
{
    if (problem->summed_hessian) {
        problem->summed_hessian(problem, x, weights, out);
        return;
    }
    if (problem->spec.hessian.format == TW_ELEMENTS) {
        problem->elements(problem, x, out);
        return;
    }
    problem->elements(problem, x, problem->element_values);
    memset(out, 0, problem->spec.hessian.nnz * sizeof *out);
    size_t e = 0;
    for (int row = 0; row < problem_rows(problem); row++)
        for (size_t end = e + element_size(problem, row); e < end; e++)
            out[problem->element_slots[e]] += weights[row] * problem->element_values[e];
}

void problem_answer(const test_problem *problem, const tw_request *request)
{
    if (request->task == TW_EVAL_VALUES)
        problem->values(problem, request->x, request->out);
    if (request->task == TW_EVAL_JACOBIAN)
        problem->jacobian(problem, request->x, request->out);
    if (request->task == TW_EVAL_HESSIAN)
        problem_hessian(problem, request->x, request->weights, request->out);
}
