/* Many dense curve fits with one solver, against MINPACK's lmder. Both call one model. Times are
 * whole CPU seconds on one thread, set-up included, and the least of a few. */
#include "stopwatch.h"

#include "problems/problem.h"
#include "problems/random.h"

#include <cminpack.h>

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_VARIABLES = 13, REPEATS = 3 };

/* Two minima are the same if their objectives differ by this fraction at most. */
static const double AGREEMENT = 1e-6;

/* The noise's deviation, and the largest relative errors of the start's heights, rates and widths.
 * A peak's centre is wrong by that fraction of its width. */
static const double NOISE = 0.05, START_ERROR = 0.3;

/* The curve at t in [0, 1). Unless `slopes` is NULL, its derivative in x[j] goes to slopes[j step].
 */
typedef double curve(int n, const double *x, double t, double *slopes, size_t step);

static double decay(int n, const double *x, double t, double *slopes, size_t step)
{
    (void)n;
    double fade = exp(-x[2] * t);
    if (slopes) {
        slopes[0] = 1;
        slopes[step] = fade;
        slopes[2 * step] = -t * x[1] * fade;
    }
    return x[0] + x[1] * fade;
}

/* Each Gaussian peak has a height, a centre and a width. The variables after them are a constant,
 * or a line. */
static double peaks(int n, const double *x, double t, double *slopes, size_t step)
{
    double sum = 0, power = 1;
    int j = 0;
    for (; j + 3 <= n; j += 3) {
        double sharpness = 1 / x[j + 2], z = (t - x[j + 1]) * sharpness, bell = exp(-0.5 * z * z);
        sum += x[j] * bell;
        if (slopes) {
            slopes[j * step] = bell;
            slopes[(j + 1) * step] = x[j] * bell * z * sharpness;
            slopes[(j + 2) * step] = x[j] * bell * z * z * sharpness;
        }
    }
    for (; j < n; j++) {
        sum += x[j] * power;
        if (slopes)
            slopes[j * step] = power;
        power *= t;
    }
    return sum;
}

typedef struct {
    const char *name;
    int m, n, fits;
    curve *model;
    const double *truth;
} job;

static const double one_decay[] = {1, 2, 4}, one_peak[] = {2, 0.5, 0.08, 1, 0.5},
                    four_peaks[] = {2, 0.2, 0.04, 1, 0.4, 0.05, 3, 0.6, 0.03, 1.5, 0.8, 0.05, 1};

static const job jobs[] = {{"16x3", 16, 3, 10000, decay, one_decay},
                           {"81x5", 81, 5, 3000, peaks, one_peak},
                           {"500x13", 500, 13, 200, peaks, four_peaks},
                           {"100000x13", 100000, 13, 2, peaks, four_peaks}};

/* One solver's pass over a job's fits. */
typedef struct {
    const job *job;
    const double *readings, *starts; /* [fits][m] and [fits][n] */
    int fit;                         /* the one in hand */
    double *objectives;              /* [fits]; NaN for a failure */
    double iterations, values, jacobians;
} batch;

static void draw_fit(const job *task, random_stream *stream, double *readings, double *start)
{
    const double *x = task->truth;
    for (int i = 0; i < task->m; i++)
        readings[i] =
            task->model(task->n, x, (double)i / task->m, NULL, 0) + NOISE * random_normal(stream);
    for (int j = 0; j < task->n; j++) {
        int is_centre = task->model == peaks && j % 3 == 1 && j + 1 < task->n;
        start[j] = x[j] + x[j + is_centre] * random_uniform(stream, -START_ERROR, START_ERROR);
    }
}

static void find_values(batch *run, const double *x, double *out)
{
    const job *task = run->job;
    const double *readings = run->readings + (size_t)run->fit * task->m;
    for (int i = 0; i < task->m; i++)
        out[i] = task->model(task->n, x, (double)i / task->m, NULL, 0) - readings[i];
    run->values++;
}

static void find_jacobian(batch *run, const double *x, double *out, size_t row_step,
                          size_t column_step)
{
    const job *task = run->job;
    for (int i = 0; i < task->m; i++)
        task->model(task->n, x, (double)i / task->m, out + i * row_step, column_step);
    run->jacobians++;
}

static void fit_with_thalweg(batch *run)
{
    const job *task = run->job;
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = task->n,
                          .n_terms = task->m,
                          .jacobian.format = TW_DENSE_ROWS,
                          .n_pieces = 1,
                          .pieces = &(tw_piece){.loss = TW_LOSS_SQUARE, .n_terms = task->m}};
    tw_error error;
    tw_solver *solver = tw_create(&problem, NULL, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
    for (run->fit = 0; run->fit < task->fits; run->fit++) {
        tw_start(solver, run->starts + run->fit * task->n);
        for (tw_request request; tw_step(solver, &request) != TW_DONE;)
            if (request.task == TW_EVAL_VALUES)
                find_values(run, request.x, request.out);
            else if (request.task == TW_EVAL_JACOBIAN)
                find_jacobian(run, request.x, request.out, task->n, 1);
        const tw_result *result = tw_get_result(solver);
        run->objectives[run->fit] = result->status == TW_OK ? result->objective : NAN;
        run->iterations += result->iterations;
    }
    tw_destroy(solver);
}

