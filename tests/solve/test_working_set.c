/* Dense linear fits are solved on a working set of columns. They are judged on all columns. */
#include "sweep.h"

#include "problems/linear.h"
#include "problems/random.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Both blocks are just large enough to be screened. */
typedef enum { TALL, WIDE, SHAPES } shape;
static const int heights[SHAPES] = {840, 100}, widths[SHAPES] = {60, 500};

enum { SUPPORT = 6, GROUP = 5 };

typedef enum {
    LASSO,
    ELASTIC_NET,
    RIDGE,
    NONNEGATIVE,
    BOXED,
    INTERCEPT,
    SHIFTED_KINKS,
    KINKS_OUT_OF_BOUNDS,
    KINKS_ON_BOUNDS,
    TWO_KINKS,
    QUANTILE_PENALTY,
    ONE_SIDED_PENALTY,
    WEIGHTED,
    GROUP_LASSO,
    ROBUST,
    SIMPLEX,
    ZERO_SUM,
    MODELS
} model;

typedef enum { PLAIN, REPEATED, ZEROS, CORRELATED, UNEVEN, OFFSET, BINARY, EXACT, QUIRKS } quirk;

typedef struct {
    shape shape;
    model model;
    quirk quirk;
    double penalty;           /* over the least at which a lasso's x is 0; 0 means 0.1 */
    double data_unit, x_unit; /* of the readings and of x; 0 means 1 */
    int is_shuffled, seed;    /* the penalties first, and rows and entries in no order */
} recipe;

/* The rows are data[i] . x - readings[i], then the penalties, and then the sum of x. */
typedef struct {
    recipe recipe;
    int m, n;
    double *data, *readings;
    test_problem problem;
    tw_solver *solver;
    const tw_result *result;
} fit;

static double draw_entry(quirk kind, const double *row, int j, random_stream *stream)
{
    double entry = random_normal(stream);
    switch (kind) {
    case REPEATED:
        return j % 10 == 1 ? row[j - 1] : entry;
    case ZEROS:
        return j % 7 == 3 ? 0 : entry;
    case CORRELATED:
        return j % 10 == 1 ? row[j - 1] + 1e-6 * entry : entry;
    case UNEVEN:
        return entry * pow(10, j % 5 - 2);
    case OFFSET:
        return entry + 100;
    case BINARY:
        return entry > 1;
    default:
        return entry;
    }
}

static void draw_data(fit *f)
{
    const recipe *r = &f->recipe;
    random_stream stream = {r->seed};
    for (int i = 0; i < f->m; i++) {
        double *row = f->data + i * f->n, reading = r->quirk == EXACT ? 0 : random_normal(&stream);
        for (int j = 0; j < f->n; j++)
            row[j] = r->model == INTERCEPT && j == 0 ? 1 : draw_entry(r->quirk, row, j, &stream);
        for (int k = 0; k < SUPPORT; k++)
            reading += (k % 3 == 2 ? -1 : 1) * (1 + k) * row[10 * k];
        f->readings[i] = r->data_unit * (reading + (r->model == INTERCEPT ? 50 : 0));
        for (int j = 0; j < f->n; j++)
            row[j] *= r->data_unit / r->x_unit;
    }
}

static double penalty_weight(const fit *f)
{
    double largest = 0;
    for (int j = f->recipe.model == INTERCEPT; j < f->n; j++) {
        double pull = 0;
        for (int i = 0; i < f->m; i++)
            pull += f->data[i * f->n + j] *
                    (f->recipe.model == ROBUST ? copysign(1, f->readings[i]) : f->readings[i]);
        largest = fmax(fabs(pull), largest);
    }
    return f->recipe.penalty * largest * (f->recipe.model == ROBUST ? 4 : 1);
}

