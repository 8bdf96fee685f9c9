/* The Hessian's parts, their convexification, and the quasi-Newton updates. */
#include "rows_fixture.h"

#include "derivatives/shared.h"

static double *product_of(rows_fixture *f, const twi_curvature *curvature, const double *x)
{
    double *product = problem_array(&f->memory, f->n, 0);
    twi_curvature_add_product(curvature, x, product);
    return product;
}

static void the_product_and_the_diagonal_match_the_dense_sum(void **state)
{
    (void)state;
    for (int shape = 0; shape < ROWS_SHAPES; shape++) {
        rows_fixture *f = new_rows_fixture(shape);
        twi_curvature curvature;
        fill_curvature(f, &curvature, 4);
        const double *dense = dense_curvature(f, &curvature), *x = random_vector(f, f->n, -1, 1);
        const double *product = product_of(f, &curvature, x);
        double *diagonal = problem_array(&f->memory, f->n, NAN);
        twi_curvature_diagonal(&curvature, diagonal);
        for (int j = 0; j < f->n; j++) {
            assert_vectors_agree(1, &product[j], &(double){twi_dot(f->n, dense + j * f->n, x)},
                                 1e-13);
            assert_vectors_agree(1, &diagonal[j], &dense[j * (f->n + 1)], 1e-13);
        }
        free_rows_fixture(f);
    }
}

static double *dense_element(rows_fixture *f, const twi_curvature *curvature, double *values,
                             int row)
{
    int width = group_of(&f->rows, row)->width;
    double *element = problem_array(&f->memory, width * width, 0);
    for (int k = 0; k < width * width; k++)
        element[k] = *element_entry(curvature, values, row, k / width, k % width);
    return element;
}

/* |E| has E's eigenvectors, and the sizes of its eigenvalues. The sweeps stop at about 1%. */
static void a_convexified_element_has_its_eigenvalues_flipped(void **state)
{
    (void)state;
    rows_fixture *f = new_rows_fixture(NARROW_ROWS);
    twi_curvature curvature;
    fill_curvature(f, &curvature, 0);
    twi_curvature_convexify(&curvature);
    for (int i = 0; i < f->n_rows; i++) {
        int width = group_of(&f->rows, i)->width;
        if (!twi_has_elements(group_of(&f->rows, i)))
            continue;
        double *vectors = dense_element(f, &curvature, curvature.elements, i);
        double *convex = dense_element(f, &curvature, curvature.convex, i);
        const double *values = eigenvalues(f, width, vectors);
        double size = twi_norm_inf(width, values);
        for (int k = 0; k < width * width; k++) {
            const double *vector = vectors + k / width * width;
            double miss = twi_dot(width, convex + k % width * width, vector) -
                          fabs(values[k / width]) * vector[k % width];
            assert_true(fabs(miss) <= 0.05 * size);
        }
        assert_true(eigenvalues(f, width, convex)[0] >= -1e-12);
    }
    free_rows_fixture(f);
}

/* A step on quadratic rows, whose Hessians are the elements of `truth`. */
static twi_secant quadratic_step(rows_fixture *f, const twi_curvature *truth)
{
    double *step = random_vector(f, f->n, -1, 1);
    double *after = problem_array(&f->memory, f->rows.n_entries, 0);
    twi_copy(f->rows.n_entries, f->jacobian, after);
    for (int i = 0; i < f->n_rows; i++) {
        const twi_group *g = group_of(&f->rows, i);
        const int *cols = twi_row_cols(&f->rows, g, i - g->first);
        for (int k = 0; twi_has_elements(g) && k < g->width * g->width; k++)
            after[twi_row_entry(g, i - g->first) + k / g->width] +=
                *element_entry(truth, truth->elements, i, k / g->width, k % g->width) *
                step[cols[k % g->width]];
    }
    return (twi_secant){step, f->jacobian, after, truth->weights, 1e-16};
}

static void sr1_learns_quadratic_rows_exactly(void **state)
{
    (void)state;
    rows_fixture *f = new_rows_fixture(NARROW_ROWS);
    twi_curvature truth, learnt;
    fill_curvature(f, &truth, 0);
    learnt = truth;
    learnt.elements = problem_array(&f->memory, (int)truth.n_element_values, 0);
    for (int k = 0; k < 12; k++) {
        twi_secant secant = quadratic_step(f, &truth);
        twi_partitioned_sr1(&learnt, &secant);
    }
    assert_vectors_agree(f->n * f->n, dense_curvature(f, &learnt), dense_curvature(f, &truth),
                         1e-7);
    free_rows_fixture(f);
}

