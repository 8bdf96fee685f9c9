/* The thalweg command on objectives with kinks, and on fits with a parameter. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "answers.h"
#include "samples.h"
#include "sketches.h"

#define NEAR_ONE_TWO PLUS(POW(FROM(X, 1), 2), POW(FROM(Y, 2), 2))
#define MANHATTAN(x, y) PLUS(ABS(FROM(X, x)), ABS(FROM(Y, y)))

typedef struct {
    sketch model;
    const char *heading;
    double objective, x, y;
} known;

static void assert_solves(const known *cases, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        solution found = solved(text_of(cases[k].model), "tolerance=1e-10");
        assert_contains(output.text, cases[k].heading);
        assert_values(found.x, 1e-5, cases[k].x, cases[k].y);
        assert_objective(cases[k].objective);
    }
}

#define ASSERT_SOLVES(cases) assert_solves(cases, sizeof(cases) / sizeof *(cases))

static void abs_is_found_under_sums_factors_and_names(void **state)
{
    (void)state;
    const known cases[] = {
        {{.objective = SUM(4, ABS(FROM(X, 1)) ABS(FROM(X, 2)) ABS(FROM(X, 9)) ABS(MINUS(Y, X)))},
         "minimise: abs 4\n",
         8,
         2,
         2},
        {{.objective = MINUS(N(10), OVER(PLUS(MANHATTAN(1, 2), BY(3, ABS(FROM(X, 5)))), N(4))),
          .maximises = true},
         "maximise: abs 3\n",
         9,
         5,
         2},
        {{.objective =
              PLUS(TIMES(ABS(FROM(EXP(X), 1)), POW(N(2), 3)), ABS(FROM(TIMES(EXP(X), Y), 3))),
          .start = {1, 1}},
         "minimise: abs 2\n",
         0,
         0,
         3},
        {{.objective = MINUS(BY(3, "v3 "), "v2 "),
          .named = MANHATTAN(1, 2) ";" PLUS("v2 ", N(1)) ";",
          .linear = {1, -1}},
         "minimise: abs 2, and a smooth term\n",
         2,
         1,
         2},
        {{.objective = PLUS(NEAR_ONE_TWO, BY(3, MANHATTAN(0, 0)))},
         "minimise: squares 2, abs 2\n",
         4.75,
         0,
         0.5},
        {{.objective = SUM(3, EXP(X) BY(2, ABS(X)) SQRT(POW(FROM(Y, 4), 2)))},
         "minimise: abs 2, and a smooth term\n",
         1,
         0,
         4},
    };
    ASSERT_SOLVES(cases);
}

static void max_is_found_in_its_several_forms(void **state)
{
    (void)state;
    const known cases[] = {
        {{.objective = MAX_OF(3, FROM(X, 1) FROM(Y, 2) NEG(PLUS(X, Y)))},
         "minimise: max 1 (terms 3)\n",
         -1,
         0,
         1},
        {{.objective = BY(2, MIN_OF(2, X MIN_OF(2, Y MINUS(N(6), PLUS(X, Y))))), .maximises = true},
         "maximise: max 1 (terms 3)\n",
         4,
         2,
         2},
        {{.objective =
              PLUS(MAX_OF(2, ABS(X) BY(2, ABS(FROM(X, 3)))), MAX_OF(2, ABS(Y) ABS(FROM(Y, 2))))},
         "minimise: max of abs 2 (terms 4)\n",
         3,
         2,
         1},
        {{.objective = SUM(3, NEAR_ONE_TWO BY(4, MAX_OF(2, N(0) X)) MAX_OF(2, Y N(1)))},
         "minimise: squares 2, hinges 2\n",
         2.75,
         0,
         1.5},
        {{.objective = PLUS(NEAR_ONE_TWO, BY(9, MAX_OF(2, N(0) FROM(ABS(Y), 0.5))))},
         "minimise: squares 2, max 1 (terms 3)\n",
         2.25,
         1,
         0.5},
        {{.objective = MAX_OF(4, MANHATTAN(0, 1) MANHATTAN(4, 1) MANHATTAN(2, 3) MANHATTAN(2, -1))},
         "minimise: max 1 (terms 16)\n",
         2,
         2,
         1},
        {{.objective = MAX_OF(3, DISTANCE(-4, 4) DISTANCE(6, 4) DISTANCE(1, -1))},
         "minimise: max of norms 1 (terms 6)\n",
         5,
         1,
         4},
    };
    ASSERT_SOLVES(cases);
}

static void a_floor_far_below_costs_the_objective_no_digits(void **state)
{
    (void)state;
#define ABOVE(floor) SUM(3, MAX_OF(2, N(floor) X) BY(2, ABS(FROM(X, 1.2345678))) ABS(FROM(Y, 2)))
    const known cases[] = {
        {{.objective = ABOVE(-1e3)}, "hinges 1", 1.2345678, 1.2345678, 2},
        {{.objective = ABOVE(-1e12)}, "max 1 (terms 2)", 1.2345678, 1.2345678, 2},
        {{.objective = ABOVE(-1e20)}, "max 1 (terms 2)", 1.2345678, 1.2345678, 2},
        {{.objective = ABOVE(-inf)}, "max 1 (terms 1)", 1.2345678, 1.2345678, 2},
        {{.objective = MINUS(MIN_OF(2, N(1e20) X), BY(2, MANHATTAN(7, 2))), .maximises = true},
         "max 1 (terms 2)",
         7,
         7,
         2},
        {{.objective = PLUS(MAX_OF(2, N(-1e4) BY(1e4, X)), MANHATTAN(-3, 2))},
         "max 1 (terms 2)",
         -1e4,
         -3,
         2},
    };
    ASSERT_SOLVES(cases);
}

static void a_norm_is_found_however_its_squares_are_written(void **state)
{
    (void)state;
    const known cases[] = {
        {{.objective = SUM(3, BY(3, DISTANCE(1, 1)) DISTANCE(4, 5) DISTANCE(1, 3))},
         "minimise: norms 3 (terms 6)\n",
         7,
         1,
         1},
        {{.objective = POW(PLUS(TIMES(BY(4, X), X), TIMES(FROM(Y, 1), FROM(Y, 1))), 0.5),
          .linear = {1.5, 0},
          .start = {0, 1}},
         "minimise: norms 1 (terms 2), and a smooth term\n",
         0,
         0,
         1},
        {{.objective = SQRT(SUM(3, POW(X, 2) N(16) OVER(POW(ABS(FROM(Y, 1)), 2), N(3)))),
          .linear = {-0.6, 0}},
         "minimise: norms 1 (terms 3), and a smooth term\n",
         3.2,
         3,
         1},
        {{.objective = BY(-2, "v3 "),
          .maximises = true,
          .start = {1, 2},
          .named = NEAR_ONE_TWO ";" SQRT("v2 ") ";"},
         "maximise: norms 1 (terms 2)\n",
         0,
         1,
         2},
    };
    ASSERT_SOLVES(cases);
}

/* max 10 - 3 |v2 - 4| - |x - y| with v2 = x + y <= 2: v2 is in the objective and the constraint. */
static const sketch shared = {.objective =
                                  MINUS(MINUS(N(10), BY(3, ABS(FROM("v2 ", 4)))), ABS(MINUS(X, Y))),
                              .maximises = true,
                              .named = PLUS(X, Y) ";",
                              .constraint = "v2 ",
                              .limit = 2};

