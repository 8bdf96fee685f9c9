// The functions of <cmath> for dual numbers. Call them without std::, so that ADL finds them.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_FUNCTIONS_HPP
#define THALWEG_CPP_FUNCTIONS_HPP

#include <thalweg/cpp/classify.hpp>
#include <thalweg/cpp/dual.hpp>

#include <cmath>
#include <type_traits>

namespace thalweg
{
namespace detail
{

inline constexpr double pi = 3.14159265358979323846, two_over_root_pi = 1.12837916709551257390;
inline constexpr double ln2 = 0.69314718055994530942, ln10 = 2.30258509299404568402;

struct Slopes {
    double first, second;
};

struct Partials {
    double x, y, xx, xy, yy;
};

// The function whose value is f. slopes(x.value, f) is called only if x has derivatives, so that a
// constant at a pole of the slope raises no exception.
template <std::size_t N, bool S, class Rule>
inline Dual<N, S> unary([[maybe_unused]] const Dual<N, S> &x, double f,
                        [[maybe_unused]] Rule slopes)
{
    if constexpr (N == 0) {
        return f;
    } else {
        const Slopes d = is_constant(x) ? Slopes{} : slopes(x.value, f);
        return chain(x, f, d.first, d.second);
    }
}

// Likewise, with partials(x.value, y.value, f).
template <class T, class Rule>
inline T binary([[maybe_unused]] const T &x, [[maybe_unused]] const T &y, double f,
                [[maybe_unused]] Rule partials)
{
    if constexpr (std::is_same_v<T, Dual<0>>) {
        return f;
    } else {
        const Partials d =
            is_constant(x) && is_constant(y) ? Partials{} : partials(x.value, y.value, f);
        T z = T::combine(
            f, [&d](double dx, double dy) { return d.x * dx + d.y * dy; }, x, y);
        z.bend(d.xx / 2, x, x);
        z.bend(d.xy, x, y);
        z.bend(d.yy / 2, y, y);
        return z;
    }
}

template <class T> struct OnlyDual {
};

template <std::size_t N, bool S> struct OnlyDual<Dual<N, S>> {
    using type = Dual<N, S>;
};

// The result of a function of dual and plain numbers. There is none if all are plain.
template <class... Ts> using Mixed = typename OnlyDual<std::common_type_t<Ts...>>::type;

// Digamma and trigamma for v > 0: the recurrence up to 20, and then Stirling's series.
inline Slopes stirling_slopes(double v)
{
    Slopes sum{0, 0};
    while (v < 20) {
        sum = {sum.first - 1 / v, sum.second + 1 / (v * v)};
        v += 1;
    }
    const double r = 1 / (v * v);
    const double first = 1. / 12 - r * (1. / 120 - r * (1. / 252 - r * (1. / 240 - r / 132)));
    const double second = 1. / 6 - r * (1. / 30 - r * (1. / 42 - r * (1. / 30 - r * 5 / 66)));
    return {sum.first + std::log(v) - 0.5 / v - r * first,
            sum.second + (1 + 0.5 / v + r * second) / v};
}

// For any v, by reflection.
inline Slopes log_gamma_slopes(double v)
{
    if (v > 0)
        return stirling_slopes(v);
    const Slopes mirror = stirling_slopes(1 - v);
    const double cotangent = 1 / std::tan(pi * std::remainder(v, 1.0));
    return {mirror.first - pi * cotangent, pi * pi * (1 + cotangent * cotangent) - mirror.second};
}

// Of v^p in v. A zero coefficient hides the infinite power beside it at v = 0. The second
// slope may have a pole where the first has none, so it is left at 0 unless it is wanted.
template <bool Second> inline Slopes power_slopes(double v, double p)
{
    const double c = Second ? p * (p - 1) : 0;
    return {p == 0 ? 0 : p * std::pow(v, p - 1), c == 0 ? 0 : c * std::pow(v, p - 2)};
}

} // namespace detail

// Exponentials and logarithms

template <std::size_t N, bool S> inline Dual<N, S> exp(const Dual<N, S> &x)
{
    return detail::unary(x, std::exp(x.value), [](double, double f) {
        return detail::Slopes{f, f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> exp2(const Dual<N, S> &x)
{
    return detail::unary(x, std::exp2(x.value), [](double, double f) {
        return detail::Slopes{detail::ln2 * f, detail::ln2 * detail::ln2 * f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> expm1(const Dual<N, S> &x)
{
    return detail::unary(x, std::expm1(x.value), [](double v, double) {
        const double e = std::exp(v);
        return detail::Slopes{e, e};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> log(const Dual<N, S> &x)
{
    return detail::unary(x, std::log(x.value), [](double v, double) {
        return detail::Slopes{1 / v, -1 / (v * v)};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> log2(const Dual<N, S> &x)
{
    return detail::unary(x, std::log2(x.value), [](double v, double) {
        const double d = 1 / (detail::ln2 * v);
        return detail::Slopes{d, -d / v};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> log10(const Dual<N, S> &x)
{
    return detail::unary(x, std::log10(x.value), [](double v, double) {
        const double d = 1 / (detail::ln10 * v);
        return detail::Slopes{d, -d / v};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> log1p(const Dual<N, S> &x)
{
    return detail::unary(x, std::log1p(x.value), [](double v, double) {
        const double d = 1 / (1 + v);
        return detail::Slopes{d, -d * d};
    });
}

// Trigonometric and hyperbolic functions

template <std::size_t N, bool S> inline Dual<N, S> sin(const Dual<N, S> &x)
{
    return detail::unary(x, std::sin(x.value), [](double v, double f) {
        return detail::Slopes{std::cos(v), -f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> cos(const Dual<N, S> &x)
{
    return detail::unary(x, std::cos(x.value), [](double v, double f) {
        return detail::Slopes{-std::sin(v), -f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> tan(const Dual<N, S> &x)
{
    return detail::unary(x, std::tan(x.value), [](double, double f) {
        const double d = 1 + f * f;
        return detail::Slopes{d, 2 * f * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> asin(const Dual<N, S> &x)
{
    return detail::unary(x, std::asin(x.value), [](double v, double) {
        const double d = 1 / std::sqrt((1 - v) * (1 + v));
        return detail::Slopes{d, v * d * d * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> acos(const Dual<N, S> &x)
{
    return detail::unary(x, std::acos(x.value), [](double v, double) {
        const double d = -1 / std::sqrt((1 - v) * (1 + v));
        return detail::Slopes{d, v * d * d * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> atan(const Dual<N, S> &x)
{
    return detail::unary(x, std::atan(x.value), [](double v, double) {
        const double d = 1 / (1 + v * v);
        return detail::Slopes{d, -2 * v * d * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> sinh(const Dual<N, S> &x)
{
    return detail::unary(x, std::sinh(x.value), [](double v, double f) {
        return detail::Slopes{std::cosh(v), f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> cosh(const Dual<N, S> &x)
{
    return detail::unary(x, std::cosh(x.value), [](double v, double f) {
        return detail::Slopes{std::sinh(v), f};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> tanh(const Dual<N, S> &x)
{
    return detail::unary(x, std::tanh(x.value), [](double v, double f) {
        // 1 / cosh^2, in a form that does not overflow
        const double e = std::exp(-2 * std::abs(v)), d = 4 * e / ((1 + e) * (1 + e));
        return detail::Slopes{d, -2 * f * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> asinh(const Dual<N, S> &x)
{
    return detail::unary(x, std::asinh(x.value), [](double v, double) {
        const double d = 1 / std::hypot(1.0, v);
        return detail::Slopes{d, -v * d * d * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> acosh(const Dual<N, S> &x)
{
    return detail::unary(x, std::acosh(x.value), [](double v, double) {
        const double d = 1 / (std::sqrt(v - 1) * std::sqrt(v + 1));
        return detail::Slopes{d, -v * d * d * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> atanh(const Dual<N, S> &x)
{
    return detail::unary(x, std::atanh(x.value), [](double v, double) {
        const double d = 1 / ((1 - v) * (1 + v));
        return detail::Slopes{d, 2 * v * d * d};
    });
}

// Error and gamma functions

template <std::size_t N, bool S> inline Dual<N, S> erf(const Dual<N, S> &x)
{
    return detail::unary(x, std::erf(x.value), [](double v, double) {
        const double d = detail::two_over_root_pi * std::exp(-v * v);
        return detail::Slopes{d, -2 * v * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> erfc(const Dual<N, S> &x)
{
    return detail::unary(x, std::erfc(x.value), [](double v, double) {
        const double d = -detail::two_over_root_pi * std::exp(-v * v);
        return detail::Slopes{d, -2 * v * d};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> lgamma(const Dual<N, S> &x)
{
    return detail::unary(x, std::lgamma(x.value),
                         [](double v, double) { return detail::log_gamma_slopes(v); });
}

template <std::size_t N, bool S> inline Dual<N, S> tgamma(const Dual<N, S> &x)
{
    return detail::unary(x, std::tgamma(x.value), [](double v, double f) {
        const detail::Slopes of_log = detail::log_gamma_slopes(v);
        return detail::Slopes{f * of_log.first, f * (of_log.first * of_log.first + of_log.second)};
    });
}

// Roots and powers

template <std::size_t N, bool S> inline Dual<N, S> sqrt(const Dual<N, S> &x)
{
    return detail::unary(x, std::sqrt(x.value), [](double v, double f) {
        const double d = 0.5 / f;
        return detail::Slopes{d, -0.5 * d / v};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> cbrt(const Dual<N, S> &x)
{
    return detail::unary(x, std::cbrt(x.value), [](double v, double f) {
        const double d = 1 / (3 * f * f);
        return detail::Slopes{d, -2 * d / (3 * v)};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> pow(const Dual<N, S> &x, double p)
{
    if (p == 2)
        return x * x;
    return detail::unary(x, std::pow(x.value, p),
                         [p](double v, double) { return detail::power_slopes<S>(v, p); });
}

template <std::size_t N, bool S> inline Dual<N, S> pow(double base, const Dual<N, S> &p)
{
    if (base == 0 && p != 0) // it is 0 for all p > 0, and infinite for all p < 0
        return std::pow(base, p.value);
    return detail::unary(p, std::pow(base, p.value), [base](double, double f) {
        const double ln = std::log(base);
        return detail::Slopes{f * ln, f * ln * ln};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> pow(const Dual<N, S> &x, const Dual<N, S> &p)
{
    if (detail::is_constant(p)) // then x may be negative
        return pow(x, p.value);
    if (detail::is_constant(x)) // then its slope may be infinite
        return pow(x.value, p);
    return detail::binary(x, p, std::pow(x.value, p.value), [](double v, double e, double f) {
        const detail::Slopes d = detail::power_slopes<S>(v, e);
        const double ln = f == 0 && v == 0 ? 0 : std::log(v);
        return detail::Partials{d.first, f * ln, d.second, std::pow(v, e - 1) * (1 + e * ln),
                                f * ln * ln};
    });
}

// Functions of several numbers, of which any may be plain

template <class A, class B, class T = detail::Mixed<A, B>> inline T hypot(const A &a, const B &b)
{
    const T x(a), y(b);
    return detail::binary(x, y, std::hypot(x.value, y.value), [](double u, double v, double f) {
        const double c = u / f, s = v / f;
        return detail::Partials{c, s, s * s / f, -c * s / f, c * c / f};
    });
}

template <class A, class B, class C, class T = detail::Mixed<A, B, C>>
inline T hypot(const A &a, const B &b, const C &c)
{
    const T x(a), y(b), z(c);
    // The inner pair must not be at its kink unless all three are.
    return x == 0 && y == 0 ? hypot(x, hypot(y, z)) : hypot(hypot(x, y), z);
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T atan2(const A &a, const B &b)
{
    const T y(a), x(b);
    return detail::binary(y, x, std::atan2(y.value, x.value), [](double v, double u, double) {
        const double r = std::hypot(u, v), c = u / r / r, s = v / r / r;
        return detail::Partials{c, -s, -2 * c * s, s * s - c * c, 2 * c * s};
    });
}

template <class A, class B, class C, class T = detail::Mixed<A, B, C>>
inline T fma(const A &a, const B &b, const C &c)
{
    const T x(a), y(b), z(c);
    T sum = x * y + z;
    sum.value = std::fma(x.value, y.value, z.value);
    return sum;
}

template <std::size_t N, bool S> inline Dual<N, S> ldexp(const Dual<N, S> &x, int exponent)
{
    const auto scale = [exponent](double v) { return std::ldexp(v, exponent); };
    return Dual<N, S>::combine(scale(x.value), scale, x);
}

template <std::size_t N, bool S> inline Dual<N, S> scalbn(const Dual<N, S> &x, int exponent)
{
    return ldexp(x, exponent);
}

// Functions that are smooth in pieces. They serve where the row is smooth all the same, as x |x|
// is, or where the solution is far from a break, as with an angle that wraps. Leave other kinks to
// a loss.

template <std::size_t N, bool S> inline Dual<N, S> abs(const Dual<N, S> &x)
{
    return std::signbit(x.value) ? -x : x;
}

template <std::size_t N, bool S> inline Dual<N, S> fabs(const Dual<N, S> &x)
{
    return abs(x);
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T copysign(const A &a, const B &b)
{
    return std::signbit(T(b).value) ? -abs(T(a)) : abs(T(a));
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T fmin(const A &a, const B &b)
{
    const T x(a), y(b);
    return detail::is_nan(x.value) || (!detail::is_nan(y.value) && y < x) ? y : x;
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T fmax(const A &a, const B &b)
{
    const T x(a), y(b);
    return detail::is_nan(x.value) || (!detail::is_nan(y.value) && y > x) ? y : x;
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T fdim(const A &a, const B &b)
{
    return a <= b ? T(0) : a - b;
}

template <class A, class B, class T = detail::Mixed<A, B>> inline T fmod(const A &a, const B &b)
{
    const T x(a), y(b);
    return detail::binary(x, y, std::fmod(x.value, y.value), [](double u, double v, double f) {
        return detail::Partials{1, std::round((f - u) / v), 0, 0, 0};
    });
}

template <class A, class B, class T = detail::Mixed<A, B>>
inline T remainder(const A &a, const B &b)
{
    const T x(a), y(b);
    return detail::binary(x, y, std::remainder(x.value, y.value), [](double u, double v, double f) {
        return detail::Partials{1, std::round((f - u) / v), 0, 0, 0};
    });
}

template <std::size_t N, bool S> inline Dual<N, S> floor(const Dual<N, S> &x)
{
    return std::floor(x.value);
}

template <std::size_t N, bool S> inline Dual<N, S> ceil(const Dual<N, S> &x)
{
    return std::ceil(x.value);
}

template <std::size_t N, bool S> inline Dual<N, S> trunc(const Dual<N, S> &x)
{
    return std::trunc(x.value);
}

template <std::size_t N, bool S> inline Dual<N, S> round(const Dual<N, S> &x)
{
    return std::round(x.value);
}

// Tests of the value

template <std::size_t N, bool S> inline bool isfinite(const Dual<N, S> &x)
{
    return detail::is_finite(x.value);
}

template <std::size_t N, bool S> inline bool isinf(const Dual<N, S> &x)
{
    return detail::is_infinite(x.value);
}

template <std::size_t N, bool S> inline bool isnan(const Dual<N, S> &x)
{
    return detail::is_nan(x.value);
}

template <std::size_t N, bool S> inline bool signbit(const Dual<N, S> &x)
{
    return std::signbit(x.value);
}

} // namespace thalweg

#endif
