#include "constrained_jobs.h"

#include "draws.h"
#include "linear.h"
#include "pieces.h"

static const double pi = 3.14159265358979323846;

const fit_kind linear_constrained_kinds[CONSTRAINED_JOB_COUNT] = {
    {"turnover", limited_turnover, 200}, {"risk", limited_risk, 500},
    {"pursuit", basis_pursuit, 200},     {"friction", friction_cones, 100},
    {"ripple", held_ripple, 41},
};

/* The row factor x_j + constant. */
static void add_variable(test_problem *problem, int j, double factor, double constant)
{
    linear_entry(problem, j, factor);
    linear_row(problem, constant);
}

void set_limits(test_problem *problem, int count, double limit)
{
    double *lower = problem_array(problem, problem->spec.n_constraints, 0);
    double *upper = problem_array(problem, problem->spec.n_constraints, 0);
    for (int i = 0; i < count; i++) {
        lower[i] = -INFINITY;
        upper[i] = limit;
    }
    problem->spec.c_lower = lower;
    problem->spec.c_upper = upper;
}

/* The first variables are holdings: none is negative, and this row says that they add up to 1. */
static void add_budget(test_problem *problem, int assets)
{
    double *lower = problem_array(problem, problem->spec.n_variables, -INFINITY);
    for (int j = 0; j < assets; j++) {
        lower[j] = 0;
        linear_entry(problem, j, 1);
    }
    linear_row(problem, -1);
    problem->spec.x_lower = lower;
}

/* The variables after the holdings are the exposures to the factors, the first being the market.
 * Returns are yearly. The start is what is held now. */
test_problem limited_turnover(int assets)
{
    const int factors = 20, n = assets + factors;
    const double aversion = 5;
    test_problem problem;
    linear_begin(&problem, n, 2 * n + 3, (size_t)n * (factors + 4));
    random_stream stream = {61};
    double *risks = problem_array(&problem, n, 0), total = 0;
    for (int j = 0; j < n; j++) {
        double deviation = j < assets   ? random_uniform(&stream, 0.15, 0.5)
                           : j > assets ? 0.05
                                        : 0.16;
        risks[j] = aversion * deviation * deviation;
        total += problem.x0[j] = j < assets ? random_size(&stream, 1, 30) : 0;
        add_variable(&problem, j, 1, 0);
    }
    for (int j = 0; j < assets; j++)
        linear_entry(&problem, j, -0.08 - 0.02 * random_normal(&stream));
    linear_row(&problem, 0);
    for (int j = 0; j < assets; j++) {
        problem.x0[j] /= total;
        add_variable(&problem, j, 1, -problem.x0[j]);
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n, .weights = risks},
               {.loss = TW_LOSS_SUM, .n_terms = 1},
               {.loss = TW_LOSS_ABS, .n_terms = assets, .role = TW_IN_CONSTRAINT});
    linear_row(&problem, 0);
    add_budget(&problem, assets);
    for (int k = 0; k < factors; k++) {
        for (int j = 0; j < assets; j++)
            if (k == 0 || one_time_in(&stream, 2))
                linear_entry(&problem, j,
                             k == 0 ? random_uniform(&stream, 0.6, 1.4) : random_normal(&stream));
        add_variable(&problem, assets + k, -1, 0);
    }
    linear_end(&problem);
    set_limits(&problem, 1, 0.3);
    return problem;
}

/* Rockafellar and Uryasev's form: the last variable is the value at risk. Returns are monthly, in
 * percent. An asset earns more the more it follows the market, which falls hard now and then. */
test_problem limited_risk(int scenarios)
{
    enum { ASSETS = 30 };
    test_problem problem;
    linear_begin(&problem, ASSETS + 1, scenarios + 3, (size_t)(scenarios + 3) * (ASSETS + 1));
    random_stream stream = {62};
    double betas[ASSETS], means[ASSETS];
    for (int j = 0; j < ASSETS; j++) {
        betas[j] = 0.1 + 1.4 * j / ASSETS;
        means[j] = 0.2 + 0.6 * betas[j] + 0.05 * random_normal(&stream);
        problem.x0[j] = 1.0 / ASSETS;
    }
    for (int i = 0; i < scenarios; i++) {
        double market = 4 * random_normal(&stream) + (one_time_in(&stream, 50) ? -9.8 : 0.2);
        for (int j = 0; j < ASSETS; j++)
            linear_entry(&problem, j,
                         -means[j] - betas[j] * market -
                             (1 + 4 * betas[j]) * random_normal(&stream));
        add_variable(&problem, ASSETS, -1, 0);
    }
    for (int j = 0; j < ASSETS; j++)
        linear_entry(&problem, j, -means[j]);
    linear_row(&problem, 0);
    SET_PIECES(&problem,
               {.loss = TW_LOSS_QUANTILE,
                .n_terms = scenarios,
                .parameter = 1,
                .weights = problem_array(&problem, scenarios, 20.0 / scenarios),
                .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_SUM, .n_terms = 1});
    add_variable(&problem, ASSETS, 1, 0);
    add_budget(&problem, ASSETS);
    linear_end(&problem);
    set_limits(&problem, 1, 6);
    return problem;
}

