/* The rules that keep the order fixed, on every kernel, against CHOLMOD and LAPACK. */
#include "ldl_fixture.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

typedef void check(triplets *a, twi_kernel kernel, random_stream *stream);

static void on_every_shape_and_kernel(check *run)
{
    for (int which = 0; which < N_SHAPES; which++)
        for (twi_kernel kernel = TWI_KERNEL_AUTO; kernel <= TWI_KERNEL_MULTIFRONTAL; kernel++) {
            random_stream stream = {(uint64_t)which};
            triplets a = triplets_of_shape(&stream, which);
            run(&a, kernel, &stream);
            triplets_free(&a);
        }
}

static ldl_fixture opened(const triplets *a, twi_kernel kernel)
{
    ldl_fixture fixture;
    assert_int_equal(fixture_open(&fixture, a, (twi_ldl_pattern){.kernel = kernel}), TW_OK);
    memset(fixture.ldl.values, 0xff, fixture.ldl.n_values * sizeof(double));
    return fixture;
}

static void assert_solves(ldl_fixture *fixture, const triplets *a, random_stream *stream)
{
    assert_true(fixture_solve_error(fixture, a, stream) < 1e-14);
}

static void assert_agrees_with_cholmod(ldl_fixture *fixture, const triplets *a)
{
    cholmod_common common;
    cholmod_start(&common);
    common.supernodal = CHOLMOD_SIMPLICIAL;
    cholmod_sparse *matrix = triplets_to_cholmod(a, &common);
    cholmod_factor *factor = cholmod_analyze(matrix, &common);
    assert_true(cholmod_factorize(matrix, factor, &common));
    cholmod_dense *b = cholmod_ones((size_t)a->order, 1, CHOLMOD_REAL, &common);
    cholmod_dense *expected = cholmod_solve(CHOLMOD_A, factor, b, &common);
    twi_ldl_solve(&fixture->ldl, b->x);
    for (int i = 0; i < a->order; i++)
        assert_true(fabs(((double *)b->x)[i] - ((double *)expected->x)[i]) < 1e-12);
    cholmod_free_dense(&expected, &common);
    cholmod_free_dense(&b, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_free_sparse(&matrix, &common);
    cholmod_finish(&common);
}

static void check_definite(triplets *a, twi_kernel kernel, random_stream *stream)
{
    triplets_dominate(a);
    ldl_fixture fixture = opened(a, kernel);
    for (twi_pivot_rule rule = TWI_PIVOT_DEFINITE; rule <= TWI_PIVOT_STATIC; rule++) {
        twi_ldl_outcome outcome = fixture_factor(&fixture, a, rule);
        assert_true(outcome.complete);
        assert_int_equal(outcome.n_negative + outcome.n_perturbed, 0);
        assert_solves(&fixture, a, stream);
        assert_agrees_with_cholmod(&fixture, a);
    }
    fixture_close(&fixture);
}

static void every_rule_solves_a_definite_matrix_as_cholmod_does(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_definite);
}

/* Each entry comes in four parts, two of them in the other triangle. */
static void check_repeated(triplets *a, twi_kernel kernel, random_stream *stream)
{
    triplets_dominate(a);
    triplets parts = {.order = a->order};
    for (int part = 0; part < 4; part++)
        for (int k = 0; k < a->n_entries; k++)
            triplets_add(&parts, part % 2 ? a->rows[k] : a->cols[k],
                         part % 2 ? a->cols[k] : a->rows[k], a->values[k] / 4);
    ldl_fixture once = opened(a, kernel), repeated = opened(&parts, kernel);
    assert_int_equal(repeated.ldl.n_values, once.ldl.n_values);
    assert_true(fixture_factor(&repeated, &parts, TWI_PIVOT_DEFINITE).complete);
    assert_solves(&repeated, a, stream);
    fixture_close(&repeated);
    fixture_close(&once);
    triplets_free(&parts);
}

static void repeated_entries_add_up(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_repeated);
}

static void shift(triplets *a, double amount)
{
    for (int i = 0; i < a->order; i++)
        triplets_add(a, i, i, amount);
}

static void check_threshold(triplets *a, twi_kernel kernel, random_stream *stream)
{
    (void)stream;
    double *eigenvalues = triplets_eigenvalues(a);
    shift(a, 1e-9 - eigenvalues[0]);
    free(eigenvalues);
    ldl_fixture fixture = opened(a, kernel);
    assert_true(fixture_factor(&fixture, a, TWI_PIVOT_DEFINITE).complete);
    for (int i = 0; i < a->order; i++)
        a->values[a->n_entries - 1 - i] -= 2e-9;
    assert_false(fixture_factor(&fixture, a, TWI_PIVOT_DEFINITE).complete);
    assert_false(fixture_factor(&fixture, a, TWI_PIVOT_STATIC).complete);
    fixture_close(&fixture);
}