static tw_piece add_readings(fit *f, random_stream *stream)
{
    int *order = problem_allocate(&f->problem, f->n, sizeof *order);
    double *weights = problem_array(&f->problem, f->m, 1);
    for (int i = 0; i < f->m; i++) {
        if (f->recipe.is_shuffled)
            random_permutation(stream, f->n, order);
        for (int k = 0; k < f->n; k++) {
            int j = f->recipe.is_shuffled ? order[k] : k;
            linear_entry(&f->problem, j, f->data[i * f->n + j]);
        }
        linear_row(&f->problem, -f->readings[i]);
        weights[i] = i % 4;
    }
    return (tw_piece){f->recipe.model == ROBUST ? TW_LOSS_ABS : TW_LOSS_SQUARE, f->m,
                      .weights = f->recipe.model == WEIGHTED ? weights : NULL};
}

/* Terms x[j] - kink, with every third negated, and the kinks spread over [-spread, spread]. */
static tw_piece add_penalty(fit *f, tw_piece piece, double weight, double spread)
{
    const recipe *r = &f->recipe;
    int first = r->model == INTERCEPT;
    double *weights = problem_array(&f->problem, f->n, weight);
    for (int k = first; k < f->n; k++) {
        int j = r->is_shuffled && !first && piece.loss != TW_LOSS_NORM ? 7 * k % f->n : k;
        double sign = j % 3 == 1 ? -1 : 1;
        linear_entry(&f->problem, j, sign);
        linear_row(&f->problem, -sign * spread * r->x_unit * sin(j));
        weights[k] *= r->model != WEIGHTED ? 1 : j % 25 == 4 ? 0 : 1 + j % 3;
    }
    piece.n_terms = f->n - first;
    piece.weights = weights;
    return piece;
}

/* Returns the number of pieces. */
static int add_penalties(fit *f, tw_piece *pieces)
{
    model kind = f->recipe.model;
    double weight = penalty_weight(f);
    int count = 0;
    tw_piece piece = {.loss = TW_LOSS_ABS};
    if (kind == QUANTILE_PENALTY || kind == ONE_SIDED_PENALTY)
        piece = (tw_piece){TW_LOSS_QUANTILE, .parameter = kind == QUANTILE_PENALTY ? 0.3 : 1};
    if (kind == GROUP_LASSO)
        piece = (tw_piece){TW_LOSS_NORM, .n_groups = f->n / GROUP};
    if (kind != RIDGE && kind != NONNEGATIVE && kind != BOXED && kind != SIMPLEX)
        pieces[count++] = add_penalty(f, piece, weight, kind == SHIFTED_KINKS ? 0.3 : 0);
    if (kind == TWO_KINKS)
        pieces[count++] = add_penalty(f, piece, weight / 2, 0.3);
    if (kind == RIDGE || kind == ELASTIC_NET)
        pieces[count++] =
            add_penalty(f, (tw_piece){.loss = TW_LOSS_SQUARE}, weight / f->recipe.x_unit, 0);
    return count;
}

static void set_bounds(fit *f)
{
    model kind = f->recipe.model;
    double unit = f->recipe.x_unit;
    double *lower = problem_array(&f->problem, f->n, -INFINITY),
           *upper = problem_array(&f->problem, f->n, INFINITY);
    for (int j = 0; j < f->n; j++) {
        if (kind == NONNEGATIVE || kind == SIMPLEX || kind == KINKS_ON_BOUNDS || kind == BOXED)
            lower[j] = kind == BOXED ? -0.02 * unit : 0;
        if (kind == BOXED)
            upper[j] = j % 9 == 5 ? lower[j] : 0.1 * unit;
        if (kind == KINKS_OUT_OF_BOUNDS)
            *(j % 2 ? &upper[j] : &lower[j]) = (j % 2 ? -0.05 : 0.05) * unit;
    }
    f->problem.spec.x_lower = lower;
    f->problem.spec.x_upper = upper;
}

