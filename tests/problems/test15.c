/* Test 15: the residuals of sparse systems of equations, most of them overdetermined. */
#include "definition.h"

/* weight (u_i^2 - u_j) */
static real parabola(const formula_row *row, double weight, int i, int j)
{
    return scale(weight, sub(square(u(row, i)), u(row, j)));
}

/* u_j - 1 */
static real less_one(const formula_row *row, int j)
{
    return shift(u(row, j), -1);
}

/* u_i - u_j */
static real gap(const formula_row *row, int i, int j)
{
    return sub(u(row, i), u(row, j));
}

/* u_i u_j */
static real product(const formula_row *row, int i, int j)
{
    return mul(u(row, i), u(row, j));
}

static real rosenbrock(formula_row *row)
{
    return term_in_block(row) == 1 ? parabola(row, 10, 1, 2) : less_one(row, 1);
}

static real wood(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return parabola(row, 10, 1, 2);
    case 2:
        return less_one(row, 1);
    case 3:
        return parabola(row, sqrt(90), 3, 4);
    case 4:
        return less_one(row, 3);
    case 5:
        return scale(sqrt(10), shift(add(u(row, 2), u(row, 4)), -2));
    default:
        return scale(1 / sqrt(10), gap(row, 2, 4));
    }
}

static real powell_singular(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return combine(1, u(row, 1), 10, u(row, 2));
    case 2:
        return scale(sqrt(5), gap(row, 3, 4));
    case 3:
        return square(combine(1, u(row, 2), -2, u(row, 3)));
    default:
        return scale(sqrt(10), square(gap(row, 1, 4)));
    }
}

static real cragg_levy(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return square(sub(exponential(u(row, 1)), u(row, 2)));
    case 2:
        return scale(10, power(gap(row, 2, 3), 3));
    case 3:
        return square(tangent(gap(row, 3, 4)));
    case 4:
        return power(u(row, 1), 4);
    default:
        return less_one(row, 4);
    }
}

static real freudenstein_roth(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2);
    if (term_in_block(row) == 1)
        return shift(add(a, mul(b, shift(mul(affine(-1, b, 5), b), -2))), -13);
    return shift(add(a, mul(b, shift(mul(shift(b, 1), b), -14))), -29);
}

static real wright_holt(formula_row *row)
{
    int k = term_number(row), half = row->n / 2, m = 5 * row->n, i = k % half + 1;
    real first = power(x(row, i), k <= m / 2 ? 1 : 2);
    return power(sub(first, power(x(row, i + half), 5 - k / (m / 4))), k % 5 + 1);
}

static real toint_merging(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2), c = u(row, 3), d = u(row, 4);
    switch (term_in_block(row)) {
    case 1:
        return SUM(a, mul(b, affine(3, c, -3)), square(d), constant(-1));
    case 2:
        return SUM(square(add(a, b)), square(shift(c, -1)), affine(-1, d, -3));
    case 3:
        return sub(mul(a, b), mul(c, d));
    case 4:
        return shift(combine(2, mul(a, c), 1, mul(b, d)), -3);
    case 5:
        return add(square(SUM(a, b, c, d)), square(shift(a, -1)));
    default:
        return SUM(mul(mul(a, b), mul(c, d)), square(shift(d, -1)), constant(-1));
    }
}

/* level - exp(rate x_i) - exp(rate x_{i+1}), or 0 where the pair passes an end. */
static real exponential_pair(const formula_row *row, int i, double level, double rate)
{
    if (i < 1 || i >= row->n)
        return constant(0);
    real pair = add(exponential(scale(rate, x(row, i))), exponential(scale(rate, x(row, i + 1))));
    return affine(-1, pair, level);
}

static real chained_exponential(formula_row *row)
{
    int i = (term_number(row) + 1) / 2;
    if (term_in_block(row) == 2)
        return exponential_pair(row, i, 6, 2);
    return add(exponential_pair(row, i - 1, 8, 3), exponential_pair(row, i, 4, 1));
}

