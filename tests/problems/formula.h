/* Problems written once, as a formula for each row. The Jacobian's pattern and exact first and
 * second derivatives follow by automatic differentiation.
 *
 *     static real rosenbrock(formula_row *row)
 *     {
 *         real u = variable(row, 0), v = variable(row, 1);
 *         return row->index == 0 ? scale(10, sub(square(u), v)) : shift(u, -1);
 *     }
 *
 *     test_problem problem = {.spec = {.kind = TW_L1, .n_variables = 2, .n_terms = 2}};
 *     problem_set_formula(&problem, rosenbrock, NULL);
 *     problem.x0[0] = -1.2;
 */
#ifndef TESTS_FORMULA_H
#define TESTS_FORMULA_H

#include "problem.h"

#include <math.h>

/* A number that remembers how it was computed. With no tape it is a constant; so are the variables
 * when only values are wanted, and then a formula costs little more than its arithmetic. */
typedef struct {
    double value;
    struct formula_tape *tape;
    int step;
} real;

/* What a formula is told. */
typedef struct formula_row {
    int index; /* of the row, from 0: the terms, then the constraints */
    int n;
    const void *data;
    const double *x;
    struct formula_tape *tape;
    /* In a row that formula_of runs, variable j is substitute(outer, j). */
    const struct formula_row *outer;
    real (*substitute)(const struct formula_row *outer, int j);
} formula_row;

/* Which variables a row reads must not depend on their values. */
typedef real formula(formula_row *row);

/* Given the sizes in spec, sets the Jacobian's pattern (compressed rows, sorted), the evaluators,
 * and x0 = 0 unless it is set. `data` reaches the formula as row->data, and must outlive the
 * problem. Evaluations of one problem may run in several threads, except for the summed Hessian. */
void problem_set_formula(test_problem *problem, formula *rows, const void *data);

/* The data that it was given. */
const void *formula_data(const test_problem *problem);

/* A row of a problem that was built from a formula, as a part of the formula of `outer`. */
real formula_of(const test_problem *problem, int row, const formula_row *outer,
                real (*substitute)(const formula_row *outer, int j));

/* The derivatives of an operation with respect to its operands a and b. */
typedef struct {
    double a, b, aa, ab, bb;
} partials;

int tape_variable(struct formula_tape *tape, int index);
int tape_operation(struct formula_tape *tape, int a, int b, const partials *derivatives);

static inline real constant(double value)
{
    return (real){value, NULL, 0};
}

/* x[index], counting from 0. */
static inline real variable(const formula_row *row, int index)
{
    if (row->outer)
        return row->substitute(row->outer, index);
    return (real){row->x[index], row->tape, row->tape ? tape_variable(row->tape, index) : 0};
}

/* Any function of two numbers, from its value and its derivatives. */
static inline real binary(real a, real b, double value, partials derivatives)
{
    struct formula_tape *tape = a.tape ? a.tape : b.tape;
    if (!tape)
        return constant(value);
    return (real){value, tape, tape_operation(tape, a.step, b.step, &derivatives)};
}

/* Any function of one number, likewise. */
static inline real unary(real a, double value, double first, double second)
{
    return binary(a, constant(0), value, (partials){.a = first, .aa = second});
}

/* alpha a + beta b. */
static inline real combine(double alpha, real a, double beta, real b)
{
    return binary(a, b, alpha * a.value + beta * b.value, (partials){.a = alpha, .b = beta});
}

static inline real add(real a, real b)
{
    return combine(1, a, 1, b);
}

static inline real sub(real a, real b)
{
    return combine(1, a, -1, b);
}

static inline real mul(real a, real b)
{
    return binary(a, b, a.value * b.value, (partials){.a = b.value, .b = a.value, .ab = 1});
}

static inline real divide(real a, real b)
{
    double r = 1 / b.value, q = a.value / b.value;
    return binary(a, b, q, (partials){.a = r, .b = -q * r, .ab = -r * r, .bb = 2 * q * r * r});
}

/* factor a + offset. */
static inline real affine(double factor, real a, double offset)
{
    return unary(a, factor * a.value + offset, factor, 0);
}

static inline real scale(double factor, real a)
{
    return affine(factor, a, 0);
}

static inline real shift(real a, double offset)
{
    return affine(1, a, offset);
}

static inline real square(real a)
{
    return unary(a, a.value * a.value, 2 * a.value, 2);
}

/* a^k for k >= 1. */
static inline real power(real a, int k)
{
    if (k == 1)
        return a;
    double low = 1; /* a^(k - 2) */
    for (int i = 2; i < k; i++)
        low *= a.value;
    return unary(a, low * a.value * a.value, k * low * a.value, k * (k - 1) * low);
}

static inline real root(real a)
{
    double r = sqrt(a.value);
    return unary(a, r, 0.5 / r, -0.25 / (r * a.value));
}

static inline real exponential(real a)
{
    double e = exp(a.value);
    return unary(a, e, e, e);
}

static inline real logarithm(real a)
{
    return unary(a, log(a.value), 1 / a.value, -1 / (a.value * a.value));
}

/* alpha sin a + beta cos a. */
static inline real sinusoid(double alpha, double beta, real a)
{
    double s = sin(a.value), c = cos(a.value), value = alpha * s + beta * c;
    return unary(a, value, alpha * c - beta * s, -value);
}

static inline real sine(real a)
{
    return sinusoid(1, 0, a);
}

static inline real cosine(real a)
{
    return sinusoid(0, 1, a);
}

static inline real tangent(real a)
{
    double t = tan(a.value);
    return unary(a, t, 1 + t * t, 2 * t * (1 + t * t));
}

static inline real sum_of(int count, const real *terms)
{
    real total = terms[0];
    for (int i = 1; i < count; i++)
        total = add(total, terms[i]);
    return total;
}

/* The sum of its arguments, from left to right. */
#define SUM(...) sum_of(sizeof((real[]){__VA_ARGS__}) / sizeof(real), (real[]){__VA_ARGS__})

#endif
