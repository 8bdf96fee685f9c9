/* The Newton system and its refinement, against LAPACK's eigensystem of the dense matrix. */
#include "rows_fixture.h"

#include "linalg/kkt.h"

typedef struct {
    bool weighted_terms, has_fixed;
    int rank;
    double diagonal; /* large makes the leading block definite */
    twi_pivot_rule rule;
} variant;

/* A fixed variable has a row and a column of the identity. */
static double *dense_system(rows_fixture *f, const twi_kkt *kkt)
{
    int n = f->n, size = kkt->size;
    const double *curvature = dense_curvature(f, kkt->curvature);
    double *matrix = problem_array(&f->memory, size * size, 0);
    for (int e = 0; e < n * n; e++) {
        int a = e / n, b = e % n;
        matrix[a * size + b] = curvature[e] + (a == b ? kkt->diagonal[a] : 0);
        for (int i = 0; kkt->weighted_terms && i < f->m; i++)
            matrix[a * size + b] +=
                kkt->row_diagonal[i] * f->dense[i * n + a] * f->dense[i * n + b];
    }
    for (int k = n, i = f->m; k < size; k++, i++) {
        matrix[k * size + k] = -kkt->row_diagonal[i];
        for (int j = 0; j < n; j++)
            matrix[k * size + j] = matrix[j * size + k] = f->dense[i * n + j];
    }
    for (int j = 0; kkt->fixed && j < n; j++)
        for (int k = 0; kkt->fixed[j] && k < size; k++)
            matrix[k * size + j] = matrix[j * size + k] = k == j;
    return matrix;
}

static void set_up(rows_fixture *f, twi_kkt *kkt, const twi_curvature *curvature, variant form)
{
    twi_kkt_needs needs = {.weighted_terms = form.weighted_terms, .pivoting = true};
    assert_int_equal(
        twi_kkt_analyse(kkt, (twi_kkt_parts){&f->rows, curvature, NULL}, needs, &f->scratch),
        TW_OK);
    twi_kkt_place(kkt, (twi_kkt_parts){&f->rows, curvature, NULL}, &f->arena);
    bool *fixed = problem_allocate(&f->memory, f->n, sizeof *fixed);
    for (int j = 0; j < f->n; j++)
        fixed[j] = j % 4 == 1;
    kkt->fixed = form.has_fixed ? fixed : NULL;
    kkt->jacobian = f->jacobian;
    twi_copy(f->n, random_vector(f, f->n, form.diagonal, 2 * form.diagonal), kkt->diagonal);
    twi_copy(f->n_rows, random_vector(f, f->n_rows, 0.1, 2), kkt->row_diagonal);
    twi_zero(form.weighted_terms ? 0 : f->m, kkt->row_diagonal);
}

/* Returns the number of negative eigenvalues. */
static int dense_solve(rows_fixture *f, const twi_kkt *kkt, const double *b, double *x)
{
    double *vectors = dense_system(f, kkt);
    const double *values = eigenvalues(f, kkt->size, vectors);
    int negative = 0;
    for (int k = 0; k < kkt->size; k++) {
        const double *vector = vectors + k * kkt->size;
        twi_axpy(kkt->size, twi_dot(kkt->size, vector, b) / values[k], vector, x);
        negative += values[k] < 0;
    }
    return negative;
}

