/* The derivative checker names each planted fault, and finds none where there is none. */
#include "scenarios.h"
#include "small.h"

#include "problems/collection.h"
#include "problems/constrained_jobs.h"
#include "problems/disguise.h"
#include "problems/fits.h"
#include "problems/restate.h"

#include <string.h>

/* Multiplies `count` entries of each answer to one task, from `first` on. */
typedef struct {
    tw_task task;
    int first, count;
    double factor;
} sabotage;

static const tw_result *check(tw_solver *solver, const test_problem *problem, sabotage harm)
{
    assert_int_equal(tw_start_check(solver, problem->x0), TW_OK);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        assert_true(is_inside_bounds(&problem->spec, &request));
        problem_answer(problem, &request);
        for (int k = 0; request.task == harm.task && k < harm.count; k++)
            request.out[harm.first + k] *= harm.factor;
    }
    return tw_get_result(solver);
}

static tw_solver *solver_for(test_problem *problem, derivative_level level)
{
    tw_options options = problem_give(problem, level);
    return tw_create(&problem->spec, &options, NULL);
}

static tw_finding only_finding(const tw_solver *solver, tw_fault fault)
{
    tw_finding finding;
    assert_int_equal(tw_get_result(solver)->status, TW_BAD_DERIVATIVES);
    assert_int_equal(tw_finding_count(solver), 1);
    assert_int_equal(tw_get_finding(solver, 0, &finding), TW_OK);
    assert_int_equal(finding.fault, fault);
    assert_string_equal(finding.message, tw_get_result(solver)->message);
    return finding;
}

static void assert_clean(test_problem problem)
{
    for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++) {
        tw_solver *solver = solver_for(&problem, level);
        const tw_result *result = check(solver, &problem, (sabotage){0});
        if (result->status != TW_OK)
            fail_msg("level %d: %s", level, result->message);
        assert_true(is_consistent(&problem, result));
        tw_destroy(solver);
    }
    problem_free(&problem);
}

static void right_derivatives_pass(void **state)
{
    (void)state;
    for (int number = 1; number <= COLLECTION_SIZE; number++) {
        assert_clean(collection_problem(14, number, TW_MINIMAX, 30));
        assert_clean(collection_problem(15, number, TW_L1, 30));
    }
    for (int k = 0; k < FIT_COUNT; k++)
        assert_clean(fit_kinds[k].build(FIT_SMALLEST_SIZE));
    for (int k = 0; k < CONSTRAINED_JOB_COUNT; k++)
        assert_clean(nonlinear_constrained_kinds[k].build(FIT_SMALLEST_SIZE));
}

/* The solver reorders the terms of constraints, and scales some by a weight of 0. */
static void wrong_entries_are_named_among_losses_in_constraints(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 10; seed++) {
        test_problem problem =
            plant((planting){TW_COMPOSITE, 6, 12, 2, .seed = seed, .losses = LOSSES_IN_LIMITS})
                .problem;
        tw_solver *solver = solver_for(&problem, GIVE_JACOBIAN);
        double *jacobian = problem_array(&problem, problem.spec.jacobian.nnz, 0);
        problem.jacobian(&problem, problem.x0, jacobian);
        for (int e = 0; e < problem.spec.jacobian.nnz; e++) {
            if (fabs(jacobian[e]) < 1e-2)
                continue;
            check(solver, &problem, (sabotage){TW_EVAL_JACOBIAN, e, 1, 1.5});
            tw_finding finding = only_finding(solver, TW_WRONG_JACOBIAN);
            assert_int_equal(finding.entry, e);
            assert_int_equal(finding.row, problem.spec.jacobian.rows[e]);
        }
        tw_destroy(solver);
        problem_free(&problem);
    }
}

static test_problem curved(int n, int seed)
{
    return plant((planting){TW_NLP, n, n, n / 2, .seed = seed}).problem;
}

static void the_cost_does_not_grow_with_n_but_for_a_logarithm(void **state)
{
    (void)state;
    test_problem problem = collection_problem(15, 1, TW_L1, 4096);
    tw_solver *solver = solver_for(&problem, GIVE_ELEMENT_HESSIANS);
    const tw_result *result = check(solver, &problem, (sabotage){0});
    assert_int_equal(result->status, TW_OK);
    assert_int_equal(result->value_evaluations + result->jacobian_evaluations, 8);
    check(solver, &problem, (sabotage){TW_EVAL_JACOBIAN, 3001, 1, 1.01});
    assert_int_equal(only_finding(solver, TW_WRONG_JACOBIAN).entry, 3001);
    assert_in_range(result->value_evaluations, 1, 7 + 6 * 12);
    check(solver, &problem, (sabotage){TW_EVAL_JACOBIAN, 0, problem.spec.jacobian.nnz, -1});
    assert_int_equal(tw_finding_count(solver), TW_MAX_FINDINGS);
    assert_non_null(strstr(result->message, "at least"));
    assert_in_range(result->value_evaluations, 1, 400);
    tw_destroy(solver);
    problem_free(&problem);
}

