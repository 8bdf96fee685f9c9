#include "api/options.h"

#include <locale.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static double tolerance_from(const char *text)
{
    tw_options options = tw_default_options();
    assert_int_equal(tw_set_option(&options, "tolerance", text, NULL), TW_OK);
    return options.tolerance;
}

static void assert_refused(const char *name, const char *value, const char *words)
{
    tw_options options = tw_default_options(), before;
    memcpy(&before, &options, sizeof options);
    tw_error error;
    assert_int_equal(tw_set_option(&options, name, value, &error), TW_BAD_INPUT);
    assert_int_equal(error.status, TW_BAD_INPUT);
    if (!strstr(error.message, words))
        fail_msg("\"%s\" lacks \"%s\"", error.message, words);
    assert_memory_equal(&options, &before, sizeof options);
}

static void defaults_are_as_documented(void **state)
{
    (void)state;
    tw_options options = tw_default_options();
    assert_int_equal(options.derivatives, TW_DERIVATIVES_JACOBIAN);
    assert_int_equal(options.method, TW_METHOD_PRIMAL_DUAL);
    assert_int_equal(options.ordering, TW_ORDERING_AMD);
    assert_int_equal(options.max_iterations, 10000);
    assert_true(options.tolerance == 1e-8 && isinf(options.max_seconds) && options.max_step == 0);
    assert_int_equal(twi_check_options(&options, NULL), TW_OK);
}

static void each_described_default_is_the_default(void **state)
{
    (void)state;
    tw_options options = tw_default_options(), before;
    memcpy(&before, &options, sizeof options);
    tw_option_info info;
    for (int i = 0; i < tw_option_count(); i++) {
        assert_int_equal(tw_describe_option(i, &info), TW_OK);
        assert_int_equal(tw_set_option(&options, info.name, info.default_value, NULL), TW_OK);
        assert_memory_equal(&options, &before, sizeof options);
        assert_in_range(strlen(info.values), 1, TW_MESSAGE_SIZE - 2);
        assert_in_range(strlen(info.description), 1, TW_MESSAGE_SIZE - 2);
    }
    assert_int_equal(tw_describe_option(-1, &info), TW_BAD_INPUT);
    assert_int_equal(tw_describe_option(tw_option_count(), &info), TW_BAD_INPUT);
    assert_int_equal(tw_describe_option(0, NULL), TW_BAD_INPUT);
}

static void words_select_their_constants(void **state)
{
    (void)state;
    tw_options options = tw_default_options();
    assert_int_equal(tw_set_option(&options, "derivatives", "values", NULL), TW_OK);
    assert_int_equal(tw_set_option(&options, " Method ", "CG_TRUST_REGION\r\n", NULL), TW_OK);
    assert_int_equal(tw_set_option(&options, "ordering", "auto", NULL), TW_OK);
    assert_int_equal(tw_set_option(&options, "max_iterations", "0", NULL), TW_OK);
    assert_int_equal(options.derivatives, TW_DERIVATIVES_VALUES);
    assert_int_equal(options.method, TW_METHOD_CG_TRUST_REGION);
    assert_int_equal(options.ordering, TW_ORDERING_AUTO);
    assert_int_equal(options.max_iterations, 0);
}

static void numbers_are_read_in_c_and_fortran_forms(void **state)
{
    (void)state;
    assert_true(tolerance_from("1d-8") == 1e-8);
    assert_true(tolerance_from(" +1.25D-03 ") == 1.25e-3);
    assert_true(tolerance_from(".5") == 0.5);
    assert_true(tolerance_from("5.") == 5);
    assert_true(tolerance_from("0.1E+1") == 1);
    for (int k = -300; k <= 300; k += 7) {
        char text[40];
        double value = pow(9.87654321, k);
        snprintf(text, sizeof text, "%.17g", value);
        assert_true(tolerance_from(text) == value);
    }
}