static real serpentine(formula_row *row)
{
    if (term_in_block(row) == 2)
        return less_one(row, 1);
    real a = u(row, 1);
    return combine(20, divide(a, shift(square(a), 1)), -10, u(row, 2));
}

static real hs47(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return parabola(row, 10, 1, 2);
    case 2:
        return less_one(row, 3);
    case 3:
        return square(less_one(row, 4));
    case 4:
        return power(less_one(row, 5), 3);
    case 5:
        return SUM(mul(square(u(row, 1)), u(row, 4)), sine(gap(row, 4, 5)), constant(-10));
    default:
        return SUM(u(row, 2), mul(power(u(row, 3), 4), square(u(row, 4))), constant(-20));
    }
}

static real hs48(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return parabola(row, 10, 1, 2);
    case 2:
        return parabola(row, 10, 2, 3);
    case 3:
        return square(gap(row, 3, 4));
    case 4:
        return square(gap(row, 4, 5));
    case 5:
        return SUM(u(row, 1), square(u(row, 2)), u(row, 3), constant(-30));
    case 6:
        return SUM(parabola(row, -1, 3, 2), u(row, 4), constant(-10));
    default:
        return shift(product(row, 1, 5), -10);
    }
}

/* The sum over p = 1, 2, 3 of (p^2 / l) exp(exponent / (p l)). */
static real three_exponentials(real exponent, int l)
{
    real total = constant(0);
    for (int p = 1; p <= 3; p++)
        total = combine(1, total, (double)(p * p) / l, exponential(scale(1.0 / (p * l), exponent)));
    return total;
}

/* The product of sign(u_j) |u_j|^(j / (p l)) is a sign times exp(sum of j ln |u_j| / (p l)). */
static real signomial(formula_row *row)
{
    static const double targets[] = {14.4, 6.8, 4.2, 3.2};
    int l = term_in_block(row);
    real exponent = constant(0);
    double sign = 1;
    for (int j = 1; j <= 4; j++) {
        real factor = u(row, j);
        if (factor.value == 0)
            factor.value = 1e-16; /* as in the authors' code */
        double side = copysign(1, factor.value);
        sign *= side;
        exponent = combine(1, exponent, j, logarithm(scale(side, factor)));
    }
    return affine(sign, three_exponentials(exponent, l), -targets[l - 1]);
}

static real sparse_exponential(formula_row *row)
{
    static const double targets[] = {35.8, 11.2, 6.2, 4.4};
    int l = term_in_block(row);
    real exponent = add(combine(1, u(row, 1), 2, u(row, 2)), combine(3, u(row, 3), 4, u(row, 4)));
    return shift(three_exponentials(exponent, l), -targets[l - 1]);
}

static real sparse_trigonometric(formula_row *row)
{
    static const double targets[] = {30.6, 72.2, 124.4, 187.4};
    int l = term_in_block(row);
    real total = constant(0);
    for (int j = 1; j <= 4; j++)
        total = add(total, sinusoid((j % 2 ? -l : l) * j * j, l * l * j, u(row, j)));
    return shift(total, -targets[l - 1]);
}

static real reactors(formula_row *row)
{
    int k = term_number(row), is_odd = k % 2;
    real flow =
        combine(0.5, x_or(row, k - 2, is_odd), is_odd ? -0.5 : -1.5, x_or(row, k + 2, !is_odd));
    return sub(flow, mul(x(row, k), affine(4, x(row, is_odd ? k + 1 : k - 1), 1)));
}

static real tridiagonal_system(formula_row *row)
{
    int k = term_number(row);
    real own = x(row, k), total = constant(0);
    if (k > 1)
        total = combine(8, mul(own, sub(square(own), x(row, k - 1))), 2, shift(own, -1));
    if (k < row->n)
        total = combine(1, total, 4, sub(own, square(x(row, k + 1))));
    return total;
}

static real structured_jacobian(formula_row *row)
{
    static const double last_five[] = {3, -1, -1, 0.5, -1};
    real total = sub(broyden_tridiagonal(row), x(row, term_number(row) + 1));
    for (int j = 0; j < 5; j++)
        total = combine(1, total, last_five[j], x(row, row->n - 4 + j));
    return total;
}

