#include "constrained_jobs.h"
#include "draws.h"
#include "fit_parts.h"
#include "jobs.h"
#include "pieces.h"

static const double pi = 3.14159265358979323846;

const fit_kind nonlinear_constrained_kinds[CONSTRAINED_JOB_COUNT] = {
    {"travel", limited_travel, 6000},
    {"log_risk", limited_log_risk, 5000},
    {"saturated_pursuit", saturated_pursuit, 6000},
    {"landing", powered_landing, 7000},
    {"power_ripple", held_power_ripple, 1000},
};

/* Gives the problem a new formula, whose data is the problem as it was. */
static void extend(test_problem *problem, const test_problem *old, formula *rows)
{
    test_problem *kept = problem_allocate(problem, 1, sizeof *kept);
    *kept = *old;
    problem_set_formula(problem, rows, kept);
}

static real old_row(const formula_row *row, int index)
{
    return formula_of(row->data, index, row, variable);
}

/* The position of the valve that gives a step's input. Its last part has little effect. */
static real valve(const formula_row *row, int step)
{
    return tangent(variable(row, 2 * step));
}

/* The costs, the valve's moves from rest, the limit's own row, and the dynamics. */
static real travel_row(formula_row *row)
{
    int steps = row->n / 2, k = row->index - steps;
    if (k < 0 || k > steps)
        return old_row(row, k < 0 ? row->index : k - 1);
    return k == steps ? constant(0) : sub(valve(row, k), k > 0 ? valve(row, k - 1) : constant(0));
}

test_problem limited_travel(int size)
{
    int steps = size / 3;
    test_problem old = tracking_control(2 * steps), problem = old;
    SET_PIECES(&problem, {.loss = TW_LOSS_SUM, .n_terms = steps},
               {.loss = TW_LOSS_ABS, .n_terms = steps, .role = TW_IN_CONSTRAINT});
    problem.spec.n_constraints = 1 + steps;
    set_limits(&problem, 1, 0.025 * steps); /* about half of what it travels with no limit */
    extend(&problem, &old, travel_row);
    flag_linear(&problem, 2 * steps, 2 * steps + 1);
    return problem;
}

enum { ASSETS = 10 };

static real weighted_holdings(const formula_row *row, const double *weights)
{
    real total = constant(0);
    for (int j = 0; j < ASSETS; j++)
        total = combine(1, total, weights[j], variable(row, j));
    return total;
}

/* The scenarios' losses beyond the value at risk, in percent; the mean return, negated; the value
 * at risk; and the budget. What is given is a vector over the assets for each row. */
static real log_risk_row(formula_row *row)
{
    const fit_data *data = row->data;
    const double *given = data->given + (size_t)ASSETS * row->index;
    if (row->index < data->terms - 1)
        return combine(-100, logarithm(weighted_holdings(row, given)), -1, variable(row, ASSETS));
    if (row->index == data->terms)
        return variable(row, ASSETS);
    return shift(weighted_holdings(row, given), row->index > data->terms ? -1 : 0);
}

/* Yearly growth is lognormal, with one factor. */
test_problem limited_log_risk(int size)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, ASSETS + 1, size + 1);
    double *given = data->given = problem_array(&problem, ASSETS * (size + 3), 1);
    double *lower = problem_array(&problem, ASSETS + 1, -INFINITY);
    double *means = given + (size_t)ASSETS * size;
    for (int j = 0; j < ASSETS; j++) {
        lower[j] = means[j] = 0;
        problem.x0[j] = 1.0 / ASSETS;
    }
    random_stream stream = {65};
    for (int i = 0; i < size; i++) {
        double market = 0.06 + 0.16 * random_normal(&stream);
        for (int j = 0; j < ASSETS; j++, given++) {
            *given = exp(0.02 + 0.15 * j * market + (0.02 + 0.03 * j) * random_normal(&stream));
            means[j] -= 100 * (*given - 1) / size;
        }
    }
    SET_PIECES(&problem,
               {.loss = TW_LOSS_QUANTILE,
                .n_terms = size,
                .parameter = 1,
                .weights = problem_array(&problem, size, 20.0 / size),
                .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_SUM, .n_terms = 1});
    problem.spec.x_lower = lower;
    problem.spec.n_constraints = 2;
    set_limits(&problem, 1, 15);
    problem_set_formula(&problem, log_risk_row, data);
    flag_linear(&problem, size, size + 3);
    return problem;
}

static real pursuit_row(formula_row *row)
{
    return row->index < 2 * row->n ? old_row(row, row->index) : constant(0);
}

test_problem saturated_pursuit(int size)
{
    test_problem old = saturated_deblurring(size), problem = old;
    int n = problem.spec.n_variables;
    SET_PIECES(&problem, {.loss = TW_LOSS_NORM, .n_terms = n, .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_ABS, .n_terms = n});
    problem.spec.n_constraints = 1;
    set_limits(&problem, 1, 0.02 * sqrt(n));
    extend(&problem, &old, pursuit_row);
    flag_linear(&problem, n, 2 * n + 1);
    return problem;
}

/* A step's variables are three vectors, in metres and seconds. The thrust is per unit of mass, and
 * the last step has none. */
enum { PLACE = 0, VELOCITY = 3, THRUST = 6, STEP_VARIABLES = 9, UP = 2 };

/* A step's rows: the terms of its effort, size and tilt, and then its constraints. */
enum { EFFORT, SIZE, TILT, SIZE_LIMIT, TILT_LIMIT, MOVE, SPEED_UP, LANDING_PARTS };
static const int landing_widths[LANDING_PARTS] = {3, 3, 2, 1, 1, 3, 3};
static const double landing_seconds = 6;

