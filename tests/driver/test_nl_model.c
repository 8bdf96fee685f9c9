/* Reading and evaluating models, with no solver. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "asl_headers.h"
#include "files.h"
#include "model.h"
#include "nl_check.h"
#include "samples.h"
#include "suffixes.h"

enum { MOST_VALUES = 16 };
static const double ROUNDING = 1e-13;
static const ampl_form plain = {.objective = 1, .hessian_pattern = true};

static ampl_model open_path(const char *path, ampl_form form)
{
    ampl_model model;
    tw_error error;
    if (ampl_open(&model, path, form, &error) != TW_OK)
        fail_msg("%s", error.message);
    return model;
}

static ampl_model open_sample(const char *text, ampl_form form)
{
    write_text("model.nl", text);
    return open_path("model.nl", form);
}

/* The answer lasts until the next call. */
static const double *ask(ampl_model *model, tw_task task, const double *x, const double *weights)
{
    static double out[MOST_VALUES];
    ampl_evaluate(model, &(tw_request){.task = task, .x = x, .weights = weights, .out = out});
    return out;
}

static void assert_is_the_minimum_sample(const char *path)
{
    ampl_model model = open_path(path, plain);
    const tw_problem *problem = &model.problem;
    assert_int_equal(problem->kind, TW_NLP);
    assert_int_equal(problem->n_terms, 1);
    assert_memory_equal(problem->is_linear, ((int[]){0, 0, 1, 1, 1}), 5 * sizeof(int));
    assert_memory_equal(problem->c_lower, ((double[]){-INFINITY, 0, 2, -INFINITY}), 32);
    assert_memory_equal(problem->c_upper, ((double[]){1, INFINITY, 2, 9}), 32);
    assert_memory_equal(problem->jacobian.starts, ((int[]){0, 3, 4, 5, 6, 8}), 6 * sizeof(int));
    assert_memory_equal(problem->jacobian.cols, ((int[]){0, 1, 2, 0, 1, 2, 0, 1}), 8 * sizeof(int));
    assert_values(model.x0, 0, 0, 5, 0);
    const double x[] = {4, 1, 5};
    assert_values(ask(&model, TW_EVAL_VALUES, x, NULL), ROUNDING, 35, 16, 1, 5, 5);
    assert_values(ask(&model, TW_EVAL_JACOBIAN, x, NULL), ROUNDING, 2, 6, 10, 8, 1, 1, 1, 1);
    assert_values(ask(&model, TW_EVAL_HESSIAN, x, (double[]){3, 10, 7, 7, 7}), ROUNDING, 26, 6, 6);
    ampl_close(&model);
}

static void assert_refused(const char *path, const char *cause)
{
    ampl_model model;
    tw_error error;
    assert_int_equal(ampl_open(&model, path, plain, &error), TW_BAD_INPUT);
    assert_contains(error.message, path);
    assert_contains(error.message, cause);
}

static void text_crlf_and_binary_files_give_one_model(void **state)
{
    (void)state;
    write_text("text.nl", sample_minimum);
    assert_is_the_minimum_sample("text.nl");
    write_with_crlf("crlf.nl", sample_minimum);
    assert_is_the_minimum_sample("crlf.nl");
    write_binary("binary.nl", sample_minimum);
    assert_is_the_minimum_sample("binary.nl");
    static contents file;
    read_file("binary.nl", &file);
    assert_int_equal(file.text[0], 'b');
}

static void a_maximised_objective_is_negated(void **state)
{
    (void)state;
    write_text("maximum.nl", sample_maximum);
    assert_is_the_minimum_sample("maximum");
}

static void a_fit_makes_terms_of_the_equations_alone(void **state)
{
    (void)state;
    ampl_model model =
        open_sample(sample_equations, (ampl_form){.fit = AMPL_FIT_L1, .hessian_pattern = true});
    assert_int_equal(model.problem.kind, TW_L1);
    assert_int_equal(model.problem.n_terms, 4);
    assert_int_equal(model.problem.n_constraints, 1);
    assert_values(model.problem.c_upper, 0, 1);
    assert_memory_equal(model.problem.jacobian.cols, ((int[]){0, 1, 0, 0, 0, 1}), 6 * sizeof(int));
    const double x[] = {3, 7};
    assert_values(ask(&model, TW_EVAL_VALUES, x, NULL), ROUNDING, 17, 2, 1, -6, 7);
    assert_values(ask(&model, TW_EVAL_JACOBIAN, x, NULL), ROUNDING, 7, 3, 1, 1, 1, 1);
    ampl_close(&model);
}

