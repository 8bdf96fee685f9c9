/* A powered landing on Mars with the least fuel: norms in the objective, and cones in constraints.
 *
 * The lander starts high up, falling and flying away from the pad, and must be at rest on it after
 * STEPS steps. Its thrust u, as an acceleration, is constant in each step. By the rocket equation
 * the fuel grows with the sum of |u| DT, the delta-v. Three limits hold at each step:
 *
 *     the engine's strength   |u| <= MAX_THRUST
 *     the tilt                |u| - u_up / cos(MAX_TILT) <= 0
 *     the glide slope         |distance| - height / tan(GLIDE_SLOPE) <= 0
 *
 * In each, a piece gives the norm, and the constraint's own row gives the rest. While the lander
 * coasts, u = 0 is at the tip of the tilt's cone.
 *
 *     landing [PICTURE.svg]
 */
#include "plot/plot.h"

#include <thalweg/thalweg.h>

#include <math.h>
#include <stdio.h>

/* A stage has three vectors of two variables. The last stage is the pad, and has no thrust. */
enum { ACROSS, UP };
enum { POSITION = 0, VELOCITY = 2, THRUST = 4, STAGE = 6 };
enum { STEPS = 65, PAD = STAGE * STEPS, N = PAD + THRUST };

/* Where each run of terms begins, and each run of constraints. */
enum { FUEL_TERMS = 0, ENGINE_TERMS = 2 * STEPS, TILT_TERMS = 4 * STEPS, GLIDE_TERMS = 6 * STEPS };
enum { ENGINE = 0, TILT = STEPS, GLIDE = 2 * STEPS, MOTION = 3 * STEPS };
enum { M = 7 * STEPS, P = 7 * STEPS, NNZ = 23 * STEPS };

/* In metres, seconds and degrees. */
static const double DT = 1, GRAVITY[2] = {0, -3.71}, START[THRUST] = {1500, 1400, 70, -70};
static const double MAX_THRUST = 8, MAX_TILT = 40, GLIDE_SLOPE = 15, DEGREE = 0.017453292519943295;

/* The least delta-v, as the conic solver Clarabel finds it. */
static const double OPTIMUM = 361.11172;

/* Every row is linear, so one sparse matrix gives both the values and the Jacobian. */
typedef struct {
    int count, rows[NNZ], cols[NNZ];
    double entries[NNZ];
    double x_lower[N], x_upper[N], c_lower[P], c_upper[P];
} model;

static void put(model *to, int row, int col, double entry)
{
    to->rows[to->count] = row;
    to->cols[to->count] = col;
    to->entries[to->count++] = entry;
}

static void state_norms(model *to, int k)
{
    int now = STAGE * k;
    for (int axis = ACROSS; axis <= UP; axis++) {
        put(to, FUEL_TERMS + 2 * k + axis, now + THRUST + axis, DT);
        put(to, ENGINE_TERMS + 2 * k + axis, now + THRUST + axis, 1);
        put(to, TILT_TERMS + 2 * k + axis, now + THRUST + axis, 1);
    }
    put(to, GLIDE_TERMS + k, now + POSITION + ACROSS, 1);
    put(to, M + TILT + k, now + THRUST + UP, -1 / cos(MAX_TILT * DEGREE));
    put(to, M + GLIDE + k, now + POSITION + UP, -1 / tan(GLIDE_SLOPE * DEGREE));
    to->c_lower[ENGINE + k] = to->c_lower[TILT + k] = to->c_lower[GLIDE + k] = -INFINITY;
    to->c_upper[ENGINE + k] = MAX_THRUST;
    to->c_upper[TILT + k] = to->c_upper[GLIDE + k] = 0;
}

/* v' - v - u DT = g DT, and r' - r - (v + v') DT / 2 = 0. */
static void state_motion(model *to, int k, int axis)
{
    int now = STAGE * k + axis, next = now + STAGE, speed = MOTION + 4 * k + 2 * axis;
    int place = speed + 1;
    put(to, M + speed, next + VELOCITY, 1);
    put(to, M + speed, now + VELOCITY, -1);
    put(to, M + speed, now + THRUST, -DT);
    to->c_lower[speed] = to->c_upper[speed] = GRAVITY[axis] * DT;
    put(to, M + place, next + POSITION, 1);
    put(to, M + place, now + POSITION, -1);
    put(to, M + place, now + VELOCITY, -DT / 2);
    put(to, M + place, next + VELOCITY, -DT / 2);
    to->c_lower[place] = to->c_upper[place] = 0;
}

