/* Any description of a problem, with arrays exactly as long as it claims: it is refused with a
 * message, or gives a solver that keeps its contracts whatever it is told. */
#include "problems/pieces.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum { LARGEST = 40, MOST_PIECES = 5, MOST_REQUESTS = 100 };

typedef struct {
    const uint8_t *data;
    size_t left;
    test_problem memory;
} source;

static void require(int condition)
{
    if (!condition)
        abort();
}

static int byte(source *input)
{
    if (input->left == 0)
        return 0;
    input->left--;
    return *input->data++;
}

/* Mostly from `first` to first + count - 1. */
static int integer(source *input, int first, int count)
{
    const int odd[] = {-1, first - 1, first + count, INT_MAX, INT_MIN};
    int drawn = byte(input);
    return drawn > 250 ? odd[drawn - 251] : first + (count > 0 ? drawn % count : 0);
}

static double number(source *input)
{
    const double odd[] = {NAN,  INFINITY, -INFINITY, DBL_MAX, -DBL_MAX,
                          1e20, -1e20,    1e19,      1e-300,  1e150};
    int drawn = byte(input);
    return drawn > 245 ? odd[drawn - 246] : (drawn % 2 ? -drawn : drawn) / 16.0;
}

/* A size beyond LARGEST is refused before any array is read. */
static int length_of(int size)
{
    return size > 0 && size <= 8 * LARGEST ? size : 0;
}

static double *numbers(source *input, int count, double offset)
{
    double *array = problem_array(&input->memory, length_of(count), 0);
    for (int k = 0; k < length_of(count); k++)
        array[k] = number(input) + offset;
    return array;
}

static double *bounds(source *input, int count, double side)
{
    return byte(input) % 2 ? numbers(input, count, side * (byte(input) % 32)) : NULL;
}

static int *indices(source *input, int count, int base, int range)
{
    int *array = problem_allocate(&input->memory, length_of(count), sizeof *array);
    for (int k = 0; k < length_of(count); k++)
        array[k] = integer(input, base, length_of(range));
    return byte(input) == 255 ? NULL : array;
}

static tw_pattern pattern(source *input, int n_rows, int n_cols, int base)
{
    tw_pattern drawn = {.format = (tw_format)integer(input, 0, 7)};
    int count = byte(input);
    drawn.nnz = count == 255 ? -1 : count;
    if (drawn.format == TW_COMPRESSED_ROWS || drawn.format == TW_COMPRESSED_COLUMNS) {
        int lines = length_of(drawn.format == TW_COMPRESSED_ROWS ? n_rows : n_cols);
        int *starts = problem_allocate(&input->memory, lines + 1, sizeof *starts);
        starts[0] = base + (count == 254);
        for (int k = 0; k < lines; k++)
            starts[k + 1] = starts[k] + (byte(input) + 1) % 256 % 5 - (count == 253);
        drawn.starts = starts;
        drawn.nnz = count > 250 ? drawn.nnz : 0;
        count = starts[lines] - base;
    }
    drawn.rows = indices(input, count, base, n_rows);
    drawn.cols = indices(input, count, base, n_cols);
    return drawn;
}

/* Mostly from 0 to 1, which suits a tau, a delta and a weight alike. */
static double fraction(source *input)
{
    int drawn = byte(input);
    return drawn > 250 ? number(input) : drawn % 17 / 16.0;
}

/* They mostly add up to the total. */
static int *parts(source *input, int count, int total)
{
    int *array = problem_allocate(&input->memory, length_of(count), sizeof *array);
    for (int k = 0, left = length_of(total); k < length_of(count); k++) {
        int later = count - 1 - k;
        array[k] = later > 0 ? integer(input, 1, left - later) : integer(input, left, 1);
        left -= length_of(array[k]);
    }
    return array;
}

static void weigh(source *input, tw_piece *piece)
{
    int count = length_of(count_groups(piece));
    int style = byte(input) % 3;
    double *weights = style > 0 ? problem_array(&input->memory, count, 0) : NULL;
    for (int k = 0; weights && k < count; k++)
        weights[k] = style == 1 ? fraction(input) : fabs(number(input));
    piece->weights = weights;
    piece->parameter = fraction(input);
}

