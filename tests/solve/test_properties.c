/* Random convex problems with a planted optimum: every method reaches it, however it is stated. */
#include "optimum.h"
#include "scenarios.h"
#include "small.h"

#include "problems/disguise.h"
#include "problems/judge.h"
#include "problems/restate.h"

#include <stdio.h>

static void planted_points_are_kkt_points(void **state)
{
    (void)state;
    for (int seed = 0; seed < 400; seed++) {
        int n = 1 + seed % 23;
        planted_problem planted =
            plant((planting){TW_MINIMAX + seed % 4, n, 1 + seed % 41, seed % 7, seed / 4 % 2,
                             seed / 8 % 2, seed / 16 % 2, TW_OK, seed});
        assert_near(judge_result(&planted.problem, &planted.solution).kkt_error, 0, 1e-12);
        assert_near(judge_infeasibility(&planted.problem, planted.solution.x), 1, 0);
        problem_free(&planted.problem);
    }
}

static void least_violation_is_told_from_mere_violation(void **state)
{
    (void)state;
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 0, 1, AFFINE(1, 1, 0), .x_lower = VECTOR(0, 0),
                                    .c_upper = VECTOR(-1)},
                    0);
    assert_near(judge_infeasibility(&problem, VECTOR(0, 0)), 0, 1e-4);
    assert_true(judge_infeasibility(&problem, VECTOR(0, 1)) > 0.5);
    problem_free(&problem);
}

static int is_at_planted_optimum(const scenario *setting, const tw_result *result)
{
    verdict found = (setting->level == GIVE_VALUES ? judge_differenced_result
                                                   : judge_result)(setting->problem, result);
    if (result->status != TW_OK)
        fprintf(stderr, "%s: %s\n", tw_status_name(result->status), result->message);
    return result->status == TW_OK && is_near(found.kkt_error, 0, 1e-5) &&
           is_same_objective(found.objective, setting->planted.solution.objective, "planted");
}

static int reaches_the_optimum(scenario *setting)
{
    tw_solver *solver = problem_solve(setting->problem, &setting->options);
    int is_true = is_at_planted_optimum(setting, tw_get_result(solver));
    tw_destroy(solver);
    return is_true;
}

static void every_method_reaches_the_planted_optimum(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(reaches_the_optimum, 2, 2) +
                         count_exceptions(reaches_the_optimum, 12, 3) +
                         count_exceptions(reaches_the_optimum, 40, 1),
                     0);
}

static int reaches_it_despite_degeneracy(scenario *setting)
{
    setting->plan.is_degenerate = 1;
    problem_free(setting->problem);
    setting->planted = plant(setting->plan);
    problem_declare_hessian(setting->problem, setting->level);
    return reaches_the_optimum(setting);
}

static void zero_multipliers_and_repeated_constraints_do_no_harm(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(reaches_it_despite_degeneracy, 12, 2), 0);
}

static int reaches_it_in_another_order(scenario *setting)
{
    disguise *change = new_disguise(setting->problem);
    disguise_shuffle(change, setting->plan.seed);
    test_problem shuffled = disguised_problem(change);
    problem_declare_hessian(&shuffled, setting->level);
    tw_solver *solver = problem_solve(&shuffled, &setting->options);
    tw_result result = undisguised_result(change, tw_get_result(solver), &shuffled);
    int is_true = is_at_planted_optimum(setting, &result);
    tw_destroy(solver);
    problem_free(&shuffled);
    return is_true;
}

static void reordering_rows_and_variables_keeps_the_optimum(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(reaches_it_in_another_order, 12, 2), 0);
}

static int reaches_it_in_another_format(scenario *setting)
{
    int seed = setting->plan.seed;
    statement form = {TW_TRIPLETS + seed % 5, TW_TRIPLETS + seed / 5 % 5, seed % 2, seed / 2 % 2,
                      seed};
    if (setting->level == GIVE_ELEMENT_HESSIANS)
        form.hessian = TW_ELEMENTS;
    restated_problem stated = restate(setting->problem, form);
    if (setting->level < GIVE_HESSIAN_PATTERN)
        stated.spec.hessian = (tw_pattern){TW_NO_PATTERN};
    tw_solver *solver = tw_create(&stated.spec, &setting->options, NULL);
    tw_start(solver, setting->problem->x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        restated_answer(&stated, &request);
    int is_true = is_at_planted_optimum(setting, tw_get_result(solver));
    tw_destroy(solver);
    return is_true;
}

static void formats_bases_and_the_order_of_entries_keep_the_optimum(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(reaches_it_in_another_format, 8, 5), 0);
}

static int ends_as_planted(planting plan, derivative_level level)
{
    planted_problem planted = plant(plan);
    tw_options options = problem_give(&planted.problem, level);
    tw_solver *solver = problem_solve(&planted.problem, &options);
    const tw_result *result = tw_get_result(solver);
    int is_true = result->status == plan.truth &&
                  (plan.truth != TW_INFEASIBLE ||
                   is_near(judge_infeasibility(&planted.problem, result->x), 0, 1e-2));
    if (is_true && plan.truth == TW_OK) {
        verdict found = judge_result(&planted.problem, result);
        is_true = is_near(found.kkt_error, 0, 1e-6) &&
                  is_same_objective(found.objective, planted.solution.objective, "planted");
    }
    if (!is_true)
        fprintf(stderr, "seed %d: %s: %s\n", plan.seed, tw_status_name(result->status),
                result->message);
    tw_destroy(solver);
    problem_free(&planted.problem);
    return is_true;
}

