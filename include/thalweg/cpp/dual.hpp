// Numbers that carry their derivatives, and their arithmetic.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_DUAL_HPP
#define THALWEG_CPP_DUAL_HPP

#include <thalweg/cpp/classify.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <utility>

namespace thalweg
{

// A value, its gradient in N variables and, if Second, its Hessian. A row's function is called with
// these, and with N = 0 for values alone, so that it resolves names alike at every level.
template <std::size_t N, bool Second = false> struct Dual {
    static constexpr std::size_t n_second = Second ? N * (N + 1) / 2 : 0;

    double value = 0;
    std::array<double, N> gradient{};
    std::array<double, n_second> hessian{}; // the lower triangle, by rows

    Dual() = default;

    constexpr Dual(double constant) : value(constant)
    {
    }

    // The variable with this index, below N.
    static Dual variable(double at, [[maybe_unused]] std::size_t index)
    {
        Dual x(at);
        if constexpr (N > 0)
            x.gradient[index] = 1;
        return x;
    }

    // A number with this value, whose derivatives are each rule(those of the operands).
    template <class Rule, class... Operands>
    static Dual combine(double at, [[maybe_unused]] Rule rule,
                        [[maybe_unused]] const Operands &...x)
    {
        Dual y(at);
        if constexpr (N > 0)
            for (std::size_t i = 0; i < N; i++)
                y.gradient[i] = rule(x.gradient[i]...);
        if constexpr (n_second > 0)
            for (std::size_t k = 0; k < n_second; k++)
                y.hessian[k] = rule(x.hessian[k]...);
        return y;
    }

    // Adds factor (a b' + b a') to the Hessian, for the gradients a and b.
    void bend([[maybe_unused]] double factor, [[maybe_unused]] const Dual &a,
              [[maybe_unused]] const Dual &b)
    {
        if constexpr (Second)
            for (std::size_t i = 0, k = 0; i < N; i++) {
                const double ai = factor * a.gradient[i], bi = factor * b.gradient[i];
                for (std::size_t j = 0; j <= i; j++)
                    hessian[k++] += ai * b.gradient[j] + bi * a.gradient[j];
            }
    }

    friend Dual operator+(const Dual &a)
    {
        return a;
    }

    friend Dual operator-(const Dual &a)
    {
        return combine(
            -a.value, [](double da) { return -da; }, a);
    }

    friend Dual operator+(const Dual &a, const Dual &b)
    {
        return combine(
            a.value + b.value, [](double da, double db) { return da + db; }, a, b);
    }

    friend Dual operator+(const Dual &a, double b)
    {
        return combine(
            a.value + b, [](double da) { return da; }, a);
    }

    friend Dual operator+(double a, const Dual &b)
    {
        return b + a;
    }

    friend Dual operator-(const Dual &a, const Dual &b)
    {
        return combine(
            a.value - b.value, [](double da, double db) { return da - db; }, a, b);
    }

    friend Dual operator-(const Dual &a, double b)
    {
        return a + -b;
    }

    friend Dual operator-(double a, const Dual &b)
    {
        return -b + a;
    }

    friend Dual operator*(const Dual &a, const Dual &b)
    {
        const auto rule = [u = a.value, v = b.value](double da, double db) {
            return da * v + u * db;
        };
        Dual y = combine(a.value * b.value, rule, a, b);
        y.bend(1, a, b);
        return y;
    }

    friend Dual operator*(const Dual &a, double b)
    {
        return combine(
            a.value * b, [b](double da) { return da * b; }, a);
    }

    friend Dual operator*(double a, const Dual &b)
    {
        return b * a;
    }

    // By differentiating a = y b.
    friend Dual operator/(const Dual &a, const Dual &b)
    {
        const double q = a.value / b.value, r = 1 / b.value;
        Dual y = combine(
            q, [q, r](double da, double db) { return (da - q * db) * r; }, a, b);
        y.bend(-r, y, b);
        return y;
    }

    friend Dual operator/(const Dual &a, double b)
    {
        return combine(
            a.value / b, [r = 1 / b](double da) { return da * r; }, a);
    }

    friend Dual operator/(double a, const Dual &b)
    {
        return Dual(a) / b;
    }

    template <class Other> Dual &operator+=(const Other &b)
    {
        return *this = *this + b;
    }

    template <class Other> Dual &operator-=(const Other &b)
    {
        return *this = *this - b;
    }

    template <class Other> Dual &operator*=(const Other &b)
    {
        return *this = *this * b;
    }

    template <class Other> Dual &operator/=(const Other &b)
    {
        return *this = *this / b;
    }

    // Comparisons see values alone.

    friend bool operator==(const Dual &a, const Dual &b)
    {
        return a.value == b.value;
    }

    friend bool operator!=(const Dual &a, const Dual &b)
    {
        return a.value != b.value;
    }

    friend bool operator<(const Dual &a, const Dual &b)
    {
        return a.value < b.value;
    }

    friend bool operator<=(const Dual &a, const Dual &b)
    {
        return a.value <= b.value;
    }

    friend bool operator>(const Dual &a, const Dual &b)
    {
        return a.value > b.value;
    }

    friend bool operator>=(const Dual &a, const Dual &b)
    {
        return a.value >= b.value;
    }
};

namespace detail
{

// With no loop, which would keep a gradient out of the registers.
template <std::size_t... I>
inline bool are_zero([[maybe_unused]] const std::array<double, sizeof...(I)> &x,
                     std::index_sequence<I...>)
{
    return (is_zero(x[I]) && ...);
}

// Whether every derivative is 0. Then so is every derivative of a function of x, even where that
// function's slope is infinite, as that of sqrt(a t) in a is at t = 0.
template <std::size_t N, bool S> inline bool is_constant(const Dual<N, S> &x)
{
    return are_zero(x.gradient, std::make_index_sequence<N>()) &&
           std::all_of(x.hessian.begin(), x.hessian.end(), is_zero);
}

} // namespace detail

// f(x), given f and its first two derivatives at x.value. It brings in a function of your own.
template <std::size_t N, bool S>
inline Dual<N, S> chain(const Dual<N, S> &x, double value, double first, double second)
{
    if (detail::is_constant(x))
        first = second = 0;
    auto y = Dual<N, S>::combine(
        value, [first](double dx) { return first * dx; }, x);
    y.bend(second / 2, x, x);
    return y;
}

} // namespace thalweg

