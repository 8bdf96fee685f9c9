// Dual numbers: each function's value against <cmath>, and its derivatives against differences.
#include <thalweg/thalweg.hpp>

#include <cfenv>

#include "checks.hpp"

namespace
{

using Point = std::array<double, 3>;
using First = thalweg::Dual<3>;
using Second = thalweg::Dual<3, true>;

// One expression, at each level.
struct Function {
    const char *text;
    double (*plain)(double, double, double);
    thalweg::Dual<0> (*value)(thalweg::Dual<0>, thalweg::Dual<0>, thalweg::Dual<0>);
    First (*first)(First, First, First);
    Second (*second)(Second, Second, Second);

    template <class Lambda>
    Function(const char *name, Lambda f) : text(name), plain(f), value(f), first(f), second(f)
    {
    }
};

// The arguments are `at`, moved by curved functions of t that vanish at 0. So each has a full
// gradient and a Hessian of its own, and every part of the chain rule counts.
template <class T> T compose(T (*f)(T, T, T), const Point &at, const std::array<T, 3> &t)
{
    return f(at[0] + t[0] + 0.3 * t[1] - 0.2 * t[2] + t[0] * t[1],
             at[1] - 0.4 * t[0] + t[1] + 0.1 * t[2] + t[2] * t[2],
             at[2] + 0.6 * t[0] - 0.7 * t[1] + t[2] - t[0] * t[2]);
}

template <class T> std::array<T, 3> seeds(const Point &t)
{
    return {T::variable(t[0], 0), T::variable(t[1], 1), T::variable(t[2], 2)};
}

void compare(const Function &f, const char *part, double got, double wanted, double tolerance)
{
    if (!(std::abs(got - wanted) <= tolerance * (1 + std::abs(wanted))))
        fail_msg("%s: the %s is %.17g, not %.17g", f.text, part, got, wanted);
}

void check(const Function &f, const Point &at)
{
    const double h = 1e-6, value = f.plain(at[0], at[1], at[2]);
    const First first = compose(f.first, at, seeds<First>({}));
    const Second second = compose(f.second, at, seeds<Second>({}));
    for (double got : {f.value(at[0], at[1], at[2]).value, first.value, second.value})
        compare(f, "value", got, value, 1e-15);
    for (std::size_t i = 0, k = 0; i < 3; i++) {
        Point ahead{}, behind{};
        ahead[i] = h;
        behind[i] = -h;
        const double slope = (compose(f.plain, at, ahead) - compose(f.plain, at, behind)) / (2 * h);
        compare(f, "gradient", first.gradient[i], slope, 1e-8);
        compare(f, "gradient beside the Hessian", second.gradient[i], slope, 1e-8);
        const First change =
            compose(f.first, at, seeds<First>(ahead)) - compose(f.first, at, seeds<First>(behind));
        for (std::size_t j = 0; j <= i; j++)
            compare(f, "Hessian", second.hessian[k++], change.gradient[j] / (2 * h), 1e-8);
    }
}

void check(const Function &f, std::initializer_list<Point> points)
{
    for (const Point &at : points)
        check(f, at);
}

// For plain numbers. Dual ones are found by ADL.
using std::abs, std::hypot, std::isfinite, std::isinf, std::isnan, std::signbit;

#define OF(...)                                                                                    \
    Function(#__VA_ARGS__,                                                                         \
             [](auto x, [[maybe_unused]] auto y, [[maybe_unused]] auto z) -> decltype(x) {         \
                 return __VA_ARGS__;                                                               \
             })

constexpr Point positive{0.6, 1.7, 2.3}, mixed{-0.35, 2.4, -1.2}, negative{-2.6, -0.7, 0.4};

void arithmetic(void **)
{
    for (const Function &f : {OF(+x),     OF(-x),     OF(x + y),  OF(x + 2),
                              OF(2 + x),  OF(x - y),  OF(x - 2),  OF(2 - x),
                              OF(x * y),  OF(x * 3),  OF(3 * x),  OF(x / y),
                              OF(x / 3),  OF(3 / x),  OF(x += y), OF(x -= y),
                              OF(x *= y), OF(x /= y), OF(x += 2), OF(x -= 2),
                              OF(x *= 2), OF(x /= 2), OF(x *= x), OF((x * y - z) / (x + z * z))})
        check(f, {positive, mixed, negative});
}

void functions_on_the_whole_line(void **)
{
    for (const Function &f :
         {OF(exp(x)), OF(exp2(x)), OF(expm1(x)), OF(cbrt(x)), OF(sin(x)), OF(cos(x)), OF(tan(x)),
          OF(atan(x)), OF(sinh(x)), OF(cosh(x)), OF(tanh(x)), OF(asinh(x)), OF(erf(x)), OF(erfc(x)),
          OF(lgamma(x)), OF(tgamma(x)), OF(ldexp(x, 3)), OF(scalbn(x, -2))})
        check(f, {positive, mixed, negative, {3.7, 0, 0}});
    check(OF(lgamma(x)), {{25.5, 0, 0}, {-20.5, 0, 0}});
}

void functions_on_an_interval(void **)
{
    for (const Function &f : {OF(log(x)), OF(log2(x)), OF(log10(x)), OF(sqrt(x)), OF(acosh(x + 1))})
        check(f, {positive, {7.5, 0, 0}});
    for (const Function &f : {OF(log1p(x)), OF(asin(x)), OF(acos(x)), OF(atanh(x))})
        check(f, {positive, mixed});
}

void functions_of_several_numbers(void **)
{
    for (const Function &f :
         {OF(hypot(x, y)), OF(hypot(x, 2)), OF(hypot(2.5, x)), OF(hypot(x, y, z)),
          OF(hypot(x, 2.0, z)), OF(atan2(x, y)), OF(atan2(x, -2)), OF(atan2(2, x)),
          OF(fma(x, y, z)), OF(fma(2, x, 1.5))})
        check(f, {positive, mixed, negative});
    check(OF(hypot(x, y, z)), {{0, 0, 2}, {0, 2, 0}, {2, 0, 0}});
}

void powers(void **)
{
    for (const Function &f : {OF(pow(x, y)), OF(pow(x, 2.5)), OF(pow(x, -0.5)), OF(pow(2.5, x))})
        check(f, {positive, {3.1, -0.8, 0}});
    for (const Function &f : {OF(pow(x, 0)), OF(pow(x, 1)), OF(pow(x, 2)), OF(pow(x, 3)),
                              OF(pow(x, decltype(x)(3))), OF(pow(0.0, x + 4))})
        check(f, {positive, negative, {0, 0, 0}});
}

void functions_in_pieces(void **)
{
    for (const Function &f :
         {OF(abs(x)),         OF(fabs(x)),          OF(copysign(x, z)),  OF(copysign(2, x)),
          OF(fmin(x, z)),     OF(fmin(x, 0)),       OF(fmax(x, z)),      OF(fmax(0, x)),
          OF(fmin(NAN, x)),   OF(fmax(x, NAN)),     OF(fdim(x, z)),      OF(fdim(x, 0.1)),
          OF(fmod(y, x)),     OF(fmod(x, 0.25)),    OF(remainder(y, x)), OF(remainder(x, 0.25)),
          OF(floor(x)),       OF(ceil(x)),          OF(trunc(x)),        OF(round(x)),
          OF(std::max(x, z)), OF(x < 0 ? x * x : y)})
        check(f, {positive, mixed, negative});
}

// Differences cannot see the last digits of the series.
void gamma_slopes_have_their_known_values(void **)
{
    const double euler = 0.57721566490153286, pi = std::acos(-1.0);
    const Second at_one = lgamma(Second::variable(1, 0)), below = lgamma(Second::variable(-0.5, 0));
    assert_near(at_one.gradient[0], -euler, 2e-15);
    assert_near(at_one.hessian[0], pi * pi / 6, 2e-15);
    assert_near(below.gradient[0], 2 - euler - std::log(4.0), 4e-15);
    assert_near(below.hessian[0], pi * pi / 2 + 4, 4e-15);
    assert_false(std::isfinite(lgamma(First::variable(-1e300, 0)).gradient[0]));
}

void chain_brings_in_a_function(void **)
{
    const Second x = Second::variable(2, 0), u = x * x;
    const Second sixth = chain(u, 64, 48, 24); // u^3 at 4
    assert_near(sixth.value, 64, 0);
    assert_near(sixth.gradient[0], 6 * 32, 0);
    assert_near(sixth.hessian[0], 30 * 16, 0);
}

constexpr int trapped_exceptions = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

// Models in x and y, for a reading at z = 0. Each is flat there, although a slope within it is
// infinite. The derivatives must raise no exception that the value does not.
void a_derivative_of_zero_stays_zero(void **)
{
    for (const Function &f :
         {OF(sqrt(x * z)), OF(cbrt(x * z)), OF(pow(x * z, 0.5)), OF(1 / (1 + pow(z / x, y))),
          OF(hypot(x * z, y * z)), OF(acos(1 - x * z)), OF(exp(-pow(z / x, y)))})
        for (double y : {-1.5, 0.5, 1.0, 1.5, 3.0}) {
            std::feclearexcept(FE_ALL_EXCEPT);
            const double value = f.plain(2, y, 0);
            const int raised = std::fetestexcept(trapped_exceptions);
            const First first = f.first(First::variable(2, 0), First::variable(y, 1), 0);
            const Second second = f.second(Second::variable(2, 0), Second::variable(y, 1), 0);
            assert_int_equal(std::fetestexcept(trapped_exceptions), raised);
            compare(f, "value", second.value, value, 0);
            for (double slope : first.gradient)
                compare(f, "gradient", slope, 0, 0);
            for (double curvature : second.hessian)
                compare(f, "Hessian", curvature, 0, 0);
        }
    assert_near(chain(First::variable(2, 0) * 0, 0, HUGE_VAL, -HUGE_VAL).gradient[0], 0, 0);
    assert_true(std::isinf(sqrt(First::variable(0, 0)).gradient[0]));
}

void finite_slopes_raise_no_exception(void **)
{
    for (const Function &f : {OF(pow(x, 1.5)), OF(tanh(y)), OF(fmin(x, z)), OF(fmax(z, x))}) {
        std::feclearexcept(FE_ALL_EXCEPT);
        const First result = f.first(First::variable(0, 0), First::variable(800, 1), NAN);
        assert_int_equal(std::fetestexcept(trapped_exceptions), 0);
        assert_true(std::isfinite(result.gradient[0]));
    }
}

void limits_are_those_of_a_double(void **)
{
    using Limits = std::numeric_limits<Second>;
    using Plain = std::numeric_limits<double>;
    static_assert(Limits::is_specialized && Limits::is_signed && Limits::digits == 53);
    constexpr Second epsilon = Limits::epsilon();
    assert_true(epsilon.value == Plain::epsilon() && Limits::round_error().value == 0.5);
    assert_true(Limits::min().value == Plain::min() && Limits::max().value == Plain::max());
    assert_true(Limits::lowest().value == -Plain::max() &&
                Limits::denorm_min().value == Plain::denorm_min());
    assert_true(isinf(Limits::infinity()) && isnan(Limits::quiet_NaN()) &&
                isnan(Limits::signaling_NaN()));
}

void comparisons_see_values(void **)
{
    const First one = First::variable(1, 0), same = First::variable(1, 1), two = 2;
    assert_true(one == same && one <= same && one >= same && one != two && one < two && two > one);
    assert_false(one != same || one < same || one > same || one == two || one >= two || two <= one);
    assert_true(one == 1 && 0.5 < one && one <= 1.5 && 2 != one);
    assert_true(isfinite(one) && isinf(one / 0) && isnan(sqrt(-one)) && signbit(-one));
    assert_false(isfinite(one / 0) || isinf(one) || isnan(one) || signbit(one));
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic),
        cmocka_unit_test(functions_on_the_whole_line),
        cmocka_unit_test(functions_on_an_interval),
        cmocka_unit_test(functions_of_several_numbers),
        cmocka_unit_test(powers),
        cmocka_unit_test(functions_in_pieces),
        cmocka_unit_test(gamma_slopes_have_their_known_values),
        cmocka_unit_test(chain_brings_in_a_function),
        cmocka_unit_test(a_derivative_of_zero_stays_zero),
        cmocka_unit_test(finite_slopes_raise_no_exception),
        cmocka_unit_test(limits_are_those_of_a_double),
        cmocka_unit_test(comparisons_see_values),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
