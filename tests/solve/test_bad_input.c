/* Bad input gets a status, and a message that names the field and the index. */
#include "heap.h"
#include "scenarios.h"
#include "small.h"

#include "problems/fits.h"
#include "problems/restate.h"

#include <limits.h>
#include <string.h>

#define INTS(...) ((const int[]){__VA_ARGS__})

/* Two variables, a term and a constraint, with the given fields changed. */
#define BUT(...) TW_NLP, 2, 1, 1, __VA_ARGS__
#define DENSE .jacobian = {TW_DENSE_ROWS}

/* Each way of setting up refuses alike, and before it asks for any memory. */
static void assert_refused(const tw_problem *problem, const tw_options *options, tw_status status,
                           const char *words)
{
    tw_error errors[3];
    char workspace[64];
    heap_watch(0, 1);
    int is_refused = tw_workspace_size(problem, options, &errors[0]) == 0 &&
                     !tw_init(workspace, sizeof workspace, problem, options, &errors[1]) &&
                     !tw_create(problem, options, &errors[2]) && !tw_create(problem, options, NULL);
    assert_int_equal(heap_report().requests, 0);
    assert_true(is_refused);
    for (int k = 0; k < 3; k++)
        if (errors[k].status != status || !strstr(errors[k].message, words))
            fail_msg("%s, \"%s\", lacks \"%s\"", tw_status_name(errors[k].status),
                     errors[k].message, words);
}

static void assert_bad(tw_problem problem, const char *words)
{
    assert_refused(&problem, NULL, TW_BAD_INPUT, words);
}

static void kinds_and_sizes_are_checked(void **state)
{
    (void)state;
    assert_refused(NULL, NULL, TW_BAD_INPUT, "problem is NULL");
    assert_bad((tw_problem){0}, "kind is 0");
    assert_bad((tw_problem){5, 2, 1, DENSE}, "kind is 5");
    assert_bad((tw_problem){TW_L1, 0, 1, DENSE}, "n_variables is 0");
    assert_bad((tw_problem){TW_L1, INT_MIN, 1, DENSE}, "n_variables is -");
    assert_bad((tw_problem){TW_L1, 2, 0, DENSE}, "n_terms is 0");
    assert_bad((tw_problem){TW_NLP, 2, -1, DENSE}, "n_terms is -1");
    assert_bad((tw_problem){TW_NLP, 2, 1, -1, DENSE}, "n_constraints is -1");
    assert_bad((tw_problem){BUT(DENSE, .index_base = 2)}, "index_base is 2");
}

static void assert_bad_jacobian(int base, tw_pattern pattern, const char *words)
{
    assert_bad((tw_problem){BUT(base, pattern)}, words);
}

static void jacobian_patterns_are_checked(void **state)
{
    (void)state;
    const int *good = INTS(0, 1), *starts = INTS(0, 1, 2);
    assert_bad_jacobian(0, (tw_pattern){0}, "jacobian.format");
    assert_bad_jacobian(0, (tw_pattern){TW_ELEMENTS}, "jacobian.format is 6");
    assert_bad_jacobian(0, (tw_pattern){TW_TRIPLETS, -1, good, good}, "jacobian.nnz is -1");
    assert_bad_jacobian(0, (tw_pattern){TW_TRIPLETS, 2, NULL, good}, "jacobian.rows is NULL");
    assert_bad_jacobian(0, (tw_pattern){TW_TRIPLETS, 2, good}, "jacobian.cols is NULL");
    assert_bad_jacobian(0, (tw_pattern){TW_TRIPLETS, 2, INTS(0, 2), good}, "rows[1] is 2");
    assert_bad_jacobian(0, (tw_pattern){TW_TRIPLETS, 2, good, INTS(-1, 0)}, "cols[0] is -1");
    assert_bad_jacobian(1, (tw_pattern){TW_TRIPLETS, 2, INTS(1, 2), INTS(2, 0)}, "cols[2] is 0");
    for (tw_format format = TW_COMPRESSED_ROWS; format <= TW_COMPRESSED_COLUMNS; format++) {
        assert_bad_jacobian(0, (tw_pattern){format, 2, good, good}, "starts is NULL");
        assert_bad_jacobian(1, (tw_pattern){format, 2, good, good, starts}, "starts[1] is 0");
        assert_bad_jacobian(0, (tw_pattern){format, 0, good, good, INTS(0, 2, 1)},
                            "starts[2] is 1");
        assert_bad_jacobian(0, (tw_pattern){format, 1, good, good, starts}, "nnz is 1");
        assert_bad_jacobian(0, (tw_pattern){format, 2, INTS(0, 7), INTS(0, 7), starts}, "[1] is 7");
    }
}

