/* Seeded linear and convex quadratic programs with free variables and a redundant equality. Their
 * data are small integers, so a planted contradiction or ray is exact. */
#include "problems/random.h"
#include "small.h"

enum { N = 12, P = 10, EQUALITIES = 4, SQUARES = 5, SEEDS = 40, MOST_ITERATIONS = 50 };

/* Minimise c'x + |Q x|^2 / 2 + bend x[0]^2 / 2. The ray starts with 1, and Q and the equalities are
 * constant along it. Row P, if it counts, contradicts the others. */
typedef struct {
    int n_squares, is_linear;
    double bend;
    double c[N], q[SQUARES][N], a[P + 1][N], ray[N], feasible[N];
    double x0[N], x_lower[N], c_lower[P + 1], c_upper[P + 1];
} program;

static double dot(const double *a, const double *b)
{
    double sum = 0;
    for (int j = 0; j < N; j++)
        sum += a[j] * b[j];
    return sum;
}

static real form(formula_row *row, const double *coefficients)
{
    real sum = constant(0);
    for (int j = 0; j < N; j++)
        sum = coefficients[j] == 0 ? sum : combine(1, sum, coefficients[j], variable(row, j));
    return sum;
}

static real program_row(formula_row *row)
{
    const program *made = row->data;
    if (row->index > made->n_squares)
        return form(row, made->a[row->index - made->n_squares - 1]);
    if (row->index < made->n_squares)
        return scale(0.5, square(form(row, made->q[row->index])));
    return combine(1, form(row, made->c), made->bend / 2, square(variable(row, 0)));
}

/* Sparse coefficients whose product with the ray is `slope`. */
static void draw_row(random_stream *stream, const double *ray, double slope, double *row)
{
    for (int j = 0; j < N; j++)
        row[j] = random_below(stream, 5) < 2 ? random_below(stream, 9) - 4 : 0;
    row[1 + random_below(stream, N - 1)] = 1;
    row[0] += slope - dot(row, ray);
}

static program draw_program(int seed)
{
    random_stream stream = {seed};
    program made = {.n_squares = seed % 2 ? SQUARES : 0};
    for (int j = 0; j < N; j++) {
        made.ray[j] = j == 0 ? 1 : random_below(&stream, 3);
        made.feasible[j] = random_below(&stream, 2) * random_below(&stream, 10);
        made.x_lower[j] = random_below(&stream, 3) ? 0 : -INFINITY;
    }
    draw_row(&stream, made.ray, -1, made.c);
    for (int k = 0; k < SQUARES; k++)
        draw_row(&stream, made.ray, 0, made.q[k]);
    for (int i = 0; i < P; i++) {
        int is_equality = i < EQUALITIES;
        draw_row(&stream, made.ray, is_equality ? 0 : -random_below(&stream, 2), made.a[i]);
        for (int j = 0; i == EQUALITIES - 1 && j < N; j++)
            made.a[i][j] = made.a[0][j] + made.a[1][j];
        made.c_upper[i] = dot(made.a[i], made.feasible) + !is_equality * random_below(&stream, 3);
        made.c_lower[i] = is_equality ? made.c_upper[i] : -INFINITY;
        int weight = i == 0 ? 1 : random_below(&stream, 2);
        for (int j = 0; j < N; j++)
            made.a[P][j] += weight * made.a[i][j];
        made.c_lower[P] += weight * made.c_upper[i];
    }
    made.c_lower[P] += 1;
    made.c_upper[P] = INFINITY;
    return made;
}

static const tw_result *solve_program(void **state, const program *made, int n_constraints)
{
    return solve_small(state, (small_problem){TW_NLP, N, made->n_squares + 1, n_constraints,
                                              program_row, made, .all_linear = made->is_linear,
                                              .x0 = made->x0, .x_lower = made->x_lower,
                                              .c_lower = made->c_lower, .c_upper = made->c_upper});
}

/* A Hessian that is differenced as a whole has no exact null space, so there a quadratic's ray may
 * be missed, and only the linear programs are tried. */
static void a_ray_is_found_soon(void **state)
{
    int stride = ((const small_run *)*state)->level == GIVE_HESSIAN_PATTERN ? 2 : 1;
    for (int seed = stride; seed <= SEEDS; seed += stride) {
        program made = draw_program(seed);
        const tw_result *result = solve_program(state, &made, P);
        assert_true(ended_with(state, TW_UNBOUNDED));
        assert_in_range(result->iterations, 0, MOST_ITERATIONS);
    }
}

/* Neither verdict may hide the other: these have the ray too. */
static void a_contradiction_is_found_soon(void **state)
{
    for (int seed = 1; seed <= SEEDS; seed++) {
        program made = draw_program(seed);
        const tw_result *result = solve_program(state, &made, P + 1);
        assert_true(ended_with(state, TW_INFEASIBLE));
        assert_in_range(result->iterations, 0, MOST_ITERATIONS);
    }
}

/* (x - y)^2 / 2 + bend x^2 / 2 - x is least at x = y = 1 / bend. */
static void a_slight_curvature_ends_the_ray(void **state)
{
    program made = {.n_squares = 1, .c = {-1}, .q = {{1, -1}}};
    for (int j = 2; j < N; j++)
        made.c[j] = 1;
    for (int digits = 4; digits <= 10; digits += 2) {
        made.bend = pow(10, -digits);
        const tw_result *result = solve_program(state, &made, 0);
        assert_true(ended_with(state, TW_OK));
        assert_near(result->x[0] * made.bend, 1, 1e-4);
        assert_near(result->x[1] * made.bend, 1, 1e-4);
    }
}

/* The second variable is in no constraint, so only its start shows its unit. */
static void a_start_shows_the_units(void **state)
{
    for (int digits = -9; digits <= 9; digits += 3) {
        double unit = pow(10, digits);
        const tw_result *result = solve_small(
            state, (small_problem){TW_NLP, 3, 1, 1, AFFINE(9e3, 1 / unit, 0.9, 0, 3e4, 0, 0, -3),
                                   .x0 = VECTOR(1.4e-5, unit, 1.8), .x_lower = VECTOR(0, 0, 0),
                                   .x_upper = VECTOR(5e-4, INFINITY, 5), .c_lower = VECTOR(0),
                                   .c_upper = VECTOR(0)});
        assert_true(reached(state, 0.9));
        assert_near(result->x[1] / unit, 0, 1e-6);
        assert_in_range(result->iterations, 0, 15);
    }
}

/* Linear programs whose start is a mere guess, and shows no units. */
static void a_misleading_start_changes_no_verdict(void **state)
{
    for (int seed = 1; seed <= SEEDS; seed++) {
        program made = draw_program(seed);
        made.n_squares = 0;
        made.is_linear = 1;
        for (int j = 0; j < N; j++)
            made.x0[j] = pow(1e9, (j + seed) % 3 - 1);
        assert_in_range(solve_program(state, &made, P)->iterations, 0, MOST_ITERATIONS);
        assert_true(ended_with(state, TW_UNBOUNDED));
        assert_in_range(solve_program(state, &made, P + 1)->iterations, 0, MOST_ITERATIONS);
        assert_true(ended_with(state, TW_INFEASIBLE));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ray_is_found_soon),
        cmocka_unit_test(a_contradiction_is_found_soon),
        cmocka_unit_test(a_slight_curvature_ends_the_ray),
        cmocka_unit_test(a_start_shows_the_units),
        cmocka_unit_test(a_misleading_start_changes_no_verdict),
    };
    return run_at_each_level(tests, sizeof tests / sizeof *tests);
}
