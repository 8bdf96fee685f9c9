#include "rows_fixture.h"

#include "api/patterns.h"

#include <stdlib.h>

void dsyev_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
            double *values, double *work, const int *work_length, int *info, size_t job_length,
            size_t triangle_length);

enum { ARENA_BYTES = 8 << 20 };

static const struct {
    int n, m, p;
    int least_width, most_width; /* of the entries drawn for a row, duplicates included */
    int wide_every;              /* every so many rows have all the variables; 0 for none */
} shapes[ROWS_SHAPES] = {
    {70, 150, 12, 0, 10, 0}, {50, 30, 14, 1, 4, 16}, {9, 40, 50, 14, 20, 0}, {120, 6, 3, 1, 3, 4}};

double *random_vector(rows_fixture *fixture, int count, double low, double high)
{
    double *vector = problem_array(&fixture->memory, count, 0);
    for (int k = 0; k < count; k++)
        vector[k] = random_uniform(&fixture->stream, low, high);
    return vector;
}

static int *new_ints(rows_fixture *fixture, int count)
{
    return problem_allocate(&fixture->memory, count, sizeof(int));
}

static void draw_pattern(rows_fixture *fixture, int shape)
{
    int n = fixture->n, count = 0, room = fixture->n_rows * (n + shapes[shape].most_width);
    int *rows = new_ints(fixture, room), *cols = new_ints(fixture, room);
    int *is_linear = new_ints(fixture, fixture->n_rows);
    for (int i = 0; i < fixture->n_rows; i++) {
        int is_wide = shapes[shape].wide_every > 0 && i % shapes[shape].wide_every == 2;
        int spread = shapes[shape].most_width - shapes[shape].least_width + 1;
        int width =
            is_wide ? n : shapes[shape].least_width + random_below(&fixture->stream, spread);
        for (int k = 0; k < width; k++, count++) {
            int place = random_below(&fixture->stream, count + 1);
            rows[count] = rows[place];
            cols[count] = cols[place];
            rows[place] = i;
            cols[place] = is_wide ? k : random_below(&fixture->stream, n);
        }
        is_linear[i] = i % 5 == 0;
    }
    fixture->spec = (tw_problem){TW_L1,
                                 n,
                                 fixture->m,
                                 shapes[shape].p,
                                 .jacobian = {TW_TRIPLETS, count, rows, cols},
                                 .is_linear = is_linear};
}

static void draw_values(rows_fixture *fixture)
{
    const tw_pattern *pattern = &fixture->spec.jacobian;
    const double *values = random_vector(fixture, pattern->nnz, -1, 1);
    int *place = new_ints(fixture, fixture->n_rows);
    for (int i = 0; i < fixture->n_rows; i++)
        place[fixture->rows.caller_row[i]] = i;
    fixture->jacobian = problem_array(&fixture->memory, fixture->rows.n_entries, 0);
    fixture->dense = problem_array(&fixture->memory, fixture->n_rows * fixture->n, 0);
    for (int e = 0; e < pattern->nnz; e++) {
        fixture->jacobian[fixture->rows.entry_slot[e]] += values[e];
        fixture->dense[place[pattern->rows[e]] * fixture->n + pattern->cols[e]] += values[e];
    }
}

rows_fixture *new_rows_fixture(int shape)
{
    rows_fixture *fixture = allocate(1, sizeof *fixture);
    *fixture = (rows_fixture){shapes[shape].n, shapes[shape].m, shapes[shape].m + shapes[shape].p,
                              .stream = {shape}};
    void *memory = memset(problem_allocate(&fixture->memory, ARENA_BYTES, 1), 0xff, ARENA_BYTES);
    fixture->arena = twi_arena_on(memory, ARENA_BYTES);
    draw_pattern(fixture, shape);
    assert_int_equal(twi_read_jacobian(&fixture->rows, &fixture->spec, false, &fixture->scratch),
                     TW_OK);
    twi_rows_place(&fixture->rows, &fixture->arena);
    draw_values(fixture);
    return fixture;
}

void free_rows_fixture(rows_fixture *fixture)
{
    assert_true(twi_arena_size(&fixture->arena) <= ARENA_BYTES);
    twi_scratch_free(&fixture->scratch);
    problem_free(&fixture->memory);
    free(fixture);
}

