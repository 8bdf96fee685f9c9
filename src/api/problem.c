#include "api/problem.h"

#include "api/pieces.h"
#include "base/compiler.h"
#include "base/error.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>

/* A pattern, with what is needed to check it and to name it. */
typedef struct {
    const char *name;
    const tw_pattern *pattern;
    int n_rows, n_cols, base;
    bool symmetric;
} matrix;

static tw_status check_size(const char *name, int size, int least, tw_error *error)
{
    if (size < least)
        return twi_fail(error, TW_BAD_INPUT, "%s is %d; it must be at least %d", name, size, least);
    if (size > TWI_MAX_SIZE)
        return twi_fail(error, TW_TOO_LARGE, "%s is %d; the limit is %d", name, size, TWI_MAX_SIZE);
    return TW_OK;
}

static tw_status check_sizes(const tw_problem *problem, tw_error *error)
{
    if (problem->kind < TW_MINIMAX || problem->kind > TW_COMPOSITE)
        return twi_fail(
            error, TW_BAD_INPUT,
            "kind is %d; it must be TW_MINIMAX, TW_MINIMAX_ABS, TW_L1, TW_NLP or TW_COMPOSITE",
            (int)problem->kind);
    if (problem->index_base != 0 && problem->index_base != 1)
        return twi_fail(error, TW_BAD_INPUT, "index_base is %d; it must be 0 or 1",
                        problem->index_base);
    tw_status status = check_size("n_variables", problem->n_variables, 1, error);
    if (status == TW_OK)
        status = check_size("n_terms", problem->n_terms, problem->kind >= TW_NLP ? 0 : 1, error);
    if (status == TW_OK)
        status = check_size("n_constraints", problem->n_constraints, 0, error);
    return status == TW_OK && problem->kind == TW_COMPOSITE ? twi_check_pieces(problem, error)
                                                            : status;
}

double twi_pattern_count(const tw_pattern *pattern, int n_rows, int n_cols, int symmetric)
{
    switch (pattern->format) {
    case TW_TRIPLETS:
        return pattern->nnz;
    case TW_COMPRESSED_ROWS:
        return pattern->starts[n_rows] - pattern->starts[0];
    case TW_COMPRESSED_COLUMNS:
        return pattern->starts[n_cols] - pattern->starts[0];
    case TW_DENSE_ROWS:
    case TW_DENSE_COLUMNS:
        return symmetric ? 0.5 * n_cols * (n_cols + 1.0) : (double)n_rows * n_cols;
    default:
        return 0;
    }
}

static int entry_count(const matrix *a)
{
    return (int)twi_pattern_count(a->pattern, a->n_rows, a->n_cols, a->symmetric);
}

TWI_VECTORISED static bool is_any_outside(int count, const int *indices, int first, int last)
{
    int outside = 0;
    for (int k = 0; k < count; k++)
        outside |= (indices[k] < first) | (indices[k] > last);
    return outside;
}

static tw_status check_indices(const matrix *a, bool of_rows, tw_error *error)
{
    const int *indices = of_rows ? a->pattern->rows : a->pattern->cols;
    const char *field = of_rows ? "rows" : "cols";
    int last = (of_rows ? a->n_rows : a->n_cols) - 1 + a->base;
    int count = entry_count(a);
    if (count > 0 && !indices)
        return twi_fail(error, TW_BAD_INPUT, "%s.%s is NULL", a->name, field);
    bool has_bad_index = is_any_outside(count, indices, a->base, last);
    for (int k = 0; has_bad_index && k < count; k++)
        if (indices[k] < a->base || indices[k] > last)
            return twi_fail(error, TW_BAD_INPUT, "%s.%s[%d] is %d; it must be from %d to %d",
                            a->name, field, k + a->base, indices[k], a->base, last);
    return TW_OK;
}

static tw_status check_starts(const matrix *a, int count, tw_error *error)
{
    const int *starts = a->pattern->starts;
    if (!starts)
        return twi_fail(error, TW_BAD_INPUT, "%s.starts is NULL", a->name);
    if (starts[0] != a->base)
        return twi_fail(error, TW_BAD_INPUT, "%s.starts[%d] is %d; it must be index_base, %d",
                        a->name, a->base, starts[0], a->base);
    for (int i = 1; i <= count; i++)
        if (starts[i] < starts[i - 1])
            return twi_fail(error, TW_BAD_INPUT, "%s.starts[%d] is %d, less than the %d before it",
                            a->name, i + a->base, starts[i], starts[i - 1]);
    if (a->pattern->nnz != 0 && a->pattern->nnz != starts[count] - a->base)
        return twi_fail(error, TW_BAD_INPUT, "%s.nnz is %d, but %s.starts[%d] gives %d entries",
                        a->name, a->pattern->nnz, a->name, count + a->base,
                        starts[count] - a->base);
    return TW_OK;
}

