// Handles: small values that name a part of one problem, and stay valid when it is moved.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_HANDLES_HPP
#define THALWEG_CPP_HANDLES_HPP

#include <thalweg/cpp/error.hpp>

#include <array>
#include <atomic>
#include <cstddef>

namespace thalweg
{

class Problem;
class Result;

namespace detail
{

// Never 0, which marks a handle that no problem made.
inline std::size_t new_owner()
{
    static std::atomic<std::size_t> count{0};
    return ++count;
}

struct Handle {
    std::size_t owner = 0, index = 0;

    // The index, if it is one of the `count` that this owner has.
    std::size_t index_in(std::size_t expected_owner, std::size_t count) const
    {
        require(owner != 0, "a handle is empty; take it from a problem");
        require(owner == expected_owner, "a handle belongs to another problem");
        require(index < count, "a handle is newer than the result, or its problem was moved from");
        return index;
    }
};

template <class Tag> class Single
{
    friend Problem;
    friend Result;
    Handle handle_;
};

// Consecutive rows.
template <class Tag> class Span
{
  public:
    std::size_t size() const
    {
        return size_;
    }

    // One of the rows.
    Span operator[](std::size_t row) const
    {
        require(row < size_, "a term or constraint has no row with that index");
        Span one = *this;
        one.handle_.index += row;
        one.size_ = 1;
        return one;
    }

  private:
    friend Problem;
    friend Result;
    Handle handle_;
    std::size_t size_ = 0;
};

} // namespace detail

class Variable : public detail::Single<Variable>
{
};

// Variables that a function takes as one std::array, such as a pose.
template <std::size_t N> using Block = std::array<Variable, N>;

// Terms that share one loss.
class Group : public detail::Single<Group>
{
};

// The rows from one call of Problem::add, or of Problem::constrain.
using Term = detail::Span<struct TermTag>;
using Constraint = detail::Span<struct ConstraintTag>;

} // namespace thalweg

#endif