static void a_decimal_comma_locale_changes_nothing(void **state)
{
    (void)state;
    if (!setlocale(LC_ALL, "de_DE.UTF-8")) {
        assert_null(getenv("THALWEG_REQUIRE_LOCALE"));
        skip();
    }
    assert_string_equal(localeconv()->decimal_point, ",");
    assert_true(tolerance_from("0.125") == 0.125);
    assert_refused("tolerance", "0,125", "0,125");
    setlocale(LC_ALL, "C");
}

static void bad_text_is_refused_by_name(void **state)
{
    (void)state;
    const char *const bad[] = {"",    " ",    ".",  "1e", "1e+", "e5",  "1.2.3", "1 2",
                               "--1", "0x10", "1f", "0",  "-1",  "nan", "inf",   "1e99999999999"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_refused("tolerance", bad[i], "option tolerance");
    char long_text[2000] = "";
    memset(long_text, '1', sizeof long_text - 1);
    assert_refused("tolerance", long_text, "must be a finite number above 0");
    assert_refused("max_iterations", "1.5", "whole number");
    assert_refused("max_iterations", "2147483648", "whole number");
    assert_refused("ordering", "am", "amd, nested_dissection or auto");
    assert_refused("ordering", "amdx", "\"amdx\"");
    assert_refused("tol", "1", "no option named \"tol\"");
}

static void nulls_are_refused(void **state)
{
    (void)state;
    assert_refused(NULL, "1", "name is NULL");
    assert_refused("tolerance", NULL, "tolerance is NULL");
    assert_int_equal(tw_set_option(NULL, "tolerance", "1", NULL), TW_BAD_INPUT);
}

static void fields_set_directly_are_checked(void **state)
{
    (void)state;
    tw_error error;
    tw_options options = tw_default_options();
    options.max_seconds = NAN;
    assert_int_equal(twi_check_options(&options, &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "max_seconds"));
    options.method = (tw_method)-1;
    assert_int_equal(twi_check_options(&options, &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "method is -1"));
    assert_int_equal(twi_check_options(&(tw_options){0}, &error), TW_BAD_INPUT);
    assert_non_null(strstr(error.message, "tw_default_options"));
}

static void a_switch_takes_six_words_in_any_case(void **state)
{
    (void)state;
    const char *const words[] = {"YES", "No", "1", " 0 ", "True", "fALSE"};
    tw_options options = tw_default_options();
    for (int k = 0; k < 6; k++) {
        assert_int_equal(tw_set_option(&options, "drop_fill", words[k], NULL), TW_OK);
        assert_int_equal(options.drop_fill, k % 2 == 0);
    }
    assert_refused("drop_fill", "2", "no or yes");
    assert_refused("dogleg", "1", "gill_murray or bunch_parlett");
}

static void an_unknown_name_is_told_the_nearest(void **state)
{
    (void)state;
    assert_refused("tolerence", "1", "the nearest is tolerance");
    assert_refused("tol", "1", "the nearest is tolerance");
    assert_refused(" MAX_ITER ", "1", "the nearest is max_iterations");
    assert_refused("linesearch", "1", "the nearest is line_search");
    assert_refused("mehtod", "1", "the nearest is method");
    char long_name[2000] = "";
    memset(long_name, 'x', sizeof long_name - 1);
    assert_refused(long_name, "1", "the nearest is ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_as_documented),
        cmocka_unit_test(each_described_default_is_the_default),
        cmocka_unit_test(words_select_their_constants),
        cmocka_unit_test(numbers_are_read_in_c_and_fortran_forms),
        cmocka_unit_test(a_decimal_comma_locale_changes_nothing),
        cmocka_unit_test(bad_text_is_refused_by_name),
        cmocka_unit_test(nulls_are_refused),
        cmocka_unit_test(fields_set_directly_are_checked),
        cmocka_unit_test(a_switch_takes_six_words_in_any_case),
        cmocka_unit_test(an_unknown_name_is_told_the_nearest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
