// Internal: the rows from one call, and how they are evaluated.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_ROWS_HPP
#define THALWEG_CPP_ROWS_HPP

#include <thalweg/cpp/dual.hpp>
#include <thalweg/cpp/handles.hpp>

#include <algorithm>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

// Dual numbers are fast only when they stay in registers, which takes inlining throughout.
#if defined(__GNUC__)
#define THALWEG_FLATTEN __attribute__((flatten))
#else
#define THALWEG_FLATTEN
#endif

namespace thalweg::detail
{

// Compressed rows.
struct Pattern {
    std::vector<int> starts{0}, columns, is_linear;

    template <class Iterator> void add_row(Iterator first, Iterator last, bool linear)
    {
        columns.insert(columns.end(), first, last);
        starts.push_back(static_cast<int>(columns.size()));
        is_linear.push_back(linear);
    }
};

// The lengths of the three answers, or places in them.
struct Counts {
    std::size_t rows = 0, jacobian = 0, hessian = 0;
};

// Each evaluation writes its own part of an answer, from `out` on.
class Rows
{
  public:
    virtual ~Rows() = default;
    virtual Counts counts() const = 0;
    virtual void describe(Pattern &pattern) const = 0;
    virtual void values(const double *x, double *out) = 0;
    virtual void jacobian(const double *x, double *out) = 0;
    virtual void hessians(const double *x, double *out) = 0;
};

class LinearRows final : public Rows
{
  public:
    void reserve(std::size_t entries)
    {
        columns_.reserve(entries);
        coefficients_.reserve(entries);
    }

    void add_entry(int column, double coefficient)
    {
        columns_.push_back(column);
        coefficients_.push_back(coefficient);
    }

    void end_row(double constant)
    {
        rows_.push_back({columns_.size(), constant});
    }

    Counts counts() const override
    {
        return {rows_.size(), columns_.size(), 0};
    }

    void describe(Pattern &pattern) const override
    {
        std::size_t first = 0;
        for (const Row &row : rows_)
            pattern.add_row(columns_.data() + std::exchange(first, row.end),
                            columns_.data() + row.end, true);
    }

    void values(const double *x, double *out) override
    {
        std::size_t k = 0;
        for (const Row &row : rows_) {
            double sum = 0;
            for (; k < row.end; k++)
                sum += coefficients_[k] * x[columns_[k]];
            *out++ = sum + row.constant;
        }
    }

    void jacobian(const double *, double *out) override
    {
        std::copy(coefficients_.begin(), coefficients_.end(), out);
    }

    void hessians(const double *, double *) override
    {
    }

  private:
    struct Row {
        std::size_t end;
        double constant;
    };

    std::vector<Row> rows_;
    std::vector<int> columns_;
    std::vector<double> coefficients_;
};

// How many variables an argument holds, and what the function receives for it.
template <class Given> struct Argument {
    static_assert(std::is_same_v<Given, Variable>,
                  "a function takes Variables and Blocks; a std::vector has no fixed size, so pass "
                  "its elements");
    static constexpr std::size_t width = 1;

    template <class Seed> static auto make(const Seed &seed, std::size_t first)
    {
        return seed(first);
    }
};

template <std::size_t N> struct Argument<Block<N>> {
    static constexpr std::size_t width = N;

    template <class Seed> static auto make(const Seed &seed, std::size_t first)
    {
        return make(seed, first, std::make_index_sequence<N>());
    }

    template <class Seed, std::size_t... I>
    static auto make(const Seed &seed, std::size_t first, std::index_sequence<I...>)
    {
        return std::array<decltype(seed(0)), N>{seed(first + I)...};
    }
};

template <class... Given>
inline constexpr std::size_t width_of = (Argument<Given>::width + ... + 0);

// What a function returned, as an array of rows.
template <class T, class Returned> std::array<T, 1> as_rows(const Returned &row)
{
    static_assert(std::is_convertible_v<Returned, T>,
                  "a function returns a number, or a std::array of them");
    return {T(row)};
}

template <class T, std::size_t R> const std::array<T, R> &as_rows(const std::array<T, R> &rows)
{
    static_assert(R > 0, "a function returns at least one row");
    return rows;
}

template <class Function, class... Given> class FunctionRows final : public Rows
{
    static constexpr std::size_t N = width_of<Given...>;
    static_assert(N > 0, "a function needs at least one variable");
    // The arguments for a Hessian take 4 N^3 bytes of the stack.
    static_assert(N <= 64, "a function takes at most 64 variables; split it, or use a Linear");

  public:
    FunctionRows(Function function, const std::array<int, N> &columns)
        : function_(std::move(function)), columns_(columns)
    {
    }

    Counts counts() const override
    {
        const std::size_t k = find_slots().distinct;
        return {row_count(), row_count() * N, row_count() * (k * (k + 1) / 2)};
    }

    // A variable that is given twice has two entries, which the library adds up.
    void describe(Pattern &pattern) const override
    {
        for (std::size_t r = 0; r < row_count(); r++)
            pattern.add_row(columns_.begin(), columns_.end(), false);
    }

    THALWEG_FLATTEN void values(const double *x, double *out) override
    {
        for (const auto &row : call([&](std::size_t i) { return Dual<0>(x[columns_[i]]); }))
            *out++ = row.value;
    }

    THALWEG_FLATTEN void jacobian(const double *x, double *out) override
    {
        const auto seed = [&](std::size_t i) { return Dual<N>::variable(x[columns_[i]], i); };
        for (const auto &row : call(seed))
            for (double slope : row.gradient)
                *out++ = slope;
    }

    // An element is over the distinct variables, so repeats share a slot. Those in use come first,
    // and so their triangle begins the whole one.
    void hessians(const double *x, double *out) override
    {
        const Slots slots = find_slots();
        const auto seed = [&](std::size_t i) {
            return Dual<N, true>::variable(x[columns_[i]], slots.of[i]);
        };
        for (const auto &row : call(seed))
            out = std::copy_n(row.hessian.begin(), slots.distinct * (slots.distinct + 1) / 2, out);
    }

  private:
    struct Slots {
        std::array<std::size_t, N> of{};
        std::size_t distinct = 0;
    };

    Slots find_slots() const
    {
        Slots slots;
        for (std::size_t i = 0; i < N; i++) {
            std::size_t first = 0;
            while (columns_[first] != columns_[i])
                first++;
            slots.of[i] = first < i ? slots.of[first] : slots.distinct++;
        }
        return slots;
    }

    // The number of variables in the arguments before this one.
    static constexpr std::size_t offset(std::size_t argument)
    {
        std::size_t sum = 0, k = 0;
        ((sum += k++ < argument ? Argument<Given>::width : 0), ...);
        return sum;
    }

    // seed(i) is the dual number for the ith variable.
    template <class Seed, std::size_t... A> auto call(const Seed &seed, std::index_sequence<A...>)
    {
        return invoke<decltype(seed(0))>(Argument<Given>::make(seed, offset(A))...);
    }

    template <class Seed> auto call(const Seed &seed)
    {
        return call(seed, std::index_sequence_for<Given...>());
    }

    template <class T, class... Arguments> auto invoke(Arguments &&...arguments)
    {
        return as_rows<T>(function_(arguments...));
    }

    static constexpr std::size_t row_count()
    {
        using Seed = Dual<0> (*)(std::size_t);
        return std::tuple_size_v<decltype(std::declval<FunctionRows &>().call(Seed()))>;
    }

    Function function_;
    std::array<int, N> columns_;
};

} // namespace thalweg::detail

#undef THALWEG_FLATTEN

#endif
