/* The nine losses, alone and mixed: against answers in closed form, and planted ones. */
#include "optimum.h"
#include "small.h"

#include "problems/jobs.h"
#include "problems/judge.h"
#include "problems/location.h"
#include "problems/planted.h"

#include <stdio.h>

#define SIZES(...) ((const int[]){__VA_ARGS__})

enum { COUNT = 9 };
static const double READINGS[COUNT] = {2.5, -1, 0.25, 40, 3, 1.5, -6, 7, 1};
static const double WEIGHTS[COUNT] = {1, 0, 2.3, 0, 0.7, 3, 0.4, 1.9, 0};

static double distance(int n, const double *a, const double *b)
{
    double worst = 0;
    for (int j = 0; j < n; j++)
        worst = fmax(fabs(a[j] - b[j]), worst);
    return worst;
}

/* Values alone cannot show a fixed variable's multiplier. */
static int is_differenced_optimum(const test_problem *problem, const tw_result *result,
                                  const char *label)
{
    if (result->status == TW_OK && judge_differenced_result(problem, result).kkt_error <= 1e-6)
        return 1;
    return is_optimum(problem, result, label);
}

/* Whether it is solved at this level, and to within `tolerance` of x unless that is NULL. */
static int reaches(test_problem *problem, derivative_level level, const double *x, double tolerance)
{
    char label[TW_MESSAGE_SIZE];
    const tw_problem *spec = &problem->spec;
    snprintf(label, sizeof label, "%d terms, last loss %d, level %d, %s", spec->n_terms,
             spec->pieces[spec->n_pieces - 1].loss, level, spec->is_linear ? "flags" : "no flags");
    tw_options options = problem_give(problem, level);
    tw_solver *solver = problem_solve(problem, &options);
    assert_non_null(solver);
    const tw_result *result = tw_get_result(solver);
    double error = x ? distance(spec->n_variables, result->x, x) : 0;
    if (error > tolerance)
        fprintf(stderr, "%s: x is off by %.1e\n", label, error);
    int is_solved = level == GIVE_VALUES ? is_differenced_optimum(problem, result, label)
                                         : is_optimum(problem, result, label);
    tw_destroy(solver);
    return is_solved && error <= tolerance;
}

/* At each level of derivatives, with its linear rows flagged and not. It frees the problem. */
static void assert_solution(test_problem *problem, const double *x)
{
    int misses = 0;
    for (int pass = 0; pass < 2; pass++, problem->spec.is_linear = NULL)
        for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++)
            misses += !reaches(problem, level, x, 1e-5);
    problem_free(problem);
    assert_int_equal(misses, 0);
}

/* The point in n dimensions that one piece puts among the readings. */
static void assert_centre(int n, const double *readings, tw_piece piece, const double *x)
{
    test_problem problem = location(n, piece.n_terms, 0, readings);
    SET_PIECES(&problem, piece);
    assert_solution(&problem, x);
}

static void a_sum_goes_to_the_edge_of_a_ball(void **state)
{
    (void)state;
    test_problem problem = location(3, 3, 2, READINGS);
    SET_PIECES(&problem, {TW_LOSS_SUM, 3, .weights = VECTOR(3, 0, 4)});
    problem.spec.c_upper = VECTOR(TW_INFINITY, 1);
    assert_solution(&problem, VECTOR(0.6, 0, 0.8));
}

static void squares_give_the_mean(void **state)
{
    (void)state;
    double sum = 0, weighted = 0, total = 0;
    for (int i = 0; i < COUNT; i++) {
        sum += READINGS[i];
        weighted += WEIGHTS[i] * READINGS[i];
        total += WEIGHTS[i];
    }
    assert_centre(1, READINGS, (tw_piece){TW_LOSS_SQUARE, COUNT}, VECTOR(sum / COUNT));
    assert_centre(1, READINGS, (tw_piece){TW_LOSS_SQUARE, COUNT, .weights = WEIGHTS},
                  VECTOR(weighted / total));
}

static void absolute_values_give_the_median(void **state)
{
    (void)state;
    assert_centre(1, READINGS, (tw_piece){TW_LOSS_ABS, COUNT}, VECTOR(1.5));
    assert_centre(1, READINGS, (tw_piece){TW_LOSS_ABS, 5, .weights = WEIGHTS}, VECTOR(0.25));
}

