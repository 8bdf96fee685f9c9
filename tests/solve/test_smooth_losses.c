/* The logistic loss, Huber's on a norm, Cauchy's and Tukey's, on untidy data. */
#include "sweep.h"

enum { READINGS = 24 };

static void expect_kkt_point(trial *t)
{
    expect_status(t, TW_OK);
    double error = judge_result(&t->problem, t->result).kkt_error;
    expect_that(t, error <= 1e-5, "the KKT error is %.1e", error);
}

static tw_loss robust_loss(const trial *t)
{
    return t->member % 2 ? TW_LOSS_TUKEY : TW_LOSS_CAUCHY;
}

static const char *robust_name(const trial *t)
{
    return t->member % 2 ? "tukey" : "cauchy";
}

/* Readings of 3 + 2 s, in a unit. They come in pairs, `noise` above and below, so that every loss
 * of the sound ones is stationary at the truth. A quarter are too high by about `wild`. */
typedef struct {
    double noise, wild, c, start[2], unit;
} line;

static real line_row(formula_row *row)
{
    const line *plan = row->data;
    int pair = row->index / 2;
    double s = pair / 6.0 - 1, noise = plan->noise * (1.2 + sin(pair));
    double miss = pair % 4 == 1    ? plan->wild * (1.5 + sin(row->index))
                  : row->index % 2 ? noise
                                   : -noise;
    return shift(combine(-1, variable(row, 0), -s, variable(row, 1)),
                 plan->unit * (3 + 2 * s + miss));
}

static void fit_line(trial *t, const line *plan, int iterations)
{
    trial_pose(t, (small_problem){TW_NLP, 2, READINGS, 0, line_row, plan, .x0 = plan->start,
                                  .all_linear = 1});
    SET_PIECES(&t->problem, {robust_loss(t), READINGS, plan->c * plan->unit});
    trial_label(t, "%s, noise %g, wild %g, c %g, start %g, unit %g", robust_name(t), plan->noise,
                plan->wild, plan->c, plan->start[0], plan->unit);
    trial_solve(t, iterations);
}

static void expect_the_line(trial *t, double unit, double tolerance)
{
    expect_status(t, TW_OK);
    expect_x(t, 0, 3 * unit, tolerance * unit);
    expect_x(t, 1, 2 * unit, tolerance * unit);
}

static void any_start(trial *t)
{
    static const double starts[][2] = {{0, 0},   {3, 2},      {3.1, 1.9},
                                       {150, 0}, {-1e3, 1e4}, {1e8, 1e8}};
    const double *start = starts[t->member / 2];
    line plan = {0.1, 100, 0.5, {start[0], start[1]}, 1};
    fit_line(t, &plan, 40);
    expect_kkt_point(t);
    expect_the_line(t, 1, t->member % 2 ? 1e-6 : 5e-3);
    trial_solve_warm(t);
    expect_that(t, t->result->iterations <= 2, "a solution is solved again");
}

static void wild_readings_are_ignored_from_any_start(void **state)
{
    (void)state;
    assert_int_equal(sweep(any_start, 12, BY_ANY), 0);
}

static void huge_readings(trial *t)
{
    static const double wild[] = {1e6, 1e12, 1e30, 1e100, 1e200};
    line plan = {0.1, wild[t->member / 4], 0.5, {t->member & 2 ? 3.1 : 0, t->member & 2}, 1};
    fit_line(t, &plan, 40);
    expect_the_line(t, 1, 1e-5);
    expect_that(t, isfinite(t->result->objective), "the objective is finite");
}

static void a_wild_reading_may_have_any_size(void **state)
{
    (void)state;
    assert_int_equal(sweep(huge_readings, 20, BY_ANY), 0);
}

static void exact_readings(trial *t)
{
    static const double widths[] = {0.5, 1e-3, 1e-9};
    line plan = {0, 100, widths[t->member / 4], {t->member & 2 ? 3 : 0, t->member & 2}, 1};
    fit_line(t, &plan, 40);
    expect_the_line(t, 1, t->member % 2 ? 1e-7 : 1e-7 + 0.01 * plan.c);
}

static void most_residuals_may_be_exactly_zero(void **state)
{
    (void)state;
    assert_int_equal(sweep(exact_readings, 12, BY_ANY), 0);
}

