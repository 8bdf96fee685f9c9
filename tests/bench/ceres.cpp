// The C++ header against Ceres, on a pose graph with squares: the cost of automatic derivatives,
// and of the whole solve. Both differentiate one function. Times are CPU seconds on one thread, the
// best of several in turn, and a ratio is Thalweg's time over Ceres's.
#include <thalweg/thalweg.hpp>

extern "C" {
#include "jobs.h"
#include "stopwatch.h"
}

#include <ceres/autodiff_cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <cstdio>
#include <cstdlib>

namespace
{

struct Miss {
    std::array<double, 3> move;

    template <class T> std::array<T, 3> rows(const T *a, const T *b) const
    {
        const T c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        return {pose_stiffness[0] * (c * dx + s * dy - move[0]),
                pose_stiffness[1] * (c * dy - s * dx - move[1]),
                pose_stiffness[2] * (b[2] - a[2] - move[2])};
    }

    template <class Pose> auto operator()(const Pose &a, const Pose &b) const
    {
        return rows(a.data(), b.data());
    }

    template <class T> bool operator()(const T *a, const T *b, T *out) const
    {
        const std::array<T, 3> all = rows(a, b);
        std::copy(all.begin(), all.end(), out);
        return true;
    }
};

struct Edge {
    std::size_t from, to;
    Miss miss;
};

struct Graph {
    std::vector<double> start;
    std::vector<Edge> edges;
};

Graph make_graph(int edge_count)
{
    test_problem source = pose_graph_squares(3 * edge_count);
    Graph graph{{source.x0, source.x0 + source.spec.n_variables}, {}};
    const pose_edge *edge = pose_edges(&source);
    for (int k = 0; k < source.spec.n_terms / 3; k++, edge++)
        graph.edges.push_back({static_cast<std::size_t>(edge->from),
                               static_cast<std::size_t>(edge->to),
                               {{edge->move[0], edge->move[1], edge->move[2]}}});
    problem_free(&source);
    return graph;
}

thalweg::Problem state_for_thalweg(const Graph &graph)
{
    thalweg::Problem problem;
    problem.options.derivatives = TW_DERIVATIVES_JACOBIAN;
    std::vector<thalweg::Block<3>> poses;
    for (std::size_t j = 0; j < graph.start.size(); j += 3) {
        const double *at = &graph.start[j];
        poses.push_back(problem.block({at[0], at[1], at[2]},
                                      j == 0 ? thalweg::equal_to(0) : thalweg::Bounds()));
    }
    for (const Edge &edge : graph.edges)
        problem.add(thalweg::loss::square(), edge.miss, poses[edge.from], poses[edge.to]);
    return problem;
}

ceres::CostFunction *new_cost(const Edge &edge)
{
    return new ceres::AutoDiffCostFunction<Miss, 3, 3, 3>(new Miss(edge.miss));
}

template <class Work> void keep_best(double &best, Work work)
{
    stopwatch watch{};
    stopwatch_resume(&watch);
    work();
    stopwatch_pause(&watch);
    best = std::min(best, watch.seconds);
}

struct Answers {
    std::vector<double> values, jacobian;