/* States the problem anew from the data. The solver is left as it is. */
static void pose(fit *f)
{
    const recipe *r = &f->recipe;
    random_stream stream = {1};
    tw_piece pieces[3];
    problem_free(&f->problem);
    linear_begin(&f->problem, f->n, f->m + 2 * f->n + 1, (size_t)(f->m + 3) * f->n);
    int count = r->is_shuffled ? add_penalties(f, pieces) : 0;
    pieces[count++] = add_readings(f, &stream);
    count += r->is_shuffled ? 0 : add_penalties(f, pieces + count);
    if (r->model == SIMPLEX || r->model == ZERO_SUM) {
        for (int j = 0; j < f->n; j++)
            linear_entry(&f->problem, j, 1 / r->x_unit);
        linear_row(&f->problem, 0);
        f->problem.spec.c_lower = f->problem.spec.c_upper =
            problem_array(&f->problem, 1, r->model == SIMPLEX);
    }
    problem_set_pieces(&f->problem, count, pieces);
    linear_end(&f->problem);
    set_bounds(f);
}

static fit new_fit(recipe r)
{
    r.penalty = r.penalty > 0 ? r.penalty : 0.1;
    r.data_unit = r.data_unit > 0 ? r.data_unit : 1;
    r.x_unit = r.x_unit > 0 ? r.x_unit : 1;
    fit f = {r, heights[r.shape], widths[r.shape]};
    f.data = allocate((size_t)f.m * f.n, sizeof *f.data);
    f.readings = allocate(f.m, sizeof *f.readings);
    draw_data(&f);
    pose(&f);
    return f;
}

static void free_fit(fit *f)
{
    tw_destroy(f->solver);
    problem_free(&f->problem);
    free(f->data);
    free(f->readings);
}

static void create_solver(fit *f, const tw_problem *spec, const tw_options *options)
{
    f->solver = tw_create(spec, options, NULL);
    assert_non_null(f->solver);
    f->result = tw_get_result(f->solver);
}

static void solve(fit *f)
{
    if (!f->solver)
        create_solver(f, &f->problem.spec, NULL);
    assert_int_equal(tw_start(f->solver, f->problem.x0), TW_OK);
    problem_finish(&f->problem, f->solver);
}

static void solve_warm(fit *f)
{
    assert_int_equal(tw_warm_start(f->solver, NULL, NULL, NULL), TW_OK);
    problem_finish(&f->problem, f->solver);
}

static int failures;

/* Unless `holds`, the test fails at its end, so that one run shows every case. */
static void expect(const fit *f, int holds, const char *what)
{
    const recipe *r = &f->recipe;
    failures += !holds;
    if (!holds || getenv("THALWEG_TEST_LOG"))
        fprintf(stderr,
                "%s %s: shape %d, model %d, quirk %d, penalty %g, units %g and %g: %s at %.9g, "
                "error %.1e, %d iterations, %d restarts, %d factorizations\n",
                holds ? "is" : "NOT", what, r->shape, r->model, r->quirk, r->penalty, r->data_unit,
                r->x_unit, tw_status_name(f->result->status), f->result->objective,
                judge_result(&f->problem, f->result).kkt_error, f->result->iterations,
                f->result->restarts, f->result->factorizations);
}

static int take_failures(void)
{
    int count = failures;
    failures = 0;
    return count;
}

static void expect_solution(const fit *f)
{
    expect(f,
           f->result->status == TW_OK && judge_result(&f->problem, f->result).kkt_error <= 1e-6 &&
               is_consistent(&f->problem, f->result),
           "a solution");
}

static void expect_solution_by_rounds(const fit *f)
{
    expect_solution(f);
    expect(f, f->result->restarts == 0 && f->result->iterations <= 8, "from the rounds");
}

static void expect_same_x(const fit *f, const fit *reference, double tolerance)
{
    double error = 0;
    for (int j = 0; j < f->n; j++)
        error = fmax(fabs(f->result->x[j] / f->recipe.x_unit - reference->result->x[j]), error);
    expect(f, f->result->status == TW_OK && error <= tolerance, "the same x");
}

static void expect_solved(recipe r)
{
    fit f = new_fit(r);
    solve(&f);
    expect_solution(&f);
    free_fit(&f);
}

static void every_model_is_solved(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++)
        for (model kind = LASSO; kind < MODELS; kind++)
            expect_solved((recipe){s, kind});
    assert_int_equal(take_failures(), 0);
}

