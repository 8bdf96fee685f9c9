/* primal_line_search, primal_trust_region and smoothing: each test runs for each of them. */
#include "optimum.h"
#include "problems/collection.h"
#include "problems/fits.h"
#include "small.h"

#include <stdio.h>
#include <string.h>

static const char *method;

static int takes(tw_kind kind)
{
    return kind != TW_L1 || strcmp(method, "smoothing") != 0;
}

/* `settings` is a list such as "dogleg=bunch_parlett max_step=2". */
static tw_options options_for(test_problem *problem, derivative_level level, const char *settings)
{
    tw_options options = problem_give(problem, level);
    assert_int_equal(tw_set_option(&options, "method", method, NULL), TW_OK);
    char name[32], value[32];
    for (int used; sscanf(settings, " %31[^=]=%31s%n", name, value, &used) == 2; settings += used)
        assert_int_equal(tw_set_option(&options, name, value, NULL), TW_OK);
    return options;
}

/* Whether it reaches a KKT point as low as the default method's. Frees the problem. */
static int matches_default(test_problem problem, derivative_level level, const char *settings)
{
    char label[160];
    snprintf(label, sizeof label, "%s, kind %d, n = %d, level %d, %s", method, problem.spec.kind,
             problem.spec.n_variables, level, settings);
    double expected = solved_objective(&problem, NULL, "primal_dual");
    tw_options options = options_for(&problem, level, settings);
    int same = is_same_objective(solved_objective(&problem, &options, label), expected, label);
    problem_free(&problem);
    return same;
}

/* Convex, with several terms active at its minimum in each of the three norms. */
static real bowls(formula_row *row)
{
    int i = row->index;
    real u = variable(row, i / 3), v = variable(row, (i / 3 + 1) % row->n);
    real bowl = add(square(shift(u, sin(3 * i))), square(square(shift(v, cos(2 * i)))));
    return shift(bowl, 1);
}

static test_problem chain_of_bowls(tw_kind kind)
{
    return build_small((small_problem){.kind = kind, .n = 8, .m = 24, .rows = bowls}, 0);
}

/* Equations with a dominant diagonal, so that their root is any norm's only stationary point. */
static real cubics(formula_row *row)
{
    real u = variable(row, row->index), v = variable(row, (row->index + 1) % row->n);
    return shift(sub(mul(u, shift(square(u), 3)), v), 5 * sin(row->index));
}

static int matches_on_each_kind(derivative_level level, const char *settings)
{
    int all = 1;
    for (tw_kind kind = TW_MINIMAX; kind <= TW_L1 && takes(kind); kind++) {
        all &= matches_default(chain_of_bowls(kind), level, settings);
        small_problem equations = {.kind = kind, .n = 20, .m = 20, .rows = cubics};
        if (kind != TW_MINIMAX)
            all &= matches_default(build_small(equations, 0), level, settings);
    }
    return all;
}

static void solves_at_every_level_of_derivatives(void **state)
{
    (void)state;
    int all = 1;
    for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++)
        all &= matches_on_each_kind(level, "");
    assert_true(all);
}

static void solves_with_every_option(void **state)
{
    (void)state;
    const char *const settings[] = {"curvature=sr1",
                                    "curvature=differences",
                                    "curvature=differences dogleg=bunch_parlett",
                                    "curvature=sr1 dogleg=bunch_parlett",
                                    "barrier_update=every_step barrier_factor=0.5",
                                    "barrier_update=when_centred barrier_factor=0.3",
                                    "first_barrier=100 least_barrier=1e-11",
                                    "max_step=0.5 ordering=nested_dissection"};
    int all = 1;
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++)
        all &= matches_on_each_kind(GIVE_JACOBIAN, settings[k]);
    assert_true(all);
}

