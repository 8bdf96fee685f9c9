/* The LDL' beside both of CHOLMOD's kernels, on definite matrices and in the same order.
 *
 *     bench_factor [PART_OF_A_NAME]
 *
 * Each time is the least of several runs, in microseconds of CPU time. Both factorisations start
 * from the matrix's own entries, so they include putting those in place. */
#include "ldl_fixture.h"
#include "stopwatch.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Runs are repeated for this long, in batches that the clock can resolve. */
static const double SECONDS = 0.15, BATCH_SECONDS = 2e-4;

typedef enum { BAND, GRID, CONSTRAINED_BAND, CONSTRAINED_GRID } family;

typedef struct {
    const char *name;
    family family;
    int size[3]; /* order, width and dense rows of a band; or the sides of a grid */
} example;

static const example EXAMPLES[] = {
    {"band-1", BAND, {1000, 1, 0}},
    {"band-2", BAND, {1000, 2, 0}},
    {"band-4", BAND, {1000, 4, 0}},
    {"band-8", BAND, {1000, 8, 0}},
    {"band-12", BAND, {1000, 12, 0}},
    {"band-40", BAND, {10000, 40, 0}},
    {"band-million", BAND, {1000000, 2, 0}},
    {"arrow", BAND, {1000, 2, 5}},
    {"dense-8", BAND, {8, 8, 0}},
    {"dense-20", BAND, {20, 20, 0}},
    {"dense-50", BAND, {50, 50, 0}},
    {"dense-200", BAND, {200, 200, 0}},
    {"dense-1500", BAND, {1500, 1500, 0}},
    {"2d-30", GRID, {30, 30, 1}},
    {"2d-100", GRID, {100, 100, 1}},
    {"2d-400", GRID, {400, 400, 1}},
    {"3d-10", GRID, {10, 10, 10}},
    {"3d-20", GRID, {20, 20, 20}},
    {"3d-36", GRID, {36, 36, 36}},
    {"kkt-band", CONSTRAINED_BAND, {1000, 1, 0}},
    {"kkt-2d", CONSTRAINED_GRID, {100, 100, 1}},
};

typedef struct {
    triplets a;
    ldl_fixture ours;
    cholmod_common common;
    cholmod_sparse *matrix;
    cholmod_factor *factor;
    double *x;
    bool wall;
} trial;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "bench_factor: %s failed\n", what);
        exit(EXIT_FAILURE);
    }
}

/* A constrained example has a KKT matrix's pattern, but is definite, for CHOLMOD's sake. */
static triplets matrix_of(const example *e, random_stream *stream)
{
    bool band = e->family == BAND || e->family == CONSTRAINED_BAND;
    triplets a = band ? triplets_band(stream, e->size[0], e->size[1], e->size[2])
                      : triplets_grid(stream, e->size[0], e->size[1], e->size[2]);
    if (e->family == CONSTRAINED_BAND || e->family == CONSTRAINED_GRID)
        triplets_constrain(&a, stream, a.order / 2, 3);
    a.n_negative = 0;
    triplets_dominate(&a);
    return a;
}

static void analyse(trial *t)
{
    fixture_close(&t->ours);
    require(fixture_open(&t->ours, &t->a, (twi_ldl_pattern){0}) == TW_OK, "the analysis");
}

static void factorise(trial *t)
{
    require(fixture_factor(&t->ours, &t->a, TWI_PIVOT_DEFINITE).complete, "the factorisation");
}

static void solve(trial *t)
{
    for (int i = 0; i < t->a.order; i++)
        t->x[i] = 1;
    twi_ldl_solve(&t->ours.ldl, t->x);
}

static void factorise_with_cholmod(trial *t)
{
    cholmod_factorize(t->matrix, t->factor, &t->common);
    require(t->common.status == CHOLMOD_OK, "CHOLMOD");
}

