#include "linear.h"
#include "random.h"
#include "shapes.h"

#include <math.h>
#include <stdlib.h>

static const double pi = 3.14159265358979323846;

/* The objective's row is to come first, and be full. */
static void begin_program(test_problem *problem, int n, int p, size_t entries)
{
    linear_begin(problem, n, p + 1, entries + n);
    problem->spec.kind = TW_NLP;
    problem->spec.n_terms = 1;
}

static void end_with_diagonal(test_problem *problem, const double *diagonal)
{
    int n = problem->spec.n_variables;
    int *indices = problem_allocate(problem, n, sizeof *indices);
    for (int j = 0; j < n; j++)
        indices[j] = j;
    linear_end(problem);
    linear_add_square(problem, (tw_pattern){TW_TRIPLETS, n, indices, indices, NULL}, diagonal);
}

/* How position or speed a, after one step, answers to position, speed or steady force b: a sum
 * over the chain's modes. `from` and `to` are 0 for a position, 1 for a speed and 2 for a force. */
static double response(int masses, int to, int a, int from, int b)
{
    const double step = 0.5;
    double sum = 0;
    for (int mode = 1; mode <= masses; mode++) {
        double angle = pi * mode / (masses + 1), rate = 2 * sin(angle / 2);
        double c = cos(rate * step), s = sin(rate * step);
        const double answers[2][3] = {{c, s / rate, (1 - c) / (rate * rate)},
                                      {-rate * s, c, s / rate}};
        sum += answers[to][from] * sin(angle * (a + 1)) * sin(angle * (b + 1));
    }
    return 2 * sum / (masses + 1);
}

/* A step's variables are its forces, and then the positions and speeds that follow. */
static void add_dynamics(test_problem *problem, int masses, int step, int state,
                         const double *first)
{
    int forces = masses - 1, at = step * (forces + 2 * masses);
    int to = state / masses, a = state % masses;
    double constant = 0;
    for (int k = 0; k < 2 * masses; k++) {
        double entry = response(masses, to, a, k / masses, k % masses);
        if (step > 0)
            linear_entry(problem, at - 2 * masses + k, entry);
        else
            constant += entry * first[k];
    }
    for (int k = 0; k < forces; k++)
        linear_entry(problem, at + k,
                     response(masses, to, a, 2, k) - response(masses, to, a, 2, k + 1));
    linear_entry(problem, at + forces + state, -1);
    linear_row(problem, constant);
}

test_problem chain_of_masses(int masses, int steps)
{
    int block = 3 * masses - 1, n = steps * block, p = steps * 2 * masses;
    test_problem problem;
    begin_program(&problem, n, p, (size_t)p * (block + 1));
    double *lower = problem_array(&problem, n, 0), *upper = problem_array(&problem, n, 0);
    double *first = problem_array(&problem, 2 * masses, 0);
    random_stream stream = {31};
    for (int k = 0; k < masses; k++)
        first[k] = random_uniform(&stream, -2.5, 2.5);
    for (int j = 0; j < n; j++) {
        linear_entry(&problem, j, 0);
        upper[j] = j % block < masses - 1 ? 0.5 : 4;
        lower[j] = -upper[j];
    }
    linear_row(&problem, 0);
    for (int step = 0; step < steps; step++)
        for (int state = 0; state < 2 * masses; state++)
            add_dynamics(&problem, masses, step, state, first);
    end_with_diagonal(&problem, problem_array(&problem, n, 1));
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, p, 0);
    return problem;
}

