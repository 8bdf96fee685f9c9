// thalweg::Problem: the smooth losses, losses in constraints, and the pieces that they become.
#include <thalweg/thalweg.hpp>

#include "solving.hpp"

namespace
{

using namespace thalweg;
using Rows = std::vector<Linear>;

constexpr double loose = 1e-5;

template <class Bound, class = void> constexpr bool bounds_a_loss = false;
template <class Bound>
constexpr bool bounds_a_loss<Bound, std::void_t<decltype(std::declval<Problem &>().constrain(
                                        std::declval<Bound>(), loss::abs(), Variable()))>> = true;
static_assert(bounds_a_loss<Bounds> && bounds_a_loss<LinearBound> && !bounds_a_loss<Linear>);
static_assert(!std::is_convertible_v<LinearBound, Bounds>); // so set_bounds takes numbers only

// New variables, with |x - target|^2 / 2 in the objective.
std::vector<Variable> drawn_to(Problem &problem, const std::vector<double> &target)
{
    std::vector<Variable> x = problem.variables(target.size());
    for (std::size_t j = 0; j < x.size(); j++)
        problem.add(loss::square(), x[j] - target[j]);
    return x;
}

template <class Check> void at_each_level(Problem &problem, Check check)
{
    for (tw_derivatives level : levels) {
        problem.options.derivatives = level;
        check(solved(problem.solve()));
    }
}

// Smooth losses

// With three labels of 1 and one of -1, the best odds are 3.
void logistic_odds(void **)
{
    Problem problem;
    const Variable score = problem.variable();
    problem.add(loss::logistic(), Rows{-score, score});
    problem.add(2 * loss::logistic(), miss(0), score);
    at_each_level(problem, [&](const Result &result) {
        assert_near(result[score], std::log(3.0), loose);
        assert_near(result.objective, 3 * std::log(4.0 / 3) + std::log(4.0), tight);
    });
}

// Points at 0 and at (3, 4), with weights that balance their pulls at (0.6, 0.8), where r is 1 and
// 4. A pull is rho'(r).
void robust_losses_take_each_terms_norm(void **)
{
    const std::pair<Loss, double> far_weights[] = {
        {loss::huber_norm(2), 1 / 2.0},
        {loss::cauchy(4), (16 / 17.0) / 2},
        {loss::tukey(12), std::pow(143 / 128.0, 2) / 4},
    };
    for (const auto &[kind, far_weight] : far_weights)
        for (bool grouped : {false, true}) {
            Problem problem;
            const Block<2> p = problem.block({0, 0});
            const Group both = problem.group(kind);
            const auto add = [&, each = kind](double a, double b) {
                return grouped ? problem.add(both, offset(a, b), p)
                               : problem.add(each, offset(a, b), p);
            };
            add(0, 0);
            problem.set_weight(add(3, 4), far_weight);
            at_each_level(problem, [&](const Result &result) {
                assert_all({result[p[0]], result[p[1]]}, {0.6, 0.8}, loose);
            });
        }
}

void a_new_c_lets_an_outlier_go(void **)
{
    Problem problem;
    const Variable x = problem.variable();
    const Group fit = problem.group(loss::tukey(1e5));
    Term wild;
    for (double y : {1, 2, 3, 14})
        wild = problem.add(fit, y - x);
    assert_near(solved(problem.solve())[x], 5, loose);
    problem.set_loss(fit, loss::tukey(6));
    const Result result = solved(problem.solve_warm());
    assert_near(result[x], 2, loose);
    assert_near(result.multiplier(wild), 0, tight);
}

// Losses in constraints

void a_limit_on_turnover_and_a_new_limit(void **)
{
    Problem problem;
    const auto w = drawn_to(problem, {3, 1.5});
    const Constraint turnover =
        problem.constrain(at_most(1), loss::abs(), Rows{w[0] - 1, w[1] - 1});
    at_each_level(problem, [&](const Result &result) {
        assert_all(result[w], {2, 1}, loose);
        assert_near(result.multiplier(turnover), 1, loose);
        assert_near(result[turnover], 0, 0);
    });
    problem.set_bounds(turnover, at_most(2));
    Result result = solved(problem.solve_warm());
    assert_all(result[w], {2.75, 1.25}, loose);
    assert_near(result.multiplier(turnover), 0.25, loose);
    problem.set_bounds(turnover, {});
    result = solved(problem.solve_warm());
    assert_all(result[w], {3, 1.5}, loose);
    assert_near(result.multiplier(turnover), 0, loose);
}

// Forces are projected on |t| <= n / 2: from beside the cone, from inside it, and onto its tip.
// Other constraints lie between the cones.
void friction_cones_among_other_constraints(void **)
{
    const std::vector<double> targets[] = {{3, 4, 0}, {0.3, 0.4, 2}, {0.3, 0.4, -2}};
    const std::vector<double> forces[] = {{0.6, 0.8, 2}, {0.3, 0.4, 2}, {0, 0, 0}};
    const double multipliers[] = {4, 0, 4};
    Problem problem;
    std::vector<std::vector<Variable>> f;
    std::vector<Constraint> cones, floors;
    for (const std::vector<double> &target : targets) {
        const auto &force = f.emplace_back(drawn_to(problem, target));
        cones.push_back(
            problem.constrain(at_most(0.5 * force[2]), loss::norm(), Rows{force[0], force[1]}));
        floors.push_back(
            problem.constrain(at_least(3.0 * double(f.size())), drawn_to(problem, {0})[0]));
    }
    at_each_level(problem, [&](const Result &result) {
        for (std::size_t k = 0; k < 3; k++) {
            assert_all(result[f[k]], forces[k], loose);
            assert_near(result.multiplier(cones[k]), multipliers[k], loose);
            assert_near(result[cones[k]], -forces[k][2] / 2, loose);
            assert_near(result.multiplier(floors[k]), -3.0 * double(k + 1), loose);
        }
    });
    problem.set_bounds(cones[0], at_most(2.5)); // |t| <= n / 2 + 2.5
    assert_all(solved(problem.solve_warm())[f[0]], {1.8, 2.4, 1}, loose);
}

// The mean of the worst two of the losses x, 2 x, 3 x and 4 x is at most 7.
void a_limit_on_value_at_risk(void **)
{
    Problem problem;
    const Variable x = problem.variable(), t = problem.variable();
    problem.add(loss::sum(), -x);
    const Constraint risk = problem.constrain(at_most(7), t);
    Term worst;
    for (double scenario : {1, 2, 3, 4})
        worst = problem.add(risk, 0.5 * loss::quantile(1), scenario * x - t);
    Result result = solved(problem.solve());
    assert_near(result[x], 2, loose);
    assert_near(result.multiplier(risk), 1 / 3.5, loose);
    assert_near(result.multiplier(worst), 0.5 / 3.5, loose);
    assert_near(result[worst], 8 - result[t], loose);
    problem.set_weight(worst, 0);
    assert_near(solved(problem.solve_warm())[x], 7 / 2.5, loose);
}

void a_ripple_that_must_hold(void **)
{
    Problem problem;
    const auto x = drawn_to(problem, {9, -9});
    const Constraint whole = problem.constrain(at_most(3), loss::max_abs(), Rows{x[0], x[0] + 1});
    const Constraint by_parts = problem.constrain(at_most(3));
    const Group band = problem.group(by_parts, loss::max_abs());
    for (double y : {0, 1})
        problem.add(band, miss(y), x[1]);
    Result result = solved(problem.solve());
    assert_all(result[x], {2, -2}, loose);
    assert_all({result.multiplier(whole), result.multiplier(by_parts)}, {7, 7}, loose);
    problem.set_loss(band, 2 * loss::max_abs());
    assert_all(solved(problem.solve_warm())[x], {2, -0.5}, loose);
    problem.set_loss(band, loss::abs());
    assert_all(solved(problem.solve_warm())[x], {2, -1}, loose);
}

// x^2 + |(3 x^2, 4 x^2)| + 2 |x| + x^3 <= 9 holds up to x = 1, where its slope is 17.
void nonlinear_losses_and_smooth_parts_add_up(void **)
{
    Problem problem;
    const Variable x = drawn_to(problem, {18})[0];
    const Constraint limit = problem.constrain(
        at_most(9), [](auto v) { return v * v; }, x);
    problem.add(
        limit, loss::norm(),
        [](auto v) {
            return std::array{3 * v * v, 4 * v * v};
        },
        x);
    problem.add(limit, 2 * loss::abs(), x);
    problem.add(
        limit, loss::sum(), [](auto v) { return v * v * v; }, x);
    at_each_level(problem, [&](const Result &result) {
        assert_near(result[x], 1, loose);
        assert_near(result.multiplier(limit), 1, loose);
    });
}

// Each bound is the loss of the row at x = 2. Three like constraints make pieces of another role
// than one does.
void every_convex_loss_bounds_a_variable(void **)
{
    const std::pair<Loss, double> at_two[] = {
        {loss::sum(), 2},           {loss::square(), 2},
        {loss::abs(), 2},           {loss::quantile(0.25), 0.5},
        {loss::huber(1), 1.5},      {loss::max(), 2},
        {loss::max_abs(), 2},       {loss::norm(), 2},
        {loss::max_norm(), 2},      {loss::logistic(), std::log1p(std::exp(2.0))},
        {loss::huber_norm(1), 1.5},
    };
    for (int copies : {1, 3}) {
        Problem problem;
        std::vector<Variable> x;
        for (int copy = 1; copy <= copies; copy++)
            for (const auto &[kind, value] : at_two) {
                x.push_back(drawn_to(problem, {5})[0]);
                problem.constrain(at_most(copy * value), copy * kind, x.back());
            }
        assert_all(solved(problem.solve())[x], std::vector<double>(x.size(), 2), loose);
    }
}

// |a_k| + |b_k| <= r_k by two norms, added to the rows of one call in another order than theirs.
void rows_of_one_call_take_their_own_losses(void **)
{
    Problem problem;
    const auto a = drawn_to(problem, {5, 6, 7, 8}), b = drawn_to(problem, {5, 5, 5, 5});
    const Constraint limits = problem.constrain(at_most(0), Rows{-2, -3, -6, b[3] - 1});
    for (std::size_t k : {2u, 0u, 1u})
        problem.add(limits[k], loss::norm(), a[k]);
    for (std::size_t k : {1u, 2u, 0u})
        problem.add(limits[k], loss::norm(), b[k]);
    const Result result = solved(problem.solve());
    assert_all(result[a], {1, 2, 4, 8}, loose);
    assert_all(result[b], {1, 1, 2, 1}, loose);
    assert_near(result.multiplier(limits[2]), 3, loose);
}

// The second cone changes the first one's role, and the plain constraint moves both.
void cones_may_be_added_between_solves(void **)
{
    Problem problem;
    const auto x = drawn_to(problem, {3, 4, 6, 8});
    const Constraint first = problem.constrain(at_most(1), loss::norm(), Rows{x[0], x[1]});
    assert_all(solved(problem.solve())[x], {0.6, 0.8, 6, 8}, loose);
    problem.constrain(at_most(5), loss::norm(), Rows{x[2], x[3]});
    const Constraint plain = problem.constrain(at_least(-9), x[0]);
    const Result result = solved(problem.solve_warm());
    assert_all(result[x], {0.6, 0.8, 3, 4}, loose);
    assert_near(result.multiplier(first), 4, loose);
    problem.set_bounds(plain, at_least(2));
    assert_int_equal(problem.solve().status, TW_INFEASIBLE);
}

void misuse_is_refused(void **)
{
    Problem problem, other;
    const Variable x = drawn_to(problem, {5})[0], foreign = other.variable();
    const Constraint limit = problem.constrain(at_most(2), loss::abs(), x);
    const Constraint two = problem.constrain(at_most(9), Rows{x, -x});
    assert_refused("several rows", [&] { problem.add(two, loss::abs(), x); });
    assert_refused("several rows", [&] { problem.group(two, loss::max()); });
    assert_refused("needs a group", [&] { problem.add(limit, loss::max(), x); });
    assert_refused("empty", [&] { problem.add(Constraint(), loss::abs(), x); });
    assert_refused("another problem", [&] { other.add(limit, loss::abs(), foreign); });
    assert_refused("another problem", [&] { problem.constrain(at_most(foreign), loss::abs(), x); });
    // Were this constraint left behind, 0 <= -1 would make the problem infeasible.
    assert_refused("another problem",
                   [&] { problem.constrain(at_most(-1), loss::abs(), foreign); });

    // The library has `limit` after `two`. The second round changes a solver that exists.
    const auto solve = [&] { problem.solve(); };
    for (int round = 0; round < 2; round++) {
        problem.set_bounds(limit, between(1, 2));
        assert_refused("c_lower[0] is 1", solve);
        problem.set_bounds(limit, at_most(2));
        problem.set_bounds(two[1], between(2, 1));
        assert_refused("c_lower[2] is 2, above c_upper[2]", solve);
        problem.set_bounds(two[1], {});
        assert_near(solved(problem.solve())[x], 2, loose);
    }
    const Group held = problem.group(limit, loss::abs());
    problem.add(held, x);
    for (Loss kind : {loss::cauchy(1), loss::tukey(1)}) {
        problem.set_loss(held, kind);
        assert_refused("not convex", solve);
    }
    problem.set_loss(held, loss::abs());
    assert_near(solved(problem.solve())[x], 1, loose);
}

// Pieces

// A model without variables, for its layout.
struct Sketch {
    detail::Model model;

