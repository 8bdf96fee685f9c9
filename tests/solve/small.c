#include "small.h"

#include "optimum.h"

#include "problems/judge.h"

#include <stdio.h>
#include <stdlib.h>

static int first_affine_row(const small_problem *small)
{
    return small->m + small->p - small->affine_length / (small->n + 1);
}

static real small_formula(formula_row *row)
{
    const small_problem *small = row->data;
    int index = row->index - first_affine_row(small);
    if (index < 0) {
        row->data = small->data;
        return small->rows(row);
    }
    const double *coefficients = small->affine + index * (row->n + 1);
    real total = constant(coefficients[row->n]);
    for (int j = 0; j < row->n; j++)
        if (coefficients[j] != 0)
            total = combine(1, total, coefficients[j], variable(row, j));
    return total;
}

test_problem build_small(small_problem small, int flag_linear_rows)
{
    test_problem problem = {.spec = {.kind = small.kind,
                                     .n_variables = small.n,
                                     .n_terms = small.m,
                                     .n_constraints = small.p,
                                     .x_lower = small.x_lower,
                                     .x_upper = small.x_upper,
                                     .c_lower = small.c_lower,
                                     .c_upper = small.c_upper}};
    small_problem *kept = problem_allocate(&problem, 1, sizeof *kept);
    *kept = small;
    int *is_linear = problem_allocate(&problem, small.m + small.p, sizeof *is_linear);
    for (int i = small.all_linear ? 0 : first_affine_row(kept); i < small.m + small.p; i++)
        is_linear[i] = 1;
    problem.spec.is_linear = flag_linear_rows ? is_linear : NULL;
    problem_set_formula(&problem, small_formula, kept);
    for (int j = 0; small.x0 && j < small.n; j++)
        problem.x0[j] = small.x0[j];
    return problem;
}

static void release(small_run *run)
{
    tw_destroy(run->solver);
    run->solver = NULL;
    problem_free(&run->problem);
}

int run_at_each_level(const struct CMUnitTest *tests, size_t count)
{
    static const char *const levels[] = {"", "jacobian", "pattern", "summed", "elements"};
    int failures = 0;
    cmocka_set_test_filter(getenv("THALWEG_TEST_LOG"));
    for (derivative_level level = GIVE_JACOBIAN; level <= GIVE_ELEMENT_HESSIANS; level++) {
        small_run run = {.level = level};
        struct CMUnitTest *group = allocate(count, sizeof *group);
        char(*names)[TW_MESSAGE_SIZE] = allocate(count, sizeof *names);
        for (size_t k = 0; k < count; k++) {
            snprintf(names[k], sizeof *names, "%s (%s)", tests[k].name, levels[level]);
            group[k] = (struct CMUnitTest){names[k], tests[k].test_func, NULL, NULL, &run};
        }
        failures += _cmocka_run_group_tests(levels[level], group, count, NULL, NULL);
        release(&run);
        free(group);
        free(names);
    }
    return failures;
}

int is_inside_bounds(const tw_problem *spec, const tw_request *request)
{
    for (int j = 0; j < spec->n_variables; j++) {
        double x = request->x[j];
        if (!isfinite(x) || (spec->x_lower && x < spec->x_lower[j]) ||
            (spec->x_upper && x > spec->x_upper[j]))
            return 0;
    }
    return 1;
}

int is_near(double found, double expected, double tolerance)
{
    if (fabs(found - expected) <= tolerance)
        return 1;
    fprintf(stderr, "%.12g is not within %g of %.12g\n", found, tolerance, expected);
    return 0;
}

int is_consistent(const test_problem *problem, const tw_result *result)
{
    double *values = allocate(problem_rows(problem), sizeof *values), size = 0;
    problem->values(problem, result->x, values);
    int agrees = 1;
    for (int i = 0; i < problem_rows(problem); i++) {
        agrees &= is_near(result->values[i], values[i], 1e-14 * fabs(values[i]));
        size += fabs(values[i]);
    }
    free(values);
    verdict found = judge_point(problem, result->x);
    return agrees && is_near(result->objective, found.objective, 1e-12 * size) &&
           is_near(result->violation, found.violation, 1e-12 * (size + found.violation));
}

const tw_result *solve_small(void **state, small_problem small)
{
    small_run *run = *state;
    release(run);
    run->problem = build_small(small, run->level == GIVE_HESSIAN_PATTERN ||
                                          run->level == GIVE_ELEMENT_HESSIANS);
    tw_options options = problem_give(&run->problem, run->level);
    tw_error error;
    run->solver = tw_create(&run->problem.spec, &options, &error);
    if (!run->solver)
        fail_msg("refused: %s", error.message);
    assert_int_equal(tw_start(run->solver, run->problem.x0), TW_OK);
    const tw_result *result = tw_get_result(run->solver);
    char text[TW_REPORT_SIZE];
    for (tw_request request; tw_step(run->solver, &request) != TW_DONE;) {
        assert_true(is_inside_bounds(&run->problem.spec, &request));
        problem_answer(&run->problem, &request);
        if (request.task == TW_NEW_ITERATE && getenv("THALWEG_TEST_LOG")) {
            tw_format_table_row(text, sizeof text, result);
            fprintf(stderr, "%s\n", text);
        }
    }
    assert_true(is_consistent(&run->problem, result));
    return result;
}

int ended_with(void **state, tw_status status)
{
    const tw_result *result = tw_get_result(((small_run *)*state)->solver);
    if (result->status != status)
        fprintf(stderr, "%s after %d iterations, objective %.10g, violation %.1e (%s)\n",
                tw_status_name(result->status), result->iterations, result->objective,
                result->violation, result->message);
    return result->status == status;
}

int reached(void **state, double objective)
{
    const small_run *run = *state;
    const tw_result *result = tw_get_result(run->solver);
    return is_optimum(&run->problem, result, "no optimum") &&
           is_same_objective(result->objective, objective, "another optimum");
}

real rosenbrock(formula_row *row)
{
    real x = variable(row, 0), y = variable(row, 1);
    return combine(1, square(shift(x, -1)), 100, square(sub(y, square(x))));
}

real squared_radius(formula_row *row)
{
    return add(square(variable(row, 0)), square(variable(row, 1)));
}
