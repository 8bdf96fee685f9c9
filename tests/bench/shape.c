/* Times one shape, in a process of its own so that the peak memory is that shape's. speed.sh links
 * it with the release too, so it calls nothing that the release lacks. */
#define _DEFAULT_SOURCE

#include "stopwatch.h"

#include "problems/collection.h"
#include "problems/jobs.h"
#include "problems/judge.h"
#include "problems/shapes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* A solve is repeated for about this long, and its least time counts. The first also pays for the
 * machine's first touch of its memory. The members of a suite take the second time. */
static const double repeated_seconds = 3, member_seconds = 0.15;

static const char names[] =
    "median median_wide chebyshev oscillation_l1 oscillation_minimax ignored_l1 ignored_minimax "
    "filter scattered scattered_large banded_rows sparse_lasso masses_12 masses_28 portfolio "
    "tiny_program quantiles isotropic anisotropic fits sets";

static int is(const char *name, const char *other)
{
    return strcmp(name, other) == 0;
}

static int is_suite(const char *name)
{
    return is(name, "fits") || is(name, "sets");
}

static test_problem build_tall(const char *name)
{
    if (is(name, "median") || is(name, "chebyshev"))
        return tall_regression(is(name, "median") ? TW_L1 : TW_MINIMAX_ABS, 1000000, 10, 1);
    if (is(name, "median_wide") || is(name, "quantiles"))
        return tall_regression(TW_L1, 100000, is(name, "quantiles") ? 10 : 50, 1);
    if (is(name, "filter"))
        return long_filter(1001, 0.2, 0.203);
    if (is(name, "scattered"))
        return scattered_regression(20000, 300, 60, 300);
    if (is(name, "scattered_large"))
        return scattered_regression(100000, 1000, 100, 1000);
    if (is(name, "banded_rows"))
        return scattered_regression(4100000, 100000, 32, 40);
    return tall_oscillation(strstr(name, "_l1") ? TW_L1 : TW_MINIMAX_ABS, 500000, 1);
}

static test_problem build(const char *name)
{
    if (is(name, "sparse_lasso"))
        return lasso_program(80, 8000);
    if (is(name, "masses_12") || is(name, "masses_28"))
        return chain_of_masses(is(name, "masses_12") ? 12 : 28, 30);
    if (is(name, "portfolio"))
        return portfolio(5000, 50);
    if (is(name, "tiny_program"))
        return dense_program(10, 1);
    if (strstr(name, "isotropic"))
        return (is(name, "isotropic") ? isotropic_denoising : anisotropic_denoising)(3 * 512 * 512);
    return build_tall(name);
}

/* For the peers: the rows' values at 0, and then the Jacobian, as raw doubles. */
static int dump(const test_problem *problem, const char *path)
{
    size_t rows = problem_rows(problem), count = rows * (problem->spec.n_variables + 1);
    double *data = allocate(count, sizeof *data);
    problem->values(problem, problem->x0, data);
    problem->jacobian(problem, problem->x0, data + rows);
    FILE *file = fopen(path, "wb");
    int failed = !file || fwrite(data, sizeof *data, count, file) != count;
    failed |= file && fclose(file) != 0;
    free(data);
    return failed;
}

static void finish(const test_problem *problem, tw_solver *solver, int takes_hint)
{
    for (tw_request request = {0}; tw_step(solver, &request) != TW_DONE;)
        (takes_hint ? answer_as_hinted : problem_answer)(problem, &request);
}

#ifndef BENCH_RELEASE
/* The quantiles 0.05 to 0.95, each from the last. Its objective and iterations are their sums. */
static tw_result solve_path(test_problem *problem)
{
    tw_result whole = {.status = TW_OK};
    tw_piece piece = {.loss = TW_LOSS_QUANTILE, .n_terms = problem->spec.n_terms};
    SET_PIECES(problem, piece);
    tw_solver *solver = tw_create(&problem->spec, NULL, NULL);
    for (int k = 1; k < 20; k++) {
        piece.parameter = k / 20.0;
        tw_set_pieces(solver, &piece, NULL);
        k == 1 ? tw_start(solver, problem->x0) : tw_warm_start(solver, NULL, NULL, NULL);
        finish(problem, solver, 0);
        const tw_result *result = tw_get_result(solver);
        whole.status = result->status == TW_OK ? whole.status : result->status;
        whole.objective += result->objective;
        whole.iterations += result->iterations;
    }
    tw_destroy(solver);
    return whole;
}
#endif

