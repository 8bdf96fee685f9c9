/* The grouping of the Jacobian's rows, its products and its colourings, against dense matrices. */
#include "rows_fixture.h"

#include "api/patterns.h"
#include "derivatives/colouring.h"
#include "problems/collection.h"

static void rows_are_grouped_by_part_linearity_and_shape(void **state)
{
    (void)state;
    const twi_shape expected[] = {TWI_NARROW, TWI_WIDE, TWI_BLOCK, TWI_WIDE};
    for (int shape = 0; shape < ROWS_SHAPES; shape++) {
        rows_fixture *f = new_rows_fixture(shape);
        int seen[2] = {0};
        for (int i = 0; i < f->n_rows; i++) {
            const twi_group *group = group_of(&f->rows, i);
            int row = f->rows.caller_row[i];
            assert_int_equal(i < f->m, row < f->m);
            assert_int_equal(i < f->m, group < f->rows.groups + f->rows.n_term_groups);
            assert_int_equal(group->linear, f->spec.is_linear[row] || group->width == 0);
            assert_true(group->shape != TWI_NARROW || group->width <= TWI_NARROW_LIMIT);
            seen[i < f->m] |= group->shape == expected[shape];
        }
        assert_true(seen[0] && seen[1]);
        free_rows_fixture(f);
    }
}

/* The product and the transposed product over rows `first` to `end`, of entries or of sizes. */
static void assert_products(rows_fixture *f, twi_part part, bool of_sizes)
{
    int first = part == TWI_CONSTRAINTS ? f->m : 0, end = part == TWI_TERMS ? f->m : f->n_rows;
    const double *x = random_vector(f, f->n, -1, 1), *y = random_vector(f, f->n_rows, -1, 1);
    double *jx = problem_array(&f->memory, f->n_rows, 7), *jty = problem_array(&f->memory, f->n, 7);
    double *expected_jx = problem_array(&f->memory, f->n_rows, 7);
    double *expected_jty = problem_array(&f->memory, f->n, 7);
    for (int i = first; i < end; i++) {
        expected_jx[i] = 0;
        for (int j = 0; j < f->n; j++) {
            double entry = f->dense[i * f->n + j];
            expected_jx[i] += of_sizes ? fabs(entry * x[j]) : entry * x[j];
            expected_jty[j] += of_sizes ? fabs(entry * y[i]) : entry * y[i];
        }
    }
    (of_sizes ? twi_rows_multiply_sizes : twi_rows_multiply)(&f->rows, part, f->jacobian, x, jx);
    (of_sizes ? twi_rows_add_sizes : twi_rows_add_transposed)(&f->rows, part, f->jacobian, y, jty);
    assert_vectors_agree(f->n_rows, jx, expected_jx, 1e-13);
    assert_vectors_agree(f->n, jty, expected_jty, 1e-13);
}

static void products_touch_only_their_part_and_match_dense_ones(void **state)
{
    (void)state;
    for (int shape = 0; shape < ROWS_SHAPES; shape++) {
        rows_fixture *f = new_rows_fixture(shape);
        for (twi_part part = TWI_TERMS; part <= TWI_ALL_ROWS; part++) {
            assert_products(f, part, false);
            assert_products(f, part, true);
        }
        free_rows_fixture(f);
    }
}

static void scaled_rows_have_the_norms_of_dense_ones(void **state)
{
    (void)state;
    for (int shape = 0; shape < ROWS_SHAPES; shape++) {
        rows_fixture *f = new_rows_fixture(shape);
        const double *factors = random_vector(f, f->n_rows, 0.5, 2);
        double *expected = problem_array(&f->memory, f->n_rows + f->n, 0);
        double *found = problem_array(&f->memory, f->n_rows + f->n, 0);
        for (int e = 0; e < f->n_rows * f->n; e++) {
            int i = e / f->n, j = f->n_rows + e % f->n;
            expected[i] = fmax(expected[i], fabs(factors[i] * f->dense[e]));
            expected[j] = fmax(expected[j], fabs(factors[i] * f->dense[e]));
        }
        twi_rows_scale(&f->rows, factors, f->jacobian);
        twi_rows_norms(&f->rows, f->jacobian, found);
        twi_rows_raise_column_norms(&f->rows, f->jacobian, NULL, found + f->n_rows);
        assert_vectors_agree(f->n_rows + f->n, found, expected, 1e-14);
        free_rows_fixture(f);
    }
}