static void awkward_columns_are_fitted(void **state)
{
    (void)state;
    const model models[] = {LASSO, NONNEGATIVE, INTERCEPT};
    for (shape s = TALL; s < SHAPES; s++)
        for (quirk kind = REPEATED; kind < QUIRKS; kind++)
            for (int k = 0; k < COUNT_OF(models); k++)
                expect_solved((recipe){s, models[k], kind});
    assert_int_equal(take_failures(), 0);
}

static void a_large_penalty_leaves_x_at_zero(void **state)
{
    (void)state;
    const double penalties[] = {1, 1.001, 1e3, 1e12};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < COUNT_OF(penalties); k++) {
            fit f = new_fit((recipe){s, .penalty = penalties[k]});
            f.problem.x0[k] = k;
            solve(&f);
            expect_solution_by_rounds(&f);
            for (int j = 0; j < f.n; j++)
                assert_near(f.result->x[j], 0, penalties[k] > 1 ? 0 : 1e-3);
            free_fit(&f);
        }
    assert_int_equal(take_failures(), 0);
}

/* The net has an entry so near its kink that the tolerance leaves x with fewer digits. */
static void x_does_not_depend_on_units(void **state)
{
    (void)state;
    const model models[] = {LASSO, ELASTIC_NET, BOXED, SIMPLEX, ROBUST};
    const double units[][2] = {{1e-10, 1},   {1e10, 1},  {1e-10, 1e-10},
                               {1e10, 1e10}, {1, 1e-10}, {1, 1e10}};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < COUNT_OF(models); k++) {
            fit plain = new_fit((recipe){s, models[k]});
            solve(&plain);
            expect_solution(&plain);
            for (int u = 0; u < COUNT_OF(units); u++) {
                fit f = new_fit(
                    (recipe){s, models[k], .data_unit = units[u][0], .x_unit = units[u][1]});
                solve(&f);
                expect_same_x(&f, &plain, models[k] == ELASTIC_NET ? 2e-3 : 1e-4);
                free_fit(&f);
            }
            free_fit(&plain);
        }
    assert_int_equal(take_failures(), 0);
}

static void a_far_start_does_no_harm(void **state)
{
    (void)state;
    const model models[] = {LASSO, INTERCEPT, SHIFTED_KINKS, KINKS_ON_BOUNDS, ZERO_SUM};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < COUNT_OF(models); k++) {
            fit f = new_fit((recipe){s, models[k]});
            for (int power = 4; power <= 12; power += 8) {
                for (int j = 0; j < f.n; j++)
                    f.problem.x0[j] = pow(10, power) * cos(j);
                solve(&f);
                expect_solution(&f);
            }
            free_fit(&f);
        }
    assert_int_equal(take_failures(), 0);
}

static void shuffled_triplets_from_one_give_the_same_x(void **state)
{
    (void)state;
    const model models[] = {LASSO, ELASTIC_NET, WEIGHTED, SHIFTED_KINKS, SIMPLEX};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < COUNT_OF(models); k++) {
            fit plain = new_fit((recipe){s, models[k]}),
                f = new_fit((recipe){s, models[k], .is_shuffled = 1});
            tw_problem spec = f.problem.spec;
            int count = spec.jacobian.nnz;
            int *indices = problem_allocate(&f.problem, 2 * (size_t)count, sizeof *indices);
            for (int e = 0; e < count; e++) {
                indices[e] = spec.jacobian.rows[e] + 1;
                indices[count + e] = spec.jacobian.cols[e] + 1;
            }
            spec.index_base = 1;
            spec.jacobian = (tw_pattern){TW_TRIPLETS, count, indices, indices + count};
            create_solver(&f, &spec, NULL);
            solve(&f);
            solve(&plain);
            expect_solution_by_rounds(&f);
            expect_same_x(&f, &plain, 1e-5);
            free_fit(&f);
            free_fit(&plain);
        }
    assert_int_equal(take_failures(), 0);
}

static void set_penalty(fit *f, double penalty)
{
    f->recipe.penalty = penalty;
    pose(f);
    assert_int_equal(tw_set_pieces(f->solver, f->problem.spec.pieces, NULL), TW_OK);
}

