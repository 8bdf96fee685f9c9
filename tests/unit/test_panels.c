/* The piled terms' J'VJ, against the sum of their outer products. */
#include "rows_fixture.h"

#include "linalg/panels.h"

enum { WIDEST = TWI_NARROW_LIMIT + 12 };

/* Each row has shuffled columns from a window, at any place. Every tenth is too short to pile. */
static void draw_rows(rows_fixture *f, int window)
{
    int *starts = problem_allocate(&f->memory, f->m + 1, sizeof *starts);
    int *cols = problem_allocate(&f->memory, f->m * WIDEST, sizeof *cols);
    int *order = problem_allocate(&f->memory, window, sizeof *order);
    for (int i = 0; i < f->m; i++) {
        int first = random_below(&f->stream, f->n - window + 1);
        int width = i % 10 == 0 ? 3 : WIDEST - random_below(&f->stream, 12);
        random_permutation(&f->stream, window, order);
        for (int e = 0; e < width; e++)
            cols[starts[i] + e] = first + order[e];
        starts[i + 1] = starts[i] + width;
    }
    twi_row_source source = {f->n, f->m, f->m, starts, cols, .may_pile = true};
    assert_int_equal(twi_rows_analyse(&f->rows, &source, &f->scratch), TW_OK);
    twi_rows_place(&f->rows, &f->arena);
    f->jacobian = random_vector(f, f->rows.n_entries, -1, 1);
}

static int lower_place(int n, int a, int b)
{
    return a > b ? a * n + b : b * n + a;
}

static double *outer_products(rows_fixture *f, const double *weights)
{
    double *lower = problem_array(&f->memory, f->n * f->n, 0);
    for (int i = 0; i < f->m; i++) {
        twi_row row = twi_rows_find(&f->rows, i);
        const double *g = f->jacobian + row.entry;
        assert_int_equal(group_of(&f->rows, i)->shape == TWI_PILED, row.width > TWI_NARROW_LIMIT);
        for (int a = 0; row.width > TWI_NARROW_LIMIT && a < row.width; a++)
            for (int b = 0; b <= a; b++)
                lower[lower_place(f->n, row.cols[a], row.cols[b])] += weights[i] * g[a] * g[b];
    }
    return lower;
}

/* No entry is listed that no row has. Adding twice gives twice the product. */
static void assert_product(rows_fixture *f, const twi_panels *panels)
{
    int count = twi_panels_entries(panels);
    int *slots = problem_allocate(&f->memory, count, sizeof *slots);
    const double *weights = random_vector(f, f->m, 0.1, 2);
    double *expected = outer_products(f, weights),
           *found = problem_array(&f->memory, f->n * f->n, 0);
    for (int k = 0, e = 0; k < panels->count; k++)
        for (; e < panels->ends[k].entries; e++) {
            twi_position at = twi_panel_entry(panels, k, e);
            slots[e] = lower_place(f->n, at.row, at.col);
            assert_true(expected[slots[e]] != 0);
        }
    twi_panels_add(panels, &f->rows, f->jacobian, weights, slots, found);
    twi_panels_add(panels, &f->rows, f->jacobian, weights, slots, found);
    twi_scale(f->n * f->n, 0.5, found);
    assert_vectors_agree(f->n * f->n, found, expected, 1e-13);
}

/* Returns the panels' counts, once their product has been checked. */
static twi_panels checked_panels(int n, int m, int window)
{
    rows_fixture *f = new_rows_fixture(BLOCK_ROWS);
    twi_panels panels;
    f->n = n;
    f->m = m;
    draw_rows(f, window);
    assert_int_equal(twi_panels_analyse(&panels, &f->rows, &f->scratch), TW_OK);
    twi_panels_place(&panels, n, &f->arena);
    assert_product(f, &panels);
    free_rows_fixture(f);
    return (twi_panels){.count = panels.count, .widest = panels.widest};
}

static void a_band_in_any_order_is_cut_into_a_few_narrow_panels(void **state)
{
    (void)state;
    twi_panels panels = checked_panels(900, 700, 60);
    assert_in_range(panels.count, 2, 12);
    assert_in_range(panels.widest, WIDEST, 200);
}

static void scattered_rows_over_few_columns_share_one_panel(void **state)
{
    (void)state;
    assert_int_equal(checked_panels(300, 400, 300).count, 1);
}

static void scattered_rows_over_many_columns_keep_their_panels_narrow(void **state)
{
    (void)state;
    assert_in_range(checked_panels(1100, 640, 1100).widest, WIDEST, 200);
}

static void with_no_piled_rows_there_are_no_entries(void **state)
{
    (void)state;
    rows_fixture *f = new_rows_fixture(NARROW_ROWS);
    twi_panels panels;
    assert_int_equal(twi_panels_analyse(&panels, &f->rows, &f->scratch), TW_OK);
    assert_int_equal(twi_panels_entries(&panels), 0);
    free_rows_fixture(f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_band_in_any_order_is_cut_into_a_few_narrow_panels),
        cmocka_unit_test(scattered_rows_over_few_columns_share_one_panel),
        cmocka_unit_test(scattered_rows_over_many_columns_keep_their_panels_narrow),
        cmocka_unit_test(with_no_piled_rows_there_are_no_entries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
