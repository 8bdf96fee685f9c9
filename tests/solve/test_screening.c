/* Tall fits are screened. Their answers are judged on every row, and their cost by the requests. */
#include "small.h"

#include "problems/fit_parts.h"
#include "problems/judge.h"
#include "problems/linear.h"
#include "problems/shapes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 24000, N = 4, MOST_ROUNDS = 8 };

typedef enum { PLAIN, SORTED, HEAVY, TIED, EXACT, RARE, DEPENDENT, WILD, YEARS, QUIRKS } quirk;

static const double truth[N] = {2, -1, 0.5, 3};

static void draw_features(quirk kind, int i, random_stream *stream, double *features)
{
    for (int j = 0; j < N; j++)
        features[j] = j == 0         ? 1
                      : kind == TIED ? 2 * random_below(stream, 3)
                                     : random_normal(stream);
    if (kind == SORTED)
        features[1] = 10.0 * i / ROWS;
    if (kind == HEAVY)
        features[2] /= random_normal(stream);
    if (kind == RARE)
        features[3] = i % 8000 == 17;
    if (kind == DEPENDENT)
        features[3] = features[1] + features[2];
    for (int j = 1; kind == YEARS && j < 3; j++)
        features[j] = pow(1950 + 70.0 * i / ROWS, j);
}

static double draw_noise(quirk kind, int i, random_stream *stream)
{
    if (kind == TIED || kind == EXACT)
        return kind == TIED ? random_below(stream, 3) - 1 : 0;
    if (kind == SORTED || kind == HEAVY)
        return kind == SORTED ? 6.0 * i / ROWS * random_normal(stream)
                              : tan(random_uniform(stream, -1.57, 1.57));
    return kind == WILD && i % 1000 == 0 ? 1e15 : random_normal(stream);
}

/* ROWS readings, then N rows of x itself, and then the sum of x. `count` of those rows are there.
 */
static test_problem readings(quirk kind, int count)
{
    test_problem problem;
    linear_begin(&problem, N, count, (size_t)count * N);
    random_stream stream = {kind};
    for (int i = 0; i < count; i++) {
        double features[N], reading = draw_noise(kind, i, &stream);
        draw_features(kind, i, &stream, features);
        for (int j = 0; j < N; j++) {
            reading += features[j] * truth[j];
            linear_entry(&problem, j, i < ROWS ? -features[j] : i == ROWS + N || i == ROWS + j);
        }
        linear_row(&problem, i < ROWS ? reading : 0);
    }
    return problem;
}

static test_problem fit(quirk kind, tw_piece piece)
{
    test_problem problem = readings(kind, ROWS);
    piece.n_terms = ROWS;
    SET_PIECES(&problem, piece);
    linear_end(&problem);
    return problem;
}

/* Whether the solver's result is a solution. With `screened`, it must have come from the rounds. */
static int is_solution(const test_problem *problem, tw_solver *solver, int screened)
{
    const tw_result *result = tw_get_result(solver);
    double error = judge_result(problem, result).kkt_error;
    int right = result->status == TW_OK && error <= 1e-7 && is_consistent(problem, result) &&
                (!screened || (result->restarts == 0 && result->iterations <= MOST_ROUNDS));
    if (!right)
        fprintf(stderr, "%s; error %.1e, %d iterations, %d restarts\n", result->message, error,
                result->iterations, result->restarts);
    return right;
}

/* Frees the problem. */
static int is_solved(test_problem problem, int screened)
{
    tw_solver *solver = problem_solve(&problem, NULL);
    int right = is_solution(&problem, solver, screened);
    tw_destroy(solver);
    problem_free(&problem);
    return right;
}

static void every_piecewise_linear_loss_is_screened(void **state)
{
    (void)state;
    const tw_piece pieces[] = {{.loss = TW_LOSS_ABS},
                               {.loss = TW_LOSS_QUANTILE, .parameter = 0.9},
                               {.loss = TW_LOSS_QUANTILE, .parameter = 0.02},
                               {.loss = TW_LOSS_MAX_ABS},
                               {.loss = TW_LOSS_MAX_ABS, .n_groups = 4},
                               {.loss = TW_LOSS_MAX_ABS, .n_groups = ROWS / 2},
                               {.loss = TW_LOSS_MAX, .n_groups = ROWS / 3}};
    for (size_t k = 0; k < sizeof pieces / sizeof *pieces; k++) {
        test_problem problem = fit(PLAIN, pieces[k]);
        problem.spec.x_upper = pieces[k].loss == TW_LOSS_MAX ? VECTOR(5, 5, 5, 5) : NULL;
        assert_true(is_solved(problem, 1));
    }
}

static void awkward_data_are_fitted(void **state)
{
    (void)state;
    for (quirk kind = PLAIN; kind < QUIRKS; kind++) {
        /* Where a large share of the rows lie on the fit, no small subset settles it. */
        int screened = kind != TIED && kind != EXACT;
        assert_true(is_solved(fit(kind, (tw_piece){.loss = TW_LOSS_ABS}), screened));
        assert_true(is_solved(fit(kind, (tw_piece){TW_LOSS_QUANTILE, .parameter = 0.8}), screened));
        assert_true(is_solved(fit(kind, (tw_piece){.loss = TW_LOSS_MAX_ABS}), kind != WILD));
    }
}

