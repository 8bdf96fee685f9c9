/* The test of optimality, on points and multipliers that are given to it and not found by a solve.
 */
#include "rows_fixture.h"

#include "api/solver.h"

enum { N = 2, ROWS = 2 };

/* One linear term and one linear constraint, at a point, in the caller's units. */
typedef struct {
    tw_kind kind;
    double jacobian[ROWS][N], offsets[ROWS];
    double x_lower[N], x_upper[N], c_lower, c_upper;
    double x[N], y[ROWS], z[N];
} candidate;

/* The solver's rows over the caller's, and the caller's variables over the solver's. */
typedef struct {
    double rows[ROWS], variables[N];
} scales;

static const scales UNSCALED = {{1, 1}, {1, 1}};

/* The solution of: minimise x0 + 2 x1 subject to x0 + x1 >= 3 and x1 >= 1. */
static const candidate VERTEX = {.kind = TW_NLP,
                                 .jacobian = {{1, 2}, {1, 1}},
                                 .x_lower = {-INFINITY, 1},
                                 .x_upper = {INFINITY, INFINITY},
                                 .c_lower = 3,
                                 .c_upper = INFINITY,
                                 .x = {2, 1},
                                 .y = {1, -1},
                                 .z = {0, -1}};

static tw_solver *new_solver(const candidate *point)
{
    tw_problem problem = {.kind = point->kind,
                          .n_variables = N,
                          .n_terms = 1,
                          .n_constraints = 1,
                          .jacobian = {.format = TW_DENSE_ROWS},
                          .is_linear = (const int[]){1, 1}};
    tw_solver *solver = tw_create(&problem, NULL, NULL);
    assert_non_null(solver);
    return solver;
}

/* Gives the solver the candidate's bounds and these scales. Each variable's unit is the caller's 1.
 */
static void set_up(twi_model *model, const candidate *point, scales by)
{
    twi_gate *gate = &model->gate;
    twi_scaling_reset(&model->scaling, true);
    twi_objective_set_scale(&model->objective, by.rows[0]);
    twi_copy(ROWS, by.rows, gate->row_scale);
    twi_copy(N, by.variables, gate->variable_scale);
    gate->scaled = gate->variables_scaled = true;
    for (int j = 0; j < N; j++) {
        gate->lower[j] = point->x_lower[j] / by.variables[j];
        gate->upper[j] = point->x_upper[j] / by.variables[j];
        model->scaling.units[j] = model->scaling.floors[j] = 1 / by.variables[j];
    }
    gate->lower[N] = point->c_lower;
    gate->upper[N] = point->c_upper;
}

static twi_verdict measure_with(tw_solver *solver, const candidate *point, scales by)
{
    twi_model *model = &solver->model;
    double x[N], z[N], values[ROWS], y[ROWS], jacobian[ROWS * N];
    set_up(model, point, by);
    for (int j = 0; j < N; j++) {
        x[j] = point->x[j] / by.variables[j];
        z[j] = point->z[j] * by.rows[0] * by.variables[j];
    }
    for (int i = 0; i < ROWS; i++) {
        values[i] = by.rows[i] * (twi_dot(N, point->jacobian[i], point->x) + point->offsets[i]);
        y[i] = point->y[i] * by.rows[0] / by.rows[i];
        for (int j = 0; j < N; j++)
            jacobian[i * N + j] = by.rows[i] * point->jacobian[i][j] * by.variables[j];
    }
    twi_evidence evidence = {.at = {x, values, jacobian, NULL}, .multipliers = {y, z}};
    twi_measure_residuals(&model->scaling, &evidence, &model->verdict);
    return model->verdict;
}

/* The verdict's arrays do not outlive the call. */
static twi_verdict measure(const candidate *point, scales by)
{
    tw_solver *solver = new_solver(point);
    twi_verdict verdict = measure_with(solver, point, by);
    tw_destroy(solver);
    return verdict;
}

static bool is_solved(const candidate *point)
{
    twi_verdict verdict = measure(point, UNSCALED);
    return twi_verdict_is_solved(&verdict);
}

static bool is_acceptable(const candidate *point)
{
    twi_verdict verdict = measure(point, UNSCALED);
    return twi_verdict_is_acceptable(&verdict);
}

