/* Sparse fits of a signal: under chains of constraints, and under heavy penalties. */
#include "small.h"

#include "problems/linear.h"
#include "problems/pieces.h"

/* Each of x[count] less its reading, and then room for as many rows again. */
static void begin_signal(test_problem *problem, int count, double (*reading)(double t), double unit)
{
    linear_begin(problem, count, 2 * count, 4 * (size_t)count);
    for (int i = 0; i < count; i++) {
        linear_entry(problem, i, 1);
        linear_row(problem, -unit * reading((i + 0.5) / count));
    }
}

static void add_differences(test_problem *problem, int count)
{
    for (int i = 1; i < count; i++) {
        linear_entry(problem, i - 1, -1);
        linear_entry(problem, i, 1);
        linear_row(problem, 0);
    }
}

/* Frees the problem. */
static void assert_flat(test_problem *problem, double level, double unit)
{
    tw_options options = tw_default_options();
    options.max_iterations = 60;
    tw_solver *solver = problem_solve(problem, &options);
    const tw_result *result = tw_get_result(solver);
    if (result->status != TW_OK)
        fail_msg("%s", result->message);
    for (int j = 0; j < problem->spec.n_variables; j++)
        assert_near(result->x[j] / unit, level, 1e-5);
    tw_destroy(solver);
    problem_free(problem);
}

static double hump(double t)
{
    return 6 * t * (1 - t);
}

static double fall(double t)
{
    return 2 - t;
}

/* The rising curve nearest to a falling one is its mean. A slack of 1e-9 in each difference would
 * let it fall by a thousand times that. */
static void a_chain_of_inequalities_does_not_give_way(void **state)
{
    (void)state;
    enum { COUNT = 1000 };
    const double units[] = {1, 1e-2, 1e-4};
    for (int k = 0; k < 3; k++) {
        test_problem problem;
        begin_signal(&problem, COUNT, fall, units[k]);
        add_differences(&problem, COUNT);
        SET_PIECES(&problem, {TW_LOSS_HUBER, COUNT, 0.3 * units[k]});
        linear_end(&problem);
        problem.spec.c_lower = problem_array(&problem, COUNT, 0);
        assert_flat(&problem, 1.5, units[k]);
    }
}

/* Only the squares hold the common level, and beside the kinks they have almost no weight. */
static void a_heavy_penalty_leaves_the_mean_to_be_found(void **state)
{
    (void)state;
    for (int count = 30; count <= 300; count += 30) {
        const double unit = 1e6;
        test_problem problem;
        begin_signal(&problem, count, hump, unit);
        add_differences(&problem, count);
        SET_PIECES(&problem, {TW_LOSS_SQUARE, count},
                   {TW_LOSS_ABS, count - 1, .weights = problem_array(&problem, count, 1e3 * unit)});
        linear_end(&problem);
        problem.spec.is_linear = NULL;
        assert_flat(&problem, 1 + 0.5 / count / count, unit);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_chain_of_inequalities_does_not_give_way),
        cmocka_unit_test(a_heavy_penalty_leaves_the_mean_to_be_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
