/* The factorisation by QR and the rank-revealing QR, against dense products. */
#include "sums_fixture.h"

#include "linalg/basis.h"

#include <float.h>

typedef struct {
    rows_fixture *f;
    twi_basis basis;
    twi_basis_system system;
    twi_sums sums;
    twi_curvature curvature;
    double *diagonal, *row_diagonal;
} fit;

/* With D = 0, V = I, and constraints that are too soft to matter. */
static void set_up(fit *t)
{
    rows_fixture *f = new_rows_fixture(BLOCK_ROWS);
    *t = (fit){.f = f,
               .diagonal = problem_array(&f->memory, f->n, 0),
               .row_diagonal = problem_array(&f->memory, f->n_rows, 1e100)};
    twi_fill(f->m, 1, t->row_diagonal);
    twi_basis_place(&t->basis, &f->rows, true, false, &f->arena);
    assert_int_equal(t->basis.qr.n, f->n);
    t->system =
        (twi_basis_system){&f->rows, f->jacobian, t->diagonal, t->row_diagonal, .sums = &t->sums};
}

static void set_entry(const rows_fixture *f, int i, int j, double value)
{
    twi_row row = twi_rows_find(&f->rows, i);
    assert_int_equal(row.width, f->n);
    f->dense[i * f->n + j] = value;
    for (int e = 0; e < row.width; e++)
        f->jacobian[row.entry + e] = f->dense[i * f->n + row.cols[e]];
}

/* The terms' columns become the powers of points from `low` to `high`. */
static void use_powers(const rows_fixture *f, double low, double high)
{
    for (int i = 0; i < f->m; i++)
        for (int j = 0; j < f->n; j++)
            set_entry(f, i, j, pow(low + (high - low) * i / (f->m - 1), j));
}

static const twi_basis *reveal_rank(fit *t)
{
    twi_basis_reveal_rank(&t->basis, &t->system, DBL_EPSILON);
    return &t->basis;
}

/* (G + D + J'VJ) dx + A'dy */
static double *leading_rows(fit *t, const double *solution)
{
    rows_fixture *f = t->f;
    int n = f->n, m = f->m;
    const double *change = dense_product(f, m, n, f->dense, solution);
    const double *y = dense_product(f, m, m, dense_weights(f, &t->sums, t->row_diagonal), change);
    double *sum = dense_transposed(f, m, n, f->dense, y);
    twi_axpy(n, 1, dense_transposed(f, f->n_rows - m, n, f->dense + m * n, solution + n), sum);
    if (t->system.curvature)
        twi_axpy(n, 1, dense_product(f, n, n, dense_curvature(f, &t->curvature), solution), sum);
    for (int j = 0; j < n; j++)
        sum[j] += t->diagonal[j] * solution[j];
    return sum;
}

/* A constraint gives by M and a little more: a thousandth of what D alone would let it. */
static void assert_solves(fit *t, double least_diagonal)
{
    rows_fixture *f = t->f;
    int n = f->n, size = n + f->n_rows - f->m;
    double *b = random_vector(f, size, -1, 1), *solution = problem_array(&f->memory, size, 0);
    twi_copy(size, b, solution);
    reveal_rank(t);
    assert_true(twi_basis_factor(&t->basis, &t->system));
    twi_basis_solve(&t->basis, &t->system, solution);
    const double *found = leading_rows(t, solution);
    for (int j = 0; j < n; j++)
        if (t->system.fixed && t->system.fixed[j])
            assert_true(solution[j] == 0);
        else
            assert_vectors_agree(1, found + j, b + j, 1e-10);
    for (int k = n, i = f->m; k < size; k++, i++) {
        const double *a = f->dense + i * n;
        double give = (twi_dot(n, a, solution) - b[k]) / solution[k] - t->row_diagonal[i];
        assert_true(give >= -1e-10 && give <= 1e-3 * twi_dot(n, a, a) / least_diagonal);
    }
}

static void it_solves_with_sums_curvature_and_fixed_variables(void **state)
{
    (void)state;
    static const bool fixed[] = {false, true, false, false, false, false, true, false, false};
    for (int bits = 0; bits < 8; bits++) {
        fit t;
        set_up(&t);
        rows_fixture *f = t.f;
        twi_copy(f->n, random_vector(f, f->n, 10, 20), t.diagonal);
        twi_copy(f->n_rows, random_vector(f, f->n_rows, 1, 3), t.row_diagonal);
        if (bits & 1)
            fill_sums(f, &t.sums, 6, false);
        if (bits & 2) {
            fill_curvature(f, &t.curvature, 2);
            t.system.curvature = &t.curvature;
        }
        t.system.fixed = bits & 4 ? fixed : NULL;
        assert_solves(&t, 10);
        free_rows_fixture(f);
    }
}

