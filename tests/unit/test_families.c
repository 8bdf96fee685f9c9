/* The families of losses, on random mixtures: against the losses' definitions, and differences. */
#include "rows_fixture.h"

#include "objective/terms.h"
#include "problems/planted_pieces.h"

enum { SEEDS = 40 };
static const double MU = 0.3, STEP = 1e-5;

/* The arrays are in the solver's order and units. y is a subgradient at f, and d any direction. */
typedef struct {
    rows_fixture *base;
    const tw_problem *spec;
    int m;
    twi_objective objective;
    twi_pairs pairs;
    double *f, *y, *d;
} mixture;

static double *new_terms(const mixture *mix)
{
    return problem_array(&mix->base->memory, mix->m, 0);
}

static double factor_of(const mixture *mix, int i)
{
    return mix->objective.factors[mix->base->rows.caller_row[i]];
}

/* In the caller's order and units: terms for the exponent -1, and multipliers for 1. */
static double *for_caller(const mixture *mix, const double *array, int exponent)
{
    double *own = new_terms(mix);
    for (int i = 0; i < mix->m; i++)
        if (factor_of(mix, i) > 0)
            own[mix->base->rows.caller_row[i]] = array[i] * pow(factor_of(mix, i), exponent);
    return own;
}

static double *moved(const mixture *mix, double t)
{
    double *f = new_terms(mix);
    for (int i = 0; i < mix->m; i++)
        f[i] = mix->f[i] + t * mix->d[i];
    return f;
}

static double *central_multipliers(mixture *mix, double t, double mu)
{
    double *y = new_terms(mix);
    twi_terms_centre(&mix->objective, moved(mix, t), NULL, mu, 1);
    twi_terms_multipliers(&mix->objective, y);
    return y;
}

static void lay_out(mixture *mix)
{
    rows_fixture *base = mix->base;
    twi_objective *objective = &mix->objective;
    assert_int_equal(twi_objective_analyse(objective, mix->spec, &base->rows, &base->scratch),
                     TW_OK);
    twi_objective_place(objective, &base->rows, &base->arena);
    twi_objective_bind(objective);
    twi_objective_weigh(objective, mix->spec->pieces);
    twi_pairs_place(&mix->pairs, objective->n_pairs, &base->arena);
    twi_terms_use_pairs(objective, &mix->pairs);
    for (int k = 0; k < objective->n_pieces; k++)
        objective->pieces[k].graduation = (twi_graduation){.widening = 1}; /* graduation is over */
}

/* A term of no weight is always 0, and has a multiplier that the caller never sees. */
static void plant_terms(mixture *mix, const double *f, const double *y)
{
    mix->f = new_terms(mix);
    mix->d = random_vector(mix->base, mix->m, -1, 1);
    for (int i = 0; i < mix->m; i++) {
        mix->f[i] = factor_of(mix, i) * f[mix->base->rows.caller_row[i]];
        mix->d[i] *= factor_of(mix, i);
    }
    mix->y = central_multipliers(mix, 0, 1e-14);
    for (int i = 0; i < mix->m; i++)
        if (factor_of(mix, i) > 0)
            mix->y[i] = y[mix->base->rows.caller_row[i]] / factor_of(mix, i);
}

/* Differences cannot be taken on a smooth loss's threshold, so those are never degenerate. */
static void for_each_mixture_of(repertoire drawn, void (*check)(mixture *))
{
    unsigned losses = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        rows_fixture *base = new_rows_fixture(SOME_WIDE_ROWS);
        mixture mix = {base, &base->memory.spec, base->m};
        double *f = new_terms(&mix), *y = new_terms(&mix);
        planting plan = {TW_COMPOSITE, base->m / 2, base->m, .losses = drawn};
        plan.is_degenerate = drawn == NINE_LOSSES && seed % 2;
        plant_pieces(&base->memory, &plan, &(random_stream){seed}, f, y);
        for (int k = 0; k < mix.spec->n_pieces; k++)
            losses |= 1U << (mix.spec->pieces[k].loss - TW_LOSS_SUM);
        lay_out(&mix);
        plant_terms(&mix, f, y);
        check(&mix);
        free_rows_fixture(base);
    }
    assert_int_equal(losses, (1U << (drawn == NINE_LOSSES ? TW_LOSS_MAX_NORM : TW_LOSS_TUKEY)) - 1);
}

static void for_each_mixture(void (*check)(mixture *))
{
    for_each_mixture_of(NINE_LOSSES, check);
}

static void assert_agree(double found, double expected, double tolerance)
{
    assert_vectors_agree(1, &found, &expected, tolerance);
}

static double defined_value(const mixture *mix, double t)
{
    return pieces_value(mix->spec, for_caller(mix, moved(mix, t), -1));
}

static void check_measures(mixture *mix)
{
    const twi_objective *objective = &mix->objective;
    double before = defined_value(mix, 0), after = defined_value(mix, 1);
    assert_agree(twi_objective_value(objective, mix->f), before, 1e-13);
    assert_agree(twi_objective_for_caller(objective, for_caller(mix, mix->f, -1)), before, 1e-13);
    assert_agree(twi_objective_change(objective, mix->f, moved(mix, 1), mix->d), after - before,
                 1e-12);
    double slope = twi_objective_recession(objective, mix->d),
           far = defined_value(mix, 1e14) / 1e14;
    if (isfinite(slope))
        assert_agree(slope, far, 1e-9);
    else
        assert_true(slope > 0 && far > 1e8);
}

