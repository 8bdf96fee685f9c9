// CMocka for C++. Include it last, for its macros clash with the standard library's names.
#ifndef TESTS_CPP_CHECKS_HPP
#define TESTS_CPP_CHECKS_HPP

#include <cmath>
#include <csetjmp>
#include <cstdarg>
#include <cstddef>
#include <cstdint>

extern "C" {
#include <cmocka.h>
}

// Unlike CMocka's own, it compares doubles, and a NaN fails.
#define assert_near(got, wanted, tolerance) check_near(got, wanted, tolerance, #got, __LINE__)

inline void check_near(double got, double wanted, double tolerance, const char *what, int line)
{
    if (!(std::abs(got - wanted) <= tolerance))
        fail_msg("line %d: %s is %.17g, not %.17g", line, what, got, wanted);
}

// The calls of operator new so far, where allocations.cpp is linked.
std::size_t allocation_count();

#endif