void fill_curvature(rows_fixture *fixture, twi_curvature *curvature, int rank)
{
    int n = fixture->n;
    *curvature = (twi_curvature){.n_summed = n,
                                 .summed_rows = new_ints(fixture, n),
                                 .summed_cols = new_ints(fixture, n),
                                 .max_rank = rank,
                                 .n_support = rank > 0 ? n / 2 : 0,
                                 .support = new_ints(fixture, n)};
    for (int g = 0; g < fixture->rows.n_groups; g++)
        curvature->n_element_values += twi_element_values(&fixture->rows.groups[g]);
    for (int k = 0; k < n; k++) {
        curvature->summed_rows[k] = random_below(&fixture->stream, n);
        curvature->summed_cols[k] = random_below(&fixture->stream, curvature->summed_rows[k] + 1);
        curvature->support[k] = 2 * k;
    }
    twi_curvature_place(curvature, &fixture->rows, &fixture->arena);
    curvature->elements = random_vector(fixture, (int)curvature->n_element_values, -1, 1);
    curvature->weights = random_vector(fixture, fixture->n_rows, -1, 1);
    curvature->summed = random_vector(fixture, n, -1, 1);
    curvature->vectors = random_vector(fixture, rank * n, -1, 1);
    curvature->rank = rank;
    for (int k = 0; k < rank; k++) /* each column of U mixes two of W */
        for (int l = 0; l < 2; l++)
            curvature->coefficients[k][(k + l) % rank] = l == 0 ? 1 : -0.25;
    curvature->identity = rank > 0 ? 0.7 : 0;
}

const twi_group *group_of(const twi_rows *rows, int row)
{
    const twi_group *group = rows->groups;
    while (row >= group->first + group->count)
        group++;
    return group;
}

double *element_entry(const twi_curvature *curvature, double *values, int row, int a, int b)
{
    const twi_group *group = group_of(curvature->rows, row);
    for (const twi_group *g = curvature->rows->groups; g < group; g++)
        values += twi_element_values(g);
    size_t k = a > b ? twi_triangle(a) + b : twi_triangle(b) + a;
    return values + twi_element_start(group, row - group->first) + k * TWI_LANES;
}

double *dense_curvature(rows_fixture *fixture, const twi_curvature *curvature)
{
    int n = fixture->n;
    double *dense = problem_array(&fixture->memory, n * n, 0);
    for (int i = 0; curvature->n_element_values > 0 && i < fixture->n_rows; i++) {
        const twi_group *g = group_of(&fixture->rows, i);
        const int *cols = twi_row_cols(&fixture->rows, g, i - g->first);
        for (int k = 0; twi_has_elements(g) && k < g->width * g->width; k++)
            dense[cols[k / g->width] * n + cols[k % g->width]] +=
                curvature->weights[i] *
                *element_entry(curvature, curvature->elements, i, k / g->width, k % g->width);
    }
    for (int k = 0; k < curvature->n_summed; k++) {
        int i = curvature->summed_rows[k], j = curvature->summed_cols[k];
        dense[i * n + j] += curvature->summed[k];
        dense[j * n + i] += i != j ? curvature->summed[k] : 0;
    }
    for (int k = 0; k < curvature->n_support; k++)
        dense[curvature->support[k] * (n + 1)] += curvature->identity;
    for (int k = 0; k < curvature->rank; k++) {
        double *u = problem_array(&fixture->memory, n, 0);
        for (int l = 0; l < curvature->rank; l++)
            twi_axpy(n, curvature->coefficients[k][l], curvature->vectors + l * n, u);
        for (int e = 0; e < n * n; e++)
            dense[e] += (k < curvature->rank / 2 ? 1 : -1) * u[e / n] * u[e % n];
    }
    return dense;
}

double *eigenvalues(rows_fixture *fixture, int order, double *matrix)
{
    int length = 8 * order, info = 0;
    double *values = problem_array(&fixture->memory, order + length, 0);
    dsyev_("V", "L", &order, matrix, &order, values, values + order, &length, &info, 1, 1);
    assert_int_equal(info, 0);
    return values;
}

void assert_vectors_agree(int count, const double *found, const double *expected, double tolerance)
{
    for (int k = 0; k < count; k++)
        if (!(fabs(found[k] - expected[k]) <= tolerance * fmax(1, fabs(expected[k]))))
            fail_msg("entry %d of %d is %.15g, not %.15g", k, count, found[k], expected[k]);
}
