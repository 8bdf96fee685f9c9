/* Losses in constraints, on problems whose answers are known. */
#include "sweep.h"

#define NONE TW_INFINITY

static void expect_kkt_point(trial *t)
{
    expect_status(t, TW_OK);
    double error = judge_result(&t->problem, t->result).kkt_error;
    expect_that(t, error <= 1e-5, "the KKT error is %.1e", error);
}

static void expect_point(trial *t, double x, double y, double tolerance)
{
    expect_status(t, TW_OK);
    expect_x(t, 0, x, tolerance);
    expect_x(t, 1, y, tolerance);
}

/* A convex loss of (x, y). On the line x = y > 0 it is `limit` at 1/2, and its least is `least`. */
typedef struct {
    const char *name;
    tw_piece piece;
    double limit, least;
} ball;

static const ball balls[] = {
    {"abs", {TW_LOSS_ABS, 2}, 1, 0},
    {"square", {TW_LOSS_SQUARE, 2}, 0.25, 0},
    {"quantile", {TW_LOSS_QUANTILE, 2, 0.3}, 0.3, 0},
    {"hinge", {TW_LOSS_QUANTILE, 2, 1}, 1, 0},
    {"huber", {TW_LOSS_HUBER, 2, 0.2}, 0.16, 0},
    {"max_abs", {TW_LOSS_MAX_ABS, 2}, 0.5, 0},
    {"norm", {TW_LOSS_NORM, 2}, 0.70710678118654752, 0},
    {"max_norm", {TW_LOSS_MAX_NORM, 2, 0, 2}, 0.5, 0},
    {"huber_norm", {TW_LOSS_HUBER_NORM, 2, 0.2, 1}, 0.12142135623730950, 0},
    {"logistic", {TW_LOSS_LOGISTIC, 2}, 1.9481539683602134, 0},
    {"max", {TW_LOSS_MAX, 2}, 0.5, -INFINITY},
    {"sum", {TW_LOSS_SUM, 2}, 1, -INFINITY}};

enum { BALLS = COUNT_OF(balls), BALLS_WITH_A_LEAST = BALLS - 2 };

/* The point of a ball that is nearest to `target`. The member chooses the ball. */
typedef struct {
    double target[2], start[2], limit;
    double x_unit, term_unit, objective_unit; /* 0 means 1 */
} projection;

static double or_one(double unit)
{
    return unit > 0 ? unit : 1;
}

static const ball *ball_of(const trial *t)
{
    return &balls[t->member % BALLS];
}

static real projection_row(formula_row *row)
{
    const projection *plan = row->data;
    if (row->index == 4)
        return constant(0);
    real x = scale(1 / or_one(plan->x_unit), variable(row, row->index % 2));
    return row->index < 2 ? scale(or_one(plan->objective_unit), shift(x, -plan->target[row->index]))
                          : scale(or_one(plan->term_unit), x);
}

static void pose_projection(trial *t, const projection *plan)
{
    tw_piece piece = ball_of(t)->piece;
    piece.role = TW_IN_CONSTRAINT;
    if (has_threshold(piece.loss))
        piece.parameter *= or_one(plan->term_unit);
    trial_pose(t, (small_problem){TW_NLP, 2, 4, 1, projection_row, plan, .x0 = plan->start,
                                  .c_upper = &plan->limit, .all_linear = 1});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 2}, piece);
    trial_label(t, "%s <= %g from (%g, %g)", ball_of(t)->name, plan->limit, plan->start[0],
                plan->start[1]);
}

static void diamond(trial *t)
{
    static const double cases[][4] = {
        {2, 0.5, 1, 0}, {1, 0.5, 0.75, 0.25}, {0, -3, 0, -1}, {0.2, 0.3, 0.2, 0.3}};
    const double *at = cases[t->member];
    trial_pose(t, (small_problem){TW_NLP, 2, 4, 1,
                                  AFFINE(1, 0, -at[0], 0, 1, -at[1], 1, 0, 0, 0, 1, 0, 0, 0, 0),
                                  .c_upper = VECTOR(1)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 2, .weights = VECTOR(2, 2)},
               {TW_LOSS_ABS, 2, .role = TW_IN_CONSTRAINT});
    trial_solve(t, 20);
    expect_kkt_point(t);
    expect_point(t, at[2], at[3], 1e-6);
}

