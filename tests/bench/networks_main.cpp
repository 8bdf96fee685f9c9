// The C++ header against Ceres. Times are whole CPU seconds on one thread, from stating the problem
// to freeing it.
#include <thalweg/thalweg.hpp>

#include "networks.hpp"

extern "C" {
#include "stopwatch.h"
}

#include <algorithm>
#include <cstdio>
#include <numeric>
#include <regex>

namespace
{

using namespace bench;

const char usage[] =
    "usage: bench ceres [--alone] [--once] [JOB...]\n"
    "A job is bundle_CAMERASxOBSERVATIONS, sphere_POSES, streets_EDGES, or a file NAME.g2o of 3-D\n"
    "poses; or, under Cauchy's loss, outliers_CAMERASxOBSERVATIONS or loops_EDGESxFALSE_LOOPS.\n"
    "--alone leaves Ceres out, and --once repeats no solve.";

// A solve is repeated for about so many seconds, and its least time counts.
constexpr double repeated_seconds = 2;

AnyNetwork build(const std::string &job)
{
    std::smatch sizes;
    const auto is = [&](const char *form) { return regex_match(job, sizes, std::regex(form)); };
    if (is("bundle_([1-9]\\d{1,4})x([1-9]\\d{1,6})"))
        return bundle(std::stoi(sizes[1]), std::stoi(sizes[2]));
    if (is("outliers_([1-9]\\d{1,4})x([1-9]\\d{1,6})"))
        return bundle_with_outliers(std::stoi(sizes[1]), std::stoi(sizes[2]));
    if (is("loops_([1-9]\\d{2,6})x(\\d{1,6})"))
        return streets_with_false_loops(std::stoi(sizes[1]), std::stoi(sizes[2]));
    if (is("sphere_([1-9]\\d{1,6})"))
        return sphere(std::stoi(sizes[1]));
    if (is("streets_([1-9]\\d{2,6})"))
        return streets(std::stoi(sizes[1]));
    if (is(".*\\.g2o"))
        return read_g2o(job);
    throw std::runtime_error(usage);
}

template <std::size_t N> thalweg::Block<N> block_at(const thalweg::Variable *first)
{
    thalweg::Block<N> block;
    std::copy_n(first, N, block.begin());
    return block;
}

template <class Miss> Outcome solve_with_thalweg(const Network<Miss> &network)
{
    thalweg::Problem problem;
    const std::vector<thalweg::Variable> x = problem.variables(network.start);
    for (std::size_t j = 0; network.fixes_first && j < Miss::n_from; j++)
        problem.set_bounds(x[j], thalweg::equal_to(network.start[j]));
    for (const auto &edge : network.edges)
        problem.add(
            network.cauchy > 0 ? thalweg::loss::cauchy(network.cauchy) : thalweg::loss::square(),
            [miss = edge.miss](const auto &a, const auto &b) {
                return miss.rows(a.data(), b.data());
            },
            block_at<Miss::n_from>(&x[edge.from]), block_at<Miss::n_to>(&x[edge.to]));
    const thalweg::Result result = problem.solve();
    return {tw_status_name(result.status),
            result.objective,
            result.iterations,
            result.value_evaluations,
            result.jacobian_evaluations,
            result[x]};
}

struct Timing {
    std::string solver;
    Outcome outcome{};
    double seconds = HUGE_VAL;
};

template <class Solve> Timing time_solves(const std::string &solver, bool once, Solve solve)
{
    Timing least{solver};
    double spent = 0;
    do {
        stopwatch watch{};
        stopwatch_resume(&watch);
        least.outcome = solve();
        stopwatch_pause(&watch);
        least.seconds = std::min(least.seconds, watch.seconds);
        spent += watch.seconds;
    } while (!once && spent < repeated_seconds);
    return least;
}

// The columns of the median error and of the root mean square. They are empty if there are none.
void print_errors(std::vector<double> distances)
{
    if (distances.empty()) {
        std::puts("\t\t");
        return;
    }
    std::sort(distances.begin(), distances.end());
    const double squares =
        std::inner_product(distances.begin(), distances.end(), distances.begin(), 0.0);
    std::printf("\t%.4g\t%.4g\n", distances[distances.size() / 2],
                std::sqrt(squares / static_cast<double>(distances.size())));
}

void print(const std::string &job, const AnyNetwork &network, const Timing &timing,
           double own_seconds)
{
    const Outcome &outcome = timing.outcome;
    std::printf("%s\t%s\t%s\t%d\t%d\t%d\t%.10g\t%.4g\t%.2f", job.c_str(), timing.solver.c_str(),
                outcome.status, outcome.iterations, outcome.values, outcome.jacobians,
                outcome.objective, timing.seconds, timing.seconds / own_seconds);
    print_errors(errors(network, outcome.x));
    std::fflush(stdout);
}

void compare(const std::string &job, bool alone, bool once)
{
    const AnyNetwork network = build(job);
    const Timing own = time_solves("thalweg", once, [&] {
        return std::visit([](const auto &each) { return solve_with_thalweg(each); }, network);
    });
    print(job, network, own, own.seconds);
    if (alone)
        return;
    Timing best;
    for (const std::string &solver : ceres_solvers(network)) {
        const Timing timing =
            time_solves("ceres_" + solver, once, [&] { return solve_with_ceres(network, solver); });
        if (timing.seconds < best.seconds)
            best = timing;
    }
    print(job, network, best, own.seconds);
}

} // namespace

int main(int argc, char **argv)
try {
    bool alone = false, once = false;
    std::vector<std::string> jobs;
    for (const std::string &word : std::vector<std::string>(argv + 1, argv + argc))
        if (word == "--alone" || word == "--once")
            (word == "--alone" ? alone : once) = true;
        else
            jobs.push_back(word);
    if (jobs.empty())
        jobs = {"bundle_50x45000", "bundle_50x60000", "bundle_500x110000", "sphere_2500",
                "streets_5000",    "streets_50000",   "loops_5000x50",     "outliers_50x45000"};
    stopwatch_prepare();
    std::puts("job\tsolver\tstatus\titerations\tvalues\tjacobians\tobjective\tseconds"
              "\ttime_over_thalweg\tmedian_error\trms_error");
    for (const std::string &job : jobs)
        compare(job, alone, once);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
