/* The Jacobian's pattern, detected from values. */
#include "optimum.h"
#include "small.h"

#include "problems/collection.h"
#include "problems/planted.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    tw_pattern pattern;
    tw_error error;
    int evaluations;
} detection;

/* The workspace belongs to the problem, and is neither aligned nor clean. */
static detection detect(test_problem *problem, int max_entries)
{
    detection found = {0};
    size_t bytes = tw_detection_size(&problem->spec, max_entries, NULL);
    char *workspace = memset(problem_allocate(problem, bytes + 1, 1), 0xff, bytes + 1);
    tw_detector *detector =
        tw_start_detection(workspace + 1, bytes, &problem->spec, max_entries, problem->x0, NULL);
    assert_int_equal(tw_get_pattern(detector, &found.pattern, NULL), TW_RUNNING);
    tw_request request;
    for (; tw_step_detection(detector, &request) != TW_DONE; found.evaluations++) {
        assert_true(is_inside_bounds(&problem->spec, &request));
        assert_int_equal(request.out_length, problem_rows(problem));
        problem_answer(problem, &request);
    }
    assert_int_equal(tw_step_detection(detector, &request), TW_DONE);
    tw_get_pattern(detector, &found.pattern, &found.error);
    return found;
}

/* Returns the number of evaluations. */
static int assert_detected(test_problem problem)
{
    const tw_pattern *truth = &problem.spec.jacobian;
    int base = problem.spec.index_base;
    detection found = detect(&problem, truth->nnz);
    assert_string_equal(found.error.message, "");
    assert_int_equal(found.pattern.nnz, truth->nnz);
    for (int e = 0; e < truth->nnz; e++) {
        int row = found.pattern.rows[e] - base, col = found.pattern.cols[e] - base;
        int k = truth->starts[row];
        while (k < truth->starts[row + 1] && truth->cols[k] != col)
            k++;
        assert_true(k < truth->starts[row + 1]);
        assert_true(e == 0 || col + base > found.pattern.cols[e - 1] ||
                    row + base > found.pattern.rows[e - 1]);
    }
    assert_in_range(found.evaluations, 1, 2 * problem.spec.n_variables + 64);
    problem_free(&problem);
    return found.evaluations;
}

static void random_patterns_are_found_exactly_in_either_base(void **state)
{
    (void)state;
    for (int n = 1; n <= 70; n++) {
        test_problem problem =
            plant((planting){TW_NLP, n, 1 + n * (n % 3), n / 4, .seed = n}).problem;
        problem.spec.index_base = n % 2;
        assert_detected(problem);
    }
}

static void a_band_costs_a_logarithm_of_n(void **state)
{
    (void)state;
    assert_in_range(assert_detected(collection_problem(15, 1, TW_L1, 4096)), 1, 4 * 12 + 1);
}

static real product_of_all(formula_row *row)
{
    real total = constant(1);
    for (int j = 0; j < row->n; j++)
        total = mul(total, variable(row, j));
    return total;
}

static void entries_that_vanish_at_x_are_found_from_its_bounds(void **state)
{
    (void)state;
    assert_detected(build_small((small_problem){TW_NLP, 3, 2, 0, product_of_all, AFFINE(0, 0, 0, 1),
                                                .x_lower = VECTOR(0, -1, 0),
                                                .x_upper = VECTOR(1e-3, 0, INFINITY)},
                                0));
}

static real narrow_domain(formula_row *row)
{
    return root(affine(-1, square(variable(row, row->index)), *(const double *)row->data));
}

static void a_failed_evaluation_is_tried_nearer_or_named(void **state)
{
    (void)state;
    assert_detected(build_small((small_problem){TW_L1, 3, 3, 0, narrow_domain, VECTOR(1e-8)}, 0));
    test_problem problem =
        build_small((small_problem){TW_L1, 3, 3, 0, narrow_domain, VECTOR(-1)}, 0);
    detection found = detect(&problem, 3);
    assert_int_equal(found.error.status, TW_EVALUATION_FAILED);
    assert_non_null(strstr(found.error.message, "row 0"));
    problem_free(&problem);
}

static void too_little_room_is_reported(void **state)
{
    (void)state;
    test_problem problem = collection_problem(15, 1, TW_L1, 20);
    assert_int_equal(detect(&problem, problem.spec.jacobian.nnz - 1).error.status,
                     TW_SHORT_WORKSPACE);
    problem_free(&problem);
}

static void bad_input_is_refused(void **state)
{
    (void)state;
    tw_problem spec = {TW_L1, 2, 2};
    tw_error error;
    assert_int_equal(tw_detection_size(NULL, 4, &error), 0);
    assert_int_equal(tw_detection_size(&spec, -1, &error), 0);
    assert_non_null(strstr(error.message, "max_entries"));
    size_t bytes = tw_detection_size(&spec, 4, NULL);
    void *workspace = allocate(bytes, 1);
    assert_null(tw_start_detection(workspace, bytes - 1, &spec, 4, VECTOR(0, 0), &error));
    assert_int_equal(error.status, TW_SHORT_WORKSPACE);
    assert_null(tw_start_detection(workspace, bytes, &spec, 4, NULL, &error));
    assert_null(tw_start_detection(workspace, bytes, &spec, 4, VECTOR(0, NAN), &error));
    assert_non_null(strstr(error.message, "x[1]"));
    assert_int_equal(tw_step_detection(NULL, &(tw_request){0}), TW_DONE);
    assert_int_equal(tw_step_detection(NULL, NULL), TW_DONE);
    assert_int_equal(tw_get_pattern(NULL, &spec.jacobian, NULL), TW_BAD_INPUT);
    free(workspace);
}

static void a_detected_pattern_serves_a_solve_from_values(void **state)
{
    (void)state;
    planted_problem planted = plant((planting){TW_MINIMAX, 20, 50, 5, .is_convex = 1, .seed = 1});
    tw_options options = problem_give(&planted.problem, GIVE_VALUES);
    tw_problem spec = planted.problem.spec;
    spec.jacobian = detect(&planted.problem, 1000).pattern;
    tw_solver *solver = tw_create(&spec, &options, NULL);
    tw_start(solver, planted.problem.x0);
    const tw_result *result = problem_finish(&planted.problem, solver);
    assert_int_equal(result->status, TW_OK);
    assert_true(is_same_objective(result->objective, planted.solution.objective, "detected"));
    tw_destroy(solver);
    problem_free(&planted.problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_patterns_are_found_exactly_in_either_base),
        cmocka_unit_test(a_band_costs_a_logarithm_of_n),
        cmocka_unit_test(entries_that_vanish_at_x_are_found_from_its_bounds),
        cmocka_unit_test(a_failed_evaluation_is_tried_nearer_or_named),
        cmocka_unit_test(too_little_room_is_reported),
        cmocka_unit_test(bad_input_is_refused),
        cmocka_unit_test(a_detected_pattern_serves_a_solve_from_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
