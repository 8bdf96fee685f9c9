/* Nonlinear fits with first derivatives: their cost, and the saddles and plateaus on the way. */
#include "sweep.h"

#include "problems/random.h"

#include <string.h>

enum { POINTS = 60, MOST_PARTS = 3 };

enum { SQUARES, HUBER, ABS, MAX_ABS, SUM_OF_SQUARES, LOSSES };
static const char *const loss_names[LOSSES] = {"squares", "Huber", "abs", "max_abs", "sum"};

/* The terms are model(row) - readings[row]. */
typedef struct {
    formula *model;
    double *readings;
    int loss, size;
} fit;

static int size_of(const formula_row *row)
{
    return ((const fit *)row->data)->size;
}

static real residual(formula_row *row)
{
    const fit *f = row->data;
    real r = shift(f->model(row), -f->readings[row->index]);
    return f->loss == SUM_OF_SQUARES ? square(r) : r;
}

/* The readings are 0, until they are taken. */
static fit *pose(trial *t, fit given, int n, int m, const double *x0)
{
    static const tw_loss losses[LOSSES] = {TW_LOSS_SQUARE, TW_LOSS_HUBER, TW_LOSS_ABS,
                                           TW_LOSS_MAX_ABS, TW_LOSS_SUM};
    test_problem *problem = &t->problem;
    fit *f = problem_allocate(problem, 1, sizeof *f);
    *f = given;
    f->readings = problem_array(problem, m, 0);
    problem->spec.n_variables = n;
    SET_PIECES(problem, {losses[f->loss], m, 1});
    problem_set_formula(problem, residual, f);
    if (x0)
        memcpy(problem->x0, x0, n * sizeof *x0);
    return f;
}

/* Returns the objective at the truth, which no minimum near it exceeds. */
static double take_readings(trial *t, fit *f, const double *truth, double noise)
{
    random_stream stream = {t->member};
    for (int i = 0; i < t->problem.spec.n_terms; i++) {
        formula_row row = {i, t->problem.spec.n_variables, f, truth};
        f->readings[i] = f->model(&row).value + noise * random_normal(&stream);
    }
    return judge_point(&t->problem, truth).objective;
}

static void expect_kkt_point(trial *t)
{
    verdict found = judge_result(&t->problem, t->result);
    expect_status(t, TW_OK);
    expect_that(t, found.kkt_error <= 1e-6, "the KKT error is %.1e", found.kkt_error);
}

static void expect_fit(trial *t, double objective_at_truth)
{
    expect_kkt_point(t);
    expect_that(t, judge_result(&t->problem, t->result).objective <= objective_at_truth + 1e-7,
                "the truth has %.9g", objective_at_truth);
}

static void expect_few_jacobians(trial *t)
{
    expect_that(t, t->result->jacobian_evaluations <= t->result->iterations + 4, "%d Jacobians",
                t->result->jacobian_evaluations);
}

static double time_of(const formula_row *row)
{
    return 10.0 * row->index / POINTS;
}

/* Each has a height and a rate. */
static real decays(formula_row *row)
{
    real total = constant(0);
    for (int j = 0; j < row->n; j += 2)
        total = add(total,
                    mul(variable(row, j), exponential(scale(-time_of(row), variable(row, j + 1)))));
    return total;
}

/* Each has a height, a centre and a width. */
static real peaks(formula_row *row)
{
    real total = constant(0);
    for (int j = 0; j < row->n; j += 3) {
        real z = divide(shift(variable(row, j + 1), -time_of(row)), variable(row, j + 2));
        total = add(total, mul(variable(row, j), exponential(scale(-0.5, square(z)))));
    }
    return total;
}

static const struct {
    const char *name;
    formula *model;
    int width;
    double truth[3 * MOST_PARTS], alike[3];
} mixtures[] = {{"decays", decays, 2, {3, 0.2, 5, 1.5, 4, 6}, {1, 1}},
                {"peaks", peaks, 3, {3, 4, 0.8, 2, 6, 0.7, 2.5, 2.2, 0.6}, {1, 4.5, 1.5}}};

static void small_residuals(trial *t)
{
    int kind = t->member % 2, loss = t->member / 2 % 2, parts = 1 + t->member / 4 % MOST_PARTS;
    int n = parts * mixtures[kind].width;
    double noise = VECTOR(0, 1e-3, 2e-3)[t->member / 12];
    fit *f = pose(t, (fit){mixtures[kind].model, .loss = loss}, n, POINTS, NULL);
    for (int j = 0; j < n; j++)
        t->problem.x0[j] = mixtures[kind].truth[j] * (1 + 0.1 * cos(2 * j));
    double objective = take_readings(t, f, mixtures[kind].truth, noise);
    trial_label(t, "%d %s under %s, noise %g", parts, mixtures[kind].name, loss_names[loss], noise);
    trial_solve(t, 12);
    expect_fit(t, objective);
    expect_few_jacobians(t);
}