static bool is_curved(const twi_group *group)
{
    return !group->linear;
}

static void assert_distinct_colours(const twi_colouring *colouring, const int *cols, int count)
{
    for (int a = 0; a < count; a++) {
        assert_in_range(colouring->colour[cols[a]], 0, colouring->n_colours - 1);
        for (int b = 0; b < a; b++)
            assert_int_not_equal(colouring->colour[cols[a]], colouring->colour[cols[b]]);
    }
}

static void no_chosen_row_or_clique_has_a_colour_twice(void **state)
{
    (void)state;
    const int clique[] = {0, 3, 4, 8};
    for (int shape = 0; shape < ROWS_SHAPES; shape++) {
        rows_fixture *f = new_rows_fixture(shape);
        twi_colouring colouring;
        assert_true(twi_colour_rows(&colouring, &f->rows, is_curved, clique, 4, &f->scratch));
        assert_distinct_colours(&colouring, clique, 4);
        for (int i = 0; i < f->n_rows; i++) {
            const twi_group *g = group_of(&f->rows, i);
            if (is_curved(g))
                assert_distinct_colours(&colouring, twi_row_cols(&f->rows, g, i - g->first),
                                        g->width);
        }
        free_rows_fixture(f);
    }
}

static void a_band_needs_as_many_colours_as_it_is_wide(void **state)
{
    (void)state;
    test_problem chain = collection_problem(15, 1, TW_L1, 100);
    twi_scratch scratch = {0};
    twi_rows rows;
    twi_colouring colouring;
    assert_int_equal(twi_read_jacobian(&rows, &chain.spec, false, &scratch), TW_OK);
    assert_true(twi_colour_rows(&colouring, &rows, is_curved, NULL, 0, &scratch));
    assert_int_equal(colouring.n_colours, 2);
    twi_scratch_free(&scratch);
    problem_free(&chain);
}

/* Reads each entry from the sums of the columns of one colour, and returns the number of colours.
 */
static int assert_recoverable(rows_fixture *f, const twi_curvature *pattern)
{
    twi_colouring colouring;
    assert_true(twi_colour_symmetric(&colouring, f->n, pattern, &f->scratch));
    const int *colour = colouring.colour;
    const double *dense = dense_curvature(f, pattern);
    for (int k = 0; k < pattern->n_summed; k++) {
        int i = pattern->summed_rows[k], j = pattern->summed_cols[k];
        int moved = colour[i] < colour[j] ? i : j, read = i + j - moved;
        double difference = 0;
        for (int col = 0; col < f->n; col++)
            difference += colour[col] == colour[moved] ? dense[read * f->n + col] : 0;
        assert_vectors_agree(1, &difference, &dense[i * f->n + j], 0);
    }
    return colouring.n_colours;
}

static void a_symmetric_colouring_recovers_each_entry_and_an_arrow_takes_two(void **state)
{
    (void)state;
    rows_fixture *f = new_rows_fixture(NARROW_ROWS);
    twi_curvature pattern;
    for (int trial = 0; trial < 20; trial++) {
        fill_curvature(f, &pattern, 0);
        pattern.n_element_values = 0;
        assert_recoverable(f, &pattern);
    }
    for (int k = 0; k < f->n; k++) {
        pattern.summed_rows[k] = f->n - 1;
        pattern.summed_cols[k] = k;
    }
    assert_int_equal(assert_recoverable(f, &pattern), 2);
    free_rows_fixture(f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_are_grouped_by_part_linearity_and_shape),
        cmocka_unit_test(products_touch_only_their_part_and_match_dense_ones),
        cmocka_unit_test(scaled_rows_have_the_norms_of_dense_ones),
        cmocka_unit_test(no_chosen_row_or_clique_has_a_colour_twice),
        cmocka_unit_test(a_band_needs_as_many_colours_as_it_is_wide),
        cmocka_unit_test(a_symmetric_colouring_recovers_each_entry_and_an_arrow_takes_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
