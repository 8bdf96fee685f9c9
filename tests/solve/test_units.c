/* A change of units leaves the optimum, to the same relative accuracy. Each result is judged in the
 * original units, where everything is of size 1. */
#include "optimum.h"
#include "small.h"

#include "problems/disguise.h"
#include "problems/judge.h"

#include <stdio.h>

enum { N = 4, M = 12 };

typedef enum { TERMS, VARIABLE, CONSTRAINT, ORIGIN } quantity;

typedef struct {
    tw_kind kind;
    int has_bounds, has_constraints, has_noise;
} variant;

static const double true_parameters[N] = {2, 1, 0.5, -1};

static real decay(const real *p, double t)
{
    return SUM(mul(p[0], exponential(scale(-t, p[1]))), scale(sin(3 * t), p[2]), p[3]);
}

/* A decay with a ripple is fitted to data. With noise, the bound on the first parameter and both
 * constraints are active; without, the true parameters are feasible. */
static real fit_row(formula_row *row)
{
    const variant *form = row->data;
    int m = form->kind == TW_MINIMAX ? 2 * M : M, i = row->index % M;
    if (row->index == m)
        return add(mul(variable(row, 0), variable(row, 1)), variable(row, 3));
    if (row->index == m + 1)
        return add(square(variable(row, 1)), square(variable(row, 2)));
    real fitted[N], truth[N];
    for (int j = 0; j < N; j++) {
        fitted[j] = variable(row, j);
        truth[j] = constant(true_parameters[j] * (form->has_noise ? 1.2 : 1));
    }
    double t = 0.3 * i, noise = form->has_noise ? 0.1 * sin(7.0 * i * i) : 0;
    real residual = shift(sub(decay(fitted, t), decay(truth, t)), noise);
    return form->kind == TW_NLP ? square(residual) : scale(row->index < M ? 1 : -1, residual);
}

static test_problem build_fit(const variant *form)
{
    static const double x0[] = {1.5, 0.7, 0.2, -0.4};
    static const double x_lower[] = {0, 0.1, -INFINITY, -5}, x_upper[] = {2.1, INFINITY, 3, 5};
    static const double c_lower[] = {1, -INFINITY}, c_upper[] = {1, 1.3};
    small_problem small = {form->kind,
                           N,
                           form->kind == TW_MINIMAX ? 2 * M : M,
                           2 * form->has_constraints,
                           fit_row,
                           form,
                           .x0 = x0,
                           .c_lower = c_lower,
                           .c_upper = c_upper};
    small.x_lower = form->has_bounds ? x_lower : NULL;
    small.x_upper = form->has_bounds ? x_upper : NULL;
    return build_small(small, 0);
}

static void change_units(disguise *change, quantity what, int index, double amount)
{
    if (what == TERMS)
        disguise_scale_terms(change, amount);
    if (what == VARIABLE)
        change->variable_scale[index] = amount;
    if (what == CONSTRAINT)
        change->row_scale[change->original->spec.n_terms + index] = amount;
    if (what == ORIGIN)
        change->variable_shift[index] = amount;
}

/* The solution in the original units, and what it cost. */
typedef struct {
    double objective;
    int iterations;
} baseline;

static int is_unchanged(const disguise *change, derivative_level level, baseline plain,
                        const char *label)
{
    test_problem problem = disguised_problem(change);
    tw_options options = problem_give(&problem, level);
    tw_solver *solver = problem_solve(&problem, &options);
    tw_result result = undisguised_result(change, tw_get_result(solver), &problem);
    verdict found = judge_result(change->original, &result);
    int is_same = result.status == TW_OK && found.violation <= 1e-6 &&
                  fabs(found.objective - plain.objective) <= 1e-6 * fmax(plain.objective, 0.1) &&
                  result.iterations <= 3 * plain.iterations + 20;
    if (!is_same)
        fprintf(stderr,
                "%s: %s, %d iterations (were %d), objective %.9g (was %.9g), violation %.0e\n",
                label, tw_status_name(result.status), result.iterations, plain.iterations,
                found.objective, plain.objective, found.violation);
    tw_destroy(solver);
    problem_free(&problem);
    return is_same;
}

static int count_changed(const variant *form, derivative_level level, quantity what, double amount)
{
    char label[TW_MESSAGE_SIZE];
    int length =
        snprintf(label, sizeof label, "kind %d, level %d, bounds %d, constraints %d, noise %d",
                 form->kind, level, form->has_bounds, form->has_constraints, form->has_noise);
    test_problem problem = build_fit(form);
    tw_options options = problem_give(&problem, level);
    tw_solver *solver = problem_solve(&problem, &options);
    const tw_result *result = tw_get_result(solver);
    baseline plain = {form->has_noise ? result->objective : 0, result->iterations};
    int failures = !is_optimum(&problem, result, label);
    int indices = what == TERMS ? 1 : (what == CONSTRAINT ? problem.spec.n_constraints : 2);
    for (int index = 0; index < indices; index++) {
        disguise *change = new_disguise(&problem);
        change_units(change, what, index, amount);
        snprintf(label + length, sizeof label - length, ", index %d by %g", index, amount);
        failures += !is_unchanged(change, level, plain, label);
    }
    tw_destroy(solver);
    problem_free(&problem);
    return failures;
}

static void assert_unchanged(quantity what, double amount)
{
    int failures = 0;
    for (tw_kind kind = TW_MINIMAX; kind <= TW_NLP; kind++)
        for (int bits = 0; bits < 8; bits++)
            for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++)
                failures += count_changed(&(variant){kind, bits & 1, bits >> 1 & 1, bits >> 2},
                                          level, what, amount);
    assert_int_equal(failures, 0);
}

static void terms_may_be_tiny(void **state)
{
    (void)state;
    assert_unchanged(TERMS, 1e-8);
}

static void terms_may_be_huge(void **state)
{
    (void)state;
    assert_unchanged(TERMS, 1e8);
}

static void a_variable_may_be_tiny(void **state)
{
    (void)state;
    assert_unchanged(VARIABLE, 1e-6);
}

static void a_variable_may_be_huge(void **state)
{
    (void)state;
    assert_unchanged(VARIABLE, 1e6);
}

static void a_constraint_may_be_tiny(void **state)
{
    (void)state;
    assert_unchanged(CONSTRAINT, 1e-6);
}

static void a_constraint_may_be_huge(void **state)
{
    (void)state;
    assert_unchanged(CONSTRAINT, 1e6);
}

static void a_variable_may_be_far_from_zero(void **state)
{
    (void)state;
    assert_unchanged(ORIGIN, 1e6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(terms_may_be_tiny),
        cmocka_unit_test(terms_may_be_huge),
        cmocka_unit_test(a_variable_may_be_tiny),
        cmocka_unit_test(a_variable_may_be_huge),
        cmocka_unit_test(a_constraint_may_be_tiny),
        cmocka_unit_test(a_constraint_may_be_huge),
        cmocka_unit_test(a_variable_may_be_far_from_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
