/* The caller's floating-point environment changes no result, and no call changes it. */
#define _GNU_SOURCE /* for feenableexcept */

#include "scenarios.h"
#include "small.h"

#include "problems/fits.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* Environments of callers */

static void keep_the_default(void)
{
}

/* Every exception traps, even an inexact result, and subnormal numbers are flushed to 0. */
static void trap_and_flush(void)
{
#ifdef __GLIBC__
    feenableexcept(FE_ALL_EXCEPT);
#endif
#ifdef __x86_64__
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

static void round_up_with_a_flag_raised(void)
{
    fesetround(FE_UPWARD);
    feraiseexcept(FE_OVERFLOW);
}

static void (*const callers[])(void) = {keep_the_default, trap_and_flush,
                                        round_up_with_a_flag_raised};
static void (*caller)(void);

typedef struct {
    int rounding, flags, traps;
    unsigned sse;
} snapshot;

static snapshot look(void)
{
    snapshot now = {.rounding = fegetround(), .flags = fetestexcept(FE_ALL_EXCEPT)};
#ifdef __GLIBC__
    now.traps = fegetexcept();
#endif
#ifdef __x86_64__
    now.sse = _mm_getcsr();
#endif
    return now;
}

static snapshot expected;

static void become_caller(void)
{
    fesetenv(FE_DFL_ENV);
    caller();
    expected = look();
}

/* The test's own arithmetic, and CMocka's, then has the default environment. */
static void check_and_leave(void)
{
    snapshot found = look();
    fesetenv(FE_DFL_ENV);
    assert_memory_equal(&found, &expected, sizeof found);
}

#define AS_CALLER(statement)                                                                       \
    do {                                                                                           \
        become_caller();                                                                           \
        statement;                                                                                 \
        check_and_leave();                                                                         \
    } while (0)

/* Whole runs */

static void finish(traced_run *run)
{
    tw_request request;
    do
        AS_CALLER(tw_step(run->solver, &request));
    while (take_traced(run, &request));
}

/* The digest of a check, a solve, a warm solve and one that is stopped. */
static uint64_t trace(const test_problem *problem, const tw_options *options)
{
    const tw_problem *spec = &problem->spec;
    traced_run run = {.problem = problem};
    tw_request request;
    AS_CALLER(run.solver = tw_create(spec, options, NULL));
    AS_CALLER(tw_start_check(run.solver, problem->x0));
    finish(&run);
    AS_CALLER(tw_start(run.solver, problem->x0));
    finish(&run);
    AS_CALLER(tw_set_bounds(run.solver, spec->x_lower, spec->x_upper, spec->c_lower, spec->c_upper,
                            NULL));
    AS_CALLER(tw_warm_start(run.solver, NULL, NULL, NULL));
    finish(&run);
    AS_CALLER(tw_start(run.solver, problem->x0));
    for (int k = 0; k < 5; k++) {
        AS_CALLER(tw_step(run.solver, &request));
        take_traced(&run, &request);
    }
    AS_CALLER(tw_stop(run.solver));
    finish(&run);
    tw_destroy(run.solver);
    return run.digest;
}

static int runs_alike(const test_problem *problem, const tw_options *options)
{
    uint64_t digests[3];
    for (int k = 0; k < 3; k++) {
        caller = callers[k];
        digests[k] = trace(problem, options);
    }
    return HOLDS(digests[1] == digests[0]) && HOLDS(digests[2] == digests[0]);
}

static int scenario_runs_alike(scenario *setting)
{
    return runs_alike(setting->problem, &setting->options);
}

static void every_method_gives_the_same_bits(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(scenario_runs_alike, 6, 1), 0);
}

/* Screening steps a solver within a step. */
static void so_does_a_screened_fit(void **state)
{
    (void)state;
    test_problem problem = median_regression(24000, 3);
    assert_true(runs_alike(&problem, NULL));
    problem_free(&problem);
}

/* The monomials are an ill-conditioned basis, whose QR takes norms in the BLAS; that may use the
 * x87 unit. */
static void so_does_a_poor_basis(void **state)
{
    (void)state;
    enum { N = 20, M = 80 };
    double rows[M][N + 1];
    for (int i = 0; i < M; i++) {
        for (int j = 0; j < N; j++)
            rows[i][j] = pow((i + 1.0) / M, j);
        rows[i][N] = sqrt(i);
    }
    test_problem problem = build_small(
        (small_problem){TW_L1, N, M, .affine = rows[0], .affine_length = M * (N + 1)}, 1);
    problem.spec.jacobian.format = TW_DENSE_ROWS;
    assert_true(runs_alike(&problem, NULL));
    problem_free(&problem);
}