static void a_point_is_projected_on_a_diamond(void **state)
{
    (void)state;
    assert_int_equal(sweep(diamond, 4, BY_ANY), 0);
}

static void binding_ball(trial *t)
{
    static const double starts[][2] = {{0, 0}, {2, 2}, {0.5, 0.5}, {-30, 100}, {1e6, -1e5}};
    const double *start = starts[t->member / BALLS];
    projection plan = {{2, 2}, {start[0], start[1]}, ball_of(t)->limit};
    pose_projection(t, &plan);
    trial_solve(t, 50);
    expect_kkt_point(t);
    expect_point(t, 0.5, 0.5, 1e-5);
}

static void every_convex_loss_binds_from_any_start(void **state)
{
    (void)state;
    assert_int_equal(sweep(binding_ball, 5 * BALLS, BY_ANY), 0);
}

static void slack_ball(trial *t)
{
    static const double limits[] = {10, 1e6, 1e15, 9e19, NONE, INFINITY};
    projection plan = {{2, 0.5}, .limit = limits[t->member / BALLS]};
    pose_projection(t, &plan);
    trial_solve(t, 25);
    expect_kkt_point(t);
    expect_point(t, 2, 0.5, 1e-6);
}

static void a_slack_or_absent_bound_changes_nothing(void **state)
{
    (void)state;
    assert_int_equal(sweep(slack_ball, 6 * BALLS, BY_ANY), 0);
}

static void empty_ball(trial *t)
{
    static const double limits[] = {-1, -1e-3, -1e6};
    double limit = limits[t->member / BALLS];
    projection plan = {{2, 0.5}, {1, -3}, limit};
    pose_projection(t, &plan);
    if (t->member % BALLS >= BALLS_WITH_A_LEAST)
        return;
    trial_solve(t, 100);
    expect_status(t, TW_INFEASIBLE);
    expect_that(t, is_consistent(&t->problem, t->result), "the result is not that of its x");
    expect_that(t, t->result->violation <= -limit * 1.001, "the violation is %g",
                t->result->violation);
}

static void a_bound_below_the_least_loss_is_infeasible(void **state)
{
    (void)state;
    assert_int_equal(sweep(empty_ball, 3 * BALLS, BY_ANY), 0);
}

static void distant_ball(trial *t)
{
    projection plan = {{2, 2}, .limit = ball_of(t)->limit};
    pose_projection(t, &plan);
    t->problem.spec.x_lower = VECTOR(1, 1);
    trial_solve(t, 60);
    expect_status(t, TW_INFEASIBLE);
    expect_x(t, 0, 1, 1e-4);
    expect_x(t, 1, 1, 1e-4);
}

static void a_ball_that_misses_the_box_is_infeasible_at_its_corner(void **state)
{
    (void)state;
    assert_int_equal(sweep(distant_ball, BALLS, BY_ANY), 0);
}

/* A turnover of 0: the set is one point, and has no inside. */
static void point_ball(trial *t)
{
    projection plan = {{2, 0.5}, {1, -3}, 0};
    pose_projection(t, &plan);
    tw_loss loss = ball_of(t)->piece.loss;
    if (loss != TW_LOSS_ABS && loss != TW_LOSS_MAX_ABS && loss != TW_LOSS_NORM &&
        loss != TW_LOSS_MAX_NORM)
        return;
    trial_solve(t, 50);
    expect_point(t, 0, 0, 1e-6);
}

static void a_norm_of_at_most_zero_leaves_one_point(void **state)
{
    (void)state;
    assert_int_equal(sweep(point_ball, BALLS, BY_ANY), 0);
}

