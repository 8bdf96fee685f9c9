// Internal: which calls share a piece, and the order of the constraints that lets them.
//
// In the objective, equal losses share a piece. In a constraint they do too, with TW_IN_CONSTRAINT.
// But k constraints that each hold j addends of one loss, such as j = 1 norm, can be j pieces with
// TW_IN_EACH_CONSTRAINT in place of k, if they are consecutive. So the constraints are sorted by
// the losses that they hold, and each run of like ones takes the form with fewer pieces.
//
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_GROUPING_HPP
#define THALWEG_CPP_GROUPING_HPP

#include <thalweg/cpp/piece.hpp>

#include <algorithm>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

namespace thalweg::detail
{

class Grouping
{
  public:
    // All in the library's order.
    std::vector<Batch> batches;
    std::vector<std::size_t> constraint_calls, constraint_rows;

    explicit Grouping(const Model &model)
    {
        divide_calls(model);
        for (Batch &batch : batches)
            sort_by(batch.calls, [&](std::size_t c) { return model.calls[c].group; });
        if (held_.empty())
            list_constraint_rows(model);
        else
            group_in_constraints(model);
    }

  private:
    // A call that adds to a constraint. An addend is one of the library's groups, or a row under a
    // loss that has none. `addend` counts those of this loss in this constraint.
    struct Held {
        std::size_t constraint, loss, group, call, addend;
    };

    // The number of addends of each loss in a constraint; none where they cannot be parted.
    using Contents = std::map<std::size_t, std::size_t>;

    // Of a row of the model: its part of held_, and the number of its Contents, which is 0 if they
    // are empty.
    struct Holder {
        std::size_t first = 0, end = 0, contents = 0;
    };

    // Numbers keys in the order of their first appearance, which a new parameter does not change.
    template <class Key>
    static std::size_t number(std::map<Key, std::size_t> &known, const Key &key)
    {
        return known.try_emplace(key, known.size()).first->second;
    }

    template <class Item, class Key> static void sort_by(std::vector<Item> &items, Key key)
    {
        const auto before = [&](const Item &a, const Item &b) { return key(a) < key(b); };
        if (!std::is_sorted(items.begin(), items.end(), before))
            std::stable_sort(items.begin(), items.end(), before);
    }

    // Into the objective's batches, held_ and constraint_calls.
    void divide_calls(const Model &model)
    {
        // Unlike a NaN, a parameter's bits can be ordered. A max-norm has one level, and so equals
        // no other group's.
        using Key = std::tuple<tw_loss, std::uint64_t, std::size_t>;
        std::map<Key, std::size_t> in_objective, in_constraints;
        for (std::size_t c = 0; c < model.calls.size(); c++) {
            const std::size_t group = model.calls[c].group;
            if (group == none) {
                constraint_calls.push_back(c);
                continue;
            }
            const auto &[loss, constraint] = model.groups[group];
            const Key key{loss.kind, bits_of(loss.parameter),
                          loss.kind == TW_LOSS_MAX_NORM ? group : 0};
            if (constraint == none)
                add_to_batch(number(in_objective, key), {}, c);
            else
                held_.push_back({constraint, number(in_constraints, key), group, c, 0});
        }
    }

    // The batch is made like `empty` if it is the next new one.
    void add_to_batch(std::size_t index, const Batch &empty, std::size_t call)
    {
        if (index == batches.size())
            batches.push_back(empty);
        batches[index].calls.push_back(call);
    }

    void list_constraint_rows(const Model &model)
    {
        for (std::size_t c : constraint_calls)
            for (std::size_t r = 0; r < model.calls[c].counts.rows; r++)
                constraint_rows.push_back(model.calls[c].first_row + r);
    }

    // The rows of one call are written together, so they stay together, and the first stands for
    // them all.
    void group_in_constraints(const Model &model)
    {
        find_holders(model);
        sort_by(constraint_calls,
                [&](std::size_t c) { return holders_[model.calls[c].first_row].contents; });
        list_constraint_rows(model);
        const auto contents = [&](std::size_t i) { return holders_[constraint_rows[i]].contents; };
        for (std::size_t first = 0, end = 0; first < constraint_rows.size(); first = end) {
            while (end < constraint_rows.size() && contents(end) == contents(first))
                end++;
            add_run(first, end, contents_[contents(first)]);
        }
    }

    void find_holders(const Model &model)
    {
        sort_by(held_, [](const Held &h) { return std::tuple(h.constraint, h.group); });
        holders_.resize(model.rows.size());
        contents_ = {Contents()};
        std::map<Contents, std::size_t> known{{Contents(), 0}};
        for (std::size_t first = 0, end = 0; first < held_.size(); first = end) {
            while (end < held_.size() && held_[end].constraint == held_[first].constraint)
                end++;
            const Contents contents = count_addends(model, first, end);
            holders_[held_[first].constraint] = {first, end, number(known, contents)};
            if (contents_.size() < known.size())
                contents_.push_back(contents);
        }
    }

    // Of held_[first] to held_[end - 1]. Addends cannot be parted if one call holds several, nor
    // under a max-norm, which is not their sum.
    Contents count_addends(const Model &model, std::size_t first, std::size_t end)
    {
        Contents contents;
        std::size_t last_group = none;
        for (std::size_t h = first; h < end; h++) {
            const Call &call = model.calls[held_[h].call];
            const tw_loss kind = model.groups[call.group].loss.kind;
            std::size_t &count = contents[held_[h].loss];
            if (kind == TW_LOSS_MAX_NORM ||
                (extent_of(kind) == Extent::row && call.counts.rows > 1))
                count = none;
            else if (count != none && !continues_group(model, call, last_group))
                count++;
            held_[h].addend = count;
            last_group = call.group;
        }
        return contents;
    }

    // The batches of the library's constraints from first to end - 1, which have these contents.
    void add_run(std::size_t first, std::size_t end, const Contents &contents)
    {
        const std::size_t n_earlier = batches.size();
        std::map<std::pair<std::size_t, std::size_t>, std::size_t> known;
        for (std::size_t i = first; i < end; i++) {
            const Holder &holder = holders_[constraint_rows[i]];
            for (std::size_t h = holder.first; h < holder.end; h++) {
                const Held &held = held_[h];
                const bool each = contents.at(held.loss) < end - first;
                add_to_batch(n_earlier + number(known, {held.loss, each ? held.addend : i}),
                             {each ? TW_IN_EACH_CONSTRAINT : TW_IN_CONSTRAINT, i}, held.call);
            }
        }
    }

    std::vector<Held> held_;
    std::vector<Holder> holders_;
    std::vector<Contents> contents_; // by number
};

} // namespace thalweg::detail

#endif