static tw_status check_pattern(const matrix *a, tw_error *error)
{
    tw_format format = a->pattern->format;
    if (a->pattern->nnz < 0)
        return twi_fail(error, TW_BAD_INPUT, "%s.nnz is %d; it must be at least 0", a->name,
                        a->pattern->nnz);
    tw_status status = TW_OK;
    switch (format) {
    case TW_TRIPLETS:
        status = check_indices(a, true, error);
        return status == TW_OK ? check_indices(a, false, error) : status;
    case TW_COMPRESSED_ROWS:
    case TW_COMPRESSED_COLUMNS:
        status = check_starts(a, format == TW_COMPRESSED_ROWS ? a->n_rows : a->n_cols, error);
        return status == TW_OK ? check_indices(a, format == TW_COMPRESSED_COLUMNS, error) : status;
    case TW_DENSE_ROWS:
    case TW_DENSE_COLUMNS:
        if (twi_pattern_count(a->pattern, a->n_rows, a->n_cols, a->symmetric) > INT_MAX)
            return twi_fail(error, TW_TOO_LARGE, "the dense %s, %d by %d, has more than %d entries",
                            a->name, a->n_rows, a->n_cols, INT_MAX);
        return TW_OK;
    case TW_NO_PATTERN:
        if (a->symmetric || a->n_rows == 0)
            return TW_OK;
        return twi_fail(error, TW_BAD_INPUT, "%s.format is TW_NO_PATTERN; a pattern is needed",
                        a->name);
    default:
        if (a->symmetric && format == TW_ELEMENTS)
            return TW_OK;
        return twi_fail(error, TW_BAD_INPUT, "%s.format is %d, which is not a format for it",
                        a->name, (int)format);
    }
}

/* Entries on both sides of the diagonal most likely list the whole matrix, and would count twice.
 */
static tw_status check_triangle(const matrix *a, tw_error *error)
{
    const tw_pattern *pattern = a->pattern;
    if (pattern->format < TW_TRIPLETS || pattern->format > TW_COMPRESSED_COLUMNS)
        return TW_OK;
    int first[2] = {-1, -1}; /* below, and above */
    int count = entry_count(a);
    for (int k = 0, line = a->base; k < count; k++) {
        while (pattern->format != TW_TRIPLETS && pattern->starts[line - a->base + 1] <= k + a->base)
            line++;
        int row = pattern->format == TW_COMPRESSED_ROWS ? line : pattern->rows[k];
        int col = pattern->format == TW_COMPRESSED_COLUMNS ? line : pattern->cols[k];
        if (row != col && first[row < col] < 0)
            first[row < col] = k;
        if (first[0] >= 0 && first[1] >= 0)
            return twi_fail(error, TW_BAD_INPUT,
                            "hessian entry %d (row %d, column %d) is in the other triangle from "
                            "entry %d; give one triangle only",
                            k + a->base, row, col, first[row > col] + a->base);
    }
    return TW_OK;
}

static tw_status check_range(char name, const double *lower, const double *upper, int count,
                             int base, tw_error *error)
{
    for (int k = 0; (lower || upper) && k < count; k++) {
        double low = twi_bound(lower, k, -1);
        double high = twi_bound(upper, k, 1);
        if (!(low < TW_INFINITY))
            return twi_fail(error, TW_BAD_INPUT, "%c_lower[%d] is %g, which no value can meet",
                            name, k + base, low);
        if (!(high > -TW_INFINITY))
            return twi_fail(error, TW_BAD_INPUT, "%c_upper[%d] is %g, which no value can meet",
                            name, k + base, high);
        if (low > high)
            return twi_fail(error, TW_BAD_INPUT, "%c_lower[%d] is %.17g, above %c_upper[%d], %.17g",
                            name, k + base, low, name, k + base, high);
    }
    return TW_OK;
}

tw_status twi_check_bounds(const tw_problem *problem, tw_error *error)
{
    tw_status status = check_range('x', problem->x_lower, problem->x_upper, problem->n_variables,
                                   problem->index_base, error);
    return status != TW_OK ? status
                           : check_range('c', problem->c_lower, problem->c_upper,
                                         problem->n_constraints, problem->index_base, error);
}

static bool is_all_linear(const tw_problem *problem)
{
    for (int i = 0; i < problem->n_terms + problem->n_constraints; i++)
        if (!problem->is_linear || !problem->is_linear[i])
            return false;
    return true;
}

tw_status twi_check_problem(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    if (!problem)
        return twi_fail(error, TW_BAD_INPUT, "problem is NULL");
    tw_status status = check_sizes(problem, error);
    if (status != TW_OK)
        return status;
    int n = problem->n_variables;
    int base = problem->index_base;
    matrix jacobian = {
        "jacobian", &problem->jacobian, problem->n_terms + problem->n_constraints, n, base, false};
    matrix hessian = {"hessian", &problem->hessian, n, n, base, true};
    status = check_pattern(&jacobian, error);
    if (status == TW_OK)
        status = check_pattern(&hessian, error);
    if (status == TW_OK)
        status = check_triangle(&hessian, error);
    if (status == TW_OK && options->derivatives == TW_DERIVATIVES_HESSIAN &&
        problem->hessian.format == TW_NO_PATTERN && !is_all_linear(problem))
        status =
            twi_fail(error, TW_BAD_INPUT,
                     "hessian.format is TW_NO_PATTERN, but derivatives=hessian needs a pattern");
    return status == TW_OK ? twi_check_bounds(problem, error) : status;
}

tw_status twi_check_workspace(const void *workspace, size_t bytes, size_t needed, tw_error *error)
{
    if (!workspace)
        return twi_fail(error, TW_BAD_INPUT, "workspace is NULL; %zu bytes are needed", needed);
    if (bytes < needed)
        return twi_fail(error, TW_SHORT_WORKSPACE, "the workspace has %zu bytes; %zu are needed",
                        bytes, needed);
    return TW_OK;
}
