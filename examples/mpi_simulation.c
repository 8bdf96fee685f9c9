/* Evaluations spread over MPI ranks: fit a growth law to experiments, each of which must be
 * simulated. Rank 0 alone has a solver. It sends out each x, and every rank simulates its share.
 * Only values are supplied, and the solver takes the differences.
 *
 *     mpiexec -n 4 mpi_simulation
 */
#include <thalweg/thalweg.h>

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { RATE, CAPACITY, N };
enum { EXPERIMENTS = 48, TIME_STEPS = 2000 };
static const double TRUTH[N] = {0.8, 5};

static double growth(const double *x, double population)
{
    return x[RATE] * population * (1 - population / x[CAPACITY]);
}

/* The population at an experiment's end, by the midpoint rule. */
static double simulate(const double *x, int experiment)
{
    double population = 0.1 * (1 + experiment % 6), dt = 0.2 * (1 + experiment) / TIME_STEPS;
    for (int step = 0; step < TIME_STEPS; step++)
        population += dt * growth(x, population + dt / 2 * growth(x, population));
    return population;
}

/* Every rank calls this together. Rank 0 gives x and gets `out`, or gives NULL to dismiss the
 * others. Returns whether there was work. */
static int simulate_together(const double *x, double *out)
{
    struct {
        double x[N];
        int has_work;
    } order = {.has_work = x != NULL};
    if (x)
        memcpy(order.x, x, sizeof order.x);
    MPI_Bcast(&order, sizeof order, MPI_BYTE, 0, MPI_COMM_WORLD);
    if (!order.has_work)
        return 0;

    int rank, n_ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    double share[EXPERIMENTS] = {0};
    for (int i = rank; i < EXPERIMENTS; i += n_ranks)
        share[i] = simulate(order.x, i);
    MPI_Reduce(share, out, EXPERIMENTS, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    return 1;
}

/* Returns whether it found the true parameters. */
static int fit(void)
{
    double observed[EXPERIMENTS];
    simulate_together(TRUTH, observed);
    for (int i = 0; i < EXPERIMENTS; i += 7)
        observed[i] = 0; /* a failed experiment */

    tw_problem problem = {.kind = TW_L1,
                          .n_variables = N,
                          .n_terms = EXPERIMENTS,
                          .jacobian = {.format = TW_DENSE_ROWS},
                          .x_lower = (double[]){0, 1}};
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_VALUES;
    tw_error error;
    tw_solver *solver = tw_create(&problem, &options, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        return 0;
    }
    tw_start(solver, (double[]){0.5, 3});
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        if (request.task == TW_EVAL_VALUES) {
            simulate_together(request.x, request.out);
            for (int i = 0; i < EXPERIMENTS; i++)
                request.out[i] -= observed[i];
        }

    const tw_result *result = tw_get_result(solver);
    printf("%s: rate %.6f and capacity %.6f, from %d rounds of simulation\n",
           tw_status_name(result->status), result->x[RATE], result->x[CAPACITY],
           result->value_evaluations);
    double miss = hypot(result->x[RATE] - TRUTH[RATE], result->x[CAPACITY] - TRUTH[CAPACITY]);
    int good = result->status == TW_OK && miss < 1e-5;
    tw_destroy(solver);
    return good;
}

int main(int argc, char **argv)
{
    int rank, good = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        good = fit();
        simulate_together(NULL, NULL);
    } else {
        while (simulate_together(NULL, NULL))
            continue;
    }
    MPI_Finalize();
    return good ? 0 : 1;
}