/* A bound on the step is no hindrance here, but turns screening off. */
static void x_is_that_of_the_whole_problem(void **state)
{
    (void)state;
    tw_options unscreened = tw_default_options();
    unscreened.max_step = 1e10;
    for (quirk kind = PLAIN; kind <= WILD; kind += kind == HEAVY ? WILD - HEAVY : 1) {
        test_problem problem = fit(kind, (tw_piece){.loss = TW_LOSS_ABS});
        tw_solver *screened = problem_solve(&problem, NULL),
                  *whole = problem_solve(&problem, &unscreened);
        assert_true(tw_get_result(whole)->iterations > MOST_ROUNDS);
        for (int j = 0; j < N; j++)
            assert_near(tw_get_result(screened)->x[j], tw_get_result(whole)->x[j], 1e-6);
        tw_destroy(screened);
        tw_destroy(whole);
        problem_free(&problem);
    }
}

static test_problem constrained_mixture(void)
{
    static const double lower[N] = {-INFINITY, -0.8, 0.4, -INFINITY},
                        upper[N] = {INFINITY, 5, 0.4, 9}, total = 4;
    test_problem problem = readings(PLAIN, ROWS + N + 1);
    double *weights = problem_array(&problem, ROWS, 0);
    for (int i = 0; i < ROWS; i++)
        weights[i] = i % 3;
    SET_PIECES(&problem, {TW_LOSS_QUANTILE, ROWS, 0.3, .weights = weights},
               {TW_LOSS_SQUARE, N, .weights = problem_array(&problem, N, 100)});
    linear_end(&problem);
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem.spec.c_lower = problem.spec.c_upper = &total;
    return problem;
}

static void bounds_constraints_weights_and_penalties_are_kept(void **state)
{
    (void)state;
    assert_true(is_solved(constrained_mixture(), 1));
}

static void an_infeasible_fit_is_found_out(void **state)
{
    (void)state;
    test_problem problem = constrained_mixture();
    problem.spec.x_upper = VECTOR(1, 1, 0.4, 1);
    tw_solver *solver = problem_solve(&problem, NULL);
    assert_int_equal(tw_get_result(solver)->status, TW_INFEASIBLE);
    tw_destroy(solver);
    problem_free(&problem);
}

static void linear_rows_need_no_flags_and_no_derivatives(void **state)
{
    (void)state;
    for (int flagged = 0; flagged < 2; flagged++)
        for (derivative_level level = GIVE_VALUES; level <= GIVE_JACOBIAN; level++) {
            test_problem problem = fit(PLAIN, (tw_piece){.loss = TW_LOSS_ABS});
            problem.spec.is_linear = flagged ? problem.spec.is_linear : NULL;
            tw_options options = problem_give(&problem, level);
            tw_solver *solver = problem_solve(&problem, &options);
            assert_true(is_solution(&problem, solver, 1));
            tw_destroy(solver);
            problem_free(&problem);
        }
}

/* Returns the rows that were evaluated, over the rows of the problem. */
static double take_hints(const test_problem *problem, tw_solver *solver)
{
    double rows = 0;
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        for (int k = 1; request.needed && k < request.n_needed; k++)
            assert_true(request.needed[k] > request.needed[k - 1]);
        answer_as_hinted(problem, &request);
        rows += !request.out ? 0 : request.needed ? request.n_needed : ROWS;
    }
    return rows / ROWS;
}

static void a_hint_saves_rows_and_may_be_ignored(void **state)
{
    (void)state;
    for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1; kind++) {
        test_problem problem = tall_oscillation(kind, ROWS, 0);
        tw_solver *taken = tw_create(&problem.spec, NULL, NULL),
                  *ignored = problem_solve(&problem, NULL);
        const tw_result *whole = tw_get_result(ignored);
        tw_start(taken, problem.x0);
        assert_true(take_hints(&problem, taken) <
                    0.7 * (whole->value_evaluations + whole->jacobian_evaluations));
        assert_true(is_solution(&problem, taken, 1) && is_solution(&problem, ignored, 1));
        for (int j = 0; j < problem.spec.n_variables; j++)
            assert_near(tw_get_result(taken)->x[j], whole->x[j], 1e-6);
        tw_destroy(taken);
        tw_destroy(ignored);
        problem_free(&problem);
    }
}

/* A ripple that the model lacks leaves residuals whose curvature the tangents miss. */
static void a_poor_model_is_fitted_without_hints(void **state)
{
    (void)state;
    for (tw_kind kind = TW_MINIMAX_ABS; kind <= TW_L1; kind++)
        for (int height = 1; height <= 16; height *= 4) {
            test_problem problem = tall_oscillation(kind, ROWS, 0);
            double *readings = problem.data;
            for (int i = 0; i < ROWS; i++)
                readings[i] += 0.1 * height * sin(30.0 * i / ROWS);
            assert_true(is_solved(problem, 0));
        }
}

