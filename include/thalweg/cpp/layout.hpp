// Internal: the library's order of rows, which is the terms piece by piece, then the constraints.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_LAYOUT_HPP
#define THALWEG_CPP_LAYOUT_HPP

#include <thalweg/cpp/grouping.hpp>

#include <algorithm>
#include <climits>
#include <functional>
#include <vector>

namespace thalweg::detail
{

class Layout
{
  public:
    Layout() = default;

    explicit Layout(const Model &model) : places_(model.rows.size())
    {
        Grouping grouping(model);
        parts_.reserve(model.calls.size());
        part_at_.reserve(model.rows.size());
        pieces_.reserve(grouping.batches.size());
        for (const Batch &batch : grouping.batches) {
            place(model, batch.calls);
            pieces_.emplace_back(model, batch);
        }
        place(model, grouping.constraint_calls);
        constraints_ = std::move(grouping.constraint_rows);
    }

    // Whether one solver serves both, after tw_set_pieces.
    bool has_shape_of(const Layout &other) const
    {
        return places_ == other.places_ &&
               std::equal(pieces_.begin(), pieces_.end(), other.pieces_.begin(),
                          other.pieces_.end(), std::mem_fn(&Piece::has_shape_of));
    }

    std::vector<tw_piece> pieces() const
    {
        std::vector<tw_piece> views;
        views.reserve(pieces_.size());
        for (const Piece &piece : pieces_)
            views.push_back(piece.view());
        return views;
    }

    Pattern pattern() const
    {
        Pattern pattern;
        pattern.columns.reserve(total_.jacobian);
        for (const Part &part : parts_)
            part.rows->describe(pattern);
        return pattern;
    }

    std::size_t n_terms() const
    {
        return total_.rows - constraints_.size();
    }

    // The model's row for each of the library's constraints.
    const std::vector<std::size_t> &constraints() const
    {
        return constraints_;
    }

    // Where the library has each row of the model.
    const std::vector<std::size_t> &places() const
    {
        return places_;
    }

    void answer(const tw_request &request) const
    {
        if (request.task == TW_EVAL_VALUES)
            evaluate<&Rows::values, &Counts::rows>(request, request.needed);
        else if (request.task == TW_EVAL_JACOBIAN)
            evaluate<&Rows::jacobian, &Counts::jacobian>(request, request.needed);
        else if (request.task == TW_EVAL_HESSIAN)
            evaluate<&Rows::hessians, &Counts::hessian>(request, nullptr);
    }

    // The length of the answer to a task.
    std::size_t length(tw_task task) const
    {
        if (task == TW_EVAL_VALUES)
            return total_.rows;
        return task == TW_EVAL_JACOBIAN ? total_.jacobian : total_.hessian;
    }

  private:
    struct Part {
        Rows *rows;
        Counts first;
    };

    void place(const Model &model, const std::vector<std::size_t> &calls)
    {
        for (std::size_t c : calls)
            place(model.calls[c]);
    }

    void place(const Call &call)
    {
        for (std::size_t r = 0; r < call.counts.rows; r++) {
            places_[call.first_row + r] = total_.rows + r;
            part_at_.push_back(parts_.size());
        }
        parts_.push_back({call.rows.get(), total_});
        total_.rows += call.counts.rows;
        total_.jacobian += call.counts.jacobian;
        total_.hessian += call.counts.hessian;
        if (std::max(total_.rows, total_.jacobian) > INT_MAX)
            throw Error("the Jacobian has more than 2147483647 rows or entries", TW_TOO_LARGE);
    }

    // All the calls, or just those that hold a needed row.
    template <void (Rows::*write)(const double *, double *), std::size_t Counts::*offset>
    void evaluate(const tw_request &request, const int *needed) const
    {
        const auto run = [&](const Part &part) {
            (part.rows->*write)(request.x, request.out + part.first.*offset);
        };
        if (!needed) {
            std::for_each(parts_.begin(), parts_.end(), run);
            return;
        }
        const Part *last = nullptr;
        for (int k = 0; k < request.n_needed; k++) {
            const Part *part = &parts_[part_at_.at(static_cast<std::size_t>(needed[k]))];
            if (std::exchange(last, part) != part)
                run(*part);
        }
    }

    std::vector<Piece> pieces_;
    std::vector<Part> parts_;
    std::vector<std::size_t> places_, constraints_;
    std::vector<std::size_t> part_at_; // for each of the library's rows
    Counts total_;
};

} // namespace thalweg::detail

#endif
