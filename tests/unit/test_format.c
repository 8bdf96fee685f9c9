#include <thalweg/thalweg.h>

#include <float.h>
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

static const tw_result SOLVED = {.objective = -1.5,
                                 .violation = 2e-9,
                                 .optimality = 3e-9,
                                 .barrier = 4e-10,
                                 .step_length = 0.5,
                                 .iterations = 12,
                                 .value_evaluations = 14,
                                 .jacobian_evaluations = 13,
                                 .factorizations = 15};

static void a_row_lines_up_under_the_header(void **state)
{
    (void)state;
    char header[TW_REPORT_SIZE], row[TW_REPORT_SIZE];
    tw_result result = SOLVED;
    result.restoring = 1;
    tw_format_table_header(header, sizeof header);
    tw_format_table_row(row, sizeof row, &result);
    assert_string_equal(
        header, " iter         objective  violation optimality    barrier       step   evals");
    assert_string_equal(
        row, "   12r -1.500000000e+00   2.00e-09   3.00e-09   4.00e-10   5.00e-01      14");
}

static void the_summary_gives_status_message_and_counts(void **state)
{
    (void)state;
    char text[TW_REPORT_SIZE];
    tw_format_summary(text, sizeof text, &SOLVED);
    assert_non_null(strstr(text, "status          ok\nobjective       -1.5\n"));
    assert_non_null(strstr(text, "14 of values, 13 of the Jacobian, 0 of the Hessian"));
    assert_null(strstr(text, "CG"));
    tw_result stalled = {.status = TW_STALLED, .message = "why", .restarts = 2, .cg_iterations = 7};
    tw_format_summary(text, sizeof text, &stalled);
    assert_non_null(strstr(text, "stalled: why\n"));
    assert_non_null(strstr(text, "restarts        2\nCG iterations   7"));
}

static void short_buffers_behave_as_with_snprintf(void **state)
{
    (void)state;
    char whole[TW_REPORT_SIZE], part[8] = "xxxxxxx";
    int length = tw_format_summary(whole, sizeof whole, &SOLVED);
    assert_int_equal(length, strlen(whole));
    assert_int_equal(tw_format_summary(NULL, 99, &SOLVED), length);
    assert_int_equal(tw_format_summary(part, 4, &SOLVED), length);
    assert_memory_equal(part, "sta\0xxx", sizeof part);
    assert_int_equal(tw_format_summary(NULL, 0, NULL), 0);
    assert_int_equal(tw_format_table_row(part, sizeof part, NULL), 0);
    assert_string_equal(part, "");
}

static void the_longest_summary_fits_a_report(void **state)
{
    (void)state;
    tw_result result = {.status = TW_EVALUATION_FAILED, .objective = -DBL_MAX};
    result.iterations = result.factorizations = result.restarts = result.cg_iterations = INT_MAX;
    result.value_evaluations = result.jacobian_evaluations = result.hessian_evaluations = INT_MAX;
    memset(result.message, 'm', sizeof result.message);
    assert_in_range(tw_format_summary(NULL, 0, &result), TW_MESSAGE_SIZE, TW_REPORT_SIZE - 1);
}

static void statuses_and_the_version_have_names(void **state)
{
    (void)state;
    assert_string_equal(tw_status_name(TW_ITERATION_LIMIT), "iteration_limit");
    assert_string_equal(tw_status_name(TW_RUNNING), "running");
    assert_string_equal(tw_status_name((tw_status)-1), "unknown");
    assert_string_equal(tw_status_name((tw_status)1000), "unknown");
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", TW_VERSION_MAJOR, TW_VERSION_MINOR,
             TW_VERSION_PATCH);
    assert_string_equal(tw_version(), version);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_row_lines_up_under_the_header),
        cmocka_unit_test(the_summary_gives_status_message_and_counts),
        cmocka_unit_test(short_buffers_behave_as_with_snprintf),
        cmocka_unit_test(the_longest_summary_fits_a_report),
        cmocka_unit_test(statuses_and_the_version_have_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