static void derivatives_need_no_earlier_request_at_their_point(void **state)
{
    (void)state;
    ampl_model model = open_sample(sample_logarithm, plain);
    assert_values(ask(&model, TW_EVAL_HESSIAN, (double[]){2}, (double[]){1}), ROUNDING, 0.25);
    assert_values(ask(&model, TW_EVAL_JACOBIAN, (double[]){4}, NULL), ROUNDING, 0.75);
    assert_values(ask(&model, TW_EVAL_HESSIAN, (double[]){0.5}, (double[]){1}), ROUNDING, 4);
    ampl_close(&model);
}

static void an_undefined_row_is_nan_and_later_points_are_unharmed(void **state)
{
    (void)state;
    ampl_model model = open_sample(sample_undefined, plain);
    const double weights[] = {1, 1};
    const double *values = ask(&model, TW_EVAL_VALUES, (double[]){1, -1}, NULL);
    assert_true(!isnan(values[0]) && isnan(values[1]));
    assert_true(isnan(ask(&model, TW_EVAL_VALUES, (double[]){-1, 1}, NULL)[0]));
    assert_true(isnan(ask(&model, TW_EVAL_JACOBIAN, (double[]){2, -1}, NULL)[1]));
    assert_true(isnan(ask(&model, TW_EVAL_HESSIAN, (double[]){3, -1}, weights)[0]));

    /* At 0, sqrt has a value but no slope, and x^1.5 a slope but no curvature. */
    assert_values(ask(&model, TW_EVAL_VALUES, (double[]){1, 0}, NULL), 0, 1, 0);
    assert_true(isnan(ask(&model, TW_EVAL_JACOBIAN, (double[]){1, 0}, NULL)[1]));
    assert_true(!isfinite(ask(&model, TW_EVAL_HESSIAN, (double[]){0, 1}, weights)[0]));

    assert_values(ask(&model, TW_EVAL_HESSIAN, (double[]){1, 1}, weights), ROUNDING, 0.75, -0.25);
    ampl_close(&model);
}

static void assert_every_cut_is_refused(const char *path)
{
    static contents file;
    read_file(path, &file);
    /* A carriage return ends the last line as well as a line feed does. */
    size_t needed = file.length - (file.text[file.length - 2] == '\r');
    for (size_t length = needed - 1; length > 0; length--) {
        assert_int_equal(truncate(path, (off_t)length), 0);
        assert_refused(path, "truncated");
    }
}

static void a_file_cut_at_any_byte_is_called_truncated(void **state)
{
    (void)state;
    const char *samples[] = {sample_with_duals, sample_equations, sample_two_objectives};
    for (int k = 0; k < 3; k++) {
        write_text("whole.nl", samples[k]);
        assert_every_cut_is_refused("whole.nl");
    }
    write_with_crlf("whole.nl", sample_minimum);
    assert_every_cut_is_refused("whole.nl");
    write_binary("whole.nl", sample_minimum);
    assert_every_cut_is_refused("whole.nl");
}