static void assert_each_jacobian_entry_is_named(test_problem *problem)
{
    const tw_pattern *pattern = &problem->spec.jacobian;
    tw_solver *solver = solver_for(problem, GIVE_SUMMED_HESSIAN);
    assert_int_equal(check(solver, problem, (sabotage){0})->status, TW_OK);
    for (int e = 0; e < pattern->nnz; e++) {
        check(solver, problem, (sabotage){TW_EVAL_JACOBIAN, e, 1, 1.01});
        tw_finding finding = only_finding(solver, TW_WRONG_JACOBIAN);
        assert_int_equal(finding.entry, e);
        assert_int_equal(finding.row, pattern->rows[e]);
        assert_int_equal(finding.col, pattern->cols[e]);
        assert_near(finding.given / finding.estimate, 1.01, 1e-3);
    }
    tw_destroy(solver);
}

static void each_wrong_jacobian_entry_is_named_in_any_units(void **state)
{
    (void)state;
    test_problem problem = curved(9, 1);
    assert_each_jacobian_entry_is_named(&problem);
    disguise *change = new_disguise(&problem);
    disguise_scale_terms(change, 1e-8);
    change->variable_scale[2] = 1e-7;
    change->variable_scale[3] = 1e7;
    change->variable_shift[4] = 1e4;
    test_problem scaled = disguised_problem(change);
    assert_each_jacobian_entry_is_named(&scaled);
    problem_free(&scaled);
    problem_free(&problem);
}

static void a_point_on_its_bounds_is_checked_from_inside(void **state)
{
    (void)state;
    test_problem problem = curved(6, 2);
    double *lower = problem_array(&problem, 6, 0), *upper = problem_array(&problem, 6, 0);
    for (int j = 0; j < 6; j++) {
        lower[j] = problem.x0[j] - (j % 2 ? 0 : 1e-5);
        upper[j] = problem.x0[j] + (j % 2 ? 1 : 0);
    }
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    assert_each_jacobian_entry_is_named(&problem);
    problem_free(&problem);
}

static void each_wrong_hessian_entry_is_named(void **state)
{
    (void)state;
    test_problem problem = collection_problem(14, 1, TW_NLP, 12);
    tw_solver *solver = solver_for(&problem, GIVE_SUMMED_HESSIAN);
    const tw_pattern *pattern = &problem.spec.hessian;
    for (int e = 0; e < pattern->nnz; e++) {
        check(solver, &problem, (sabotage){TW_EVAL_HESSIAN, e, 1, 2});
        tw_finding finding = only_finding(solver, TW_WRONG_HESSIAN);
        assert_int_equal(finding.entry, e);
        assert_int_equal(finding.row, pattern->rows[e]);
        assert_int_equal(finding.col, pattern->cols[e]);
    }
    tw_destroy(solver);
    solver = solver_for(&problem, GIVE_ELEMENT_HESSIANS);
    check(solver, &problem, (sabotage){TW_EVAL_HESSIAN, 1, 1, 2});
    assert_non_null(
        strstr(only_finding(solver, TW_WRONG_HESSIAN).message, "(variable 1, variable 0)"));
    tw_destroy(solver);
    problem_free(&problem);
}

