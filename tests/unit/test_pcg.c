/* The statements of Lukšan and Vlček about PCG and its preconditioners, on seeded systems. Each
 * solution is judged by the residual of the dense equations. */
#include "linalg/preconditioner.h"
#include "problems/problem.h"
#include "problems/random.h"
#include "step/steihaug.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

enum { MOST = 64 };

typedef struct {
    int n, p;
    int n_equalities, n_inactive; /* the first rows, and the last */
    int banded;                   /* row i has variables i to i + 2; else three at random */
    int n_dense_columns, repeats_a_row;
    int second_class, drop_fill, restarted;
    double coupling; /* the size of G's entries beside its diagonal */
    int seed;
} recipe;

typedef struct {
    recipe made;
    double g[MOST][MOST], a[MOST][MOST];
    double b[2 * MOST], d[2 * MOST]; /* the right-hand side and the solution, not scaled */
    double z[2 * MOST];
    bool fixed[MOST];
    twi_rows rows;
    twi_curvature curvature;
    twi_system system;
    twi_preconditioner preconditioner;
    twi_pcg pcg;
    twi_scratch scratch;
} fixture;

static void draw(fixture *f, random_stream *stream)
{
    recipe r = f->made;
    for (int j = 0; j < r.n; j++) {
        f->g[j][j] = random_uniform(stream, 1, 3);
        for (int k = j < 2 ? 0 : j - 2; k < j; k++)
            f->g[j][k] = f->g[k][j] = r.coupling * random_uniform(stream, -1, 1);
    }
    for (int i = 0; i < r.p; i++) {
        for (int k = 0; k < 3; k++)
            f->a[i][r.banded || k == 0 ? (i + k) % r.n : random_below(stream, r.n)] =
                random_uniform(stream, 0.5, 1.5) * (k == 0 ? 3 : -1);
        for (int j = r.n - r.n_dense_columns; j < r.n; j++)
            f->a[i][j] = random_normal(stream);
    }
    for (int k = 0; k < r.n + r.p - r.n_inactive; k++)
        f->b[k] = random_normal(stream);
    if (r.repeats_a_row) {
        twi_copy(r.n, f->a[0], f->a[1]);
        f->b[r.n + 1] = f->b[r.n];
    }
}

static void *take(fixture *f, size_t count, size_t size)
{
    return twi_scratch_zeros(&f->scratch, count, size);
}

static void analyse(fixture *f)
{
    recipe r = f->made;
    int *starts = take(f, r.p + 1, sizeof(int)), *cols = take(f, (size_t)r.n * r.p, sizeof(int));
    bool *is_equality = take(f, r.p, sizeof(bool));
    for (int i = 0, k = 0; i < r.p; starts[++i] = k) {
        is_equality[i] = true; /* so that no rows form a block */
        for (int j = 0; j < r.n; j++)
            if (f->a[i][j] != 0)
                cols[k++] = j;
    }
    twi_row_source source = {r.n, 0, r.p, starts, cols, .borders = is_equality};
    assert_int_equal(twi_rows_analyse(&f->rows, &source, &f->scratch), TW_OK);
    twi_curvature *g = &f->curvature;
    g->summed_rows = take(f, 3 * (size_t)r.n, sizeof(int));
    g->summed_cols = take(f, 3 * (size_t)r.n, sizeof(int));
    for (int j = 0; j < r.n; j++)
        for (int k = j < 2 ? 0 : j - 2; k <= j; k++) {
            g->summed_rows[g->n_summed] = j;
            g->summed_cols[g->n_summed++] = k;
        }
    tw_options options = {.preconditioner = r.second_class, .drop_fill = r.drop_fill};
    assert_int_equal(
        twi_preconditioner_analyse(&f->preconditioner, &f->rows, g, &options, &f->scratch), TW_OK);
}

static double softness_of(const recipe *r, int row)
{
    return row < r->n_equalities ? 0 : row < r->p - r->n_inactive ? 0.01 * (row + 1) : 2;
}

static void fill(fixture *f)
{
    twi_system *system = &f->system;
    const twi_rows *rows = &f->rows;
    double *jacobian = take(f, rows->n_entries, sizeof(double));
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count; r++) {
            int i = g->first + r, given = rows->caller_row[i];
            for (int k = 0; k < g->width; k++)
                jacobian[twi_row_entry(g, r) + k] = f->a[given][twi_row_cols(rows, g, r)[k]];
            system->softness[i] = softness_of(&f->made, given);
            system->active[i] = given < f->made.p - f->made.n_inactive;
        }
    twi_curvature *g = &f->curvature;
    twi_curvature_clear(g);
    for (int k = 0; k < g->n_summed; k++)
        g->summed[k] = f->g[g->summed_rows[k]][g->summed_cols[k]];
    twi_zero(system->n, system->diagonal);
    twi_zero(system->n, system->least_diagonal);
    system->jacobian = jacobian;
    system->fixed = f->fixed;
    system->regularisation = f->made.repeats_a_row ? 1e-13 : 0;
    system->restarted = f->made.restarted;
}