/* The variables are the holdings, and then the exposures to the factors. */
test_problem portfolio(int assets, int factors)
{
    int n = assets + factors;
    test_problem problem;
    begin_program(&problem, n, factors + 1, (size_t)(factors + 1) * n);
    double *diagonal = problem_array(&problem, n, 2),
           *lower = problem_array(&problem, n, -INFINITY);
    random_stream stream = {32};
    for (int j = 0; j < n; j++)
        linear_entry(&problem, j, j < assets ? -random_normal(&stream) : 0);
    linear_row(&problem, 0);
    for (int k = 0; k < factors; k++) {
        for (int j = 0; j < assets; j++)
            if (random_below(&stream, 2))
                linear_entry(&problem, j, random_normal(&stream));
        linear_entry(&problem, assets + k, -1);
        linear_row(&problem, 0);
    }
    for (int j = 0; j < assets; j++) {
        linear_entry(&problem, j, 1);
        diagonal[j] = 2 * sqrt(factors) * random_uniform(&stream, 0, 1);
        lower[j] = 0;
    }
    linear_row(&problem, -1);
    end_with_diagonal(&problem, diagonal);
    problem.spec.x_lower = lower;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, factors + 1, 0);
    return problem;
}

/* The variables are the coefficients, their bounds t, and the residuals. */
test_problem lasso_program(int features, int observations)
{
    int n = 2 * features + observations, p = observations + 2 * features;
    test_problem problem;
    begin_program(&problem, n, p, (size_t)observations * (features + 1) + 4 * (size_t)features);
    double *diagonal = problem_array(&problem, n, 0), *lower = problem_array(&problem, p, 0);
    random_stream stream = {33};
    for (int j = 0; j < n; j++) {
        linear_entry(&problem, j, j / features == 1 ? 0.01 * observations : 0);
        diagonal[j] = j >= 2 * features;
    }
    linear_row(&problem, 0);
    for (int i = 0; i < observations; i++) {
        double reading = random_normal(&stream);
        for (int j = 0; j < features; j++)
            if (random_below(&stream, 100) < 15) {
                double feature = random_normal(&stream);
                reading += j % 2 * feature * cos(j);
                linear_entry(&problem, j, feature);
            }
        linear_entry(&problem, 2 * features + i, -1);
        linear_row(&problem, -reading);
    }
    for (int k = 0; k < 2 * features; k++) {
        linear_entry(&problem, k / 2, k % 2 ? 1 : -1);
        linear_entry(&problem, features + k / 2, -1);
        linear_row(&problem, 0);
        lower[observations + k] = -INFINITY;
    }
    end_with_diagonal(&problem, diagonal);
    problem.spec.c_lower = lower;
    problem.spec.c_upper = problem_array(&problem, p, 0);
    return problem;
}

/* The lower triangle of I / 10 + R'R / n, for a random R. */
static void add_dense_square(test_problem *problem, random_stream *stream)
{
    int n = problem->spec.n_variables, count = n * (n + 1) / 2;
    int *rows = problem_allocate(problem, count, sizeof *rows);
    int *cols = problem_allocate(problem, count, sizeof *cols);
    double *values = problem_array(problem, count, 0), *root = problem_array(problem, n * n, 0);
    for (int e = 0; e < n * n; e++)
        root[e] = random_normal(stream);
    for (int i = 0, e = 0; i < n; i++)
        for (int j = 0; j <= i; j++, e++) {
            rows[e] = i;
            cols[e] = j;
            values[e] = i == j ? 0.1 : 0;
            for (int k = 0; k < n; k++)
                values[e] += root[k * n + i] * root[k * n + j] / n;
        }
    linear_add_square(problem, (tw_pattern){TW_TRIPLETS, count, rows, cols, NULL}, values);
}

test_problem dense_program(int n, int seed)
{
    test_problem problem;
    begin_program(&problem, n, n, (size_t)n * n);
    random_stream stream = {seed};
    for (int i = 0; i <= n; i++) {
        for (int j = 0; j < n; j++)
            linear_entry(&problem, j, random_normal(&stream));
        linear_row(&problem, i > 0 ? -random_uniform(&stream, 0.1, 1) : 0);
    }
    linear_end(&problem);
    add_dense_square(&problem, &stream);
    problem.spec.x_lower = problem_array(&problem, n, -1);
    problem.spec.x_upper = problem_array(&problem, n, 1);
    problem.spec.c_upper = problem_array(&problem, n, 0);
    return problem;
}