static void small_residuals_cost_a_jacobian_a_step(void **state)
{
    (void)state;
    assert_int_equal(sweep(small_residuals, 36, BY_JACOBIAN), 0);
}

static real brown_dennis(formula_row *row)
{
    double t = (row->index + 1) / 5.0;
    return add(square(shift(combine(1, variable(row, 0), t, variable(row, 1)), -exp(t))),
               square(shift(combine(1, variable(row, 2), sin(t), variable(row, 3)), -cos(t))));
}

static real jennrich_sampson(formula_row *row)
{
    int i = row->index + 1;
    return shift(
        add(exponential(scale(i, variable(row, 0))), exponential(scale(i, variable(row, 1)))),
        -2 - 2 * i);
}

static real freudenstein_roth(formula_row *row)
{
    real x = variable(row, 0), y = variable(row, 1);
    return row->index == 0 ? shift(add(x, mul(shift(mul(affine(-1, y, 5), y), -2), y)), -13)
                           : shift(add(x, mul(shift(mul(shift(y, 1), y), -14), y)), -29);
}

static const struct {
    const char *name;
    formula *model;
    int n, m;
    double x0[4], sum_of_squares;
} poor_fits[] = {{"Brown and Dennis", brown_dennis, 4, 20, {25, 5, -5, -1}, 85822.2016},
                 {"Brown and Dennis", brown_dennis, 4, 20, {250, 50, -50, -10}, 85822.2016},
                 {"Brown and Dennis", brown_dennis, 4, 20, {2500, 500, -500, -100}, 85822.2016},
                 {"Jennrich and Sampson", jennrich_sampson, 2, 10, {0.3, 0.4}, 124.362182},
                 {"Jennrich and Sampson", jennrich_sampson, 2, 10, {0, 0}, 124.362182},
                 {"Freudenstein and Roth", freudenstein_roth, 2, 2, {0.5, -2}, 48.9842537},
                 {"Freudenstein and Roth", freudenstein_roth, 2, 2, {5, -20}, 48.9842537}};

static void large_residuals(trial *t)
{
    int k = t->member;
    pose(t, (fit){poor_fits[k].model}, poor_fits[k].n, poor_fits[k].m, poor_fits[k].x0);
    trial_label(t, "%s from %g", poor_fits[k].name, poor_fits[k].x0[0]);
    trial_solve(t, 35);
    expect_minimum(t, poor_fits[k].sum_of_squares / 2, 1e-7 * poor_fits[k].sum_of_squares);
}

static void large_residuals_take_few_iterations(void **state)
{
    (void)state;
    assert_int_equal(sweep(large_residuals, COUNT_OF(poor_fits), BY_JACOBIAN), 0);
}

/* A part's first variable is its height. Parts that differ only in that act as one. */
static void expect_distinct_parts(trial *t, int width)
{
    const double *x = t->result->x;
    for (int a = 0; a < t->problem.spec.n_variables; a += width)
        for (int b = 0; b < a; b += width) {
            double distance = 0;
            for (int j = 1; j < width; j++)
                distance = fmax(distance, fabs(x[a + j] - x[b + j]));
            expect_that(t, distance > 0.1, "parts %d and %d differ by %.1e", b / width, a / width,
                        distance);
        }
}

/* Three parts have other local minima than the truth's, and rounding decides which is reached. */
static void identical_parts(trial *t)
{
    int loss = t->member % LOSSES, kind = t->member / LOSSES % 2,
        parts = 2 + t->member / LOSSES / 2;
    if (mixtures[kind].model == peaks && parts == 3 && loss == MAX_ABS)
        return; /* two of the peaks may merge, with large heights of opposite signs */
    int width = mixtures[kind].width;
    fit *f = pose(t, (fit){mixtures[kind].model, .loss = loss}, parts * width, POINTS, NULL);
    for (int j = 0; j < parts * width; j++)
        t->problem.x0[j] = mixtures[kind].alike[j % width];
    double objective = take_readings(t, f, mixtures[kind].truth, 1e-3);
    trial_label(t, "%d %s under %s", parts, mixtures[kind].name, loss_names[loss]);
    trial_solve(t, 200);
    if (parts == 2) {
        expect_fit(t, objective);
    } else {
        expect_kkt_point(t);
        expect_distinct_parts(t, width);
    }
}

static void identical_parts_are_told_apart(void **state)
{
    (void)state;
    assert_int_equal(sweep(identical_parts, 4 * LOSSES, BY_JACOBIAN), 0);
}

