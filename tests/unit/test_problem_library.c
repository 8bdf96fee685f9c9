/* The test problems themselves, and the judge: other tests are only as good as these. */
#include "problems/collection.h"
#include "problems/fits.h"
#include "problems/formula.h"
#include "problems/judge.h"
#include "problems/random.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* From the authors' code when asked for n = 1000: Test 14, then Test 15. */
static const struct {
    int n, m, nnz;
    double largest, sum, cosine_sum; /* max f, sum |f|, sum cos(k) f_k at x0_j + 0.1 sin j */
    double start_largest, start_sum; /* at x0 */
} check_values[2 * COLLECTION_SIZE] = {
    {1000, 999, 1998, 564.638935, 257983.7368, -11361.69267, 484, 253616},
    {1000, 499, 1996, 18031.38391, 1583632.657, 2744.752723, 19192, 1570453.1},
    {1000, 499, 1996, 901.868978, 258912.0622, -33.02134668, 815, 256685},
    {1000, 499, 1996, 1778.16832, 579008.5677, -919.7433051, 1100.433445, 548018.1217},
    {1000, 1000, 2998, 9.395320018, 5451.112232, 7.617835659, 12.98024613, 5055.565323},
    {1000, 1000, 6984, 120.4195483, 70403.3536, 868.6562615, 65.41634134, 65416.34134},
    {1000, 1500, 3998, 9.395320018, 7971.613433, 50.23564109, 12.98024613, 7575.407423},
    {1000, 1000, 5994, 1571.041621, 814262.5325, 1319.16908, 1563.113497, 811605.4082},
    {1000, 1000, 5994, 1.14744647, 599.9145201, 0.6528063789, 1.147784925, 600.1492402},
    {1000, 1000, 5994, 0.196763501, 40.77031699, 0.007608295275, 0.2091084625, 90.30984019},
    {1000, 200, 1000, 651.2154158, 110139.4686, -774.7172338, 547.0375932, 109040.6093},
    {1000, 999, 1998, 3301632866, 5.230441805e+11, -3.148444818e+11, 485165205.4, 2.425826112e+11},
    {1000, 999, 1998, 2.434292586, 2036.532604, 0.1552755265, 2, 1998},
    {1000, 1000, 2998, 0.02823222666, 4.250544983, 0.01583482828, 3.936493419e-12, 1.293829244e-09},
    {1000, 999, 1998, 59.02698997, 20921.12219, -14038.35527, 0.1951431915, 125.1356037},
    {1000, 1000, 2998, 1371.082358, 231541.17, -21730.68192, 1301.168679, 230920.089},
    {1000, 1000, 2998, 3.620031584, 1773.988684, 1.897938375, 0.0007477554887, 0.3512589084},
    {1000, 1000, 2998, 7.239955383, 3547.399363, 3.795720942, 0.001493512983, 0.3391118606},
    {1000, 1000, 2998, 154.6750577, 3720.896757, 296.3646762, 124.2979355, 146.4743526},
    {1000, 1000, 2998, 103.13371, 2222.227629, 107.1340909, 101.4672223, 101.4677218},
    {1000, 1000, 2998, 0.1339798441, 81.80183333, 1.058379948, 0.006647594259, 2.772158073},
    {1000, 1000, 2998, 5246982.679, 1889311371, 2691966.815, 0.1546403602, 17.9997664},
    {1000, 1998, 2997, 23.76196722, 14358.57375, -38.79304043, 22, 14278},
    {1000, 2994, 4990, 99.91207393, 45300.57993, 311.1713434, 100, 45235.39579},
    {1000, 1996, 3992, 26.71323505, 17487.04027, 1.116961085, 25, 17450.8255},
    {1000, 2495, 3992, 37.41456281, 23209.2428, -5.457938592, 29.04192564, 22931.3949},
    {1000, 1000, 2998, -1.42806572, 2011.430032, -1.866937437, -2, 2002},
    {1000, 1000, 6984, -4.44167586, 6039.238838, -35.45399909, -6, 6000},
    {1000, 1998, 3996, 16.7606084, 47396.00787, 57.6415699, 19.5, 47429},
    {1000, 5000, 10000, 1.105898847, 976.6766924, 12.67982723, 0.8883241888, 683.3900631},
    {1000, 2994, 11976, 664.033534, 661642.0077, -2353.683346, 640, 661175},
    {1000, 1999, 4996, 6.884189306, 8802.057126, 25.93476175, 5.912956883, 8920.37818},
    {1000, 1998, 2997, -0.8621025846, 3509.709188, -11.45470294, -1.756097561, 3552.541463},
    {998, 1992, 3652, 22.7662073, 21586.03116, 7.406464997, 20, 21580},
    {998, 2324, 5312, 22.76677539, 30909.00002, -28.79037187, 20, 30876},
    {1000, 1996, 7984, 0.7515366828, 1294.519562, -4.200493034, 0.3328761681, 1108.022455},
    {1000, 1996, 7984, 43.36243625, 9801.246236, -147.3194777, 19.75219138, 9460.505716},
    {1000, 1996, 7984, 1.40282228, 4835.131274, -10.49840889, -0.1343840377, 4161.489554},
    {1000, 1000, 3996, 0.02636786443, 862.4504073, -68.23262595, 0.17, 851.24},
    {1000, 1000, 2998, 12974.22634, 12156294.93, -17.14320521, 12694, 12154890},
    {1000, 1000, 7984, -0.9181665299, 1455.556604, -44.1597571, -1.5, 1503},
    {1000, 1000, 2998, 1.168024482, 1000.166217, 0.6312857323, 1.000001984, 999.9993718},
    {998, 2324, 4316, 22.7662073, 17347.74159, -50.07789748, 20, 17264},
    {1000, 1998, 4993, 23.76196722, 13245.41488, -49.99107727, 22, 13196.04488},
};

