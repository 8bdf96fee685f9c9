/* Test 14: partially separable objectives, a term for each element. */
#include "definition.h"

/* weight (a^2 - b)^2 + (a - 1)^2 */
static real valley(double weight, real a, real b)
{
    return combine(weight, square(sub(square(a), b)), 1, square(shift(a, -1)));
}

static real rosenbrock(formula_row *row)
{
    return valley(100, u(row, 1), u(row, 2));
}

static real wood(formula_row *row)
{
    real b = u(row, 2), d = u(row, 4);
    return SUM(valley(100, u(row, 1), b), valley(90, u(row, 3), d),
               combine(10, square(shift(add(b, d), -2)), 0.1, square(sub(b, d))));
}

static real powell_singular(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2), c = u(row, 3), d = u(row, 4);
    return SUM(square(combine(1, a, 10, b)), scale(5, square(sub(c, d))),
               power(combine(1, b, -2, c), 4), scale(10, power(sub(a, d), 4)));
}

static real cragg_levy(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2), c = u(row, 3), d = u(row, 4);
    return SUM(power(sub(exponential(a), b), 4), scale(100, power(sub(b, c), 6)),
               power(tangent(sub(c, d)), 4), power(a, 8), square(shift(d, -1)));
}

/* |a|^(7/3) */
static real seven_thirds(real a)
{
    double third = cbrt(fabs(a.value));
    return unary(a, a.value * a.value * third, 7.0 / 3 * a.value * third, 28.0 / 9 * third);
}

static real tridiagonal(formula_row *row)
{
    return seven_thirds(broyden_tridiagonal(row));
}

static real banded(formula_row *row)
{
    return seven_thirds(broyden_banded(row));
}

static real seven_diagonal(formula_row *row)
{
    int i = term_number(row) - row->n;
    return i <= 0 ? tridiagonal(row) : seven_thirds(add(x(row, i), x(row, i + row->n / 2)));
}

/* Problems 8 to 10 sum over the five variables around k, and a partner half of n away. */
typedef real summand(const formula_row *row, int j, double a, double b);

static real sum_over_neighbours(const formula_row *row, summand *part)
{
    int k = term_number(row), half = row->n / 2;
    int neighbours[] = {k - 2, k - 1, k, k + 1, k + 2, k <= half ? k + half : k - half};
    real total = constant(0);
    for (int i = 0; i < 6; i++) {
        int j = neighbours[i];
        if (j >= 1 && j <= row->n)
            total = add(total, part(row, j, 5 * (1 + k % 5 + j % 5), (k + j) / 10.0));
    }
    return total;
}

static real single_wave(const formula_row *row, int j, double a, double b)
{
    return sinusoid(a, b, x(row, j));
}

static real coupled_wave(const formula_row *row, int j, double a, double b)
{
    int k = term_number(row);
    return scale(a, sine(shift(combine(1 + k / 10.0, x(row, k), 1 + j / 10.0, x(row, j)), b)));
}

static real nazareth(formula_row *row)
{
    real residual = affine(-1, sum_over_neighbours(row, single_wave), row->n + term_number(row));
    return scale(1.0 / row->n, square(residual));
}

static real trigonometric(formula_row *row)
{
    int k = term_number(row);
    real own = affine(-k, cosine(x(row, k)), k);
    return scale(1.0 / row->n, add(own, sum_over_neighbours(row, single_wave)));
}

static real toint(formula_row *row)
{
    return scale(1.0 / row->n, sum_over_neighbours(row, coupled_wave));
}

static real augmented_lagrangian(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2), c = u(row, 3), d = u(row, 4), e = u(row, 5);
    real sphere = shift(SUM(square(a), square(b), square(c), square(d), square(e)), -10 + 0.002008);
    real products = shift(combine(1, mul(b, c), -5, mul(d, e)), 0.0019);
    real cubes = shift(add(power(a, 3), power(b, 3)), 1 + 0.000261);
    return combine(1, exponential(mul(mul(a, mul(b, c)), mul(d, e))), 10,
                   SUM(square(sphere), square(products), square(cubes)));
}