static void ball_in_units(trial *t)
{
    static const double units[][3] = {{1e6, 1, 1},     {1e-6, 1, 1},      {1, 1e6, 1},
                                      {1, 1e-6, 1},    {1, 1, 1e4},       {1, 1, 1e-4},
                                      {1e5, 1e5, 1e5}, {1e-5, 1e-5, 1e-5}};
    const double *unit = units[t->member / BALLS];
    tw_loss loss = ball_of(t)->piece.loss;
    double term_unit = loss == TW_LOSS_LOGISTIC ? 1 : unit[1];
    projection plan = {{2, 2},  {0, 0},    ball_of(t)->limit * loss_unit(loss, term_unit),
                       unit[0], term_unit, unit[2]};
    pose_projection(t, &plan);
    trial_label(t, "%s in units %g, %g, %g", ball_of(t)->name, unit[0], term_unit, unit[2]);
    trial_solve(t, 60);
    expect_point(t, unit[0] / 2, unit[0] / 2, 1e-4 * unit[0]);
}

static void units_do_not_matter(void **state)
{
    (void)state;
    assert_int_equal(sweep(ball_in_units, 8 * BALLS, BY_JACOBIAN | BY_HESSIAN), 0);
}

static void moving_bound(trial *t)
{
    static const double away[] = {NONE, 1e15, 100, -1};
    const double *other = &away[t->member / BALLS], *limit = &ball_of(t)->limit;
    projection plan = {{2, 2}, .limit = *other};
    pose_projection(t, &plan);
    if (*other < 0 && t->member % BALLS >= BALLS_WITH_A_LEAST)
        return;
    trial_solve(t, *other < 0 ? 100 : 40);
    for (int round = 0; round < 2; round++) {
        trial_set_sides(t, NULL, limit);
        trial_solve_warm(t);
        expect_point(t, 0.5, 0.5, 1e-5);
        trial_solve_warm(t);
        expect_that(t, t->result->iterations <= 4, "a solution is solved again");
        trial_set_sides(t, NULL, *other == NONE ? NULL : other);
        trial_solve_warm(t);
        if (*other > 0)
            expect_point(t, 2, 2, 1e-5);
    }
}

static void the_bound_comes_and_goes_between_warm_starts(void **state)
{
    (void)state;
    assert_int_equal(sweep(moving_bound, 4 * BALLS, BY_ANY), 0);
}

static void reweigh(trial *t, const double *weights)
{
    ((tw_piece *)t->problem.spec.pieces)[1].weights = weights;
    assert_int_equal(tw_set_pieces(t->solver, t->problem.spec.pieces, NULL), TW_OK);
    trial_solve_warm(t);
    expect_kkt_point(t);
}

static void moving_weights(trial *t)
{
    projection plan = {{2, 2}, .limit = ball_of(t)->limit};
    pose_projection(t, &plan);
    trial_solve(t, 40);
    reweigh(t, VECTOR(0, 0));
    expect_point(t, 2, 2, 1e-5);
    reweigh(t, VECTOR(1, 0));
    reweigh(t, VECTOR(1e3, 1e-3));
    reweigh(t, NULL);
    expect_point(t, 0.5, 0.5, 1e-5);
}

static void weights_go_to_zero_and_back(void **state)
{
    (void)state;
    assert_int_equal(sweep(moving_weights, BALLS, BY_ANY), 0);
}

/* The force (x, y) with normal z that is nearest to a wish, in the cone |(x, y)| <= z. */
static void friction(trial *t)
{
    static const double cases[][6] = {{0.3, 0.4, -2, 0, 0, 0}, {0, 0, -1, 0, 0, 0},
                                      {3, 4, 1, 1.8, 2.4, 3},  {0, 0, 2, 0, 0, 2},
                                      {3, 0, -1, 1, 0, 1},     {3e-3, 4e-3, -1e3, 0, 0, 0}};
    const double *at = cases[t->member / 2];
    trial_pose(t, (small_problem){TW_NLP, 3, 5, 1,
                                  AFFINE(1, 0, 0, -at[0], 0, 1, 0, -at[1], 0, 0, 1, -at[2], 1, 0, 0,
                                         0, 0, 1, 0, 0, 0, 0, -1, 0),
                                  .c_upper = VECTOR(0)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 3},
               {TW_LOSS_NORM, 2, .role = t->member % 2 ? TW_IN_CONSTRAINT : TW_IN_EACH_CONSTRAINT});
    trial_solve(t, 25);
    expect_kkt_point(t);
    for (int j = 0; j < 3; j++)
        expect_x(t, j, at[3 + j], 1e-5);
}