/* The caller's sparse statement, without the last entry of one matrix. */
static tw_finding check_without_last_entry(tw_derivatives derivatives, tw_fault fault,
                                           stated_entry *left_out)
{
    test_problem problem = collection_problem(14, 1, TW_NLP, 12);
    restated_problem stated;
    int seed = 0;
    do { /* until it is no duplicate */
        stated = restate(&problem, (statement){TW_TRIPLETS, TW_TRIPLETS, 1, .seed = ++seed});
        entry_list *list = fault == TW_MISSING_JACOBIAN ? &stated.jacobian : &stated.hessian;
        *left_out = list->entries[--list->count];
    } while (left_out->share != 1);
    (fault == TW_MISSING_JACOBIAN ? &stated.spec.jacobian : &stated.spec.hessian)->nnz--;
    tw_options options = tw_default_options();
    options.derivatives = derivatives;
    tw_solver *solver = tw_create(&stated.spec, &options, NULL);
    tw_start_check(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        restated_answer(&stated, &request);
    tw_finding finding = only_finding(solver, fault);
    tw_destroy(solver);
    problem_free(&problem);
    return finding;
}

static void entries_missing_from_a_pattern_are_named_from_index_base(void **state)
{
    (void)state;
    const struct {
        tw_derivatives derivatives;
        tw_fault fault;
    } cases[] = {{TW_DERIVATIVES_VALUES, TW_MISSING_JACOBIAN},
                 {TW_DERIVATIVES_JACOBIAN, TW_MISSING_JACOBIAN},
                 {TW_DERIVATIVES_JACOBIAN, TW_MISSING_HESSIAN},
                 {TW_DERIVATIVES_HESSIAN, TW_MISSING_HESSIAN}};
    for (int k = 0; k < 4; k++) {
        stated_entry left_out;
        tw_finding finding =
            check_without_last_entry(cases[k].derivatives, cases[k].fault, &left_out);
        assert_int_equal(finding.row, left_out.row + 1);
        assert_int_equal(finding.col, left_out.col + 1);
        assert_int_equal(finding.entry, -1);
        assert_non_null(strstr(finding.message, "missing"));
    }
}

static void a_curved_row_flagged_linear_is_named(void **state)
{
    (void)state;
    test_problem problem = build_small(
        (small_problem){TW_NLP, 2, 1, 1, squared_radius, AFFINE(1, 1, 1e6), .x0 = VECTOR(1, 2)}, 0);
    problem.spec.is_linear = (int[]){1, 1};
    for (derivative_level level = GIVE_VALUES; level <= GIVE_JACOBIAN; level++) {
        tw_solver *solver = solver_for(&problem, level);
        check(solver, &problem, (sabotage){0});
        assert_int_equal(only_finding(solver, TW_NOT_LINEAR).row, 0);
        tw_destroy(solver);
    }
    problem_free(&problem);
}

static void findings_come_worst_first_and_last_until_the_next_start(void **state)
{
    (void)state;
    test_problem problem = curved(9, 3);
    tw_solver *solver = solver_for(&problem, GIVE_JACOBIAN);
    tw_start_check(solver, problem.x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(&problem, &request);
        for (int e = 0; request.task == TW_EVAL_JACOBIAN && e < 20; e++)
            request.out[e] *= 1 + 0.1 * (1 + e * 7 % 20);
    }
    tw_finding finding;
    for (int k = 0; k < TW_MAX_FINDINGS; k++) {
        assert_int_equal(tw_get_finding(solver, k, &finding), TW_OK);
        assert_int_equal(finding.entry * 7 % 20, 19 - k);
    }
    assert_int_equal(tw_get_finding(solver, TW_MAX_FINDINGS, &finding), TW_BAD_INPUT);
    assert_int_equal(tw_get_finding(solver, -1, &finding), TW_BAD_INPUT);
    assert_int_equal(tw_get_finding(solver, 0, NULL), TW_BAD_INPUT);
    tw_start(solver, problem.x0);
    assert_int_equal(tw_finding_count(solver), 0);
    assert_int_equal(tw_finding_count(NULL), 0);
    tw_destroy(solver);
    problem_free(&problem);
}

/* Defined from 1 - below to 1 + above. */
static real fenced_cube(formula_row *row)
{
    const double *room = row->data;
    real x = variable(row, 0);
    return scale(x.value < 1 - room[0] || x.value > 1 + room[1] ? NAN : 1, power(x, 3));
}

static void it_turns_back_from_a_nan_or_says_that_it_cannot(void **state)
{
    (void)state;
    const double rooms[][2] = {{1, 0}, {0, 0}, {-1, 0}};
    const char *const messages[] = {"no fault", "both sides", "at the point"};
    for (int k = 0; k < 3; k++) {
        test_problem problem = build_small(
            (small_problem){TW_NLP, 1, 1, 0, fenced_cube, rooms[k], .x0 = VECTOR(1)}, 0);
        tw_solver *solver = solver_for(&problem, GIVE_SUMMED_HESSIAN);
        const tw_result *result = check(solver, &problem, (sabotage){0});
        assert_int_equal(result->status, k == 0 ? TW_OK : TW_EVALUATION_FAILED);
        assert_non_null(strstr(result->message, messages[k]));
        tw_destroy(solver);
        problem_free(&problem);
    }
}

static int solves_alike_after_a_check(scenario *setting)
{
    tw_solver *solver = tw_create(&setting->problem->spec, &setting->options, NULL);
    uint64_t before = run_traced(setting, solver).digest;
    int is_true = HOLDS(check(solver, setting->problem, (sabotage){0})->status == TW_OK) &&
                  HOLDS(run_traced(setting, solver).digest == before);
    tw_destroy(solver);
    return is_true;
}

static void a_check_leaves_no_trace_in_the_arrays_that_it_borrows(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(solves_alike_after_a_check, 8, 1), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(right_derivatives_pass),
        cmocka_unit_test(wrong_entries_are_named_among_losses_in_constraints),
        cmocka_unit_test(the_cost_does_not_grow_with_n_but_for_a_logarithm),
        cmocka_unit_test(each_wrong_jacobian_entry_is_named_in_any_units),
        cmocka_unit_test(a_point_on_its_bounds_is_checked_from_inside),
        cmocka_unit_test(each_wrong_hessian_entry_is_named),
        cmocka_unit_test(entries_missing_from_a_pattern_are_named_from_index_base),
        cmocka_unit_test(a_curved_row_flagged_linear_is_named),
        cmocka_unit_test(findings_come_worst_first_and_last_until_the_next_start),
        cmocka_unit_test(it_turns_back_from_a_nan_or_says_that_it_cannot),
        cmocka_unit_test(a_check_leaves_no_trace_in_the_arrays_that_it_borrows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
