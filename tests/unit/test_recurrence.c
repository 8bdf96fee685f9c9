/* The product of rows that obey a recurrence, against the sum of their outer products. */
#include "rows_fixture.h"

#include "linalg/recurrence.h"

#include <stdlib.h>

enum { COUNT = 60, WIDEST = 150 };
static const double PI = 3.14159265358979323846;

typedef struct {
    int width;
    double rows[COUNT * WIDEST], weights[COUNT];
    double product[WIDEST * WIDEST], work[3 * WIDEST];
} block;

/* Multiples of cos((j + offset) angle + phase), for angles from 0 to pi. One row is 0. */
static block *waves(int width, double offset, double phase)
{
    block *b = allocate(1, sizeof *b);
    random_stream stream = {width};
    b->width = width;
    for (int r = 0; r < COUNT; r++) {
        double size = r == 7 ? 0 : random_uniform(&stream, -2, 2), angle = PI * (r + 0.5) / COUNT;
        b->weights[r] = random_uniform(&stream, 0, 3);
        for (int j = 0; j < width; j++)
            b->rows[r * width + j] = size * cos((j + offset) * angle + phase);
    }
    return b;
}

static bool multiply(block *b, int stride)
{
    return twi_recurrent_product(COUNT, b->width, b->rows, b->weights, stride, b->product, b->work);
}

static void assert_product(block *b)
{
    int width = b->width;
    assert_true(multiply(b, 1));
    for (int i = 0; i < width; i++) {
        double expected[WIDEST] = {0};
        for (int r = 0; r < COUNT; r++)
            twi_axpy(i + 1, b->weights[r] * b->rows[r * width + i], b->rows + r * width, expected);
        assert_vectors_agree(i + 1, b->product + i * width, expected, 1e-10);
    }
    free(b);
}

static void the_four_kinds_of_linear_phase_filter_give_their_products(void **state)
{
    (void)state;
    const int widths[] = {3, 4, 9, 32, WIDEST};
    for (size_t k = 0; k < sizeof widths / sizeof *widths; k++) {
        assert_product(waves(widths[k], 0, 0));
        assert_product(waves(widths[k], 0.5, 0));
        assert_product(waves(widths[k], 1, -PI / 2));
        assert_product(waves(widths[k], 0.5, -PI / 2));
    }
}

static void a_slight_miss_in_any_entry_is_noticed_if_its_row_is_looked_at(void **state)
{
    (void)state;
    enum { WIDTH = 20, ROW = 33 };
    for (int j = 0; j < WIDTH; j++) {
        block *b = waves(WIDTH, 0, 0);
        b->rows[ROW * WIDTH + j] += 1e-10;
        assert_false(multiply(b, 1));
        assert_false(multiply(b, 3));
        assert_true(multiply(b, 2));
        free(b);
    }
}

/* It obeys the recurrence with |t| > 1, along which errors would grow. */
static void a_growing_row_is_refused(void **state)
{
    (void)state;
    block *b = waves(20, 0, 0);
    for (int j = 0; j < b->width; j++)
        b->rows[j] = cosh(0.1 * j);
    assert_false(multiply(b, 1));
    free(b);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_four_kinds_of_linear_phase_filter_give_their_products),
        cmocka_unit_test(a_slight_miss_in_any_entry_is_noticed_if_its_row_is_looked_at),
        cmocka_unit_test(a_growing_row_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