/* Single calls, for each caller */

static const tw_problem one_term = {
    .kind = TW_L1, .n_variables = 1, .n_terms = 1, .jacobian = {.format = TW_DENSE_ROWS}};

static void options_and_text(void)
{
    tw_options options;
    char text[TW_REPORT_SIZE];
    const tw_result result = {.objective = 1.0 / 3};
    AS_CALLER(options = tw_default_options());
    AS_CALLER(tw_set_option(&options, "tolerance", "0.3", NULL));
    assert_true(options.tolerance == 0.3);
    AS_CALLER(tw_set_option(&options, "tolerance", "none", NULL));
    AS_CALLER(tw_format_table_row(text, sizeof text, &result));
    assert_non_null(strstr(text, "3.333333333e-01"));
    AS_CALLER(tw_format_summary(text, sizeof text, &result));
    assert_non_null(strstr(text, "0.333333333333\n"));
}

static void refusals_of_nan(void)
{
    const double nan[] = {NAN};
    tw_problem bad = one_term;
    bad.x_lower = nan;
    AS_CALLER(assert_int_equal(tw_workspace_size(&bad, NULL, NULL), 0));
    AS_CALLER(assert_null(tw_init(NULL, 0, &bad, NULL, NULL)));
    AS_CALLER(assert_int_equal(tw_detection_size(&bad, 1, NULL), 0));

    tw_piece piece = {.loss = TW_LOSS_HUBER, .n_terms = 1, .parameter = 1};
    tw_problem composite = one_term;
    composite.kind = TW_COMPOSITE;
    composite.n_pieces = 1;
    composite.pieces = &piece;
    tw_solver *solver = tw_create(&composite, NULL, NULL);
    assert_non_null(solver);
    piece.parameter = NAN;
    AS_CALLER(assert_int_equal(tw_set_pieces(solver, &piece, NULL), TW_BAD_INPUT));
    AS_CALLER(assert_int_equal(tw_set_bounds(solver, nan, NULL, NULL, NULL, NULL), TW_BAD_INPUT));
    AS_CALLER(assert_int_equal(tw_start(solver, nan), TW_BAD_INPUT));
    tw_destroy(solver);
}

static void detection(void)
{
    size_t bytes = tw_detection_size(&one_term, 1, NULL);
    void *workspace = allocate(bytes, 1);
    tw_detector *detector = NULL;
    tw_request request;
    AS_CALLER(detector = tw_start_detection(workspace, bytes, &one_term, 1, VECTOR(0.1), NULL));
    assert_non_null(detector);
    do {
        AS_CALLER(tw_step_detection(detector, &request));
        if (request.task == TW_EVAL_VALUES)
            request.out[0] = request.x[0];
    } while (request.task != TW_DONE);
    free(workspace);
}

/* Each callback finds the caller's environment. The Jacobian is wrong, to make a finding. */

static int value_as_caller(const double *x, double *out, void *data)
{
    (void)data;
    check_and_leave();
    out[0] = x[0];
    become_caller();
    return 0;
}

static int slope_as_caller(const double *x, double *out, void *data)
{
    (void)x;
    (void)data;
    check_and_leave();
    out[0] = 1.0 / 3;
    become_caller();
    return 0;
}

static void callbacks_and_findings(void)
{
    const tw_callbacks callbacks = {value_as_caller, slope_as_caller};
    tw_solver *solver = tw_create(&one_term, NULL, NULL);
    tw_finding finding;
    tw_start_check(solver, VECTOR(1));
    AS_CALLER(assert_int_equal(tw_solve(solver, NULL, &callbacks, NULL), TW_BAD_DERIVATIVES));
    AS_CALLER(assert_int_equal(tw_get_finding(solver, 0, &finding), TW_OK));
    assert_non_null(strstr(finding.message, "0.3333333,"));
    tw_destroy(solver);
}

static void so_do_the_other_calls(void **state)
{
    (void)state;
    for (int k = 0; k < 3; k++) {
        caller = callers[k];
        options_and_text();
        refusals_of_nan();
        detection();
        callbacks_and_findings();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_gives_the_same_bits),
        cmocka_unit_test(so_does_a_screened_fit),
        cmocka_unit_test(so_does_a_poor_basis),
        cmocka_unit_test(so_do_the_other_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
