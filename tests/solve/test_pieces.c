/* Stating pieces and changing them: paths, bootstraps, and what is refused. */
#include "optimum.h"
#include "small.h"

#include "problems/jobs.h"
#include "problems/location.h"
#include "problems/planted.h"

#include <string.h>

#define SIZES(...) ((const int[]){__VA_ARGS__})

enum { COUNT = 101, TERMS = 8 };
static const double READINGS[TERMS] = {2.5, -1, 0.25, 40, 3, 1.5, -6, 7};

/* A problem whose pieces change, with the iterations of its warm solves and of cold ones. */
typedef struct {
    test_problem problem;
    tw_piece *pieces;
    tw_solver *solver;
    int warm, cold;
} path;

static path begin_path(test_problem problem)
{
    path walk = {problem, (tw_piece *)problem.spec.pieces, problem_solve(&problem, NULL)};
    assert_non_null(walk.solver);
    return walk;
}

/* Solves for the pieces as they are now, warm and in a new solver. Returns the warm x. */
static const double *follow(path *walk)
{
    assert_int_equal(tw_set_pieces(walk->solver, walk->pieces, NULL), TW_OK);
    assert_int_equal(tw_warm_start(walk->solver, NULL, NULL, NULL), TW_OK);
    const tw_result *warm = problem_finish(&walk->problem, walk->solver);
    tw_solver *fresh = problem_solve(&walk->problem, NULL);
    const tw_result *cold = tw_get_result(fresh);
    assert_true(is_optimum(&walk->problem, warm, "warm"));
    assert_true(is_optimum(&walk->problem, cold, "cold"));
    assert_true(is_same_objective(warm->objective, cold->objective, "warm against cold"));
    walk->warm += warm->iterations;
    walk->cold += cold->iterations;
    tw_destroy(fresh);
    return warm->x;
}

static void end_path(path *walk)
{
    tw_destroy(walk->solver);
    problem_free(&walk->problem);
}

static test_problem sample(double *readings, tw_loss loss)
{
    random_stream stream = {1};
    for (int i = 0; i < COUNT; i++)
        readings[i] = exp(random_normal(&stream));
    test_problem problem = location(1, COUNT, 0, readings);
    SET_PIECES(&problem, {loss, COUNT, 0.5});
    return problem;
}

static void a_path_of_tau_visits_each_quantile(void **state)
{
    (void)state;
    double readings[COUNT];
    path walk = begin_path(sample(readings, TW_LOSS_QUANTILE));
    for (int k = 1; k < 20; k++) {
        double tau = walk.pieces->parameter = k / 20.0;
        assert_near(follow(&walk)[0], weighted_quantile(COUNT, readings, NULL, tau), 1e-5);
    }
    end_path(&walk);
}

static void warm_starts_shorten_a_path_of_regression_quantiles(void **state)
{
    (void)state;
    path walk = begin_path(regression(400, 5, (tw_piece){TW_LOSS_QUANTILE, .parameter = 0.05}));
    for (int k = 2; k < 20; k++) {
        walk.pieces->parameter = k / 20.0;
        follow(&walk);
    }
    assert_in_range(walk.warm, 1, walk.cold - 1);
    end_path(&walk);
}

/* From a penalty that leaves nothing of x, down to none at all. */
static void a_path_of_each_penalty_shrinks_as_it_should(void **state)
{
    (void)state;
    enum { N = 12, STEPS = 12 };
    int warm = 0, cold = 0;
    for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++) {
        double weights[N];
        path walk = begin_path(shrinkage(1, &(tw_piece){loss, N, 0.3, 4}, &(random_stream){loss}));
        walk.pieces[1].weights = weights;
        for (int k = 0; k <= STEPS; k++) {
            for (int j = 0; j < N; j++)
                weights[j] = k < STEPS ? 10 * pow(0.6, k) : 0;
            const double *x = follow(&walk), *expected = shrunken(&walk.problem);
            for (int j = 0; j < N; j++)
                assert_near(x[j], expected[j], 1e-4);
        }
        warm += walk.warm;
        cold += walk.cold;
        end_path(&walk);
    }
    assert_in_range(warm, 1, cold - 1);
}