static int answer_lmder(void *run, int m, int n, const double *x, double *values, double *jacobian,
                        int leading, int flag)
{
    (void)m, (void)n;
    if (flag == 1)
        find_values(run, x, values);
    else
        find_jacobian(run, x, jacobian, 1, leading);
    return 0;
}

/* lmder1 is lmder with its authors' settings. It takes one Jacobian for each iteration. */
static void fit_with_lmder(batch *run)
{
    int m = run->job->m, n = run->job->n, room = 5 * n + m, pivots[MOST_VARIABLES];
    double *values = allocate((size_t)m * (n + 1) + room, sizeof *values), x[MOST_VARIABLES];
    double *work = values + m, *jacobian = work + room;
    for (run->fit = 0; run->fit < run->job->fits; run->fit++) {
        memcpy(x, run->starts + run->fit * n, n * sizeof *x);
        int info = lmder1(answer_lmder, run, m, n, x, values, jacobian, m, sqrt(DBL_EPSILON),
                          pivots, work, room);
        double norm = enorm(m, values);
        run->objectives[run->fit] = info >= 1 && info <= 4 ? norm * norm / 2 : NAN;
    }
    run->iterations = run->jacobians;
    free(values);
}

static double least_seconds(void (*fit_all)(batch *), batch *run)
{
    double least = INFINITY;
    for (int k = 0; k < REPEATS; k++) {
        run->iterations = run->values = run->jacobians = 0;
        stopwatch watch = {0};
        stopwatch_resume(&watch);
        fit_all(run);
        stopwatch_pause(&watch);
        least = fmin(least, watch.seconds);
    }
    return least;
}

/* Counts and objectives are means over the fits. */
static void print_row(const char *solver, const batch *run, double seconds, const batch *own,
                      double own_seconds)
{
    int fits = run->job->fits, solved = 0, same = 0;
    double sum = 0;
    for (int k = 0; k < fits; k++) {
        double objective = run->objectives[k];
        solved += !isnan(objective);
        sum += isnan(objective) ? 0 : objective;
        same += fabs(objective - own->objectives[k]) <= AGREEMENT * objective;
    }
    printf("%s\t%s\t%d\t%d\t%d\t%.2f\t%.2f\t%.2f\t%.10g\t%.4g\t%.2f\n", run->job->name, solver,
           fits, solved, same, run->iterations / fits, run->values / fits, run->jacobians / fits,
           sum / solved, seconds / fits, seconds / own_seconds);
    fflush(stdout);
}

static void compare(const job *task, int alone)
{
    double *readings = allocate((size_t)task->fits * task->m, sizeof *readings);
    double *starts = allocate((size_t)task->fits * task->n, sizeof *starts);
    double *objectives = allocate(2 * (size_t)task->fits, sizeof *objectives);
    random_stream stream = {61};
    for (int k = 0; k < task->fits; k++)
        draw_fit(task, &stream, readings + k * task->m, starts + k * task->n);
    batch own = {.job = task, .readings = readings, .starts = starts, .objectives = objectives};
    batch peer = own;
    peer.objectives += task->fits;
    double seconds = least_seconds(fit_with_thalweg, &own);
    print_row("thalweg", &own, seconds, &own, seconds);
    if (!alone)
        print_row("lmder", &peer, least_seconds(fit_with_lmder, &peer), &own, seconds);
    free(readings);
    free(starts);
    free(objectives);
}

static const job *find_job(const char *name)
{
    for (size_t k = 0; k < sizeof jobs / sizeof *jobs; k++)
        if (strcmp(name, jobs[k].name) == 0)
            return &jobs[k];
    fputs("usage: bench minpack [--alone] [16x3] [81x5] [500x13] [100000x13]\n"
          "--alone leaves lmder out.\n",
          stderr);
    exit(2);
}

int main(int argc, char **argv)
{
    int alone = argc > 1 && strcmp(argv[1], "--alone") == 0;
    stopwatch_prepare();
    puts("job\tsolver\tfits\tsolved\tsame_minimum\titerations\tvalues\tjacobians\tobjective"
         "\tseconds_per_fit\ttime_over_thalweg");
    for (size_t k = 0; argc == 1 + alone && k < sizeof jobs / sizeof *jobs; k++)
        compare(&jobs[k], alone);
    for (int k = 1 + alone; k < argc; k++)
        compare(find_job(argv[k]), alone);
    return 0;
}