static void duals_are_those_of_the_model_as_written(void **state)
{
    (void)state;
    solution found = solved(text_of(shared), "");
    assert_values(found.x, ACCURACY, 1, 1);
    assert_values(found.duals, ACCURACY, 3);
    assert_objective(4);

    write_edited("model.nl", text_of(shared), "b\n3\n", "b\n1 0.5\n");
    assert_int_equal(run("model", "-AMPL"), 0);
    found = read_solution("model.sol");
    assert_values(found.x, ACCURACY, 0.5, 1.5);
    assert_values(found.duals, ACCURACY, 2);
    static contents file;
    read_file("model.sol", &file);
    assert_contains(file.text, "ipopt_zU_out\n0 ");
    assert_values((double[]){strtod(strstr(file.text, "zU_out\n0 ") + strlen("zU_out\n0 "), NULL)},
                  ACCURACY, 2);
}

static void a_named_expression_may_have_a_linear_part_in_text_or_binary(void **state)
{
    (void)state;
    static contents file;
    write_edited("model.nl", text_of(shared), "V2 0 0\no0\nv0\nv1\n", "V2 1 0\n1 1\nv0\n");
    read_file("model.nl", &file);
    for (int binary = 0; binary < 2; binary++) {
        (binary ? write_binary : write_with_crlf)("model.nl", file.text);
        assert_int_equal(run("model", "wantsol=2"), 0);
        assert_values(((double[]){reported("_svar[1]"), reported("_svar[2]")}), ACCURACY, 1, 1);
        assert_objective(4);
    }
}

