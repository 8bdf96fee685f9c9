// What the C++ header and the library do with NaNs, infinities and subnormal numbers. check.sh
// builds this with -ffast-math too, which must change none of it.
#include <thalweg/thalweg.hpp>

#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace
{

using namespace thalweg;

int failures = 0;

#define EXPECT(condition) expect(condition, #condition)

void expect(bool holds, const char *text)
{
    if (!holds) {
        std::printf("not so: %s\n", text);
        failures++;
    }
}

// So that the compiler knows nothing of the value.
double number(const char *text)
{
    return std::strtod(text, nullptr);
}

bool is_refused(Problem &problem)
{
    try {
        problem.solve();
    } catch (const Error &) {
        return true;
    }
    return false;
}

void dual_numbers()
{
    const Dual<1> nan = number("nan"), infinity = number("inf"), one = number("1");
    EXPECT(isnan(nan) && !isnan(infinity) && !isnan(one));
    EXPECT(isinf(infinity) && isinf(-infinity) && !isinf(nan) && !isinf(one));
    EXPECT(isfinite(one) && !isfinite(nan) && !isfinite(infinity));
    for (const Dual<1> &kept : {fmin(nan, one), fmin(one, nan), fmax(nan, one), fmax(one, nan)})
        EXPECT(isfinite(kept));
    Dual<1> spoilt = one;
    spoilt.gradient[0] = nan.value;
    EXPECT(isnan(Dual<0>(exp(spoilt).gradient[0])));
}

void a_term_that_is_nan()
{
    Problem problem;
    const Variable x = problem.variable(1);
    problem.add(loss::abs(), x - number("nan"));
    EXPECT(std::strstr(problem.solve().message, "row 0 is NaN") != nullptr);
}

void a_weight_that_is_nan()
{
    Problem alone;
    alone.add(number("nan") * loss::abs(), alone.variable(1));
    EXPECT(is_refused(alone));

    Problem grouped;
    const Variable x = grouped.variable(1);
    const Group worst = grouped.group(loss::max_abs());
    grouped.add(worst, x - 1);
    grouped.set_weight(grouped.add(worst, x + 1), number("nan"));
    EXPECT(is_refused(grouped));
}

// The objective of a solve that has had no values is NaN, so there is nothing to resume.
void a_warm_start_with_no_result()
{
    Problem problem;
    const Variable x = problem.variable(5, between(0, 9));
    problem.add(loss::square(), x - 1);
    problem.set_bounds(x, between(0, 2));
    problem.start();
    problem.set_bounds(x, between(0, 9));
    problem.start_warm();
    tw_request request;
    EXPECT(problem.step(request) == TW_EVAL_VALUES && request.x[0] == 5);
}

// Linking with -ffast-math makes the process take both of these bounds for 0.
void bounds_that_cross_by_a_subnormal()
{
    Problem problem;
    problem.add(loss::square(), problem.variable(0, between(number("2e-310"), number("1e-310"))));
    EXPECT(is_refused(problem));
}

} // namespace

int main()
{
    try {
        dual_numbers();
        a_term_that_is_nan();
        a_weight_that_is_nan();
        a_warm_start_with_no_result();
        bounds_that_cross_by_a_subnormal();
    } catch (const std::exception &error) {
        expect(false, error.what());
    }
    return failures > 0;
}