/* The last `size` variables occur only in the products of a ring. The others are in a chain. */
static real chain_and_ring(formula_row *row)
{
    int i = row->index, first = row->n - size_of(row);
    if (i >= first)
        return mul(variable(row, i), variable(row, i + 1 < row->n ? i + 1 : first));
    real x = variable(row, i);
    return SUM(x, scale(0.1, power(x, 3)), scale(0.3, sine(variable(row, i > 0 ? i - 1 : 0))));
}

/* The variables in all, and those of the ring. */
static const int rings[][2] = {{3, 2}, {4, 3}, {10, 2}, {300, 2}, {300, 3}, {2000, 2}};

static void products_from_zero(trial *t)
{
    int loss = t->member % LOSSES, n = rings[t->member / LOSSES][0],
        size = rings[t->member / LOSSES][1];
    fit *f = pose(t, (fit){chain_and_ring, .loss = loss, .size = size}, n, n, NULL);
    take_readings(t, f, problem_array(&t->problem, n, 0.8), 0);
    trial_label(t, "%d of %d variables under %s", size, n, loss_names[loss]);
    trial_solve(t, 60);
    expect_minimum(t, 0, 1e-6);
}

static void a_saddle_of_a_few_variables_is_left(void **state)
{
    (void)state;
    assert_int_equal(sweep(products_from_zero, LOSSES * COUNT_OF(rings), BY_JACOBIAN), 0);
}

/* Each pair u, v has three rows: u, v and uv. */
static real penalised_product(formula_row *row)
{
    int first = row->index / 3 * 2;
    return row->index % 3 < 2 ? variable(row, first + row->index % 3)
                              : mul(variable(row, first), variable(row, first + 1));
}

/* 0 is stationary. It is a minimum in each pair whose product's reading is below 1, and so in all
 * but the last. */
static void factorise_from_zero(trial *t)
{
    static const double readings[] = {1.2, 2, 5};
    int power = t->member / 3;
    int pairs = 1 + (int)pow(10, power), last = 2 * pairs - 2;
    double reading = readings[t->member % 3];
    fit *f = pose(t, (fit){penalised_product, .loss = SQUARES}, 2 * pairs, 3 * pairs, NULL);
    for (int k = 0; k < pairs; k++)
        f->readings[3 * k + 2] = k + 1 < pairs ? 0.9 * sin(k + 1) : reading;
    trial_label(t, "%d pairs, the last for %g", pairs, reading);
    trial_solve(t, 60);
    expect_status(t, TW_OK);
    double product = t->result->x[last] * t->result->x[last + 1];
    expect_that(t, fabs(product - (reading - 1)) < 1e-5, "the last product is %g", product);
}

static void one_saddle_among_many_minima_is_left(void **state)
{
    (void)state;
    assert_int_equal(sweep(factorise_from_zero, 12, BY_JACOBIAN), 0);
}

static real thermistor(formula_row *row)
{
    return mul(variable(row, 0),
               exponential(divide(variable(row, 1), shift(variable(row, 2), 50 + 5 * row->index))));
}

/* On a plateau the model is 0 at every point, and so is the gradient. */
static void expect_no_success_on_a_plateau(trial *t, const fit *f)
{
    double plateau = pieces_value(&t->problem.spec, f->readings);
    expect_that(t, t->result->status != TW_OK || t->result->objective < 0.999 * plateau,
                "the plateau is at %.9g", plateau);
}

static const double thermistor_starts[][3] = {
    {0.02, 4000, 250}, {2, 400000, 25000}, {0.2, 40000, 2500}, {1, 1000, 100}, {1, 10000, 300},
    {100, 100, 10},    {1, 1, 1},          {1e-3, 20000, 500}, {10, 5000, 100}};

static void far_thermistor(trial *t)
{
    const double *x0 = thermistor_starts[t->member / 4];
    fit *f = pose(t, (fit){thermistor, .loss = t->member % 4}, 3, 16, x0);
    take_readings(t, f, VECTOR(0.0056, 6181, 345), 2);
    trial_label(t, "from %g, %g, %g under %s", x0[0], x0[1], x0[2], loss_names[f->loss]);
    trial_solve(t, 500);
    expect_no_success_on_a_plateau(t, f);
}

static const double peak_starts[][3] = {{1, 8, 1},   {100, 7, 0.5}, {1, 0, 0.7}, {0.01, 9, 3},
                                        {50, 15, 4}, {1e4, 5, 20},  {1, -5, 3},  {10, 1, 0.5}};

/* The largest reading is out of a far peak's reach, so under a maximum its start is the plateau. */
static void far_peak(trial *t)
{
    const double *x0 = peak_starts[t->member / 3];
    fit *f = pose(t, (fit){peaks, .loss = t->member % 3}, 3, POINTS, x0);
    take_readings(t, f, mixtures[1].truth, 0);
    trial_label(t, "from %g, %g, %g under %s", x0[0], x0[1], x0[2], loss_names[f->loss]);
    trial_solve(t, 500);
    expect_no_success_on_a_plateau(t, f);
}