static void infeasible_problems_end_at_a_least_violation(void **state)
{
    (void)state;
    int misses = 0;
    for (int seed = 0; seed < 40; seed++)
        misses += !ends_as_planted(
            (planting){TW_MINIMAX + seed % 4, 6, 10, 4, seed / 20, 1, 0, TW_INFEASIBLE, seed},
            seed % 5);
    assert_int_equal(misses, 0);
}

static void unbounded_problems_are_called_so(void **state)
{
    (void)state;
    int misses = 0;
    for (int seed = 0; seed < 40; seed++)
        misses +=
            !ends_as_planted((planting){seed % 2 ? TW_MINIMAX : TW_NLP, 6, 10, seed / 10 % 2 * 3,
                                        seed / 20, 1, 0, TW_UNBOUNDED, seed},
                             seed % 5);
    assert_int_equal(misses, 0);
}

/* Their solutions form a valley whose slope is 0 but for rounding, or one that a barrier pushes
 * along. Far out, rounding would pass for a lower objective, or hide a violation. */
static void x_does_not_run_away_along_a_flat_valley(void **state)
{
    (void)state;
    assert_true(
        ends_as_planted((planting){TW_NLP, 48, 53, 0, 0, 1, 0, TW_OK, 18275}, GIVE_JACOBIAN));
    assert_true(ends_as_planted((planting){TW_NLP, 101, 130, 0, 0, 1, 0, TW_OK, 22059},
                                GIVE_SUMMED_HESSIAN));
    assert_true(ends_as_planted((planting){TW_MINIMAX_ABS, 122, 62, 78, 0, 1, 0, TW_OK, 7901},
                                GIVE_SUMMED_HESSIAN));
}

static int ends_near_the_optimum_in_random_units(int n, int m, int p, int seed)
{
    planted_problem planted = plant((planting){TW_NLP, n, m, p, 0, 1, 0, TW_OK, seed});
    disguise *change = new_disguise(&planted.problem);
    disguise_scale_at_random(change, seed);
    test_problem problem = disguised_problem(change);
    tw_options options = problem_give(&problem, GIVE_JACOBIAN);
    options.max_iterations = 600;
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    verdict found = judge_point(&problem, result->x);
    double error = found.objective / change->row_scale[0] - planted.solution.objective;
    int is_true = found.violation <= 1e-6 && fabs(error) <= 1e-5;
    if (!is_true)
        fprintf(stderr, "%d variables, seed %d: %s after %d, violation %.1e, off by %.1e\n", n,
                seed, tw_status_name(result->status), result->iterations, found.violation, error);
    tw_destroy(solver);
    problem_free(&problem);
    problem_free(&planted.problem);
    return is_true;
}

/* Along a flat valley x can drift to 1e19, and the units follow it. Whatever the status, that must
 * not be the answer. Few seeds drift, so some that are known to are added to two ranges. */
static void a_violation_is_not_excused_by_a_drift(void **state)
{
    (void)state;
    static const int drifting[] = {58068, 58835, 58946, 59191};
    int misses = 0;
    for (int seed = 57871; seed < 57885; seed++)
        misses += !ends_near_the_optimum_in_random_units(128, 73, 78, seed);
    for (int seed = 57871; seed < 57911; seed++)
        misses += !ends_near_the_optimum_in_random_units(32, 18, 20, seed);
    for (size_t k = 0; k < sizeof drifting / sizeof *drifting; k++)
        misses += !ends_near_the_optimum_in_random_units(32, 18, 20, drifting[k]);
    assert_int_equal(misses, 0);
}

static void a_singular_matrix_does_not_throw_x_out(void **state)
{
    (void)state;
    assert_true(ends_as_planted((planting){TW_L1, 8, 7, 3, 0, 1, 1, TW_OK, 56530}, GIVE_JACOBIAN));
}

static void with_no_objective_a_near_feasible_point_is_found(void **state)
{
    (void)state;
    assert_true(
        ends_as_planted((planting){TW_NLP, 20, 0, 19, 0, 0, 1, TW_OK, 28063}, GIVE_SUMMED_HESSIAN));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_points_are_kkt_points),
        cmocka_unit_test(least_violation_is_told_from_mere_violation),
        cmocka_unit_test(every_method_reaches_the_planted_optimum),
        cmocka_unit_test(zero_multipliers_and_repeated_constraints_do_no_harm),
        cmocka_unit_test(reordering_rows_and_variables_keeps_the_optimum),
        cmocka_unit_test(formats_bases_and_the_order_of_entries_keep_the_optimum),
        cmocka_unit_test(infeasible_problems_end_at_a_least_violation),
        cmocka_unit_test(unbounded_problems_are_called_so),
        cmocka_unit_test(x_does_not_run_away_along_a_flat_valley),
        cmocka_unit_test(a_violation_is_not_excused_by_a_drift),
        cmocka_unit_test(a_singular_matrix_does_not_throw_x_out),
        cmocka_unit_test(with_no_objective_a_near_feasible_point_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
