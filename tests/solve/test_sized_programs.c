/* Seeded convex programs whose variables have units from 1e-6 to 1e6, which only the start shows.
 * The last equality forces two variables to their bounds, so there is no interior. */
#include "problems/random.h"
#include "small.h"

enum { N = 12, P = 4, FORCED = 2, SEEDS = 100, MOST_ITERATIONS = 200 };

typedef enum { QUADRATIC, EXPONENTIAL } bending;

/* With d = x / unit - solution: minimise g'd + the bends of d, subject to A d = 0 and x >= 0. */
typedef struct {
    bending bend;
    double unit[N], solution[N], g[N], a[P][N];
    double x0[N], x_lower[N], x_upper[N], zeros[P];
} sized_program;

static real program_row(formula_row *row)
{
    const sized_program *made = row->data;
    const double *coefficients = row->index == 0 ? made->g : made->a[row->index - 1];
    real sum = constant(0);
    for (int j = 0; j < N; j++) {
        if (row->index > 0 && coefficients[j] == 0)
            continue;
        real d = affine(1 / made->unit[j], variable(row, j), -made->solution[j]);
        sum = combine(1, sum, coefficients[j], d);
        if (row->index == 0)
            sum = add(sum, made->bend == QUADRATIC ? square(d) : combine(1, exponential(d), -1, d));
    }
    return sum;
}

static sized_program draw_program(bending bend, int seed)
{
    random_stream stream = {seed};
    sized_program made = {.bend = bend};
    for (int j = 0; j < N; j++) {
        int at_bound = j < FORCED || random_below(&stream, 3) == 0;
        made.unit[j] = pow(10, random_below(&stream, 13) - 6);
        made.solution[j] = at_bound ? 0 : random_uniform(&stream, 0.2, 3);
        made.g[j] = at_bound ? random_uniform(&stream, 0.2, 1) * (j < FORCED ? -5 : 1) : 0;
        made.x0[j] = made.unit[j] * random_uniform(&stream, 0.1, 2);
        made.x_upper[j] = random_below(&stream, 2) ? 5 * made.unit[j] : INFINITY;
        made.a[P - 1][j] = j < FORCED ? 1 + random_below(&stream, 3) : 0;
    }
    for (int i = 0; i < P - 1; i++) {
        double multiplier = random_normal(&stream);
        for (int j = 0; j < N; j++) {
            made.a[i][j] =
                j == FORCED + i ? 1 : random_below(&stream, 2) * (random_below(&stream, 7) - 2);
            made.g[j] -= multiplier * made.a[i][j];
        }
    }
    return made;
}

static void solve_family(void **state, bending bend)
{
    for (int seed = 1; seed <= SEEDS; seed++) {
        sized_program made = draw_program(bend, seed);
        const tw_result *result =
            solve_small(state, (small_problem){TW_NLP, N, 1, P, program_row, &made, .x0 = made.x0,
                                               .x_lower = made.x_lower, .x_upper = made.x_upper,
                                               .c_lower = made.zeros, .c_upper = made.zeros});
        assert_true(ended_with(state, TW_OK));
        assert_in_range(result->iterations, 0, MOST_ITERATIONS);
        for (int j = 0; j < N; j++)
            assert_near(result->x[j] / made.unit[j], made.solution[j], 1e-4);
    }
}

static void quadratic_programs_are_solved(void **state)
{
    solve_family(state, QUADRATIC);
}

static void exponential_programs_are_solved(void **state)
{
    solve_family(state, EXPONENTIAL);
}

static real entropy(formula_row *row)
{
    if (row->index == 3) {
        real sum = add(variable(row, 0), add(variable(row, 1), variable(row, 2)));
        return add(sum, square(sum));
    }
    real x = variable(row, row->index);
    return combine(1, mul(x, logarithm(x)), row->index, x);
}

/* Only the right-hand side belies this start. The shares add up to 1, in proportion to exp(-j). */
static void a_tiny_start_is_no_unit(void **state)
{
    const tw_result *result =
        solve_small(state, (small_problem){TW_NLP, 3, 3, 1, entropy, .x0 = VECTOR(1e-9, 1e-9, 1e-9),
                                           .x_lower = VECTOR(0, 0, 0), .c_lower = VECTOR(2),
                                           .c_upper = VECTOR(2)});
    assert_true(ended_with(state, TW_OK));
    assert_in_range(result->iterations, 0, 30);
    for (int j = 0; j < 3; j++)
        assert_near(result->x[j], exp(-j) / (1 + exp(-1) + exp(-2)), 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quadratic_programs_are_solved),
        cmocka_unit_test(exponential_programs_are_solved),
        cmocka_unit_test(a_tiny_start_is_no_unit),
    };
    return run_at_each_level(tests, sizeof tests / sizeof *tests);
}
