/* The thalweg command, run as its users run it. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <thalweg/thalweg.h>

#include "answers.h"
#include "samples.h"

static void duals_are_rates_of_the_minimum(void **state)
{
    (void)state;
    solution found = solved(sample_minimum, "");
    assert_values(found.x, ACCURACY, 1, 0, 2);
    assert_values(found.duals, ACCURACY, -2, 4, 4, 0);
    assert_objective(12);
    assert_contains(output.text, "optimality    barrier");
}

static void a_maximum_and_its_duals_have_their_own_signs(void **state)
{
    (void)state;
    solution found = solved(sample_maximum, "");
    assert_values(found.x, ACCURACY, 1, 0, 2);
    assert_values(found.duals, ACCURACY, 2, -4, -4, 0);
    assert_objective(-12);
}

static void fits_find_the_median_and_the_midrange(void **state)
{
    (void)state;
    solution found = solved(sample_location, "fit=l1");
    assert_values(found.x, ACCURACY, 2);
    assert_values(found.duals, ACCURACY, -1, 0, 1);
    assert_objective(8);
    found = solved(sample_location, "fit=chebyshev");
    assert_values(found.x, ACCURACY, 5);
    assert_values(found.duals, ACCURACY, -0.5, 0, 0.5);
    assert_objective(4);
}

/* With y free the fit would end at x = 2, y = 2. With y <= 1 it is 10 for x from 2 to 4. */
static void a_fit_keeps_the_inequalities(void **state)
{
    (void)state;
    solution found = solved(sample_equations, "fit=l1");
    assert_values(&found.x[1], ACCURACY, 1);
    assert_objective(10);
}

static void objno_chooses_the_objective(void **state)
{
    (void)state;
    solution found = solved(sample_two_objectives, "");
    assert_values(found.x, ACCURACY, 1);
    found = solved(sample_two_objectives, "objno=2");
    assert_values(found.x, ACCURACY, 5);
    assert_int_equal(found.objective_number, 1);
    found = solved(sample_minimum, "objno=0");
    assert_values(&found.x[2], ACCURACY, 2);
    assert_objective(0);
}

static void fewer_derivatives_reach_the_same_point_with_no_hessian(void **state)
{
    (void)state;
    char *levels[] = {"derivatives=jacobian", "derivatives=jacobian hessian_pattern=no",
                      "derivatives=values tolerance=1e-6"};
    for (int k = 0; k < 3; k++) {
        solution found = solved(sample_minimum, levels[k]);
        assert_values(found.x, 1e-4, 1, 0, 2);
        assert_contains(output.text, " 0 of the Hessian");
        assert_contains(output.text, k == 1 ? "Hessian entries 0" : "Hessian entries 3");
    }
}

static void the_files_duals_shorten_a_solve(void **state)
{
    (void)state;
    solved(sample_with_duals, "");
    double cold = reported("\niterations");
    solution found = solved(sample_with_duals, "warm_start=yes");
    assert_true(reported("\niterations") < cold);
    assert_values(found.duals, ACCURACY, -2, 4, 4, 0);
    solved(sample_minimum, "warm_start=1");
    assert_contains(output.text, "no duals");
}

static void the_derivatives_can_be_checked_first(void **state)
{
    (void)state;
    solved(sample_minimum, "check_derivatives=yes");
    assert_contains(output.text, "found no fault");
}

static void a_step_outside_the_domain_is_taken_back(void **state)
{
    (void)state;
    solution found = solved(sample_logarithm, "");
    assert_values(found.x, ACCURACY, 1);
    assert_string_equal(errors.text, "");
}

static void failures_have_result_numbers_and_fail_only_without_ampl(void **state)
{
    (void)state;
    const struct {
        const char *sample;
        char *options;
        int result_number;
    } cases[] = {
        {sample_infeasible, "", 200},
        {sample_unbounded, "", 300},
        {sample_minimum, "max_iterations=1", 400},
        {sample_minimum, "max_seconds=0", 401},
        {sample_undefined, "", 501},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_int_equal(answer_to(cases[k].sample, cases[k].options).result_number,
                         cases[k].result_number);
        assert_int_equal(run("model", cases[k].options), NOT_SOLVED);
    }
}

