#include "ldl_fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void dsyev_(const char *jobz, const char *uplo, const int *n, double *a, const int *lda, double *w,
            double *work, const int *lwork, int *info, size_t jobz_length, size_t uplo_length);

static void *present(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

void *fixture_zeros(size_t count, size_t size)
{
    return present(calloc(count + 1, size));
}

void triplets_add(triplets *a, int row, int col, double value)
{
    if (a->n_entries == a->capacity) {
        a->capacity = 2 * a->capacity + 16;
        a->rows = present(realloc(a->rows, (size_t)a->capacity * sizeof *a->rows));
        a->cols = present(realloc(a->cols, (size_t)a->capacity * sizeof *a->cols));
        a->values = present(realloc(a->values, (size_t)a->capacity * sizeof *a->values));
    }
    a->rows[a->n_entries] = row;
    a->cols[a->n_entries] = col;
    a->values[a->n_entries++] = value;
}

void triplets_free(triplets *a)
{
    free(a->rows);
    free(a->cols);
    free(a->values);
}

static void add_random(triplets *a, random_stream *stream, int i, int j)
{
    bool lower = random_below(stream, 2);
    triplets_add(a, lower ? i : j, lower ? j : i, random_uniform(stream, -1, 1));
}

triplets triplets_band(random_stream *stream, int order, int width, int n_dense)
{
    triplets a = {.order = order};
    for (int i = 0; i < order; i++)
        for (int j = i > width ? i - width : 0; j < i; j++)
            add_random(&a, stream, i, j);
    for (int k = 0; k < n_dense; k++) {
        int dense = k * (order - 1) / (n_dense > 1 ? n_dense - 1 : 1);
        for (int j = 0; j < order; j++)
            if (j != dense)
                add_random(&a, stream, dense, j);
    }
    return a;
}

triplets triplets_grid(random_stream *stream, int nx, int ny, int nz)
{
    triplets a = {.order = nx * ny * nz};
    for (int i = 0; i < a.order; i++) {
        if (i % nx > 0)
            add_random(&a, stream, i, i - 1);
        if (i / nx % ny > 0)
            add_random(&a, stream, i, i - nx);
        if (i >= nx * ny)
            add_random(&a, stream, i, i - nx * ny);
    }
    return a;
}

triplets triplets_scattered(random_stream *stream, int order, int per_column)
{
    triplets a = {.order = order};
    for (int k = 0; k < order * per_column; k++) {
        int i = random_below(stream, order), j = random_below(stream, order);
        if (i != j)
            add_random(&a, stream, i, j);
    }
    return a;
}

/* A band with a few short chords, and leaves on it. */
static triplets thin_chain(random_stream *stream, int length, int variant)
{
    triplets a = triplets_band(stream, length, 1 + variant % 3, variant % 2);
    for (int i = 5; i < length; i += 1 + random_below(stream, 9)) {
        add_random(&a, stream, i, i - 1 - random_below(stream, 5));
        if (variant >= 4)
            add_random(&a, stream, i, a.order++);
    }
    return a;
}

triplets triplets_of_shape(random_stream *stream, int which)
{
    int k = which / 7;
    switch (which % 7) {
    case 0:
        return triplets_band(stream, 1 + 37 * k, 1 + k, 0);
    case 1:
        return triplets_band(stream, 90 + k, 1 + k, k % 4);
    case 2:
        return triplets_band(stream, 2 + 3 * k * k, 200, 0);
    case 3:
        return triplets_grid(stream, 3 + 2 * k, 14, 1);
    case 4:
        return triplets_grid(stream, 2 + k, 6, 5);
    case 5:
        return thin_chain(stream, 130 + 9 * k, k);
    default:
        return triplets_scattered(stream, 10 + 40 * k, 1 + k % 3);
    }
}

static double *row_sums(const triplets *a)
{
    double *sums = fixture_zeros((size_t)a->order, sizeof *sums);
    for (int k = 0; k < a->n_entries; k++) {
        sums[a->rows[k]] += fabs(a->values[k]);
        sums[a->cols[k]] += a->rows[k] == a->cols[k] ? 0 : fabs(a->values[k]);
    }
    return sums;
}

void triplets_dominate(triplets *a)
{
    double *sums = row_sums(a);
    for (int i = 0; i < a->order; i++)
        triplets_add(a, i, i, (i < a->order - a->n_negative ? 1 : -1) * (sums[i] + 0.1));
    free(sums);
}

void triplets_constrain(triplets *a, random_stream *stream, int n_rows, int per_row)
{
    int n_variables = a->order - a->n_negative;
    for (int k = 0; k < n_rows; k++) {
        int own = (int)((long long)k * n_variables / n_rows);
        triplets_add(a, a->order + k, own, per_row);
        for (int j = 1; j < per_row; j++)
            add_random(a, stream, a->order + k, (own + 1 + random_below(stream, 8)) % n_variables);
    }
    a->order += n_rows;
    a->n_negative += n_rows;
}

static double maximum_norm(const double *x, int count)
{
    double norm = 0;
    for (int i = 0; i < count; i++)
        norm = isnan(x[i]) ? INFINITY : fmax(norm, fabs(x[i]));
    return norm;
}

static void add_product(const triplets *a, double factor, const double *x, double *y)
{
    for (int k = 0; k < a->n_entries; k++) {
        int i = a->rows[k], j = a->cols[k];
        y[i] += factor * a->values[k] * x[j];
        y[j] += i == j ? 0 : factor * a->values[k] * x[i];
    }
}

/* Overwrites b. */
static double backward_error(const triplets *a, const double *x, double *b)
{
    double *sums = row_sums(a), size = maximum_norm(x, a->order);
    add_product(a, -1, x, b);
    for (int i = 0; i < a->order; i++)
        b[i] = b[i] == 0 ? 0 : b[i] / (sums[i] * size);
    free(sums);
    return isfinite(size) ? maximum_norm(b, a->order) : INFINITY;
}

double *triplets_eigenvalues(const triplets *a)
{
    size_t order = (size_t)a->order;
    int work_size = 40 * a->order, info;
    double *eigenvalues = fixture_zeros(order, sizeof *eigenvalues);
    double *dense = fixture_zeros(order * order + (size_t)work_size, sizeof *dense);
    for (int k = 0; k < a->n_entries; k++) {
        size_t i = (size_t)a->rows[k], j = (size_t)a->cols[k];
        dense[i > j ? j * order + i : i * order + j] += a->values[k];
    }
    dsyev_("N", "L", &a->order, dense, &a->order, eigenvalues, dense + order * order, &work_size,
           &info, 1, 1);
    free(dense);
    if (info != 0)
        abort();
    return eigenvalues;
}

cholmod_sparse *triplets_to_cholmod(const triplets *a, cholmod_common *common)
{
    cholmod_triplet view = {.nrow = (size_t)a->order,
                            .ncol = (size_t)a->order,
                            .nzmax = (size_t)a->n_entries,
                            .nnz = (size_t)a->n_entries,
                            .i = a->rows,
                            .j = a->cols,
                            .x = a->values,
                            .stype = 1,
                            .itype = CHOLMOD_INT,
                            .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE};
    return present(cholmod_triplet_to_sparse(&view, 0, common));
}

tw_status fixture_open(ldl_fixture *fixture, const triplets *a, twi_ldl_pattern choices)
{
    twi_scratch scratch = {0};
    *fixture = (ldl_fixture){.slots = fixture_zeros((size_t)a->n_entries, sizeof(int))};
    for (int k = 0; k < a->n_entries; k++)
        fixture->slots[k] = a->rows[k];
    choices.order = a->order;
    choices.n_negative = a->n_negative;
    choices.n_entries = a->n_entries;
    choices.rows = fixture->slots;
    choices.cols = a->cols;
    tw_status status = twi_ldl_analyse(&fixture->ldl, &choices, fixture->slots, &scratch);
    if (status == TW_OK) {
        twi_ldl measured = fixture->ldl;
        twi_arena arena = twi_arena_measuring();
        twi_ldl_place(&measured, &arena);
        fixture->bytes = twi_arena_size(&arena);
        fixture->workspace = present(malloc(fixture->bytes));
        arena = twi_arena_on(fixture->workspace, fixture->bytes);
        twi_ldl_place(&fixture->ldl, &arena);
    }
    twi_scratch_free(&scratch);
    return status;
}

void fixture_load(ldl_fixture *fixture, const triplets *a)
{
    memset(fixture->ldl.values, 0, fixture->ldl.n_values * sizeof(double));
    for (int k = 0; k < a->n_entries; k++)
        fixture->ldl.values[fixture->slots[k]] += a->values[k];
}

twi_ldl_outcome fixture_factor(ldl_fixture *fixture, const triplets *a, twi_pivot_rule rule)
{
    fixture_load(fixture, a);
    return twi_ldl_factor(&fixture->ldl, rule);
}

static void refine(ldl_fixture *fixture, const triplets *a, double *x, const double *b)
{
    double *correction = fixture_zeros((size_t)a->order, sizeof *correction);
    memcpy(correction, b, (size_t)a->order * sizeof *b);
    add_product(a, -1, x, correction);
    twi_ldl_solve(&fixture->ldl, correction);
    for (int i = 0; i < a->order; i++)
        x[i] += correction[i];
    free(correction);
}

double fixture_solve_error(ldl_fixture *fixture, const triplets *a, random_stream *stream)
{
    size_t order = (size_t)a->order;
    double *b[3], *x[3], worst = 0;
    for (int k = 0; k < 3; k++) {
        b[k] = fixture_zeros(order, sizeof(double));
        x[k] = fixture_zeros(order, sizeof(double));
        for (size_t i = 0; i < order; i++)
            x[k][i] = random_normal(stream);
        add_product(a, 1, x[k], b[k]);
        memcpy(x[k], b[k], order * sizeof(double));
    }
    twi_ldl_solve(&fixture->ldl, x[0]);
    twi_ldl_solve_pair(&fixture->ldl, x[1], x[2]);
    for (int k = 0; k < 3; k++) {
        for (int step = 0; step < fixture->n_refinements; step++)
            refine(fixture, a, x[k], b[k]);
        worst = fmax(worst, backward_error(a, x[k], b[k]));
        free(b[k]);
        free(x[k]);
    }
    return worst;
}

void fixture_close(ldl_fixture *fixture)
{
    free(fixture->slots);
    free(fixture->workspace);
}