/* Without its arrays. */
static tw_result solve(test_problem *problem, const char *name)
{
#ifndef BENCH_RELEASE
    if (is(name, "quantiles"))
        return solve_path(problem);
#endif
    tw_options options = tw_default_options();
    if (problem->summed_hessian && !is_suite(name))
        options.derivatives = TW_DERIVATIVES_HESSIAN;
    tw_error error;
    tw_solver *solver = tw_create(&problem->spec, &options, &error);
    if (!solver)
        return (tw_result){.status = error.status, .objective = NAN};
    tw_start(solver, problem->x0);
    finish(problem, solver, strstr(name, "oscillation") != NULL);
    tw_result result = *tw_get_result(solver);
    tw_destroy(solver);
    return result;
}

typedef struct {
    tw_result result;
    double seconds;
} timing;

/* Frees the problem. */
static timing time_solves(test_problem problem, const char *name, double seconds)
{
    timing least = {.seconds = INFINITY};
    for (double spent = 0; spent < seconds;) {
        stopwatch watch = {0};
        stopwatch_resume(&watch);
        least.result = solve(&problem, name);
        stopwatch_pause(&watch);
        least.seconds = fmin(watch.seconds, least.seconds);
        spent += fmax(watch.seconds, 1e-5);
    }
    problem_free(&problem);
    return least;
}

static test_problem build_member(const char *name, int k)
{
    if (is(name, "fits"))
        return fit_kinds[k].build(fit_kinds[k].benchmark_size);
    const collection_suite *suite = &collection_suites[k / COLLECTION_SIZE];
    return collection_problem(suite->set, k % COLLECTION_SIZE + 1, suite->kind, 1000);
}

/* The problems of `bench fits` or `bench sets`: their summed iterations, and the geometric mean of
 * their times. */
static timing time_suite(const char *name)
{
    int count = is(name, "fits") ? FIT_COUNT : SUITE_COUNT * COLLECTION_SIZE;
    timing whole = {.result = {.status = TW_OK, .objective = NAN}, .seconds = 1};
    for (int k = 0; k < count; k++) {
        timing member = time_solves(build_member(name, k), name, member_seconds);
        if (member.result.status != TW_OK)
            whole.result.status = member.result.status;
        whole.result.iterations += member.result.iterations;
        whole.seconds *= pow(member.seconds, 1.0 / count);
    }
    return whole;
}

static int is_known(const char *name)
{
    size_t length = strlen(name);
    for (const char *at = strstr(names, name); length > 0 && at; at = strstr(at + 1, name))
        if ((at == names || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
            return 1;
    return 0;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3 || !is_known(argv[1])) {
        fprintf(
            stderr,
            "usage: bench_shape NAME [FILE]\n"
            "Prints the status, iterations, objective, whole seconds and peak megabytes of one\n"
            "solve; or writes a dense shape's data to the file. NAME is one of:\n%s\n",
            names);
        return 2;
    }
    const char *name = argv[1];
    if (argc == 3) {
        test_problem problem = build(name);
        int failed = dump(&problem, argv[2]);
        problem_free(&problem);
        return failed;
    }
    stopwatch_prepare();
    timing least =
        is_suite(name) ? time_suite(name) : time_solves(build(name), name, repeated_seconds);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%s\t%d\t%.12g\t%.4g\t%.0f\n", tw_status_name(least.result.status),
           least.result.iterations, least.result.objective, least.seconds,
           (double)usage.ru_maxrss / 1024);
    return 0;
}
