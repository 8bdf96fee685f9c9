// Internal: the library's order of rows, which is the terms piece by piece, then the constraints.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_LAYOUT_HPP
#define THALWEG_CPP_LAYOUT_HPP

#include <thalweg/cpp/classify.hpp>
#include <thalweg/cpp/model.hpp>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <map>
#include <numeric>
#include <tuple>
#include <vector>

namespace thalweg::detail
{

// A tw_piece that owns its arrays.
struct Piece {
    tw_loss kind;
    double parameter;
    int n_terms = 0;
    std::vector<int> sizes{};
    std::vector<double> weights{};

    // Arrays that say nothing are left out, which the library's plainest paths ask for.
    tw_piece view() const
    {
        const bool even =
            std::all_of(sizes.begin(), sizes.end(), [&](int size) { return size == sizes[0]; });
        const bool plain = std::all_of(weights.begin(), weights.end(),
                                       [](const double &w) { return are_equal(w, 1); });
        tw_piece piece{};
        piece.loss = kind;
        piece.n_terms = n_terms;
        piece.parameter = parameter;
        piece.n_groups = static_cast<int>(sizes.size());
        piece.group_sizes = even ? nullptr : sizes.data();
        piece.weights = plain ? nullptr : weights.data();
        return piece;
    }

    void add_row(double weight, bool begins_group)
    {
        n_terms++;
        if (kind < TW_LOSS_MAX) {
            weights.push_back(weight);
        } else if (begins_group) {
            sizes.push_back(1);
            weights.push_back(weight);
        } else {
            require(
                are_equal(weight, weights.back()) || is_nan(weights.back()),
                "the rows of one max or norm have different weights; multiply the rows instead");
            sizes.back()++;
        }
    }
};

class Layout
{
  public:
    Layout() = default;

    explicit Layout(const Model &model) : places_(model.rows.size())
    {
        const std::vector<std::size_t> piece_of = assign_pieces(model);
        std::size_t last_group = Call::no_group;
        parts_.reserve(model.calls.size());
        part_at_.reserve(model.rows.size());
        for (std::size_t c : sort_calls(model, piece_of)) {
            const Call &call = model.calls[c];
            place(call);
            if (call.group != Call::no_group)
                add_terms(model, call, pieces_[piece_of[c]], call.group != last_group);
            last_group = call.group;
        }
    }

    // Whether one solver serves both, after tw_set_pieces.
    bool has_shape_of(const Layout &other) const
    {
        const auto alike = [](const Piece &a, const Piece &b) {
            return a.kind == b.kind && a.n_terms == b.n_terms && a.sizes == b.sizes;
        };
        return places_ == other.places_ &&
               std::equal(pieces_.begin(), pieces_.end(), other.pieces_.begin(),
                          other.pieces_.end(), alike);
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
        return n_terms_;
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

    // Each call's piece. Equal losses share one, but a max-norm has one level, and so keeps its
    // own.
    std::vector<std::size_t> assign_pieces(const Model &model)
    {
        std::map<std::tuple<tw_loss, std::uint64_t, std::size_t>, std::size_t> known;
        std::vector<std::size_t> piece_of(model.calls.size(), Call::no_group);
        for (std::size_t c = 0; c < model.calls.size(); c++) {
            const std::size_t group = model.calls[c].group;
            if (group == Call::no_group)
                continue;
            const Loss &loss = model.groups[group];
            const std::uint64_t bits = bits_of(loss.parameter); // unlike a NaN, they can be ordered
            const auto [found, is_new] = known.try_emplace(
                {loss.kind, bits, loss.kind == TW_LOSS_MAX_NORM ? group : 0}, pieces_.size());
            if (is_new)
                pieces_.push_back({loss.kind, loss.parameter});
            piece_of[c] = found->second;
        }
        return piece_of;
    }

    static std::vector<std::size_t> sort_calls(const Model &model,
                                               const std::vector<std::size_t> &piece_of)
    {
        const auto before = [&](std::size_t a, std::size_t b) {
            return std::tie(piece_of[a], model.calls[a].group, a) <
                   std::tie(piece_of[b], model.calls[b].group, b);
        };
        std::vector<std::size_t> order(model.calls.size());
        std::iota(order.begin(), order.end(), std::size_t{0});
        if (!std::is_sorted(order.begin(), order.end(), before))
            std::sort(order.begin(), order.end(), before);
        return order;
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

    // The library's groups are the model's, but under a max-norm they are its calls.
    void add_terms(const Model &model, const Call &call, Piece &piece, bool begins_group)
    {
        begins_group = begins_group || piece.kind == TW_LOSS_MAX_NORM;
        for (std::size_t r = 0; r < call.counts.rows; r++)
            piece.add_row(model.groups[call.group].weight * model.rows[call.first_row + r].weight,
                          begins_group && r == 0);
        n_terms_ += call.counts.rows;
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
    std::vector<std::size_t> places_;
    std::vector<std::size_t> part_at_; // for each of the library's rows
    Counts total_;
    std::size_t n_terms_ = 0;
};

} // namespace thalweg::detail

#endif