/* Both are then least squares. */
static void wide_loss(trial *t)
{
    static const double widths[] = {1e4, 1e10, 1e100, 1e300};
    line plan = {0.1, 0.1, widths[t->member / 2], {0, 0}, 1};
    fit_line(t, &plan, 10);
    expect_status(t, TW_OK);
    double sum = 0, squares = 0;
    for (int i = 0; i < READINGS; i++) {
        sum += t->result->values[i];
        squares += t->result->values[i] * t->result->values[i] / 2;
    }
    expect_that(t, fabs(sum) <= 1e-6, "the residuals add up to %g", sum);
    expect_that(t, fabs(t->result->objective - squares) <= 1e-6, "the squares are %g", squares);
}

static void a_c_far_too_large_gives_least_squares(void **state)
{
    (void)state;
    assert_int_equal(sweep(wide_loss, 8, BY_ANY), 0);
}

/* There is then a minimum through any two readings, and graduation must find a sound pair. */
static void narrow_loss(trial *t)
{
    static const double widths[] = {1e-2, 1e-4, 1e-8};
    line plan = {0.1, 100, widths[t->member / 2], {0, 0}, 1};
    fit_line(t, &plan, 100);
    expect_the_line(t, 1, 0.5);
}

static void a_c_far_too_small_ends_among_the_sound_readings(void **state)
{
    (void)state;
    assert_int_equal(sweep(narrow_loss, 6, BY_ANY), 0);
}

static void line_in_units(trial *t)
{
    static const double units[] = {1e-9, 1e-4, 1e4, 1e9};
    line plan = {0.1, 100, 0.5, {0, 0}, units[t->member / 2]};
    fit_line(t, &plan, 40);
    expect_the_line(t, plan.unit, t->member % 2 ? 1e-5 : 5e-3);
}

static void units_do_not_matter(void **state)
{
    (void)state;
    assert_int_equal(sweep(line_in_units, 8, BY_JACOBIAN | BY_HESSIAN), 0);
}

/* Between readings at -a and a, with c = 1. Cauchy's minima are at x^2 = a^2 - 1. Beyond
 * a = 1 Tukey's loss is constant about 0, which is then a local minimum too. */
static void two_readings(trial *t)
{
    static const double cauchy[] = {1.5, 10, 1e3}, tukey[] = {0.6, 0.9, 10};
    double a = (t->member % 2 ? tukey : cauchy)[t->member / 2];
    trial_pose(t, (small_problem){TW_NLP, 1, 2, AFFINE(1, -a, 1, a)});
    SET_PIECES(&t->problem, {robust_loss(t), 2, 1});
    trial_label(t, "%s, readings at -%g and %g", robust_name(t), a, a);
    trial_solve(t, 60);
    expect_status(t, TW_OK);
    if (t->member % 2 && a > 1 && fabs(t->result->x[0]) < a - 1)
        return;
    expect_x(t, 0, copysign(t->member % 2 ? a : sqrt(a * a - 1), t->result->x[0]), 1e-4);
}

static void the_maximum_between_two_readings_is_left(void **state)
{
    (void)state;
    assert_int_equal(sweep(two_readings, 6, BY_ANY), 0);
}

/* Sound readings of two levels, 0 and 50. Most are of the first, where the start is right. */
static real level_row(formula_row *row)
{
    int is_second = row->index >= 16;
    return affine(-1, variable(row, is_second), 50 * is_second + (row->index % 2 ? 0.1 : -0.1));
}

static void two_levels(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 2, READINGS, 0, level_row, .all_linear = 1});
    SET_PIECES(&t->problem, {robust_loss(t), READINGS, 0.5});
    trial_label(t, "%s", robust_name(t));
    trial_solve(t, 40);
    expect_status(t, TW_OK);
    expect_x(t, 0, 0, 1e-6);
    expect_x(t, 1, 50, 1e-6);
}

static void a_variable_that_few_readings_see_is_fitted_too(void **state)
{
    (void)state;
    assert_int_equal(sweep(two_levels, 2, BY_ANY), 0);
}

/* Ten readings are near 0, and the other fourteen are strewn over a wide range on one side. */
static real minority_row(formula_row *row)
{
    double wild = *(const double *)row->data * (4 + sin(row->index));
    return affine(-1, variable(row, 0), row->index >= 10 ? wild : row->index % 2 ? 0.1 : -0.1);
}

static void sound_minority(trial *t)
{
    static const double distances[] = {1e2, 1e3, 1e4};
    double wild = distances[t->member / 2];
    trial_pose(t, (small_problem){TW_NLP, 1, READINGS, 0, minority_row, &wild, .all_linear = 1});
    SET_PIECES(&t->problem, {robust_loss(t), READINGS, 0.5});
    trial_label(t, "%s, wild %g", robust_name(t), wild);
    trial_solve(t, 100);
    expect_status(t, TW_OK);
    expect_x(t, 0, 0, 0.01);
}