static real brown_1(formula_row *row)
{
    real a = u(row, 1), difference = sub(a, u(row, 2));
    return SUM(square(shift(a, -3)), square(difference), exponential(scale(20, difference)));
}

/* (a^2)^p for p >= 1. At a = 0 the products with ln a^2 vanish. */
static real power_of_square(real a, real p)
{
    double base = a.value * a.value, q = p.value;
    double lower = pow(base, q - 1), value = lower * base, ln = base > 0 ? log(base) : 0;
    partials derivatives = {.a = 2 * q * a.value * lower,
                            .b = value * ln,
                            .aa = 2 * q * (2 * q - 1) * lower,
                            .ab = 2 * a.value * lower * (1 + q * ln),
                            .bb = value * ln * ln};
    return binary(a, p, value, derivatives);
}

static real brown_2(formula_row *row)
{
    real a = u(row, 1), b = u(row, 2);
    return add(power_of_square(a, shift(square(b), 1)), power_of_square(b, shift(square(a), 1)));
}

static real boundary_value(formula_row *row)
{
    return square(boundary_value_residual(row));
}

/* (e^d - 1) / d. Its k-th derivative is the integral of t^k e^(t d) over [0, 1]: by parts where d
 * is large, and by the series where that would cancel. */
static real relative_exponential(real a)
{
    double d = a.value, value = 0, first = 0, second = 0;
    if (!(fabs(d) < 0.5)) {
        value = expm1(d) / d;
        first = (exp(d) - value) / d;
        return unary(a, value, first, (exp(d) - 2 * first) / d);
    }
    double term = 1;
    for (int i = 1; fabs(term) > 1e-17; i++) {
        value += term / i;
        first += term / (i + 1);
        second += term / (i + 2);
        term *= d / i;
    }
    return unary(a, value, first, second);
}

static real discretised_variational(formula_row *row)
{
    int k = term_number(row);
    double h = mesh_width(row->n);
    real a = x(row, k), b = x(row, k + 1), d = sub(a, b);
    real term = combine(2 / h, mul(a, d), 2 * h, mul(exponential(b), relative_exponential(d)));
    if (k == 1)
        return combine(1, term, 2 * h, relative_exponential(a));
    if (k == row->n - 1)
        return add(term, combine(2 / h, square(b), 2 * h, relative_exponential(b)));
    return term;
}

static real banded_trigonometric(formula_row *row)
{
    int k = term_number(row);
    return affine(k, sub(sub(sine(x(row, k - 1)), sine(x(row, k + 1))), cosine(x(row, k))), k);
}

/* Problems 17 to 22 discretise an integral of a function of y(t) and its slope. The first and the
 * last term also carry an end term, of the boundary value and the one-sided slope. */
typedef struct {
    double t, h;
    real y, slope;
    int is_end;
    double end_y;
    real end_slope;
} mesh_point;

static mesh_point at_mesh_point(const formula_row *row, double left, double right)
{
    int k = term_number(row);
    double h = mesh_width(row->n);
    real before = x_or(row, k - 1, left), y = x(row, k), after = x_or(row, k + 1, right);
    return (mesh_point){.t = k * h,
                        .h = h,
                        .y = y,
                        .slope = scale(0.5 / h, sub(after, before)),
                        .is_end = k == 1 || k == row->n,
                        .end_y = k == 1 ? left : right,
                        .end_slope = scale(1 / h, k == 1 ? sub(y, before) : sub(after, y))};
}

/* h times the integrand, and at an end h times the end term too. */
static real quadrature(const mesh_point *p, real integrand, real end_term)
{
    return scale(p->h, p->is_end ? add(integrand, end_term) : integrand);
}

static real variational_1(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 0, 0);
    return quadrature(&p, combine(0.5, square(p.slope), 1, shift(exponential(p.y), -1)),
                      scale(0.25, square(p.end_slope)));
}

static real variational_2(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 0, 0);
    return quadrature(&p, sub(square(p.slope), mul(p.y, shift(p.y, 2 * p.t))),
                      scale(0.5, square(p.end_slope)));
}

static real variational_3(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 1.0 / 3, exp(2) / 3);
    return quadrature(&p, add(square(p.slope), mul(p.y, shift(p.y, 2 * exp(2 * p.t)))),
                      affine(0.5, square(p.end_slope), 7 * p.end_y * p.end_y / p.h));
}

