/* An image denoised by isotropic total variation, which flattens noise and keeps edges:
 *
 *     minimise  |x - noisy|^2 / 2  +  PENALTY * the sum over pixels of |gradient of x|_2
 *
 *     denoise [PICTURE.svg]
 */
#include "noise.h"
#include "plot/plot.h"

#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>

/* The terms are each pixel's miss, and then each pixel's two differences. */
enum { SIDE = 52, N = SIDE * SIDE, M = 3 * N, ENTRIES = 5 * N };
static const double NOISE = 0.12, PENALTY = 0.13;

static double truth[N], noisy[N], weights[N], entries[ENTRIES];
static int rows[ENTRIES], cols[ENTRIES];

/* A disc, a diamond and a bar. */
static double scene(int col, int row)
{
    double u = (col + 0.5) / SIDE, v = (row + 0.5) / SIDE;
    if (fabs(u - 0.66) + fabs(v - 0.52) < 0.25)
        return 0.6;
    if (hypot(u - 0.36, v - 0.36) < 0.25)
        return 0.9;
    return fabs(u - 0.35) < 0.25 && fabs(v - 0.83) < 0.07 ? 0.05 : 0.33;
}

static void add_entry(int *count, int row, int col, double value)
{
    rows[*count] = row;
    cols[*count] = col;
    entries[(*count)++] = value;
}

/* At the border a pixel is its own neighbour. Duplicates add up, so that difference is 0. */
static void build(void)
{
    uint32_t seed = 1;
    for (int j = 0, count = 0; j < N; j++) {
        int neighbours[2] = {j % SIDE < SIDE - 1 ? j + 1 : j, j + SIDE < N ? j + SIDE : j};
        truth[j] = scene(j % SIDE, j / SIDE);
        noisy[j] = truth[j] + NOISE * normal(&seed);
        weights[j] = PENALTY;
        add_entry(&count, j, j, 1);
        for (int k = 0; k < 2; k++) {
            add_entry(&count, N + 2 * j + k, neighbours[k], 1);
            add_entry(&count, N + 2 * j + k, j, -1);
        }
    }
}

static int values(const double *x, double *out, void *data)
{
    (void)data;
    for (int i = 0; i < M; i++)
        out[i] = i < N ? -noisy[i] : 0;
    for (int e = 0; e < ENTRIES; e++)
        out[rows[e]] += entries[e] * x[cols[e]];
    return 0;
}

static int jacobian(const double *x, double *out, void *data)
{
    (void)x, (void)data;
    for (int e = 0; e < ENTRIES; e++)
        out[e] = entries[e];
    return 0;
}

static double rms_error(const double *image)
{
    double squares = 0;
    for (int j = 0; j < N; j++)
        squares += (image[j] - truth[j]) * (image[j] - truth[j]);
    return sqrt(squares / N);
}

static bool report(const tw_result *result, const char *path)
{
    double before = rms_error(noisy), after = rms_error(result->x);
    printf("In %d iterations the RMS error falls from %.3f to %.3f.\n", result->iterations, before,
           after);
    plot_image images[] = {{"original", truth}, {"with noise", noisy}, {"denoised", result->x}};
    return after < before / 3 &&
           (!path || plot_write_images("Isotropic total variation", SIDE, 3, images, path));
}

int main(int argc, char **argv)
{
    printf("== Denoising: %d x %d pixels, by isotropic total variation\n", SIDE, SIDE);
    build();
    tw_piece pieces[] = {
        {.loss = TW_LOSS_SQUARE, .n_terms = N},
        {.loss = TW_LOSS_NORM, .n_terms = 2 * N, .n_groups = N, .weights = weights}};
    tw_problem problem = {
        .kind = TW_COMPOSITE,
        .n_variables = N,
        .n_terms = M,
        .jacobian = {.format = TW_TRIPLETS, .nnz = ENTRIES, .rows = rows, .cols = cols},
        .n_pieces = 2,
        .pieces = pieces};
    tw_callbacks callbacks = {.values = values, .jacobian = jacobian};
    tw_error error;
    tw_solver *solver = tw_create(&problem, NULL, &error);
    bool solved = solver && tw_solve(solver, noisy, &callbacks, &error) == TW_OK;
    if (!solved)
        fprintf(stderr, "%s\n", error.message);
    bool passed = solved && report(tw_get_result(solver), argc > 1 ? argv[1] : NULL);
    tw_destroy(solver);
    return passed ? 0 : 1;
}
