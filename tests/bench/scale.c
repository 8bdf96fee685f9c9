/* How time and workspace grow with the size, and a tall dense iteration against the BLAS. */
#include "compare.h"
#include "stopwatch.h"

#include "problems/collection.h"
#include "problems/fits.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const char purpose[] =
    "Runs Thalweg alone. The suite `banded` has the problems minimax, l1, broyden_l1 and nlp, "
    "each\n"
    "at n / 100, n / 10 and n, for n = 1,000,000. The suite `dense` has median_regression, with\n"
    "n / 10 rows and 50 columns.";

enum { SIZES = 3, DENSE_COLUMNS = 50, SMALLEST_N = 1000 };

void dsyrk_(const char *uplo, const char *trans, const int *n, const int *k, const double *alpha,
            const double *a, const int *lda, const double *beta, double *c, const int *ldc,
            size_t uplo_length, size_t trans_length);

/* Test 15's chained exponential problem, whose residuals do not vanish. */
static test_problem banded_minimax(int n)
{
    return collection_problem(15, 10, TW_MINIMAX_ABS, n);
}

static test_problem banded_l1(int n)
{
    return collection_problem(15, 10, TW_L1, n);
}

static test_problem broyden_l1(int n)
{
    return collection_problem(15, 5, TW_L1, n);
}

static const struct {
    const char *name;
    test_problem (*build)(int n);
} families[] = {{"minimax", banded_minimax},
                {"l1", banded_l1},
                {"broyden_l1", broyden_l1},
                {"nlp", tracking_control}};

typedef struct {
    bench_run run;
    double seconds_per_iteration; /* after the set-up */
    double bytes;
} measurement;

/* Runs a problem, prints its line of the table, and frees it. */
static measurement measure(const comparison *entry, test_problem problem, const bench_flags *flags)
{
    tw_options options = flagged_options(flags, &problem);
    measurement found = {.bytes = (double)tw_workspace_size(&problem.spec, &options, NULL)};
    found.run = run_thalweg(&problem, flags);
    found.seconds_per_iteration =
        (found.run.seconds - found.run.setup_seconds) / fmax(found.run.iterations, 1);
    problem_free(&problem);
    printf("%s\t%s\t%d\t%s\t%d\t%.15g\t%.6g\t%.6g\t%.6g\t%.0f\n", entry->suite, entry->problem,
           entry->n, found.run.status, found.run.iterations, found.run.objective, found.run.seconds,
           found.run.setup_seconds, found.seconds_per_iteration, found.bytes);
    fflush(stdout);
    fprintf(stderr, "%-17s n = %-8d %-8s %4d iterations of %8.2f ms, %7.1f MB", entry->problem,
            entry->n, found.run.status, found.run.iterations, 1e3 * found.seconds_per_iteration,
            1e-6 * found.bytes);
    return found;
}

static void measure_growth(comparison *entry, test_problem (*build)(int), const bench_flags *flags)
{
    measurement found[SIZES];
    for (int s = 0, divisor = 100; s < SIZES; s++, divisor /= 10) {
        entry->n = flags->n / divisor;
        found[s] = measure(entry, build(entry->n), flags);
        if (s > 0)
            fprintf(stderr, "  growth: time %.1fx, workspace %.1fx",
                    found[s].seconds_per_iteration / found[s - 1].seconds_per_iteration,
                    found[s].bytes / found[s - 1].bytes);
        fputc('\n', stderr);
    }
    fprintf(stderr, "%-17s iterations grow %.2fx over the range\n\n", entry->problem,
            found[SIZES - 1].run.iterations / fmax(found[0].run.iterations, 1));
}

/* The fastest of several J'J, with J stored by rows and by columns. */
static double dsyrk_seconds(int rows)
{
    const int columns = DENSE_COLUMNS;
    const double one = 1, zero = 0;
    size_t entries = (size_t)rows * columns;
    double *matrix = allocate(entries, sizeof *matrix), product[DENSE_COLUMNS * DENSE_COLUMNS];
    for (size_t e = 0; e < entries; e++)
        matrix[e] = 1 + (double)(e % 7);
    double fastest = INFINITY;
    for (int trial = 0; trial < 10; trial++) {
        stopwatch watch = {0};
        stopwatch_resume(&watch);
        dsyrk_("L", trial % 2 ? "T" : "N", &columns, &rows, &one, matrix,
               trial % 2 ? &rows : &columns, &zero, product, &columns, 1, 1);
        stopwatch_pause(&watch);
        fastest = fmin(fastest, watch.seconds);
    }
    free(matrix);
    return fastest;
}

static void measure_dense(const comparison *entry, const bench_flags *flags)
{
    measurement found = measure(entry, median_regression(entry->n, DENSE_COLUMNS), flags);
    double reference = dsyrk_seconds(entry->n);
    fprintf(stderr, "  %.1fx one dsyrk of %.2f ms\n", found.seconds_per_iteration / reference,
            1e3 * reference);
}

int main(int argc, char **argv)
{
    bench_flags flags = {.n = 1000000, .solvers = "thalweg", .level = GIVE_JACOBIAN, .cap = 300};
    parse_flags(&flags, argc, argv, purpose);
    if (flags.n < SMALLEST_N) {
        fprintf(stderr, "n must be at least %d\n", SMALLEST_N);
        return 2;
    }
    stopwatch_prepare();
    puts("suite\tproblem\tn\tstatus\titerations\tF\tsolver_s\tsetup_s\titeration_s\tworkspace_"
         "bytes");
    int chosen = 0;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        comparison entry = {.suite = "banded"};
        snprintf(entry.problem, sizeof entry.problem, "%s", families[i].name);
        if (!is_chosen(&entry, &flags))
            continue;
        chosen++;
        measure_growth(&entry, families[i].build, &flags);
    }
    comparison dense = {.suite = "dense", .problem = "median_regression", .n = flags.n / 10};
    if (is_chosen(&dense, &flags)) {
        measure_dense(&dense, &flags);
    } else if (chosen == 0) {
        fprintf(stderr, "no such suite or problem\n%s\n", purpose);
        return 2;
    }
    return 0;
}