static void hessian_patterns_are_checked(void **state)
{
    (void)state;
    assert_bad((tw_problem){BUT(DENSE, .hessian = {7})}, "hessian.format is 7");
    assert_bad((tw_problem){BUT(DENSE, .hessian = {TW_TRIPLETS, 1, INTS(2), INTS(0)})},
               "hessian.rows[0] is 2");
    for (tw_format format = TW_TRIPLETS; format <= TW_COMPRESSED_COLUMNS; format++) {
        const int *rows = format == TW_TRIPLETS ? INTS(0, 1) : INTS(1, 0);
        assert_bad(
            (tw_problem){BUT(DENSE, .hessian = {format, 2, rows, INTS(1, 0), INTS(0, 1, 2)})},
            "one triangle");
    }
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_HESSIAN;
    assert_refused(&(tw_problem){BUT(DENSE)}, &options, TW_BAD_INPUT, "hessian.format");
}

static void bounds_are_checked(void **state)
{
    (void)state;
    assert_bad((tw_problem){BUT(DENSE, .x_lower = VECTOR(0, 2), .x_upper = VECTOR(0, 1))},
               "x_lower[1] is 2");
    assert_bad((tw_problem){BUT(DENSE, .c_lower = VECTOR(2), .c_upper = VECTOR(1))}, "c_lower[0]");
    assert_bad((tw_problem){BUT(DENSE, .x_lower = VECTOR(0, NAN))}, "x_lower[1]");
    assert_bad((tw_problem){BUT(DENSE, .x_upper = VECTOR(NAN, 0))}, "x_upper[0]");
    assert_bad((tw_problem){BUT(DENSE, .x_upper = VECTOR(0, -INFINITY))}, "x_upper[1]");
    assert_bad((tw_problem){BUT(DENSE, .c_lower = VECTOR(TW_INFINITY))}, "c_lower[0]");
    assert_bad((tw_problem){BUT(DENSE, .index_base = 1, .c_upper = VECTOR(NAN))}, "c_upper[1]");
}

static void options_are_checked(void **state)
{
    (void)state;
    tw_options options[5];
    for (int k = 0; k < 5; k++)
        options[k] = tw_default_options();
    tw_error error;
    assert_int_equal(tw_set_option(options, "tolerence", "1", &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "tolerence"));
    assert_int_equal(tw_set_option(options, "tolerance", "small", &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "small"));
    options[0].tolerance = NAN;
    options[1].max_iterations = -1;
    options[2].method = 99;
    options[3].derivatives = -1;
    options[4].max_seconds = -1;
    const char *const names[] = {"tolerance", "max_iterations", "method", "derivatives",
                                 "max_seconds"};
    for (int k = 0; k < 5; k++)
        assert_refused(&(tw_problem){BUT(DENSE)}, &options[k], TW_BAD_INPUT, names[k]);
}

static void assert_result_is_bad(tw_solver *solver, tw_status returned, const char *words)
{
    assert_int_equal(returned, TW_BAD_INPUT);
    assert_int_equal(tw_step(solver, &(tw_request){0}), TW_DONE);
    assert_int_equal(tw_get_result(solver)->status, TW_BAD_INPUT);
    assert_non_null(strstr(tw_get_result(solver)->message, words));
}

/* Fits x to one reading, from the last result. */
static const tw_result *refit(tw_solver *solver, double reading)
{
    assert_int_equal(tw_warm_start(solver, NULL, NULL, NULL), TW_OK);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        if (request.task == TW_EVAL_VALUES)
            request.out[0] = request.x[0] - reading;
    return tw_get_result(solver);
}