static tw_solver *create(model *to, tw_error *error)
{
    for (int k = 0; k < STEPS; k++) {
        state_norms(to, k);
        state_motion(to, k, ACROSS);
        state_motion(to, k, UP);
    }
    for (int j = 0; j < N; j++) {
        to->x_lower[j] = j < THRUST ? START[j] : j >= PAD ? 0 : -INFINITY;
        to->x_upper[j] = j < THRUST ? START[j] : j >= PAD ? 0 : INFINITY;
    }
    int is_linear[M + P];
    for (int i = 0; i < M + P; i++)
        is_linear[i] = 1;
    /* The second piece serves the engine's constraints, and then the tilt's. */
    const tw_piece pieces[] = {
        {.loss = TW_LOSS_NORM, .n_terms = 2 * STEPS, .n_groups = STEPS},
        {.loss = TW_LOSS_NORM,
         .n_terms = 4 * STEPS,
         .n_groups = 2 * STEPS,
         .role = TW_IN_EACH_CONSTRAINT,
         .constraint = ENGINE},
        {.loss = TW_LOSS_ABS, .n_terms = STEPS, .role = TW_IN_EACH_CONSTRAINT, .constraint = GLIDE},
    };
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = N,
                          .n_terms = M,
                          .n_constraints = P,
                          .jacobian = {TW_TRIPLETS, to->count, to->rows, to->cols, NULL},
                          .x_lower = to->x_lower,
                          .x_upper = to->x_upper,
                          .c_lower = to->c_lower,
                          .c_upper = to->c_upper,
                          .is_linear = is_linear,
                          .n_pieces = 3,
                          .pieces = pieces};
    return tw_create(&problem, NULL, error);
}

static void answer(const model *from, const tw_request *request)
{
    if (request->task == TW_EVAL_VALUES) {
        for (int i = 0; i < M + P; i++)
            request->out[i] = 0;
        for (int e = 0; e < NNZ; e++)
            request->out[from->rows[e]] += from->entries[e] * request->x[from->cols[e]];
    }
    if (request->task == TW_EVAL_JACOBIAN)
        for (int e = 0; e < NNZ; e++)
            request->out[e] = from->entries[e];
}

/* Flies the plan's thrusts from the start. Returns whether they keep to the limits, land the lander
 * and use the least fuel. */
static bool fly(const double *x)
{
    double r[2] = {START[POSITION + ACROSS], START[POSITION + UP]};
    double v[2] = {START[VELOCITY + ACROSS], START[VELOCITY + UP]};
    double delta_v = 0, excess = 0, at_full_thrust = 0, coasting = 0;
    for (const double *u = x + THRUST; u < x + PAD; u += STAGE) {
        double thrust = hypot(u[ACROSS], u[UP]);
        delta_v += thrust * DT;
        at_full_thrust += thrust > 0.999 * MAX_THRUST ? DT : 0;
        coasting += thrust < 0.001 * MAX_THRUST ? DT : 0;
        excess = fmax(excess, thrust - fmin(MAX_THRUST, u[UP] / cos(MAX_TILT * DEGREE)));
        excess = fmax(excess, fabs(r[ACROSS]) * tan(GLIDE_SLOPE * DEGREE) - r[UP]);
        for (int axis = ACROSS; axis <= UP; axis++) {
            double gain = (u[axis] + GRAVITY[axis]) * DT;
            r[axis] += (v[axis] + gain / 2) * DT;
            v[axis] += gain;
        }
    }
    double miss = hypot(r[ACROSS], r[UP]), speed = hypot(v[ACROSS], v[UP]);
    printf("The landing takes %.2f m/s of delta-v, with %g s at full thrust and %g s of coasting.\n"
           "Flown from the start, it ends %.3f m from the pad at %.3f m/s.\n",
           delta_v, at_full_thrust, coasting, miss, speed);
    return excess < 1e-4 && miss < 1e-3 && speed < 1e-3 && fabs(delta_v / OPTIMUM - 1) < 1e-6;
}

/* The thrusts are one line, which follows the path, and goes out and back along each of them. */
static bool draw(const double *x, const char *path)
{
    const double metres_per_thrust = 20, far = 2870; /* which gives both axes one scale */
    double track[2][STEPS + 1], thrusts[2][3 * STEPS];
    for (int axis = ACROSS; axis <= UP; axis++) {
        for (int k = 0; k <= STEPS; k++)
            track[axis][k] = x[STAGE * k + POSITION + axis];
        for (int k = 0; k < STEPS; k++) {
            thrusts[axis][3 * k] = thrusts[axis][3 * k + 2] = track[axis][k];
            thrusts[axis][3 * k + 1] =
                track[axis][k] + metres_per_thrust * x[STAGE * k + THRUST + axis];
        }
    }
    double rise = far * tan(GLIDE_SLOPE * DEGREE);
    plot picture = {
        .title = "A powered landing with the least fuel",
        .x = {.label = "distance from the pad (m)", .least = -500, .most = far, .tick = 500},
        .y = {.label = "height (m)", .least = 0, .most = 1600, .tick = 400},
        .series = {{"path", STEPS + 1, track[ACROSS], track[UP], false},
                   {"thrust, each second", 3 * STEPS, thrusts[ACROSS], thrusts[UP], false},
                   {"glide slope", 3, (double[]){-far, 0, far}, (double[]){rise, 0, rise}, false}},
    };
    return plot_write(&picture, path);
}

int main(int argc, char **argv)
{
    static model landing;
    tw_error error;
    tw_solver *solver = create(&landing, &error);
    if (!solver) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    printf("== Powered landing: %d steps, and %d cones\n", STEPS, 3 * STEPS);
    const double x0[N] = {0};
    tw_start(solver, x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        answer(&landing, &request);

    const tw_result *result = tw_get_result(solver);
    printf("Status %s after %d iterations.\n", tw_status_name(result->status), result->iterations);
    bool good = result->status == TW_OK && fly(result->x) && (argc < 2 || draw(result->x, argv[1]));
    tw_destroy(solver);
    return good ? 0 : 1;
}