static fixture *build(recipe made)
{
    enum { BYTES = 1 << 20 };
    fixture *f = allocate(1, sizeof *f);
    random_stream stream = {made.seed};
    f->made = made;
    draw(f, &stream);
    analyse(f);
    twi_arena arena = twi_arena_on(take(f, BYTES, 1), BYTES);
    twi_rows_place(&f->rows, &arena);
    twi_curvature_place(&f->curvature, &f->rows, &arena);
    twi_system_place(&f->system, &f->rows, &f->curvature, &arena);
    twi_preconditioner_place(&f->preconditioner, &f->system, &arena);
    twi_pcg_place(&f->pcg, made.n + made.p, &arena);
    assert_true(twi_arena_size(&arena) <= BYTES);
    fill(f);
    twi_system_scale(&f->system);
    assert_true(twi_preconditioner_factor(&f->preconditioner));
    return f;
}

static void release(fixture *f)
{
    twi_scratch_free(&f->scratch);
    free(f);
}

/* Where entry k of the solver's vectors stands in the fixture's. */
static int given_index(const fixture *f, int k)
{
    return k < f->made.n ? k : f->made.n + f->rows.caller_row[k - f->made.n];
}

static twi_steihaug_end solve_in_ball(fixture *f, double radius)
{
    int n = f->made.n, p = f->made.p;
    twi_preconditioner *c = &f->preconditioner;
    twi_operator system = twi_preconditioned(c);
    twi_steihaug_end end = TWI_STEIHAUG_INSIDE;
    double b[2 * MOST] = {0};
    for (int k = 0; k < n + p; k++)
        b[k] = f->system.scale[k] * f->b[given_index(f, k)];
    twi_zero(n + p, f->z);
    if (c->second_class) {
        twi_copy(n + p, b, f->z);
        system.precondition(c, f->z);
        twi_pcg_begin(&f->pcg, system, b, f->z);
        assert_true(twi_pcg_solve(&f->pcg, system, 1e-9, 10 * n));
    } else {
        twi_constraints_add_shortest(c, b + n, f->z);
        twi_zero(p, b + n);
        twi_zero(p, c->multipliers);
        twi_pcg_begin(&f->pcg, system, b, f->z);
        end = twi_steihaug(&f->pcg, system, (twi_steihaug_limits){radius, 1e-10, 10 * n});
    }
    for (int k = 0; k < n + p; k++)
        f->d[given_index(f, k)] =
            f->system.scale[k] * (k < n || c->second_class ? f->z[k] : c->multipliers[k - n]);
    return end;
}

/* The largest residual of the active rows' equations. */
static double row_residual(const fixture *f)
{
    int n = f->made.n;
    double worst = 0;
    for (int i = 0; i < f->made.p - f->made.n_inactive; i++)
        worst = twi_max(worst, fabs(twi_dot(n, f->a[i], f->d) -
                                    softness_of(&f->made, i) * f->d[n + i] - f->b[n + i]));
    return worst;
}

/* The same of all equations, with no row eliminated. A restart has D in place of H. */
static double residual(const fixture *f)
{
    recipe r = f->made;
    double worst = row_residual(f);
    for (int j = 0; j < r.n; j++) {
        double sum = r.restarted ? f->g[j][j] * f->d[j] : twi_dot(r.n, f->g[j], f->d);
        for (int i = 0; i < r.p; i++) {
            double change = r.restarted ? f->a[i][j] * f->d[j] : twi_dot(r.n, f->a[i], f->d);
            sum +=
                f->a[i][j] * (i < r.p - r.n_inactive ? f->d[r.n + i] : change / softness_of(&r, i));
        }
        worst = twi_max(worst, fabs(sum - f->b[j]));
    }
    return worst;
}

/* Returns the number of iterations. */
static int assert_solved(recipe made)
{
    fixture *f = build(made);
    assert_int_equal(solve_in_ball(f, HUGE_VAL), TWI_STEIHAUG_INSIDE);
    assert_true(residual(f) < 1e-7);
    int iterations = f->pcg.iterations;
    release(f);
    return iterations;
}

/* Theorem 3. */
static void the_first_class_ends_within_the_dimension_of_the_null_space(void **state)
{
    (void)state;
    for (int seed = 0; seed < 20; seed++) {
        int free_dimensions = 2 + seed % 5, n = 30, equalities = n - free_dimensions;
        recipe made = {n, equalities + 2, equalities, 1, .coupling = 0.25, .seed = seed};
        assert_in_range(assert_solved(made), 2, free_dimensions);
    }
}

