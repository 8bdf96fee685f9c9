/* Model-predictive control: hold a pendulum upright with a weak motor and a speed limit.
 *
 * At each tick the controller plans HORIZON stages ahead, applies the first torque, and plans
 * again. Only the bounds that fix the first state change, so one solver serves every tick, with no
 * new analysis and no allocation. Each plan is made twice here, to compare warm and cold starts.
 */
#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>

/* A stage has three variables. Each variable's weighted square is a term, and two equalities tie
 * each stage to the next. */
enum { ANGLE, SPEED, TORQUE, STAGE };
enum { HORIZON = 40, TICKS = 60, N = STAGE * HORIZON, P = 2 * (HORIZON - 1), NNZ = N + 7 * P / 2 };
static const double DT = 0.1, WEIGHTS[STAGE] = {1, 0.1, 0.1}, LIMITS[STAGE] = {INFINITY, 0.4, 1};

static double next_angle(const double *stage)
{
    return stage[ANGLE] + DT * stage[SPEED];
}

static double next_speed(const double *stage)
{
    return stage[SPEED] + DT * (sin(stage[ANGLE]) + stage[TORQUE]);
}

static int values(const double *x, double *out, void *data)
{
    (void)data;
    for (int j = 0; j < N; j++)
        *out++ = WEIGHTS[j % STAGE] * x[j] * x[j];
    for (const double *stage = x; stage < x + N - STAGE; stage += STAGE) {
        *out++ = next_angle(stage) - stage[STAGE + ANGLE];
        *out++ = next_speed(stage) - stage[STAGE + SPEED];
    }
    return 0;
}

/* The seven entries of a stage's two equalities. */
static const int TIE_ROWS[7] = {0, 0, 0, 1, 1, 1, 1};
static const int TIE_COLS[7] = {ANGLE, SPEED, STAGE + ANGLE, ANGLE, SPEED, TORQUE, STAGE + SPEED};

static int jacobian(const double *x, double *out, void *data)
{
    (void)data;
    for (int j = 0; j < N; j++)
        *out++ = 2 * WEIGHTS[j % STAGE] * x[j];
    for (int k = 0; k < HORIZON - 1; k++) {
        const double ties[7] = {1, DT, -1, DT * cos(x[STAGE * k + ANGLE]), 1, DT, -1};
        for (int e = 0; e < 7; e++)
            *out++ = ties[e];
    }
    return 0;
}

static tw_solver *create(tw_error *error)
{
    int rows[NNZ], cols[NNZ];
    for (int j = 0; j < N; j++)
        rows[j] = cols[j] = j;
    for (int e = 0; e < NNZ - N; e++) {
        rows[N + e] = N + 2 * (e / 7) + TIE_ROWS[e % 7];
        cols[N + e] = STAGE * (e / 7) + TIE_COLS[e % 7];
    }
    tw_problem problem = {.kind = TW_NLP,
                          .n_variables = N,
                          .n_terms = N,
                          .n_constraints = P,
                          .jacobian = {TW_TRIPLETS, NNZ, rows, cols, NULL}};
    return tw_create(&problem, NULL, error);
}

/* Copies an array of stages, one stage earlier. The last stage stands twice. */
static void shift(int length, int stage, const double *from, double *to)
{
    for (int i = 0; i < length; i++)
        to[i] = from[i + stage < length ? i + stage : i];
}

/* What remains of the last plan is nearly the next one. (Where a problem changes but does not move
 * along, tw_warm_start(solver, NULL, NULL, NULL) is enough.) */
static void start_from_last_plan(tw_solver *solver)
{
    const tw_result *last = tw_get_result(solver);
    double x[N], multipliers[N + P], bound_multipliers[N];
    shift(N, STAGE, last->x, x);
    shift(N, STAGE, last->multipliers, multipliers);
    shift(P, 2, last->multipliers + N, multipliers + N);
    shift(N, STAGE, last->bound_multipliers, bound_multipliers);
    tw_warm_start(solver, x, multipliers, bound_multipliers);
}

static tw_status plan(tw_solver *solver, const double *now, int warm, tw_error *error)
{
    static const double zeros[N] = {0};
    double lower[N], upper[N];
    for (int j = 0; j < N; j++) {
        lower[j] = j < TORQUE ? now[j] : -LIMITS[j % STAGE];
        upper[j] = j < TORQUE ? now[j] : LIMITS[j % STAGE];
    }
    if (tw_set_bounds(solver, lower, upper, zeros, zeros, error) != TW_OK)
        return error->status;
    if (warm)
        start_from_last_plan(solver);
    else
        tw_start(solver, zeros);
    return tw_solve(solver, NULL, &(tw_callbacks){.values = values, .jacobian = jacobian}, error);
}

/* Returns whether the pendulum ends upright, with warm starts giving the same plans sooner. */
static int control(tw_solver *cold, tw_solver *warm, tw_error *error)
{
    double now[STAGE] = {[ANGLE] = 0.9}, disagreement = 0;
    int cold_total = 0, warm_total = 0;
    puts("tick    angle    speed   torque  iterations: cold  warm");
    for (int tick = 0; tick < TICKS; tick++) {
        if (plan(cold, now, 0, error) != TW_OK || plan(warm, now, tick > 0, error) != TW_OK)
            return 0;
        const tw_result *from_cold = tw_get_result(cold), *from_warm = tw_get_result(warm);
        now[TORQUE] = from_warm->x[TORQUE];
        disagreement = fmax(disagreement, fabs(now[TORQUE] - from_cold->x[TORQUE]));
        cold_total += from_cold->iterations;
        warm_total += from_warm->iterations;
        if (tick % 5 == 0)
            printf("%4d %8.4f %8.4f %8.4f %17d %5d\n", tick, now[ANGLE], now[SPEED], now[TORQUE],
                   from_cold->iterations, from_warm->iterations);
        double angle = next_angle(now);
        now[SPEED] = next_speed(now);
        now[ANGLE] = angle;
    }
    printf("%d plans took %d iterations cold and %d warm; their torques differ by at most %.0e.\n",
           TICKS, cold_total, warm_total, disagreement);
    return fabs(now[ANGLE]) < 0.01 && disagreement < 1e-3 && warm_total < cold_total;
}

int main(void)
{
    tw_error error;
    tw_solver *cold = create(&error), *warm = cold ? create(&error) : NULL;
    int good = warm && control(cold, warm, &error);
    if (error.status != TW_OK)
        fprintf(stderr, "%s\n", error.message);
    tw_destroy(cold);
    tw_destroy(warm);
    return good ? 0 : 1;
}