static real variational_4(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 0, 0);
    double weight = term_number(row) == 1 ? 1 : exp(-2);
    return quadrature(&p, mul(shift(square(p.slope), -1), exponential(scale(-2, square(p.y)))),
                      affine(weight / 2, square(p.end_slope), -weight));
}

/* a atan a - ln(1 + a^2) / 2 */
static real integral_of_arctangent(real a)
{
    double angle = atan(a.value), squared = a.value * a.value;
    return unary(a, a.value * angle - log1p(squared) / 2, angle, 1 / (1 + squared));
}

static real variational_5(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 1, 2);
    return quadrature(&p, add(square(p.y), integral_of_arctangent(p.slope)),
                      affine(0.5, integral_of_arctangent(p.end_slope), p.end_y * p.end_y / 2));
}

static real calvar(formula_row *row)
{
    mesh_point p = at_mesh_point(row, 0, 0);
    return quadrature(&p, valley(100, p.slope, p.y),
                      scale(0.5, valley(100, p.end_slope, constant(0))));
}

static double reciprocal_start(int j, int n)
{
    (void)j;
    return 1.0 / n;
}

static double lagrangian_start(int j, int n)
{
    (void)n;
    if (j == 1)
        return -2;
    return j == 2 || j % 5 == 3 ? 2 : -1;
}

static double arch_start(int j, int n)
{
    return (double)j * (n + 1 - j) * mesh_width(n) * mesh_width(n);
}

static double ramp_start(int j, int n)
{
    return j * mesh_width(n);
}

static double steep_ramp_start(int j, int n)
{
    return (exp(2) * ramp_start(j, n) + 1) / 3;
}

static double raised_ramp_start(int j, int n)
{
    return 1 + ramp_start(j, n);
}

const definition test14[COLLECTION_SIZE] = {
    {rosenbrock, 2, 2, {2, 1, 1, 0}, {2, {-1.2, 1}, NULL}},
    {wood, 4, 2, {4, 2, 1, 0}, {.at = wood_start}},
    {powell_singular, 4, 2, {4, 2, 1, 0}, {4, {3, -1, 0, 1}, NULL}},
    {cragg_levy, 4, 2, {4, 2, 1, 0}, {.at = cragg_levy_start}},
    {tridiagonal, 3, 1, {1, 1, 1, 0}, {1, {-1}, NULL}},
    {banded, 7, 1, {1, 1, 1, 0}, {1, {-1}, NULL}},
    {seven_diagonal, 4, 2, {2, 2, 3, 0}, {1, {-1}, NULL}},
    {nazareth, 6, 1, {1, 1, 1, 0}, {.at = reciprocal_start}},
    {trigonometric, 6, 1, {1, 1, 1, 0}, {.at = reciprocal_start}},
    {toint, 6, 1, {1, 1, 1, 0}, {1, {1}, NULL}},
    {augmented_lagrangian, 5, 5, {5, 5, 1, 0}, {.at = lagrangian_start}},
    {brown_1, 2, 2, {2, 1, 1, 0}, {2, {0, -1}, NULL}},
    {brown_2, 2, 2, {2, 1, 1, 0}, {2, {-1, 1}, NULL}},
    {boundary_value, 3, 1, {1, 1, 1, 0}, {.at = boundary_value_start}},
    {discretised_variational, 2, 1, {2, 1, 1, 0}, {.at = arch_start}},
    {banded_trigonometric, 3, 1, {1, 1, 1, 0}, {1, {1}, NULL}},
    {variational_1, 3, 1, {1, 1, 1, 0}, {.at = arch_start}},
    {variational_2, 3, 1, {1, 1, 1, 0}, {.at = arch_start}},
    {variational_3, 3, 1, {1, 1, 1, 0}, {.at = steep_ramp_start}},
    {variational_4, 3, 1, {1, 1, 1, 0}, {.at = ramp_start}},
    {variational_5, 3, 1, {1, 1, 1, 0}, {.at = raised_ramp_start}},
    {calvar, 3, 1, {1, 1, 1, 0}, {.at = arch_start}},
};
