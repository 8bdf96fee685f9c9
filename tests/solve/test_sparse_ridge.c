/* Sparse fits with a ridge, whose factor would be dense, take their steps by conjugate gradients.
 */
#include "sweep.h"

#include "problems/linear.h"
#include "problems/random.h"

#include <math.h>

enum { COLUMNS = 1200, ENTRIES = 12 };

static const struct {
    tw_loss loss;
    int rows;
    double ridge;
    int has_intercept, is_bounded;
} members[] = {
    {TW_LOSS_QUANTILE, 2400, 1},
    {TW_LOSS_QUANTILE, 2400, 100},
    {TW_LOSS_QUANTILE, 900, 1},
    {TW_LOSS_QUANTILE, 2400, 1, .is_bounded = 1},
    {TW_LOSS_QUANTILE, 2400, 1, .has_intercept = 1}, /* with no ridge, so it needs the factors */
    {TW_LOSS_ABS, 2400, 1},
    {TW_LOSS_ABS, 2400, 1e-3}, /* as many kinks as columns, so that the steps run out */
    {TW_LOSS_HUBER, 2400, 1},
};

static void add_reading(test_problem *problem, random_stream *stream, int has_intercept)
{
    double label = random_below(stream, 2) ? 1 : -1;
    for (int k = 0, run = (COLUMNS - 1) / ENTRIES; k < ENTRIES; k++) {
        int j = k * run + random_below(stream, run);
        linear_entry(problem, j, (random_normal(stream) - label * cos(j)) / sqrt(ENTRIES));
    }
    if (has_intercept)
        linear_entry(problem, COLUMNS - 1, label);
    linear_row(problem, 1);
}

static void sparse_fit(trial *t)
{
    if (!t->flags_linear_rows) /* other rows are always factorised */
        return;
    test_problem *problem = &t->problem;
    random_stream stream = {t->member + 1};
    int rows = members[t->member].rows;
    int penalised = COLUMNS - members[t->member].has_intercept;
    linear_begin(problem, COLUMNS, rows + penalised, (size_t)rows * (ENTRIES + 1) + COLUMNS);
    for (int i = 0; i < rows; i++)
        add_reading(problem, &stream, members[t->member].has_intercept);
    for (int j = 0; j < penalised; j++) {
        linear_entry(problem, j, sqrt(members[t->member].ridge));
        linear_row(problem, 0);
    }
    problem->spec.n_terms = rows + penalised;
    linear_end(problem);
    SET_PIECES(problem, {.loss = members[t->member].loss, .n_terms = rows, .parameter = 1},
               {.loss = TW_LOSS_SQUARE, .n_terms = penalised});
    if (members[t->member].is_bounded)
        problem->spec.x_lower = problem_array(problem, COLUMNS, -0.1);
    trial_label(t, "member %d", t->member);
    trial_solve(t, 30);
    expect_status(t, TW_OK);
    double error = judge_result(problem, t->result).kkt_error;
    expect_that(t, error < 1e-7, "the KKT error is %g", error);
}

static void sparse_fits_are_solved(void **state)
{
    (void)state;
    assert_int_equal(sweep(sparse_fit, COUNT_OF(members), BY_JACOBIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(sparse_fits_are_solved)};
    return run_sweeps(tests, COUNT_OF(tests));
}