static void a_good_start_is_not_given_up_for_a_worse_minimum(void **state)
{
    (void)state;
    assert_int_equal(sweep(sound_minority, 6, BY_ANY), 0);
}

/* Four corners about (1, 1), a reading of one coordinate, and one that is wild in only one. */
static void ragged_readings(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 2, 11,
                                  AFFINE(1, 0, -1.1, 0, 1, -1.1, 1, 0, -0.9, 0, 1, -0.9, 1, 0, -1,
                                         1, 0, -1.1, 0, 1, -0.9, 1, 0, -0.9, 0, 1, -1.1, 1, 0, -1.3,
                                         0, 1, -1e7)});
    SET_PIECES(&t->problem, {robust_loss(t), 11, 0.5, 6, (const int[]){2, 2, 1, 2, 2, 2}});
    trial_solve(t, 30);
    expect_kkt_point(t);
    expect_x(t, 0, 1, 1e-6);
    expect_x(t, 1, 1, 1e-6);
}

static void a_group_is_distrusted_as_a_whole(void **state)
{
    (void)state;
    assert_int_equal(sweep(ragged_readings, 2, BY_ANY), 0);
}

/* Three readings at 0, and one far off that pulls by delta along (0.6, 0.8). */
static void huber_location(trial *t)
{
    static const double distances[] = {10, 1e6, 1e12}, deltas[] = {1, 1e-3};
    double far = distances[t->member % 3], delta = deltas[t->member / 3];
    trial_pose(t, (small_problem){TW_NLP, 2, 4,
                                  AFFINE(1, 0, 0, 0, 1, 0, 1, 0, -0.6 * far, 0, 1, -0.8 * far),
                                  .x0 = VECTOR(-5, 7)});
    SET_PIECES(&t->problem, {TW_LOSS_HUBER_NORM, 4, delta, 2, .weights = VECTOR(3, 1)});
    trial_label(t, "a reading at %g, delta %g", far, delta);
    trial_solve(t, 30);
    expect_status(t, TW_OK);
    expect_x(t, 0, 0.6 * delta / 3, 1e-4 * delta);
    expect_x(t, 1, 0.8 * delta / 3, 1e-4 * delta);
}

static void a_distant_reading_pulls_by_delta(void **state)
{
    (void)state;
    assert_int_equal(sweep(huber_location, 6, BY_JACOBIAN | BY_HESSIAN), 0);
}

/* The pull is 5, so x is the mean of the others plus 5 / 4. It may give up, but not be wrong. */
static void huber_overflow(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 1, 5, AFFINE(1, -1, 1, -2, 1, -3, 1, -4, 1, -1e200)});
    SET_PIECES(&t->problem, {TW_LOSS_HUBER_NORM, 5, 5});
    trial_solve(t, 30);
    if (t->result->status == TW_OK)
        expect_x(t, 0, 3.75, 1e-6);
}

static void a_reading_whose_square_overflows_still_pulls(void **state)
{
    (void)state;
    assert_int_equal(sweep(huber_overflow, 1, BY_JACOBIAN), 0);
}

static void empty_piece(trial *t)
{
    trial_pose(t, (small_problem){TW_NLP, 1, 2, AFFINE(1, -2, 1, 0), .x0 = VECTOR(5)});
    SET_PIECES(&t->problem, {TW_LOSS_SQUARE, 1}, {TW_LOSS_ABS, 1},
               {(tw_loss)(TW_LOSS_LOGISTIC + t->member), 0, 1});
    trial_solve(t, 20);
    expect_status(t, TW_OK);
    expect_x(t, 0, 1, 1e-6);
}

static void an_empty_piece_changes_nothing(void **state)
{
    (void)state;
    assert_int_equal(sweep(empty_piece, 4, BY_JACOBIAN), 0);
}

/* With `odds` times as many successes as failures, the score is log(odds). */
static void log_odds(trial *t)
{
    static const double starts[] = {0, 40, -800, 1e6}, all_odds[] = {1, 3, 1e6};
    double odds = all_odds[t->member / 4];
    trial_pose(t, (small_problem){TW_NLP, 1, 2, AFFINE(-1, 0, 1, 0), .x0 = &starts[t->member % 4]});
    SET_PIECES(&t->problem, {TW_LOSS_LOGISTIC, 2, .weights = VECTOR(odds, 1)});
    trial_label(t, "odds of %g, from %g", odds, t->problem.x0[0]);
    trial_solve(t, 40);
    expect_status(t, TW_OK);
    expect_x(t, 0, log(odds), 1e-5);
}

