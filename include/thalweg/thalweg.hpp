// Thalweg for C++17. State variables, terms and constraints; patterns and derivatives follow.
//
//     thalweg::Problem problem;
//     auto x = problem.variable(1), y = problem.variable(1, thalweg::at_least(0));
//     problem.add(thalweg::loss::square(), [](auto a, auto b) { return exp(a) - b; }, x, y);
//     problem.constrain(thalweg::equal_to(3), x + 2 * y);
//     problem.constrain(thalweg::at_most(2 * y), thalweg::loss::abs(), x - 1);
//     double best_x = problem.solve()[x];
//
// Bad input throws thalweg::Error. What the library checks, such as bounds, weights and options, is
// checked when a solve starts. One problem serves one thread at a time.
//
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_THALWEG_HPP
#define THALWEG_THALWEG_HPP

#if __cplusplus < 201703L && (!defined(_MSVC_LANG) || _MSVC_LANG < 201703L)
#error "<thalweg/thalweg.hpp> needs C++17. <thalweg/thalweg.h> serves older standards."
#endif

#include <thalweg/cpp/functions.hpp>
#include <thalweg/cpp/linear.hpp>
#include <thalweg/cpp/result.hpp>
#include <thalweg/cpp/solver.hpp>

#include <initializer_list>
#include <string>

namespace thalweg
{

// It owns its solver and its functions. It may be moved, but not copied.
class Problem
{
  public:
    // Like every change to a problem, one here takes effect at the next start. `derivatives` may be
    // any of the three; the default, the Jacobian, is the fastest on most fits.
    tw_options options = tw_default_options();

    void set_option(const std::string &name, const std::string &value)
    {
        detail::checked(tw_set_option, &options, name.c_str(), value.c_str());
    }

    // Variables

    Variable variable(double start = 0, Bounds bounds = {})
    {
        Variable made;
        made.handle_ = {owner_, model_.columns.size()};
        model_.columns.push_back({start, bounds, true});
        solver_.changes.structure = true;
        return made;
    }

    std::vector<Variable> variables(std::size_t count, double start = 0, Bounds bounds = {})
    {
        return variables(std::vector<double>(count, start), bounds);
    }

    // One for each start, in a container or in braces.
    template <class Starts, class = decltype(std::size(std::declval<const Starts &>()))>
    std::vector<Variable> variables(const Starts &starts, Bounds bounds = {})
    {
        return fill(std::vector<Variable>(std::size(starts)), starts, bounds);
    }

    std::vector<Variable> variables(std::initializer_list<double> starts, Bounds bounds = {})
    {
        return fill(std::vector<Variable>(starts.size()), starts, bounds);
    }

    template <std::size_t N> Block<N> block(const double (&starts)[N], Bounds bounds = {})
    {
        return fill(Block<N>(), starts, bounds);
    }

    template <std::size_t N> Block<N> block(const std::array<double, N> &starts, Bounds bounds = {})
    {
        return fill(Block<N>(), starts, bounds);
    }

    // Terms and constraints, in any order. Their `rows` are one of:
    //
    //     a function, and then its Variables and Blocks. It is generic, and gets a Dual for each
    //         Variable and a std::array of them for each Block. It returns one, or a std::array.
    //         A NaN says "I cannot evaluate here".
    //     a Linear, or a Variable.
    //     a std::vector<Linear>.

    template <class... Rows> Term add(Loss loss, Rows &&...rows)
    {
        return add_term(detail::none, loss, make_rows(std::forward<Rows>(rows)...));
    }

    // One loss for many terms: a max or a norm over them all, or a loss that set_loss may change.
    Group group(Loss loss)
    {
        return add_group(detail::none, loss);
    }

    template <class... Rows> Term add(Group to, Rows &&...rows)
    {
        const std::size_t index = to.handle_.index_in(owner_, model_.groups.size());
        return append<Term>(make_rows(std::forward<Rows>(rows)...), index, {1, {}});
    }

    // The bounds hold for each row.
    template <class... Rows> Constraint constrain(Bounds bounds, Rows &&...rows)
    {
        return append<Constraint>(make_rows(std::forward<Rows>(rows)...), detail::none,
                                  {1, bounds});
    }

