// A result, read by handle.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_RESULT_HPP
#define THALWEG_CPP_RESULT_HPP

#include <thalweg/cpp/handles.hpp>
#include <thalweg/cpp/messages.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace thalweg
{

// A copy of tw_result, with all its fields: status, message, objective, iterations and the rest. It
// owns its arrays, and so outlives later solves and the problem.
class Result : public tw_result
{
  public:
    bool ok() const
    {
        return status == TW_OK;
    }

    double operator[](Variable variable) const
    {
        return x[column(variable)];
    }

    template <std::size_t N> std::array<double, N> operator[](const Block<N> &block) const
    {
        return read(block, std::array<double, N>());
    }

    std::vector<double> operator[](const std::vector<Variable> &variables) const
    {
        return read(variables, std::vector<double>(variables.size()));
    }

    // The value of a term or constraint of one row. Of several, name one: result[term[2]].
    // A constraint's value is that of its own row, without its losses.
    template <class Tag> double operator[](detail::Span<Tag> row) const
    {
        return values[place(row)];
    }

    // Positive at an upper bound, and negative at a lower one.
    double multiplier(Variable variable) const
    {
        return bound_multipliers[column(variable)];
    }

    // Likewise for a constraint. A term's is its weight in the objective's gradient; or in that of
    // its constraint, times the constraint's multiplier.
    template <class Tag> double multiplier(detail::Span<Tag> row) const
    {
        return multipliers[place(row)];
    }

  private:
    friend Problem;

    struct Arrays {
        std::vector<double> x, bound_multipliers, values, multipliers;
        std::vector<std::size_t> places;
    };

    Result(const tw_result &from, std::size_t owner, std::size_t n,
           const std::vector<std::size_t> &places)
        : tw_result(from), owner_(owner)
    {
        const auto copy = [](const double *first, std::size_t count) {
            return std::vector<double>(first, first + count);
        };
        arrays_ = std::make_shared<const Arrays>(Arrays{copy(x, n), copy(bound_multipliers, n),
                                                        copy(values, places.size()),
                                                        copy(multipliers, places.size()), places});
        x = arrays_->x.data();
        bound_multipliers = arrays_->bound_multipliers.data();
        values = arrays_->values.data();
        multipliers = arrays_->multipliers.data();
        renumber_row(places);
    }

    // The library has the rows sorted by loss. A message counts them as they were added.
    void renumber_row(const std::vector<std::size_t> &places)
    {
        std::string text = message;
        detail::renumber(text, "row ", [&](std::size_t place) {
            return std::find(places.begin(), places.end(), place) - places.begin();
        });
        message[text.copy(message, sizeof message - 1)] = '\0';
    }

    std::size_t column(Variable variable) const
    {
        return variable.handle_.index_in(owner_, arrays_->x.size());
    }

    template <class Tag> std::size_t place(detail::Span<Tag> row) const
    {
        const std::size_t index = row.handle_.index_in(owner_, arrays_->places.size());
        detail::require(row.size() == 1, "a term or constraint has several rows; name one with []");
        return arrays_->places[index];
    }

    template <class Variables, class Numbers>
    Numbers read(const Variables &variables, Numbers numbers) const
    {
        std::transform(variables.begin(), variables.end(), numbers.begin(),
                       [this](Variable variable) { return (*this)[variable]; });
        return numbers;
    }

    std::size_t owner_;
    std::shared_ptr<const Arrays> arrays_;
};

} // namespace thalweg

#endif
