/* A budget is shared out, in units that the start does not show. Each has a closed form. */
#include "small.h"

#include "problems/formula.h"

enum { N = 40 };

typedef enum { ENTROPY, RETURNS, COSTS } aim;

typedef struct {
    aim aim;
    double unit;  /* of the shares */
    double worth; /* and of the objective */
} allocation;

static double price(int j)
{
    return 1.5 + sin(j + 1.0);
}

static real part_of_objective(aim wanted, int j, real share)
{
    if (wanted == ENTROPY)
        return mul(share, shift(logarithm(share), price(j)));
    return scale(wanted == RETURNS ? -price(j) : price(j), share);
}

/* The shares' mean is 1; or for returns, that of their squares is at most 1. */
static real allocation_row(formula_row *row)
{
    const allocation *plan = row->data;
    real sum = constant(0);
    for (int j = 0; j < N; j++) {
        real share = scale(1 / plan->unit, variable(row, j));
        real used = plan->aim == RETURNS ? square(share) : share;
        sum = add(sum, row->index == 0 ? part_of_objective(plan->aim, j, share) : used);
    }
    double row_unit = plan->aim == RETURNS ? plan->unit * plan->unit : plan->unit;
    return row->index == 0 ? scale(plan->worth, sum) : scale(row_unit, shift(sum, -N));
}

static double best_share(aim wanted, int j)
{
    double sum = 0;
    int cheapest = 0;
    for (int k = 0; k < N; k++) {
        sum += wanted == ENTROPY ? exp(-price(k)) : price(k) * price(k);
        cheapest = price(k) < price(cheapest) ? k : cheapest;
    }
    if (wanted == COSTS)
        return j == cheapest ? N : 0;
    return wanted == ENTROPY ? N * exp(-price(j)) / sum : price(j) * sqrt(N / sum);
}

static void assert_shared(allocation plan, double start)
{
    test_problem problem = {
        .spec = {.kind = TW_NLP, .n_variables = N, .n_terms = 1, .n_constraints = 1}};
    problem_set_formula(&problem, allocation_row, &plan);
    problem.spec.x_lower = problem_array(&problem, N, 0);
    problem.spec.c_upper = problem_array(&problem, 1, 0);
    problem.spec.c_lower = plan.aim == RETURNS ? NULL : problem.spec.c_upper;
    problem.spec.is_linear = plan.aim == COSTS ? (const int[]){1, 1} : NULL;
    for (int j = 0; j < N; j++)
        problem.x0[j] = start;
    tw_options options = tw_default_options();
    options.max_iterations = 300;
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    if (result->status != TW_OK)
        fail_msg("in the unit %g: %s", plan.unit, result->message);
    for (int j = 0; j < N; j++)
        assert_near(result->x[j] / plan.unit, best_share(plan.aim, j), 1e-3);
    tw_destroy(solver);
    problem_free(&problem);
}

static void billions_are_shared_from_a_start_of_one(void **state)
{
    (void)state;
    assert_shared((allocation){ENTROPY, 1e9, 1e-6}, 1);
    assert_shared((allocation){RETURNS, 1e9, 1}, 1);
}

static void millionths_are_shared_from_a_start_of_zero(void **state)
{
    (void)state;
    assert_shared((allocation){ENTROPY, 1e-6, 1}, 0);
    assert_shared((allocation){RETURNS, 1e-6, 1}, 0);
}

/* What is left of the budget is then no guide to its size. */
static void a_start_may_be_feasible_but_for_rounding(void **state)
{
    (void)state;
    for (int digits = 9; digits <= 15; digits++)
        assert_shared((allocation){COSTS, 1, 1}, 1 + pow(10, -digits));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(billions_are_shared_from_a_start_of_one),
                                       cmocka_unit_test(millionths_are_shared_from_a_start_of_zero),
                                       cmocka_unit_test(a_start_may_be_feasible_but_for_rounding)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
