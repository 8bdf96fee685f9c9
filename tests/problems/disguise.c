#include "disguise.h"

#include "pieces.h"
#include "random.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    disguise change;
    int *row_source;        /* [rows] the inverse of row_place */
    size_t *element_starts; /* [rows + 1] of the original */
} disguise_source;

static int *identity(test_problem *owner, int count)
{
    int *order = problem_allocate(owner, count, sizeof *order);
    for (int k = 0; k < count; k++)
        order[k] = k;
    return order;
}

disguise *new_disguise(test_problem *original)
{
    int n = original->spec.n_variables, rows = problem_rows(original);
    disguise *change = problem_allocate(original, 1, sizeof *change);
    change->original = original;
    change->objective_scale = 1;
    change->variable_scale = problem_array(original, n, 1);
    change->variable_shift = problem_array(original, n, 0);
    change->row_scale = problem_array(original, rows, 1);
    change->variable_place = identity(original, n);
    change->row_place = identity(original, rows);
    return change;
}

void disguise_scale_terms(disguise *change, double factor)
{
    change->objective_scale = factor;
    for (term_group g = {0}; next_group(&change->original->spec, &g);)
        for (int i = g.first; i < g.first + g.count; i++)
            change->row_scale[i] = g.loss == TW_LOSS_LOGISTIC ? 1 : factor;
}

void disguise_scale_at_random(disguise *change, int seed)
{
    const tw_problem *spec = &change->original->spec;
    random_stream stream = {(uint64_t)seed << 32};
    double decades = random_uniform(&stream, 1, 3);
    disguise_scale_terms(change, pow(10, 2 * random_uniform(&stream, -decades, decades)));
    for (int i = spec->n_terms; i < spec->n_terms + spec->n_constraints; i++)
        change->row_scale[i] = pow(10, random_uniform(&stream, -decades, decades));
    for (int j = 0; j < spec->n_variables; j++) {
        change->variable_scale[j] = pow(10, random_uniform(&stream, -decades, decades));
        if (random_below(&stream, 8) == 0)
            change->variable_shift[j] = 1e3 * change->variable_scale[j];
    }
}

void disguise_shuffle(disguise *change, int seed)
{
    const tw_problem *spec = &change->original->spec;
    random_stream stream = {seed};
    random_permutation(&stream, spec->n_variables, change->variable_place);
    if (spec->kind != TW_COMPOSITE)
        random_permutation(&stream, spec->n_terms, change->row_place);
    int plain = spec->n_constraints, *places = change->row_place + spec->n_terms;
    for (term_group g = {0}; next_group(spec, &g);)
        if (g.constraint != NO_CONSTRAINT && g.constraint < plain)
            plain = g.constraint;
    random_permutation(&stream, plain, places);
    for (int i = 0; i < spec->n_constraints; i++)
        places[i] =
            spec->n_terms + (i < plain ? places[i] + spec->n_constraints - plain : i - plain);
}

static double original_variable(const disguise *change, const double *x, int j)
{
    return (x[change->variable_place[j]] - change->variable_shift[j]) / change->variable_scale[j];
}

/* A new array of `length` values from one of the original's evaluators. */
static double *evaluate_original(const disguise *change, problem_evaluator *evaluator,
                                 const double *x, size_t length)
{
    int n = change->original->spec.n_variables;
    double *point = allocate(n, sizeof *point), *answer = allocate(length, sizeof *answer);
    for (int j = 0; j < n; j++)
        point[j] = original_variable(change, x, j);
    evaluator(change->original, point, answer);
    free(point);
    return answer;
}

static void disguised_values(const test_problem *problem, const double *x, double *out)
{
    const disguise *change = &((const disguise_source *)problem->data)->change;
    double *values = evaluate_original(change, change->original->values, x, problem_rows(problem));
    for (int i = 0; i < problem_rows(problem); i++)
        out[change->row_place[i]] = change->row_scale[i] * values[i];
    free(values);
}

static void disguised_jacobian(const test_problem *problem, const double *x, double *out)
{
    const disguise_source *source = problem->data;
    const disguise *change = &source->change;
    const tw_pattern *pattern = &change->original->spec.jacobian;
    double *entries = evaluate_original(change, change->original->jacobian, x, pattern->nnz);
    for (int place = 0; place < problem_rows(problem); place++) {
        int i = source->row_source[place];
        for (int e = pattern->starts[i]; e < pattern->starts[i + 1]; e++)
            *out++ = change->row_scale[i] * entries[e] / change->variable_scale[pattern->cols[e]];
    }
    free(entries);
}

static void disguised_elements(const test_problem *problem, const double *x, double *out)
{
    const disguise_source *source = problem->data;
    const disguise *change = &source->change;
    const tw_pattern *pattern = &change->original->spec.jacobian;
    double *entries = evaluate_original(change, change->original->elements, x,
                                        source->element_starts[problem_rows(problem)]);
    for (int place = 0; place < problem_rows(problem); place++) {
        int i = source->row_source[place];
        const int *cols = pattern->cols + pattern->starts[i];
        size_t e = source->element_starts[i];
        for (int a = 0; e < source->element_starts[i + 1]; a++)
            for (int b = 0; b <= a; b++)
                *out++ = change->row_scale[i] * entries[e++] /
                         (change->variable_scale[cols[a]] * change->variable_scale[cols[b]]);
    }
    free(entries);
}

