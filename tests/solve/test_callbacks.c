/* tw_solve, on min exp(x) - 2 x, whose solution is log 2. */
#include <thalweg/thalweg.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    int values, hessians, iterates;
    int stop_at_value, stop_at_iterate; /* 0: never */
} tally;

static const double START = 3;

static int values(const double *x, double *out, void *data)
{
    tally *calls = data;
    if (++calls->values == calls->stop_at_value)
        return 1;
    out[0] = exp(x[0]) - 2 * x[0];
    return 0;
}

static int jacobian(const double *x, double *out, void *data)
{
    (void)data;
    out[0] = exp(x[0]) - 2;
    return 0;
}

static int hessian(const double *x, const double *weights, double *out, void *data)
{
    ((tally *)data)->hessians++;
    out[0] = weights[0] * exp(x[0]);
    return 0;
}

static int new_iterate(const tw_result *result, void *data)
{
    tally *calls = data;
    assert_float_equal(result->objective, exp(result->x[0]) - 2 * result->x[0], 1e-5);
    return ++calls->iterates == calls->stop_at_iterate;
}

static int create(void **state)
{
    tw_problem problem = {.kind = TW_NLP, .n_variables = 1, .n_terms = 1};
    problem.jacobian.format = problem.hessian.format = TW_DENSE_ROWS;
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_HESSIAN;
    *state = tw_create(&problem, &options, NULL);
    return *state == NULL;
}

static int destroy(void **state)
{
    tw_destroy(*state);
    return 0;
}

static tw_status solve(tw_solver *solver, const double *x0, tally *calls, tw_error *error)
{
    return tw_solve(solver, x0, &(tw_callbacks){values, jacobian, hessian, new_iterate, calls},
                    error);
}

static void callbacks_answer_every_request(void **state)
{
    tally calls = {0};
    assert_int_equal(solve(*state, &START, &calls, NULL), TW_OK);
    const tw_result *result = tw_get_result(*state);
    assert_float_equal(result->x[0], log(2), 1e-6);
    assert_int_equal(calls.values, result->value_evaluations);
    assert_int_equal(calls.hessians, result->hessian_evaluations);
    assert_true(calls.hessians > 0 && calls.iterates >= result->iterations);
}

static void any_callback_can_stop_the_solve(void **state)
{
    tw_error error;
    tally calls = {.stop_at_iterate = 2};
    assert_int_equal(solve(*state, &START, &calls, &error), TW_STOPPED);
    assert_int_equal(calls.iterates, 2);
    assert_string_equal(error.message, tw_get_result(*state)->message);
    calls = (tally){.stop_at_value = 2};
    assert_int_equal(solve(*state, &START, &calls, &error), TW_STOPPED);
    assert_int_equal(calls.values, 2);
}

static void a_null_start_finishes_the_solve_under_way(void **state)
{
    tally calls = {0};
    assert_int_equal(tw_start(*state, &START), TW_OK);
    assert_int_equal(solve(*state, NULL, &calls, NULL), TW_OK);
    assert_int_equal(solve(*state, NULL, &calls, NULL), TW_BAD_INPUT);
}

static void what_is_missing_or_bad_is_named(void **state)
{
    tw_error error;
    tally calls = {0};
    const struct {
        tw_callbacks callbacks;
        const char *words;
    } cases[] = {{{NULL, jacobian, hessian, NULL, &calls}, "values callback"},
                 {{values, NULL, hessian, NULL, &calls}, "jacobian callback"},
                 {{values, jacobian, NULL, NULL, &calls}, "hessian callback"}};
    for (int i = 0; i < 3; i++) {
        assert_int_equal(tw_solve(*state, &START, &cases[i].callbacks, &error), TW_BAD_INPUT);
        assert_non_null(strstr(error.message, cases[i].words));
    }
    assert_int_equal(tw_solve(*state, &START, NULL, NULL), TW_BAD_INPUT);
    assert_int_equal(solve(NULL, &START, &calls, NULL), TW_BAD_INPUT);
    assert_int_equal(solve(*state, &(double){NAN}, &calls, &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "x0"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(callbacks_answer_every_request),
        cmocka_unit_test(any_callback_can_stop_the_solve),
        cmocka_unit_test(a_null_start_finishes_the_solve_under_way),
        cmocka_unit_test(what_is_missing_or_bad_is_named),
    };
    return cmocka_run_group_tests(tests, create, destroy);
}
