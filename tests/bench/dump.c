#include "dump.h"

#include "problems/linear_model.h"

#include <stdio.h>

/* Writes no file for an array that is absent. */
static int write_array(const char *path, const void *array, size_t count, size_t size)
{
    if (!array)
        return 0;
    FILE *file = fopen(path, "wb");
    int failed = !file || fwrite(array, size, count, file) != count;
    return (file && fclose(file) != 0) || failed;
}

static int write_pieces(const tw_problem *spec)
{
    FILE *file = fopen("pieces", "w");
    int failed = !file;
    for (int k = 0; !failed && k < spec->n_pieces; k++) {
        const tw_piece *piece = &spec->pieces[k];
        char path[32];
        snprintf(path, sizeof path, "weights_%d", k);
        failed = fprintf(file, "%s %d %d %.17g %d %d\n", loss_name(piece->loss), piece->n_terms,
                         count_groups(piece), piece->parameter, (int)piece->role,
                         piece->constraint) < 0 ||
                 write_array(path, piece->weights, count_groups(piece), sizeof(double));
    }
    return (file && fclose(file) != 0) || failed;
}

int dump(test_problem *problem)
{
    const tw_problem *spec = &problem->spec;
    const tw_pattern *pattern = &spec->jacobian;
    int n = spec->n_variables, rows = problem_rows(problem);
    int entries = pattern->format == TW_DENSE_ROWS ? rows * n : pattern->nnz;
    double *values = problem_array(problem, rows, 0),
           *jacobian = problem_array(problem, entries, 0);
    problem->values(problem, problem->x0, values);
    problem->jacobian(problem, problem->x0, jacobian);
    return write_array("start", problem->x0, n, sizeof(double)) ||
           write_array("values", values, rows, sizeof(double)) ||
           write_array("jacobian", jacobian, entries, sizeof(double)) ||
           write_array("starts", pattern->starts, rows + 1, sizeof(int)) ||
           write_array("cols", pattern->cols, entries, sizeof(int)) ||
           write_array("x_lower", spec->x_lower, n, sizeof(double)) ||
           write_array("x_upper", spec->x_upper, n, sizeof(double)) ||
           write_array("c_lower", spec->c_lower, spec->n_constraints, sizeof(double)) ||
           write_array("c_upper", spec->c_upper, spec->n_constraints, sizeof(double)) ||
           write_pieces(spec);
}