/* Its gap, its gradient and its violation are all of some size. */
static candidate inexact_point(void)
{
    candidate point = VERTEX;
    point.x[0] = 1.9;
    point.x[1] = 1.03;
    point.y[1] = -0.99;
    return point;
}

static void assert_same_errors(twi_verdict found, twi_verdict expected)
{
    assert_true(found.optimality == expected.optimality);
    assert_true(found.infeasibility == expected.infeasibility);
    assert_true(found.residual == expected.residual);
    assert_true(found.needs_no_multipliers == expected.needs_no_multipliers);
}

static void an_exact_kkt_point_passes(void **state)
{
    (void)state;
    twi_verdict verdict = measure(&VERTEX, UNSCALED);
    assert_true(twi_verdict_error(&verdict) == 0);
    assert_true(verdict.objective == 4 && verdict.gap == 0);
    assert_false(verdict.needs_no_multipliers);
}

/* The gradient of the Lagrangian is 0 in each case, so only the sign can fail. */
static void a_multiplier_of_the_wrong_sign_fails(void **state)
{
    (void)state;
    candidate row = VERTEX, bound = VERTEX;
    row.jacobian[0][0] = -1;
    row.y[1] = 1;
    row.z[1] = -3;
    bound.jacobian[0][1] = 0.5;
    bound.z[1] = 0.5;
    assert_false(is_acceptable(&row));
    assert_false(is_acceptable(&bound));

    row.c_upper = bound.x_upper[1] = 5;
    assert_false(is_acceptable(&row));
    assert_false(is_acceptable(&bound));

    row.c_upper = row.c_lower;
    bound.x_upper[1] = bound.x_lower[1];
    assert_true(is_solved(&row));
    assert_true(is_solved(&bound));
}

/* S = phi = 4, and the gap is the constraint's slack. */
static void an_open_gap_fails(void **state)
{
    (void)state;
    candidate point = VERTEX;
    point.x[0] = 2 + 3e-8;
    assert_true(is_solved(&point));
    point.x[0] = 2 + 5e-8;
    assert_true(!is_solved(&point) && is_acceptable(&point));
    point.x[0] = 2 + 5e-6;
    assert_false(is_acceptable(&point));
}

static void a_constant_in_the_objective_hides_no_gap(void **state)
{
    (void)state;
    candidate point = VERTEX;
    point.offsets[0] = 1e9;
    assert_true(is_solved(&point));
    point.x[0] += 1e-4;
    assert_false(is_acceptable(&point));
}

static void a_gradient_that_does_not_vanish_fails(void **state)
{
    (void)state;
    candidate point = VERTEX;
    point.z[1] *= 1 + 1e-4;
    assert_true(measure(&point, UNSCALED).gap == 0);
    assert_false(is_acceptable(&point));
}

/* It misses by 1e-15, which is 1e-3 in the row's own units. */
static void a_tiny_constraint_that_is_violated_fails(void **state)
{
    (void)state;
    const scales by = {{1, 0x1p40}, {1, 1}};
    candidate point = VERTEX;
    point.jacobian[1][0] = point.jacobian[1][1] = 0x1p-40;
    point.c_lower *= 0x1p-40;
    point.y[1] *= 0x1p40;
    twi_verdict met = measure(&point, by);
    assert_true(twi_verdict_is_solved(&met));
    point.x[0] -= 1e-3;
    twi_verdict missed = measure(&point, by);
    assert_false(twi_verdict_is_feasible(&missed));
}

/* It misses by 1e-3, which is 1e-9 in the row's own units. */
static void a_large_constraint_is_held_to_the_callers_tolerance(void **state)
{
    (void)state;
    candidate point = VERTEX;
    point.jacobian[1][0] = point.jacobian[1][1] = 0x1p20;
    point.c_lower *= 0x1p20;
    point.y[1] *= 0x1p-20;
    point.x[0] -= 1e-9;
    twi_verdict missed = measure(&point, (scales){{1, 0x1p-20}, {1, 1}});
    assert_false(twi_verdict_is_feasible(&missed));
}