/* The weights count how often each reading is drawn, so a third of them are 0. */
static void a_bootstrap_gives_each_resamples_median_and_mean(void **state)
{
    (void)state;
    double readings[COUNT];
    random_stream stream = {2};
    path medians = begin_path(sample(readings, TW_LOSS_ABS));
    path means = begin_path(sample(readings, TW_LOSS_SQUARE));
    for (int round = 0; round < 20; round++) {
        double drawn[COUNT] = {0}, sum = 0;
        for (int k = 0; k < COUNT; k++) {
            int i = random_below(&stream, COUNT);
            drawn[i]++;
            sum += readings[i];
        }
        medians.pieces->weights = means.pieces->weights = drawn;
        assert_near(follow(&medians)[0], weighted_quantile(COUNT, readings, drawn, 0.5), 1e-5);
        assert_near(follow(&means)[0], sum / COUNT, 1e-7);
    }
    end_path(&medians);
    end_path(&means);
}

static path planted_path(int seed)
{
    planting plan = {TW_COMPOSITE, 5, 14, 2, .has_bounds = 1, .is_convex = 1, .seed = seed};
    return begin_path(plant(plan).problem);
}

static void after_a_change_a_cold_start_is_a_new_solvers(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 30; seed++) {
        path walk = planted_path(seed);
        for (int k = 0; k < walk.problem.spec.n_pieces; k++) {
            walk.pieces[k].parameter = 0.1 + walk.pieces[k].parameter / 2;
            walk.pieces[k].weights =
                walk.pieces[k].weights ? NULL
                                       : problem_array(&walk.problem, walk.pieces[k].n_terms, 1.5);
        }
        assert_int_equal(tw_set_pieces(walk.solver, walk.pieces, NULL), TW_OK);
        tw_start(walk.solver, walk.problem.x0);
        const tw_result *result = problem_finish(&walk.problem, walk.solver);
        tw_solver *fresh = problem_solve(&walk.problem, NULL);
        assert_int_equal(result->status, tw_get_result(fresh)->status);
        assert_memory_equal(result->x, tw_get_result(fresh)->x,
                            walk.problem.spec.n_variables * sizeof(double));
        tw_destroy(fresh);
        end_path(&walk);
    }
}

static void a_change_stops_a_solve_whose_result_starts_the_next(void **state)
{
    (void)state;
    double readings[COUNT];
    path walk = begin_path(sample(readings, TW_LOSS_QUANTILE));
    for (int steps = 2; steps < 9; steps++) {
        tw_request request;
        tw_start(walk.solver, walk.problem.x0);
        for (int k = 0; k < steps; k++) {
            assert_int_not_equal(tw_step(walk.solver, &request), TW_DONE);
            problem_answer(&walk.problem, &request);
        }
        double tau = walk.pieces->parameter = steps / 10.0;
        assert_int_equal(tw_set_pieces(walk.solver, walk.pieces, NULL), TW_OK);
        assert_int_equal(tw_step(walk.solver, &request), TW_DONE);
        assert_int_equal(tw_get_result(walk.solver)->status, TW_STOPPED);
        assert_near(follow(&walk)[0], weighted_quantile(COUNT, readings, NULL, tau), 1e-5);
    }
    end_path(&walk);
}

static void assert_says(const tw_error *error, const char *words)
{
    if (error->status != TW_BAD_INPUT || !strstr(error->message, words))
        fail_msg("%s: \"%s\" lacks \"%s\"", tw_status_name(error->status), error->message, words);
}

static void assert_refused(const tw_problem *spec, const tw_options *options, const char *words)
{
    tw_error error;
    assert_null(tw_create(spec, options, &error));
    assert_says(&error, words);
}

/* A second piece, and what is said of it. */
typedef struct {
    tw_piece piece;
    const char *words;
} fault;