static void solves_every_shape(void **state)
{
    (void)state;
    int all = 1;
    for (int k = 0; k < 2 * FIT_COUNT; k++) {
        test_problem problem = fit_kinds[k / 2].build(FIT_SMALLEST_SIZE);
        if (k % 2 == 1)
            problem.spec.is_linear = NULL;
        if (problem.spec.n_constraints == 0 && takes(problem.spec.kind))
            all &= matches_default(problem, GIVE_JACOBIAN, "");
        else
            problem_free(&problem);
    }
    assert_true(all);
}

/* Most of a spline's coefficients are not held by the largest residuals. Newton's last steps are
 * long in those, and meet kinks before they have gained more than rounding. */
static void solves_splines_of_many_sizes(void **state)
{
    (void)state;
    int all = 1;
    for (int k = 0; k < 60; k++)
        all &= matches_default(spline_approximation(FIT_SMALLEST_SIZE + 3 * k), GIVE_JACOBIAN, "");
    assert_true(all);
}

/* Each variable has its own target, and two nonlinear rows tie all of them together. */
static real targets_and_totals(formula_row *row)
{
    if (row->index < row->n)
        return shift(variable(row, row->index), -sin(row->index));
    real total = constant(1);
    for (int j = 0; j < row->n; j++)
        total =
            add(total, scale(4.0 / row->n, square(shift(variable(row, j), row->n - row->index))));
    return total;
}

static void solves_with_dense_nonlinear_rows(void **state)
{
    (void)state;
    small_problem small = {.n = 150, .m = 152, .rows = targets_and_totals};
    int all = 1;
    for (small.kind = TW_MINIMAX_ABS; small.kind <= TW_L1 && takes(small.kind); small.kind++) {
        all &= matches_default(build_small(small, 0), GIVE_JACOBIAN, "");
        all &= matches_default(build_small(small, 0), GIVE_SUMMED_HESSIAN, "dogleg=bunch_parlett");
    }
    assert_true(all);
}

/* One problem and its solver, from a start to the end of a test. */
typedef struct {
    test_problem problem;
    tw_solver *solver;
    const tw_result *result;
} run;

static run begin(test_problem problem, const char *settings)
{
    tw_options options = options_for(&problem, GIVE_JACOBIAN, settings);
    tw_solver *solver = tw_create(&problem.spec, &options, NULL);
    assert_non_null(solver);
    assert_int_equal(tw_start(solver, problem.x0), TW_OK);
    return (run){problem, solver, tw_get_result(solver)};
}

static run solve(test_problem problem, const char *settings)
{
    run r = begin(problem, settings);
    problem_finish(&r.problem, r.solver);
    return r;
}

static void end(run *r)
{
    tw_destroy(r->solver);
    problem_free(&r->problem);
}

static void iterates_keep_the_step_bound_and_the_barriers_range(void **state)
{
    (void)state;
    run r = begin(chain_of_bowls(TW_MINIMAX), "max_step=0.1 first_barrier=3 least_barrier=1e-3");
    double barrier = 3;
    int seen = 0;
    for (tw_request request; tw_step(r.solver, &request) != TW_DONE;) {
        problem_answer(&r.problem, &request);
        if (request.task != TW_NEW_ITERATE)
            continue;
        assert_int_equal(r.result->iterations, seen++);
        assert_true(r.result->step_length <= 0.1 * (1 + 1e-12));
        assert_true(seen == 1 ? r.result->barrier == 3 : r.result->barrier <= barrier);
        barrier = r.result->barrier;
    }
    assert_true(barrier == 1e-3);
    assert_int_equal(r.result->status, TW_STALLED);
    assert_non_null(strstr(r.result->message, "least_barrier"));
    assert_true(r.result->factorizations >= seen);
    end(&r);
}

