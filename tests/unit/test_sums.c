/* The rank ones in the terms' weights, against dense matrices. */
#include "sums_fixture.h"

static void for_each_shape(void (*check)(rows_fixture *, const twi_sums *))
{
    for (int shape = 0; shape < ROWS_SHAPES; shape++)
        for (int bits = 0; bits < 4; bits++) {
            rows_fixture *f = new_rows_fixture(shape);
            twi_sums sums;
            fill_sums(f, &sums, bits & 1 ? 2 : 25, bits & 2);
            assert_int_equal(sums.overlap, (bits & 2) != 0);
            check(f, &sums);
            free_rows_fixture(f);
        }
}

static void check_product(rows_fixture *f, const twi_sums *sums)
{
    double *diagonal = random_vector(f, f->m, 1, 2), *y = random_vector(f, f->m, -1, 1);
    const double *expected = dense_product(f, f->m, f->m, dense_weights(f, sums, diagonal), y);
    twi_sums_multiply(sums, f->m, diagonal, NULL, y);
    assert_vectors_agree(f->m, y, expected, 1e-13);
}

static void the_product_is_that_of_the_dense_weights(void **state)
{
    (void)state;
    for_each_shape(check_product);
}

static double *combined_row(rows_fixture *f, const twi_sums *sums, int k, double factor)
{
    double *row = dense_transposed(f, f->m, f->n, f->dense, dense_span(f, sums, k));
    twi_scale(f->n, factor, row);
    return row;
}

static void check_combinations(rows_fixture *f, const twi_sums *sums)
{
    for (int k = 0; k < sums->count; k++) {
        double *found = random_vector(f, f->n, -1, 1);
        double *expected = combined_row(f, sums, k, sums->weights[k]);
        twi_axpy(f->n, 1, found, expected);
        twi_sums_combine(sums, k, &f->rows, f->jacobian, sums->weights[k], found);
        assert_vectors_agree(f->n, found, expected, 1e-13);
    }
}

static void a_span_adds_its_combination_of_rows(void **state)
{
    (void)state;
    for_each_shape(check_combinations);
}

static void check_rows(rows_fixture *f, const twi_sums *sums)
{
    int *seen = problem_allocate(&f->memory, sums->count, sizeof *seen);
    twi_sums_form(sums, &f->rows, f->jacobian);
    for (int negative = 0; negative <= 1; negative++) {
        const twi_sum_rows *own = negative ? &sums->removed : &sums->added;
        for (int r = 0; r < own->rows.n_rows; r++) {
            int k = own->rows.caller_row[r];
            twi_row row = twi_rows_find(&own->rows, r);
            double *found = problem_array(&f->memory, f->n, 0);
            for (int e = 0; e < row.width; e++)
                found[row.cols[e]] += own->values[row.entry + e];
            assert_vectors_agree(f->n, found,
                                 combined_row(f, sums, k, sqrt(fabs(sums->weights[k]))), 1e-13);
            seen[k] += (sums->spans[k].kind == TWI_REMOVED) == negative;
        }
    }
    for (int k = 0; k < sums->count; k++)
        assert_int_equal(seen[k], 1);
}

static void each_span_is_one_row_among_those_of_its_sign(void **state)
{
    (void)state;
    for_each_shape(check_rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_product_is_that_of_the_dense_weights),
        cmocka_unit_test(a_span_adds_its_combination_of_rows),
        cmocka_unit_test(each_span_is_one_row_among_those_of_its_sign),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