static real boundary_value(formula_row *row)
{
    return shift(boundary_value_residual(row), 1);
}

static real hs53(formula_row *row)
{
    switch (term_in_block(row)) {
    case 1:
        return parabola(row, 10, 1, 2);
    case 2:
        return shift(add(u(row, 2), u(row, 3)), -2);
    case 3:
        return less_one(row, 4);
    case 4:
        return less_one(row, 5);
    case 5:
        return combine(1, u(row, 1), 3, u(row, 2));
    case 6:
        return add(gap(row, 3, 5), gap(row, 4, 5));
    default:
        return parabola(row, 10, 2, 5);
    }
}

static real attracting_repelling(formula_row *row)
{
    int k = term_number(row), i = k / 2;
    if (k == 1)
        return shift(x(row, 1), -1);
    if (k % 2 == 0)
        return scale(10, sub(square(x(row, i)), x(row, i + 1)));
    real near = square(sub(x(row, i), x(row, i + 1)));
    real far = square(sub(x(row, i + 1), x(row, i + 2)));
    return combine(2, exponential(scale(-1, near)), 1, exponential(scale(-2, far)));
}

static double freudenstein_roth_start(int j, int n)
{
    return j < n ? 0.5 : -2;
}

static double wright_holt_start(int j, int n)
{
    (void)n;
    return sin(j) * sin(j);
}

const definition test15[COLLECTION_SIZE] = {
    {rosenbrock, 2, 2, {2, 1, 2, 0}, {2, {-1.2, 1}, NULL}},
    {wood, 4, 2, {4, 2, 6, 0}, {.at = wood_start}},
    {powell_singular, 4, 2, {4, 2, 4, 0}, {4, {3, -1, 0, 1}, NULL}},
    {cragg_levy, 4, 2, {4, 2, 5, 0}, {.at = cragg_levy_start}},
    {broyden_tridiagonal, 3, 1, {1, 1, 1, 0}, {1, {-1}, NULL}},
    {broyden_banded, 6, 1, {1, 1, 1, 0}, {1, {-1}, NULL}},
    {freudenstein_roth, 2, 1, {2, 1, 2, 0}, {.at = freudenstein_roth_start}},
    {wright_holt, 4, 4, {1, 1, 5, 0}, {.at = wright_holt_start}},
    {toint_merging, 4, 2, {4, 2, 6, 0}, {1, {5}, NULL}},
    {chained_exponential, 2, 1, {1, 1, 2, 1}, {1, {0.2}, NULL}},
    {serpentine, 2, 2, {2, 1, 2, 0}, {1, {-0.8}, NULL}},
    {hs47, 5, 3, {5, 3, 6, 0}, {1, {-1}, NULL}},
    {hs48, 5, 3, {5, 3, 7, 0}, {1, {-1}, NULL}},
    {signomial, 4, 2, {4, 2, 4, 0}, {4, {-0.8, 1.2, -1.2, 0.8}, NULL}},
    {sparse_exponential, 4, 2, {4, 2, 4, 0}, {4, {-0.8, 1.2, -1.2, 0.8}, NULL}},
    {sparse_trigonometric, 4, 2, {4, 2, 4, 0}, {4, {-0.8, 1.2, -1.2, 0.8}, NULL}},
    {reactors, 4, 2, {1, 1, 1, 0}, {8, {0.1, 0.2, 0.3, 0.4, 0.5, 0.4, 0.3, 0.2}, NULL}},
    {tridiagonal_system, 3, 1, {1, 1, 1, 0}, {1, {12}, NULL}},
    {structured_jacobian, 7, 1, {1, 1, 1, 0}, {1, {-1}, NULL}},
    {boundary_value, 3, 1, {1, 1, 1, 0}, {.at = boundary_value_start}},
    {hs53, 5, 3, {5, 3, 7, 0}, {1, {-1}, NULL}},
    {attracting_repelling, 3, 1, {2, 1, 2, 0}, {2, {-1.2, 1}, NULL}},
};