static void an_indefinite_matrix_is_refused(void **state)
{
    (void)state;
    fit t;
    set_up(&t);
    fill_curvature(t.f, &t.curvature, 2);
    t.curvature.identity = -1e3;
    t.system.curvature = &t.curvature;
    reveal_rank(&t);
    assert_false(twi_basis_factor(&t.basis, &t.system));
    free_rows_fixture(t.f);
}

static void powers_grow_poorer_away_from_0_until_a_column_is_lost(void **state)
{
    (void)state;
    fit t;
    set_up(&t);
    t.basis.tolerated = 1e2;
    assert_false(reveal_rank(&t)->is_ill_conditioned);
    use_powers(t.f, -0.4, 1);
    assert_true(reveal_rank(&t)->is_ill_conditioned);
    twi_basis_reset(&t.basis);
    assert_false(reveal_rank(&t)->is_ill_conditioned);
    use_powers(t.f, 1, 2);
    assert_true(reveal_rank(&t)->is_ill_conditioned && t.basis.lost == -1);
    use_powers(t.f, 100, 101);
    assert_true(reveal_rank(&t)->is_ill_conditioned && t.basis.lost >= 0);
    free_rows_fixture(t.f);
}

static void a_redundant_column_is_dependent_and_not_lost(void **state)
{
    (void)state;
    fit t;
    set_up(&t);
    const rows_fixture *f = t.f;
    for (int i = 0; i < f->m; i++)
        set_entry(f, i, 4, 1e6 * f->dense[i * f->n + 1]);
    const twi_basis *basis = reveal_rank(&t);
    assert_true(!basis->is_ill_conditioned && basis->lost == -1);
    assert_true(basis->dependent[1] != basis->dependent[4]);
    for (int j = 0; j < f->n; j++)
        assert_true(j == 1 || j == 4 || !basis->dependent[j]);
    free_rows_fixture(t.f);
}

/* The readings are a Chebyshev polynomial, whose coefficients in powers are huge. J'J would have a
 * condition of about 1e18. */
static void a_fit_in_powers_is_found_and_its_multipliers_balance(void **state)
{
    (void)state;
    fit t;
    set_up(&t);
    rows_fixture *f = t.f;
    int n = f->n, m = f->m;
    use_powers(f, 1, 2);
    double *readings = problem_array(&f->memory, m, 0);
    for (int i = 0; i < m; i++)
        readings[i] = cos((n - 1) * acos(2.0 * i / (m - 1) - 1));
    const double *b = dense_transposed(f, m, n, f->dense, readings);
    double *solution = problem_array(&f->memory, n + f->n_rows - m, 0);
    twi_copy(n, b, solution);
    twi_copy(n, b, reveal_rank(&t)->residual);
    assert_true(twi_basis_factor(&t.basis, &t.system));
    twi_basis_solve(&t.basis, &t.system, solution);
    double *change = dense_product(f, f->n_rows, n, f->dense, solution);
    twi_basis_reconcile(&t.basis, &t.system, solution, change);
    assert_vectors_agree(m, change, readings, 1e-6);
    assert_vectors_agree(n, dense_transposed(f, m, n, f->dense, change), b, 1e-11);
    free_rows_fixture(f);
}

static void only_dense_rows_get_room(void **state)
{
    (void)state;
    for (int k = 0; k < 2 * ROWS_SHAPES; k++) {
        rows_fixture *f = new_rows_fixture(k / 2);
        twi_basis basis;
        twi_basis_place(&basis, &f->rows, k % 2, false, &f->arena);
        assert_int_equal(basis.qr.n, k / 2 == BLOCK_ROWS ? f->n : 0);
        free_rows_fixture(f);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_solves_with_sums_curvature_and_fixed_variables),
        cmocka_unit_test(an_indefinite_matrix_is_refused),
        cmocka_unit_test(powers_grow_poorer_away_from_0_until_a_column_is_lost),
        cmocka_unit_test(a_redundant_column_is_dependent_and_not_lost),
        cmocka_unit_test(a_fit_in_powers_is_found_and_its_multipliers_balance),
        cmocka_unit_test(only_dense_rows_get_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
