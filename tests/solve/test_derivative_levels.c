/* The same optimum from every level of derivatives, and from every way of stating them. */
#include "optimum.h"
#include "problems/collection.h"
#include "problems/fits.h"
#include "problems/judge.h"
#include "problems/restate.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

enum { SAMPLES = 6, SAMPLE_WITH_FIXED_VARIABLES = 4 };

/* Nonlinear problems of every kind, each with one optimum near its start. */
static test_problem sample(int which)
{
    switch (which) {
    case 0:
        return collection_problem(14, 12, TW_MINIMAX, 12);
    case 1:
        return collection_problem(15, 10, TW_MINIMAX_ABS, 12);
    case 2:
        return collection_problem(15, 15, TW_L1, 12);
    case 3:
        return system_identification(FIT_SMALLEST_SIZE);
    case SAMPLE_WITH_FIXED_VARIABLES:
        return least_peak_effort(FIT_SMALLEST_SIZE);
    default:
        return tracking_control(60);
    }
}

static double reference_objective(int which)
{
    test_problem problem = sample(which);
    tw_options options = problem_give(&problem, GIVE_ELEMENT_HESSIANS);
    double objective = solved_objective(&problem, &options, "reference");
    problem_free(&problem);
    return objective;
}

static void assert_level_solves(derivative_level level, tw_curvature curvature)
{
    int misses = 0;
    for (int which = 0; which < SAMPLES; which++) {
        char label[64];
        snprintf(label, sizeof label, "sample %d, level %d, curvature %d", which, level, curvature);
        test_problem problem = sample(which);
        tw_options options = problem_give(&problem, level);
        options.curvature = curvature;
        tw_solver *solver = problem_solve(&problem, &options);
        assert_non_null(solver);
        const tw_result *result = tw_get_result(solver);
        /* No difference may move a fixed variable, so values cannot tell its multiplier. */
        if (level == GIVE_VALUES && which == SAMPLE_WITH_FIXED_VARIABLES)
            misses += result->status != TW_OK || judge_point(&problem, result->x).violation > 1e-8;
        else
            misses += !is_optimum(&problem, result, label);
        misses += !is_same_objective(result->objective, reference_objective(which), label);
        assert_int_equal(result->jacobian_evaluations > 0, level >= GIVE_JACOBIAN);
        assert_int_equal(result->hessian_evaluations > 0, level >= GIVE_SUMMED_HESSIAN);
        tw_destroy(solver);
        problem_free(&problem);
    }
    assert_int_equal(misses, 0);
}

static void assert_every_curvature_solves(derivative_level level)
{
    for (tw_curvature curvature = 0; curvature <= TW_CURVATURE_DIFFERENCES; curvature++)
        assert_level_solves(level, curvature);
}

static void values_alone_suffice(void **state)
{
    (void)state;
    assert_every_curvature_solves(GIVE_VALUES);
}

static void the_jacobian_suffices(void **state)
{
    (void)state;
    assert_every_curvature_solves(GIVE_JACOBIAN);
}

static void a_hessian_pattern_may_come_without_values(void **state)
{
    (void)state;
    assert_every_curvature_solves(GIVE_HESSIAN_PATTERN);
}

static void summed_and_element_hessians_agree(void **state)
{
    (void)state;
    assert_level_solves(GIVE_SUMMED_HESSIAN, TW_CURVATURE_AUTO);
    assert_level_solves(GIVE_ELEMENT_HESSIANS, TW_CURVATURE_AUTO);
}

static void a_banded_jacobian_costs_few_differences(void **state)
{
    (void)state;
    test_problem problem = collection_problem(15, 5, TW_L1, 1000);
    tw_options options = problem_give(&problem, GIVE_VALUES);
    tw_solver *solver = problem_solve(&problem, &options);
    assert_non_null(solver);
    const tw_result *result = tw_get_result(solver);
    assert_true(is_optimum(&problem, result, "tridiagonal"));
    assert_true(result->value_evaluations < 1000); /* one Jacobian without colouring */
    tw_destroy(solver);
    problem_free(&problem);
}

/* Returns the iterations, or -1 if the optimum is missed. */
static int solve_restated(int which, statement form, tw_derivatives derivatives)
{
    char label[96];
    snprintf(label, sizeof label, "sample %d, Jacobian format %d, Hessian format %d, base %d",
             which, form.jacobian, form.hessian, form.index_base);
    test_problem problem = sample(which);
    restated_problem restated = restate(&problem, form);
    tw_options options = tw_default_options();
    options.derivatives = derivatives;
    tw_error error;
    tw_solver *solver = tw_create(&restated.spec, &options, &error);
    if (!solver)
        fail_msg("%s: %s", label, error.message);
    tw_start(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        restated_answer(&restated, &request);
    const tw_result *result = tw_get_result(solver);
    int is_right = is_optimum(&problem, result, label) &&
                   is_same_objective(result->objective, reference_objective(which), label);
    int iterations = is_right ? result->iterations : -1;
    tw_destroy(solver);
    problem_free(&problem);
    return iterations;
}

static void every_jacobian_format_and_base_gives_the_optimum(void **state)
{
    (void)state;
    for (int which = 0; which < SAMPLES; which++)
        for (tw_format format = TW_TRIPLETS; format <= TW_DENSE_COLUMNS; format++)
            for (int base = 0; base <= 1; base++) {
                statement form = {.jacobian = format, .index_base = base, .seed = which};
                assert_true(solve_restated(which, form, TW_DERIVATIVES_JACOBIAN) > 0);
            }
}

/* A misplaced Hessian could still lead to the optimum, but not by the same steps. */
static void assert_same_course(int which, statement form)
{
    statement plain = {.jacobian = form.jacobian,
                       .hessian = form.hessian == TW_ELEMENTS ? TW_ELEMENTS : TW_TRIPLETS};
    int expected = solve_restated(which, plain, TW_DERIVATIVES_HESSIAN);
    assert_true(expected > 1);
    assert_in_range(solve_restated(which, form, TW_DERIVATIVES_HESSIAN), expected - 1,
                    expected + 1);
}

static void every_hessian_format_triangle_and_base_takes_the_same_course(void **state)
{
    (void)state;
    const int samples[] = {0, 2, 5};
    for (int i = 0; i < 3; i++)
        for (tw_format format = TW_TRIPLETS; format <= TW_ELEMENTS; format++)
            for (int variant = 0; variant < 4; variant++)
                assert_same_course(samples[i], (statement){.jacobian = TW_TRIPLETS + variant,
                                                           .hessian = format,
                                                           .index_base = variant % 2,
                                                           .is_upper = variant == 1 || variant == 2,
                                                           .seed = 1 + variant});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_alone_suffice),
        cmocka_unit_test(the_jacobian_suffices),
        cmocka_unit_test(a_hessian_pattern_may_come_without_values),
        cmocka_unit_test(summed_and_element_hessians_agree),
        cmocka_unit_test(a_banded_jacobian_costs_few_differences),
        cmocka_unit_test(every_jacobian_format_and_base_gives_the_optimum),
        cmocka_unit_test(every_hessian_format_triangle_and_base_takes_the_same_course),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