static void refuses_what_it_cannot_do_and_names_a_method_that_can(void **state)
{
    (void)state;
    run r = begin(chain_of_bowls(TW_MINIMAX), "");
    tw_options options = options_for(&r.problem, GIVE_JACOBIAN, "");
    const double *upper = VECTOR(1e20, INFINITY, 5, 1e30, 1e20, 1e20, 1e20, 1e20);
    tw_problem refused[] = {r.problem.spec, r.problem.spec, r.problem.spec, r.problem.spec};
    refused[0].kind = TW_NLP;
    refused[1].x_upper = upper;
    refused[2].n_terms--, refused[2].n_constraints++;
    refused[3].kind = TW_L1;
    tw_error error;
    for (int k = 0; k < (takes(TW_L1) ? 3 : 4); k++) {
        assert_null(tw_create(&refused[k], &options, &error));
        assert_int_equal(error.status, TW_BAD_INPUT);
        assert_non_null(strstr(error.message, "primal_dual"));
    }
    assert_int_equal(tw_set_bounds(r.solver, NULL, upper, NULL, NULL, &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "variable 2"));
    assert_true(is_optimum(&r.problem, problem_finish(&r.problem, r.solver), method));
    end(&r);
}

/* Spoils the answers to `count` requests from the one numbered `first`. Returns how many came. */
static int finish_with_failures(run *r, int first, int count)
{
    int asked = 0;
    for (tw_request request; tw_step(r->solver, &request) != TW_DONE;) {
        problem_answer(&r->problem, &request);
        if (request.out && asked++ >= first && asked - first <= count)
            request.out[0] = NAN;
    }
    return asked;
}

static void backs_off_from_a_failure_at_any_request(void **state)
{
    (void)state;
    run r = begin(chain_of_bowls(TW_MINIMAX_ABS), "");
    int requests = finish_with_failures(&r, 0, 0);
    for (int k = 0; k < requests; k++) {
        tw_start(r.solver, r.problem.x0);
        finish_with_failures(&r, k, 1);
        assert_true(k < 2 ? r.result->status == TW_EVALUATION_FAILED
                          : is_optimum(&r.problem, r.result, method));
    }
    tw_start(r.solver, r.problem.x0);
    finish_with_failures(&r, 8, 1 << 30);
    assert_int_equal(r.result->status, TW_EVALUATION_FAILED);
    assert_true(is_consistent(&r.problem, r.result));
    end(&r);
}

static void a_start_in_mid_solve_gives_the_same_bits(void **state)
{
    (void)state;
    run r = solve(chain_of_bowls(TW_MINIMAX_ABS), "");
    tw_result first = *r.result;
    for (int steps = 2; steps < 60; steps += 5) {
        tw_request request;
        tw_start(r.solver, r.problem.x0);
        for (int k = 0; k < steps && tw_step(r.solver, &request) != TW_DONE; k++)
            problem_answer(&r.problem, &request);
        if (steps % 2 == 0) {
            tw_stop(r.solver);
            assert_true(is_consistent(&r.problem, r.result));
        }
        tw_start(r.solver, r.problem.x0);
        problem_finish(&r.problem, r.solver);
        assert_true(r.result->objective == first.objective);
        assert_int_equal(r.result->value_evaluations, first.value_evaluations);
        assert_int_equal(r.result->factorizations, first.factorizations);
    }
    end(&r);
}

static void a_warm_start_at_the_solution_ends_soon(void **state)
{
    (void)state;
    for (tw_kind kind = TW_MINIMAX; kind <= TW_L1 && takes(kind); kind++) {
        run r = solve(chain_of_bowls(kind), "");
        int cold = r.result->iterations;
        assert_int_equal(tw_warm_start(r.solver, NULL, NULL, NULL), TW_OK);
        assert_true(is_optimum(&r.problem, problem_finish(&r.problem, r.solver), method));
        assert_in_range(r.result->iterations, 0, cold / 3);
        end(&r);
    }
}

/* Near the end of these solves the error is all duality gap, which only a smaller mu removes. */
static void does_not_wait_at_a_centred_point(void **state)
{
    (void)state;
    const int numbers[] = {4, 21, 22};
    for (int k = 0; k < 3 && takes(TW_L1); k++) {
        run r = solve(collection_problem(14, numbers[k], TW_L1, 1000),
                      "barrier_update=when_centred max_iterations=60");
        assert_int_equal(r.result->status, TW_OK);
        end(&r);
    }
}