static void a_far_start_does_not_succeed_on_a_plateau(void **state)
{
    (void)state;
    int failures = sweep(far_thermistor, 4 * COUNT_OF(thermistor_starts), BY_JACOBIAN);
    assert_int_equal(failures + sweep(far_peak, 3 * COUNT_OF(peak_starts), BY_JACOBIAN), 0);
}

/* Pose k of a ring in the plane sees the next, and the third from it: two offsets and an angle. */
static real relative_pose(formula_row *row)
{
    int edge = row->index / 3, from = 3 * (edge / 2), to = (from + (edge % 2 ? 9 : 3)) % row->n;
    real heading = variable(row, from + 2);
    if (row->index % 3 == 2)
        return sub(variable(row, to + 2), heading);
    real dx = sub(variable(row, to), variable(row, from)),
         dy = sub(variable(row, to + 1), variable(row, from + 1));
    return row->index % 3 == 0 ? add(mul(cosine(heading), dx), mul(sine(heading), dy))
                               : sub(mul(cosine(heading), dy), mul(sine(heading), dx));
}

/* Each of `size` cameras has a shift and three angles, and sees every point. */
static real projection(formula_row *row)
{
    int cameras = size_of(row), camera = 6 * (row->index / 2 % cameras),
        point = 6 * cameras + 3 * (row->index / 2 / cameras);
    real p[3] = {variable(row, point), variable(row, point + 1), variable(row, point + 2)};
    for (int k = 0; k < 3; k++) {
        real angle = variable(row, camera + 3 + k), u = p[k], v = p[(k + 1) % 3];
        p[k] = sub(mul(cosine(angle), u), mul(sine(angle), v));
        p[(k + 1) % 3] = add(mul(sine(angle), u), mul(cosine(angle), v));
    }
    for (int k = 0; k < 3; k++)
        p[k] = add(p[k], variable(row, camera + k));
    return scale(100, divide(p[row->index % 2], shift(p[2], 6)));
}

/* Nothing holds the scene in place, so it may drift; but not far. */
static void solve_with_free_gauge(trial *t, fit *f, const double *truth, double noise)
{
    random_stream stream = {t->member + 100};
    int n = t->problem.spec.n_variables;
    double objective = take_readings(t, f, truth, noise);
    for (int j = 0; j < n; j++)
        t->problem.x0[j] = truth[j] + 0.1 * random_normal(&stream);
    trial_label(t, "%d variables under %s, noise %g", n, loss_names[f->loss], noise);
    trial_solve(t, 30);
    expect_fit(t, objective);
    for (int j = 0; j < n; j++)
        expect_x(t, j, truth[j], 1);
}

static void pose_graph(trial *t)
{
    int poses = t->member / 6 ? 60 : 8;
    fit *f = pose(t, (fit){relative_pose, .loss = t->member % 2}, 3 * poses, 6 * poses, NULL);
    double *truth = problem_array(&t->problem, 3 * poses, 0);
    for (int k = 0; k < poses; k++) {
        double angle = truth[3 * k + 2] = 6.0 * k / poses;
        truth[3 * k] = 5 * sin(angle);
        truth[3 * k + 1] = -5 * cos(angle);
    }
    solve_with_free_gauge(t, f, truth, VECTOR(0, 0.002, 0.03)[t->member / 2 % 3]);
}

static void bundle(trial *t)
{
    int cameras = t->member / 6 ? 6 : 3, points = 5 * cameras, n = 6 * cameras + 3 * points;
    fit *f = pose(t, (fit){projection, .loss = t->member % 2, .size = cameras}, n,
                  2 * cameras * points, NULL);
    random_stream stream = {cameras};
    double *truth = problem_array(&t->problem, n, 0);
    for (int j = 0; j < n; j++)
        truth[j] = random_uniform(&stream, -1, 1);
    solve_with_free_gauge(t, f, truth, VECTOR(0, 0.1, 1)[t->member / 2 % 3]);
}

static void a_free_gauge_does_not_drift(void **state)
{
    (void)state;
    assert_int_equal(sweep(pose_graph, 12, BY_JACOBIAN) + sweep(bundle, 12, BY_JACOBIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(small_residuals_cost_a_jacobian_a_step),
                                       cmocka_unit_test(large_residuals_take_few_iterations),
                                       cmocka_unit_test(identical_parts_are_told_apart),
                                       cmocka_unit_test(a_saddle_of_a_few_variables_is_left),
                                       cmocka_unit_test(one_saddle_among_many_minima_is_left),
                                       cmocka_unit_test(a_far_start_does_not_succeed_on_a_plateau),
                                       cmocka_unit_test(a_free_gauge_does_not_drift)};
    return run_sweeps(tests, COUNT_OF(tests));
}
