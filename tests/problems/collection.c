#include "definition.h"

const collection_suite collection_suites[SUITE_COUNT] = {
    {"max14", 14, TW_MINIMAX}, {"abs14", 14, TW_MINIMAX_ABS}, {"abs15", 15, TW_MINIMAX_ABS},
    {"sum14", 14, TW_L1},      {"sum15", 15, TW_L1},
};

int reaches(double value, double target)
{
    return value <= target + 1e-5 * fmax(1, fabs(target));
}

test_problem collection_problem(int set, int number, tw_kind kind, int n)
{
    const definition *defined = set == 14 ? &test14[number - 1] : &test15[number - 1];
    const block_layout *blocks = &defined->blocks;
    const start_point *start = &defined->start;
    n -= (n - defined->smallest_n) % defined->n_step;
    int m = ((n - blocks->width) / blocks->stride + 1) * blocks->terms - blocks->terms_missing;

    test_problem problem = {.spec = {.kind = kind, .n_variables = n, .n_terms = m}};
    problem.x0 = problem_array(&problem, n, 0);
    for (int j = 0; j < n; j++)
        problem.x0[j] = start->at ? start->at(j + 1, n) : start->cycle[j % start->period];
    problem_set_formula(&problem, defined->term, defined);
    return problem;
}

/* (3 - 2 x_k) x_k + 1 - x_{k-1} - x_{k+1} */
real broyden_tridiagonal(formula_row *row)
{
    int k = term_number(row);
    real own = shift(mul(affine(-2, x(row, k), 3), x(row, k)), 1);
    return sub(sub(own, x(row, k - 1)), x(row, k + 1));
}

/* (2 + 5 x_k^2) x_k + 1 + the sum of x_j (1 + x_j) over j = k - 5, ..., k + 1 */
real broyden_banded(formula_row *row)
{
    int k = term_number(row);
    real total = shift(combine(2, x(row, k), 5, power(x(row, k), 3)), 1);
    for (int j = k - 5; j <= k + 1; j++) {
        real neighbour = x(row, j);
        total = add(total, mul(neighbour, shift(neighbour, 1)));
    }
    return total;
}

/* 2 x_k + (h^2 / 2) (x_k + k h + 1)^3 - x_{k-1} - x_{k+1} */
real boundary_value_residual(formula_row *row)
{
    int k = term_number(row);
    double h = mesh_width(row->n);
    real own = combine(2, x(row, k), h * h / 2, power(shift(x(row, k), k * h + 1), 3));
    return sub(sub(own, x(row, k - 1)), x(row, k + 1));
}

double wood_start(int j, int n)
{
    (void)n;
    return (j % 2 ? -2 : 0) - (j <= 4);
}

double cragg_levy_start(int j, int n)
{
    (void)n;
    return j == 1 ? 1 : 2;
}

double boundary_value_start(int j, int n)
{
    double t = j * mesh_width(n);
    return t * (t - 1);
}
