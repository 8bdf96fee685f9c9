// Linear rows of any length: 2 * x - y + 1, or dot(coefficients, variables).
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_LINEAR_HPP
#define THALWEG_CPP_LINEAR_HPP

#include <thalweg/cpp/handles.hpp>

#include <iterator>
#include <utility>
#include <vector>

namespace thalweg
{

// A constant, plus multiples of variables. A variable may occur more than once.
struct Linear {
    struct Entry {
        double coefficient;
        Variable variable;
    };

    std::vector<Entry> entries;
    double constant = 0;

    Linear() = default;

    Linear(double value) : constant(value)
    {
    }

    Linear(Variable variable) : entries{{1, variable}}
    {
    }

    Linear &operator+=(const Linear &other)
    {
        for (std::size_t k = 0, count = other.entries.size(); k < count; k++) // it may be *this
            entries.push_back(other.entries[k]);
        constant += other.constant;
        return *this;
    }

    Linear &operator-=(Linear other)
    {
        other *= -1;
        return *this += other;
    }

    Linear &operator*=(double factor)
    {
        for (Entry &entry : entries)
            entry.coefficient *= factor;
        constant *= factor;
        return *this;
    }

    Linear &operator/=(double divisor)
    {
        return *this *= 1 / divisor;
    }
};

inline Linear operator+(Linear a, const Linear &b)
{
    a += b;
    return a;
}

inline Linear operator-(Linear a, Linear b)
{
    a -= std::move(b);
    return a;
}

inline Linear operator*(Linear a, double factor)
{
    a *= factor;
    return a;
}

inline Linear operator*(double factor, Linear a)
{
    return std::move(a) * factor;
}

inline Linear operator/(Linear a, double divisor)
{
    a /= divisor;
    return a;
}

inline Linear operator-(Linear a)
{
    return std::move(a) * -1;
}

// Of two containers of one size.
template <class Numbers, class Variables>
Linear dot(const Numbers &coefficients, const Variables &variables)
{
    detail::require(std::size(coefficients) == std::size(variables),
                    "dot needs as many coefficients as variables");
    Linear sum;
    sum.entries.reserve(std::size(variables));
    auto coefficient = std::begin(coefficients);
    for (const Variable &variable : variables)
        sum.entries.push_back({static_cast<double>(*coefficient++), variable});
    return sum;
}

} // namespace thalweg

#endif