static void assert_solves(int shape, variant form)
{
    rows_fixture *f = new_rows_fixture(shape);
    twi_curvature curvature;
    twi_kkt kkt = {0};
    fill_curvature(f, &curvature, form.rank);
    set_up(f, &kkt, &curvature, form);
    int size = kkt.size;
    double *b = random_vector(f, size, -1, 1), *expected = problem_array(&f->memory, size, 0);
    for (int j = 0; kkt.fixed && j < f->n; j++)
        b[j] *= !kkt.fixed[j];
    int negative = dense_solve(f, &kkt, b, expected);
    twi_ldl_outcome outcome = twi_kkt_factor(&kkt, form.rule);
    assert_true(outcome.complete);
    assert_int_equal(outcome.n_negative - twi_kkt_border(&kkt), negative - (size - f->n));

    double *solved = problem_array(&f->memory, size, 0);
    twi_copy(size, b, solved);
    twi_kkt_solve(&kkt, solved);
    assert_vectors_agree(size, solved, expected, 1e-7);

    bool refines = size > f->n || twi_kkt_border(&kkt) > 0;
    kkt.primal_regularisation = kkt.dual_regularisation = refines ? 1e-5 : 0;
    assert_true(twi_kkt_factor(&kkt, form.rule).complete);
    assert_true(twi_kkt_solve_refined(&kkt, b, 1e-12) <= 1e-11);
    assert_vectors_agree(size, b, expected, 1e-8);
    free_rows_fixture(f);
}

static void assert_every_shape_solves(double diagonal, twi_pivot_rule rule)
{
    for (int shape = 0; shape < ROWS_SHAPES; shape++)
        for (int bits = 0; bits < 8; bits++)
            assert_solves(shape, (variant){bits & 1, bits & 2, bits & 4, diagonal, rule});
}

static void quasi_definite_systems_solve_in_a_fixed_order(void **state)
{
    (void)state;
    assert_every_shape_solves(100, TWI_PIVOT_STATIC);
}

static void indefinite_systems_solve_with_pivoting_and_give_their_inertia(void **state)
{
    (void)state;
    assert_every_shape_solves(0.1, TWI_PIVOT_BUNCH_PARLETT);
}

enum { GCR_SIZE = 12 };

static void multiply_by_diagonal(void *diagonal, const double *x, double *product)
{
    for (int i = 0; i < GCR_SIZE; i++)
        product[i] = ((const double *)diagonal)[i] * x[i];
}

static void halve(void *context, double *x)
{
    (void)context;
    twi_scale(GCR_SIZE, 0.5, x);
}

/* Solves a diagonal system whose entries cycle through three values. */
static double gcr_residual(double first_entry, double right_side, int max_steps, double *x)
{
    rows_fixture *f = new_rows_fixture(BLOCK_ROWS);
    twi_gcr gcr;
    twi_gcr_place(&gcr, GCR_SIZE, max_steps, &f->arena);
    double diagonal[GCR_SIZE];
    for (int i = 0; i < GCR_SIZE; i++) {
        diagonal[i] = i % 3 == 0 ? first_entry : 2 + i % 3;
        gcr.weights[i] = 1 + i % 2;
        x[i] = right_side;
    }
    double residual =
        twi_gcr_solve(&gcr, (twi_operator){diagonal, halve, multiply_by_diagonal}, x, 1e-13);
    free_rows_fixture(f);
    return residual;
}

static void gcr_needs_one_step_for_each_distinct_eigenvalue(void **state)
{
    (void)state;
    double x[GCR_SIZE];
    assert_true(gcr_residual(1, 12, 2, x) > 1e-3);
    assert_true(gcr_residual(1, 12, 3, x) <= 1e-13);
    assert_vectors_agree(3, x, (const double[]){12, 4, 3}, 1e-12);
    assert_true(gcr_residual(1, 0, 3, x) == 0 && twi_norm_inf(GCR_SIZE, x) == 0);
}

static void gcr_reports_a_singular_system_and_stays_modest(void **state)
{
    (void)state;
    double x[GCR_SIZE];
    assert_true(gcr_residual(0, 1, TWI_GCR_STEPS, x) >= sqrt(1.0 / 3) - 1e-12);
    assert_true(twi_norm_inf(GCR_SIZE, x) < 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quasi_definite_systems_solve_in_a_fixed_order),
        cmocka_unit_test(indefinite_systems_solve_with_pivoting_and_give_their_inertia),
        cmocka_unit_test(gcr_needs_one_step_for_each_distinct_eigenvalue),
        cmocka_unit_test(gcr_reports_a_singular_system_and_stays_modest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