static void values_changes_and_recessions_are_as_defined(void **state)
{
    (void)state;
    for_each_mixture(check_measures);
    for_each_mixture_of(SMOOTH_LOSSES, check_measures);
}

static twi_barrier barrier_at(mixture *mix, double t, double mu)
{
    return twi_terms_barrier(&mix->objective, moved(mix, t), mix->d, mu, mix->pairs.target);
}

static void check_barrier(mixture *mix)
{
    double rise = defined_value(mix, STEP) + barrier_at(mix, STEP, MU).excess -
                  defined_value(mix, -STEP) - barrier_at(mix, -STEP, MU).excess;
    double slope = rise / (2 * STEP);
    assert_agree(barrier_at(mix, 0, MU).slope, slope, 1e-6);
    assert_agree(twi_dot(mix->m, central_multipliers(mix, 0, MU), mix->d), slope, 1e-6);
    assert_agree(barrier_at(mix, 0, 1e-12).excess, 0, 1e-8);
}

static void the_barriers_gradient_is_the_central_multipliers(void **state)
{
    (void)state;
    for_each_mixture(check_barrier);
    for_each_mixture_of(SMOOTH_LOSSES, check_barrier);
}

/* (V - the true Hessian) d. It is 0 but for the smooth family, which may reweight. */
static double *overstatement(const mixture *mix)
{
    const twi_objective *objective = &mix->objective;
    const double *d = twi_objective_gather(objective, mix->d, 0);
    double *by_piece = new_terms(mix), *by_row = new_terms(mix);
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++)
        if (p->loss->family->overstated)
            p->loss->family->overstated(p, d + p->first, by_piece + p->first);
    for (int i = 0; i < mix->m; i++)
        by_row[i] = by_piece[twi_term_place(objective, i)];
    return by_row;
}

static void check_weights(mixture *mix)
{
    const twi_objective *objective = &mix->objective;
    double *expected = central_multipliers(mix, STEP, MU);
    twi_axpy(mix->m, -1, central_multipliers(mix, -STEP, MU), expected);
    twi_scale(mix->m, 0.5 / STEP, expected);
    double *diagonal = new_terms(mix), *coupling = new_terms(mix), *product = new_terms(mix);
    central_multipliers(mix, 0, MU);
    twi_terms_weights(objective, diagonal);
    twi_copy(mix->m, mix->d, product);
    twi_sums_multiply(&objective->sums, mix->m, diagonal, NULL, product);
    if (objective->outer) {
        double pivot = twi_terms_coupling(objective, coupling);
        twi_axpy(mix->m, -twi_dot(mix->m, coupling, mix->d) / pivot, coupling, product);
    }
    twi_axpy(mix->m, -1, overstatement(mix), product);
    assert_vectors_agree(mix->m, product, expected, 1e-4);
}

static void the_weights_are_the_barriers_hessian(void **state)
{
    (void)state;
    for_each_mixture(check_weights);
    for_each_mixture_of(SMOOTH_LOSSES, check_weights);
}

static void check_gap(mixture *mix)
{
    twi_judgement planted = twi_objective_judge(&mix->objective, mix->f, mix->y);
    assert_agree(planted.gap, 0, 1e-11);
    assert_true(planted.dual_error <= 1e-11);
    const double *y = for_caller(mix, mix->y, 1);
    for (int k = -3; k <= 3; k++) {
        const double *f = moved(mix, k * k * k / 10.0);
        double gap = defined_value(mix, k * k * k / 10.0) + pieces_conjugate(mix->spec, y) -
                     twi_dot(mix->m, mix->y, f);
        assert_true(twi_objective_judge(&mix->objective, f, mix->y).gap >= gap - 1e-11);
        if (!mix->objective.is_soft)
            assert_agree(twi_objective_judge(&mix->objective, f, mix->y).gap, gap, 1e-11);
    }
}

/* Soft losses give a bound on it, which asks for more of y's digits. */
static void the_gap_is_fenchels_and_is_0_at_a_subgradient(void **state)
{
    (void)state;
    for_each_mixture(check_gap);
}

/* The two measures differ in their units: by 2 for a quantile, and by up to 3 for a maximum. */
static void check_distance(mixture *mix)
{
    assert_true(pieces_dual_violation(
                    mix->spec, for_caller(mix, central_multipliers(mix, 1, MU), 1)) <= 1e-12);
    for (int i = 0; i < mix->m; i++) {
        double kept = mix->y[i];
        mix->y[i] += 2 * mix->d[i];
        double found = twi_objective_judge(&mix->objective, mix->f, mix->y).dual_error;
        double defined = pieces_dual_violation(mix->spec, for_caller(mix, mix->y, 1));
        if (!(found >= defined - 1e-11 && found <= 3 * defined + 1e-11))
            fail_msg("term %d is %g from Y, and not %g", i, defined, found);
        mix->y[i] = kept;
    }
}

static void the_dual_error_is_the_distance_from_the_set(void **state)
{
    (void)state;
    for_each_mixture(check_distance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_changes_and_recessions_are_as_defined),
        cmocka_unit_test(the_barriers_gradient_is_the_central_multipliers),
        cmocka_unit_test(the_weights_are_the_barriers_hessian),
        cmocka_unit_test(the_gap_is_fenchels_and_is_0_at_a_subgradient),
        cmocka_unit_test(the_dual_error_is_the_distance_from_the_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