/* A small penalty on a wide block may free more columns than a round has room for. */
static void a_path_of_penalties_starts_warm(void **state)
{
    (void)state;
    const model models[] = {LASSO, ELASTIC_NET, INTERCEPT, SHIFTED_KINKS};
    const double path[] = {0.9, 0.5, 0.2, 0.2, 0.05, 0.02, 0.3, 2, 0.1};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < COUNT_OF(models); k++) {
            fit f = new_fit((recipe){s, models[k], .penalty = 1.5});
            solve(&f);
            for (int step = 0; step < COUNT_OF(path); step++) {
                set_penalty(&f, path[step]);
                solve_warm(&f);
                if (s == TALL || models[k] == LASSO)
                    expect_solution_by_rounds(&f);
                else
                    expect_solution(&f);
            }
            free_fit(&f);
        }
    assert_int_equal(take_failures(), 0);
}

enum { ONE_ENTRY, TWO_SIGNS, SWAP, ONE_READING, ONE_COLUMN, ALL_DATA, CHANGES };

static void change_data(fit *f, int change)
{
    double *first = f->data + 10, *second = first + f->n, kept = *first;
    if (change == ONE_ENTRY)
        *first += 30;
    if (change == TWO_SIGNS)
        *first = -*first, *second = -*second;
    if (change == SWAP)
        *first = *second, *second = kept;
    if (change == ONE_READING)
        f->readings[3] += 40;
    for (int i = 0; change == ONE_COLUMN && i < f->m; i++)
        f->data[i * f->n + 30] = 0;
    if (change == ALL_DATA) {
        f->recipe.seed++;
        draw_data(f);
    }
}

/* The products are kept from the second warm start on. Stale ones would cost rounds. */
static void a_warm_start_sees_new_data(void **state)
{
    (void)state;
    const model models[] = {LASSO, RIDGE, NONNEGATIVE};
    for (shape s = TALL; s < SHAPES; s++)
        for (int k = 0; k < (s == TALL ? COUNT_OF(models) : 1); k++) {
            fit f = new_fit((recipe){s, models[k]});
            solve(&f);
            solve_warm(&f);
            for (int change = 0; change < CHANGES; change++) {
                change_data(&f, change);
                set_penalty(&f, 0.1);
                solve_warm(&f);
                expect_solution_by_rounds(&f);
            }
            free_fit(&f);
        }
    assert_int_equal(take_failures(), 0);
}

static void a_warm_start_sees_new_weights(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s, WEIGHTED});
        solve(&f);
        double *weights = (double *)f.problem.spec.pieces[0].weights;
        for (int fold = 0; fold < 4; fold++) {
            for (int i = 0; i < f.m; i++)
                weights[i] = i % 4 != fold;
            assert_int_equal(tw_set_pieces(f.solver, f.problem.spec.pieces, NULL), TW_OK);
            solve_warm(&f);
            expect_solution_by_rounds(&f);
        }
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

static void bounds_may_change_between_solves(void **state)
{
    (void)state;
    const double boxes[][2] = {
        {0, INFINITY}, {-1, 1}, {0.01, 2}, {0.5, 0.5}, {-INFINITY, INFINITY}};
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s});
        tw_problem *spec = &f.problem.spec;
        solve(&f);
        for (int k = 0; k < COUNT_OF(boxes); k++) {
            spec->x_lower = problem_array(&f.problem, f.n, boxes[k][0]);
            spec->x_upper = problem_array(&f.problem, f.n, boxes[k][1]);
            assert_int_equal(
                tw_set_bounds(f.solver, spec->x_lower, spec->x_upper, NULL, NULL, NULL), TW_OK);
            solve_warm(&f);
            expect_solution(&f);
        }
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

