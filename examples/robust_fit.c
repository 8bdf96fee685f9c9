/* A damped oscillation, fitted to readings of which a fifth are outliers: least absolute deviations
 * (TW_L1) beside least squares (TW_NLP, with the squares as terms).
 *
 *     robust_fit [PICTURE.svg]
 */
#include "noise.h"
#include "plot/plot.h"

#include <thalweg/thalweg.h>

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { AMPLITUDE, DECAY, FREQUENCY, OFFSET, N };
enum { M = 200 };
static const double TRUTH[N] = {2, 0.3, 3, 1}, GUESS[N] = {1, 0.5, 2.7, 0};

typedef struct {
    double t[M], y[M];
} readings;

static double model(const double *x, double t)
{
    return x[AMPLITUDE] * exp(-x[DECAY] * t) * cos(x[FREQUENCY] * t) + x[OFFSET];
}

static void model_gradient(const double *x, double t, double factor, double *out)
{
    double envelope = factor * exp(-x[DECAY] * t);
    out[AMPLITUDE] = envelope * cos(x[FREQUENCY] * t);
    out[DECAY] = -t * x[AMPLITUDE] * out[AMPLITUDE];
    out[FREQUENCY] = -t * x[AMPLITUDE] * envelope * sin(x[FREQUENCY] * t);
    out[OFFSET] = factor;
}

static readings measure(void)
{
    readings data;
    uint32_t seed = 1;
    for (int i = 0; i < M; i++) {
        data.t[i] = 10.0 * i / (M - 1);
        data.y[i] = model(TRUTH, data.t[i]) + 0.1 * (uniform(&seed) - 0.5);
        if (uniform(&seed) < 0.2)
            data.y[i] = 3 + 3 * uniform(&seed);
    }
    return data;
}

static bool fit(const readings *data, bool squares, double *x)
{
    tw_problem problem = {.kind = squares ? TW_NLP : TW_L1,
                          .n_variables = N,
                          .n_terms = M,
                          .jacobian = {.format = TW_DENSE_ROWS}};
    tw_error error;
    tw_solver *solver = tw_create(&problem, NULL, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        return false;
    }
    tw_start(solver, GUESS);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        for (int i = 0; request.out && i < M; i++) {
            double miss = model(request.x, data->t[i]) - data->y[i];
            if (request.task == TW_EVAL_VALUES)
                request.out[i] = squares ? miss * miss : miss;
            else
                model_gradient(request.x, data->t[i], squares ? 2 * miss : 1, &request.out[N * i]);
        }
    const tw_result *result = tw_get_result(solver);
    memcpy(x, result->x, N * sizeof *x);
    bool solved = result->status == TW_OK;
    if (!solved)
        fprintf(stderr, "%s\n", result->message);
    tw_destroy(solver);
    return solved;
}

/* Prints a row of the table, and returns the worst relative error in it. */
static double report(const char *name, const double *x)
{
    double worst = 0;
    printf("%-14s", name);
    for (int j = 0; j < N; j++) {
        printf(" %10.4f", x[j]);
        worst = fmax(worst, fabs(x[j] / TRUTH[j] - 1));
    }
    printf("\n");
    return worst;
}

static bool draw(const readings *data, const double *l1, const double *squares, const char *path)
{
    double l1_curve[M], squares_curve[M];
    for (int i = 0; i < M; i++) {
        l1_curve[i] = model(l1, data->t[i]);
        squares_curve[i] = model(squares, data->t[i]);
    }
    plot picture = {
        .title = "A fit through outliers",
        .x = {.label = "time", .least = 0, .most = 10, .tick = 1},
        .y = {.label = "reading", .least = -1, .most = 6, .tick = 1},
        .series = {{"l1 fit", M, data->t, l1_curve, false},
                   {"least squares", M, data->t, squares_curve, false},
                   {"readings", M, data->t, data->y, true}},
    };
    return plot_write(&picture, path);
}

int main(int argc, char **argv)
{
    printf("== Robust fit: a damped oscillation from %d readings, about a fifth of them outliers\n",
           M);
    readings data = measure();
    double l1[N], squares[N];
    if (!fit(&data, false, l1) || !fit(&data, true, squares))
        return 1;

    printf("%-14s %10s %10s %10s %10s\n", "", "amplitude", "decay", "frequency", "offset");
    report("truth", TRUTH);
    double l1_error = report("l1", l1);
    double squares_error = report("least squares", squares);
    printf(
        "The l1 fit has every parameter to within %.1f%%; least squares is off by up to %.0f%%.\n",
        100 * l1_error, 100 * squares_error);
    return l1_error < 0.05 && (argc < 2 || draw(&data, l1, squares, argv[1])) ? 0 : 1;
}