    // Losses in constraints. Such a constraint reads (its own row) + (its losses) <= upper, and has
    // no lower bound. Its losses must be convex.

    // The loss of the rows is at most a number. The constraint's own row is 0.
    template <class... Rows> Constraint constrain(Bounds bounds, Loss loss, Rows &&...rows)
    {
        return constrain_loss(bounds, Linear(), loss, make_rows(std::forward<Rows>(rows)...));
    }

    // The loss is at most an expression. The own row is minus that, and the upper bound is 0.
    template <class... Rows> Constraint constrain(LinearBound bound, Loss loss, Rows &&...rows)
    {
        return constrain_loss(at_most(0), -std::move(bound.upper), loss,
                              make_rows(std::forward<Rows>(rows)...));
    }

    // A constraint whose own row is 0, to add losses to.
    Constraint constrain(Bounds bounds)
    {
        return constrain(bounds, Linear());
    }

    // These two add to one row of any constraint, as their namesakes add to the objective.

    template <class... Rows> Term add(Constraint to, Loss loss, Rows &&...rows)
    {
        return add_term(index_of(to), loss, make_rows(std::forward<Rows>(rows)...));
    }

    Group group(Constraint in, Loss loss)
    {
        return add_group(index_of(in), loss);
    }

    // Changes. New starts, bounds and weights need no new analysis. Nor does a new parameter,
    // unless it makes two losses equal or parts them.

    void set_start(Variable of, double start)
    {
        detail::Column &column = model_.columns[index_of(of)];
        column.start = start;
        column.has_new_start = true;
    }

    void set_bounds(Variable of, Bounds bounds)
    {
        model_.columns[index_of(of)].bounds = bounds;
        solver_.changes.bounds = true;
    }

    void set_bounds(Constraint of, Bounds bounds)
    {
        set_rows(of, &detail::Row::bounds, bounds);
        solver_.changes.bounds = true;
    }

    // It replaces the weight that a term was added with, and multiplies that of a group. The rows
    // of one max or one norm must have one weight.
    void set_weight(Term of, double weight)
    {
        set_rows(of, &detail::Row::weight, weight);
        solver_.changes.losses = true;
    }

    void set_loss(Group of, Loss loss)
    {
        model_.groups[of.handle_.index_in(owner_, model_.groups.size())].loss = loss;
        solver_.changes.losses = true;
    }

    // Solving. An exception from a function stops the solve and passes on; the problem stays
    // usable.

    // From the variables' starts.
    Result solve()
    {
        start();
        return finish();
    }

    // From the last result and its multipliers, whatever has changed or been added since, but with
    // any start that has been set since. With no last result it is solve().
    Result solve_warm()
    {
        start_warm();
        return finish();
    }

    // The loop of requests, as in C:
    //
    //     problem.start();
    //     for (tw_request request; problem.step(request) != TW_DONE;)
    //         problem.answer(request);

    void start()
    {
        solver_.start(model_, options, false);
    }

    void start_warm()
    {
        solver_.start(model_, options, true);
    }

    tw_task step(tw_request &request)
    {
        return tw_step(solver_.get(), &request);
    }

    // It allocates nothing. Given the hint `needed`, it evaluates and writes only the terms and
    // constraints that hold such a row. If a function throws, the answer is "I cannot evaluate
    // here".
    void answer(const tw_request &request)
    {
        solver_.answer(request);
    }

    void stop()
    {
        solver_.stop();
    }

    // Of the last solve, or the iterate at TW_NEW_ITERATE.
    Result result() const
    {
        return {*tw_get_result(solver_.get()), owner_, solver_.n_variables(),
                solver_.layout().places()};
    }

  private:
    using RowsPointer = std::unique_ptr<detail::Rows>;

    std::size_t index_of(Variable of) const
    {
        return of.handle_.index_in(owner_, model_.columns.size());
    }