static void a_cones_tip_side_and_axis_are_reached(void **state)
{
    (void)state;
    assert_int_equal(sweep(friction, 12, BY_ANY), 0);
}

/* The most x + y with x^2 + |y - x^2| + |y| <= 2, a curved own row beside curved terms. */
static real curved_row(formula_row *row)
{
    real x = variable(row, 0), y = variable(row, 1);
    const real rows[] = {combine(-1, x, -1, y), sub(y, square(x)), y, square(x)};
    return rows[row->index];
}

static void curved_kink(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 2, 3, 1, curved_row,
                                  .x0 = VECTOR(t->member % 3 * 2.0, t->member - 4.0),
                                  .c_upper = VECTOR(2)});
    SET_PIECES(&t->problem, {TW_LOSS_SUM, 1}, {TW_LOSS_ABS, 2, .role = TW_IN_CONSTRAINT});
    trial_solve(t, 40);
    expect_kkt_point(t);
    expect_point(t, 1, 1, 1e-6);
}

static void a_kink_of_curved_rows_is_reached(void **state)
{
    (void)state;
    assert_int_equal(sweep(curved_kink, 9, BY_ANY), 0);
}

/* The hinge of x is at most 1, and nothing holds x below. */
static void open_ball(trial *t)
{
    static const tw_loss losses[] = {TW_LOSS_QUANTILE, TW_LOSS_MAX, TW_LOSS_LOGISTIC};
    trial_pose(t, (small_problem){TW_NLP, 1, 2, 1, AFFINE(1, 0, 1, 0, 0, 0), .c_upper = VECTOR(1)});
    SET_PIECES(&t->problem, {TW_LOSS_SUM, 1}, {losses[t->member], 1, 1, .role = TW_IN_CONSTRAINT});
    trial_solve(t, 60);
    expect_status(t, TW_UNBOUNDED);
}

static void a_ray_inside_the_constraint_is_unbounded(void **state)
{
    (void)state;
    assert_int_equal(sweep(open_ball, 3, BY_ANY), 0);
}

/* Linear rows in x = u + u^3 / 10. Two residuals can be 0, and three hinges are then slack. */
static real bent_row(formula_row *row)
{
    static const double rows[][5] = {{-0.5, 0, 1, 0, 1},
                                     {-1, 1, 0, 0, 0},
                                     {0, 0, 1, -1, -1},
                                     {-1, 0, -1, -1, 2},
                                     {-1, 0, -2, 0, 0}};
    if (row->index >= COUNT_OF(rows))
        return constant(0);
    const double *a = rows[row->index];
    real sum = constant(a[4]);
    for (int j = 0; j < 4; j++)
        if (a[j] != 0)
            sum = combine(1, sum, a[j],
                          combine(1, variable(row, j), 0.1, power(variable(row, j), 3)));
    return sum;
}

/* With a slack variable for each hinge, written by hand, it takes 14 iterations and |u| < 2. */
static void open_hinges(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 4, 5, 3, bent_row, .c_upper = VECTOR(10, 15, 2.4)});
    SET_PIECES(
        &t->problem, {TW_LOSS_QUANTILE, 2, 0.3},
        {TW_LOSS_QUANTILE, 3, 1, .weights = VECTOR(1.4, 6.5, 8), .role = TW_IN_EACH_CONSTRAINT});
    trial_solve(t, 60);
    expect_minimum(t, 0, 1e-6);
    expect_x_below(t, 1e3);
}

static void slack_hinges_of_curved_rows_do_not_drive_x_away(void **state)
{
    (void)state;
    assert_int_equal(sweep(open_hinges, 1, BY_ANY), 0);
}

enum { NARROW_LIMITS = 7 };