    std::size_t call(std::size_t n_rows, std::size_t group)
    {
        const std::size_t first = model.rows.size();
        model.calls.push_back({nullptr, {n_rows, 0, 0}, first, group});
        model.rows.resize(first + n_rows, {1, {}});
        return first;
    }

    std::size_t constrain()
    {
        return call(1, detail::none);
    }

    void add(std::size_t constraint, Loss loss, std::size_t n_rows)
    {
        model.groups.push_back({loss, constraint});
        call(n_rows, model.groups.size() - 1);
    }

    // Each piece's loss, n_terms, n_groups, role and constraint.
    void assert_pieces(const std::vector<std::array<int, 5>> &wanted) const
    {
        const detail::Layout layout(model);
        const std::vector<tw_piece> got = layout.pieces();
        assert_int_equal(got.size(), wanted.size());
        for (std::size_t k = 0; k < got.size(); k++) {
            const std::array<int, 5> fields{got[k].loss, got[k].n_terms, got[k].n_groups,
                                            got[k].role, got[k].constraint};
            assert_memory_equal(fields.data(), wanted[k].data(), sizeof fields);
        }
    }
};

void like_cones_and_residuals_share_pieces(void **)
{
    Sketch sketch;
    for (std::size_t k = 0; k < 100; k++) {
        sketch.add(sketch.constrain(), loss::norm(), 2 + k % 2);
        sketch.add(detail::none, loss::cauchy(2), 3);
        sketch.constrain();
        const std::size_t mixed = sketch.constrain();
        sketch.add(mixed, loss::norm(), 2);
        sketch.add(mixed, loss::abs(), 1);
        sketch.add(mixed, loss::norm(), 4);
    }
    sketch.assert_pieces({{TW_LOSS_CAUCHY, 300, 100, TW_IN_OBJECTIVE, 0},
                          {TW_LOSS_NORM, 250, 100, TW_IN_EACH_CONSTRAINT, 100},
                          {TW_LOSS_NORM, 200, 100, TW_IN_EACH_CONSTRAINT, 200},
                          {TW_LOSS_ABS, 100, 0, TW_IN_EACH_CONSTRAINT, 200},
                          {TW_LOSS_NORM, 400, 100, TW_IN_EACH_CONSTRAINT, 200}});
}

void a_long_sum_in_a_constraint_is_one_piece(void **)
{
    Sketch sketch;
    const std::size_t limits[] = {sketch.constrain(), sketch.constrain()};
    for (std::size_t k = 0; k < 100; k++)
        sketch.add(limits[k % 2], loss::norm(), 2);
    sketch.assert_pieces({{TW_LOSS_NORM, 100, 50, TW_IN_CONSTRAINT, 0},
                          {TW_LOSS_NORM, 100, 50, TW_IN_CONSTRAINT, 1}});
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(logistic_odds),
        cmocka_unit_test(robust_losses_take_each_terms_norm),
        cmocka_unit_test(a_new_c_lets_an_outlier_go),
        cmocka_unit_test(a_limit_on_turnover_and_a_new_limit),
        cmocka_unit_test(friction_cones_among_other_constraints),
        cmocka_unit_test(a_limit_on_value_at_risk),
        cmocka_unit_test(a_ripple_that_must_hold),
        cmocka_unit_test(nonlinear_losses_and_smooth_parts_add_up),
        cmocka_unit_test(every_convex_loss_bounds_a_variable),
        cmocka_unit_test(rows_of_one_call_take_their_own_losses),
        cmocka_unit_test(cones_may_be_added_between_solves),
        cmocka_unit_test(misuse_is_refused),
        cmocka_unit_test(like_cones_and_residuals_share_pieces),
        cmocka_unit_test(a_long_sum_in_a_constraint_is_one_piece),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
