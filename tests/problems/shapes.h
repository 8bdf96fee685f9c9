/* The shapes on which specialist tools are fast. All are of the four plain kinds. */
#ifndef TESTS_SHAPES_H
#define TESTS_SHAPES_H

#include "problem.h"

/* tall_shapes.c. Those that are `lean` have no arrays in their patterns, for a judge to read. */

/* reading - model, for an intercept and correlated features. The noise has outliers in l1. */
test_problem tall_regression(tw_kind kind, int rows, int columns, int lean);

/* A damped oscillation about a level: five variables. It has no Hessians. */
test_problem tall_oscillation(tw_kind kind, int rows, int lean);

/* Answers a request of that problem for the rows that are needed alone. */
void answer_as_hinted(const test_problem *problem, const tw_request *request);

/* A linear-phase low-pass filter, with 16 frequencies for each of its (taps + 1) / 2 coefficients.
 * Its bands end at these parts of the sampling rate. */
test_problem long_filter(int taps, double pass_edge, double stop_edge);

/* In l1, with so many entries in each row, drawn from a window of columns that moves along. */
test_problem scattered_regression(int rows, int columns, int entries, int window);

/* quadratic_shapes.c: each has its exact Hessian. */

/* Springs join a chain of masses, and a force acts between each two. Bring them to rest. */
test_problem chain_of_masses(int masses, int steps);

/* Long holdings with a factor model of risk. Each factor has half of the assets. */
test_problem portfolio(int assets, int factors);

/* A lasso with a variable for each residual and each absolute value, and 15% of its entries. */
test_problem lasso_program(int features, int observations);

/* A dense Hessian, bounds, and as many dense inequalities as variables. */
test_problem dense_program(int n, int seed);

/* smooth_shapes.c: one term with a gradient, and no constraints. The least value is 1. */

/* Rosenbrock's function of each pair of variables. Each pair has a start of its own. */
test_problem rosenbrock_valleys(int n);

/* A convex quartic, whose curvatures at the minimum run from 1 to 1,000. */
test_problem stiff_bowl(int n);

#endif
