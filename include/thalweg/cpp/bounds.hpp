// The bounds of a variable or a constraint.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_BOUNDS_HPP
#define THALWEG_CPP_BOUNDS_HPP

#include <thalweg/cpp/linear.hpp>
#include <thalweg/thalweg.h>

#include <utility>

namespace thalweg
{

// {} is no bounds.
struct Bounds {
    double lower = -TW_INFINITY, upper = TW_INFINITY;
};

constexpr Bounds between(double lower, double upper)
{
    return {lower, upper};
}

constexpr Bounds equal_to(double value)
{
    return {value, value};
}

constexpr Bounds at_least(double lower)
{
    return {lower, TW_INFINITY};
}

constexpr Bounds at_most(double upper)
{
    return {-TW_INFINITY, upper};
}

// An upper bound on a loss that depends on the variables: at_most(mu * normal).
struct LinearBound {
    explicit LinearBound(Linear value) : upper(std::move(value))
    {
    }

    Linear upper;
};

inline LinearBound at_most(Linear upper)
{
    return LinearBound(std::move(upper));
}

} // namespace thalweg

#endif