// Those of a double, as constants. Generic code, such as Eigen's, takes its thresholds from here.
template <std::size_t N, bool S>
class std::numeric_limits<thalweg::Dual<N, S>> : public std::numeric_limits<double>
{
    using Number = thalweg::Dual<N, S>;
    // It depends on Number, so that only a use of infinity() draws -ffast-math's warning.
    using Plain = std::numeric_limits<decltype(Number::value)>;

  public:
    static constexpr bool is_iec559 = false; // it has not the layout of one

    static constexpr Number min() noexcept
    {
        return Plain::min();
    }

    static constexpr Number max() noexcept
    {
        return Plain::max();
    }

    static constexpr Number lowest() noexcept
    {
        return Plain::lowest();
    }

    static constexpr Number epsilon() noexcept
    {
        return Plain::epsilon();
    }

    static constexpr Number round_error() noexcept
    {
        return Plain::round_error();
    }

    static constexpr Number infinity() noexcept
    {
        return Plain::infinity();
    }

    static constexpr Number quiet_NaN() noexcept
    {
        return Plain::quiet_NaN();
    }

    static constexpr Number signaling_NaN() noexcept
    {
        return Plain::signaling_NaN();
    }

    static constexpr Number denorm_min() noexcept
    {
        return Plain::denorm_min();
    }
};

#endif
