// The losses. A weight multiplies one: 0.1 * loss::abs().
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_LOSS_HPP
#define THALWEG_CPP_LOSS_HPP

#include <thalweg/thalweg.h>

namespace thalweg
{

struct Loss {
    tw_loss kind;
    double parameter = 0, weight = 1;
};

constexpr Loss operator*(double weight, Loss loss)
{
    return {loss.kind, loss.parameter, weight * loss.weight};
}

constexpr Loss operator*(Loss loss, double weight)
{
    return weight * loss;
}

namespace loss
{

// sum f
constexpr Loss sum()
{
    return {TW_LOSS_SUM};
}

// sum f^2 / 2
constexpr Loss square()
{
    return {TW_LOSS_SQUARE};
}

// sum |f|
constexpr Loss abs()
{
    return {TW_LOSS_ABS};
}

// sum max(tau f, (tau - 1) f), for f = reading - model. tau = 1 is the hinge.
constexpr Loss quantile(double tau)
{
    return {TW_LOSS_QUANTILE, tau};
}

// sum f^2 / 2 where |f| <= delta, else delta (|f| - delta / 2)
constexpr Loss huber(double delta)
{
    return {TW_LOSS_HUBER, delta};
}

// sum log(1 + exp(f))
constexpr Loss logistic()
{
    return {TW_LOSS_LOGISTIC};
}

// Huber's loss of r = |f|_2, over the rows of each term
constexpr Loss huber_norm(double delta)
{
    return {TW_LOSS_HUBER_NORM, delta};
}

// c^2 / 2 log(1 + (r / c)^2), for r = |f|_2 over the rows of each term. In the objective only.
constexpr Loss cauchy(double c)
{
    return {TW_LOSS_CAUCHY, c};
}

// c^2 / 6 (1 - max(0, 1 - (r / c)^2)^3), for the same r. In the objective only.
constexpr Loss tukey(double c)
{
    return {TW_LOSS_TUKEY, c};
}

// |f|_2, over the rows of one term, or over all those of a group
constexpr Loss norm()
{
    return {TW_LOSS_NORM};
}

// max f, over the rows of a group
constexpr Loss max()
{
    return {TW_LOSS_MAX};
}

// max |f|, over the rows of a group
constexpr Loss max_abs()
{
    return {TW_LOSS_MAX_ABS};
}

// The largest |f|_2 among the terms of a group
constexpr Loss max_norm()
{
    return {TW_LOSS_MAX_NORM};
}

} // namespace loss
} // namespace thalweg

#endif
