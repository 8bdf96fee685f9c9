// Internal: the C solver, kept in step with a model that changes between solves.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_SOLVER_HPP
#define THALWEG_CPP_SOLVER_HPP

#include <thalweg/cpp/classify.hpp>
#include <thalweg/cpp/layout.hpp>
#include <thalweg/cpp/messages.hpp>

#include <algorithm>
#include <cstring>
#include <memory>
#include <vector>

namespace thalweg::detail
{

// The four arrays of bounds, in the library's order.
struct BoundArrays {
    std::vector<double> x_lower, x_upper, c_lower, c_upper;

    BoundArrays(const Model &model, const Layout &layout)
    {
        for (const Column &column : model.columns) {
            x_lower.push_back(column.bounds.lower);
            x_upper.push_back(column.bounds.upper);
        }
        for (std::size_t r : layout.constraints()) {
            c_lower.push_back(model.rows[r].bounds.lower);
            c_upper.push_back(model.rows[r].bounds.upper);
        }
    }
};

// What has been done to a model since the solver last saw it.
struct Changes {
    bool structure = false, losses = false, bounds = false;
};

class Solver
{
  public:
    Changes changes;

    tw_solver *get() const
    {
        require(solver_ != nullptr, "no solve has been started");
        return solver_.get();
    }

    std::size_t n_variables() const
    {
        return n_;
    }

    const Layout &layout() const
    {
        return layout_;
    }

    void stop() const
    {
        tw_stop(solver_.get());
    }

    void start(Model &model, const tw_options &options, bool warm)
    {
        stop();
        warm = warm && solver_ && !is_nan(tw_get_result(get())->objective);
        warm = warm && tw_get_result(get())->status != TW_UNBOUNDED;
        const std::vector<double> x = first_point(model, warm);
        const Multipliers old = warm ? last_multipliers(model) : Multipliers();
        const bool kept = update(model, options);
        if (!warm)
            check(tw_start(get(), x.data()));
        else if (kept)
            check(tw_warm_start(get(), x.data(), nullptr, nullptr));
        else
            check(tw_warm_start(get(), x.data(), in_place(old.rows).data(), old.bounds.data()));
        for (Column &column : model.columns)
            column.has_new_start = false;
    }

    void answer(const tw_request &request) const
    {
        if (request.task == TW_DONE || request.task == TW_NEW_ITERATE)
            return;
        require(solver_ && request.out_length == layout_.length(request.task),
                "the request is not from this problem's solve");
        try {
            layout_.answer(request);
        } catch (...) {
            fill_with_nan(request.out, request.out_length);
            throw;
        }
    }

  private:
    struct Destroy {
        void operator()(tw_solver *solver) const
        {
            tw_destroy(solver);
        }
    };

    // In the model's order.
    struct Multipliers {
        std::vector<double> rows, bounds;
    };

    // A difference in padding would cost only an analysis.
    using OptionBytes = std::array<unsigned char, sizeof(tw_options)>;

    static OptionBytes bytes_of(const tw_options &options)
    {
        OptionBytes bytes;
        std::memcpy(bytes.data(), &options, sizeof options);
        return bytes;
    }

    // As `checked`, but the message counts constraints as they were added.
    template <class Function, class... Arguments>
    static auto checked_in(const Layout &layout, Function function, Arguments... arguments)
        -> decltype(checked(function, arguments...))
    {
        try {
            return checked(function, arguments...);
        } catch (const Error &error) {
            const std::vector<std::size_t> &rows = layout.constraints();
            std::string text = error.what();
            for (const char *prefix : {"c_lower[", "c_upper[", "constraint "})
                renumber(text, prefix, [&](std::size_t i) {
                    return std::count_if(rows.begin(), rows.end(),
                                         [&](std::size_t row) { return row < rows.at(i); });
                });
            throw Error(text, error.status);
        }
    }

    void check(tw_status status) const
    {
        if (status != TW_OK)
            throw Error(tw_get_result(get())->message, status);
    }

    std::vector<double> first_point(const Model &model, bool warm) const
    {
        std::vector<double> x(model.columns.size());
        for (std::size_t j = 0; j < x.size(); j++) {
            const bool resumes = warm && !model.columns[j].has_new_start;
            x[j] = resumes ? tw_get_result(get())->x[j] : model.columns[j].start;
        }
        return x;
    }

    // With 0 for what is new, or was left undefined by a failure.
    Multipliers last_multipliers(const Model &model) const
    {
        const tw_result &last = *tw_get_result(get());
        const auto usable = [](const double &y) { return is_finite(y) ? y : 0; };
        Multipliers old{std::vector<double>(model.rows.size()),
                        std::vector<double>(model.columns.size())};
        for (std::size_t r = 0; r < layout_.places().size(); r++)
            old.rows[r] = usable(last.multipliers[layout_.places()[r]]);
        std::transform(last.bound_multipliers, last.bound_multipliers + n_, old.bounds.begin(),
                       usable);
        return old;
    }

    std::vector<double> in_place(const std::vector<double> &rows) const
    {
        std::vector<double> placed(rows.size());
        for (std::size_t r = 0; r < rows.size(); r++)
            placed[layout_.places()[r]] = rows[r];
        return placed;
    }

    // Returns whether the solver was kept, with no new analysis.
    bool update(const Model &model, const tw_options &options)
    {
        const bool stale = !solver_ || changes.structure || bytes_of(options) != options_;
        if (stale || changes.losses) {
            Layout layout(model);
            if (stale || !layout.has_shape_of(layout_)) {
                create(model, std::move(layout), options);
                return false;
            }
            checked(tw_set_pieces, get(), layout.pieces().data());
        }
        if (changes.bounds) {
            const BoundArrays b(model, layout_);
            checked_in(layout_, tw_set_bounds, get(), b.x_lower.data(), b.x_upper.data(),
                       b.c_lower.data(), b.c_upper.data());
        }
        changes = {};
        return true;
    }

    // On failure the old solver stays, and its result with it.
    void create(const Model &model, Layout layout, const tw_options &options)
    {
        const Pattern pattern = layout.pattern();
        const BoundArrays bounds(model, layout);
        const std::vector<tw_piece> pieces = layout.pieces();
        tw_problem problem{};
        problem.kind = TW_COMPOSITE;
        problem.n_variables = static_cast<int>(model.columns.size());
        problem.n_terms = static_cast<int>(layout.n_terms());
        problem.n_constraints = static_cast<int>(bounds.c_lower.size());
        problem.jacobian.format = TW_COMPRESSED_ROWS;
        problem.jacobian.starts = pattern.starts.data();
        problem.jacobian.cols = pattern.columns.data();
        problem.hessian.format = TW_ELEMENTS;
        problem.x_lower = bounds.x_lower.data();
        problem.x_upper = bounds.x_upper.data();
        problem.c_lower = bounds.c_lower.data();
        problem.c_upper = bounds.c_upper.data();
        problem.is_linear = pattern.is_linear.data();
        problem.n_pieces = static_cast<int>(pieces.size());
        problem.pieces = pieces.data();
        solver_.reset(checked_in(layout, tw_create, &problem, &options));
        layout_ = std::move(layout);
        n_ = model.columns.size();
        options_ = bytes_of(options);
        changes = {};
    }

    std::unique_ptr<tw_solver, Destroy> solver_;
    Layout layout_;
    std::size_t n_ = 0;
    OptionBytes options_{};
};

} // namespace thalweg::detail

#endif