static void a_quantile_is_one_of_the_readings(void **state)
{
    (void)state;
    const double taus[] = {0.001, 0.15, 0.4, 0.5, 0.7, 0.95, 0.999};
    for (size_t k = 0; k < 2 * sizeof taus / sizeof *taus; k++) {
        tw_piece piece = {TW_LOSS_QUANTILE, COUNT, taus[k / 2], .weights = k % 2 ? WEIGHTS : NULL};
        assert_centre(1, READINGS, piece,
                      VECTOR(weighted_quantile(COUNT, READINGS, piece.weights, piece.parameter)));
    }
}

/* Alone, a hinge is 0 anywhere beyond the readings. A pull of 1.5 draws x past just one of them. */
static void the_quantiles_0_and_1_are_hinges(void **state)
{
    (void)state;
    for (int tau = 0; tau <= 1; tau++) {
        tw_piece hinge = {TW_LOSS_QUANTILE, 4, tau};
        assert_centre(1, READINGS, hinge, NULL);
        test_problem problem = location(1, 5, 0, VECTOR(4, 1, 3, 2, tau ? -100 : 100));
        SET_PIECES(&problem, hinge, {TW_LOSS_ABS, 1, .weights = VECTOR(1.5)});
        assert_solution(&problem, VECTOR(tau ? 3 : 2));
    }
}

/* x is the mean of the readings within delta, moved by delta for each one beyond. */
static void huber_lies_between_the_median_and_the_mean(void **state)
{
    (void)state;
    const double readings[] = {0, 0.5, 1, 9, 30};
    assert_centre(1, readings, (tw_piece){TW_LOSS_HUBER, 5, 1e-3}, VECTOR(1));
    assert_centre(1, readings, (tw_piece){TW_LOSS_HUBER, 5, 2}, VECTOR((1.5 + 2 * 2) / 3));
    assert_centre(1, readings, (tw_piece){TW_LOSS_HUBER, 5, 1e6}, VECTOR(40.5 / 5));
    assert_centre(1, readings, (tw_piece){TW_LOSS_HUBER, 5, 2, .weights = VECTOR(1, 0, 3, 0, 0.5)},
                  VECTOR((3 + 0.5 * 2) / 4));
}

/* A group's largest miss is half its range, plus the distance from its middle: 1, 5 and 8 here. */
static void a_sum_of_largest_misses_gives_the_median_of_the_middles(void **state)
{
    (void)state;
    const double readings[] = {0, 2, 5, 12, 7, 4, 9};
    tw_piece piece = {TW_LOSS_MAX_ABS, 7, .n_groups = 3, .group_sizes = SIZES(2, 1, 4)};
    assert_centre(1, readings, (tw_piece){TW_LOSS_MAX_ABS, 7}, VECTOR(6));
    assert_centre(1, readings, piece, VECTOR(5));
    piece.weights = VECTOR(1, 0, 2);
    assert_centre(1, readings, piece, VECTOR(8));
}

/* Each group is level, and the lighter one gives way until the bounds stop it. */
static void a_sum_of_maxima_shares_out_a_total(void **state)
{
    (void)state;
    test_problem problem = location(4, 4, 1, VECTOR(1, 3, 2, 6));
    SET_PIECES(&problem, {TW_LOSS_MAX, 4, .n_groups = 2, .weights = VECTOR(1, 1.5)});
    problem.spec.x_lower = VECTOR(0, 0, 0, 0);
    problem.spec.c_upper = VECTOR(10);
    assert_solution(&problem, VECTOR(0, 2, 2, 6));
}

/* Where the diagonals cross; Fermat's point; and a corner of over 120 degrees, which is a tip. */
static void a_sum_of_norms_gives_the_geometric_median(void **state)
{
    (void)state;
    tw_piece three = {TW_LOSS_NORM, 6, .n_groups = 3};
    assert_centre(2, VECTOR(0, 0, 3, 0, 5, 5, 0, 6), (tw_piece){TW_LOSS_NORM, 8, .n_groups = 4},
                  VECTOR(2, 2));
    assert_centre(2, VECTOR(1, 0, 3, 0, 2, 7), three, VECTOR(2, 1 / sqrt(3)));
    assert_centre(2, VECTOR(-3, 0, 5, 0, 1, 1), three, VECTOR(1, 1));
    three.weights = VECTOR(1, 2.5, 1);
    assert_centre(2, VECTOR(1, 0, 3, 0, 2, 7), three, VECTOR(3, 0));
}

