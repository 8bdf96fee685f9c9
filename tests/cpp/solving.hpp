// What the tests of thalweg::Problem share. Include it last, as it includes checks.hpp.
#ifndef TESTS_CPP_SOLVING_HPP
#define TESTS_CPP_SOLVING_HPP

#include <thalweg/thalweg.hpp>

#include "checks.hpp"

inline constexpr double tight = 1e-6;
inline constexpr tw_derivatives levels[] = {TW_DERIVATIVES_VALUES, TW_DERIVATIVES_JACOBIAN,
                                            TW_DERIVATIVES_HESSIAN};

inline thalweg::Result solved(const thalweg::Result &result)
{
    if (!result.ok())
        fail_msg("%s", result.message);
    return result;
}

template <class Action> void assert_refused(const char *words, Action action)
{
    std::string message = "nothing was thrown";
    try {
        action();
    } catch (const thalweg::Error &error) {
        assert_int_equal(error.status, TW_BAD_INPUT);
        message = error.what();
    }
    if (message.find(words) == std::string::npos)
        fail_msg("wanted \"%s\", but: %s", words, message.c_str());
}

inline auto miss(double reading)
{
    return [reading](auto x) { return reading - x; };
}

inline auto offset(double a, double b)
{
    return [a, b](const auto &p) { return std::array{p[0] - a, p[1] - b}; };
}

inline void assert_all(const std::vector<double> &got, const std::vector<double> &wanted,
                       double tolerance = 1e-12)
{
    assert_int_equal(got.size(), wanted.size());
    for (std::size_t k = 0; k < got.size(); k++)
        assert_near(got[k], wanted[k], tolerance);
}

#endif
