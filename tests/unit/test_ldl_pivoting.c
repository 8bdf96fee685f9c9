/* Bunch-Parlett pivoting: inertia against LAPACK's eigenvalues, or against one that is planted. */
#include "ldl_fixture.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum { N_SEEDS = 60 };

typedef struct {
    int n_negative, n_zero;
} inertia;

static ldl_fixture opened(const triplets *a, twi_kernel kernel)
{
    ldl_fixture fixture;
    twi_ldl_pattern choices = {.kernel = kernel, .pivoting = true};
    assert_int_equal(fixture_open(&fixture, a, choices), TW_OK);
    return fixture;
}

static void assert_factorises(const triplets *a, inertia expected, random_stream *stream)
{
    for (twi_kernel kernel = TWI_KERNEL_AUTO; kernel <= TWI_KERNEL_MULTIFRONTAL; kernel++) {
        ldl_fixture fixture = opened(a, kernel);
        twi_ldl_outcome outcome = fixture_factor(&fixture, a, TWI_PIVOT_BUNCH_PARLETT);
        assert_true(outcome.complete);
        assert_int_equal(outcome.n_perturbed, expected.n_zero);
        assert_int_equal(outcome.n_negative, expected.n_negative);
        fixture.n_refinements = 2;
        assert_true(fixture_solve_error(&fixture, a, stream) < 1e-12);
        fixture_close(&fixture);
    }
}

static inertia lapack_inertia(const triplets *a)
{
    double *eigenvalues = triplets_eigenvalues(a);
    inertia found = {0};
    for (int i = 0; i < a->order; i++) {
        found.n_zero += fabs(eigenvalues[i]) < 1e-12;
        found.n_negative += eigenvalues[i] <= -1e-12;
    }
    free(eigenvalues);
    return found;
}

static void the_inertia_is_that_of_lapacks_eigenvalues(void **state)
{
    (void)state;
    for (int seed = 0; seed < N_SEEDS; seed++) {
        random_stream stream = {(uint64_t)seed};
        triplets a = triplets_of_shape(&stream, seed % N_SHAPES);
        for (int i = 0; i < a.order; i++)
            triplets_add(&a, i, i, random_normal(&stream) * (i % 3 ? 1e-3 : 1));
        assert_factorises(&a, lapack_inertia(&a), &stream);
        triplets_free(&a);
    }
}

static void a_zero_diagonal_needs_only_two_by_two_pivots(void **state)
{
    (void)state;
    for (int side = 2; side <= 14; side++) {
        random_stream stream = {(uint64_t)side};
        triplets a = triplets_grid(&stream, side, side, 1);
        assert_factorises(&a, (inertia){a.order / 2, a.order % 2}, &stream);
        triplets_free(&a);
    }
}

/* [H A'; A -M] late in an interior-point solve. H is definite and A has full rank. */
static triplets barrier_matrix(random_stream *stream, int seed)
{
    triplets a = triplets_of_shape(stream, seed % N_SHAPES);
    for (int k = 0; k < a.n_entries; k++)
        a.values[k] *= seed % 5 ? 1 : 1e-12;
    if (seed % 5)
        triplets_dominate(&a);
    int n_variables = a.order;
    for (int i = 0; i < n_variables; i++)
        triplets_add(&a, i, i, pow(10, random_uniform(stream, seed % 5 ? -12 : -9, 20)));
    triplets_constrain(&a, stream, n_variables * (1 + seed % 4) / 4, 3);
    for (int i = n_variables; i < a.order; i += 3)
        triplets_add(&a, i, i, -pow(10, random_uniform(stream, -12, 20)));
    return a;
}

static void barrier_weights_of_any_size_leave_the_inertia_true(void **state)
{
    (void)state;
    for (int seed = 0; seed < N_SEEDS; seed++) {
        random_stream stream = {(uint64_t)seed};
        triplets a = barrier_matrix(&stream, seed);
        assert_factorises(&a, (inertia){a.n_negative, 0}, &stream);
        triplets_free(&a);
    }
}

/* Appends a row that is a combination of two constraints. */
static void add_dependent_row(triplets *a, int first, int second, random_stream *stream)
{
    double weight = random_uniform(stream, 0.5, 2);
    for (int k = 0, n_entries = a->n_entries; k < n_entries; k++) {
        int row = a->rows[k] > a->cols[k] ? a->rows[k] : a->cols[k];
        if (row == first || row == second)
            triplets_add(a, a->order, a->rows[k] + a->cols[k] - row,
                         a->values[k] * (row == first ? weight : 1));
    }
    a->order++;
    a->n_negative++;
}