static void an_infeasible_fit_is_found_out_and_then_mended(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s, SIMPLEX});
        tw_problem *spec = &f.problem.spec;
        double *total = (double *)spec->c_lower;
        *total = -1;
        solve(&f);
        expect(&f, f.result->status == TW_INFEASIBLE, "infeasible");
        *total = 2;
        assert_int_equal(tw_set_bounds(f.solver, spec->x_lower, NULL, total, total, NULL), TW_OK);
        solve_warm(&f);
        expect_solution(&f);
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

static void a_check_between_solves_spoils_nothing(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s});
        solve(&f);
        set_penalty(&f, 0.08);
        solve_warm(&f);
        assert_int_equal(tw_start_check(f.solver, f.problem.x0), TW_OK);
        assert_int_equal(problem_finish(&f.problem, f.solver)->status, TW_OK);
        solve_warm(&f);
        expect_solution_by_rounds(&f);
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

static void expect_no_worse_than_the_start(const fit *f, tw_status status)
{
    double first = judge_point(&f->problem, f->problem.x0).objective;
    expect(f,
           f->result->status == status && f->result->objective <= first * (1 + 1e-12) &&
               is_consistent(&f->problem, f->result),
           "the best point");
}

static void a_limit_on_iterations_is_kept(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++)
        for (int limit = 0; limit < 2; limit++) {
            fit f = new_fit((recipe){s, .penalty = 0.005});
            tw_options options = tw_default_options();
            options.max_iterations = limit;
            create_solver(&f, &f.problem.spec, &options);
            f.problem.x0[50] = -6;
            solve(&f);
            assert_int_equal(f.result->iterations, limit);
            expect_no_worse_than_the_start(&f, TW_ITERATION_LIMIT);
            free_fit(&f);
        }
    assert_int_equal(take_failures(), 0);
}

/* Stops at one request, or answers it with a NaN. Returns whether the solve got that far. */
static int interrupt(fit *f, int at, int stops)
{
    int count = 0;
    tw_start(f->solver, f->problem.x0);
    for (tw_request request; tw_step(f->solver, &request) != TW_DONE;) {
        problem_answer(&f->problem, &request);
        if (!request.out || count++ != at)
            continue;
        if (stops)
            tw_stop(f->solver);
        else
            request.out[request.out_length / 2] = NAN;
    }
    return count > at;
}

static void an_interruption_loses_nothing(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s});
        f.problem.x0[50] = -6;
        solve(&f);
        for (int at = 1; interrupt(&f, at, 1); at++) {
            expect_no_worse_than_the_start(&f, TW_STOPPED);
            solve_warm(&f);
            expect_solution_by_rounds(&f);
        }
        for (int at = 0; interrupt(&f, at, 0); at++)
            expect_solution(&f);
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

static void a_missing_reading_is_reported(void **state)
{
    (void)state;
    for (shape s = TALL; s < SHAPES; s++) {
        fit f = new_fit((recipe){s, SIMPLEX});
        f.readings[7] = NAN;
        pose(&f);
        solve(&f);
        expect(&f, f.result->status == TW_EVALUATION_FAILED, "a failed evaluation");
        free_fit(&f);
    }
    assert_int_equal(take_failures(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_model_is_solved),
        cmocka_unit_test(awkward_columns_are_fitted),
        cmocka_unit_test(a_large_penalty_leaves_x_at_zero),
        cmocka_unit_test(x_does_not_depend_on_units),
        cmocka_unit_test(a_far_start_does_no_harm),
        cmocka_unit_test(shuffled_triplets_from_one_give_the_same_x),
        cmocka_unit_test(a_path_of_penalties_starts_warm),
        cmocka_unit_test(a_warm_start_sees_new_data),
        cmocka_unit_test(a_warm_start_sees_new_weights),
        cmocka_unit_test(bounds_may_change_between_solves),
        cmocka_unit_test(an_infeasible_fit_is_found_out_and_then_mended),
        cmocka_unit_test(a_check_between_solves_spoils_nothing),
        cmocka_unit_test(a_limit_on_iterations_is_kept),
        cmocka_unit_test(an_interruption_loses_nothing),
        cmocka_unit_test(a_missing_reading_is_reported)};
    return run_sweeps(tests, COUNT_OF(tests));
}