static void a_damaged_or_unsuitable_model_is_refused_with_the_cause(void **state)
{
    (void)state;
    static const struct {
        const char *old, *replacement, *cause;
    } edits[] = {
        {"0 0 0 0 0\t#", "1 1 0 0 0\t#", "integer or binary variables (2)"},
        {"0 0 0 0 0\t#", "0 0 0 0 1\t#", "integer or binary variables (1)"},
        {"\n 1 1\n", "\n 1 1 1 0 0 0\n", "complementarity constraints (1)"},
        {"C0\n", "S0 2 sosno\n0 -1\n1 -1\nS0 1 ref\n1 2\nC0\n",
         "special ordered sets (the suffix sosno)"},
        {"C0\n", "S4 1 ref\n1 0.5\nC0\n", "special ordered sets (the suffix ref)"},
        {"C0\n", "S0 1 sos\n2 1\nC0\n", "special ordered sets (the suffix sos)"},
        {"3 4 1 0 1", "3 4 1 0 1 2", "logical constraints (2)"},
        {"3 4 1 0 1", "2000000000 4 1 0 1", "cannot hold what its header counts"},
        {"\n 1 1\n", "\n 7 1\n", "contradict each other"},
        {"g3", "\xFF\xFEg3", "is not a .nl file"},
        {"g3 1 1 0", "var x >= 0;", "is not a .nl file"},
        {"v0\n", "v3\n", "line 14: an index is beyond"},
        {"J3 2\n0 1", "J3 2\n3 1", "an index is beyond"},
        {"3 4 1 0 1", "0 4 1 0 1", "line 2, in its header, the model has no variables"},
        {"3 4 1 0 1", "3 -4 1 0 1", "line 2, in its header, a count is negative"},
        {"\n 5 3\n", "\n 4294967301 3\n",
         "line 8, in its header, a count is negative or too large"},
        {"g3", "g12", "line 1, in its header, the count of options"},
        {" 0 0 0 1\n", " 0 0 7 1\n", "line 6, in its header, the kind of arithmetic"},
        {"v0\n", "h1:a\n", "line 14: a string stands where a number is needed"},
        {"v0\n", "o65\nn1\nv0\nv0\n", "line 14: a string stands where a number is needed"},
        {"v0\n", "o72\nn1\nv0\nv0\n", "line 14: an implication stands"},
        {"v0\n", "s1\n", "line 14: a short constant"},
        {"v0\n", "o57\nv0\nn2\n", "line 14: div, precision, round and trunc"},
        {"v0\n", "o59\n1\nv0\n", "line 15: an operator has too few operands"},
        {"v0\n", "o70\n2\nv0\nv0\n", "line 15: an operator has too few operands"},
        {"v0\n", "o78\nv0\n", "line 14: an operator is unknown"},
        {"o54", "o999", "an operator is unknown"},
        {"o54\n3", "o54\n4", "lacks an operand"},
        {"C2", "C1", "a segment is repeated"},
        {"4 2\n", "4 two\n", "a number is missing or malformed"},
        {"k2", "\nk2", "it is blank"},
        {"\n 5 3\n", "\n 4 3\n", "more nonzeros than its header counts"},
    };
    for (size_t k = 0; k < sizeof edits / sizeof *edits; k++) {
        write_edited("edited.nl", sample_minimum, edits[k].old, edits[k].replacement);
        assert_refused("edited.nl", edits[k].cause);
    }
}

static void an_expression_too_deep_for_the_stack_is_refused(void **state)
{
    (void)state;
    enum { DEPTH = 100000 };
    static const char sine[] = "o41\n";
    static char sines[DEPTH * (sizeof sine - 1) + 1];
    for (size_t k = 0; k + 1 < sizeof sines; k++)
        sines[k] = sine[k % (sizeof sine - 1)];
    write_edited("deep.nl", sample_logarithm, "o43\n", sines);
    assert_refused("deep.nl", "nested too deeply");
}

static void what_is_no_model_file_is_refused_with_the_cause(void **state)
{
    (void)state;
    assert_refused("absent.nl", "cannot be opened");
    assert_refused("absent", "absent.nl cannot be opened");
    write_text("empty.nl", "");
    assert_refused("empty.nl", "is empty");
    write_bytes("wide.nl", "\xFF\xFE\0\0g\0\0\0", 8);
    assert_refused("wide.nl", "UTF-32");
    write_bytes("wide.nl", "g\0003\0", 4);
    assert_refused("wide.nl", "UTF-16");
    write_text("model.txt", sample_minimum);
    assert_refused("model.txt", "ends in .nl");
    assert_int_equal(mkdir("folder.nl", S_IRWXU), 0);
    assert_refused("folder.nl", "is a folder");
}

static void the_duals_of_bounds_are_read_with_the_librarys_signs(void **state)
{
    (void)state;
    ampl_model model = open_sample(sample_box_with_duals, plain);
    assert_values(ampl_get_bound_multipliers(&model), 0, 4, -4, -6);
    ampl_close(&model);
    model = open_sample(sample_box, plain);
    assert_null(ampl_get_bound_multipliers(&model));
    ampl_close(&model);
}