static void only_the_chosen_objective_is_taken_apart(void **state)
{
    (void)state;
    static contents file;
    write_edited("model.nl", sample_two_objectives, "o16\no5\no0\nv1\nn0\nn2\n", "o16\no15\nv1\n");
    read_file("model.nl", &file);
    assert_values(solved(file.text, "objno=2").x, ACCURACY, 5);
    assert_contains(output.text, "maximise: abs 1\n");
    assert_values(solved(file.text, "").x, ACCURACY, 1);
    assert_contains(output.text, "minimise\n");
}

static void fewer_derivatives_serve_the_terms_too(void **state)
{
    (void)state;
    char *levels[] = {"derivatives=jacobian", "derivatives=jacobian hessian_pattern=no",
                      "derivatives=values tolerance=1e-7", "check_derivatives=yes"};
    sketch model = {.objective = PLUS(ABS(FROM(EXP(X), 1)), ABS(FROM(TIMES(EXP(X), Y), 3))),
                    .start = {1, 1}};
    for (int k = 0; k < 4; k++)
        assert_values(solved(text_of(model), levels[k]).x, 1e-5, 0, 3);
}

static void a_warm_start_shortens_a_solve_with_terms(void **state)
{
    (void)state;
    sketch model = shared;
    model.start[0] = model.start[1] = 1;
    write_edited("model.nl", text_of(model), "x2\n", "d1\n0 3\nx2\n");
    assert_int_equal(run("model"), 0);
    double cold = reported("\niterations");
    assert_int_equal(run("model", "-s", "warm_start=yes"), 0);
    assert_true(reported("\niterations") < cold);
    assert_values(read_solution("model.sol").x, ACCURACY, 1, 1);
}

static void other_methods_get_the_objective_as_written(void **state)
{
    (void)state;
    sketch model = {.objective = PLUS(NEAR_ONE_TWO, ABS(PLUS(X, N(9))))};
    assert_values(solved(text_of(model), "method=cg_line_search").x, ACCURACY, 0.5, 2);
    assert_contains(output.text, "minimise\n");
    assert_contains(answer_to(text_of(model), "method=smoothing").message, "does not solve TW_NLP");
}

static void with_nowhere_to_write_the_terms_the_objective_stays_whole(void **state)
{
    (void)state;
    sketch model = {.objective = SQRT(PLUS(NEAR_ONE_TWO, N(9)))};
    assert_int_equal(mkdir("scratch", S_IRWXU), 0);
    setenv("TMPDIR", "scratch", 1);
    solved(text_of(model), "");
    assert_contains(output.text, "norms 1");
    assert_int_equal(rmdir("scratch"), 0);
    solution found = solved(text_of(model), "");
    unsetenv("TMPDIR");
    assert_contains(output.text, "left as written: its terms need a file");
    assert_values(found.x, ACCURACY, 1, 2);
}

