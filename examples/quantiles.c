/* Curves with 90%, 50% and 10% of the readings below them. One solver finds all three:
 * tw_set_pieces changes tau, and each solve starts from the last.
 *
 *     quantiles [PICTURE.svg]
 */
#include "noise.h"
#include "plot/plot.h"

#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>

enum { N = 5, M = 500, CURVES = 3, POINTS = 97 };
static const double TAUS[CURVES] = {0.9, 0.5, 0.1}, RADIANS_AN_HOUR = 3.14159265358979 / 12;
static double hours[M], delays[M];

/* A constant, and two harmonics of the day. */
static double basis(int j, double hour)
{
    int harmonic = (j + 1) / 2;
    return (j % 2 ? sin : cos)(harmonic * RADIANS_AN_HOUR * hour);
}

static double model(const double *x, double hour)
{
    double sum = 0;
    for (int j = 0; j < N; j++)
        sum += x[j] * basis(j, hour);
    return sum;
}

/* The scatter is skewed, and is widest in the rush hours. */
static void measure(void)
{
    const double traffic[N] = {8, -1, -3.5, -2, -1.5};
    uint32_t seed = 1;
    for (int i = 0; i < M; i++) {
        hours[i] = 24 * uniform(&seed);
        delays[i] = model(traffic, hours[i]) * exp(0.35 * normal(&seed));
    }
}

static const tw_result *finish(tw_solver *solver)
{
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        for (int i = 0; i < M; i++) {
            if (request.task == TW_EVAL_VALUES)
                request.out[i] = delays[i] - model(request.x, hours[i]);
            for (int j = 0; request.task == TW_EVAL_JACOBIAN && j < N; j++)
                request.out[N * i + j] = -basis(j, hours[i]);
        }
    return tw_get_result(solver);
}

/* At most tau of the readings lie below a quantile, and at most 1 - tau above it. */
static bool report(double tau, const tw_result *result)
{
    int below = 0, above = 0;
    for (int i = 0; i < M; i++) {
        double miss = delays[i] - model(result->x, hours[i]);
        below += miss < -1e-5;
        above += miss > 1e-5;
    }
    printf("%5.2f %6d %6d %6d  %s\n", tau, below, M - below - above, above, result->message);
    long share = lround(tau * M);
    return result->status == TW_OK && below <= share && above <= M - share;
}

static bool draw(const double *grid, double curves[CURVES][POINTS], const char *path)
{
    plot picture = {
        .title = "Quantile curves",
        .x = {.label = "hour of the day", .least = 0, .most = 24, .tick = 3},
        .y = {.label = "delay in minutes", .least = 0, .most = 25, .tick = 5},
        .series = {{"90%", POINTS, grid, curves[0], false},
                   {"median", POINTS, grid, curves[1], false},
                   {"10%", POINTS, grid, curves[2], false},
                   {"readings", M, hours, delays, true}},
        .colours = {[2] = "#009e73", [3] = "#999999"},
    };
    return plot_write(&picture, path);
}

int main(int argc, char **argv)
{
    printf("== Quantiles: three curves through %d readings\n", M);
    measure();
    tw_piece piece = {.loss = TW_LOSS_QUANTILE, .n_terms = M, .parameter = TAUS[0]};
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = N,
                          .n_terms = M,
                          .jacobian = {.format = TW_DENSE_ROWS},
                          .n_pieces = 1,
                          .pieces = &piece};
    tw_error error;
    tw_solver *solver = tw_create(&problem, NULL, &error);
    double x0[N] = {0}, grid[POINTS], curves[CURVES][POINTS];
    int found = 0;
    printf("%5s %6s %6s %6s\n", "tau", "below", "on", "above");
    for (int k = 0; solver && k < CURVES; k++) {
        piece.parameter = TAUS[k];
        if (tw_set_pieces(solver, &piece, &error) != TW_OK)
            break;
        if (k == 0)
            tw_start(solver, x0);
        else
            tw_warm_start(solver, NULL, NULL, NULL);
        const tw_result *result = finish(solver);
        found += report(TAUS[k], result);
        for (int i = 0; i < POINTS; i++) {
            grid[i] = 24.0 * i / (POINTS - 1);
            curves[k][i] = model(result->x, grid[i]);
        }
    }
    if (error.status != TW_OK)
        fprintf(stderr, "%s\n", error.message);
    tw_destroy(solver);
    return found == CURVES && (argc < 2 || draw(grid, curves, argv[1])) ? 0 : 1;
}
