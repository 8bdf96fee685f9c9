// Internal: a problem as it was stated, with its rows in the order of their adding.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_MODEL_HPP
#define THALWEG_CPP_MODEL_HPP

#include <thalweg/cpp/bounds.hpp>
#include <thalweg/cpp/loss.hpp>
#include <thalweg/cpp/rows.hpp>

#include <memory>
#include <vector>

namespace thalweg::detail
{

// In place of an index or a count.
inline constexpr std::size_t none = static_cast<std::size_t>(-1);

struct Column {
    double start;
    Bounds bounds;
    bool has_new_start; // a warm start takes it in place of the last result
};

struct Row {
    double weight; // of a term
    Bounds bounds; // of a constraint
};

// One call of add or constrain.
struct Call {
    std::unique_ptr<Rows> rows;
    Counts counts;
    std::size_t first_row;
    std::size_t group; // none for a constraint
};

struct GroupLoss {
    Loss loss;
    std::size_t constraint; // the row that it is added to; none for the objective
};

struct Model {
    std::vector<Column> columns;
    std::vector<Row> rows;
    std::vector<Call> calls;
    std::vector<GroupLoss> groups; // a term that was given no group has its own
};

} // namespace thalweg::detail

#endif