/* Through three points; on a diameter; and with weights, of which 0 leaves a point out. */
static void the_largest_norm_gives_the_smallest_ball(void **state)
{
    (void)state;
    tw_piece four = {TW_LOSS_MAX_NORM, 8, .n_groups = 4};
    assert_centre(2, VECTOR(6, 2, -2, 6, 0, 0, -2, -2), four, VECTOR(1, 2));
    assert_centre(2, VECTOR(0, 0, 8, 6, 5, 1, 3, 4), four, VECTOR(4, 3));
    four.weights = VECTOR(1, 3, 0, 1);
    assert_centre(2, VECTOR(0, 0, 8, 4, 90, 90, 5, 4), four, VECTOR(6, 3));
}

static void a_lasso_is_a_soft_threshold(void **state)
{
    (void)state;
    test_problem problem = location(4, 8, 0, VECTOR(3, -0.5, -2, 0.25, 0, 0, 0, 0));
    SET_PIECES(&problem, {TW_LOSS_SQUARE, 4}, {TW_LOSS_ABS, 4, .weights = VECTOR(1, 1, 0.5, 0)});
    assert_solution(&problem, VECTOR(2, 0, -1.5, 0.25));
}

static void a_group_lasso_shortens_a_group_or_ends_at_its_tip(void **state)
{
    (void)state;
    test_problem problem = location(6, 12, 0, VECTOR(3, 4, 1, 2, 2, -7, 0, 0, 0, 0, 0, 0));
    SET_PIECES(&problem, {TW_LOSS_SQUARE, 6},
               {TW_LOSS_NORM, 6, 0, 3, SIZES(2, 3, 1), VECTOR(1, 4, 2)});
    assert_solution(&problem, VECTOR(2.4, 3.2, 0, 0, 0, -5));
}

/* The nearest point to (3, 4) in a disc, in a half-plane, and in a box. */
static void each_distance_projects_on_constraints_and_bounds(void **state)
{
    (void)state;
    const tw_loss distances[] = {TW_LOSS_SQUARE, TW_LOSS_HUBER, TW_LOSS_NORM, TW_LOSS_MAX_NORM};
    const double nearest[3][2] = {{0.6, 0.8}, {0.5, 1.5}, {3, 1}};
    const double limits[3][2] = {{TW_INFINITY, 1}, {2, TW_INFINITY}, {TW_INFINITY, TW_INFINITY}};
    const double box[2] = {5, 1};
    for (int k = 0; k < 4 * 3; k++) {
        test_problem problem = location(2, 2, 2, VECTOR(3, 4));
        SET_PIECES(&problem, {distances[k / 3], 2, 10});
        problem.spec.c_upper = limits[k % 3];
        problem.spec.x_upper = k % 3 == 2 ? box : NULL;
        assert_solution(&problem, nearest[k % 3]);
    }
}

static tw_piece uneven_piece(tw_loss loss)
{
    static const int sizes[] = {3, 1, 2, 1, 2};
    return (tw_piece){loss, COUNT, 0.3, 5, sizes, WEIGHTS};
}

static void each_loss_shrinks_with_unequal_groups_and_zero_weights(void **state)
{
    (void)state;
    random_stream stream = {1};
    tw_piece all[TW_LOSS_MAX_NORM];
    for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++) {
        all[loss - 1] = uneven_piece(loss);
        test_problem problem = shrinkage(1, &all[loss - 1], &stream);
        assert_solution(&problem, shrunken(&problem));
    }
    test_problem mixture = shrinkage(TW_LOSS_MAX_NORM, all, &stream);
    assert_solution(&mixture, shrunken(&mixture));
}

static void a_piece_with_no_weight_or_no_terms_changes_nothing(void **state)
{
    (void)state;
    static const double zeros[COUNT];
    for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++) {
        test_problem problem = location(1, COUNT, 0, READINGS);
        SET_PIECES(&problem, {TW_LOSS_ABS, 3}, {TW_LOSS_HUBER, 0, 1}, {TW_LOSS_SQUARE, 0},
                   {loss, 6, 0.5, 2, .weights = zeros});
        assert_solution(&problem, VECTOR(0.25));
    }
}

/* Two pieces, since the level of only one is eliminated outside the matrix. */
static test_problem long_shrinkage(tw_loss loss, int count, int group_size)
{
    tw_piece piece = {loss, count, .n_groups = count / group_size};
    return shrinkage(2, (tw_piece[]){piece, piece}, &(random_stream){loss});
}

