/* Problems on which no step can gain any more, for the rows are not what their derivatives say.
 * The solve must notice, and return the best point that it saw. */
#include "sweep.h"

#include "problems/random.h"

#include <string.h>

/* x^2, with the gradient 2 x + h that a forward difference of step h gives. */
static real biased_square(formula_row *row)
{
    real x = variable(row, 0);
    return unary(x, x.value * x.value, 2 * x.value + *(const double *)row->data, 2);
}

static void descend_with_a_bias(trial *t)
{
    static const double biases[] = {1e-8, -1e-8, 1e-7, 1e-6, 1e-10}, starts[] = {0, 1, -3, 1e-3};
    const double *bias = &biases[t->member / 4], *x0 = &starts[t->member % 4];
    trial_label(t, "gradient 2 x + %g, from %g", *bias, *x0);
    trial_pose(t, (small_problem){TW_NLP, 1, 1, 0, biased_square, bias, .x0 = x0});
    trial_solve(t, 100);
    expect_an_end(t);
    expect_x(t, 0, 0, 1e-7 + fabs(*bias));
}

static void a_gradient_from_forward_differences_ends_at_the_minimum(void **state)
{
    (void)state;
    assert_int_equal(sweep(descend_with_a_bias, 20, BY_JACOBIAN | BY_HESSIAN), 0);
}

/* A flaw of some size, in a chained quartic valley with its minimum of 1 at x = 1. The constraint,
 * if there is one, excludes that minimum: sum x <= n / 2, or |x|^2 <= n / 2. */
typedef struct flaw {
    real (*spoil)(const struct flaw *f, const formula_row *row, real value);
    double size;
    int is_curved;
} flaw;

static real flawed_row(formula_row *row)
{
    const flaw *f = row->data;
    real total = constant(row->index == 0);
    for (int j = 0; j < row->n; j++) {
        real x = variable(row, j);
        if (row->index > 0)
            total = add(total, f->is_curved ? square(x) : x);
        else if (j == 0)
            total = add(total, square(shift(x, -1)));
        else
            total = combine(1, total, 5, square(sub(x, square(variable(row, j - 1)))));
    }
    return row->index == 0 || f->is_curved ? f->spoil(f, row, total) : total;
}

/* Noise that depends on every bit of x, and that the derivatives do not show. */
static real add_noise(const flaw *f, const formula_row *row, real value)
{
    random_stream stream = {row->index};
    for (int j = 0; j < row->n; j++) {
        uint64_t bits;
        memcpy(&bits, &row->x[j], sizeof bits);
        stream.state = random_bits(&stream) ^ bits;
    }
    return shift(value, random_uniform(&stream, -f->size, f->size));
}

/* The objective's derivative in x1 is wrong by the flaw's size. */
static real tilt_gradient(const flaw *f, const formula_row *row, real value)
{
    return row->index > 0 ? value : add(value, unary(variable(row, 0), 0, f->size, 0));
}

/* Adds size |x1 - 0.3| to the objective. It is steep enough to hold the minimum on its kink. */
static real add_kink(const flaw *f, const formula_row *row, real value)
{
    real offset = shift(variable(row, 0), -0.3);
    return row->index > 0 ? value : combine(1, value, copysign(f->size, offset.value), offset);
}

enum { FLAWED_PROBLEMS = 18 };

/* The start is feasible. A stall returns the best point; a solution may be above it by `slack`. */
static void end_at_the_best_point(trial *t, flaw f, double slack)
{
    static const char *const constraints[] = {"no", "a linear", "a curved"};
    static const int is_linear[] = {0, 1};
    int kind = t->member % 3, n = t->member / 3 % 2 ? 5 : 2;
    f.is_curved = kind == 2;
    trial_label(t, "flaw of %g, %d variables, %s constraint", f.size, n, constraints[kind]);
    trial_pose(t, (small_problem){TW_NLP, n, 1, kind > 0, flawed_row, &f,
                                  .x0 = VECTOR(-0.6, 0.4, 0.2, -0.3, 0.1),
                                  .c_upper = VECTOR(0.5 * n)});
    t->problem.spec.is_linear = kind == 1 ? is_linear : NULL;
    trial_solve(t, 300);
    expect_an_end(t);
    verdict found = judge_point(&t->problem, t->result->x);
    double allowed = t->result->status == TW_OK ? slack + 1e-6 * found.objective : 1e-12;
    expect_that(t, found.violation <= 1e-6, "the violation is %.1e", found.violation);
    expect_that(t, found.objective <= t->least_objective + allowed, "%.12g was seen",
                t->least_objective);
}

static void descend_in_noise(trial *t)
{
    static const double sizes[] = {1e-9, 1e-6, 1e-3};
    double size = sizes[t->member / 6];
    end_at_the_best_point(t, (flaw){add_noise, size}, 4 * size);
}

static void noisy_rows_end_soon_at_the_best_point(void **state)
{
    (void)state;
    assert_int_equal(sweep(descend_in_noise, FLAWED_PROBLEMS, BY_ANY), 0);
}

/* The curvature is about 1 or more, so the wrong gradient vanishes within size^2 of the minimum. */
static void descend_with_a_wrong_gradient(trial *t)
{
    static const double sizes[] = {1e-3, -0.1, 3};
    double size = sizes[t->member / 6];
    end_at_the_best_point(t, (flaw){tilt_gradient, size}, fmin(size * size, 1e-4));
}

static void a_wrong_gradient_ends_soon_at_the_best_point(void **state)
{
    (void)state;
    assert_int_equal(
        sweep(descend_with_a_wrong_gradient, FLAWED_PROBLEMS, BY_JACOBIAN | BY_HESSIAN), 0);
}

static void descend_to_a_kink(trial *t)
{
    static const double sizes[] = {2, 10, 1e3};
    end_at_the_best_point(t, (flaw){add_kink, sizes[t->member / 6]}, 1e-4);
}

static void a_kink_in_a_smooth_row_ends_soon_at_the_best_point(void **state)
{
    (void)state;
    assert_int_equal(sweep(descend_to_a_kink, FLAWED_PROBLEMS, BY_ANY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gradient_from_forward_differences_ends_at_the_minimum),
        cmocka_unit_test(noisy_rows_end_soon_at_the_best_point),
        cmocka_unit_test(a_wrong_gradient_ends_soon_at_the_best_point),
        cmocka_unit_test(a_kink_in_a_smooth_row_ends_soon_at_the_best_point),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