static real state(const formula_row *row, int step, int which)
{
    return variable(row, STEP_VARIABLES * step + which);
}

/* Drag grows as the square of the speed, but for speeds below 1. */
static real acceleration(const formula_row *row, int step, int axis)
{
    const double gravity = 9.81, drag = 0.003;
    real squares = constant(1);
    for (int k = 0; k < 3; k++)
        squares = add(squares, square(state(row, step, VELOCITY + k)));
    real resistance = mul(root(squares), state(row, step, VELOCITY + axis));
    return shift(combine(1, state(row, step, THRUST + axis), -drag, resistance),
                 axis == UP ? -gravity : 0);
}

/* Each part has its rows for all of the steps together. The dynamics follow Euler's rule. */
static real landing_row(formula_row *row)
{
    const double most_thrust = 22, most_tilt = 0.45; /* a tangent */
    int steps = row->n / STEP_VARIABLES, part = 0, index = row->index;
    for (; part < SPEED_UP && index >= steps * landing_widths[part]; part++)
        index -= steps * landing_widths[part];
    int k = index / landing_widths[part], axis = index % landing_widths[part];
    if (part <= TILT)
        return state(row, k, THRUST + axis);
    if (part <= TILT_LIMIT)
        return part == SIZE_LIMIT ? constant(-most_thrust)
                                  : scale(-most_tilt, state(row, k, THRUST + UP));
    int which = (part == MOVE ? PLACE : VELOCITY) + axis;
    real rate = part == MOVE ? state(row, k, VELOCITY + axis) : acceleration(row, k, axis);
    return combine(1, sub(state(row, k + 1, which), state(row, k, which)), -landing_seconds / steps,
                   rate);
}

/* It first falls freely, at the tips of the cones of tilt, and ends at full thrust. The start is a
 * straight line to the pad, with the thrust of a hover. */
test_problem powered_landing(int size)
{
    static const double first[THRUST] = {30, -15, 94, -6, 7, -5};
    int steps = size / 16, last = STEP_VARIABLES * steps, n = last + THRUST;
    test_problem problem = {.spec = {.n_variables = n, .n_constraints = 8 * steps}};
    problem.x0 = problem_array(&problem, n, 0);
    double *lower = problem_array(&problem, n, -INFINITY);
    double *upper = problem_array(&problem, n, INFINITY);
    for (int j = 0; j < n; j++) {
        int which = j % STEP_VARIABLES, step = j / STEP_VARIABLES;
        problem.x0[j] =
            which < THRUST ? first[which] * (steps - step) / steps : 10 * (which == THRUST + UP);
        if (j < THRUST || j >= last)
            lower[j] = upper[j] = problem.x0[j];
    }
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    const double *durations = problem_array(&problem, 3 * steps, landing_seconds / steps);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = 3 * steps, .weights = durations},
               {.loss = TW_LOSS_NORM,
                .n_terms = 3 * steps,
                .n_groups = steps,
                .role = TW_IN_EACH_CONSTRAINT},
               {.loss = TW_LOSS_NORM,
                .n_terms = 2 * steps,
                .n_groups = steps,
                .role = TW_IN_EACH_CONSTRAINT,
                .constraint = steps});
    set_limits(&problem, 2 * steps, 0);
    problem_set_formula(&problem, landing_row, NULL);
    flag_linear(&problem, 0, 13 * steps);
    return problem;
}

enum { TAPS = 16 };
static const double pass_edge = 0.2, stop_edge = 0.28; /* parts of the sampling rate */

/* The real part of the response at a frequency, or the imaginary one. */
static real response(const formula_row *row, int point, int part)
{
    const fit_data *data = row->data;
    const double *wave = data->given + (size_t)TAPS * (2 * point + part);
    real total = constant(0);
    for (int j = 0; j < TAPS; j++)
        total = combine(1, total, wave[j], variable(row, j));
    return total;
}

/* Each band has a third as many points as there are terms: the passband's power less 1, and then
 * both parts of the stopband's response. */
static real power_row(formula_row *row)
{
    const fit_data *data = row->data;
    int points = data->terms / 3, i = row->index;
    if (i < points)
        return shift(add(square(response(row, i, 0)), square(response(row, i, 1))), -1);
    return i < data->terms ? response(row, points + (i - points) / 2, (i - points) % 2)
                           : constant(0);
}

/* The start is an ideal filter cut short, with a fifth of the length as its delay. */
test_problem held_power_ripple(int size)
{
    int points = size / 3;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, TAPS, 3 * points);
    double *wave = data->given = problem_array(&problem, 4 * points * TAPS, 0);
    for (int i = 0; i < 2 * points; i++) {
        double along = i % points / (points - 1.0);
        double place = i < points ? pass_edge * along : stop_edge + (0.5 - stop_edge) * along;
        for (int part = 0; part < 2; part++)
            for (int j = 0; j < TAPS; j++)
                *wave++ = cos(2 * pi * place * j + part * pi / 2);
    }
    for (int j = 0; j < TAPS; j++) {
        double late = pi * (j - 0.2 * TAPS);
        problem.x0[j] = sin((pass_edge + stop_edge) * late) / late;
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_MAX_ABS, .n_terms = points, .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_SQUARE,
                .n_terms = 2 * points,
                .weights = problem_array(&problem, 2 * points, 1e4 / points)});
    problem.spec.n_constraints = 1;
    set_limits(&problem, 1, 0.02);
    problem_set_formula(&problem, power_row, data);
    flag_linear(&problem, points, 3 * points + 1);
    return problem;
}