static void a_norm_at_zero_needs_no_multipliers(void **state)
{
    (void)state;
    candidate point = VERTEX;
    point.kind = TW_L1;
    point.offsets[0] = -4;
    point.y[0] = 0.3;
    twi_verdict verdict = measure(&point, UNSCALED);
    assert_true(twi_verdict_is_solved(&verdict) && verdict.needs_no_multipliers);

    point.offsets[0] = -4 + 1e-5;
    assert_false(is_acceptable(&point));
    point.offsets[0] = -4;
    point.c_lower += 1e-5;
    assert_false(is_acceptable(&point));
}

static void a_nan_in_a_multiplier_or_a_derivative_fails(void **state)
{
    (void)state;
    candidate point;
    double *entries[] = {&point.y[0], &point.y[1],           &point.z[0],
                         &point.z[1], &point.jacobian[0][0], &point.jacobian[1][1]};
    for (size_t k = 0; k < sizeof entries / sizeof *entries; k++) {
        point = VERTEX;
        *entries[k] = NAN;
        assert_false(is_acceptable(&point));
    }
}

/* The constraint is an equality, so that its value has no part in the gap. */
static void a_nan_in_a_value_fails(void **state)
{
    (void)state;
    const tw_kind kinds[] = {TW_NLP, TW_L1};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++)
        for (int i = 0; i < ROWS; i++) {
            candidate point = VERTEX;
            point.kind = kinds[k];
            point.c_upper = point.c_lower;
            assert_true(is_solved(&point));
            point.offsets[i] = NAN;
            assert_false(is_acceptable(&point));
        }
}

static void the_verdict_does_not_depend_on_earlier_ones(void **state)
{
    (void)state;
    candidate point = inexact_point(), far = VERTEX, broken = VERTEX;
    far.x[0] = far.y[1] = 1e30;
    broken.x[0] = broken.y[0] = NAN;
    const candidate *earlier[] = {&VERTEX, &far, &broken, &point};
    twi_verdict first = measure(&point, UNSCALED);
    assert_true(first.optimality > 0 && first.infeasibility > 0);
    tw_solver *solver = new_solver(&point);
    for (size_t k = 0; k < sizeof earlier / sizeof(void *); k++) {
        measure_with(solver, earlier[k], (scales){{0x1p9, 0x1p-7}, {4, 0.5}});
        twi_verdict again = measure_with(solver, &point, UNSCALED);
        assert_same_errors(again, first);
        assert_true(again.gap == first.gap && again.noise == first.noise);
        assert_true(again.objective_size == first.objective_size && again.slope == first.slope);
    }
    tw_destroy(solver);
}

/* A row's scale sets only the floor of its size, so it has no say while the size is above that. */
static void the_solvers_scales_do_not_change_the_verdict(void **state)
{
    (void)state;
    const scales changes[] = {{{0x1p30, 1}, {1, 1}},       {{0x1p-30, 1}, {1, 1}},
                              {{1, 0x1p30}, {1, 1}},       {{1, 0x1p-8}, {1, 1}},
                              {{1, 1}, {0x1p40, 0x1p-40}}, {{0x1p-20, 0x1p20}, {0x1p-10, 0x1p25}}};
    const candidate points[] = {VERTEX, inexact_point()};
    for (size_t p = 0; p < sizeof points / sizeof *points; p++)
        for (size_t k = 0; k < sizeof changes / sizeof *changes; k++)
            assert_same_errors(measure(&points[p], changes[k]), measure(&points[p], UNSCALED));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_exact_kkt_point_passes),
        cmocka_unit_test(a_multiplier_of_the_wrong_sign_fails),
        cmocka_unit_test(an_open_gap_fails),
        cmocka_unit_test(a_constant_in_the_objective_hides_no_gap),
        cmocka_unit_test(a_gradient_that_does_not_vanish_fails),
        cmocka_unit_test(a_tiny_constraint_that_is_violated_fails),
        cmocka_unit_test(a_large_constraint_is_held_to_the_callers_tolerance),
        cmocka_unit_test(a_norm_at_zero_needs_no_multipliers),
        cmocka_unit_test(a_nan_in_a_multiplier_or_a_derivative_fails),
        cmocka_unit_test(a_nan_in_a_value_fails),
        cmocka_unit_test(the_verdict_does_not_depend_on_earlier_ones),
        cmocka_unit_test(the_solvers_scales_do_not_change_the_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
