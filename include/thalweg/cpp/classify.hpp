// Internal: tests of doubles that read their bits. The header is compiled with its user's flags,
// and under -ffinite-math-only std::isnan is always false, and a NaN may equal anything.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_CLASSIFY_HPP
#define THALWEG_CPP_CLASSIFY_HPP

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace thalweg::detail
{

inline std::uint64_t bits_of(const double &x)
{
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
}

inline constexpr std::uint64_t infinity_bits = 0x7ff0000000000000;

// The bits of |x|, which order the finite numbers, then infinity, then the NaNs. The volatile keeps
// a compiler from recognising the test that follows, and assuming its answer.
inline std::uint64_t magnitude_bits(const double &x)
{
    const volatile std::uint64_t bits = bits_of(x);
    return bits << 1 >> 1;
}

inline bool is_finite(const double &x)
{
    return magnitude_bits(x) < infinity_bits;
}

inline bool is_infinite(const double &x)
{
    return magnitude_bits(x) == infinity_bits;
}

inline bool is_nan(const double &x)
{
    return magnitude_bits(x) > infinity_bits;
}

inline bool is_zero(const double &x)
{
    return bits_of(x) << 1 == 0;
}

inline bool are_equal(const double &a, const double &b)
{
    return !is_nan(a) && !is_nan(b) && a == b;
}

// A double whose bits are all set is a quiet NaN.
inline void fill_with_nan(double *first, std::size_t count)
{
    if (count > 0)
        std::memset(first, 0xff, count * sizeof *first);
}

} // namespace thalweg::detail

#endif