/* Returns whether the row curved the way of its multiplier, and so was updated. */
static bool assert_bfgs_element(rows_fixture *f, const twi_curvature *learnt,
                                const twi_secant *secant, int row)
{
    const twi_group *g = group_of(&f->rows, row);
    int width = g->width, entry = twi_row_entry(g, row - g->first);
    double s[TWI_NARROW_LIMIT], y[TWI_NARROW_LIMIT], es[TWI_NARROW_LIMIT];
    for (int a = 0; a < width; a++) {
        s[a] = secant->step[twi_row_cols(&f->rows, g, row - g->first)[a]];
        y[a] = (secant->after[entry + a] - secant->before[entry + a]) *
               copysign(1, secant->multipliers[row]);
    }
    double *element = dense_element(f, learnt, learnt->elements, row);
    for (int a = 0; a < width; a++)
        es[a] = twi_dot(width, element + a * width, s);
    bool curved = twi_dot(width, s, y) > 0;
    assert_vectors_agree(curved ? width : 0, es, y, 1e-7);
    assert_true(eigenvalues(f, width, element)[0] > 0);
    return curved;
}

static void partitioned_bfgs_meets_the_secant_equation_and_stays_definite(void **state)
{
    (void)state;
    rows_fixture *f = new_rows_fixture(NARROW_ROWS);
    twi_curvature truth, learnt;
    fill_curvature(f, &truth, 0);
    fill_curvature(f, &learnt, 0);
    bool *updated = problem_allocate(&f->memory, f->n_rows, sizeof *updated);
    twi_partitioned_identity(&learnt, updated);
    int updates = 0;
    for (int k = 0; k < 2; k++) {
        twi_secant secant = quadratic_step(f, &truth);
        twi_partitioned_bfgs(&learnt, &secant, updated);
        for (int i = 0; i < f->n_rows; i++)
            if (twi_has_elements(group_of(&f->rows, i)))
                updates += assert_bfgs_element(f, &learnt, &secant, i);
    }
    assert_true(updates > f->n_rows / 2);
    free_rows_fixture(f);
}

/* A step on which every row's gradient changes by sign (1 + j / n) s_j. */
static twi_secant diagonal_step(rows_fixture *f, double sign)
{
    double *step = random_vector(f, f->n, -1, 1);
    double *after = problem_array(&f->memory, f->rows.n_entries, 0);
    for (int i = 0; i < f->n_rows; i++) {
        const twi_group *g = group_of(&f->rows, i);
        for (int k = 0, e = twi_row_entry(g, i - g->first); k < g->width; k++, e++) {
            int j = twi_row_cols(&f->rows, g, i - g->first)[k];
            after[e] = f->jacobian[e] + sign * (1 + (double)j / f->n) * step[j];
        }
    }
    return (twi_secant){step, f->jacobian, after, problem_array(&f->memory, f->n_rows, 1), 1e-16};
}

static void assert_shared_learns(int shape, bool definite)
{
    rows_fixture *f = new_rows_fixture(shape);
    twi_curvature curvature = {0};
    twi_shared shared;
    assert_int_equal(twi_shared_analyse(&shared, &curvature, &f->rows, &f->scratch), TW_OK);
    assert_int_equal(shared.limited, shape == VERY_WIDE_ROWS);
    twi_curvature_place(&curvature, &f->rows, &f->arena);
    twi_shared_place(&shared, &curvature, &f->arena);
    twi_curvature_clear(&curvature);
    twi_shared_reset(&shared, &curvature, definite);
    double *change = problem_array(&f->memory, f->n, 0);
    for (int k = 0; k < TWI_MAX_RANK; k++) {
        twi_secant secant = diagonal_step(f, 1);
        twi_shared_update(&shared, &curvature, &secant, definite);
        twi_gradient_change(&f->rows, &secant, false, change);
        assert_vectors_agree(f->n, product_of(f, &curvature, secant.step), change, 1e-8);
    }
    twi_secant concave = diagonal_step(f, -1);
    twi_shared_update(&shared, &curvature, &concave, definite);
    assert_int_equal(eigenvalues(f, f->n, dense_curvature(f, &curvature))[0] > 0, definite);
    free_rows_fixture(f);
}

static void shared_updates_meet_the_secant_equation_and_bfgs_stays_definite(void **state)
{
    (void)state;
    assert_shared_learns(BLOCK_ROWS, false);
    assert_shared_learns(SOME_WIDE_ROWS, false);
    assert_shared_learns(SOME_WIDE_ROWS, true);
    assert_shared_learns(VERY_WIDE_ROWS, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_product_and_the_diagonal_match_the_dense_sum),
        cmocka_unit_test(a_convexified_element_has_its_eigenvalues_flipped),
        cmocka_unit_test(sr1_learns_quadratic_rows_exactly),
        cmocka_unit_test(partitioned_bfgs_meets_the_secant_equation_and_stays_definite),
        cmocka_unit_test(shared_updates_meet_the_secant_equation_and_bfgs_stays_definite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