static void dependent_rows_are_counted_as_singular(void **state)
{
    (void)state;
    for (int seed = 0; seed < N_SEEDS; seed++) {
        random_stream stream = {(uint64_t)seed};
        triplets a = triplets_of_shape(&stream, 7 + seed % (N_SHAPES - 7));
        triplets_dominate(&a);
        int n_variables = a.order, rank = a.order / 2, n_dependent = 1 + seed % 7;
        triplets_constrain(&a, &stream, rank, 1 + seed % 3);
        for (int k = 0; k < n_dependent; k++)
            add_dependent_row(&a, n_variables + random_below(&stream, rank),
                              n_variables + random_below(&stream, rank), &stream);
        assert_factorises(&a, (inertia){rank, n_dependent}, &stream);
        triplets_free(&a);
    }
}

static void without_a_reserve_pivots_are_perturbed_and_counted(void **state)
{
    (void)state;
    random_stream stream = {1};
    triplets a = triplets_grid(&stream, 12, 12, 1);
    ldl_fixture fixture = opened(&a, TWI_KERNEL_AUTO);
    fixture.ldl.pivoting.reserve = 0;
    twi_ldl_outcome outcome = fixture_factor(&fixture, &a, TWI_PIVOT_BUNCH_PARLETT);
    assert_true(outcome.complete);
    assert_true(outcome.n_perturbed > 0);
    assert_true(fixture_solve_error(&fixture, &a, &stream) < 1e-5);
    fixture_close(&fixture);
    triplets_free(&a);
}

/* Boundary control of Poisson's equation: the mesh has a ring more variables than equations. */
static triplets control_matrix(random_stream *stream, int side)
{
    int wide = side + 2, n_variables = wide * wide, stencil[] = {0, 1, -1, wide, -wide};
    triplets a = {.order = n_variables + side * side, .n_negative = side * side};
    for (int i = 0; i < n_variables; i++)
        triplets_add(&a, i, i, pow(10, random_uniform(stream, -8, 8)));
    for (int i = 0; i < side * side; i++)
        for (int k = 0; k < 5; k++)
            triplets_add(&a, n_variables + i, (i / side + 1) * wide + i % side + 1 + stencil[k],
                         k == 0 ? 4 : -1);
    return a;
}

static void the_reserve_holds_the_delays_of_a_control_problem(void **state)
{
    (void)state;
    random_stream stream = {3};
    triplets a = control_matrix(&stream, 24);
    assert_factorises(&a, (inertia){a.n_negative, 0}, &stream);
    triplets_free(&a);
}

static void the_rules_take_turns_on_the_same_slots(void **state)
{
    (void)state;
    random_stream stream = {2};
    triplets a = triplets_grid(&stream, 9, 9, 9);
    a.n_negative = 300;
    triplets_dominate(&a);
    ldl_fixture fixture = opened(&a, TWI_KERNEL_AUTO);
    for (int turn = 0; turn < 4; turn++) {
        twi_pivot_rule rule = turn % 2 ? TWI_PIVOT_STATIC : TWI_PIVOT_BUNCH_PARLETT;
        assert_int_equal(fixture_factor(&fixture, &a, rule).n_negative, a.n_negative);
        assert_true(fixture_solve_error(&fixture, &a, &stream) < 1e-14);
    }
    a.values[17] = NAN;
    assert_false(fixture_factor(&fixture, &a, TWI_PIVOT_BUNCH_PARLETT).complete);
    fixture_close(&fixture);
    triplets_free(&a);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_inertia_is_that_of_lapacks_eigenvalues),
        cmocka_unit_test(a_zero_diagonal_needs_only_two_by_two_pivots),
        cmocka_unit_test(barrier_weights_of_any_size_leave_the_inertia_true),
        cmocka_unit_test(dependent_rows_are_counted_as_singular),
        cmocka_unit_test(without_a_reserve_pivots_are_perturbed_and_counted),
        cmocka_unit_test(the_reserve_holds_the_delays_of_a_control_problem),
        cmocka_unit_test(the_rules_take_turns_on_the_same_slots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