    std::size_t index_of(Constraint of) const
    {
        const std::size_t index = of.handle_.index_in(owner_, model_.rows.size());
        detail::require(of.size() == 1, "a constraint has several rows; name the loss's with []");
        return index;
    }

    template <class Variables, class Starts>
    Variables fill(Variables made, const Starts &starts, Bounds bounds)
    {
        auto next = made.begin();
        for (const auto &value : starts)
            *next++ = variable(static_cast<double>(value), bounds);
        return made;
    }

    void list_columns(Variable of, int *&next) const
    {
        *next++ = static_cast<int>(index_of(of));
    }

    template <std::size_t N> void list_columns(const Block<N> &of, int *&next) const
    {
        for (Variable each : of)
            list_columns(each, next);
    }

    template <class Function, class First, class... Rest>
    RowsPointer make_rows(Function function, const First &first, const Rest &...rest) const
    {
        std::array<int, detail::width_of<First, Rest...>> columns{};
        int *next = columns.data();
        list_columns(first, next);
        (list_columns(rest, next), ...);
        return std::make_unique<detail::FunctionRows<Function, First, Rest...>>(std::move(function),
                                                                                columns);
    }

    RowsPointer make_rows(const Linear &row) const
    {
        auto made = std::make_unique<detail::LinearRows>();
        made->reserve(row.entries.size());
        add_linear(*made, row);
        return made;
    }

    RowsPointer make_rows(const std::vector<Linear> &rows) const
    {
        detail::require(!rows.empty(), "a term or constraint needs at least one row");
        auto made = std::make_unique<detail::LinearRows>();
        for (const Linear &row : rows)
            add_linear(*made, row);
        return made;
    }

    void add_linear(detail::LinearRows &to, const Linear &row) const
    {
        for (const Linear::Entry &entry : row.entries)
            to.add_entry(static_cast<int>(index_of(entry.variable)), entry.coefficient);
        to.end_row(row.constant);
    }

    template <class Span> Span append(RowsPointer rows, std::size_t to_group, detail::Row each)
    {
        const detail::Counts counts = rows->counts();
        const std::size_t first = model_.rows.size();
        model_.calls.push_back({std::move(rows), counts, first, to_group});
        try {
            model_.rows.resize(first + counts.rows, each);
        } catch (...) {
            model_.calls.pop_back();
            throw;
        }
        solver_.changes.structure = true;
        Span made;
        made.handle_ = {owner_, first};
        made.size_ = counts.rows;
        return made;
    }

    Group add_group(std::size_t constraint, Loss loss)
    {
        Group made;
        made.handle_ = {owner_, model_.groups.size()};
        model_.groups.push_back({loss, constraint});
        return made;
    }

    Term add_term(std::size_t constraint, Loss loss, RowsPointer rows)
    {
        detail::require(loss.kind != TW_LOSS_MAX && loss.kind != TW_LOSS_MAX_ABS &&
                            loss.kind != TW_LOSS_MAX_NORM,
                        "a max needs a group to range over: add the terms to problem.group(loss), "
                        "or to problem.group(constraint, loss)");
        const Group own = add_group(constraint, {loss.kind, loss.parameter});
        return append<Term>(std::move(rows), own.handle_.index, {loss.weight, {}});
    }

    Constraint constrain_loss(Bounds bounds, const Linear &own_row, Loss loss, RowsPointer rows)
    {
        const Constraint made = constrain(bounds, own_row);
        append<Term>(std::move(rows), group(made, loss).handle_.index, {1, {}});
        return made;
    }

    template <class Span, class Value>
    void set_rows(Span of, Value detail::Row::*field, Value value)
    {
        const std::size_t first = of.handle_.index_in(owner_, model_.rows.size());
        for (std::size_t r = first; r < first + of.size(); r++)
            model_.rows.at(r).*field = value;
    }

    Result finish()
    {
        try {
            for (tw_request request; step(request) != TW_DONE;)
                answer(request);
        } catch (...) {
            stop();
            throw;
        }
        return result();
    }

    std::size_t owner_ = detail::new_owner();
    detail::Model model_;
    detail::Solver solver_;
};

} // namespace thalweg

#endif