/* Some entries are all but tied, and so x has only half of the objective's digits. */
static void assert_linear_in_size(tw_loss loss, int is_one_group)
{
    enum { SMALL = 500, LARGE = 8 * SMALL };
    test_problem small = long_shrinkage(loss, SMALL, is_one_group ? SMALL : 2),
                 large = long_shrinkage(loss, LARGE, is_one_group ? LARGE : 2);
    assert_in_range(tw_workspace_size(&large.spec, NULL, NULL), 1,
                    9 * tw_workspace_size(&small.spec, NULL, NULL));
    assert_true(reaches(&large, GIVE_JACOBIAN, shrunken(&large), 1e-3));
    problem_free(&small);
    problem_free(&large);
}

static void many_groups_of_two_take_linear_room(void **state)
{
    (void)state;
    for (tw_loss loss = TW_LOSS_MAX; loss <= TW_LOSS_MAX_NORM; loss++)
        assert_linear_in_size(loss, 0);
}

static void a_huge_group_takes_linear_room(void **state)
{
    (void)state;
    for (tw_loss loss = TW_LOSS_MAX; loss <= TW_LOSS_MAX_NORM; loss++)
        assert_linear_in_size(loss, 1);
}

static planted_problem planted_mixture(int seed)
{
    return plant((planting){TW_COMPOSITE, 6, 16, seed % 3, .has_bounds = seed % 2, .is_convex = 1,
                            .seed = seed, .is_determined = 1});
}

static void curved_mixtures_reach_the_planted_point_at_each_level(void **state)
{
    (void)state;
    enum { SEEDS = 40 };
    int misses = 0, determined = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        planted_problem planted = planted_mixture(seed);
        const double *x = is_well_determined(&planted) ? planted.solution.x : NULL;
        determined += x != NULL;
        for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++)
            if (!reaches(&planted.problem, level, x, 1e-5))
                misses += fprintf(stderr, "  with seed %d\n", seed) > 0;
        problem_free(&planted.problem);
    }
    assert_int_equal(misses, 0);
    assert_true(determined >= SEEDS / 2);
}

static void the_checker_passes_right_derivatives(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 20; seed++) {
        planted_problem planted = planted_mixture(seed);
        tw_options options = problem_give(&planted.problem, GIVE_JACOBIAN + seed % 4);
        tw_solver *solver = tw_create(&planted.problem.spec, &options, NULL);
        tw_start_check(solver, planted.problem.x0);
        assert_int_equal(problem_finish(&planted.problem, solver)->status, TW_OK);
        tw_destroy(solver);
        problem_free(&planted.problem);
    }
}

/* Also in a row whose weight is 0, for tw_set_pieces may give it another. */
static void the_checker_reports_a_fault_without_the_weights(void **state)
{
    (void)state;
    for (int trial = 0; trial < TW_LOSS_MAX_NORM * COUNT; trial++) {
        int wrong = trial % COUNT;
        test_problem problem = location(2, COUNT, 0, READINGS);
        SET_PIECES(&problem, uneven_piece(TW_LOSS_SUM + trial / COUNT));
        tw_solver *solver = tw_create(&problem.spec, NULL, NULL);
        tw_start_check(solver, problem.x0);
        for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
            problem_answer(&problem, &request);
            if (request.task == TW_EVAL_JACOBIAN)
                request.out[wrong] = 2;
        }
        tw_finding finding;
        assert_int_equal(tw_finding_count(solver), 1);
        tw_get_finding(solver, 0, &finding);
        assert_true(finding.fault == TW_WRONG_JACOBIAN && finding.row == wrong);
        assert_true(is_near(finding.given, 2, 1e-12) && is_near(finding.estimate, -1, 1e-6));
        tw_destroy(solver);
        problem_free(&problem);
    }
}

static void each_job_takes_at_most_40_iterations(void **state)
{
    (void)state;
    tw_options options = tw_default_options();
    options.max_iterations = 40;
    int misses = 0;
    for (int k = 0; k < JOB_COUNT; k++)
        for (int size = FIT_SMALLEST_SIZE; size <= 3 * FIT_SMALLEST_SIZE; size *= 3) {
            test_problem problem = job_kinds[k].build(size);
            misses += isnan(solved_objective(&problem, &options, job_kinds[k].name)) != 0;
            problem_free(&problem);
        }
    assert_int_equal(misses, 0);
}

enum { SAMPLES = 30 };