static void a_chain_of_warm_starts_outlives_a_nan_in_the_data(void **state)
{
    (void)state;
    tw_problem problem = {
        .kind = TW_L1, .n_variables = 1, .n_terms = 1, .jacobian = {.format = TW_DENSE_ROWS}};
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_VALUES;
    tw_solver *solver = tw_create(&problem, &options, NULL);
    tw_start(solver, VECTOR(0));
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        if (request.task == TW_EVAL_VALUES)
            request.out[0] = request.x[0] - 1;
    assert_int_equal(refit(solver, NAN)->status, TW_EVALUATION_FAILED);
    assert_int_equal(refit(solver, 2)->status, TW_OK);
    assert_true(fabs(tw_get_result(solver)->x[0] - 2) < 1e-7);
    tw_destroy(solver);
}

static void starts_are_checked(void **state)
{
    (void)state;
    tw_solver *solver = tw_create(&(tw_problem){BUT(DENSE)}, NULL, NULL);
    const double *good = VECTOR(0, 0), *bad = VECTOR(0, NAN);
    assert_result_is_bad(solver, tw_warm_start(solver, NULL, NULL, NULL), "no last result");
    assert_result_is_bad(solver, tw_start(solver, NULL), "x0 is NULL");
    assert_result_is_bad(solver, tw_start(solver, bad), "x0[1] is NaN");
    assert_result_is_bad(solver, tw_start_check(solver, VECTOR(INFINITY, 0)), "x0[0] is infinite");
    assert_result_is_bad(solver, tw_warm_start(solver, bad, good, good), "x0[1]");
    assert_result_is_bad(solver, tw_warm_start(solver, good, bad, good), "multipliers[1]");
    assert_result_is_bad(solver, tw_warm_start(solver, good, good, bad), "bound_multipliers[1]");
    assert_int_equal(tw_start(solver, good), TW_OK);
    assert_int_equal(tw_step(solver, NULL), TW_DONE);
    assert_result_is_bad(solver, TW_BAD_INPUT, "request is NULL");
    tw_destroy(solver);
}

static void a_null_solver_or_workspace_is_harmless(void **state)
{
    (void)state;
    tw_error error;
    assert_null(tw_init(NULL, SIZE_MAX, &(tw_problem){BUT(DENSE)}, NULL, &error));
    assert_non_null(strstr(error.message, "workspace is NULL"));
    assert_int_equal(tw_start(NULL, VECTOR(0)), TW_BAD_INPUT);
    assert_int_equal(tw_start_check(NULL, VECTOR(0)), TW_BAD_INPUT);
    assert_int_equal(tw_warm_start(NULL, NULL, NULL, NULL), TW_BAD_INPUT);
    assert_int_equal(tw_set_bounds(NULL, NULL, NULL, NULL, NULL, &error), TW_BAD_INPUT);
    assert_int_equal(tw_step(NULL, &(tw_request){0}), TW_DONE);
    assert_null(tw_get_result(NULL));
    tw_stop(NULL);
    tw_destroy(NULL);
}

static void sizes_beyond_the_limits_are_refused_before_any_allocation(void **state)
{
    (void)state;
    const tw_problem huge[] = {{TW_L1, INT_MAX, 1, DENSE},
                               {TW_L1, 1, INT_MAX, DENSE},
                               {TW_L1, 1, 1, INT_MAX, DENSE},
                               {TW_L1, 65536, 65536, DENSE},
                               {TW_NLP, 70000, 1, DENSE, .hessian = {TW_DENSE_ROWS}}};
    const char *const words[] = {"n_variables", "n_terms", "n_constraints", "jacobian", "hessian"};
    for (int k = 0; k < 5; k++)
        assert_refused(&huge[k], NULL, TW_TOO_LARGE, words[k]);
}