static void a_file_is_read_as_editors_save_it_and_no_copy_stays(void **state)
{
    (void)state;
    assert_int_equal(mkdir("copies", S_IRWXU), 0);
    setenv("TMPDIR", "copies", 1);
    const char *endings[] = {"\n", "\n\n\n", "  ", " \t\n", "\r\n\r\n"};
    for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
        static char text[FILE_SIZE];
        snprintf(text, sizeof text, "%s%s", sample_minimum, endings[k]);
        write_text("blank.nl", text);
        assert_is_the_minimum_sample("blank.nl");
        write_with_crlf("blank.nl", text);
        assert_is_the_minimum_sample("blank");
    }
    write_edited("marked.nl", sample_minimum, "g3", "\xEF\xBB\xBFg3");
    assert_is_the_minimum_sample("marked.nl");
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        write_utf16("WIDE.NL", sample_minimum, big_endian);
        assert_is_the_minimum_sample("WIDE.NL");
    }
    write_edited("cut.nl", sample_minimum, "1 0\n2 0\n", "1 0\n\n\n");
    assert_refused("cut.nl", "truncated");
    assert_int_equal(rmdir("copies"), 0);
    assert_refused("marked.nl", "cannot be written in copies");
    unsetenv("TMPDIR");
}

static void a_set_number_of_zero_is_no_set(void **state)
{
    (void)state;
    write_edited("model.nl", sample_minimum, "C0\n", "S0 1 sosno\n0 0\nS1 1 ref\n0 7\nC0\n");
    assert_is_the_minimum_sample("model.nl");
}

/* min 7 + x, where 7 is written in two bytes. */
static void a_short_constant_in_a_binary_file_is_read(void **state)
{
    (void)state;
    static contents file;
    write_edited("short.nl", sample_unbounded, "n0\n", "n7\n");
    read_file("short.nl", &file);
    write_binary("short.nl", file.text);
    read_file("short.nl", &file);
    char wide[1 + sizeof(double)] = "n";
    memcpy(wide + 1, &(double){7}, sizeof(double));
    char *place = memmem(file.text, file.length, wide, sizeof wide);
    assert_non_null(place);
    place[0] = 's';
    memcpy(place + 1, &(short){7}, sizeof(short));
    size_t rest = file.length - (size_t)(place - file.text) - sizeof wide;
    memmove(place + 1 + sizeof(short), place + sizeof wide, rest);
    write_bytes("short.nl", file.text, file.length - sizeof(double) + sizeof(short));
    ampl_model model = open_path("short.nl", plain);
    assert_values(ask(&model, TW_EVAL_VALUES, (double[]){2}, NULL), 0, 9);
    ampl_close(&model);
}

/* The check alone, while ASL's table gives operator 79 this class. */
static tw_error check_with_class(const char *operators, char class)
{
    write_edited("new.nl", sample_logarithm, "o43\n", operators);
    ASL *asl = ASL_alloc(ASL_read_pfgh);
    FILE *stream = jac0dim("new", 3);
    char linked = optype[79];
    optype[79] = class;
    tw_error error = {0};
    ampl_outline outline = {0};
    ampl_check_segments(asl, stream, &outline, &error);
    ampl_free_tree(&outline.tree);
    optype[79] = linked;
    fclose(stream);
    ASL_free(&asl);
    return error;
}

static void logistic_and_signpow_pass_where_asl_has_them(void **state)
{
    (void)state;
    enum { UNARY = 1, FUNCTION_CALL = 7 };
    assert_int_equal(check_with_class("o79\n", UNARY).status, TW_OK);
    assert_int_equal(check_with_class("o80\nn2\n", UNARY).status, TW_OK);
    assert_contains(check_with_class("o80\n", UNARY).message, "lacks an operand");
    assert_contains(check_with_class("o79\n", FUNCTION_CALL).message, "need a newer");
    assert_contains(check_with_class("o80\nn2\n", FUNCTION_CALL).message, "need a newer");
}

