/* Times one shape, in a process of its own so that the peak memory is that shape's. */
#define _DEFAULT_SOURCE

#include "dump.h"
#include "regressions.h"
#include "stopwatch.h"

#include "problems/collection.h"
#include "problems/constrained_jobs.h"
#include "problems/jobs.h"
#include "problems/judge.h"
#include "problems/shapes.h"
#include "problems/wild_fits.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* A solve is repeated for about this long, and its least time counts. The first also pays for the
 * machine's first touch of its memory. The members of a suite take the second time. */
static const double repeated_seconds = 3, member_seconds = 0.15;

static const char names[] =
    "median median_wide chebyshev oscillation_l1 oscillation_minimax ignored_l1 ignored_minimax "
    "filter scattered scattered_large banded_rows sparse_lasso masses_12 masses_28 portfolio "
    "quantiles isotropic anisotropic fits sets";

static test_problem seeded_program(int n)
{
    return dense_program(n, 1);
}

/* These are named with their sizes: lasso_1000x4000, or bowl_50000. */
static const struct sized_shape {
    const char *prefix;
    test_problem (*of_matrix)(int rows, int columns), (*of_order)(int n);
} sized_shapes[] = {{"lasso_", dense_lasso, NULL},
                    {"path_", dense_lasso, NULL},
                    {"ridge_", dense_ridge, NULL},
                    {"squares_", plain_squares, NULL},
                    {"nonnegative_", nonnegative_squares, NULL},
                    {"hinge_", sparse_hinge, NULL},
                    {"logistic_", logistic_lasso, NULL},
                    {"cauchy_", wild_cauchy_fit, NULL},
                    {"tukey_", wild_tukey_fit, NULL},
                    {"valleys_", NULL, rosenbrock_valleys},
                    {"bowl_", NULL, stiff_bowl},
                    {"program_", NULL, seeded_program},
                    {"turnover_", NULL, limited_turnover},
                    {"risk_", NULL, limited_risk},
                    {"pursuit_", NULL, basis_pursuit},
                    {"friction_", NULL, friction_cones},
                    {"ripple_", NULL, held_ripple},
                    {NULL, NULL, NULL}};

