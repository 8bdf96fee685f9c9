#include "reactor.h"

#include "problems/formula.h"

#include <string.h>

/* The variables of a point in time. It has as many rows: the equation of each variable but the
 * jacket's temperature, and in place of that the limit on the reactor's. */
enum { A, B, TEMPERATURE, A_RATE, B_RATE, HEATING, K1, K2, JACKET, VARIABLES };

enum { DEGREE = 3 };

static int count_points(const reactor *model)
{
    return 1 + DEGREE * model->elements;
}

static real at(const formula_row *row, int point, int quantity)
{
    return variable(row, point * VARIABLES + quantity);
}

/* The slope at node k of the Lagrange polynomial that is 1 at node j. */
static double lagrange_slope(int j, int k)
{
    static const double nodes[] = {0, 0.15505102572168219, 0.64494897427831781, 1};
    double sum = 0, product = 1;
    for (int i = 0; i <= DEGREE; i++) {
        if (i == j)
            continue;
        sum += 1 / (nodes[j] - nodes[i]);
        product *= (i == k ? 1 : nodes[k] - nodes[i]) / (nodes[j] - nodes[i]);
    }
    return j == k ? sum : product;
}

/* The state's rate, less the slope of its polynomial over the element; or its initial value. */
static real state_equation(const formula_row *row, int point, int state)
{
    const reactor *model = row->data;
    const double initial[] = {[A] = model->feed, [B] = 0, [TEMPERATURE] = 320};
    if (point == 0)
        return shift(at(row, 0, state), -initial[state]);
    int first = (point - 1) / DEGREE * DEGREE;
    real total = at(row, point, A_RATE + state);
    for (int j = 0; j <= DEGREE; j++)
        total = combine(1, total, -model->elements * lagrange_slope(j, point - first),
                        at(row, first + j, state));
    return total;
}

static real arrhenius(const formula_row *row, int point, double factor, double energy)
{
    return scale(factor, exponential(divide(constant(-energy), at(row, point, TEMPERATURE))));
}

static real point_row(const formula_row *row, int point, int quantity)
{
    const reactor *model = row->data;
    if (quantity <= TEMPERATURE)
        return state_equation(row, point, quantity);
    if (quantity == JACKET)
        return at(row, point, TEMPERATURE);
    real own = at(row, point, quantity);
    if (quantity == K1)
        return sub(own, arrhenius(row, point, 4000, 2500));
    if (quantity == K2)
        return sub(own, arrhenius(row, point, 620000, 5000));
    real formed = mul(at(row, point, K1), square(at(row, point, A)));
    if (quantity == A_RATE)
        return add(own, formed);
    if (quantity == B_RATE)
        return SUM(own, scale(-model->sign, formed), mul(at(row, point, K2), at(row, point, B)));
    return SUM(own, scale(-40, formed),
               combine(8, at(row, point, TEMPERATURE), -8, at(row, point, JACKET)));
}

/* The term; the rows of each point; two rows an element that keep u constant; and the yield. */
static real reactor_row(formula_row *row)
{
    const reactor *model = row->data;
    int last = count_points(model) - 1, index = row->index - 1;
    if (index < 0)
        return scale(-1, at(row, last, B));
    if (index < row->n)
        return point_row(row, index / VARIABLES, index % VARIABLES);
    index -= row->n;
    if (index == 2 * model->elements)
        return at(row, last, B);
    int first = index / 2 * DEGREE;
    return sub(at(row, first + 1 + index % 2, JACKET), at(row, first + DEGREE, JACKET));
}

static void set_bounds_and_start(test_problem *problem)
{
    static const double start[VARIABLES] = {
        [A] = 1, [B] = 0.1, [TEMPERATURE] = 330, [K1] = 1, [K2] = 1, [JACKET] = 330};
    int n = problem->spec.n_variables;
    double *lower = problem_array(problem, n, -INFINITY);
    double *upper = problem_array(problem, n, INFINITY);
    problem->x0 = problem_array(problem, n, 0);
    for (int j = 0; j < n; j += VARIABLES) {
        memcpy(problem->x0 + j, start, sizeof start);
        lower[j + A] = lower[j + B] = 0;
        lower[j + JACKET] = 298;
        upper[j + JACKET] = 398;
    }
    problem->spec.x_lower = lower;
    problem->spec.x_upper = upper;
}

static void set_sides(test_problem *problem, double least_yield)
{
    int p = problem->spec.n_constraints;
    double *lower = problem_array(problem, p, 0), *upper = problem_array(problem, p, 0);
    for (int i = JACKET; i < problem->spec.n_variables; i += VARIABLES) {
        lower[i] = -INFINITY;
        upper[i] = 370;
    }
    if (least_yield != 0) {
        lower[p - 1] = least_yield;
        upper[p - 1] = INFINITY;
    }
    problem->spec.c_lower = lower;
    problem->spec.c_upper = upper;
}

test_problem reactor_problem(const reactor *model)
{
    int n = count_points(model) * VARIABLES;
    int p = n + 2 * model->elements + (model->least_yield != 0);
    test_problem problem = {.spec = {TW_NLP, n, 1, p}};
    set_bounds_and_start(&problem);
    set_sides(&problem, model->least_yield);
    int *is_linear = problem_allocate(&problem, 1 + p, sizeof *is_linear);
    for (int i = -1; i < p; i++)
        is_linear[1 + i] = i < 0 || i >= n || i % VARIABLES < A_RATE || i % VARIABLES == JACKET;
    problem.spec.is_linear = is_linear;
    problem_set_formula(&problem, reactor_row, model);
    return problem;
}

void reactor_free_concentrations(test_problem *problem)
{
    int n = problem->spec.n_variables;
    double *lower = problem_array(problem, n, -INFINITY);
    for (int j = JACKET; j < n; j += VARIABLES)
        lower[j] = problem->spec.x_lower[j];
    problem->spec.x_lower = lower;
}
