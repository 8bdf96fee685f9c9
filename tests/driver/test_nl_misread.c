/* The thalweg command on forms that ASL reads wrongly. */
#include <stdlib.h>

#include "answers.h"
#include "sketches.h"

#define SQUARES PLUS(POW(X, 2), POW(Y, 2))

/* v2 = -2 x + (x + 2) once its linear part is added, and v3 = v2 + y^2. */
#define NESTED PLUS(X, N(2)) ";" PLUS("v2 ", POW(Y, 2)) ";"

static const char *edited(const char *text, const char *from, const char *to)
{
    static contents file;
    write_edited("model.nl", text, from, to);
    read_file("model.nl", &file);
    return file.text;
}

static const char *with_linear_part(sketch model)
{
    return edited(text_of(model), "V2 0 0\n", "V2 1 0\n0 -2\n");
}

static solution assert_optimum(const char *text, char *options, double objective, double x,
                               double y)
{
    solution found = solved(text, options);
    assert_values(found.x, ACCURACY, x, y);
    assert_objective(objective);
    return found;
}

static void a_nested_named_expression_keeps_its_affine_body(void **state)
{
    (void)state;
    sketch model = {.objective = PLUS(POW(X, 2), "v3 "), .named = NESTED};
    assert_optimum(with_linear_part(model), "", 1.75, 0.5, 0);
    assert_optimum(with_linear_part(model), "method=cg_line_search", 1.75, 0.5, 0);
    model.objective = MINUS(NEG(POW(X, 2)), "v3 ");
    model.maximises = true;
    assert_optimum(with_linear_part(model), "", -1.75, 0.5, 0);
}

static void so_does_one_in_a_constraint(void **state)
{
    (void)state;
    sketch model = {.objective = SQUARES, .named = NESTED, .constraint = "v3 "};
    assert_values(assert_optimum(with_linear_part(model), "", 4, 2, 0).duals, ACCURACY, -4);
    model.objective = PLUS(ABS(X), POW(Y, 2));
    assert_values(assert_optimum(with_linear_part(model), "", 2, 2, 0).duals, ACCURACY, -1);
}

/* The residual is 2 - x + y^2 - 5, and y is fixed at 1. */
static void so_does_one_in_a_fitted_equation(void **state)
{
    (void)state;
    sketch model = {.objective = SQUARES, .named = NESTED, .constraint = "v3 "};
    const char *text = edited(with_linear_part(model), "r\n1 0\n", "r\n4 5\n");
    assert_optimum(edited(text, "b\n3\n3\n", "b\n3\n4 1\n"), "fit=squares", 0, -2, 1);
}

/* Pyomo names the nonlinear part of an expression, and then adds the linear part to that. */
static void a_named_sum_keeps_its_slopes_within_another(void **state)
{
    (void)state;
    sketch model = {.objective = NEG("v3 "),
                    .maximises = true,
                    .named = PLUS(EXP(X), POW(FROM(Y, 1), 2)) ";v2 ;"};
    assert_optimum(edited(text_of(model), "V3 0 0\n", "V3 1 0\n0 -1\n"), "", -1, 0, 1);
}

static void a_zero_in_a_linear_part_leaves_the_hessian_finite(void **state)
{
    (void)state;
    sketch model = {
        .objective = SUM(3, "v2 " ABS(N(1)) POW(X, 2)), .named = POW(Y, 2) ";", .start = {1, 1}};
    assert_optimum(edited(text_of(model), "V2 0 0\n", "V2 1 0\n1 0\n"), "", 1, 0, 0);
}

static void linear_terms_that_cancel_leave_the_variable_in_its_row(void **state)
{
    (void)state;
    sketch model = {.objective = SUM(4, POW(FROM(X, 2), 2) POW(FROM(Y, 3), 2) X Y),
                    .linear = {-1, -1}};
    assert_optimum(text_of(model), "", 0, 2, 3);
    model.linear[1] = 1;
    assert_optimum(text_of(model), "", 5, 2, 2);

    model = (sketch){.objective = SUM(3, POW(FROM(X, 2), 2) POW(Y, 2) "v2 "),
                     .named = N(0) ";",
                     .linear = {2, 0}};
    assert_optimum(with_linear_part(model), "", 0, 2, 0);

    model = (sketch){.objective = PLUS(POW(FROM(X, 2), 2), POW(Y, 2)),
                     .constraint = PLUS(X, POW(X, 2)),
                     .limit = 1};
    assert_optimum(edited(text_of(model), "J0 2\n0 0\n", "J0 2\n0 -1\n"), "", 1, 1, 0);
}

static void a_constant_factor_may_be_an_expression(void **state)
{
    (void)state;
    sketch model = {
        .objective = SQUARES, .constraint = TIMES(MINUS(X, Y), NEG(N(-1))), .limit = -2};
    assert_values(assert_optimum(text_of(model), "", 2, -1, 1).duals, ACCURACY, -2);
    model.constraint = TIMES(PLUS(N(-2), N(1)), MINUS(Y, X));
    assert_values(assert_optimum(text_of(model), "", 2, -1, 1).duals, ACCURACY, -2);
}

static void a_failure_in_a_rewritten_row_names_it(void **state)
{
    (void)state;
    write_text("model.row", "budget\ncost\n");
    sketch model = {.objective = LOG(FROM("v3 ", 9)), .named = NESTED, .constraint = "v3 "};
    assert_contains(answer_to(with_linear_part(model), "").message, "(in objective cost)");
    model.constraint = model.objective;
    model.objective = SQUARES;
    assert_contains(answer_to(with_linear_part(model), "").message, "(in constraint budget)");
    remove("model.row");
}

static void with_nowhere_to_rewrite_it_only_such_a_file_is_refused(void **state)
{
    (void)state;
    sketch model = {.objective = PLUS(POW(X, 2), "v3 "), .named = NESTED};
    setenv("TMPDIR", "missing", 1);
    write_text("model.nl", with_linear_part(model));
    assert_int_equal(run("model"), REFUSED);
    assert_contains(errors.text, "its rewritten rows need a file");
    model = (sketch){.objective = "v2 ", .named = SQUARES ";"};
    assert_optimum(with_linear_part(model), "", -1, 1, 0);
    unsetenv("TMPDIR");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_nested_named_expression_keeps_its_affine_body),
        cmocka_unit_test(so_does_one_in_a_constraint),
        cmocka_unit_test(so_does_one_in_a_fitted_equation),
        cmocka_unit_test(a_named_sum_keeps_its_slopes_within_another),
        cmocka_unit_test(a_zero_in_a_linear_part_leaves_the_hessian_finite),
        cmocka_unit_test(linear_terms_that_cancel_leave_the_variable_in_its_row),
        cmocka_unit_test(a_constant_factor_may_be_an_expression),
        cmocka_unit_test(a_failure_in_a_rewritten_row_names_it),
        cmocka_unit_test(with_nowhere_to_rewrite_it_only_such_a_file_is_refused),
    };
    unsetenv("thalweg_options");
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