static int begins(const char *name, const char *prefix)
{
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

/* NULL unless the name is such a shape's, with sizes whose product an int can hold twice. */
static const struct sized_shape *find_sized(const char *name, int sizes[2])
{
    const struct sized_shape *shape = sized_shapes;
    while (shape->prefix && !begins(name, shape->prefix))
        shape++;
    if (!shape->prefix)
        return NULL;
    char *end = NULL;
    long first = strtol(name + strlen(shape->prefix), &end, 10), second = !shape->of_matrix;
    if (shape->of_matrix && *end == 'x')
        second = strtol(end + 1, &end, 10);
    sizes[0] = (int)first;
    sizes[1] = (int)second;
    return *end == '\0' && first > 0 && second > 0 && first <= 1000000000 / second ? shape : NULL;
}

static int is(const char *name, const char *other)
{
    return strcmp(name, other) == 0;
}

static int is_suite(const char *name)
{
    return is(name, "fits") || is(name, "sets");
}

static test_problem quantile_path(void)
{
    test_problem problem = tall_regression(TW_L1, 100000, 10, 1);
    tw_piece piece = {.loss = TW_LOSS_QUANTILE, .n_terms = problem.spec.n_terms};
    SET_PIECES(&problem, piece);
    return problem;
}

static test_problem build_tall(const char *name)
{
    if (is(name, "median") || is(name, "chebyshev"))
        return tall_regression(is(name, "median") ? TW_L1 : TW_MINIMAX_ABS, 1000000, 10, 1);
    if (is(name, "median_wide"))
        return tall_regression(TW_L1, 100000, 50, 1);
    if (is(name, "quantiles"))
        return quantile_path();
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
    int sizes[2];
    const struct sized_shape *shape = find_sized(name, sizes);
    if (shape)
        return shape->of_matrix ? shape->of_matrix(sizes[0], sizes[1]) : shape->of_order(sizes[0]);
    if (is(name, "sparse_lasso"))
        return lasso_program(80, 8000);
    if (is(name, "masses_12") || is(name, "masses_28"))
        return chain_of_masses(is(name, "masses_12") ? 12 : 28, 30);
    if (is(name, "portfolio"))
        return portfolio(5000, 50);
    if (strstr(name, "isotropic"))
        return (is(name, "isotropic") ? isotropic_denoising : anisotropic_denoising)(3 * 512 * 512);
    return build_tall(name);
}

static void finish(const test_problem *problem, tw_solver *solver, int takes_hint)
{
    for (tw_request request = {0}; tw_step(solver, &request) != TW_DONE;)
        (takes_hint ? answer_as_hinted : problem_answer)(problem, &request);
}

static void add_result(tw_result *whole, const tw_result *part)
{
    whole->status = part->status == TW_OK ? whole->status : part->status;
    whole->objective += part->objective;
    whole->iterations += part->iterations;
    whole->value_evaluations += part->value_evaluations;
    whole->jacobian_evaluations += part->jacobian_evaluations;
}

/* Solves with these pieces from the last solution, if there is one, and adds to the path's sums. */
static void follow_path(const test_problem *problem, tw_solver *solver, const tw_piece *pieces,
                        tw_result *whole)
{
    int is_first = tw_get_result(solver)->status == TW_NOT_STARTED;
    tw_set_pieces(solver, pieces, NULL);
    is_first ? tw_start(solver, problem->x0) : tw_warm_start(solver, NULL, NULL, NULL);
    finish(problem, solver, 0);
    add_result(whole, tw_get_result(solver));
}

/* The quantiles 0.05 to 0.95. */
static tw_result solve_quantiles(const test_problem *problem, tw_solver *solver)
{
    tw_result whole = {.status = TW_OK};
    tw_piece piece = problem->spec.pieces[0];
    for (int k = 1; k < 20; k++) {
        piece.parameter = k / 20.0;
        follow_path(problem, solver, &piece, &whole);
    }
    return whole;
}

/* 50 penalties, from the least at which x = 0 is the solution to a thousandth of that. */
static tw_result solve_penalties(const test_problem *problem, tw_solver *solver)
{
    tw_result whole = {.status = TW_OK};
    tw_piece pieces[] = {problem->spec.pieces[0], problem->spec.pieces[1]};
    double tenth = pieces[1].weights[0], *weights = allocate(pieces[1].n_terms, sizeof *weights);
    pieces[1].weights = weights;
    for (int k = 0; k < 50; k++) {
        double weight = tenth * pow(10, 1 - 3 * k / 49.0);
        for (int j = 0; j < pieces[1].n_terms; j++)
            weights[j] = weight;
        follow_path(problem, solver, pieces, &whole);
    }
    free(weights);
    return whole;
}

static tw_result solve_once(const test_problem *problem, tw_solver *solver, int takes_hint)
{
    tw_start(solver, problem->x0);
    finish(problem, solver, takes_hint);
    return *tw_get_result(solver);
}

static tw_solver *create(const test_problem *problem, const char *name, tw_error *error)
{
    tw_options options = tw_default_options();
    if (problem->summed_hessian && !is_suite(name))
        options.derivatives = TW_DERIVATIVES_HESSIAN;
    return tw_create(&problem->spec, &options, error);
}

/* One solve, with its table of iterations and its summary. Returns 0 if it succeeds. */
static int solve_aloud(const test_problem *problem, const char *name)
{
    tw_error error;
    tw_solver *solver = create(problem, name, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    tw_start(solver, problem->x0);
    const tw_result *result = problem_finish_aloud(problem, solver);
    char summary[TW_REPORT_SIZE];
    tw_format_summary(summary, sizeof summary, result);
    fprintf(stderr, "%s\n", summary);
    int failed = result->status != TW_OK;
    tw_destroy(solver);
    return failed;
}

/* Without its arrays. */
static tw_result solve(const test_problem *problem, const char *name)
{
    tw_error error;
    tw_solver *solver = create(problem, name, &error);
    if (!solver)
        return (tw_result){.status = error.status, .objective = NAN};
    tw_result result = is(name, "quantiles") ? solve_quantiles(problem, solver)
                       : begins(name, "path_")
                           ? solve_penalties(problem, solver)
                           : solve_once(problem, solver, begins(name, "oscillation"));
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
        add_result(&whole.result, &member.result);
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
    int sizes[2];
    return find_sized(name, sizes) != NULL;
}

static int dump_into(test_problem *problem, const char *folder)
{
    int failed = chdir(folder) != 0 || dump(problem);
    if (failed)
        perror(folder);
    return failed;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3 || !is_known(argv[1])) {
        fprintf(
            stderr,
            "usage: bench_shape NAME [FOLDER | --log]\n"
            "Prints the status, iterations, objective, whole seconds, peak megabytes, and value\n"
            "and Jacobian evaluations of one solve; or writes the shape's data into the folder;\n"
            "or prints the table of iterations of one cold solve.\n"
            "NAME is one of:\n%s\n"
            "{lasso,path,ridge,squares,nonnegative,hinge,logistic,cauchy,tukey}_ROWSxCOLUMNS\n"
            "{valleys,bowl,program,turnover,risk,pursuit,friction,ripple}_N\n",
            names);
        return 2;
    }
    const char *name = argv[1];
    if (argc == 3) {
        test_problem problem = build(name);
        int failed =
            is(argv[2], "--log") ? solve_aloud(&problem, name) : dump_into(&problem, argv[2]);
        problem_free(&problem);
        return failed;
    }
    stopwatch_prepare();
    timing least =
        is_suite(name) ? time_suite(name) : time_solves(build(name), name, repeated_seconds);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%s\t%d\t%.12g\t%.4g\t%.0f\t%d\t%d\n", tw_status_name(least.result.status),
           least.result.iterations, least.result.objective, least.seconds,
           (double)usage.ru_maxrss / 1024, least.result.value_evaluations,
           least.result.jacobian_evaluations);
    return 0;
}
