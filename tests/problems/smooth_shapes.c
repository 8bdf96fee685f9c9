/* tests/bench/peers.py has the same two functions. */
#include "shapes.h"

#include <math.h>

static test_problem one_term(int n, problem_evaluator *value, problem_evaluator *gradient)
{
    test_problem problem = {
        .spec = {.kind = TW_NLP, .n_variables = n, .n_terms = 1, .jacobian.format = TW_DENSE_ROWS},
        .values = value,
        .jacobian = gradient};
    problem.x0 = problem_array(&problem, n, 0);
    for (int j = 0; j < n; j++)
        problem.x0[j] = 1.5 + sin(j);
    return problem;
}

static void valleys_value(const test_problem *problem, const double *x, double *out)
{
    double sum = 1;
    for (int j = 0; j + 1 < problem->spec.n_variables; j += 2) {
        double across = x[j + 1] - x[j] * x[j], along = x[j] - 1;
        sum += 100 * across * across + along * along;
    }
    *out = sum;
}

static void valleys_gradient(const test_problem *problem, const double *x, double *out)
{
    out[problem->spec.n_variables - 1] = 0;
    for (int j = 0; j + 1 < problem->spec.n_variables; j += 2) {
        out[j + 1] = 200 * (x[j + 1] - x[j] * x[j]);
        out[j] = 2 * (x[j] - 1 - x[j] * out[j + 1]);
    }
}

test_problem rosenbrock_valleys(int n)
{
    return one_term(n, valleys_value, valleys_gradient);
}

static void bowl_value(const test_problem *problem, const double *x, double *out)
{
    const double *stiffness = problem->data;
    double sum = 1;
    for (int j = 0; j < problem->spec.n_variables; j++) {
        double square = x[j] * x[j];
        sum += square * (0.5 * stiffness[j] + 0.25 * square);
    }
    *out = sum;
}

static void bowl_gradient(const test_problem *problem, const double *x, double *out)
{
    const double *stiffness = problem->data;
    for (int j = 0; j < problem->spec.n_variables; j++)
        out[j] = x[j] * (stiffness[j] + x[j] * x[j]);
}

test_problem stiff_bowl(int n)
{
    test_problem problem = one_term(n, bowl_value, bowl_gradient);
    double *stiffness = problem.data = problem_array(&problem, n, 0);
    for (int j = 0; j < n; j++)
        stiffness[j] = pow(1000, (double)j / n);
    return problem;
}