static void the_definite_rule_fails_where_lapack_finds_a_negative_eigenvalue(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_threshold);
}

static void check_gill_murray(triplets *a, twi_kernel kernel, random_stream *stream)
{
    shift(a, -0.1);
    ldl_fixture fixture = opened(a, kernel);
    twi_ldl_outcome outcome = fixture_factor(&fixture, a, TWI_PIVOT_GILL_MURRAY);
    assert_true(outcome.complete);
    double *e = fixture_zeros((size_t)a->order, sizeof *e);
    twi_ldl_modification(&fixture.ldl, e);
    int n_raised = 0;
    for (int i = 0; i < a->order; i++) {
        assert_true(e[i] >= 0 && e[i] <= 40.0 * a->order * a->order);
        n_raised += e[i] > 0;
        triplets_add(a, i, i, e[i]);
    }
    assert_true(n_raised > 0);
    assert_int_equal(outcome.n_perturbed, n_raised);
    assert_int_equal(outcome.n_negative, 0);
    assert_solves(&fixture, a, stream);
    free(e);
    fixture_close(&fixture);
}

static void gill_murray_factorises_the_matrix_plus_its_modification(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_gill_murray);
}

static void check_static(triplets *a, twi_kernel kernel, random_stream *stream)
{
    a->n_negative = a->order / 3;
    triplets_dominate(a);
    ldl_fixture fixture = opened(a, kernel);
    twi_ldl_outcome outcome = fixture_factor(&fixture, a, TWI_PIVOT_STATIC);
    assert_true(outcome.complete);
    assert_int_equal(outcome.n_negative, a->n_negative);
    assert_solves(&fixture, a, stream);
    assert_agrees_with_cholmod(&fixture, a);
    a->values[a->n_entries - a->order] *= -1;
    assert_false(fixture_factor(&fixture, a, TWI_PIVOT_STATIC).complete);
    fixture_close(&fixture);
}

static void the_static_rule_takes_as_many_negative_pivots_as_there_are_constraints(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_static);
}

static void check_not_finite(triplets *a, twi_kernel kernel, random_stream *stream)
{
    triplets_dominate(a);
    ldl_fixture fixture = opened(a, kernel);
    for (int trial = 0; trial < 12; trial++) {
        int k = random_below(stream, a->n_entries);
        double kept = a->values[k];
        a->values[k] = trial % 2 ? NAN : INFINITY;
        assert_false(fixture_factor(&fixture, a, (twi_pivot_rule)(trial % 3)).complete);
        a->values[k] = kept;
    }
    assert_true(fixture_factor(&fixture, a, TWI_PIVOT_DEFINITE).complete);
    assert_solves(&fixture, a, stream);
    fixture_close(&fixture);
}

static void an_entry_that_is_not_finite_fails_every_rule_and_leaves_no_trace(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_not_finite);
}

static void check_diagonal_slots(triplets *a, twi_kernel kernel, random_stream *stream)
{
    ldl_fixture fixture = opened(a, kernel);
    fixture_load(&fixture, a);
    triplets_dominate(a);
    for (int i = 0; i < a->order; i++)
        fixture.ldl.values[fixture.ldl.diagonal_slot[i]] += a->values[a->n_entries - a->order + i];
    assert_true(twi_ldl_factor(&fixture.ldl, TWI_PIVOT_DEFINITE).complete);
    assert_solves(&fixture, a, stream);
    fixture_close(&fixture);
}

static void the_diagonal_has_slots_though_it_is_not_listed(void **state)
{
    (void)state;
    on_every_shape_and_kernel(check_diagonal_slots);
}

static void only_gill_murray_factorises_the_zero_matrix(void **state)
{
    (void)state;
    triplets a = {.order = 5};
    ldl_fixture fixture = opened(&a, TWI_KERNEL_AUTO);
    assert_false(fixture_factor(&fixture, &a, TWI_PIVOT_DEFINITE).complete);
    assert_false(fixture_factor(&fixture, &a, TWI_PIVOT_STATIC).complete);
    twi_ldl_outcome outcome = fixture_factor(&fixture, &a, TWI_PIVOT_GILL_MURRAY);
    assert_true(outcome.complete);
    assert_int_equal(outcome.n_perturbed, 5);
    fixture_close(&fixture);
}

static void a_matrix_of_order_zero_is_definite(void **state)
{
    (void)state;
    triplets a = {0};
    ldl_fixture fixture = opened(&a, TWI_KERNEL_AUTO);
    assert_true(fixture_factor(&fixture, &a, TWI_PIVOT_DEFINITE).complete);
    fixture_close(&fixture);
}

