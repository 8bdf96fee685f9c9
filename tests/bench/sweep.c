/* Looks for cliffs. Each shape grows across a size at which the library changes its way of working;
 * its time and workspace for each entry of the Jacobian should change smoothly. */
#include "regressions.h"
#include "stopwatch.h"

#include "problems/pieces.h"
#include "problems/shapes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A size is this many times the last, and at least one more. */
static const double GROWTH = 1.1;

/* A solve is repeated for about so many seconds, and its least time counts. */
static const double REPEATED_SECONDS = 0.05;

/* Generators. Each gives linear rows in l1, unless it names its own pieces. */

static test_problem dense(int rows, int columns)
{
    return tall_regression(TW_L1, rows, columns, 1);
}

static test_problem block_width(int size)
{
    return dense(3000, size);
}

static test_problem block_density(int size)
{
    return scattered_regression(2000, 100, size, 100);
}

static test_problem block_aspect(int size)
{
    return dense(size, 200);
}

static test_problem short_width(int size)
{
    return dense_lasso(40, size);
}

static test_problem row_width(int size)
{
    return scattered_regression(3000, 600, size, 64);
}

static test_problem piled_entries(int size)
{
    return scattered_regression(size, 2000, 24, 40);
}

static test_problem piled_width(int size)
{
    return scattered_regression(20000000 / (size * size), 2000, size, 30);
}

static test_problem piled_aspect(int size)
{
    return scattered_regression(size, 600, 40, 600);
}

static test_problem shared_width(int size)
{
    return scattered_regression(600, size, 34, size);
}

static test_problem tall(int size)
{
    return dense(size, 10);
}

static test_problem small_piece(int size)
{
    test_problem problem = tall(20000);
    SET_PIECES(&problem, {.loss = TW_LOSS_ABS, .n_terms = 20000 - size},
               {.loss = TW_LOSS_QUANTILE, .n_terms = size, .parameter = 0.9});
    return problem;
}

static test_problem group_size(int size)
{
    test_problem problem = tall(100 * size);
    SET_PIECES(&problem, {.loss = TW_LOSS_MAX_ABS, .n_terms = 100 * size, .n_groups = 100});
    return problem;
}

static test_problem band_width(int size)
{
    return scattered_regression(12000, 3000, size + 1, size + 1);
}

static test_problem lasso_columns(int size)
{
    return dense_lasso(200, size);
}

static test_problem ridge_columns(int size)
{
    return dense_ridge(200, size);
}

/* A bent row is r + (sqrt(1 + r^2) - 1) / 4, for a linear row r. */

typedef struct {
    test_problem linear;
    double *values;
} bent_data;

static void bent_values(const test_problem *problem, const double *x, double *out)
{
    const bent_data *data = problem->data;
    data->linear.values(&data->linear, x, out);
    for (int i = 0; i < problem->spec.n_terms; i++)
        out[i] += (sqrt(1 + out[i] * out[i]) - 1) / 4;
}

static void bent_jacobian(const test_problem *problem, const double *x, double *out)
{
    const bent_data *data = problem->data;
    const int *starts = problem->spec.jacobian.starts;
    data->linear.values(&data->linear, x, data->values);
    data->linear.jacobian(&data->linear, x, out);
    for (int i = 0; i < problem->spec.n_terms; i++) {
        double r = data->values[i], slope = 1 + r / sqrt(1 + r * r) / 4;
        for (int e = starts[i]; e < starts[i + 1]; e++)
            out[e] *= slope;
    }
}

static void bend(test_problem *problem)
{
    bent_data *data = problem_allocate(problem, 1, sizeof *data);
    data->values = problem_array(problem, problem->spec.n_terms, 0);
    data->linear = *problem;
    problem->data = data;
    problem->values = bent_values;
    problem->jacobian = bent_jacobian;
    problem->spec.is_linear = NULL;
}

/* What is done to a generator's problem. */
enum { PLAIN = 0, SQUARED = 1, BENT = 2 };

typedef struct {
    const char *name;
    test_problem (*generate)(int size);
    int changes, first, last;
} shape;

