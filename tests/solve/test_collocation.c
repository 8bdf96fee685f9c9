/* Discretised dynamics, whose equalities hold a nonnegative state on its bound. The feasible set
 * then has no interior, and the multipliers are unbounded. */
#include "optimum.h"
#include "reactor.h"
#include "sweep.h"

/* The variables are a_0, b_0, a_1, b_1, ... After the term come the equations of a_1, b_1, ...,
 * and then, if there are two more rows, a_0 and b_0. */
static real chain_row(formula_row *row)
{
    if (row->index == 0)
        return sub(variable(row, row->n - 2), variable(row, row->n - 1));
    int j = (row->index + 1) % row->n;
    real x = variable(row, j);
    if (j < 2)
        return x;
    real before = variable(row, j - 2);
    if (j % 2 == 0)
        return combine(6, x, -1, before);
    return combine(1, sub(x, before), -0.2, mul(variable(row, j - 1), x));
}

static void pose_chain(trial *t, int n, int starts_by_rows)
{
    int p = starts_by_rows ? n : n - 2;
    trial_pose(t, (small_problem){TW_NLP, n, 1, p, .rows = chain_row});
    int *is_linear = problem_allocate(&t->problem, 1 + p, sizeof *is_linear);
    for (int i = 0; i <= p; i++)
        is_linear[i] = i == 0 || i == n || i % 2 == 1;
    double *lower = problem_array(&t->problem, n, 0), *sides = problem_array(&t->problem, p, 0);
    double *upper = problem_array(&t->problem, n, INFINITY);
    if (starts_by_rows) {
        sides[n - 2] = 1;
    } else {
        lower[0] = upper[0] = 1;
        upper[1] = 0;
    }
    tw_problem *spec = &t->problem.spec;
    spec->is_linear = is_linear;
    spec->x_lower = lower;
    spec->x_upper = upper;
    spec->c_lower = spec->c_upper = sides;
}

/* 6 a_i = a_(i-1) and b_i - b_(i-1) = 0.2 a_i b_i, from a_0 = 1 and b_0 = 0, leave only b = 0. */
static void grow_from_nothing(trial *t)
{
    static const int lengths[] = {30, 15, 45};
    static const double starts[] = {0.5, 0, 2};
    int steps = lengths[t->member / 6], n = 2 * (steps + 1), starts_by_rows = t->member % 2;
    double start = starts[t->member / 2 % 3];
    trial_label(t, "%d steps, from %g, initial values %s", steps, start,
                starts_by_rows ? "as rows" : "fixed");
    pose_chain(t, n, starts_by_rows);
    t->problem.x0 = problem_array(&t->problem, n, start);
    trial_solve(t, 100);
    expect_minimum(t, pow(6, -steps), 1e-6);
    for (int i = 0; i <= steps; i++) {
        expect_x(t, 2 * i, pow(6, -i), 1e-6);
        expect_x(t, 2 * i + 1, 0, 1e-6);
    }
}

static void a_state_that_equalities_hold_at_its_bound_is_solved(void **state)
{
    (void)state;
    assert_int_equal(sweep(grow_from_nothing, 18, BY_HESSIAN), 0);
}

/* The concentrations' bounds change no solution, and without them the problem is regular. */
static double regular_minimum(const reactor *model)
{
    test_problem problem = reactor_problem(model);
    reactor_free_concentrations(&problem);
    tw_options options = problem_give(&problem, GIVE_SUMMED_HESSIAN);
    options.max_iterations = 200;
    double minimum = solved_objective(&problem, &options, "the reactor with free concentrations");
    problem_free(&problem);
    return minimum;
}

static void change_the_feed(trial *t)
{
    static const int meshes[] = {3, 6, 12, 25};
    reactor model = {.elements = meshes[t->member / 2], .feed = 1, .sign = 1};
    int is_warm = t->member % 2;
    double feed = model.elements == 6 ? 0.99 : 1.01;
    trial_label(t, "%d elements, then a feed of %g, %s", model.elements, feed,
                is_warm ? "warm" : "from x alone");
    t->problem = reactor_problem(&model);
    trial_solve(t, 100);
    expect_status(t, TW_OK);
    model.feed = feed;
    (is_warm ? trial_solve_warm : trial_solve_from_last_x)(t);
    expect_minimum(t, regular_minimum(&model), 1e-5);
}

static void a_reactor_is_solved_again_after_a_small_change(void **state)
{
    (void)state;
    assert_int_equal(sweep(change_the_feed, 8, BY_HESSIAN) +
                         sweep(change_the_feed, 2, BY_VALUES | BY_JACOBIAN),
                     0);
}

/* The best yield is about 0.61. With the wrong sign, B is consumed from a concentration of 0. */
static void ask_the_impossible(trial *t)
{
    static const int meshes[] = {3, 5, 8};
    static const double yields[] = {0.7, 0.62, 1.05, 0.3};
    reactor model = {meshes[t->member / 4], 1, t->member % 4 == 3 ? -1 : 1, yields[t->member % 4]};
    trial_label(t, "%d elements, a yield of %g, sign %g", model.elements, model.least_yield,
                model.sign);
    t->problem = reactor_problem(&model);
    trial_solve(t, 300);
    expect_status(t, TW_INFEASIBLE);
}

static void a_reactor_that_cannot_reach_its_yield_is_infeasible(void **state)
{
    (void)state;
    assert_int_equal(sweep(ask_the_impossible, 12, BY_HESSIAN) +
                         sweep(ask_the_impossible, 4, BY_VALUES | BY_JACOBIAN),
                     0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_state_that_equalities_hold_at_its_bound_is_solved),
        cmocka_unit_test(a_reactor_is_solved_again_after_a_small_change),
        cmocka_unit_test(a_reactor_that_cannot_reach_its_yield_is_infeasible),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