static void assert_ends_under_a_cap(tw_problem problem, tw_derivatives derivatives,
                                    tw_status status)
{
    const size_t cap = 64 << 20;
    tw_options options = tw_default_options();
    options.derivatives = derivatives;
    tw_error error;
    heap_watch(0, cap);
    tw_solver *solver = tw_create(&problem, &options, &error);
    heap_use use = heap_report();
    assert_null(solver);
    assert_int_equal(error.status, status);
    assert_int_equal(use.live, 0);
    assert_true(status == TW_OUT_OF_MEMORY || use.bytes < cap);
}

static void counts_that_would_overflow_are_refused_in_little_memory(void **state)
{
    (void)state;
    assert_ends_under_a_cap((tw_problem){TW_NLP, 70000, 1, DENSE, .hessian = {TW_ELEMENTS}},
                            TW_DERIVATIVES_HESSIAN, TW_TOO_LARGE);
    assert_ends_under_a_cap((tw_problem){TW_L1, 70000, 20000, DENSE}, TW_DERIVATIVES_JACOBIAN,
                            TW_TOO_LARGE);
}

static void sizes_within_the_limits_can_still_exhaust_a_cap(void **state)
{
    (void)state;
    assert_ends_under_a_cap((tw_problem){TW_L1, 200000000, 1, DENSE}, TW_DERIVATIVES_JACOBIAN,
                            TW_OUT_OF_MEMORY);
    assert_ends_under_a_cap((tw_problem){TW_L1, 50, 1000000, DENSE}, TW_DERIVATIVES_JACOBIAN,
                            TW_OUT_OF_MEMORY);
}

/* CHOLMOD can do without some of what it asks for, so a failure may also end in success. */
static int bears_each_failed_allocation(const tw_problem *spec, const tw_options *options)
{
    int refusals = 0;
    for (int failing = 1;; failing++) {
        tw_error error;
        heap_watch(failing, SIZE_MAX);
        tw_destroy(tw_create(spec, options, &error));
        heap_use use = heap_report();
        if (use.requests < failing)
            return HOLDS(error.status == TW_OK && refusals > failing / 2);
        refusals += error.status != TW_OK;
        if (!HOLDS(use.live == 0) ||
            !HOLDS(error.status == TW_OK ||
                   (error.status == TW_OUT_OF_MEMORY && strstr(error.message, "memory"))))
            return 0;
    }
}

static int bears_failed_allocations(scenario *setting)
{
    return bears_each_failed_allocation(&setting->problem->spec, &setting->options);
}

static void each_allocation_may_fail_for_every_method(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(bears_failed_allocations, 8, 1), 0);
}

static void each_allocation_may_fail_for_every_shape_and_format(void **state)
{
    (void)state;
    for (int k = 0; k <= FIT_COUNT; k++) {
        test_problem problem =
            k < FIT_COUNT ? fit_kinds[k].build(FIT_SMALLEST_SIZE) : total_variation(4000);
        tw_options options = tw_default_options();
        options.derivatives = k % 3;
        statement form = {TW_TRIPLETS + k % 5, TW_TRIPLETS + k % 6, .seed = k};
        tw_problem spec = k < FIT_COUNT ? restate(&problem, form).spec : problem.spec;
        assert_true(bears_each_failed_allocation(&spec, &options));
        problem_free(&problem);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kinds_and_sizes_are_checked),
        cmocka_unit_test(jacobian_patterns_are_checked),
        cmocka_unit_test(hessian_patterns_are_checked),
        cmocka_unit_test(bounds_are_checked),
        cmocka_unit_test(options_are_checked),
        cmocka_unit_test(starts_are_checked),
        cmocka_unit_test(a_chain_of_warm_starts_outlives_a_nan_in_the_data),
        cmocka_unit_test(a_null_solver_or_workspace_is_harmless),
        cmocka_unit_test(sizes_beyond_the_limits_are_refused_before_any_allocation),
        cmocka_unit_test(counts_that_would_overflow_are_refused_in_little_memory),
        cmocka_unit_test(sizes_within_the_limits_can_still_exhaust_a_cap),
        cmocka_unit_test(each_allocation_may_fail_for_every_method),
        cmocka_unit_test(each_allocation_may_fail_for_every_shape_and_format),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