/* x - 300, and then terms that are between -1 and 1 at x = 8, with slopes of about the data. */
static real steep_row(formula_row *row)
{
    double slope = *(const double *)row->data * sin(3 * row->index);
    if (row->index > NARROW_LIMITS)
        return constant(0);
    return row->index == 0 ? shift(variable(row, 0), -300)
                           : affine(slope, variable(row, 0), cos(row->index) - 8 * slope);
}

/* Each square may be little more than it is at x = 8, and the start is far off. At a slope of
 * 1e6 the feasible x agree to eight digits, and the solve may stall at the solution. */
static void narrow_squares(trial *t)
{
    static const double starts[] = {-1, -10, -100, -1000};
    double steepness = pow(10, 2 + t->member % 5), limits[NARROW_LIMITS], most = INFINITY;
    for (int i = 1; i <= NARROW_LIMITS; i++) {
        double slope = steepness * sin(3 * i), size = fabs(cos(i)) + 0.05;
        limits[i - 1] = size * size / 2;
        most = fmin((copysign(size, slope) - cos(i)) / slope, most);
    }
    trial_pose(t,
               (small_problem){TW_NLP, 1, 1 + NARROW_LIMITS, NARROW_LIMITS, steep_row, &steepness,
                               .x0 = &starts[t->member / 5], .c_upper = limits, .all_linear = 1});
    SET_PIECES(&t->problem, {TW_LOSS_ABS, 1},
               {TW_LOSS_SQUARE, NARROW_LIMITS, .role = TW_IN_EACH_CONSTRAINT});
    trial_label(t, "slopes of %g, from %g", steepness, t->problem.x0[0]);
    trial_solve(t, steepness < 1e6 ? 80 : 1000);
    if (steepness < 1e6)
        expect_status(t, TW_OK);
    expect_an_end(t);
    expect_x(t, 0, 8 + most, 1e-6);
}

static void narrow_limits_on_squares_are_met_from_afar(void **state)
{
    (void)state;
    assert_int_equal(sweep(narrow_squares, 20, BY_JACOBIAN), 0);
}

static void assert_ends_early(const ball *shape, int iterations, int is_stopped)
{
    projection plan = {{2, 2}, {30, -10}, shape->limit};
    trial t = {.member = (int)(shape - balls)};
    pose_projection(&t, &plan);
    tw_options options = tw_default_options();
    options.max_iterations = is_stopped ? 100 : iterations;
    tw_solver *solver = tw_create(&t.problem.spec, &options, NULL);
    const tw_result *result = tw_get_result(solver);
    tw_start(solver, plan.start);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(&t.problem, &request);
        if (request.task == TW_NEW_ITERATE)
            assert_true(is_consistent(&t.problem, result));
        if (is_stopped && request.task == TW_NEW_ITERATE && result->iterations == iterations)
            tw_stop(solver);
    }
    if (result->status != TW_OK)
        assert_int_equal(result->status, is_stopped ? TW_STOPPED : TW_ITERATION_LIMIT);
    assert_true(is_consistent(&t.problem, result));
    assert_true(result->violation <= judge_point(&t.problem, plan.start).violation + 1e-9);
    tw_destroy(solver);
    problem_free(&t.problem);
}

static void an_early_end_reports_a_violation_that_counts_the_pieces(void **state)
{
    (void)state;
    for (const ball *shape = balls; shape < balls + BALLS; shape++)
        for (int k = 0; k < 12; k++)
            assert_ends_early(shape, k / 2, k % 2);
}

/* Five ragged groups and empty pieces, in every rotation and from either base. The first three
 * groups have a ball each, and the last two share one. */
enum { RAGGED = 9, RAGGED_PIECES = 6 };

static real ragged_row(formula_row *row)
{
    const tw_piece *piece = row->data;
    int i = row->index;
    if (i >= 2 * RAGGED)
        return constant(0);
    for (; i >= piece->n_terms; piece++)
        i -= piece->n_terms;
    real x = variable(row, piece->role == TW_IN_CONSTRAINT ? 6 + i : i);
    return piece->role == TW_IN_OBJECTIVE ? shift(x, -2) : x;
}