static void an_unbounded_maximum_is_said_to_rise(void **state)
{
    (void)state;
    solution found = answer_to(sample_unbounded_above, "");
    assert_int_equal(found.result_number, 300);
    assert_contains(found.message, "rises without limit");
    assert_null(strstr(found.message, "it is -"));
}

static void a_failed_evaluation_is_named_as_in_the_model(void **state)
{
    (void)state;
    write_text("model.row", "root\ncost\n");
    assert_contains(answer_to(sample_undefined, "").message, "in constraint root");
    remove("model.row");
}

static void a_problem_that_the_solver_refuses_still_gets_an_answer(void **state)
{
    (void)state;
    write_edited("model.nl", sample_minimum, "b\n3\n", "b\n2 1e30\n");
    assert_int_equal(run("model", "-AMPL"), 0);
    assert_int_equal(read_solution("model.sol").result_number, 502);
    assert_int_equal(run("model"), REFUSED);
    assert_contains(errors.text, "x_lower");
}

static void the_sol_file_is_written_when_asked_for(void **state)
{
    (void)state;
    write_text("model.nl", sample_minimum);
    assert_int_equal(run("model.nl"), 0);
    assert_int_not_equal(access("model.sol", F_OK), 0);
    assert_int_equal(run("-s", "model.nl"), 0);
    assert_int_equal(access("model.sol", F_OK), 0);
    assert_int_equal(run("model.nl", "wantsol=1", "outlev=0"), 0);
    assert_int_equal(access("model.sol", F_OK), 0);
    assert_string_equal(output.text, "");
    assert_int_equal(run("model.nl", "wantsol=2"), 0);
    assert_values((double[]){reported("_svar[3]")}, ACCURACY, 2);
}

static void a_sol_file_that_cannot_be_written_is_a_failure(void **state)
{
    (void)state;
    write_text("blocked.nl", sample_minimum);
    assert_int_equal(mkdir("blocked.sol", S_IRWXU), 0);
    assert_int_equal(run("blocked", "-AMPL"), REFUSED);
    assert_contains(errors.text, "blocked.sol");

    if (access("/dev/full", W_OK) != 0)
        return;
    write_text("full.nl", sample_minimum);
    assert_int_equal(symlink("/dev/full", "full.sol"), 0);
    assert_int_equal(run("full", "-AMPL"), REFUSED);
    assert_contains(errors.text, "not all written");
}

static void a_path_may_have_spaces_accents_and_an_equals_sign(void **state)
{
    (void)state;
    assert_int_equal(mkdir("mes données", S_IRWXU), 0);
    write_with_crlf("mes données/été n=3.v2.nl", sample_minimum);
    assert_int_equal(run("mes données/été n=3.v2.nl", "-AMPL"), 0);
    solution found = read_solution("mes données/été n=3.v2.sol");
    assert_values(found.x, ACCURACY, 1, 0, 2);
}

static void a_binary_model_is_solved(void **state)
{
    (void)state;
    write_binary("model.nl", sample_maximum);
    assert_int_equal(run("model", "-AMPL"), 0);
    assert_objective(-12);
    assert_int_equal(access("model.sol", F_OK), 0);
}

static void the_command_overrides_the_environment(void **state)
{
    (void)state;
    setenv("thalweg_options", " max_iterations 0\n fit = \"l1\" ", 1);
    assert_int_equal(answer_to(sample_location, "").result_number, 400);
    solution found = solved(sample_location, "max_iterations=100");
    assert_values(found.x, ACCURACY, 2);
    setenv("thalweg_options", "fit=l3", 1);
    assert_int_equal(run("model"), REFUSED);
    assert_contains(
        errors.text,
        "in thalweg_options: option fit takes none, l1, chebyshev, quantile, huber or squares");
}

static int forget_options(void **state)
{
    (void)state;
    return unsetenv("thalweg_options");
}