static void assert_close(double found, double expected, double tolerance, int which)
{
    if (!(fabs(found - expected) <= tolerance))
        fail_msg("problem %d: found %.15g, expected %.15g", which, found, expected);
}

static test_problem nth_problem(int which, int n)
{
    return collection_problem(14 + which / COLLECTION_SIZE, 1 + which % COLLECTION_SIZE, TW_L1, n);
}

static void assert_max_and_sum(const test_problem *problem, const double *f, double largest,
                               double sum, int which)
{
    tw_problem as_minimax = problem->spec;
    as_minimax.kind = TW_MINIMAX;
    assert_close(pieces_value(&as_minimax, f), largest, 1e-9 * fabs(largest), which);
    assert_close(pieces_value(&problem->spec, f), sum, 1e-9 * sum, which);
}

static void collection_matches_the_authors_check_values(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * COLLECTION_SIZE; i++) {
        test_problem problem = nth_problem(i, 1000);
        assert_int_equal(problem.spec.n_variables, check_values[i].n);
        assert_int_equal(problem.spec.n_terms, check_values[i].m);
        assert_int_equal(problem.spec.jacobian.nnz, check_values[i].nnz);
        double *f = problem_array(&problem, check_values[i].m, 0), *x = problem.x0;
        problem.values(&problem, x, f);
        assert_max_and_sum(&problem, f, check_values[i].start_largest, check_values[i].start_sum,
                           i);

        for (int j = 0; j < check_values[i].n; j++)
            x[j] += 0.1 * sin(j + 1);
        problem.values(&problem, x, f);
        assert_max_and_sum(&problem, f, check_values[i].largest, check_values[i].sum, i);
        double cosine_sum = 0;
        for (int k = 0; k < check_values[i].m; k++)
            cosine_sum += cos(k + 1) * f[k];
        assert_close(cosine_sum, check_values[i].cosine_sum, 1e-9 * check_values[i].sum, i);
        problem_free(&problem);
    }
}

/* The central difference of an evaluator with `count` outputs, at x0 along a direction. */
static double *difference(test_problem *problem, problem_evaluator *evaluate, int count,
                          const double *direction)
{
    const double step = 1e-6;
    int n = problem->spec.n_variables;
    double *x = problem_array(problem, n, 0), *out = problem_array(problem, count, 0);
    double *slope = problem_array(problem, count, 0);
    for (int side = -1; side <= 1; side += 2) {
        for (int j = 0; j < n; j++)
            x[j] = problem->x0[j] + side * step * direction[j];
        evaluate(problem, x, out);
        for (int i = 0; i < count; i++)
            slope[i] += side * out[i] / (2 * step);
    }
    return slope;
}

static double *random_vector(test_problem *problem, int count, random_stream *stream)
{
    double *vector = problem_array(problem, count, 0);
    for (int i = 0; i < count; i++)
        vector[i] = random_uniform(stream, -1, 1);
    return vector;
}

static void assert_same_vectors(int count, const double *found, const double *expected, int which)
{
    for (int i = 0; i < count; i++)
        assert_close(found[i], expected[i], 1e-6 * (1 + fabs(expected[i])), which);
}

/* J d against differences of the values. */
static void assert_jacobian(test_problem *problem, const double *direction, int which)
{
    const tw_pattern *pattern = &problem->spec.jacobian;
    int rows = problem_rows(problem);
    double *jacobian = problem_array(problem, pattern->nnz, 0);
    double *product = problem_array(problem, rows, 0);
    problem->jacobian(problem, problem->x0, jacobian);
    for (int e = 0; e < pattern->nnz; e++)
        product[pattern->rows[e]] += jacobian[e] * direction[pattern->cols[e]];
    assert_same_vectors(rows, product, difference(problem, problem->values, rows, direction),
                        which);
}