static void a_named_expression_fails_in_its_first_row_each_time(void **state)
{
    (void)state;
    ampl_model model = open_sample(sample_named, plain);
    for (int k = 0; k < 2; k++) {
        const double *values = ask(&model, TW_EVAL_VALUES, (double[]){1, -1}, NULL);
        assert_true(!isnan(values[0]) && !isnan(values[1]) && isnan(values[2]));
    }
    assert_values(ask(&model, TW_EVAL_VALUES, (double[]){0, 0}, NULL), 0, 0, 0, 0, 0);
    for (int k = 0; k < 2; k++) {
        const double *slopes = ask(&model, TW_EVAL_JACOBIAN, (double[]){0, 0}, NULL);
        assert_true(!isnan(slopes[0]) && !isnan(slopes[1]) && isnan(slopes[2]));
    }
    assert_values(ask(&model, TW_EVAL_JACOBIAN, (double[]){0, 4}, NULL), ROUNDING, 0, 0, 1, 0.25, 2,
                  0);
    ampl_close(&model);
}

static void a_named_expression_cannot_use_itself_or_a_later_one(void **state)
{
    (void)state;
    write_edited("loop.nl", sample_named, "o2\nv3\n", "o2\nv4\n");
    assert_refused("loop.nl", "used before its V segment ends");
    write_edited("loop.nl", sample_named, "o41\nv0\n", "o41\nv4\n");
    assert_refused("loop.nl", "used before its V segment ends");
}

static void a_count_under_a_named_max_is_refused(void **state)
{
    (void)state;
    write_edited("count.nl", sample_named, "o41\nv0\n", "o12\n2\nn0\no59\n2\nn1\nv2\n");
    assert_refused("count.nl", "as an operand of a named max");
}

/* The objective is x - (if (x < 1 ==> 0 else 1) then 5 else 7). */
static void an_implication_may_be_a_condition(void **state)
{
    (void)state;
    write_edited("if.nl", sample_logarithm, "o43\nv0\n", "o35\no72\no22\nv0\nn1\nn0\nn1\nn5\nn7\n");
    ampl_model model = open_path("if.nl", plain);
    assert_values(ask(&model, TW_EVAL_VALUES, (double[]){2}, NULL), 0, -3);
    assert_values(ask(&model, TW_EVAL_VALUES, (double[]){0}, NULL), 0, -7);
    ampl_close(&model);
}

static void a_binary_name_with_a_bad_length_is_refused(void **state)
{
    (void)state;
    static contents file;
    write_binary("name.nl", sample_box_with_duals);
    read_file("name.nl", &file);
    char *name = memmem(file.text, file.length, "ipopt_z", strlen("ipopt_z"));
    assert_non_null(name);
    memcpy(name - sizeof(int), &(int){-245}, sizeof(int));
    write_bytes("name.nl", file.text, file.length);
    assert_refused("name.nl", "a count is negative");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_crlf_and_binary_files_give_one_model),
        cmocka_unit_test(a_maximised_objective_is_negated),
        cmocka_unit_test(a_fit_makes_terms_of_the_equations_alone),
        cmocka_unit_test(derivatives_need_no_earlier_request_at_their_point),
        cmocka_unit_test(an_undefined_row_is_nan_and_later_points_are_unharmed),
        cmocka_unit_test(a_file_cut_at_any_byte_is_called_truncated),
        cmocka_unit_test(a_damaged_or_unsuitable_model_is_refused_with_the_cause),
        cmocka_unit_test(an_expression_too_deep_for_the_stack_is_refused),
        cmocka_unit_test(what_is_no_model_file_is_refused_with_the_cause),
        cmocka_unit_test(the_duals_of_bounds_are_read_with_the_librarys_signs),
        cmocka_unit_test(a_file_is_read_as_editors_save_it_and_no_copy_stays),
        cmocka_unit_test(a_set_number_of_zero_is_no_set),
        cmocka_unit_test(a_short_constant_in_a_binary_file_is_read),
        cmocka_unit_test(logistic_and_signpow_pass_where_asl_has_them),
        cmocka_unit_test(a_named_expression_fails_in_its_first_row_each_time),
        cmocka_unit_test(a_named_expression_cannot_use_itself_or_a_later_one),
        cmocka_unit_test(a_count_under_a_named_max_is_refused),
        cmocka_unit_test(an_implication_may_be_a_condition),
        cmocka_unit_test(a_binary_name_with_a_bad_length_is_refused),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