static void a_bad_command_is_refused_with_the_cause(void **state)
{
    (void)state;
    char *cases[][2] = {
        {"tolerence=1e-6", "tolerence"},   {"tolerance=fine", "fine"},
        {"tolerance", "has no value"},     {"outlev=3", "takes 0, 1 or 2"},
        {"fit='l1", "open quote"},         {"fit=l1", "needs equality constraints"},
        {"objno=2", "objno is 2"},         {"hessian_pattern=no", "needs derivatives=jacobian"},
        {"--ampl", "unknown flag --ampl"},
    };
    write_text("model.nl", sample_logarithm);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_int_equal(run("model", "-AMPL", cases[k][0]), REFUSED);
        assert_contains(errors.text, cases[k][1]);
        assert_int_not_equal(access("model.sol", F_OK), 0);
    }
    assert_int_equal(run("-AMPL"), REFUSED);
    assert_contains(errors.text, "usage");
}

static void a_bad_file_is_refused_even_where_asl_would_exit(void **state)
{
    (void)state;
    assert_int_equal(run("absent", "-AMPL"), REFUSED);
    assert_contains(errors.text, "absent.nl cannot be opened");
    write_edited("model.nl", sample_minimum, "3 4 1 0 1", "0 4 1 0 1");
    assert_int_equal(run("model", "-AMPL"), REFUSED);
    assert_contains(errors.text, "model.nl cannot be read: ");
    write_edited("model.nl", sample_minimum, "3 4 1 0 1", "three");
    assert_int_equal(run("model", "-AMPL"), REFUSED);
    assert_contains(errors.text, "line 2");
}

static void flags_show_the_version_and_every_option(void **state)
{
    (void)state;
    assert_int_equal(run("-v"), 0);
    assert_contains(output.text, tw_version());
    char *flags[] = {"-=", "--help"};
    for (int k = 0; k < 2; k++) {
        assert_int_equal(run(flags[k]), 0);
        assert_contains(output.text, "huber or squares; default none");
        assert_contains(output.text, "; default hessian");
        tw_option_info info;
        for (int index = 0; index < tw_option_count(); index++) {
            tw_describe_option(index, &info);
            assert_contains(output.text, info.name);
        }
    }
}

static void ipopts_names_for_options_are_taken(void **state)
{
    (void)state;
    assert_int_equal(answer_to(sample_minimum, "max_iter=1").result_number, 400);
    assert_int_equal(answer_to(sample_minimum, "max_cpu_time=0").result_number, 401);
    assert_int_equal(answer_to(sample_minimum, "Max_Wall_Time=0").result_number, 401);
    solved(sample_minimum, "outlev=0 print_level=5");
    assert_contains(output.text, "optimality    barrier");
    double iterations = reported("\niterations");
    solved(sample_minimum, "tol=1e-1 print_level=1");
    assert_true(reported("\niterations") < iterations);
    assert_null(strstr(output.text, "optimality    barrier"));
    solved(sample_minimum, "print_level=0");
    assert_string_equal(output.text, "");
    assert_int_equal(run("-="), 0);
    assert_contains(output.text, "Another name for max_iterations");
}

static void a_switch_takes_six_words_in_any_case(void **state)
{
    (void)state;
    const char *words[] = {"YES", "No", "1", "0", "True", "fALSE"};
    for (int k = 0; k < 6; k++) {
        char options[64];
        snprintf(options, sizeof options, "Check_Derivatives=%s drop_fill=%s", words[k], words[k]);
        solved(sample_minimum, options);
        assert_int_equal(strstr(output.text, "found no fault") != NULL, k % 2 == 0);
    }
    assert_int_equal(run("model", "outlev=true"), REFUSED);
    assert_int_equal(run("model", "warm_start=2"), REFUSED);
}

