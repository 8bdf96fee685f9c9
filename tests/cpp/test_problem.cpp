// thalweg::Problem: whole solves with known solutions, solving again, the loop, and bad input.
#include <thalweg/thalweg.hpp>

#include <cfenv>
#include <list>

#include "solving.hpp"

namespace
{

using namespace thalweg;

static_assert(!std::is_copy_constructible_v<Problem> && !std::is_copy_assignable_v<Problem>);
static_assert(std::is_nothrow_move_constructible_v<Problem> &&
              std::is_nothrow_move_assignable_v<Problem>);

const auto product = [](auto a, auto b) { return a * b; };

// The answer to a request made by hand. What is not written stays at -99.
std::vector<double> ask(Problem &problem, tw_task task, const std::vector<double> &x,
                        std::size_t length, const std::vector<int> &needed = {})
{
    std::vector<double> out(length, -99);
    tw_request request{};
    request.task = task;
    request.x = x.data();
    request.out = out.data();
    request.out_length = length;
    request.n_needed = static_cast<int>(needed.size());
    request.needed = needed.empty() ? nullptr : needed.data();
    problem.answer(request);
    return out;
}

void fits_through_an_outlier_at_each_level(void **)
{
    const double y[] = {16, 8, 40, 2, 1};
    Problem problem;
    const Variable a = problem.variable(10), b = problem.variable(-1);
    for (int t = 0; t < 5; t++)
        problem.add(
            loss::abs(), [&y, t](auto u, auto v) { return u * exp(v * t) - y[t]; }, a, b);
    for (tw_derivatives level : levels) {
        problem.options.derivatives = level;
        const Result result = solved(problem.solve());
        assert_near(result[a], 16, tight);
        assert_near(result[b], -std::log(2.0), tight);
        assert_int_equal(result.jacobian_evaluations > 0, level != TW_DERIVATIVES_VALUES);
        assert_int_equal(result.hessian_evaluations > 0, level == TW_DERIVATIVES_HESSIAN);
    }
}

// Each loss finds its own centre of one set of readings. They are added in turn, so every piece and
// group must be gathered.
void nine_interleaved_losses(void **)
{
    Problem problem;
    const std::vector<Variable> x = problem.variables(10, 0.5);
    const Group above = problem.group(loss::max()), widest = problem.group(loss::max_abs()),
                length = problem.group(2 * loss::norm()), ball = problem.group(loss::max_norm());
    Term wild, farthest;
    for (double y : {1, 2, 3, 4, 15}) {
        problem.add(
            loss::sum(), [y](auto v) { return (v - y) * (v - y); }, x[0]);
        problem.add(loss::square(), miss(y), x[1]);
        problem.add(above, miss(y), x[5]);
        wild = problem.add(loss::abs(), miss(y), x[2]);
        problem.constrain(at_most(100), x[2]);
        problem.add(loss::quantile(0.7), miss(y), x[3]);
        problem.add(loss::quantile(0.3), y - x[9]);
        problem.add(loss::huber(2), miss(y), x[4]);
        problem.add(above, x[5] - 2 * y);
        farthest = problem.add(widest, miss(y), x[6]);
        problem.add(length, miss(y), x[7]);
        problem.add(ball, std::vector<Linear>{x[8] - y, 0.5 * (x[8] - y)});
    }
    for (tw_derivatives level : levels) {
        problem.options.derivatives = level;
        const Result result = solved(problem.solve());
        const double wanted[] = {5, 5, 3, 4, 3, 8.5, 8, 5, 8, 2};
        for (std::size_t j = 0; j < x.size(); j++) // a smooth minimum fixes x less sharply
            assert_near(result[x][j], wanted[j], j == 4 || j == 7 ? 1e-3 : 1e-5);
        assert_near(result[wild], 12, 1e-5);
        assert_near(result.multiplier(wild), 1, tight);
        assert_near(result.multiplier(farthest), 0.5, tight);
    }
}

void groups_of_one_loss_stay_apart(void **)
{
    for (Loss kind : {loss::max_abs(), loss::max_norm()}) {
        Problem problem;
        const Variable x = problem.variable(), y = problem.variable();
        problem.group(kind); // stays empty
        const Group first = problem.group(kind), second = problem.group(3 * kind);
        problem.add(first, x - 1);
        problem.add(second, y - 10);
        problem.add(first, x - 5);
        problem.add(second, y - 20);
        problem.add(second, y - 12);
        const Result result = solved(problem.solve());
        assert_near(result[x], 3, tight);
        assert_near(result[y], 15, tight);
        assert_near(result.objective, 2 + 3 * 5, tight);
    }
}

// A point that outweighs the others together is their geometric median.
void each_term_has_its_own_norm(void **)
{
    Problem problem;
    const Block<2> p = problem.block({1, 1});
    problem.add(loss::norm(), offset(0, 0), p);
    const Term heavy = problem.add(loss::norm() * 3, offset(3, 4), p);
    const Term light = problem.add(loss::norm(), offset(3, 0), p);
    Result result = solved(problem.solve());
    assert_near(result[p][0], 3, tight);
    assert_near(result[p][1], 4, tight);
    assert_near(result.objective, 9, tight);
    assert_near(result[light[1]], 4, tight);
    problem.set_weight(heavy, 0);
    problem.set_weight(light, 2);
    result = solved(problem.solve_warm());
    assert_near(result[p][1], 0, tight);
    assert_near(result.objective, 3, tight);
}

void constraints_and_their_multipliers(void **)
{
    Problem problem;
    const Block<2> p = problem.block(std::array{1.0, 0.5}, at_least(0));
    const auto x = problem.variables({0, 0, 0});
    const Variable capped = problem.variable(0, between(-1, 1));
    const Constraint area = problem.constrain(equal_to(2), product, p[0], p[1]);
    const Constraint least = problem.constrain(at_least(3), x[0]);
    problem.add(
        loss::sum(), [](auto q) { return q[0] * q[0] + 4 * q[1] * q[1]; }, p);
    const Constraint box = problem.constrain(between(1, 2), offset(0, -4), Block<2>{x[1], x[2]});
    problem.add(loss::square(), std::vector<Linear>{x[0], x[1], x[2], capped - 5});
    const Constraint idle = problem.constrain(at_most(50), x[0] + x[1]);
    for (tw_derivatives level : levels) {
        problem.options.derivatives = level;
        const Result result = solved(problem.solve());
        assert_near(result[p][0], 2, tight);
        assert_near(result[p][1], 1, tight);
        assert_near(result.multiplier(area), -4, 1e-5);
        assert_near(result.multiplier(least), -3, 1e-5);
        assert_near(result.multiplier(box[0]), -1, 1e-5);
        assert_near(result.multiplier(box[1]), 2, 1e-5);
        assert_near(result.multiplier(idle), 0, 1e-5);
        assert_near(result.multiplier(capped), 4, 1e-5);
        assert_near(result[idle], 4, tight);
    }
}

void constraints_alone(void **)
{
    Problem problem;
    const Variable x = problem.variable(1, at_least(0));
    problem.constrain(equal_to(9), product, x, x);
    assert_near(solved(problem.solve())[x], 3, tight);
    problem.constrain(at_most(1), x);
    const Result result = problem.solve();
    assert_int_equal(result.status, TW_INFEASIBLE);
    assert_false(result.ok());
}

void a_long_linear_row(void **)
{
    Problem problem;
    const auto x = problem.variables(std::list<float>(500, 1));
    for (Variable each : x)
        problem.add(loss::square(), each);
    Linear row = dot(std::vector<int>(500, 1), x);
    row += row;
    problem.constrain(equal_to(1000), -(x[0] - row) / 2 + x[0] * 0.5);
    const Result result = solved(problem.solve());
    for (double value : result[x])
        assert_near(value, 2, tight);
    assert_int_equal(result.hessian_evaluations, 0);
}

void a_variable_given_twice(void **)
{
    Problem problem;
    const Variable x = problem.variable(1), y = problem.variable(1, equal_to(3));
    const auto f = [](auto a, auto p, auto b) {
        return std::array{a * p[0] * p[1] - 12, b * b - 9};
    };
    problem.add(loss::square(), f, x, Block<2>{x, y}, y); // x^2 y - 12 and y^2 - 9
    problem.constrain(at_most(7), product, x, y);
    for (tw_derivatives level : levels) {
        problem.options.derivatives = level;
        assert_near(solved(problem.solve())[x], 2, tight);
    }
    assert_all(ask(problem, TW_EVAL_JACOBIAN, {2, 5}, 10), {10, 10, 4, 0, 0, 0, 0, 10, 5, 2});
    assert_all(ask(problem, TW_EVAL_HESSIAN, {2, 5}, 9), {10, 4, 0, 0, 0, 2, 0, 1, 0});
}

void functions_of_any_sort(void **)
{
    Problem problem;
    const Variable x = problem.variable(3);
    problem.add(
        loss::sum(), [](auto) { return 7; }, x);
    problem.add(
        loss::square(), [own = std::make_unique<double>(2)](auto &v) mutable { return v -= *own; },
        x);
    problem.add(
        loss::square(),
        [](auto v) {
            return std::array<decltype(v), 2>{log(v / 2), 2.0};
        },
        x);
    const Result result = solved(problem.solve());
    assert_near(result[x], 2, tight);
    assert_near(result.objective, 9, tight);
}

// The papers' methods take one plain piece, and nothing else.
void equal_losses_make_one_piece(void **)
{
    Problem problem;
    const Variable x = problem.variable();
    for (double y : {1, 2, 9}) {
        problem.add(loss::abs(), miss(y), x);
        problem.add(problem.group(loss::abs()), y - x);
    }
    problem.set_option("method", "primal_trust_region");
    assert_int_equal(problem.options.method, TW_METHOD_PRIMAL_TRUST_REGION);
    assert_near(solved(problem.solve())[x], 2, 1e-5);
}

void new_parameters_and_weights(void **)
{
    Problem problem;
    const Variable x = problem.variable();
    const Group fit = problem.group(loss::quantile(0.5));
    Term last;
    for (double y : {1, 2, 3, 4, 15})
        last = problem.add(fit, miss(y), x);
    const Result median = solved(problem.solve());
    const double *const workspace = [&] {
        tw_request done;
        problem.step(done);
        return done.x;
    }();
    problem.set_loss(fit, loss::quantile(0.7));
    assert_near(solved(problem.solve_warm())[x], 4, tight);
    problem.set_weight(last, 6);
    assert_near(solved(problem.solve_warm())[x], 15, tight);
    problem.set_bounds(x, at_most(7));
    assert_near(solved(problem.solve_warm())[x], 7, tight);
    tw_request done;
    problem.step(done);
    assert_ptr_equal(done.x, workspace); // so the solver was kept
    problem.set_bounds(x, {});
    problem.set_loss(fit, 2 * loss::square());
    const Result mean = solved(problem.solve_warm());
    assert_near(mean[x], 10, tight);
    assert_near(mean.objective, 81 + 64 + 49 + 36 + 6 * 25, tight);
    assert_near(median[x], 3, tight);
}

void a_new_parameter_parts_a_piece(void **)
{
    Problem problem;
    const Variable x = problem.variable(), y = problem.variable();
    const Group low = problem.group(loss::quantile(0.5)), high = problem.group(loss::quantile(0.5));
    for (double reading : {1, 2, 3, 4, 5}) {
        problem.add(low, reading - x);
        problem.add(high, reading - y);
    }
    assert_near(solved(problem.solve())[y], 3, tight);
    problem.set_loss(high, loss::quantile(0.9));
    const Result result = solved(problem.solve_warm());
    assert_near(result[x], 3, tight);
    assert_near(result[y], 5, tight);
}

void warm_starts(void **)
{
    Problem problem;
    const Variable x = problem.variable(30), y = problem.variable(0.2);
    problem.add(loss::square(), std::vector<Linear>{x, y});
    const Constraint area = problem.constrain(at_least(4), product, x, y);
    const Result cold = solved(problem.solve_warm());
    assert_near(cold[x], 2, tight);
    problem.set_bounds(area, at_least(4.41));
    const Result warm = solved(problem.solve_warm());
    assert_near(warm[x], 2.1, tight);
    assert_true(warm.iterations < cold.iterations);
    const Variable z = problem.variable(1);
    problem.add(loss::sum(), product, z, z); // which moves the constraint's row
    const Result grown = solved(problem.solve_warm());
    assert_near(grown[z], 0, tight);
    assert_near(grown.multiplier(area), -1, tight);
    assert_true(grown.iterations < solved(problem.solve()).iterations);
    problem.set_start(x, -2);
    problem.set_start(y, -2);
    assert_near(solved(problem.solve_warm())[x], -2.1, tight);
}

void a_problem_moves_and_a_result_outlives_it(void **)
{
    auto first = std::make_unique<Problem>();
    const Variable x = first->variable();
    first->add(loss::square(), miss(4), x);
    const Result early = first->solve();
    first->start();
    Problem second;
    second = std::move(*first);
    assert_refused("moved from", [&] { first->set_start(x, 1); });
    first.reset();
    for (tw_request request; second.step(request) != TW_DONE;)
        second.answer(request);
    assert_near(solved(second.result())[x], 4, tight);
    second = Problem();
    assert_near(early[x], 4, tight);
}

void an_exception_passes_and_the_problem_stays_usable(void **)
{
    Problem problem;
    const Variable x = problem.variable(3);
    int calls_left = 0;
    const auto f = [&calls_left](auto v) {
        if (calls_left-- == 0)
            throw std::domain_error("mine");
        return exp(v) - 1;
    };
    problem.add(loss::square(), f, x);
    for (int calls = 0; calls < 6; calls++) {
        calls_left = calls;
        bool caught = false;
        try {
            problem.solve();
        } catch (const std::domain_error &) {
            caught = true;
        }
        assert_true(caught);
        assert_int_equal(problem.result().status, TW_STOPPED);
        assert_near(solved(calls % 2 ? problem.solve() : problem.solve_warm())[x], 0, tight);
    }
}

void the_loop_goes_on_after_an_exception(void **)
{
    Problem problem;
    const Variable x = problem.variable(10);
    bool fails = false;
    const auto f = [&fails](auto v) { return fails ? throw std::domain_error("mine") : log(v); };
    problem.add(loss::square(), f, x);
    problem.start();
    int trials = 0, caught = 0;
    for (tw_request request; problem.step(request) != TW_DONE;)
        try {
            fails = request.task == TW_EVAL_VALUES && ++trials == 3;
            problem.answer(request);
        } catch (const std::domain_error &) {
            caught += std::isnan(request.out[0]);
        }
    assert_int_equal(caught, 1);
    assert_near(solved(problem.result())[x], 1, tight);
}

void the_loop_allocates_nothing_and_may_stop(void **)
{
    Problem problem;
    const Variable x = problem.variable(5), y = problem.variable(1);
    problem.add(loss::abs(), x - 2 * y);
    problem.constrain(equal_to(8), product, x, y);
    problem.options.derivatives = TW_DERIVATIVES_HESSIAN;
    problem.start();
    const std::size_t before = allocation_count();
    for (tw_request request; problem.step(request) != TW_DONE;)
        problem.answer(request);
    assert_int_equal(allocation_count(), before);
    assert_near(solved(problem.result())[x], 4, tight);
    assert_true(allocation_count() > before);
    problem.start();
    for (tw_request request; problem.step(request) != TW_DONE;) {
        problem.answer(request);
        if (request.task == TW_NEW_ITERATE && problem.result().iterations == 1)
            problem.stop();
    }
    assert_int_equal(problem.result().status, TW_STOPPED);
    assert_int_equal(problem.result().iterations, 1);
}

void only_needed_rows_are_evaluated(void **)
{
    Problem problem;
    const Variable x = problem.variable();
    int calls = 0;
    const auto pair = [&calls](double k) {
        return [&calls, k](auto v) {
            calls++;
            return std::array{k * v, -k * v};
        };
    };
    problem.constrain(at_most(1), 7 * x);    // row 7
    problem.add(loss::abs(), pair(2), x);    // 0 and 1
    problem.add(loss::square(), pair(3), x); // 5 and 6
    problem.add(loss::abs(), 4 * x);         // 2
    problem.add(loss::abs(), pair(5), x);    // 3 and 4
    problem.start();
    assert_all(ask(problem, TW_EVAL_VALUES, {2}, 8, {3, 4, 7}),
               {-99, -99, -99, 10, -10, -99, -99, 14});
    assert_int_equal(calls, 1);
    assert_all(ask(problem, TW_EVAL_JACOBIAN, {2}, 8, {2, 6}), {-99, -99, 4, -99, -99, 3, -3, -99});
    assert_int_equal(calls, 2);
    assert_all(ask(problem, TW_EVAL_JACOBIAN, {2}, 8), {2, -2, 4, 5, -5, 3, -3, 7});
}

// Both when the solver is made and when it is changed.
void the_library_refuses_and_the_problem_recovers(void **)
{
    for (bool has_solver : {false, true}) {
        Problem problem;
        assert_refused("n_variables is 0", [&] { problem.solve(); });
        const Variable x = problem.variable();
        const Group fit = problem.group(loss::quantile(0.5));
        const Term term = problem.add(fit, x - 1);
        const Constraint limit = problem.constrain(at_most(5), x);
        if (has_solver)
            solved(problem.solve());
        const auto solve = [&] { problem.solve_warm(); };
        for (double tau : {1.5, std::nan("")}) {
            problem.set_loss(fit, loss::quantile(tau));
            assert_refused("tau must be from 0 to 1", solve);
        }
        problem.set_loss(fit, loss::quantile(0.4));
        problem.set_weight(term, -1);
        assert_refused("weights[0] is -1", solve);
        problem.set_weight(term, 1);
        problem.set_bounds(limit, between(2, 1));
        assert_refused("c_lower[0] is 2, above", solve);
        problem.set_bounds(limit, {});
        problem.set_start(x, NAN);
        assert_refused("x0[0] is NaN", solve);
        problem.set_start(x, 0);
        problem.options.tolerance = -1;
        assert_refused("tolerance", solve);
        problem.set_option("tolerance", "1e-9");
        assert_refused("speed", [&] { problem.set_option("speed", "11"); });
        assert_near(solved(problem.solve_warm())[x], 1, tight);
    }
}

void messages_count_rows_as_they_were_added(void **)
{
    Problem problem;
    const Variable x = problem.variable(2);
    problem.constrain(at_most(4), x);
    problem.add(loss::abs(), x - 1);
    problem.add(loss::square(), x - std::nan(""));
    problem.add(loss::abs(), x - 3);
    problem.add(loss::abs(), x - 5);
    assert_non_null(std::strstr(problem.solve().message, "row 2 is NaN"));
}

void the_header_refuses(void **)
{
    Problem problem, other;
    const Variable x = problem.variable(), foreign = other.variable();
    const Term two = problem.add(loss::norm(), std::vector<Linear>{x - 1, x - 3});
    tw_request request;
    assert_refused("no solve", [&] { problem.step(request); });
    assert_refused("no solve", [&] { problem.result(); });
    assert_refused("another problem", [&] { problem.add(loss::abs(), product, x, foreign); });
    assert_refused("another problem", [&] { problem.constrain({}, x + foreign); });
    assert_refused("another problem", [&] { problem.add(other.group(loss::max()), x); });
    assert_refused("another problem", [&] { other.set_weight(two, 1); });
    assert_refused("empty", [&] { problem.add(loss::abs(), Variable()); });
    assert_refused("at least one row", [&] { problem.add(loss::abs(), std::vector<Linear>()); });
    assert_refused("as many", [&] { dot(std::array{1, 2}, std::array{x}); });
    for (Loss kind : {loss::max(), loss::max_abs(), loss::max_norm()})
        assert_refused("needs a group", [&] { problem.add(kind, x); });
    problem.set_weight(two[1], 2);
    assert_refused("different weights", [&] { problem.solve(); });
    problem.set_weight(two, 2);
    const Result result = solved(problem.solve());
    assert_near(result.objective, 2 * std::sqrt(2.0), tight);
    assert_refused("several rows", [&] { result[two]; });
    assert_refused("no row", [&] { two[2]; });
    assert_refused("another problem", [&] { result[foreign]; });
    assert_refused("newer than the result", [&] { result[problem.variable()]; });
    assert_refused("not from this problem", [&] { ask(problem, TW_EVAL_VALUES, {0}, 1); });
}

// A Hill curve, whose slope in t / a is infinite at the first reading.
void a_fit_from_time_zero_raises_no_exception(void **)
{
    for (tw_derivatives level : levels) {
        std::feclearexcept(FE_ALL_EXCEPT);
        Problem problem;
        problem.options.derivatives = level;
        const Variable half = problem.variable(1, at_least(0.1)),
                       power = problem.variable(0.5, between(0.1, 5));
        for (double t : {0, 1, 2, 4, 8}) {
            const double reading = 1 / (1 + std::pow(t / 3, 0.8));
            problem.add(
                loss::abs(), [=](auto a, auto b) { return 1 / (1 + pow(t / a, b)) - reading; },
                half, power);
        }
        assert_near(solved(problem.solve())[half], 3, tight);
        assert_near(solved(problem.solve_warm())[power], 0.8, tight);
        assert_int_equal(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0);
    }
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(fits_through_an_outlier_at_each_level),
        cmocka_unit_test(nine_interleaved_losses),
        cmocka_unit_test(groups_of_one_loss_stay_apart),
        cmocka_unit_test(each_term_has_its_own_norm),
        cmocka_unit_test(constraints_and_their_multipliers),
        cmocka_unit_test(constraints_alone),
        cmocka_unit_test(a_long_linear_row),
        cmocka_unit_test(a_variable_given_twice),
        cmocka_unit_test(functions_of_any_sort),
        cmocka_unit_test(equal_losses_make_one_piece),
        cmocka_unit_test(new_parameters_and_weights),
        cmocka_unit_test(a_new_parameter_parts_a_piece),
        cmocka_unit_test(warm_starts),
        cmocka_unit_test(a_problem_moves_and_a_result_outlives_it),
        cmocka_unit_test(an_exception_passes_and_the_problem_stays_usable),
        cmocka_unit_test(the_loop_goes_on_after_an_exception),
        cmocka_unit_test(the_loop_allocates_nothing_and_may_stop),
        cmocka_unit_test(only_needed_rows_are_evaluated),
        cmocka_unit_test(the_library_refuses_and_the_problem_recovers),
        cmocka_unit_test(messages_count_rows_as_they_were_added),
        cmocka_unit_test(the_header_refuses),
        cmocka_unit_test(a_fit_from_time_zero_raises_no_exception),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