static double microseconds(void (*run)(trial *), trial *t)
{
    double least = HUGE_VAL, total = 0;
    for (int batch = 1, n_batches = 0; total < SECONDS || n_batches < 3; n_batches++) {
        stopwatch watch = {.wall = t->wall};
        stopwatch_resume(&watch);
        for (int k = 0; k < batch; k++)
            run(t);
        stopwatch_pause(&watch);
        double seconds = watch.seconds;
        if (seconds >= BATCH_SECONDS)
            least = fmin(least, seconds / batch);
        total += seconds;
        batch *= seconds < BATCH_SECONDS ? 2 : 1;
    }
    return 1e6 * least;
}

/* The order in which our kernels eliminate. For a band, the natural one has the same fill. */
static int *sequence_of(const twi_ldl *ldl)
{
    int *sequence = fixture_zeros((size_t)ldl->order, sizeof *sequence), step = 0;
    twi_nodes matrix = twi_ldl_nodes(ldl);
    for (int node = 0; node < matrix.n_nodes; node++) {
        twi_panel panel = twi_node_panel(&matrix, node);
        for (int j = 0; j < panel.n_pivots; j++)
            sequence[step++] = panel.rows[j];
    }
    for (; step < ldl->order; step++)
        sequence[step] = step;
    return sequence;
}

static double cholmod_microseconds(trial *t, int kernel)
{
    int *sequence = sequence_of(&t->ours.ldl);
    cholmod_start(&t->common);
    t->common.supernodal = kernel;
    t->common.nmethods = 1;
    t->common.method[0].ordering = CHOLMOD_GIVEN;
    t->matrix = triplets_to_cholmod(&t->a, &t->common);
    t->factor = cholmod_analyze_p(t->matrix, sequence, NULL, 0, &t->common);
    require(t->factor != NULL, "CHOLMOD's analysis");
    double time = microseconds(factorise_with_cholmod, t);
    cholmod_free_factor(&t->factor, &t->common);
    cholmod_free_sparse(&t->matrix, &t->common);
    cholmod_finish(&t->common);
    free(sequence);
    return time;
}

/* By the wall clock, so the machine must be idle. */
static double two_threads_over_one(trial *t)
{
    t->wall = true;
    double one = microseconds(factorise, t);
    double two = use_blas_threads(2) ? microseconds(factorise, t) : NAN;
    use_blas_threads(1);
    t->wall = false;
    return two / one;
}

static void report(const example *e)
{
    /* Beyond this CHOLMOD's simplicial kernel takes seconds, and is far behind its other. */
    const double simplicial_flops = 2e9;
    random_stream stream = {1};
    trial t = {.a = matrix_of(e, &stream)};
    t.x = fixture_zeros((size_t)t.a.order, sizeof *t.x);
    double analysis = microseconds(analyse, &t), factor = microseconds(factorise, &t);
    double solution = microseconds(solve, &t), flops = t.ours.ldl.flops;
    require(fixture_solve_error(&t.ours, &t.a, &stream) < 1e-13, "the solution");
    double supernodal = cholmod_microseconds(&t, CHOLMOD_SUPERNODAL);
    double simplicial =
        flops < simplicial_flops ? cholmod_microseconds(&t, CHOLMOD_SIMPLICIAL) : NAN;
    printf("%s\t%d\t%zu\t%.3g\t%zu\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\n", e->name, t.a.order,
           t.ours.ldl.n_factor, flops, t.ours.bytes, analysis, solution, factor, simplicial,
           supernodal, factor / fmin(simplicial, supernodal), two_threads_over_one(&t));
    fflush(stdout);
    fixture_close(&t.ours);
    triplets_free(&t.a);
    free(t.x);
}

int main(int argc, char **argv)
{
    int n_reported = 0;
    stopwatch_prepare();
    puts("matrix\torder\tentries_of_L\tflops\tbytes\tanalyse_us\tsolve_us\tfactor_us\t"
         "cholmod_simplicial_us\tcholmod_supernodal_us\tratio_to_faster\ttwo_threads_over_one");
    for (size_t k = 0; k < sizeof EXAMPLES / sizeof *EXAMPLES; k++)
        if (argc < 2 || strstr(EXAMPLES[k].name, argv[1])) {
            report(&EXAMPLES[k]);
            n_reported++;
        }
    require(n_reported > 0, "finding a matrix of that name");
    return EXIT_SUCCESS;
}
