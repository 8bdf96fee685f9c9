/* Newton systems with stacks of rows, supervariables and short blocks, against the dense matrix. */
#include "rows_fixture.h"

#include "api/patterns.h"
#include "linalg/kkt.h"
#include "linalg/supervariables.h"

#include <stdio.h>
#include <stdlib.h>

enum { ARENA_BYTES = 8 << 20, MOST_ROWS = 2000, MOST_ENTRIES = 30000 };

/* What a system has besides its stacks. */
enum {
    MIXED_HEIGHTS = 1,
    MIXED_SIZES = 2,
    SINGLE_ENTRIES = 4,
    CONSTRAINTS = 8,
    SUMMED_WITHIN = 16,
    SUMMED_ACROSS = 32,
    FIXED = 64,
    PIVOTING = 128,
    PART_OF_A_BLOCK = 256,
    LINEAR_STACKS = 512,
    LOW_RANK = 1024,
    CHAIN = 2048,
    ALL_FEATURES = 4095
};

/* Stacks of `height` rows each join two blocks of `size` variables. */
typedef struct {
    int blocks, size, height, features;
    int dense_rows; /* linear terms in all the blocks but the first */
} layout;

typedef struct {
    layout form;
    rows_fixture *f;
    int *rows, *cols, *is_linear, n_entries;
    twi_curvature curvature;
    twi_kkt kkt;
} newton_system;

static bool has(const newton_system *s, int feature)
{
    return s->form.features & feature;
}

static int block_start(const newton_system *s, int block)
{
    return block * s->form.size - (has(s, MIXED_SIZES) ? block / 2 * (s->form.size / 2) : 0);
}

static void add_entries(newton_system *s, int first, int end)
{
    assert_true(s->n_entries + end - first <= MOST_ENTRIES && s->f->n_rows < MOST_ROWS);
    for (int j = first; j < end; j++, s->n_entries++) {
        s->rows[s->n_entries] = s->f->n_rows;
        s->cols[s->n_entries] = j;
    }
}

static void end_row(newton_system *s, bool is_linear)
{
    s->is_linear[s->f->n_rows++] = is_linear;
}

static void add_stack(newton_system *s, int a, int b)
{
    int height = s->form.height * (has(s, MIXED_HEIGHTS) && a % 3 == 0 ? 2 : 1) +
                 (has(s, MIXED_HEIGHTS) && a == 4 ? s->form.size % 3 : 0);
    for (int r = 0; r < height; r++) {
        add_entries(s, block_start(s, a), block_start(s, a + 1));
        add_entries(s, block_start(s, b), block_start(s, b + 1));
        end_row(s, has(s, LINEAR_STACKS) && a % 2);
    }
}

static void draw_pattern(newton_system *s)
{
    rows_fixture *f = s->f;
    int blocks = s->form.blocks;
    for (int a = 0; a + 1 < blocks; a++) {
        add_stack(s, a, a + 1);
        if (!has(s, CHAIN))
            add_stack(s, a, (a + 1 + random_below(&f->stream, blocks - 1)) % blocks);
    }
    for (int r = 0; r < s->form.dense_rows; r++) {
        add_entries(s, block_start(s, 1), f->n);
        end_row(s, true);
    }
    for (int j = 0; has(s, SINGLE_ENTRIES) && j < f->n; j += 2) {
        add_entries(s, j, j + 1);
        end_row(s, j % 4);
    }
    if (has(s, PART_OF_A_BLOCK)) {
        add_entries(s, block_start(s, 2) - 1, block_start(s, 2) + 1);
        end_row(s, false);
    }
    f->m = f->n_rows;
    if (has(s, CONSTRAINTS)) {
        add_stack(s, 1, has(s, CHAIN) ? 2 : blocks - 1);
        add_entries(s, f->n - 1, f->n);
        end_row(s, true);
    }
}

static void draw_jacobian(newton_system *s)
{
    rows_fixture *f = s->f;
    f->spec = (tw_problem){TW_L1,
                           f->n,
                           f->m,
                           f->n_rows - f->m,
                           .jacobian = {TW_TRIPLETS, s->n_entries, s->rows, s->cols},
                           .is_linear = s->is_linear};
    assert_int_equal(twi_read_jacobian(&f->rows, &f->spec, false, &f->scratch), TW_OK);
    twi_rows_place(&f->rows, &f->arena);
    int *place = problem_allocate(&f->memory, f->n_rows, sizeof *place);
    for (int i = 0; i < f->n_rows; i++)
        place[f->rows.caller_row[i]] = i;
    f->jacobian = problem_array(&f->memory, f->rows.n_entries, 0);
    f->dense = problem_array(&f->memory, f->n_rows * f->n, 0);
    for (int e = 0; e < s->n_entries; e++)
        f->jacobian[f->rows.entry_slot ? f->rows.entry_slot[e] : e] =
            f->dense[place[s->rows[e]] * f->n + s->cols[e]] = random_uniform(&f->stream, -1, 1);
}