/* Theorem 7. */
static void the_second_class_ends_within_the_number_of_active_rows(void **state)
{
    (void)state;
    for (int seed = 0; seed < 20; seed++) {
        int active = 1 + seed % 3;
        recipe made = {30, active + 5, 1, 5, .second_class = 1, .coupling = 0.25, .seed = seed};
        assert_in_range(assert_solved(made), 1, active);
    }
}

/* Theorem 9. G itself is indefinite here. */
static void a_restart_is_solved_in_one_iteration(void **state)
{
    (void)state;
    for (int seed = 0; seed < 20; seed++) {
        recipe made = {40, 20, 8, 5, .restarted = 1, .coupling = 5, .seed = seed};
        assert_int_equal(assert_solved(made), 1);
    }
}

static void every_preconditioner_gives_the_solution(void **state)
{
    (void)state;
    for (int k = 0; k < 40; k++)
        assert_solved((recipe){40, 30, 15, 6, .second_class = k & 1, .drop_fill = k & 2,
                               .coupling = 0.25, .seed = k});
}

static void an_incomplete_factor_has_no_fill_and_is_exact_on_a_band(void **state)
{
    (void)state;
    for (int banded = 0; banded < 2; banded++) {
        fixture *f = build((recipe){60, 50, 50, .banded = banded, .drop_fill = 1, .seed = 1});
        const twi_gram *gram = &f->preconditioner.gram;
        assert_int_equal(gram->ldl.n_values, gram->n_pairs + 50);
        solve_in_ball(f, HUGE_VAL);
        assert_true(residual(f) < 1e-7);
        assert_int_equal(f->preconditioner.refinement.iterations == 1, banded);
        release(f);
    }
}

static void dense_columns_stay_out_of_the_factors(void **state)
{
    (void)state;
    fixture *f = build((recipe){64, 56, 30, .banded = 1, .n_dense_columns = 3, .coupling = 0.25});
    const twi_gram *gram = &f->preconditioner.gram;
    assert_int_equal(gram->n_dense, 3);
    assert_true(gram->ldl.n_factor <= 168); /* three diagonals */
    solve_in_ball(f, HUGE_VAL);
    assert_true(residual(f) < 1e-7);
    assert_in_range(f->preconditioner.refinement.iterations, 1, 3);
    release(f);
}

static void a_repeated_equality_shares_its_multiplier(void **state)
{
    (void)state;
    for (int k = 0; k < 8; k++) {
        fixture *f = build((recipe){30, 20, 20, .repeats_a_row = 1, .second_class = k & 1,
                                    .drop_fill = k & 2, .coupling = 0.25, .seed = k});
        solve_in_ball(f, HUGE_VAL);
        assert_true(residual(f) < 1e-7);
        assert_true(twi_norm_inf(2, f->d + 30) < 10);
        release(f);
    }
}

static void steihaug_stops_on_the_boundary_and_on_the_constraints(void **state)
{
    (void)state;
    for (int k = 0; k < 20; k++) {
        bool indefinite = k & 1;
        fixture *f = build((recipe){40, 10, 6, .coupling = indefinite ? 5 : 0.25, .seed = k});
        assert_int_equal(solve_in_ball(f, HUGE_VAL),
                         indefinite ? TWI_STEIHAUG_CONCAVE : TWI_STEIHAUG_INSIDE);
        double radius = (indefinite ? 1e3 : 0.9) * twi_norm_2(50, f->z);
        assert_int_equal(solve_in_ball(f, radius),
                         indefinite ? TWI_STEIHAUG_CONCAVE : TWI_STEIHAUG_BOUNDARY);
        assert_true(fabs(twi_norm_2(50, f->z) / radius - 1) < 1e-12);
        for (int i = 0; i < 6; i++)
            assert_true(fabs(twi_dot(40, f->a[i], f->d) - f->b[40 + i]) < 1e-10 * radius);
        release(f);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_class_ends_within_the_dimension_of_the_null_space),
        cmocka_unit_test(the_second_class_ends_within_the_number_of_active_rows),
        cmocka_unit_test(a_restart_is_solved_in_one_iteration),
        cmocka_unit_test(every_preconditioner_gives_the_solution),
        cmocka_unit_test(an_incomplete_factor_has_no_fill_and_is_exact_on_a_band),
        cmocka_unit_test(dense_columns_stay_out_of_the_factors),
        cmocka_unit_test(a_repeated_equality_shares_its_multiplier),
        cmocka_unit_test(steihaug_stops_on_the_boundary_and_on_the_constraints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