static void every_ordering_solves_a_grid_and_dissection_saves_flops(void **state)
{
    (void)state;
    random_stream stream = {1};
    triplets a = triplets_grid(&stream, 16, 16, 16);
    triplets_dominate(&a);
    double flops[3];
    for (tw_ordering ordering = TW_ORDERING_AMD; ordering <= TW_ORDERING_AUTO; ordering++) {
        ldl_fixture fixture;
        assert_int_equal(fixture_open(&fixture, &a, (twi_ldl_pattern){.ordering = ordering}),
                         TW_OK);
        assert_true(fixture_factor(&fixture, &a, TWI_PIVOT_DEFINITE).complete);
        assert_solves(&fixture, &a, &stream);
        flops[ordering] = fixture.ldl.flops;
        fixture_close(&fixture);
    }
    assert_true(flops[TW_ORDERING_NESTED_DISSECTION] <= flops[TW_ORDERING_AMD]);
    assert_true(flops[TW_ORDERING_AUTO] <= flops[TW_ORDERING_AMD]);
    triplets_free(&a);
}

static void fronts_that_are_large_enough_for_the_blas_solve_alike(void **state)
{
    (void)state;
    random_stream stream = {3};
    triplets a = triplets_scattered(&stream, 1400, 8);
    a.n_negative = 500;
    triplets_dominate(&a);
    ldl_fixture fixture = opened(&a, TWI_KERNEL_AUTO);
    assert_true(fixture.ldl.tree.fronts[fixture.ldl.tree.n_fronts - 1].n_pivots > 600);
    assert_int_equal(fixture_factor(&fixture, &a, TWI_PIVOT_STATIC).n_negative, a.n_negative);
    assert_solves(&fixture, &a, &stream);
    fixture_close(&fixture);
    triplets_free(&a);
}

static void a_chain_is_eliminated_from_both_ends_without_fill(void **state)
{
    (void)state;
    random_stream stream = {4};
    triplets a = triplets_band(&stream, 500, 3, 0);
    ldl_fixture fixture = opened(&a, TWI_KERNEL_SIMPLICIAL);
    twi_nodes matrix = twi_ldl_nodes(&fixture.ldl);
    assert_int_equal(fixture.ldl.n_factor, a.order + a.n_entries);
    assert_in_range(twi_node_panel(&matrix, a.order - 1).rows[0], 245, 255);
    fixture_close(&fixture);
    triplets_free(&a);
}

static void a_factor_that_ints_cannot_index_is_refused(void **state)
{
    (void)state;
    twi_ldl ldl;
    twi_scratch scratch = {0};
    int row = 8, col = 0, slot;
    twi_ldl_pattern band = {.order = 300000000, .n_entries = 1, .rows = &row, .cols = &col};
    assert_int_equal(twi_ldl_analyse(&ldl, &band, &slot, &scratch), TW_TOO_LARGE);
    row = band.order - 1;
    assert_int_equal(twi_ldl_analyse(&ldl, &band, &slot, &scratch), TW_TOO_LARGE);
    assert_null(scratch.blocks);

    random_stream stream = {5};
    triplets a = triplets_scattered(&stream, 9000, 6);
    ldl_fixture fixture;
    twi_ldl_pattern too_many_targets = {.kernel = TWI_KERNEL_SIMPLICIAL};
    assert_int_equal(fixture_open(&fixture, &a, too_many_targets), TW_TOO_LARGE);
    fixture_close(&fixture);
    triplets_free(&a);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_rule_solves_a_definite_matrix_as_cholmod_does),
        cmocka_unit_test(repeated_entries_add_up),
        cmocka_unit_test(the_definite_rule_fails_where_lapack_finds_a_negative_eigenvalue),
        cmocka_unit_test(gill_murray_factorises_the_matrix_plus_its_modification),
        cmocka_unit_test(the_static_rule_takes_as_many_negative_pivots_as_there_are_constraints),
        cmocka_unit_test(an_entry_that_is_not_finite_fails_every_rule_and_leaves_no_trace),
        cmocka_unit_test(the_diagonal_has_slots_though_it_is_not_listed),
        cmocka_unit_test(only_gill_murray_factorises_the_zero_matrix),
        cmocka_unit_test(a_matrix_of_order_zero_is_definite),
        cmocka_unit_test(every_ordering_solves_a_grid_and_dissection_saves_flops),
        cmocka_unit_test(fronts_that_are_large_enough_for_the_blas_solve_alike),
        cmocka_unit_test(a_chain_is_eliminated_from_both_ends_without_fill),
        cmocka_unit_test(a_factor_that_ints_cannot_index_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