static void the_logistic_loss_finds_the_log_odds(void **state)
{
    (void)state;
    assert_int_equal(sweep(log_odds, 12, BY_ANY), 0);
}

/* The labels change at s = 1. The last term is the slope, for a penalty or a limit. */
static void separable(trial *t)
{
    static const double penalties[] = {0, 1e-6, 1e-2, 1};
    int is_limited = t->member == 3;
    trial_pose(t, (small_problem){TW_NLP, 2, 5, 1,
                                  AFFINE(1, -1, 0, 1, 0, 0, -1, -2, 0, -1, -3, 0, 0, 1, 0, 0, 0, 0),
                                  .c_upper = VECTOR(5)});
    SET_PIECES(&t->problem, {TW_LOSS_LOGISTIC, 4},
               {TW_LOSS_ABS, 1, .weights = &penalties[t->member],
                .role = is_limited ? TW_IN_CONSTRAINT : TW_IN_OBJECTIVE});
    trial_solve(t, 60);
    expect_kkt_point(t);
    expect_that(t, fabs(t->result->x[0] / t->result->x[1] + 1) < (t->member ? 1e-3 : 0.5),
                "the boundary is at %g", -t->result->x[0] / t->result->x[1]);
    if (is_limited)
        expect_x(t, 1, 5, 1e-4);
    if (t->member == 0)
        expect_minimum(t, 0, 1e-6);
}

static void separable_labels_are_separated(void **state)
{
    (void)state;
    assert_int_equal(sweep(separable, 4, BY_ANY), 0);
}

/* Only the sound readings are drawn, then none, and then all at a narrower c. */
static void reweighted_line(trial *t)
{
    line plan = {0.1, 100, 1, {0, 0}, 1};
    fit_line(t, &plan, 40);
    tw_piece *piece = (tw_piece *)t->problem.spec.pieces;
    for (int round = 0; round < 3; round++) {
        double *weights = problem_array(&t->problem, READINGS, round == 2);
        for (int i = 0; round == 0 && i < READINGS; i++)
            weights[i] = i / 2 % 4 == 1 ? 0 : 1 + i / 2 % 3;
        piece->weights = weights;
        piece->parameter *= 0.8;
        assert_int_equal(tw_set_pieces(t->solver, piece, NULL), TW_OK);
        trial_solve_warm(t);
        expect_kkt_point(t);
        expect_the_line(t, 1, round < 2 ? 1e-6 : 5e-3);
    }
}

static void weights_and_c_change_between_warm_starts(void **state)
{
    (void)state;
    assert_int_equal(sweep(reweighted_line, 2, BY_ANY), 0);
}

static void graduated_and_stopped(trial *t)
{
    line plan = {0.1, 100, 0.5, {0, 0}, 1};
    fit_line(t, &plan, t->member / 2);
    expect_that(t, is_consistent(&t->problem, t->result), "the result is not that of its x");
}

static void an_early_end_reports_the_callers_loss(void **state)
{
    (void)state;
    assert_int_equal(sweep(graduated_and_stopped, 10, BY_JACOBIAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wild_readings_are_ignored_from_any_start),
        cmocka_unit_test(a_wild_reading_may_have_any_size),
        cmocka_unit_test(most_residuals_may_be_exactly_zero),
        cmocka_unit_test(a_c_far_too_large_gives_least_squares),
        cmocka_unit_test(a_c_far_too_small_ends_among_the_sound_readings),
        cmocka_unit_test(units_do_not_matter),
        cmocka_unit_test(the_maximum_between_two_readings_is_left),
        cmocka_unit_test(a_variable_that_few_readings_see_is_fitted_too),
        cmocka_unit_test(a_good_start_is_not_given_up_for_a_worse_minimum),
        cmocka_unit_test(a_group_is_distrusted_as_a_whole),
        cmocka_unit_test(a_distant_reading_pulls_by_delta),
        cmocka_unit_test(a_reading_whose_square_overflows_still_pulls),
        cmocka_unit_test(an_empty_piece_changes_nothing),
        cmocka_unit_test(the_logistic_loss_finds_the_log_odds),
        cmocka_unit_test(separable_labels_are_separated),
        cmocka_unit_test(weights_and_c_change_between_warm_starts),
        cmocka_unit_test(an_early_end_reports_the_callers_loss),
    };
    return run_sweeps(tests, COUNT_OF(tests));
}