static const shape shapes[] = {
    /* linalg/grouping.c */
    {"block_width_l1", block_width, PLAIN, 3, 8},
    {"block_width_bent", block_width, SQUARED | BENT, 3, 8},
    {"block_density_l1", block_density, PLAIN, 28, 55},
    {"block_density_bent", block_density, SQUARED | BENT, 28, 55},
    {"block_aspect_bent", block_aspect, SQUARED | BENT, 36, 70},
    {"short_width_lasso", short_width, PLAIN, 80, 130},
    {"row_width_l1", row_width, PLAIN, 26, 42},
    {"row_width_bent", row_width, SQUARED | BENT, 26, 42},
    {"piled_entries_l1", piled_entries, PLAIN, 25000, 34000},
    {"piled_entries_bent", piled_entries, SQUARED | BENT, 25000, 34000},
    {"piled_width_squares", piled_width, SQUARED, 7, 10},
    {"piled_width_bent", piled_width, SQUARED | BENT, 16, 19},
    {"piled_aspect_squares", piled_aspect, SQUARED, 230, 400},
    /* derivatives/shared.c */
    {"shared_width_bent", shared_width, SQUARED | BENT, 88, 130},
    /* methods/screening/layout.c and objective/selection.c */
    {"tall_l1", tall, PLAIN, 2500, 30000},
    {"tall_bent_l1", tall, BENT, 15000, 30000},
    {"small_piece", small_piece, PLAIN, 110, 180},
    {"group_size", group_size, PLAIN, 150, 270},
    /* The factorisation */
    {"band_width_l1", band_width, PLAIN, 5, 12},
    {"band_width_squares", band_width, SQUARED, 5, 12},
    {"lasso_columns", lasso_columns, PLAIN, 36, 1200},
    {"ridge_columns", ridge_columns, PLAIN, 36, 1200},
};

enum { SHAPE_COUNT = sizeof shapes / sizeof *shapes };

/* Without its arrays. */
static tw_result time_solves(const test_problem *problem, double *least)
{
    tw_result result = {.status = TW_BAD_INPUT};
    *least = INFINITY;
    for (double spent = 0; spent < REPEATED_SECONDS;) {
        stopwatch watch = {0};
        stopwatch_resume(&watch);
        tw_solver *solver = problem_solve(problem, NULL);
        if (solver)
            result = *tw_get_result(solver);
        tw_destroy(solver);
        stopwatch_pause(&watch);
        *least = fmin(*least, watch.seconds);
        spent += fmax(watch.seconds, 1e-5);
    }
    return result;
}

/* The largest ratio, up or down, between the figures of neighbouring sizes. */
typedef struct {
    double last, ratio;
    int size; /* the larger of the two */
} jump;

static void note(jump *largest, int size, double figure)
{
    double ratio = largest->last > 0 ? figure / largest->last : 1;
    if (largest->size == 0 || fabs(log(ratio)) > fabs(log(largest->ratio)))
        *largest = (jump){.ratio = ratio, .size = size};
    largest->last = figure;
}

static void sweep(const shape *kind)
{
    jump time = {0}, memory = {0};
    for (int size = kind->first; size <= kind->last; size = (int)fmax(size + 1, GROWTH * size)) {
        test_problem problem = kind->generate(size);
        if (kind->changes & SQUARED)
            SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = problem.spec.n_terms});
        if (kind->changes & BENT)
            bend(&problem);
        size_t bytes = tw_workspace_size(&problem.spec, NULL, NULL);
        double seconds, entries = problem.spec.jacobian.nnz;
        tw_result result = time_solves(&problem, &seconds);
        printf("%s\t%d\t%.0f\t%s\t%d\t%.4g\t%zu\n", kind->name, size, entries,
               tw_status_name(result.status), result.iterations, seconds, bytes);
        note(&time, size, seconds / entries);
        note(&memory, size, (double)bytes / entries);
        problem_free(&problem);
    }
    fflush(stdout);
    fprintf(stderr, "%-21s largest jump per entry: time x %5.2f at %5d, bytes x %5.2f at %5d\n",
            kind->name, time.ratio, time.size, memory.ratio, memory.size);
}

static const shape *find_shape(const char *name)
{
    for (int k = 0; k < SHAPE_COUNT; k++)
        if (strcmp(name, shapes[k].name) == 0)
            return &shapes[k];
    fputs("usage: bench sweep [SHAPE...]\nThe shapes are:\n", stderr);
    for (int k = 0; k < SHAPE_COUNT; k++)
        fprintf(stderr, "  %s\n", shapes[k].name);
    exit(2);
}

int main(int argc, char **argv)
{
    stopwatch_prepare();
    puts("shape\tsize\tentries\tstatus\titerations\tseconds\tworkspace_bytes");
    for (int k = 0; k < (argc > 1 ? argc - 1 : SHAPE_COUNT); k++)
        sweep(argc > 1 ? find_shape(argv[k + 1]) : &shapes[k]);
    return 0;
}
