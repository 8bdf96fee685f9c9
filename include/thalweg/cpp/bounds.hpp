// The bounds of a variable or a constraint.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_BOUNDS_HPP
#define THALWEG_CPP_BOUNDS_HPP

#include <thalweg/thalweg.h>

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

} // namespace thalweg

#endif