/* The Jacobian by columns, and indices from 1. */
static void hints_are_in_the_callers_terms(void **state)
{
    (void)state;
    test_problem problem = tall_oscillation(TW_L1, ROWS, 0);
    int n = problem.spec.n_variables;
    tw_problem spec = {TW_L1, n, ROWS, .index_base = 1, .jacobian = {.format = TW_DENSE_COLUMNS}};
    double *all = problem_array(&problem, ROWS * n, 0);
    tw_solver *solver = tw_create(&spec, NULL, NULL);
    tw_start(solver, problem.x0);
    for (tw_request r; tw_step(solver, &r) != TW_DONE;) {
        int width = r.task == TW_EVAL_VALUES ? 1 : n;
        problem_answer(&problem, &(tw_request){.task = r.task, .x = r.x, .out = all});
        for (int k = 0; r.out && k < (r.needed ? r.n_needed : ROWS); k++)
            for (int j = 0, i = r.needed ? r.needed[k] - 1 : k; j < width; j++)
                r.out[j * ROWS + i] = all[i * width + j];
    }
    assert_true(is_solution(&problem, solver, 1));
    tw_destroy(solver);
    problem_free(&problem);
}

/* A stop, or one failure, at each of the first requests and some later ones. */
static void an_interruption_loses_nothing(void **state)
{
    (void)state;
    test_problem problem = tall_oscillation(TW_MINIMAX_ABS, ROWS, 0);
    tw_solver *solver = tw_create(&problem.spec, NULL, NULL);
    double first = judge_point(&problem, problem.x0).objective;
    for (int trial = 4; trial < 90; trial += trial < 12 ? 1 : 11) {
        tw_start(solver, problem.x0);
        tw_request request;
        for (int k = 0; tw_step(solver, &request) != TW_DONE; k++) {
            answer_as_hinted(&problem, &request);
            if (k == trial / 2 && trial % 2)
                tw_stop(solver);
            else if (k == trial / 2 && request.out)
                request.out[request.needed ? request.needed[0] * (request.out_length / ROWS) : 0] =
                    NAN;
        }
        const tw_result *result = tw_get_result(solver);
        assert_true(trial % 2 ? result->status == TW_STOPPED && result->objective <= first &&
                                    is_consistent(&problem, result)
                              : is_solution(&problem, solver, 0));
    }
    tw_destroy(solver);
    problem_free(&problem);
}

static void a_caller_who_writes_every_row_gets_the_best_point(void **state)
{
    (void)state;
    test_problem problem = tall_oscillation(TW_L1, ROWS, 0);
    tw_solver *solver = tw_create(&problem.spec, NULL, NULL);
    for (int last = 4; last < 40; last += 7) {
        double least = INFINITY;
        tw_start(solver, problem.x0);
        tw_request request;
        for (int k = 0; tw_step(solver, &request) != TW_DONE; k++) {
            problem_answer(&problem, &request);
            if (request.task == TW_EVAL_VALUES)
                least = fmin(judge_point(&problem, request.x).objective, least);
            if (k == last)
                tw_stop(solver);
        }
        assert_int_equal(tw_get_result(solver)->status, TW_STOPPED);
        assert_near(tw_get_result(solver)->objective, least, 1e-12 * least);
        assert_true(is_consistent(&problem, tw_get_result(solver)));
    }
    tw_destroy(solver);
    problem_free(&problem);
}

static void a_path_of_quantiles_starts_warm(void **state)
{
    (void)state;
    test_problem problem = fit(SORTED, (tw_piece){TW_LOSS_QUANTILE, .parameter = 0.1});
    tw_solver *solver = problem_solve(&problem, NULL);
    tw_piece *piece = (tw_piece *)problem.spec.pieces;
    for (int k = 1; k < 10; k++) {
        piece->parameter = k / 10.0;
        assert_int_equal(tw_set_pieces(solver, piece, NULL), TW_OK);
        tw_warm_start(solver, NULL, NULL, NULL);
        assert_true(problem_finish(&problem, solver)->iterations == 0 || k > 1);
        assert_true(is_solution(&problem, solver, 1));
    }
    tw_destroy(solver);
    problem_free(&problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_piecewise_linear_loss_is_screened),
        cmocka_unit_test(awkward_data_are_fitted),
        cmocka_unit_test(x_is_that_of_the_whole_problem),
        cmocka_unit_test(bounds_constraints_weights_and_penalties_are_kept),
        cmocka_unit_test(an_infeasible_fit_is_found_out),
        cmocka_unit_test(linear_rows_need_no_flags_and_no_derivatives),
        cmocka_unit_test(a_hint_saves_rows_and_may_be_ignored),
        cmocka_unit_test(a_poor_model_is_fitted_without_hints),
        cmocka_unit_test(hints_are_in_the_callers_terms),
        cmocka_unit_test(an_interruption_loses_nothing),
        cmocka_unit_test(a_caller_who_writes_every_row_gets_the_best_point),
        cmocka_unit_test(a_path_of_quantiles_starts_warm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
