/* Optimal control by Euler's rule, with the states and the inputs as variables. */
#include "fit_parts.h"

/* A step's variables. The last step has no force. */
enum { POSITION, SPEED, FORCE, CART_VARIABLES };

static real cart(const formula_row *row, int step, int which)
{
    return variable(row, CART_VARIABLES * step + which);
}

/* A row for each step's force, then for each step's position, then for each step's speed. */
static real cart_row(formula_row *row)
{
    const double duration = 10, drag = 0.2;
    int steps = row->n / CART_VARIABLES, k = row->index % steps, part = row->index / steps;
    double h = duration / steps;
    if (part == 0)
        return cart(row, k, FORCE);
    real speed = cart(row, k, SPEED);
    if (part == 1)
        return combine(1, sub(cart(row, k + 1, POSITION), cart(row, k, POSITION)), -h, speed);
    real acceleration = combine(1, cart(row, k, FORCE), -drag, power(speed, 3));
    return combine(1, sub(cart(row, k + 1, SPEED), speed), -h, acceleration);
}

test_problem least_peak_effort(int size)
{
    const double distance = 10, speed_limit = 1.3;
    int steps = size / 3, last = CART_VARIABLES * steps, n = last + 2;
    test_problem problem;
    begin_fit(&problem, TW_MINIMAX_ABS, n, steps);
    double *lower = problem_array(&problem, n, -TW_INFINITY);
    double *upper = problem_array(&problem, n, TW_INFINITY);
    for (int k = 0; k <= steps; k++) {
        problem.x0[CART_VARIABLES * k + POSITION] = distance * k / steps;
        upper[CART_VARIABLES * k + SPEED] = speed_limit;
    }
    /* From rest to rest. */
    const int fixed[] = {POSITION, SPEED, last + POSITION, last + SPEED};
    for (int i = 0; i < 4; i++)
        lower[fixed[i]] = upper[fixed[i]] = problem.x0[fixed[i]];
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem.spec.n_constraints = 2 * steps;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, 2 * steps, 0);
    problem_set_formula(&problem, cart_row, NULL);
    flag_linear(&problem, 0, 2 * steps);
    return problem;
}

/* y' = input - y^3 from y = 0. Each step has its input and the state that follows it. */
static real tracking_row(formula_row *row)
{
    const double h = 0.1, input_cost = 0.1;
    int steps = row->n / 2, k = row->index % steps;
    real input = variable(row, 2 * k), state = variable(row, 2 * k + 1);
    if (row->index < steps)
        return combine(1, square(shift(state, -1.2 * sin(0.05 * k))), input_cost, square(input));
    real before = k > 0 ? variable(row, 2 * k - 1) : constant(0);
    return combine(1, sub(state, before), -h, sub(input, power(before, 3)));
}

test_problem tracking_control(int n)
{
    int steps = n / 2;
    test_problem problem;
    begin_fit(&problem, TW_NLP, 2 * steps, steps);
    double *lower = problem_array(&problem, 2 * steps, -TW_INFINITY);
    double *upper = problem_array(&problem, 2 * steps, TW_INFINITY);
    for (int k = 0; k < steps; k++) {
        lower[2 * k] = -1;
        upper[2 * k] = 1;
    }
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem.spec.n_constraints = steps;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, steps, 0);
    problem_set_formula(&problem, tracking_row, NULL);
    return problem;
}