static void a_bad_piece_is_refused_by_its_number_and_field(void **state)
{
    (void)state;
    const fault faults[] = {
        {{0, 4}, "pieces[1].loss is 0"},
        {{TW_LOSS_TUKEY + 1, 4}, "pieces[1].loss is 14"},
        {{TW_LOSS_ABS, -1}, "pieces[1].n_terms is -1"},
        {{TW_LOSS_ABS, 5}, "pieces[1].n_terms is 5, which makes the pieces' terms add up to 9"},
        {{TW_LOSS_ABS, 3}, "n_terms add up to 7 with pieces[1]"},
        {{TW_LOSS_QUANTILE, 4, -0.01}, "pieces[1].parameter is -0.01; a quantile's tau"},
        {{TW_LOSS_QUANTILE, 4, 90}, "pieces[1].parameter is 90; a quantile's tau"},
        {{TW_LOSS_QUANTILE, 4, NAN}, "pieces[1].parameter is nan"},
        {{TW_LOSS_HUBER, 4, 0}, "pieces[1].parameter is 0; Huber's delta"},
        {{TW_LOSS_HUBER, 4, -1}, "pieces[1].parameter is -1; Huber's delta"},
        {{TW_LOSS_HUBER, 4, NAN}, "pieces[1].parameter is nan"},
        {{TW_LOSS_HUBER, 4, INFINITY}, "pieces[1].parameter is inf"},
        {{TW_LOSS_SUM, 4, .weights = VECTOR(1, 1, 1, -2)}, "pieces[1].weights[3] is -2"},
        {{TW_LOSS_SQUARE, 4, .weights = VECTOR(NAN, 1, 1, 1)}, "pieces[1].weights[0] is nan"},
        {{TW_LOSS_NORM, 4, 0, 2, .weights = VECTOR(1, INFINITY)}, "pieces[1].weights[1] is inf"},
        {{TW_LOSS_MAX, 4, 0, -1}, "pieces[1].n_groups is -1"},
        {{TW_LOSS_MAX, 4, 0, 3}, "pieces[1].n_groups is 3, which does not divide"},
        {{TW_LOSS_MAX_ABS, 4, 0, 5}, "pieces[1].n_groups is 5 and its n_terms is 4"},
        {{TW_LOSS_NORM, 0}, "pieces[1].n_groups is 0 and its n_terms is 0, so a group is empty"},
        {{TW_LOSS_NORM, 4, 0, 2, SIZES(4, 0)}, "pieces[1].group_sizes[1] is 0"},
        {{TW_LOSS_NORM, 4, 0, 2, SIZES(-1, 5)}, "pieces[1].group_sizes[0] is -1"},
        {{TW_LOSS_MAX_NORM, 4, 0, 2, SIZES(1, 2)}, "pieces[1].group_sizes add up to 3"},
    };
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        test_problem problem = location(1, TERMS, 0, READINGS);
        SET_PIECES(&problem, {TW_LOSS_SQUARE, 4}, faults[k].piece);
        problem.spec.n_terms = TERMS;
        assert_refused(&problem.spec, NULL, faults[k].words);
        problem_free(&problem);
    }
}

static void a_bad_list_is_refused_and_messages_count_from_the_base(void **state)
{
    (void)state;
    tw_problem spec = {TW_COMPOSITE, 1, 2, .index_base = 1, .jacobian = {.format = TW_DENSE_ROWS}};
    assert_refused(&spec, NULL, "n_pieces is 0");
    spec.n_pieces = -1;
    assert_refused(&spec, NULL, "n_pieces is -1");
    spec.n_pieces = 1;
    assert_refused(&spec, NULL, "pieces is NULL");
    spec.pieces = &(tw_piece){TW_LOSS_ABS, 2, .weights = VECTOR(1, -1)};
    assert_refused(&spec, NULL, "pieces[1].weights[2] is -1");
}

static void a_field_that_a_loss_has_no_use_for_is_not_read(void **state)
{
    (void)state;
    test_problem problem = location(1, TERMS, 0, READINGS);
    SET_PIECES(&problem, {TW_LOSS_ABS, 7, NAN, -3, SIZES(0)},
               {TW_LOSS_NORM, 1, NAN, .weights = VECTOR(0.5)});
    path walk = begin_path(problem);
    assert_near(follow(&walk)[0], 1.5, 1e-6);
    end_path(&walk);
}

/* Each comes in mid-solve, beside a good change to the first piece that must not take hold. */
static void a_refused_change_leaves_the_solve_as_it_was(void **state)
{
    (void)state;
    const fault faults[] = {
        {{TW_LOSS_MAX_ABS, 4, 0, 2}, "pieces[1].loss has changed"},
        {{TW_LOSS_NORM, 4, 0, 4}, "pieces[1].n_groups has changed"},
        {{TW_LOSS_NORM, 4, 0, 2, SIZES(1, 3)}, "pieces[1].group_sizes has changed"},
        {{TW_LOSS_NORM, 6, 0, 2}, "pieces[1].n_terms is 6"},
        {{TW_LOSS_NORM, 4, 0, 2, .weights = VECTOR(5, -1)}, "pieces[1].weights[1] is -1"},
    };
    test_problem problem = location(2, TERMS, 0, READINGS);
    SET_PIECES(&problem, {TW_LOSS_HUBER, 4, 1}, {TW_LOSS_NORM, 4, 0, 2});
    path walk = begin_path(problem);
    double x[2];
    memcpy(x, tw_get_result(walk.solver)->x, sizeof x);
    tw_error error;
    tw_start(walk.solver, problem.x0);
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        tw_request request;
        tw_step(walk.solver, &request);
        tw_set_pieces(walk.solver, (tw_piece[]){{TW_LOSS_HUBER, 4, 9}, faults[k].piece}, &error);
        assert_says(&error, faults[k].words);
        problem_answer(&problem, &request);
    }
    tw_set_pieces(walk.solver, (tw_piece[]){{TW_LOSS_HUBER, 6, 1}, {TW_LOSS_NORM, 2}}, &error);
    assert_says(&error, "pieces[0].n_terms has changed");
    tw_set_pieces(walk.solver, NULL, &error);
    assert_says(&error, "pieces is NULL");
    assert_true(is_optimum(&problem, problem_finish(&problem, walk.solver), "after refusals"));
    assert_memory_equal(tw_get_result(walk.solver)->x, x, sizeof x);
    walk.pieces[1].group_sizes = SIZES(2, 2); /* the same groups, in other words */
    follow(&walk);
    end_path(&walk);
}