/* The trust region's objective is below 1e-6 after 540 steps, and then creeps for thousands. */
static void does_not_creep_on_from_an_acceptable_point(void **state)
{
    (void)state;
    if (!takes(TW_L1))
        return;
    run r = solve(collection_problem(15, 8, TW_L1, 1000), "max_iterations=2000");
    assert_int_equal(r.result->status, TW_OK);
    end(&r);
}

static void ends_at_the_iteration_limit_with_the_best_point(void **state)
{
    (void)state;
    run r = solve(chain_of_bowls(TW_MINIMAX), "max_iterations=3");
    assert_int_equal(r.result->status, TW_ITERATION_LIMIT);
    assert_int_equal(r.result->iterations, 3);
    assert_true(is_consistent(&r.problem, r.result));
    end(&r);
}

static void a_wrong_jacobian_makes_it_restart_and_stall(void **state)
{
    (void)state;
    run r = begin(chain_of_bowls(TW_MINIMAX), "");
    for (tw_request request; tw_step(r.solver, &request) != TW_DONE;) {
        problem_answer(&r.problem, &request);
        for (size_t k = 0; request.task == TW_EVAL_JACOBIAN && k < request.out_length; k++)
            request.out[k] = 1 - request.out[k];
    }
    assert_int_equal(r.result->status, TW_STALLED);
    assert_true(r.result->restarts >= 2);
    assert_non_null(strstr(r.result->message, "checker"));
    end(&r);
}

static void reports_an_unbounded_problem(void **state)
{
    (void)state;
    small_problem wedge = {.kind = TW_MINIMAX, .n = 2, .m = 2, AFFINE(1, 1, 0, 1, -1, 0)};
    for (int flagged = 0; flagged <= 1; flagged++) {
        run r = solve(build_small(wedge, flagged), "max_iterations=200");
        assert_int_equal(r.result->status, TW_UNBOUNDED);
        assert_true(isfinite(r.result->objective));
        end(&r);
    }
}

static real unit_squares(formula_row *row)
{
    return shift(square(variable(row, row->index)), -1);
}

static void leaves_a_maximum(void **state)
{
    (void)state;
    for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1 && takes(kind); kind++) {
        small_problem small = {.kind = kind, .n = 2, .m = 2, .rows = unit_squares};
        run r = solve(build_small(small, 0), "");
        assert_true(is_optimum(&r.problem, r.result, method));
        assert_near(r.result->objective, 0, 1e-7);
        end(&r);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solves_at_every_level_of_derivatives),
        cmocka_unit_test(solves_with_every_option),
        cmocka_unit_test(solves_every_shape),
        cmocka_unit_test(solves_splines_of_many_sizes),
        cmocka_unit_test(solves_with_dense_nonlinear_rows),
        cmocka_unit_test(iterates_keep_the_step_bound_and_the_barriers_range),
        cmocka_unit_test(refuses_what_it_cannot_do_and_names_a_method_that_can),
        cmocka_unit_test(backs_off_from_a_failure_at_any_request),
        cmocka_unit_test(a_start_in_mid_solve_gives_the_same_bits),
        cmocka_unit_test(a_warm_start_at_the_solution_ends_soon),
        cmocka_unit_test(does_not_wait_at_a_centred_point),
        cmocka_unit_test(does_not_creep_on_from_an_acceptable_point),
        cmocka_unit_test(ends_at_the_iteration_limit_with_the_best_point),
        cmocka_unit_test(a_wrong_jacobian_makes_it_restart_and_stall),
        cmocka_unit_test(reports_an_unbounded_problem),
        cmocka_unit_test(leaves_a_maximum),
    };
    const char *const methods[] = {"primal_line_search", "primal_trust_region", "smoothing"};
    int failures = 0;
    for (int k = 0; k < 3; k++) {
        method = methods[k];
        failures += cmocka_run_group_tests_name(method, tests, NULL, NULL);
    }
    return failures;
}
