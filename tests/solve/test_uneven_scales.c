/* Problems whose curvatures or weights differ by many decades, so that any absolute term on the
 * diagonal, or a barrier of the wrong size, makes the steps crawl. */
#include "sweep.h"

#include "problems/linear.h"

typedef struct {
    int n;
    double side, x0;
} box;

static const box boxes[] = {{2, 300, 0}, {2, 300, 1}, {2, 300, 100}, {2, 30, 0},  {2, 100, 0},
                            {2, 1e3, 0}, {2, 1e5, 0}, {3, 300, 0},   {10, 300, 0}};

/* The term -|x|^2, and the row sum x. */
static real box_row(formula_row *row)
{
    real total = constant(0);
    for (int j = 0; j < row->n; j++) {
        real x = variable(row, j);
        total = row->index == 0 ? sub(total, square(x)) : add(total, x);
    }
    return total;
}

static void climb_to_the_corner(trial *t)
{
    static const int is_linear[] = {0, 1};
    const box *b = &boxes[t->member];
    trial_label(t, "[0, %g]^%d, from %g", b->side, b->n, b->x0);
    trial_pose(t, (small_problem){TW_NLP, b->n, 1, 1, box_row, .c_lower = VECTOR(1)});
    t->problem.spec.is_linear = is_linear;
    t->problem.spec.x_lower = problem_array(&t->problem, b->n, 0);
    t->problem.spec.x_upper = problem_array(&t->problem, b->n, b->side);
    t->problem.x0 = problem_array(&t->problem, b->n, b->x0);
    trial_solve(t, 100);
    double most = b->n * b->side * b->side;
    expect_minimum(t, -most, 1e-6 * most);
}

static void a_concave_objective_reaches_the_far_corner_of_a_box(void **state)
{
    (void)state;
    assert_int_equal(sweep(climb_to_the_corner, COUNT_OF(boxes), BY_HESSIAN), 0);
}

typedef struct {
    double unit, a0, e0;
} arrhenius;

static const arrhenius arrhenius_fits[] = {
    {1, 1, 1000}, {1, 1e3, 3000}, {1, 1e12, 1e4}, {1, 1e22, 1.7e4}, {1e3, 1e3, 1000}};

static real arrhenius_residual(formula_row *row)
{
    static const double rates[] = {0.001, 0.0086, 0.064, 0.43, 2.5};
    const arrhenius *fit = row->data;
    real factor = exponential(scale(-1.0 / (300 + 10 * row->index), variable(row, 1)));
    return shift(mul(variable(row, 0), factor), -fit->unit * rates[row->index]);
}

/* A exp(-E / T). Along a curved valley A has to grow to 4e25, which takes many short steps. */
static void fit_arrhenius(trial *t)
{
    const arrhenius *fit = &arrhenius_fits[t->member];
    trial_label(t, "rates in %g, from (%g, %g)", fit->unit, fit->a0, fit->e0);
    trial_pose(t, (small_problem){TW_NLP, 2, 5, 0, arrhenius_residual, fit,
                                  .x0 = VECTOR(fit->a0, fit->e0)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 5});
    trial_solve(t, 3000);
    double minimum = 2.391728e-6 * fit->unit * fit->unit;
    expect_minimum(t, minimum, 1e-4 * minimum);
    expect_x(t, 1, 19768.01, 1);
}

static void an_arrhenius_factor_grows_through_many_decades(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_arrhenius, COUNT_OF(arrhenius_fits), BY_ANY), 0);
}

/* The rows leave x = (-4, s, s), where the objective is 50 + s^2 / 2 + w (4 + 2 |s|). Without the
 * rows, only the light penalty would determine x. */
static void fit_under_equalities(trial *t)
{
    static const double weights[] = {1e-4, 1e-8, 1e-6, 1e-3, 1e-2};
    int form = t->member % 4;
    double w = weights[t->member / 4], r = form == 2 ? 100 : 1, start = form == 3 ? 5 : 0;
    double inside = form == 1; /* whether the sides are constants in the rows */
    trial_label(t, "penalty %g, rows times %g%s, from %g", w, r, inside ? " less their sides" : "",
                start);
    const double *sides = VECTOR(12 * (inside - r), 4 * (inside - r));
    trial_pose(t, (small_problem){TW_NLP, 3, 5, 2,
                                  AFFINE(1, -2, 2, -6, 1, 2, -1, 4, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1,
                                         0, 3 * r, -r, r, 12 * inside, r, 0, 0, 4 * inside),
                                  .x0 = VECTOR(start, start, start), .c_lower = sides,
                                  .c_upper = sides});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 2}, {TW_LOSS_ABS, 3, .weights = VECTOR(w, w, w)});
    trial_solve(t, 100);
    expect_minimum(t, 50 + 4 * w, 2e-5);
}

static void a_light_penalty_beside_equalities_is_solved(void **state)
{
    (void)state;
    assert_int_equal(sweep(fit_under_equalities, 20, BY_ANY), 0);
}

static void add_difference(test_problem *problem, int from, int to)
{
    linear_entry(problem, from, -1);
    linear_entry(problem, to, 1);
    linear_row(problem, 0);
}

/* The squares of x_k - sqrt k, and for each pixel the norm of its differences to the right and
 * below, as far as the image has them. */
static void pose_denoising(test_problem *problem, int side, double weight)
{
    int n = side * side, differences = 2 * side * (side - 1);
    linear_begin(problem, n, n + differences, n + 2 * (size_t)differences);
    for (int k = 0; k < n; k++) {
        linear_entry(problem, k, 1);
        linear_row(problem, -sqrt(k + 1));
    }
    int *sizes = problem_allocate(problem, n - 1, sizeof *sizes);
    for (int k = 0; k < n - 1; k++) {
        int has_right = (k + 1) % side != 0, has_below = k + side < n;
        if (has_right)
            add_difference(problem, k, k + 1);
        if (has_below)
            add_difference(problem, k, k + side);
        sizes[k] = has_right + has_below;
    }
    const double *weights = problem_array(problem, n - 1, weight);
    SET_PIECES(problem, {TW_LOSS_SQUARE, n}, {TW_LOSS_NORM, differences, 0, n - 1, sizes, weights});
    linear_end(problem);
}

static void flatten_image(trial *t)
{
    static const int sides[] = {6, 3, 4, 8};
    static const double weights[] = {1e8, 1e4, 1e6};
    int side = sides[t->member / 3], n = side * side;
    double weight = weights[t->member % 3], mean = 0;
    trial_label(t, "%d x %d, weight %g", side, side, weight);
    pose_denoising(&t->problem, side, weight);
    trial_solve(t, 100);
    expect_status(t, TW_OK);
    for (int k = 0; k < n; k++)
        mean += sqrt(k + 1) / n;
    for (int k = 0; k < n; k++)
        expect_x(t, k, mean, 1e-5);
}

static void a_heavy_isotropic_penalty_flattens_an_image_to_its_mean(void **state)
{
    (void)state;
    assert_int_equal(sweep(flatten_image, 12, BY_ANY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_concave_objective_reaches_the_far_corner_of_a_box),
        cmocka_unit_test(an_arrhenius_factor_grows_through_many_decades),
        cmocka_unit_test(a_light_penalty_beside_equalities_is_solved),
        cmocka_unit_test(a_heavy_isotropic_penalty_flattens_an_image_to_its_mean),
    };
    return run_sweeps(tests, COUNT_OF(tests)) != 0;
}