/* One variable in 25 is a spike. The columns have lengths near 1. */
test_problem basis_pursuit(int n)
{
    const double noise = 0.02;
    int readings = (n + 3) / 4;
    test_problem problem;
    linear_begin(&problem, n, readings + n + 1, (size_t)(readings + 1) * n);
    random_stream stream = {63};
    for (int i = 0; i < readings; i++) {
        double reading = noise * random_normal(&stream);
        for (int j = 0; j < n; j++) {
            double entry = random_normal(&stream) / sqrt(readings);
            reading += j % 25 == 0 ? 2 * cos(j * j) * entry : 0;
            linear_entry(&problem, j, entry);
        }
        linear_row(&problem, -reading);
    }
    for (int j = 0; j < n; j++)
        add_variable(&problem, j, 1, 0);
    SET_PIECES(&problem, {.loss = TW_LOSS_NORM, .n_terms = readings, .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_ABS, .n_terms = n});
    linear_row(&problem, 0);
    linear_end(&problem);
    set_limits(&problem, 1, noise * sqrt(readings));
    return problem;
}

/* Adds `factor` times a contact's impulse along an axis. Its variables are the impulse along its
 * normal, which winds about the first axis, and along two tangents. */
static void add_impulse(test_problem *problem, int contact, int axis, double factor)
{
    double tilt = 0.5 + 0.4 * sin(1.7 * contact), turn = 2.4 * contact;
    double a = cos(tilt), b = sin(tilt), c = cos(turn), s = sin(turn);
    const double frame[3][3] = {{a, -b, 0}, {b * c, a * c, -s}, {b * s, a * s, c}};
    for (int k = 0; k < 3; k++)
        if (frame[axis][k] != 0)
            linear_entry(problem, 3 * contact + k, factor * frame[axis][k]);
}

/* Anitescu's time step: the impulses leave the least kinetic energy. Contact k joins grain k to the
 * one before it, or to a wall. In each run of 20 grains the later ones catch up with the earlier.
 */
test_problem friction_cones(int contacts)
{
    test_problem problem;
    linear_begin(&problem, 3 * contacts, 6 * contacts, 19 * (size_t)contacts);
    random_stream stream = {64};
    double *masses = problem_array(&problem, 3 * contacts, 0);
    for (int k = 0; k < contacts; k++) {
        double mass = random_size(&stream, 0.5, 2);
        for (int axis = 0; axis < 3; axis++) {
            masses[3 * k + axis] = mass;
            add_impulse(&problem, k, axis, 1 / mass);
            if (k + 1 < contacts)
                add_impulse(&problem, k + 1, axis, -1 / mass);
            linear_row(&problem, random_normal(&stream) - (axis == 0 ? 0.2 * (k % 20) : 0));
        }
    }
    for (int j = 0; j < 3 * contacts; j++)
        if (j % 3 != 0)
            add_variable(&problem, j, 1, 0);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = 3 * contacts, .weights = masses},
               {.loss = TW_LOSS_NORM,
                .n_terms = 2 * contacts,
                .n_groups = contacts,
                .role = TW_IN_EACH_CONSTRAINT});
    for (int k = 0; k < contacts; k++)
        add_variable(&problem, 3 * k, -random_uniform(&stream, 0.3, 0.8), 0);
    linear_end(&problem);
    set_limits(&problem, contacts, 0);
    return problem;
}

/* The gain less `wanted`, at frequencies from `from` to `to`, as parts of the sampling rate. */
static void add_band(test_problem *problem, int points, double from, double to, double wanted)
{
    for (int i = 0; i < points; i++) {
        for (int j = 0; j < problem->spec.n_variables; j++)
            linear_entry(problem, j, cos(2 * pi * j * (from + (to - from) * i / (points - 1))));
        linear_row(problem, -wanted);
    }
}

/* The transition narrows as the filter grows, so the stopband stays near 50 dB down. */
test_problem held_ripple(int taps)
{
    int n = (taps + 1) / 2, passing = 6 * n, stopped = 10 * n;
    test_problem problem;
    linear_begin(&problem, n, passing + stopped + 1, (size_t)(passing + stopped) * n);
    add_band(&problem, passing, 0, 0.2, 1);
    add_band(&problem, stopped, 0.2 + 2.2 / taps, 0.5, 0);
    SET_PIECES(&problem, {.loss = TW_LOSS_MAX_ABS, .n_terms = passing, .role = TW_IN_CONSTRAINT},
               {.loss = TW_LOSS_MAX_ABS, .n_terms = stopped});
    linear_row(&problem, 0);
    linear_end(&problem);
    set_limits(&problem, 1, 0.01);
    return problem;
}