static void assert_ragged_groups_bind(int rotation, int base)
{
    const tw_piece listed[RAGGED_PIECES] = {
        {TW_LOSS_SQUARE, RAGGED},
        {TW_LOSS_ABS, 0, .role = TW_IN_CONSTRAINT, .constraint = base + 4},
        {TW_LOSS_NORM, 6, 0, 3, (const int[]){1, 3, 2}, VECTOR(1, 2, 0), TW_IN_EACH_CONSTRAINT,
         base + 1},
        {TW_LOSS_LOGISTIC, 0, .role = TW_IN_EACH_CONSTRAINT, .constraint = base + 2},
        {TW_LOSS_MAX_ABS, 3, 0, 2, (const int[]){2, 1}, NULL, TW_IN_CONSTRAINT, base},
        {TW_LOSS_CAUCHY, 0, 1}};
    tw_piece pieces[RAGGED_PIECES];
    for (int k = 0; k < RAGGED_PIECES; k++)
        pieces[k] = listed[(k + rotation) % RAGGED_PIECES];
    test_problem problem = build_small((small_problem){TW_NLP, RAGGED, 2 * RAGGED, 5, ragged_row,
                                                       pieces, .c_upper = VECTOR(2.5, 1, 3, 1, 1)},
                                       0);
    tw_problem spec = problem.spec;
    int *rows = problem_allocate(&problem, 2 * RAGGED, sizeof *rows);
    int *cols = problem_allocate(&problem, 2 * RAGGED, sizeof *cols);
    for (int e = 0; e < 2 * RAGGED; e++) {
        rows[e] = spec.jacobian.rows[e] + base;
        cols[e] = spec.jacobian.cols[e] + base;
    }
    spec.jacobian = (tw_pattern){TW_TRIPLETS, 2 * RAGGED, rows, cols};
    spec.kind = TW_COMPOSITE;
    spec.index_base = base;
    spec.n_pieces = RAGGED_PIECES;
    spec.pieces = pieces;
    tw_error error;
    tw_solver *solver = tw_create(&spec, NULL, &error);
    if (!solver)
        fail_msg("%s", error.message);
    assert_int_equal(tw_set_pieces(solver, pieces, NULL), TW_OK);
    tw_start(solver, problem.x0);
    const tw_result *result = problem_finish(&problem, solver);
    assert_int_equal(result->status, TW_OK);
    const double side = sqrt(0.75), expected[] = {1, side, side, side, 2, 2, 1.5, 1.5, 1};
    for (int j = 0; j < RAGGED; j++)
        assert_near(result->x[j], expected[j], 1e-5);
    tw_destroy(solver);
    problem_free(&problem);
}

static void pieces_may_be_ragged_or_empty_in_any_order_and_base(void **state)
{
    (void)state;
    for (int k = 0; k < 2 * RAGGED_PIECES; k++)
        assert_ragged_groups_bind(k / 2, k % 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_point_is_projected_on_a_diamond),
        cmocka_unit_test(every_convex_loss_binds_from_any_start),
        cmocka_unit_test(a_slack_or_absent_bound_changes_nothing),
        cmocka_unit_test(a_bound_below_the_least_loss_is_infeasible),
        cmocka_unit_test(a_ball_that_misses_the_box_is_infeasible_at_its_corner),
        cmocka_unit_test(a_norm_of_at_most_zero_leaves_one_point),
        cmocka_unit_test(units_do_not_matter),
        cmocka_unit_test(the_bound_comes_and_goes_between_warm_starts),
        cmocka_unit_test(weights_go_to_zero_and_back),
        cmocka_unit_test(a_cones_tip_side_and_axis_are_reached),
        cmocka_unit_test(a_kink_of_curved_rows_is_reached),
        cmocka_unit_test(a_ray_inside_the_constraint_is_unbounded),
        cmocka_unit_test(slack_hinges_of_curved_rows_do_not_drive_x_away),
        cmocka_unit_test(narrow_limits_on_squares_are_met_from_afar),
        cmocka_unit_test(an_early_end_reports_a_violation_that_counts_the_pieces),
        cmocka_unit_test(pieces_may_be_ragged_or_empty_in_any_order_and_base),
    };
    return run_sweeps(tests, COUNT_OF(tests));
}