    explicit Answers(const Graph &graph)
        : values(3 * graph.edges.size()), jacobian(18 * graph.edges.size())
    {
    }
};

void evaluate_header(thalweg::Problem &problem, const Graph &graph, tw_task task,
                     std::vector<double> &out)
{
    tw_request request{};
    request.task = task;
    request.x = graph.start.data();
    request.out = out.data();
    request.out_length = out.size();
    problem.answer(request);
}

using Costs = std::vector<std::unique_ptr<ceres::CostFunction>>;

// The cost functions alone, without the work of Ceres's evaluator around them.
void evaluate_ceres(const Costs &costs, const Graph &graph, bool with_jacobian, Answers &out)
{
    for (std::size_t k = 0; k < costs.size(); k++) {
        const Edge &edge = graph.edges[k];
        const double *poses[] = {&graph.start[3 * edge.from], &graph.start[3 * edge.to]};
        double *blocks[] = {&out.jacobian[18 * k], &out.jacobian[18 * k + 9]};
        costs[k]->Evaluate(poses, &out.values[3 * k], with_jacobian ? blocks : nullptr);
    }
}

// An edge's Jacobian is one 3 x 6 matrix in ours, and two 3 x 3 in theirs.
void require_agreement(const Answers &ours, const Answers &theirs)
{
    const auto near = [](double a, double b) {
        return std::abs(a - b) <= 1e-9 * (1 + std::abs(b));
    };
    bool agree = std::equal(ours.values.begin(), ours.values.end(), theirs.values.begin(), near);
    for (std::size_t e = 0; e < ours.jacobian.size(); e++) {
        const std::size_t row = e % 18 / 6, column = e % 6;
        agree = agree && near(ours.jacobian[e],
                              theirs.jacobian[e - e % 18 + column / 3 * 9 + 3 * row + column % 3]);
    }
    if (!agree)
        throw std::runtime_error("the two evaluations disagree");
}

void print_times(const Graph &graph, const char *what, double ours, double theirs)
{
    std::printf("%zu\t%s\t%.3g\t%.3g\t%.2f", graph.edges.size(), what, ours, theirs, ours / theirs);
}

// Ceres's Jacobian comes with the values. Thalweg asks for each apart, so "both" is two passes to
// one.
void compare_evaluations(const Graph &graph)
{
    thalweg::Problem problem = state_for_thalweg(graph);
    problem.start();
    Costs costs;
    for (const Edge &edge : graph.edges)
        costs.emplace_back(new_cost(edge));
    Answers ours(graph), theirs(graph);
    double values[] = {HUGE_VAL, HUGE_VAL}, jacobian[] = {HUGE_VAL, HUGE_VAL};
    for (int repeat = 0; repeat < 20; repeat++) {
        keep_best(values[0], [&] { evaluate_header(problem, graph, TW_EVAL_VALUES, ours.values); });
        keep_best(jacobian[0],
                  [&] { evaluate_header(problem, graph, TW_EVAL_JACOBIAN, ours.jacobian); });
        keep_best(values[1], [&] { evaluate_ceres(costs, graph, false, theirs); });
        keep_best(jacobian[1], [&] { evaluate_ceres(costs, graph, true, theirs); });
    }
    require_agreement(ours, theirs);
    print_times(graph, "values", values[0], values[1]);
    std::puts("");
    print_times(graph, "jacobian", jacobian[0], jacobian[1]);
    std::puts("");
    print_times(graph, "both", values[0] + jacobian[0], jacobian[1]);
    std::puts("");
}

struct Outcome {
    const char *status;
    double objective;
    int iterations, values, jacobians;

    void print() const
    {
        std::printf("\t%s\t%.10g\t%d\t%d\t%d", status, objective, iterations, values, jacobians);
    }
};

Outcome solve_thalweg(const Graph &graph)
{
    const thalweg::Result result = state_for_thalweg(graph).solve();
    return {tw_status_name(result.status), result.objective, result.iterations,
            result.value_evaluations, result.jacobian_evaluations};
}

Outcome solve_ceres(const Graph &graph)
{
    std::vector<double> x = graph.start;
    ceres::Problem problem;
    for (const Edge &edge : graph.edges)
        problem.AddResidualBlock(new_cost(edge), nullptr, &x[3 * edge.from], &x[3 * edge.to]);
    problem.SetParameterBlockConstant(x.data());
    ceres::Solver::Options options;
    options.trust_region_strategy_type = ceres::LEVENBERG_MARQUARDT;
    options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
    options.max_num_iterations = tw_default_options().max_iterations;
    options.num_threads = 1;
    options.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    return {ceres::TerminationTypeToString(summary.termination_type), summary.final_cost,
            summary.num_linear_solves, summary.num_residual_evaluations,
            summary.num_jacobian_evaluations};
}

void compare_solves(const Graph &graph, long repeats)
{
    Outcome ours{}, theirs{};
    double seconds[] = {HUGE_VAL, HUGE_VAL};
    for (long repeat = 0; repeat < repeats; repeat++) {
        keep_best(seconds[0], [&] { ours = solve_thalweg(graph); });
        keep_best(seconds[1], [&] { theirs = solve_ceres(graph); });
    }
    print_times(graph, "solve", seconds[0], seconds[1]);
    ours.print();
    theirs.print();
    std::puts("");
}

long number_in(const char *text, long least)
{
    char *end = nullptr;
    const long number = std::strtol(text, &end, 10);
    if (end == text || *end != '\0' || number < least || number > 10000000)
        throw std::runtime_error(
            "usage: bench ceres [REPEATS [EDGES...]]\n"
            "3 solves at 5000 and 50000 edges by default; 0 times only evaluations");
    return number;
}

} // namespace

int main(int argc, char **argv)
try {
    const long repeats = argc > 1 ? number_in(argv[1], 0) : 3;
    std::vector<long> sizes;
    for (int k = 2; k < argc; k++)
        sizes.push_back(number_in(argv[k], FIT_SMALLEST_SIZE));
    if (sizes.empty())
        sizes = {5000, 50000};
    stopwatch_prepare();
    std::puts("edges\twhat\tseconds\tceres_"
              "seconds\tratio\tstatus\tobjective\titerations\tvalues\tjacobians"
              "\tceres_status\tceres_objective\tceres_iterations\tceres_values\tceres_jacobians");
    for (long size : sizes) {
        const Graph graph = make_graph(static_cast<int>(size));
        compare_evaluations(graph);
        if (repeats > 0)
            compare_solves(graph, repeats);
    }
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