/* The summed Hessian is diagonal, but for the features. */
static void draw_curvature(newton_system *s)
{
    twi_curvature *curvature = &s->curvature;
    fill_curvature(s->f, curvature, has(s, LOW_RANK) ? 4 : 0);
    for (int block = 0; block < s->form.blocks; block++)
        for (int first = block_start(s, block), j = first; j < block_start(s, block + 1); j++) {
            curvature->summed_rows[j] = j;
            curvature->summed_cols[j] = has(s, SUMMED_WITHIN) ? first : j;
        }
    if (has(s, SUMMED_ACROSS))
        curvature->summed_cols[block_start(s, 4) - 1 - s->form.size / 4] = s->form.size / 2;
}

static void set_up(newton_system *s, layout form)
{
    rows_fixture *f = allocate(1, sizeof *f);
    *s = (newton_system){form, f};
    f->n = block_start(s, form.blocks);
    f->stream.state = form.features + 10 * form.size + form.height;
    void *memory = memset(problem_allocate(&f->memory, ARENA_BYTES, 1), 0xff, ARENA_BYTES);
    f->arena = twi_arena_on(memory, ARENA_BYTES);
    s->rows = problem_allocate(&f->memory, MOST_ENTRIES, sizeof(int));
    s->cols = problem_allocate(&f->memory, MOST_ENTRIES, sizeof(int));
    s->is_linear = problem_allocate(&f->memory, MOST_ROWS, sizeof(int));
    draw_pattern(s);
    draw_jacobian(s);
    draw_curvature(s);

    twi_kkt *kkt = &s->kkt;
    twi_kkt_parts parts = {&f->rows, &s->curvature, NULL};
    twi_kkt_needs needs = {.weighted_terms = true, .pivoting = has(s, PIVOTING)};
    assert_int_equal(twi_kkt_analyse(kkt, parts, needs, &f->scratch), TW_OK);
    twi_kkt_place(kkt, parts, &f->arena);
    assert_true(twi_arena_size(&f->arena) <= ARENA_BYTES);
    bool *fixed = problem_allocate(&f->memory, f->n, sizeof *fixed);
    for (int j = 0; j < f->n; j++)
        fixed[j] = j % 5 == 1;
    kkt->fixed = has(s, FIXED) ? fixed : NULL;
    kkt->jacobian = f->jacobian;
    double diagonal = has(s, PIVOTING) ? 0.1 : 100;
    twi_copy(f->n, random_vector(f, f->n, diagonal, 2 * diagonal), kkt->diagonal);
    twi_copy(f->n_rows, random_vector(f, f->n_rows, 0.1, 2), kkt->row_diagonal);
}

/* The system's matrix times x, whose fixed entries are 0, as those of the product are. */
static double *dense_product(const newton_system *s, const double *x)
{
    rows_fixture *f = s->f;
    const twi_kkt *kkt = &s->kkt;
    int n = f->n;
    const double *curvature = dense_curvature(f, &s->curvature);
    double *product = problem_array(&f->memory, kkt->size, 0);
    for (int i = 0, k = n - f->m; i < f->n_rows; i++, k++) {
        const double *row = f->dense + i * n;
        double value = twi_dot(n, row, x);
        twi_axpy(n, i < f->m ? kkt->row_diagonal[i] * value : x[k], row, product);
        if (i >= f->m)
            product[k] = value - kkt->row_diagonal[i] * x[k];
    }
    for (int j = 0; j < n; j++) {
        product[j] += kkt->diagonal[j] * x[j] + twi_dot(n, curvature + j * n, x);
        product[j] *= !kkt->fixed || !kkt->fixed[j];
    }
    return product;
}

/* How many of the systems that were solved took each path. */
typedef struct {
    int joined, stacked, banded, bordered;
} coverage;

static void count_paths(const newton_system *s, coverage *seen)
{
    const twi_rows *rows = &s->f->rows;
    bool is_stacked = false, is_short = false;
    for (int g = 0; g < rows->n_groups; g++) {
        is_stacked |= rows->groups[g].stack > 1;
        is_short |= rows->groups[g].is_short;
    }
    seen->joined += twi_find_supervariables(&s->kkt, s->kkt.ldl.order, &s->f->scratch) != NULL;
    seen->stacked += is_stacked;
    seen->banded += s->kkt.ldl.is_banded;
    seen->bordered += is_short;
}