static void only_a_composite_solver_has_pieces_to_set(void **state)
{
    (void)state;
    tw_problem spec = {TW_L1, 1, TERMS, .jacobian = {.format = TW_DENSE_ROWS}};
    tw_solver *solver = tw_create(&spec, NULL, NULL);
    tw_error error;
    tw_set_pieces(solver, &(tw_piece){TW_LOSS_ABS, TERMS}, &error);
    assert_says(&error, "kind is not TW_COMPOSITE");
    tw_set_pieces(NULL, &(tw_piece){TW_LOSS_ABS, TERMS}, &error);
    assert_says(&error, "solver is NULL");
    tw_destroy(solver);
}

static int takes(tw_method method, tw_loss loss)
{
    if (method >= TW_METHOD_CG_LINE_SEARCH)
        return loss == TW_LOSS_SUM;
    return loss == TW_LOSS_MAX || loss == TW_LOSS_MAX_ABS ||
           (loss == TW_LOSS_ABS && method != TW_METHOD_SMOOTHING);
}

/* Terms that every loss is least for at x = 1. */
static real bowl(formula_row *row)
{
    return affine(1 + row->index, square(shift(variable(row, 0), -1)), 1);
}

static void assert_takes_only_the_plain_piece(test_problem *problem, const tw_options *options)
{
    tw_piece *piece = (tw_piece *)problem->spec.pieces;
    tw_solver *solver = problem_solve(problem, options);
    assert_non_null(solver);
    assert_int_equal(tw_get_result(solver)->status, TW_OK);
    assert_near(tw_get_result(solver)->x[0], 1, 1e-4);
    tw_error error;
    assert_int_equal(tw_set_pieces(solver, piece, &error), TW_OK);
    piece->weights = VECTOR(2, 3);
    tw_set_pieces(solver, piece, &error);
    assert_says(&error, "primal_dual");
    assert_refused(&problem->spec, options, "primal_dual");
    SET_PIECES(problem, {piece->loss, 1}, {piece->loss, 1});
    assert_refused(&problem->spec, options, "primal_dual");
    SET_PIECES(problem, {TW_LOSS_MAX, 2, .n_groups = 2});
    assert_refused(&problem->spec, options, "primal_dual");
    tw_destroy(solver);
}

static void the_papers_methods_take_their_own_loss_and_name_primal_dual_for_the_rest(void **state)
{
    (void)state;
    tw_options options = tw_default_options();
    for (options.method = TW_METHOD_PRIMAL_LINE_SEARCH; options.method <= TW_METHOD_CG_TRUST_REGION;
         options.method++)
        for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++) {
            test_problem problem = {.spec = {.n_variables = 1}};
            SET_PIECES(&problem, {loss, 2, 0.5});
            problem_set_formula(&problem, bowl, NULL);
            if (takes(options.method, loss))
                assert_takes_only_the_plain_piece(&problem, &options);
            else
                assert_refused(&problem.spec, &options, "primal_dual");
            problem_free(&problem);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_of_tau_visits_each_quantile),
        cmocka_unit_test(warm_starts_shorten_a_path_of_regression_quantiles),
        cmocka_unit_test(a_path_of_each_penalty_shrinks_as_it_should),
        cmocka_unit_test(a_bootstrap_gives_each_resamples_median_and_mean),
        cmocka_unit_test(after_a_change_a_cold_start_is_a_new_solvers),
        cmocka_unit_test(a_change_stops_a_solve_whose_result_starts_the_next),
        cmocka_unit_test(a_bad_piece_is_refused_by_its_number_and_field),
        cmocka_unit_test(a_bad_list_is_refused_and_messages_count_from_the_base),
        cmocka_unit_test(a_field_that_a_loss_has_no_use_for_is_not_read),
        cmocka_unit_test(a_refused_change_leaves_the_solve_as_it_was),
        cmocka_unit_test(only_a_composite_solver_has_pieces_to_set),
        cmocka_unit_test(the_papers_methods_take_their_own_loss_and_name_primal_dual_for_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
