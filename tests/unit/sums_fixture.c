#include "sums_fixture.h"

static void draw_numbers(rows_fixture *fixture, const twi_sums *sums)
{
    for (int k = 0; k < sums->count; k++) {
        const twi_span *span = &sums->spans[k];
        double size = k % 5 == 3 ? 0 : random_uniform(&fixture->stream, 0.1, 0.9) / span->count;
        sums->weights[k] = span->kind == TWI_REMOVED ? -size : 10 * size;
        for (int i = 0; i < span->count; i++)
            sums->coefficients[span->at + i] =
                size > 0 ? random_uniform(&fixture->stream, -1, 1) : NAN;
    }
}

void fill_sums(rows_fixture *fixture, twi_sums *sums, int longest, bool overlap)
{
    twi_span *spans = problem_allocate(&fixture->memory, fixture->m + 1, sizeof *spans);
    int count = 0;
    for (int first = 0; first < fixture->m; count++) {
        int length = 1 + random_below(&fixture->stream, (int)fmin(longest, fixture->m - first));
        spans[count] = (twi_span){first, length, count % 2 ? TWI_REMOVED : TWI_ADDED};
        first += length + (count % 3 == 2);
    }
    if (overlap)
        spans[count++] = (twi_span){0, fixture->m, TWI_ADDED};
    assert_int_equal(twi_sums_analyse(sums, count, spans, &fixture->rows, &fixture->scratch),
                     TW_OK);
    twi_sums_place(sums, &fixture->rows, &fixture->arena);
    draw_numbers(fixture, sums);
}

double *dense_span(rows_fixture *fixture, const twi_sums *sums, int k)
{
    double *c = problem_array(&fixture->memory, fixture->m, 0);
    for (int i = 0; sums->weights[k] != 0 && i < fixture->m; i++) {
        int place = fixture->rows.caller_row[i] - sums->spans[k].first;
        if (place >= 0 && place < sums->spans[k].count)
            c[i] = sums->coefficients[sums->spans[k].at + place];
    }
    return c;
}

double *dense_weights(rows_fixture *fixture, const twi_sums *sums, const double *diagonal)
{
    int m = fixture->m;
    double *weights = problem_array(&fixture->memory, m * m, 0);
    for (int i = 0; i < m; i++)
        weights[i * m + i] = diagonal[i];
    for (int k = 0; k < sums->count; k++) {
        const double *c = dense_span(fixture, sums, k);
        for (int i = 0; i < m; i++)
            twi_axpy(m, sums->weights[k] * c[i], c, weights + i * m);
    }
    return weights;
}

double *dense_product(rows_fixture *fixture, int height, int width, const double *a,
                      const double *x)
{
    double *product = problem_array(&fixture->memory, height, 0);
    for (int e = 0; e < height * width; e++)
        product[e / width] += a[e] * x[e % width];
    return product;
}

double *dense_transposed(rows_fixture *fixture, int height, int width, const double *a,
                         const double *x)
{
    double *product = problem_array(&fixture->memory, width, 0);
    for (int e = 0; e < height * width; e++)
        product[e % width] += a[e] * x[e / width];
    return product;
}