/* H d against differences of J' weights. A row that is wrongly flagged linear fails here too. */
static void assert_hessian(test_problem *problem, const double *direction, const double *weights,
                           int which)
{
    problem_declare_hessian(problem, GIVE_SUMMED_HESSIAN);
    const tw_pattern *jacobian = &problem->spec.jacobian, *pattern = &problem->spec.hessian;
    int n = problem->spec.n_variables;
    double *hessian = problem_array(problem, pattern->nnz, 0);
    double *product = problem_array(problem, n, 0), *expected = problem_array(problem, n, 0);
    problem_hessian(problem, problem->x0, weights, hessian);
    for (int e = 0; e < pattern->nnz; e++) {
        int i = pattern->rows[e], j = pattern->cols[e];
        product[i] += hessian[e] * direction[j];
        if (i != j)
            product[j] += hessian[e] * direction[i];
    }
    const double *change = difference(problem, problem->jacobian, jacobian->nnz, direction);
    for (int e = 0; e < jacobian->nnz; e++)
        expected[jacobian->cols[e]] += weights[jacobian->rows[e]] * change[e];
    assert_same_vectors(n, product, expected, which);
}

/* Moves x0 at random, checks the derivatives there, and frees the problem. */
static void assert_derivatives(test_problem problem, int which)
{
    random_stream stream = {which};
    int n = problem.spec.n_variables;
    for (int j = 0; j < n; j++)
        problem.x0[j] += random_uniform(&stream, -0.1, 0.1);
    const double *direction = random_vector(&problem, n, &stream);
    assert_jacobian(&problem, direction, which);
    assert_hessian(&problem, direction, random_vector(&problem, problem_rows(&problem), &stream),
                   which);
    problem_free(&problem);
}

static void collection_derivatives_match_differences(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * COLLECTION_SIZE; i++) {
        assert_derivatives(nth_problem(i, COLLECTION_SMALLEST_N), i);
        assert_derivatives(nth_problem(i, 21), i);
    }
}

static void fit_derivatives_and_linear_flags_match_differences(void **state)
{
    (void)state;
    for (int i = 0; i < FIT_COUNT; i++)
        assert_derivatives(fit_kinds[i].build(FIT_SMALLEST_SIZE), i);
    assert_derivatives(tracking_control(FIT_SMALLEST_SIZE), FIT_COUNT);
}

/* The terms x0 and x1, and the constraint x0 + x1. */
static real two_terms_and_their_sum(formula_row *row)
{
    return row->index < 2 ? variable(row, row->index) : add(variable(row, 0), variable(row, 1));
}

/* min max(x0, x1) with x0 + x1 >= 2, whose solution is (1, 1) with multipliers (1, 1, -1) / 2. */
static verdict judge_candidate(double x0, double x1, const double *multipliers)
{
    test_problem problem = {.spec = {.kind = TW_MINIMAX,
                                     .n_variables = 2,
                                     .n_terms = 2,
                                     .n_constraints = 1,
                                     .c_lower = (double[]){2}}};
    problem_set_formula(&problem, two_terms_and_their_sum, NULL);
    tw_result result = {
        .x = (double[]){x0, x1}, .multipliers = multipliers, .bound_multipliers = (double[]){0, 0}};
    verdict found = judge_result(&problem, &result);
    problem_free(&problem);
    return found;
}

static void judge_accepts_a_solution_and_sees_each_kind_of_fault(void **state)
{
    (void)state;
    const double right[] = {0.5, 0.5, -0.5};
    assert_true(judge_candidate(1, 1, right).kkt_error == 0);
    assert_true(judge_candidate(1, 1, right).objective == 1);
    assert_true(judge_candidate(0.5, 0.5, right).violation == 1);
    assert_true(judge_candidate(2, 2, right).gap == 0.5);
    assert_true(judge_candidate(0, 2, right).gap == 0.5);
    assert_true(judge_candidate(1, 1, (double[]){1, 0, -0.5}).stationarity > 0.3);
    assert_true(judge_candidate(1, 1, (double[]){1, 1, -1}).dual_violation == 1);
    assert_true(judge_candidate(1, 1, (double[]){0.5, 0.5, 0.5}).dual_violation == 0.5);
    assert_true(isnan(judge_candidate(NAN, 1, right).kkt_error));
    assert_true(isnan(judge_candidate(1, 1, (double[]){0.5, 0.5, NAN}).kkt_error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(collection_matches_the_authors_check_values),
        cmocka_unit_test(collection_derivatives_match_differences),
        cmocka_unit_test(fit_derivatives_and_linear_flags_match_differences),
        cmocka_unit_test(judge_accepts_a_solution_and_sees_each_kind_of_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
