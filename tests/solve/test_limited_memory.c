/* One wide term with no Hessian. Limited memory lowers its gradient unevenly, and the last digits
 * come when the objective has stopped changing: that is no stall. */
#include "sweep.h"

#include "problems/random.h"

#include <stdlib.h>

enum { FEATURES = 10 }; /* of a sample */

typedef struct {
    int n, samples;
    double ridge;
} logistic_shape;

static const logistic_shape shapes[] = {
    {50000, 10000, 1}, {2000, 1000, 1}, {1000, 3000, 1}, {500, 1000, 0.1}, {200, 1000, 0.1}};

/* sum_i ln(1 + exp(-a_i'x)) + ridge |x|^2 / 2, with each label multiplied into its a_i. */
typedef struct {
    logistic_shape shape;
    int *cols;       /* [samples FEATURES] */
    double *entries; /* likewise */
} logistic_fit;

static double margin(const logistic_fit *fit, int sample, const double *x)
{
    double total = 0;
    for (int e = sample * FEATURES; e < (sample + 1) * FEATURES; e++)
        total += fit->entries[e] * x[fit->cols[e]];
    return total;
}

static void logistic_value(const test_problem *problem, const double *x, double *out)
{
    const logistic_fit *fit = problem->data;
    double total = 0;
    for (int j = 0; j < fit->shape.n; j++)
        total += fit->shape.ridge * x[j] * x[j] / 2;
    for (int i = 0; i < fit->shape.samples; i++) {
        double z = margin(fit, i, x);
        total += fmax(-z, 0) + log1p(exp(-fabs(z)));
    }
    *out = total;
}

static void logistic_gradient(const test_problem *problem, const double *x, double *out)
{
    const logistic_fit *fit = problem->data;
    for (int j = 0; j < fit->shape.n; j++)
        out[j] = fit->shape.ridge * x[j];
    for (int i = 0; i < fit->shape.samples; i++) {
        double slope = -1 / (1 + exp(margin(fit, i, x)));
        for (int e = i * FEATURES; e < (i + 1) * FEATURES; e++)
            out[fit->cols[e]] += slope * fit->entries[e];
    }
}

/* Features are drawn as words are: a few are common, and most are rare. */
static void pose_logistic(test_problem *problem, logistic_shape shape)
{
    *problem = (test_problem){.spec = {TW_NLP, shape.n, 1, .jacobian = {TW_DENSE_ROWS}},
                              .values = logistic_value,
                              .jacobian = logistic_gradient};
    size_t count = (size_t)shape.samples * FEATURES;
    logistic_fit *fit = problem->data = problem_allocate(problem, 1, sizeof *fit);
    *fit = (logistic_fit){shape, problem_allocate(problem, count, sizeof(int)),
                          problem_allocate(problem, count, sizeof(double))};
    problem->x0 = problem_array(problem, shape.n, 0);
    random_stream stream = {shape.n};
    for (int i = 0; i < shape.samples; i++) {
        double score = random_normal(&stream);
        for (int e = i * FEATURES; e < (i + 1) * FEATURES; e++) {
            fit->cols[e] = (int)(shape.n * pow(random_uniform(&stream, 0, 1), 3));
            fit->entries[e] = random_normal(&stream);
            score += fit->entries[e] * sin(fit->cols[e]);
        }
        for (int e = i * FEATURES; e < (i + 1) * FEATURES; e++)
            fit->entries[e] *= copysign(1, score);
    }
}

/* By strong convexity the objective is within |gradient|^2 / (2 ridge) of its minimum. */
static void fit_logistic(trial *t)
{
    logistic_shape shape = shapes[t->member];
    trial_label(t, "%d variables, %d samples, ridge %g", shape.n, shape.samples, shape.ridge);
    pose_logistic(&t->problem, shape);
    trial_solve(t, 500);
    expect_status(t, TW_OK);
    double *gradient = allocate(shape.n, sizeof *gradient), excess = 0, objective;
    logistic_value(&t->problem, t->result->x, &objective);
    logistic_gradient(&t->problem, t->result->x, gradient);
    for (int j = 0; j < shape.n; j++)
        excess += gradient[j] * gradient[j] / (2 * shape.ridge);
    free(gradient);
    expect_that(t, excess <= 1e-6 * objective, "the minimum may be lower by %.1e", excess);
}

static void a_wide_logistic_regression_is_solved(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_logistic, COUNT_OF(shapes), BY_JACOBIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wide_logistic_regression_is_solved),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