static void a_solve_that_fails_at_a_kink_names_its_row(void **state)
{
    (void)state;
    const struct {
        sketch model;
        const char *cause;
    } cases[] = {
        {{.objective = NEAR_ONE_TWO, .constraint = MANHATTAN(0, 0), .limit = 0.5, .start = {3, 1}},
         "a kink: abs in constraint budget"},
        {{.objective = PLUS(ABS(Y), EXP(MAX_OF(2, X BY(-2, X)))), .start = {0.7, 1}},
         "a kink: max in objective cost"},
        {{.objective = PLUS(EXP("v2 "), OVER(X, N(3))), .named = DISTANCE(1, 2) ";"},
         "a kink: sqrt of squares in objective cost"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        write_text("model.row", cases[k].model.constraint ? "budget\ncost\n" : "cost\n");
        solution found = answer_to(text_of(cases[k].model), "max_iter=300");
        assert_contains(found.message, cases[k].cause);
        assert_null(strstr(found.message, "checker"));
    }
    remove("model.row");
    assert_null(strstr(answer_to(text_of(shared), "max_iter=1").message, "kink"));
}

static void a_start_at_the_tip_of_a_norm_is_left(void **state)
{
    (void)state;
    sketch model = {.objective = NEAR_ONE_TWO, .constraint = DISTANCE(0, 0), .limit = 1};
    solved(text_of(model), "");
    assert_objective(6 - 2 * sqrt(5));
}

static void a_solve_that_ends_at_the_tip_of_a_norm_names_the_kink(void **state)
{
    (void)state;
    sketch model = {.objective = MAX_OF(2, DISTANCE(0, 0) FROM(PLUS(X, Y), 1))};
    assert_contains(answer_to(text_of(model), "").message, "a kink: sqrt of squares");
    model = (sketch){.objective = NEAR_ONE_TWO, .limit = 1};
    model.constraint = SQRT(PLUS(POW(MINUS(X, X), 2), POW(MINUS(Y, Y), 2)));
    assert_contains(answer_to(text_of(model), "").message, "a kink: sqrt of squares");
    model.constraint = PLUS(DISTANCE(1, 1), LOG(X));
    assert_null(strstr(answer_to(text_of(model), "").message, "kink"));
}

static void a_failed_evaluation_is_blamed_on_the_rows_as_written(void **state)
{
    (void)state;
    const struct {
        sketch model;
        const char *cause;
    } cases[] = {
        {{.objective = PLUS(ABS(X), ABS(LOG(Y))), .constraint = EXP(X)}, "(in objective cost)"},
        {{.objective = MANHATTAN(1, 2), .constraint = LOG(Y)}, "(in constraint budget)"},
        {{.objective = ABS(EXP("v2 ")), .named = LOG(Y) ";", .constraint = EXP(X)},
         "(in a named expression of objective cost)"},
        {{.objective = ABS("v2 "), .named = LOG(Y) ";", .constraint = "v2 "},
         "(in a named expression of constraint budget, objective cost)"},
    };
    write_text("model.row", "budget\ncost\n");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        assert_contains(answer_to(text_of(cases[k].model), "").message, cases[k].cause);
    remove("model.row");
}

/* The readings are 1, 2 and 9. */
static void fits_find_a_quantile_hubers_location_and_the_mean(void **state)
{
    (void)state;
    solution found = solved(sample_location, "fit=quantile tau=0.9");
    assert_contains(output.text, "quantile fit, tau 0.9, equations 3");
    assert_values(found.x, ACCURACY, 9);
    assert_values(found.duals, ACCURACY, -0.1, -0.1, 0.2);
    assert_objective(1.5);
    assert_values(solved(sample_location, "fit=quantile").x, ACCURACY, 2);

    found = solved(sample_location, "delta=2 fit=huber");
    assert_values(found.x, ACCURACY, 2.5);
    assert_values(found.duals, ACCURACY, -1.5, -0.5, 2);
    assert_objective(12.25);

    found = solved(sample_location, "fit=squares");
    assert_values(found.x, ACCURACY, 4);
    assert_values(found.duals, ACCURACY, -3, -2, 5);
    assert_objective(19);
}

static void a_parameter_without_its_fit_is_noted(void **state)
{
    (void)state;
    assert_values(solved(sample_location, "fit=l1 tau=0.9 delta=1").x, ACCURACY, 2);
    assert_contains(output.text, "tau has no effect without fit=quantile");
    assert_contains(output.text, "delta has no effect without fit=huber");
    solved(sample_location, "tau=0.9 fit=quantile");
    assert_null(strstr(output.text, "no effect"));
    solved(sample_location, "fit=huber delta=2");
    assert_null(strstr(output.text, "no effect"));
}

static void a_parameter_out_of_range_is_refused(void **state)
{
    (void)state;
    char *options[] = {"tau=1.5", "tau=-0.1", "tau=nan", "tau=0,5", "delta=0", "delta=inf"};
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        assert_int_equal(run("model", options[k]), REFUSED);
        assert_contains(errors.text, options[k][0] == 't' ? "from 0 to 1" : "above 0");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(abs_is_found_under_sums_factors_and_names),
        cmocka_unit_test(max_is_found_in_its_several_forms),
        cmocka_unit_test(a_floor_far_below_costs_the_objective_no_digits),
        cmocka_unit_test(a_norm_is_found_however_its_squares_are_written),
        cmocka_unit_test(duals_are_those_of_the_model_as_written),
        cmocka_unit_test(a_named_expression_may_have_a_linear_part_in_text_or_binary),
        cmocka_unit_test(only_the_chosen_objective_is_taken_apart),
        cmocka_unit_test(fewer_derivatives_serve_the_terms_too),
        cmocka_unit_test(a_warm_start_shortens_a_solve_with_terms),
        cmocka_unit_test(other_methods_get_the_objective_as_written),
        cmocka_unit_test(with_nowhere_to_write_the_terms_the_objective_stays_whole),
        cmocka_unit_test(a_solve_that_fails_at_a_kink_names_its_row),
        cmocka_unit_test(a_start_at_the_tip_of_a_norm_is_left),
        cmocka_unit_test(a_solve_that_ends_at_the_tip_of_a_norm_names_the_kink),
        cmocka_unit_test(a_failed_evaluation_is_blamed_on_the_rows_as_written),
        cmocka_unit_test(fits_find_a_quantile_hubers_location_and_the_mean),
        cmocka_unit_test(a_parameter_without_its_fit_is_noted),
        cmocka_unit_test(a_parameter_out_of_range_is_refused),
    };
    unsetenv("thalweg_options");
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