static void disguise_rows(test_problem *problem, disguise_source *source)
{
    const tw_problem *original = &source->change.original->spec;
    const tw_pattern *pattern = &original->jacobian;
    int count = problem_rows(problem);
    int *is_linear = problem_allocate(problem, count, sizeof *is_linear);
    for (int i = 0; i < count; i++) {
        int place = source->change.row_place[i];
        is_linear[place] = original->is_linear && original->is_linear[i];
        size_t order = is_linear[place] ? 0 : pattern->starts[i + 1] - pattern->starts[i];
        source->element_starts[i + 1] = source->element_starts[i] + order * (order + 1) / 2;
        source->row_source[place] = i;
    }
    int *starts = problem_allocate(problem, count + 1, sizeof *starts);
    int *rows = problem_allocate(problem, pattern->nnz, sizeof *rows);
    int *cols = problem_allocate(problem, pattern->nnz, sizeof *cols);
    for (int place = 0, next = 0; place < count; starts[++place] = next) {
        int i = source->row_source[place];
        for (int e = pattern->starts[i]; e < pattern->starts[i + 1]; e++, next++) {
            rows[next] = place;
            cols[next] = source->change.variable_place[pattern->cols[e]];
        }
    }
    problem->spec.jacobian = (tw_pattern){TW_COMPRESSED_ROWS, pattern->nnz, rows, cols, starts};
    problem->spec.is_linear = is_linear;
}

/* A point, or bounds; an absent bound stays absent. */
static double *disguised_point(test_problem *problem, const disguise *change, const double *x)
{
    if (!x)
        return NULL;
    double *point = problem_array(problem, problem->spec.n_variables, 0);
    for (int j = 0; j < problem->spec.n_variables; j++)
        point[change->variable_place[j]] =
            fabs(x[j]) < TW_INFINITY ? change->variable_scale[j] * x[j] + change->variable_shift[j]
                                     : x[j];
    return point;
}

static double *disguised_limits(test_problem *problem, const disguise *change, const double *c)
{
    if (!c)
        return NULL;
    int m = problem->spec.n_terms;
    double *limits = problem_array(problem, problem->spec.n_constraints, 0);
    for (int i = 0; i < problem->spec.n_constraints; i++)
        limits[change->row_place[m + i] - m] =
            fabs(c[i]) < TW_INFINITY ? change->row_scale[m + i] * c[i] : c[i];
    return limits;
}

/* The factor on a group's weight that makes it grow as the objective does, or as its constraint. */
static double weight_factor(const disguise *change, const term_group *group)
{
    double unit = change->row_scale[group->first];
    double wanted = group->constraint == NO_CONSTRAINT
                        ? change->objective_scale
                        : change->row_scale[change->original->spec.n_terms + group->constraint];
    return wanted / unit / (loss_unit(group->loss, unit) == unit ? 1 : unit);
}

static void disguise_pieces(test_problem *problem, const disguise *change)
{
    const tw_problem *original = &change->original->spec;
    int m = original->n_terms;
    problem_set_pieces(problem, original->n_pieces, original->pieces);
    double *next = problem_array(problem, m, 0);
    for (term_group g = {0}; next_group(original, &g); next++) {
        tw_piece *piece = (tw_piece *)problem->spec.pieces + g.piece;
        *next = g.weight * weight_factor(change, &g);
        if (*next != g.weight)
            piece->weights = next - g.number;
        if (g.number == 0 && has_threshold(g.loss))
            piece->parameter *= change->row_scale[g.first];
        if (g.number == 0 && g.constraint != NO_CONSTRAINT)
            piece->constraint = change->row_place[m + g.constraint] - m;
    }
}

test_problem disguised_problem(const disguise *change)
{
    const test_problem *original = change->original;
    test_problem problem = {.spec = original->spec,
                            .values = disguised_values,
                            .jacobian = disguised_jacobian,
                            .elements = disguised_elements};
    int rows = problem_rows(original);
    disguise_source *source = problem_allocate(&problem, 1, sizeof *source);
    source->change = *change;
    source->row_source = problem_allocate(&problem, rows, sizeof(int));
    source->element_starts = problem_allocate(&problem, rows + 1, sizeof(size_t));
    problem.data = source;
    disguise_rows(&problem, source);
    if (problem.spec.kind == TW_COMPOSITE)
        disguise_pieces(&problem, change);
    problem.x0 = disguised_point(&problem, change, original->x0);
    problem.spec.hessian = (tw_pattern){.format = TW_NO_PATTERN};
    problem.spec.x_lower = disguised_point(&problem, change, original->spec.x_lower);
    problem.spec.x_upper = disguised_point(&problem, change, original->spec.x_upper);
    problem.spec.c_lower = disguised_limits(&problem, change, original->spec.c_lower);
    problem.spec.c_upper = disguised_limits(&problem, change, original->spec.c_upper);
    return problem;
}

tw_result undisguised_result(const disguise *change, const tw_result *result, test_problem *owner)
{
    const test_problem *original = change->original;
    int n = original->spec.n_variables, rows = problem_rows(original);
    double unit = original->spec.n_terms > 0 ? change->objective_scale : 1;
    double *x = problem_array(owner, n, 0), *bound_multipliers = problem_array(owner, n, 0);
    double *multipliers = problem_array(owner, rows, 0);
    for (int j = 0; j < n; j++) {
        x[j] = original_variable(change, result->x, j);
        bound_multipliers[j] =
            result->bound_multipliers[change->variable_place[j]] * change->variable_scale[j] / unit;
    }
    for (int i = 0; i < rows; i++)
        multipliers[i] = result->multipliers[change->row_place[i]] * change->row_scale[i] / unit;
    tw_result plain = *result;
    plain.objective /= unit;
    plain.x = x;
    plain.multipliers = multipliers;
    plain.bound_multipliers = bound_multipliers;
    return plain;
}