/* The factors' solution is not refined, for that would hide a misplaced entry. */
static void assert_solves(layout form, coverage *seen)
{
    newton_system s;
    set_up(&s, form);
    twi_kkt *kkt = &s.kkt;
    double *expected = random_vector(s.f, kkt->size, -1, 1);
    for (int j = 0; kkt->fixed && j < kkt->n; j++)
        expected[j] *= !kkt->fixed[j];
    double *solved = dense_product(&s, expected);
    twi_ldl_outcome outcome =
        twi_kkt_factor(kkt, has(&s, PIVOTING) ? TWI_PIVOT_BUNCH_PARLETT : TWI_PIVOT_STATIC);
    assert_true(outcome.complete);
    assert_true(has(&s, PIVOTING) || outcome.n_negative == twi_kkt_border(kkt));
    twi_kkt_solve(kkt, solved);
    for (int k = 0; k < kkt->size; k++)
        if (!(fabs(solved[k] - expected[k]) <= 1e-7))
            fail_msg(
                "%d blocks of %d, height %d, features %d, %d dense rows: entry %d is off by %g",
                form.blocks, form.size, form.height, form.features, form.dense_rows, k,
                solved[k] - expected[k]);
    count_paths(&s, seen);
    free_rows_fixture(s.f);
}

static void every_size_and_height_solves(void **state)
{
    (void)state;
    for (int size = 1; size <= 9; size++)
        for (int height = 1; height <= 6; height++) {
            coverage seen = {0};
            assert_solves((layout){16, size, height}, &seen);
            assert_true(seen.joined == (size > 1) && (seen.stacked || height == 1));
        }
}

static void each_feature_solves_alone(void **state)
{
    (void)state;
    for (int feature = 1; feature < ALL_FEATURES; feature *= 2) {
        coverage seen = {0};
        for (int size = 1; size <= 9; size++)
            assert_solves((layout){12, size, 1 + size % 6, feature}, &seen);
        assert_true(seen.joined > 0 && seen.stacked > 0);
    }
}

static layout draw_layout(random_stream *stream, int least_blocks)
{
    layout form = {least_blocks + random_below(stream, 12)};
    form.size = 1 + random_below(stream, 9);
    form.height = 1 + random_below(stream, 6);
    form.features = random_below(stream, ALL_FEATURES + 1);
    return form;
}

static void features_solve_together(void **state)
{
    (void)state;
    random_stream stream = {1};
    coverage seen = {0};
    for (int k = 0; k < 200; k++)
        assert_solves(draw_layout(&stream, 5), &seen);
    assert_true(seen.joined > 50 && seen.stacked > 50);
}

static void chains_solve_as_bands(void **state)
{
    (void)state;
    random_stream stream = {2};
    coverage seen = {0};
    for (int k = 0; k < 60; k++) {
        layout form = draw_layout(&stream, 40);
        form.size = 2 + k % 3;
        form.features = CHAIN | (form.features & ~(PIVOTING | CONSTRAINTS));
        assert_solves(form, &seen);
    }
    assert_true(seen.banded > 10 && seen.joined > 10);
}

static void a_short_block_solves_beside_other_rows(void **state)
{
    (void)state;
    random_stream stream = {3};
    coverage seen = {0};
    for (int k = 0; k < 60; k++) {
        layout form = draw_layout(&stream, 0);
        form.blocks += 200 / form.size;
        form.height = 1 + k % 2;
        form.dense_rows = 10 + k;
        assert_solves(form, &seen);
    }
    assert_true(seen.bordered > 10);
}

static void a_wide_lasso_needs_a_few_times_its_jacobian(void **state)
{
    (void)state;
    enum { M = 300, N = 3000 };
    test_problem memory = {0};
    int *starts = problem_allocate(&memory, M + N + 1, sizeof(int)),
        *cols = problem_allocate(&memory, M * N + N, sizeof(int)),
        *is_linear = problem_allocate(&memory, M + N, sizeof(int));
    for (int i = 0; i < M + N; i++) {
        starts[i + 1] = starts[i] + (i < M ? N : 1);
        is_linear[i] = 1;
    }
    for (int e = 0; e < M * N + N; e++)
        cols[e] = e % N;
    const tw_piece pieces[] = {{TW_LOSS_SQUARE, M}, {TW_LOSS_ABS, N}};
    tw_problem lasso = {TW_COMPOSITE,
                        N,
                        M + N,
                        .jacobian = {TW_COMPRESSED_ROWS, .cols = cols, .starts = starts},
                        .is_linear = is_linear,
                        .n_pieces = 2,
                        .pieces = pieces};
    size_t jacobian = sizeof(double) * M * N;
    assert_in_range(tw_workspace_size(&lasso, NULL, NULL), jacobian, 12 * jacobian);
    problem_free(&memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_and_height_solves),
        cmocka_unit_test(each_feature_solves_alone),
        cmocka_unit_test(features_solve_together),
        cmocka_unit_test(chains_solve_as_bands),
        cmocka_unit_test(a_short_block_solves_beside_other_rows),
        cmocka_unit_test(a_wide_lasso_needs_a_few_times_its_jacobian)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