/* x0 exp(x1 t), less readings of 2 exp(-t) with noise of the size that the data give. */
static real decay(formula_row *row)
{
    double t = 0.1 * row->index, noise = *(const double *)row->data * sin(row->index * row->index);
    return shift(mul(variable(row, 0), exponential(scale(t, variable(row, 1)))),
                 -2 * exp(-t) - noise);
}

/* Returns the step's length. */
static double gauss_newton_step(const test_problem *problem, double *x)
{
    double f[SAMPLES], g[SAMPLES][2], aa = 0, ab = 0, bb = 0, af = 0, bf = 0;
    problem->values(problem, x, f);
    problem->jacobian(problem, x, (double *)g);
    for (int i = 0; i < SAMPLES; i++) {
        aa += g[i][0] * g[i][0];
        ab += g[i][0] * g[i][1];
        bb += g[i][1] * g[i][1];
        af += g[i][0] * f[i];
        bf += g[i][1] * f[i];
    }
    double determinant = aa * bb - ab * ab;
    double step[2] = {(ab * bf - bb * af) / determinant, (ab * af - aa * bf) / determinant};
    x[0] += step[0];
    x[1] += step[1];
    return hypot(step[0], step[1]);
}

static void squares_with_small_residuals_keep_up_with_gauss_newton(void **state)
{
    (void)state;
    const double noises[] = {0, 1e-6, 1e-3}, starts[3][2] = {{1, -0.5}, {3, -1.5}, {1, 0}};
    for (int k = 0; k < 3 * 3; k++) {
        test_problem problem = {.spec = {.n_variables = 2}};
        SET_PIECES(&problem, {TW_LOSS_SQUARE, SAMPLES});
        problem_set_formula(&problem, decay, &noises[k / 3]);
        double x[2] = {problem.x0[0] = starts[k % 3][0], problem.x0[1] = starts[k % 3][1]};
        int steps = 1;
        while (gauss_newton_step(&problem, x) > 1e-9)
            assert_true(++steps < 20);
        tw_solver *solver = problem_solve(&problem, NULL);
        const tw_result *result = tw_get_result(solver);
        assert_true(is_optimum(&problem, result, "decay"));
        assert_near(distance(2, result->x, x), 0, 1e-7);
        assert_in_range(result->iterations, 1, steps + 2);
        tw_destroy(solver);
        problem_free(&problem);
    }
}

static void linear_squares_take_a_step_or_two(void **state)
{
    (void)state;
    test_problem problem = regression(200, 10, (tw_piece){.loss = TW_LOSS_SQUARE});
    tw_options options = tw_default_options();
    options.max_iterations = 2;
    assert_false(isnan(solved_objective(&problem, &options, "linear squares")));
    problem_free(&problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sum_goes_to_the_edge_of_a_ball),
        cmocka_unit_test(squares_give_the_mean),
        cmocka_unit_test(absolute_values_give_the_median),
        cmocka_unit_test(a_quantile_is_one_of_the_readings),
        cmocka_unit_test(the_quantiles_0_and_1_are_hinges),
        cmocka_unit_test(huber_lies_between_the_median_and_the_mean),
        cmocka_unit_test(a_sum_of_largest_misses_gives_the_median_of_the_middles),
        cmocka_unit_test(a_sum_of_maxima_shares_out_a_total),
        cmocka_unit_test(a_sum_of_norms_gives_the_geometric_median),
        cmocka_unit_test(the_largest_norm_gives_the_smallest_ball),
        cmocka_unit_test(a_lasso_is_a_soft_threshold),
        cmocka_unit_test(a_group_lasso_shortens_a_group_or_ends_at_its_tip),
        cmocka_unit_test(each_distance_projects_on_constraints_and_bounds),
        cmocka_unit_test(each_loss_shrinks_with_unequal_groups_and_zero_weights),
        cmocka_unit_test(a_piece_with_no_weight_or_no_terms_changes_nothing),
        cmocka_unit_test(many_groups_of_two_take_linear_room),
        cmocka_unit_test(a_huge_group_takes_linear_room),
        cmocka_unit_test(curved_mixtures_reach_the_planted_point_at_each_level),
        cmocka_unit_test(the_checker_passes_right_derivatives),
        cmocka_unit_test(the_checker_reports_a_fault_without_the_weights),
        cmocka_unit_test(each_job_takes_at_most_40_iterations),
        cmocka_unit_test(squares_with_small_residuals_keep_up_with_gauss_newton),
        cmocka_unit_test(linear_squares_take_a_step_or_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
