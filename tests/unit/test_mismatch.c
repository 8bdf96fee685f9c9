/* Which steps clear a row whose gradient is under suspicion. */
#include "rows_fixture.h"

#include "methods/mismatch.h"

#include <math.h>

/* One row of one variable takes a step from 0 to 0.2, with these values and slopes at its ends. */
static bool is_cleared(double values[2], double slopes[2])
{
    twi_group group = {.count = 1, .width = 1};
    twi_rows rows = {.n_cols = 1, .n_rows = 1, .n_groups = 1, .groups = &group, .cols = (int[]){0}};
    twi_mismatch mismatch = {.suspect = 0};
    double x[2] = {0, 0.2};
    twi_mismatch_review(&mismatch, &rows, (twi_point){x, values, slopes, NULL},
                        (twi_point){x + 1, values + 1, slopes + 1, NULL});
    return mismatch.suspect < 0;
}

static void a_curved_row_with_a_right_gradient_is_cleared(void **state)
{
    (void)state;
    assert_true(is_cleared((double[]){1, exp(0.2)}, (double[]){1, exp(0.2)}));
}

static void a_wrong_gradient_and_a_kink_stay_suspect(void **state)
{
    (void)state;
    assert_false(is_cleared((double[]){1, exp(0.2)}, (double[]){1.05, 1.05 * exp(0.2)}));
    assert_false(is_cleared((double[]){0.05, 0.15}, (double[]){-1, 1}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_curved_row_with_a_right_gradient_is_cleared),
        cmocka_unit_test(a_wrong_gradient_and_a_kink_stay_suspect),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
