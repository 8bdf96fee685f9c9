/* The tests' own judge and planted problems are right about the smooth losses, and about losses in
 * constraints. No solver runs here. */
#include "small.h"

#include "problems/disguise.h"
#include "problems/judge.h"
#include "problems/planted_trial.h"

enum { SEEDS = 200 };

static void subgradients_are_the_slopes_of_the_values(void **state)
{
    (void)state;
    const double step = 1e-6;
    for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_TUKEY; loss++) {
        tw_piece piece = {loss, 6, 0.9, 3, .weights = VECTOR(2, 0.5, 3, 1, 4, 0.25)};
        tw_problem spec = {TW_COMPOSITE, .n_terms = 6, .n_pieces = 1, .pieces = &piece};
        double f[] = {0.3, -0.5, 2, -1.2, -0.1, 0.7}, y[6];
        pieces_subgradient(&spec, f, y);
        assert_near(pieces_gap(&spec, f, y), 0, 1e-14);
        for (int i = 0; i < 6; i++) {
            f[i] += step;
            double above = pieces_value(&spec, f);
            f[i] -= 2 * step;
            assert_near((above - pieces_value(&spec, f)) / (2 * step), y[i], 1e-8);
            f[i] += step;
        }
    }
}

static void a_loss_that_is_not_convex_needs_its_gradient(void **state)
{
    (void)state;
    tw_piece piece = {TW_LOSS_CAUCHY, 2, 1};
    tw_problem spec = {TW_COMPOSITE, .n_terms = 2, .n_pieces = 1, .pieces = &piece};
    assert_near(pieces_value(&spec, VECTOR(1, -1)), log(2), 1e-15);
    assert_near(pieces_gradient_error(&spec, VECTOR(1, -1), VECTOR(0.5, -0.25)), 0.25, 0);
    piece.loss = TW_LOSS_TUKEY;
    assert_near(pieces_value(&spec, VECTOR(0.5, -3)), (2 - 27.0 / 64) / 6, 1e-15);
}

/* min ((x - 2)^2 + (y - 0.5)^2) / 2 with |x| + |y| <= *radius. */
static test_problem diamond(const double *radius)
{
    static const double rows[] = {1, 0, -2, 0, 1, -0.5, 1, 0, 0, 0, 1, 0, 0, 0, 0};
    test_problem problem =
        build_small((small_problem){TW_NLP, 2, 4, 1, .affine = rows,
                                    .affine_length = sizeof rows / sizeof *rows, .c_upper = radius},
                    0);
    SET_PIECES(&problem, {TW_LOSS_SQUARE, 2}, {TW_LOSS_ABS, 2, .role = TW_IN_CONSTRAINT});
    return problem;
}

static verdict judge_diamond(double radius, const double *x, const double *multipliers)
{
    test_problem problem = diamond(&radius);
    tw_result result = {.x = x, .multipliers = multipliers, .bound_multipliers = VECTOR(0, 0)};
    verdict found = judge_result(&problem, &result);
    problem_free(&problem);
    return found;
}

static void each_fault_at_a_limit_is_seen(void **state)
{
    (void)state;
    const double *corner = VECTOR(1, 0), *right = VECTOR(-1, -0.5, 1, 0.5, 1);
    assert_near(judge_diamond(1, corner, right).kkt_error, 0, 0);
    assert_near(judge_diamond(1, corner, right).objective, 0.625, 0);
    assert_near(judge_diamond(0.75, corner, right).violation, 0.25, 0);
    assert_near(judge_diamond(1.5, corner, right).gap, 0.5, 0);
    assert_near(judge_diamond(1, corner, VECTOR(-1, -0.5, 1, 0.5, 2)).gap, 1, 0);
    assert_near(judge_diamond(1, corner, VECTOR(-1, -0.5, 1, 0.5, 0.5)).dual_violation, 0.5, 0);
    assert_near(judge_diamond(1, corner, VECTOR(-1, -0.5, 1, 0.5, 0)).dual_violation, 1, 0);
}

static void least_violation_is_found_at_a_kink(void **state)
{
    (void)state;
    test_problem problem = diamond(VECTOR(-1));
    assert_near(judge_infeasibility(&problem, VECTOR(1e-8, -1e-9)), 0, 1e-3);
    assert_true(judge_infeasibility(&problem, VECTOR(0.01, 0)) > 0.5);
    problem_free(&problem);
}

/* The planted x and multipliers, in the units and the order of a disguise. */
static tw_result disguised_solution(const disguise *change, const tw_result *plain,
                                    test_problem *owner)
{
    int n = owner->spec.n_variables;
    double *x = problem_array(owner, n, 0), *z = problem_array(owner, n, 0);
    double *y = problem_array(owner, problem_rows(owner), 0), unit = change->objective_scale;
    for (int j = 0; j < n; j++) {
        x[change->variable_place[j]] = plain->x[j];
        z[change->variable_place[j]] = plain->bound_multipliers[j] * unit;
    }
    for (int i = 0; i < problem_rows(owner); i++)
        y[change->row_place[i]] = plain->multipliers[i] * unit / change->row_scale[i];
    return (tw_result){.x = x, .multipliers = y, .bound_multipliers = z};
}

static void planted_points_are_kkt_points_in_any_disguise(void **state)
{
    (void)state;
    for (int seed = 0; seed < 2 * SEEDS; seed++) {
        planting plan = draw_planted_trial(seed % 2 ? SERIES_SMOOTH : SERIES_LIMITS, seed).plan;
        plan.truth = TW_OK;
        planted_problem planted = plant(plan);
        assert_near(judge_result(&planted.problem, &planted.solution).kkt_error, 0, 1e-11);
        disguise *change = new_disguise(&planted.problem);
        disguise_shuffle(change, seed);
        disguise_scale_terms(change, 3);
        for (int i = plan.m; i < problem_rows(&planted.problem); i++)
            change->row_scale[i] = 0.5 + i % 5;
        test_problem problem = disguised_problem(change);
        tw_result solution = disguised_solution(change, &planted.solution, &problem);
        assert_near(judge_result(&problem, &solution).kkt_error, 0, 1e-11);
        problem_free(&problem);
        problem_free(&planted.problem);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(subgradients_are_the_slopes_of_the_values),
        cmocka_unit_test(a_loss_that_is_not_convex_needs_its_gradient),
        cmocka_unit_test(each_fault_at_a_limit_is_seen),
        cmocka_unit_test(least_violation_is_found_at_a_kink),
        cmocka_unit_test(planted_points_are_kkt_points_in_any_disguise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
