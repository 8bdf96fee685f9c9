#include "api/patterns.h"

#include "api/problem.h"
#include "api/roles.h"

typedef struct {
    int count;
    int *rows, *cols; /* from 0 */
} triplets;

/* Spells out the indices that a compressed or dense format leaves implied. A line is a row or a
 * column, as the format has it; a negative line_length stands for the lower triangle. */
static void expand(const tw_pattern *pattern, int n_lines, int line_length, int *lines, int *across)
{
    bool dense = pattern->format == TW_DENSE_ROWS || pattern->format == TW_DENSE_COLUMNS;
    bool triangle = line_length < 0;
    for (int line = 0, k = 0; line < n_lines; line++) {
        int from = triangle && pattern->format == TW_DENSE_COLUMNS ? line : 0;
        int to = !triangle ? line_length : pattern->format == TW_DENSE_ROWS ? line + 1 : n_lines;
        if (!dense) {
            from = pattern->starts[line];
            to = pattern->starts[line + 1];
        }
        for (int other = from; other < to; other++, k++) {
            lines[k] = line;
            if (dense)
                across[k] = other;
        }
    }
}

static void copy_from_base(int count, const int *from, int base, int *to)
{
    for (int k = 0; k < count; k++)
        to[k] = from[k] - base;
}

static bool list_entries(triplets *list, const tw_problem *problem, bool hessian,
                         twi_scratch *scratch)
{
    const tw_pattern *pattern = hessian ? &problem->hessian : &problem->jacobian;
    tw_format format = pattern->format;
    int n_cols = problem->n_variables;
    int n_rows = hessian ? n_cols : problem->n_terms + problem->n_constraints;
    list->count = (int)twi_pattern_count(pattern, n_rows, n_cols, hessian);
    list->rows = twi_scratch_ints(scratch, list->count);
    list->cols = twi_scratch_ints(scratch, list->count);
    if (scratch->failed)
        return false;
    if (format == TW_TRIPLETS || format == TW_COMPRESSED_COLUMNS)
        copy_from_base(list->count, pattern->rows, problem->index_base, list->rows);
    if (format == TW_TRIPLETS || format == TW_COMPRESSED_ROWS)
        copy_from_base(list->count, pattern->cols, problem->index_base, list->cols);
    if (format == TW_COMPRESSED_ROWS || format == TW_DENSE_ROWS)
        expand(pattern, n_rows, hessian ? -1 : n_cols, list->rows, list->cols);
    if (format == TW_COMPRESSED_COLUMNS || format == TW_DENSE_COLUMNS)
        expand(pattern, n_cols, hessian ? -1 : n_rows, list->cols, list->rows);
    return true;
}

/* Sorts by row, keeping the order within each. Leaves `position` NULL if nothing moves. */
static bool compress(twi_row_source *source, triplets *list, twi_scratch *scratch)
{
    int *starts = twi_scratch_zeros(scratch, (size_t)source->n_rows + 2, sizeof(int));
    if (scratch->failed)
        return false;
    bool sorted = true;
    for (int k = 0; k < list->count; k++) {
        starts[list->rows[k] + 2]++;
        sorted &= k == 0 || list->rows[k - 1] <= list->rows[k];
    }
    for (int i = 0; i < source->n_rows; i++)
        starts[i + 2] += starts[i + 1];
    source->starts = sorted ? starts + 1 : starts;
    source->cols = list->cols;
    if (sorted)
        return true;
    int *position = twi_scratch_ints(scratch, list->count);
    if (scratch->failed)
        return false;
    for (int k = 0; k < list->count; k++)
        position[starts[list->rows[k] + 1]++] = k;
    for (int k = 0; k < list->count; k++)
        list->rows[k] = list->cols[position[k]];
    source->cols = list->rows;
    source->position = position;
    return true;
}

static void describe_dense_rows(twi_row_source *source, twi_scratch *scratch)
{
    int *starts = twi_scratch_ints(scratch, (size_t)source->n_rows + 1);
    for (int i = 0; starts && i <= source->n_rows; i++)
        starts[i] = i * source->n_cols;
    source->starts = starts;
}

tw_status twi_read_jacobian(twi_rows *rows, const tw_problem *problem, bool whole_elements,
                            twi_scratch *scratch)
{
    bool *borders = twi_scratch_take(scratch, problem->n_constraints, sizeof *borders);
    twi_row_source source = {.n_cols = problem->n_variables,
                             .n_terms = problem->n_terms,
                             .n_rows = problem->n_terms + problem->n_constraints,
                             .is_linear = problem->is_linear,
                             .borders = borders,
                             .whole_elements = whole_elements,
                             .may_pile = true};
    triplets list = {0};
    if (problem->jacobian.format == TW_COMPRESSED_ROWS && problem->index_base == 0) {
        source.starts = problem->jacobian.starts;
        source.cols = problem->jacobian.cols;
    } else if (problem->jacobian.format == TW_DENSE_ROWS) {
        describe_dense_rows(&source, scratch);
    } else if (list_entries(&list, problem, false, scratch)) {
        compress(&source, &list, scratch);
    }
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int i = 0; i < problem->n_constraints; i++)
        borders[i] = twi_bound(problem->c_lower, i, -1) == twi_bound(problem->c_upper, i, 1);
    for (int k = 0; problem->kind == TW_COMPOSITE && k < problem->n_pieces; k++)
        for (int i = 0, count = twi_constraints_of(&problem->pieces[k]); i < count; i++)
            borders[problem->pieces[k].constraint - problem->index_base + i] = true;
    tw_status status = twi_rows_analyse(rows, &source, scratch);
    twi_scratch_drop(scratch, list.rows);
    twi_scratch_drop(scratch, list.cols);
    return status;
}

/* Keeps the first of each set of equal entries. They are in one triangle, so equal is identical. */
static bool drop_duplicates(triplets *list, int n, twi_scratch *scratch)
{
    twi_row_source by_rows = {.n_rows = n};
    triplets unique = {.rows = twi_scratch_ints(scratch, list->count),
                       .cols = twi_scratch_ints(scratch, list->count)};
    int *seen_before = twi_scratch_zeros(scratch, n, sizeof(int));
    if (!compress(&by_rows, list, scratch))
        return false;
    for (int i = 0; i < n; i++)
        for (int k = by_rows.starts[i]; k < by_rows.starts[i + 1]; k++)
            if (seen_before[by_rows.cols[k]] <= i) {
                seen_before[by_rows.cols[k]] = i + 1;
                unique.rows[unique.count] = i;
                unique.cols[unique.count++] = by_rows.cols[k];
            }
    *list = unique;
    return true;
}

tw_status twi_read_hessian(twi_curvature *pattern, const tw_problem *problem, bool in_order,
                           twi_scratch *scratch)
{
    triplets list;
    if (!list_entries(&list, problem, true, scratch) ||
        (!in_order && !drop_duplicates(&list, problem->n_variables, scratch)))
        return TW_OUT_OF_MEMORY;
    *pattern =
        (twi_curvature){.n_summed = list.count, .summed_rows = list.rows, .summed_cols = list.cols};
    return TW_OK;
}
