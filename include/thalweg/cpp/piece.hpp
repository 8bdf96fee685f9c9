// Internal: one of the library's pieces, made from calls of add.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_PIECE_HPP
#define THALWEG_CPP_PIECE_HPP

#include <thalweg/cpp/classify.hpp>
#include <thalweg/cpp/model.hpp>

#include <algorithm>
#include <vector>

namespace thalweg::detail
{

// What one of the library's groups holds. A loss that has no groups takes each row alone.
enum class Extent { row, call, group };

constexpr Extent extent_of(tw_loss kind)
{
    switch (kind) {
    case TW_LOSS_MAX:
    case TW_LOSS_MAX_ABS:
    case TW_LOSS_NORM:
        return Extent::group;
    case TW_LOSS_MAX_NORM:
    case TW_LOSS_HUBER_NORM:
    case TW_LOSS_CAUCHY:
    case TW_LOSS_TUKEY:
        return Extent::call;
    default:
        return Extent::row;
    }
}

// Whether a call's rows join the library's group that the call before it is in.
inline bool continues_group(const Model &model, const Call &call, std::size_t last_group)
{
    return call.group == last_group &&
           extent_of(model.groups[call.group].loss.kind) == Extent::group;
}

// The calls that make one piece, in its order. They have one loss, but for its weight.
struct Batch {
    tw_role role = TW_IN_OBJECTIVE;
    std::size_t constraint = 0; // among the library's
    std::vector<std::size_t> calls{};
};

// A tw_piece that owns its arrays.
class Piece
{
  public:
    Piece(const Model &model, const Batch &batch)
    {
        const Loss &loss = model.groups[model.calls[batch.calls.front()].group].loss;
        piece_.loss = loss.kind;
        piece_.parameter = loss.parameter;
        piece_.role = batch.role;
        piece_.constraint = static_cast<int>(batch.constraint);
        std::size_t last_group = none;
        for (std::size_t c : batch.calls) {
            const Call &call = model.calls[c];
            const bool continues = continues_group(model, call, last_group);
            const double weight = model.groups[call.group].loss.weight;
            for (std::size_t r = 0; r < call.counts.rows; r++)
                add_row(weight * model.rows[call.first_row + r].weight, r == 0 && !continues);
            last_group = call.group;
        }
    }

    // Arrays that say nothing are left out, which the library's plainest paths ask for.
    tw_piece view() const
    {
        const bool even =
            std::all_of(sizes_.begin(), sizes_.end(), [&](int size) { return size == sizes_[0]; });
        const bool plain = std::all_of(weights_.begin(), weights_.end(),
                                       [](const double &w) { return are_equal(w, 1); });
        tw_piece piece = piece_;
        piece.n_groups = static_cast<int>(sizes_.size());
        piece.group_sizes = even ? nullptr : sizes_.data();
        piece.weights = plain ? nullptr : weights_.data();
        return piece;
    }

    // Whether they differ only in their parameters and weights.
    bool has_shape_of(const Piece &other) const
    {
        const tw_piece &a = piece_, &b = other.piece_;
        return a.loss == b.loss && a.n_terms == b.n_terms && a.role == b.role &&
               a.constraint == b.constraint && sizes_ == other.sizes_;
    }

  private:
    void add_row(double weight, bool begins_group)
    {
        piece_.n_terms++;
        if (extent_of(piece_.loss) == Extent::row) {
            weights_.push_back(weight);
        } else if (begins_group) {
            sizes_.push_back(1);
            weights_.push_back(weight);
        } else {
            require(
                are_equal(weight, weights_.back()) || is_nan(weights_.back()),
                "the rows of one max or norm have different weights; multiply the rows instead");
            sizes_.back()++;
        }
    }

    tw_piece piece_{}; // without its groups and weights
    std::vector<int> sizes_;
    std::vector<double> weights_;
};

} // namespace thalweg::detail

#endif
