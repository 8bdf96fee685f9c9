/* A low-pass filter with the least possible ripple: a linear Chebyshev fit with a dense Jacobian.
 *
 * A symmetric filter's gain at frequency f is sum_k x_k cos(2 pi k f). Each term is its weighted
 * error at one frequency.
 *
 *     filter [PICTURE.svg]
 */
#include "plot/plot.h"

#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>

enum { N = 31, TAPS = 2 * N - 1, N_PASS = 400, N_STOP = 500, M = N_PASS + N_STOP };
static const double PI = 3.141592653589793, PASS_EDGE = 0.2, STOP_EDGE = 0.25, STOP_WEIGHT = 10;

static double frequency(int i)
{
    return i < N_PASS ? PASS_EDGE * i / (N_PASS - 1)
                      : STOP_EDGE + (0.5 - STOP_EDGE) * (i - N_PASS) / (N_STOP - 1);
}

static double gain(const double *x, double f)
{
    double sum = 0;
    for (int k = 0; k < N; k++)
        sum += x[k] * cos(2 * PI * k * f);
    return sum;
}

static void errors(const double *x, double *out)
{
    for (int i = 0; i < M; i++)
        out[i] = i < N_PASS ? gain(x, frequency(i)) - 1 : STOP_WEIGHT * gain(x, frequency(i));
}

static void jacobian(double *out)
{
    for (int i = 0; i < M; i++)
        for (int k = 0; k < N; k++)
            *out++ = (i < N_PASS ? 1 : STOP_WEIGHT) * cos(2 * PI * k * frequency(i));
}

/* By Chebyshev's theorem, a filter is the best if its error peaks N + 1 times with changing sign.
 */
static int count_alternations(const tw_result *result)
{
    int count = 0;
    double last = 0;
    for (int i = 0; i < M; i++)
        if (fabs(result->values[i]) > 0.999 * result->objective && result->values[i] * last <= 0) {
            last = result->values[i];
            count++;
        }
    return count;
}

static bool draw(const tw_result *result, const char *path)
{
    enum { POINTS = 1001 };
    double f[POINTS], decibels[POINTS], peak = 20 * log10(result->objective / STOP_WEIGHT);
    for (int i = 0; i < POINTS; i++) {
        f[i] = 0.5 * i / (POINTS - 1);
        decibels[i] = 20 * log10(fabs(gain(result->x, f[i])) + 1e-9);
    }
    plot picture = {
        .title = "A low-pass filter with the least ripple",
        .x = {.label = "frequency (cycles a sample)", .least = 0, .most = 0.5, .tick = 0.05},
        .y = {.label = "gain (dB)", .least = -100, .most = 5, .tick = 20},
        .series = {{"response", POINTS, f, decibels, false},
                   {"stop band's peak", 2, (double[]){STOP_EDGE, 0.5}, (double[]){peak, peak},
                    false}},
    };
    return plot_write(&picture, path);
}

int main(int argc, char **argv)
{
    int is_linear[M];
    for (int i = 0; i < M; i++)
        is_linear[i] = 1;
    tw_problem problem = {.kind = TW_MINIMAX_ABS,
                          .n_variables = N,
                          .n_terms = M,
                          .jacobian = {.format = TW_DENSE_ROWS},
                          .is_linear = is_linear};
    tw_error error;
    tw_solver *solver = tw_create(&problem, NULL, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    printf("== Filter design: %d taps, least peak error over %d frequencies\n", TAPS, M);
    const double x0[N] = {0};
    tw_start(solver, x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        if (request.task == TW_EVAL_VALUES)
            errors(request.x, request.out);
        if (request.task == TW_EVAL_JACOBIAN)
            jacobian(request.out);
    }

    const tw_result *result = tw_get_result(solver);
    int alternations = count_alternations(result);
    printf("Status %s after %d iterations. The pass band is flat to %.3f dB, and the stop band is "
           "%.1f dB down.\nThe error alternates %d times; %d prove that no filter does better.\n",
           tw_status_name(result->status), result->iterations, 20 * log10(1 + result->objective),
           -20 * log10(result->objective / STOP_WEIGHT), alternations, N + 1);
    bool good = result->status == TW_OK && alternations > N && (argc < 2 || draw(result, argv[1]));
    tw_destroy(solver);
    return good ? 0 : 1;
}