static tw_piece *pieces(source *input, const tw_problem *spec)
{
    int count = spec->n_pieces;
    tw_piece *array = problem_allocate(&input->memory, length_of(count), sizeof *array);
    const int *sizes = parts(input, count, spec->n_terms);
    for (int k = 0; k < length_of(count); k++) {
        tw_piece *piece = &array[k];
        *piece = (tw_piece){.loss = (tw_loss)integer(input, TW_LOSS_SUM, TW_LOSS_TUKEY),
                            .n_terms = sizes[k]};
        piece->n_groups = integer(input, 0, length_of(sizes[k]) + 1);
        if (byte(input) % 2 && length_of(piece->n_groups) > 0)
            piece->group_sizes = parts(input, piece->n_groups, sizes[k]);
        weigh(input, piece);
        piece->role = (tw_role)integer(input, TW_IN_OBJECTIVE, 3);
        piece->constraint = integer(input, spec->index_base == 1, length_of(spec->n_constraints));
    }
    return count > MOST_PIECES + 1 || byte(input) == 255 ? NULL : array;
}

/* New numbers for the same pieces, or else any pieces. */
static void change_pieces(source *input, tw_solver *solver, const tw_problem *spec)
{
    tw_piece *changed = (tw_piece *)spec->pieces;
    if (byte(input) % 4 == 3)
        changed = pieces(input, spec);
    else
        for (int k = 0; k < spec->n_pieces; k++)
            weigh(input, &changed[k]);
    tw_error error;
    tw_status status = tw_set_pieces(solver, changed, &error);
    require(status == error.status && (status == TW_OK || error.message[0]));
}

static tw_problem describe(source *input)
{
    tw_problem spec = {.kind = (tw_kind)integer(input, TW_MINIMAX, 5)};
    int n = spec.n_variables = integer(input, 1, LARGEST);
    spec.n_terms = integer(input, 0, LARGEST);
    int p = spec.n_constraints = integer(input, 0, LARGEST / 2);
    spec.index_base = integer(input, 0, 2);
    int rows = length_of(spec.n_terms) + length_of(p), base = spec.index_base == 1;
    spec.jacobian = pattern(input, rows, n, base);
    spec.hessian = pattern(input, n, n, base);
    spec.x_lower = bounds(input, n, -1);
    spec.x_upper = bounds(input, n, 1);
    spec.c_lower = bounds(input, p, -1);
    spec.c_upper = bounds(input, p, 1);
    spec.is_linear = byte(input) % 2 ? indices(input, rows, 0, 2) : NULL;
    if (spec.kind == TW_COMPOSITE) {
        spec.n_pieces = integer(input, 0, MOST_PIECES + 1);
        spec.pieces = pieces(input, &spec);
    }
    return spec;
}

/* The answers cycle through the input, and belong to no function. */
static void run(tw_solver *solver, const tw_problem *spec, source answers)
{
    source input = answers;
    tw_request request;
    for (int k = 0; tw_step(solver, &request) != TW_DONE; k++) {
        for (int j = 0; j < spec->n_variables; j++) {
            require(isfinite(request.x[j]));
            require(!spec->x_lower || spec->x_lower[j] <= -TW_INFINITY ||
                    request.x[j] >= spec->x_lower[j]);
            require(!spec->x_upper || spec->x_upper[j] >= TW_INFINITY ||
                    request.x[j] <= spec->x_upper[j]);
        }
        for (size_t e = 0; e < request.out_length; e++) {
            input = input.left > 0 ? input : answers;
            request.out[e] = number(&input);
        }
        if (k == MOST_REQUESTS)
            tw_stop(solver);
    }
    const tw_result *result = tw_get_result(solver);
    require(result->status != TW_RUNNING && result->message[0]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    source input = {data, size, {.data = NULL}};
    tw_options options = tw_default_options();
    options.method = (tw_method)integer(&input, 0, 6);
    options.derivatives = (tw_derivatives)integer(&input, 0, 3);
    options.curvature = (tw_curvature)integer(&input, 0, 4);
    int start = byte(&input) % 3;
    tw_problem spec = describe(&input);
    tw_error error;
    tw_solver *solver = tw_create(&spec, &options, &error);
    require(solver ? error.status == TW_OK : error.status != TW_OK && error.message[0]);
    if (solver) {
        int n = spec.n_variables, rows = spec.n_terms + spec.n_constraints;
        const double *x0 = numbers(&input, n, 0), *multipliers = numbers(&input, rows, 0);
        if (start == 2)
            tw_warm_start(solver, x0, multipliers, numbers(&input, n, 0));
        else
            (start == 0 ? tw_start : tw_start_check)(solver, x0);
        run(solver, &spec, input);
        if (spec.kind == TW_COMPOSITE) {
            change_pieces(&input, solver, &spec);
            tw_warm_start(solver, NULL, NULL, NULL);
            run(solver, &spec, input);
        }
    }
    tw_destroy(solver);
    problem_free(&input.memory);
    return 0;
}