static void an_unknown_option_is_told_the_nearest(void **state)
{
    (void)state;
    char *cases[][2] = {{"tolerence=1", "the nearest is tolerance\n"},
                        {"warmstart=1", "the nearest is warm_start\n"},
                        {"MAXITER=1", "the nearest is max_iter\n"},
                        {"check=1", "the nearest is check_derivatives\n"},
                        {"mu_init=1", "\"mu_init\"; see thalweg --help\n"},
                        {"linear_solver=ma27", "\"linear_solver\"; see thalweg --help\n"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_int_equal(run("model", cases[k][0]), REFUSED);
        assert_contains(errors.text, cases[k][1]);
    }
}

static void crossed_bounds_are_infeasible(void **state)
{
    (void)state;
    const char *cases[][3] = {
        {"b\n3\n3\n", "b\n3\n0 2 1\n", "variable _svar[2] is 2, above its upper bound, 1"},
        {"\n4 2\n", "\n0 5 4\n", "constraint _scon[3] is 5, above its upper bound, 4"}};
    for (int k = 0; k < 2; k++) {
        write_edited("model.nl", sample_minimum, cases[k][0], cases[k][1]);
        assert_int_equal(run("model", "-AMPL"), 0);
        solution found = read_solution("model.sol");
        assert_int_equal(found.result_number, 200);
        assert_contains(found.message, cases[k][2]);
        assert_int_equal(run("model"), NOT_SOLVED);
        assert_contains(output.text, cases[k][2]);
    }
}

/* A real suffix of variables in model.sol: "suffix 4 COUNT ...", its name, and COUNT pairs. */
static const double *suffix(const char *name)
{
    static contents file;
    static double values[MOST_VALUES];
    memset(values, 0, sizeof values);
    read_file("model.sol", &file);
    assert_contains(file.text, name);
    char *next = strstr(file.text, name);
    const char *head = next - 1;
    while (head[-1] != '\n')
        head--;
    assert_memory_equal(head, "suffix 4 ", strlen("suffix 4 "));
    next += strlen(name);
    for (long count = strtol(head + strlen("suffix 4 "), NULL, 10); count > 0; count--) {
        long index = strtol(next, &next, 10);
        values[index % MOST_VALUES] = strtod(next, &next);
    }
    return values;
}

static void duals_of_bounds_are_rates_of_the_objective_as_written(void **state)
{
    (void)state;
    solved(sample_box, "");
    assert_values(suffix("ipopt_zL_out"), ACCURACY, 0, 4, 6);
    assert_values(suffix("ipopt_zU_out"), ACCURACY, -4, 0, 0);
    solved(sample_box_maximum, "");
    assert_values(suffix("ipopt_zL_out"), ACCURACY, 0, -4, -6);
    assert_values(suffix("ipopt_zU_out"), ACCURACY, 4, 0, 0);
}

static void a_warm_start_reads_the_duals_of_bounds(void **state)
{
    (void)state;
    solved(sample_box_with_duals, "");
    double cold = reported("\niterations");
    solved(sample_box_with_duals, "warm_start=yes");
    assert_true(reported("\niterations") < cold);
    assert_values(suffix("ipopt_zU_out"), ACCURACY, 4, 0, 0);
}

static void names_and_the_answer_lie_beside_a_file_that_was_tidied(void **state)
{
    (void)state;
    write_edited("saved.nl", sample_undefined, "g3", "\xEF\xBB\xBFg3");
    write_with_crlf("saved.row", "\xEF\xBB\xBFroot \ncost\n");
    write_utf16("saved.col",
                "d\xE9"
                "bit\r\n\r\nheight",
                0);
    assert_int_equal(run("saved.nl", "wantsol=3"), NOT_SOLVED);
    assert_contains(read_solution("saved.sol").message, "(in constraint root)");
    assert_contains(output.text, "\ndébit ");
    assert_contains(output.text, "\nheight ");
}

static void a_failure_in_a_named_expression_names_the_rows_that_use_it(void **state)
{
    (void)state;
    const char *blame = "(in a named expression of constraint _scon[2], constraint _scon[3])";
    assert_contains(answer_to(sample_named, "").message, blame);
    write_edited("model.nl", sample_named, "o0\no39\nv1\no41\nv0\n", "o39\nv1\n");
    assert_int_equal(run("model"), NOT_SOLVED);
    assert_contains(output.text, blame);
    assert_string_equal(errors.text, "");
}

#ifdef F_SETPIPE_SZ

/* Lets the pipe take `room` more bytes, which is less than a page, and then block its writer. */
static void fill_pipe(const int ends[2], size_t room)
{
    static char filler[FILE_SIZE];
    int capacity = fcntl(ends[1], F_SETPIPE_SZ, 1);
    assert_in_range(capacity, room, sizeof filler);
    assert_int_equal(write(ends[1], filler, capacity - room), capacity - room);
}

/* The log goes to a pipe with room for its first row alone. So the driver is in mid-solve when that
 * row arrives, and stays there until the pipe is read, however fast it is. */
static void ctrl_c_writes_the_best_point(void **state)
{
    (void)state;
    solved(sample_logarithm, "");
    const char *first_row = strchr(strstr(output.text, "iter"), '\n') + 1;
    size_t room = (size_t)(strchr(first_row, '\n') + 1 - output.text);
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    fill_pipe(ends, room);
    pid_t child = launch((char *[]){THALWEG_COMMAND, "model", "-s", NULL}, ends[1]);
    int capacity = fcntl(ends[1], F_GETPIPE_SZ);
    close(ends[1]);
    enum { PATIENCE_MS = 60000 };
    for (int held = 0, waited = 0; held < capacity && waited < PATIENCE_MS; waited++) {
        assert_int_equal(ioctl(ends[0], FIONREAD, &held), 0);
        usleep(1000);
    }
    assert_int_equal(kill(child, SIGINT), 0);
    while (read(ends[0], output.text, sizeof output.text - 1) > 0)
        continue;
    close(ends[0]);

    assert_int_equal(exit_status(child), NOT_SOLVED);
    solution found = read_solution("model.sol");
    assert_int_equal(found.result_number, 402);
    assert_true(found.x[0] > 0 && found.x[0] <= 50);
}

#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(duals_are_rates_of_the_minimum),
        cmocka_unit_test(a_maximum_and_its_duals_have_their_own_signs),
        cmocka_unit_test(fits_find_the_median_and_the_midrange),
        cmocka_unit_test(a_fit_keeps_the_inequalities),
        cmocka_unit_test(objno_chooses_the_objective),
        cmocka_unit_test(fewer_derivatives_reach_the_same_point_with_no_hessian),
        cmocka_unit_test(the_files_duals_shorten_a_solve),
        cmocka_unit_test(the_derivatives_can_be_checked_first),
        cmocka_unit_test(a_step_outside_the_domain_is_taken_back),
        cmocka_unit_test(failures_have_result_numbers_and_fail_only_without_ampl),
        cmocka_unit_test(an_unbounded_maximum_is_said_to_rise),
        cmocka_unit_test(a_failed_evaluation_is_named_as_in_the_model),
        cmocka_unit_test(a_problem_that_the_solver_refuses_still_gets_an_answer),
        cmocka_unit_test(the_sol_file_is_written_when_asked_for),
        cmocka_unit_test(a_sol_file_that_cannot_be_written_is_a_failure),
        cmocka_unit_test(a_path_may_have_spaces_accents_and_an_equals_sign),
        cmocka_unit_test(a_binary_model_is_solved),
        cmocka_unit_test_teardown(the_command_overrides_the_environment, forget_options),
        cmocka_unit_test(a_bad_command_is_refused_with_the_cause),
        cmocka_unit_test(a_bad_file_is_refused_even_where_asl_would_exit),
        cmocka_unit_test(flags_show_the_version_and_every_option),
        cmocka_unit_test(ipopts_names_for_options_are_taken),
        cmocka_unit_test(a_switch_takes_six_words_in_any_case),
        cmocka_unit_test(an_unknown_option_is_told_the_nearest),
        cmocka_unit_test(crossed_bounds_are_infeasible),
        cmocka_unit_test(duals_of_bounds_are_rates_of_the_objective_as_written),
        cmocka_unit_test(a_warm_start_reads_the_duals_of_bounds),
        cmocka_unit_test(names_and_the_answer_lie_beside_a_file_that_was_tidied),
        cmocka_unit_test(a_failure_in_a_named_expression_names_the_rows_that_use_it),
#ifdef F_SETPIPE_SZ
        cmocka_unit_test(ctrl_c_writes_the_best_point),
#endif
    };
    forget_options(NULL);
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
