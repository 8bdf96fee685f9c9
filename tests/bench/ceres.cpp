// Ceres on a network, at the settings with which it is fastest.
#include "networks.hpp"

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <algorithm>

namespace bench
{
namespace
{

template <class Miss> struct Cost {
    Miss miss;

    template <class T> bool operator()(const T *from, const T *to, T *out) const
    {
        const auto rows = miss.rows(from, to);
        std::copy(rows.begin(), rows.end(), out);
        return true;
    }
};

template <class Miss> Outcome solve(const Network<Miss> &network, ceres::Solver::Options options)
{
    using Function =
        ceres::AutoDiffCostFunction<Cost<Miss>, Miss::n_rows, Miss::n_from, Miss::n_to>;
    std::vector<double> x = network.start;
    ceres::Problem::Options unchecked;
    unchecked.disable_all_safety_checks = true;
    unchecked.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    ceres::CauchyLoss cauchy(network.cauchy > 0 ? network.cauchy : 1);
    ceres::Problem problem(unchecked);
    for (const auto &edge : network.edges)
        problem.AddResidualBlock(new Function(new Cost<Miss>{edge.miss}),
                                 network.cauchy > 0 ? &cauchy : nullptr, &x[edge.from],
                                 &x[edge.to]);
    if (network.fixes_first && problem.HasParameterBlock(x.data()))
        problem.SetParameterBlockConstant(x.data());
    if (ceres::IsSchurType(options.linear_solver_type)) {
        options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
        for (const auto &edge : network.edges) {
            options.linear_solver_ordering->AddElementToGroup(&x[edge.to], 0);
            options.linear_solver_ordering->AddElementToGroup(&x[edge.from], 1);
        }
    }
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    return {ceres::TerminationTypeToString(summary.termination_type),
            summary.final_cost,
            summary.num_linear_solves,
            summary.num_residual_evaluations,
            summary.num_jacobian_evaluations,
            x};
}

} // namespace

std::vector<std::string> ceres_solvers(const AnyNetwork &network)
{
    if (std::holds_alternative<Network<PixelMiss>>(network))
        return {"DENSE_SCHUR", "SPARSE_SCHUR"};
    return {"SPARSE_NORMAL_CHOLESKY"};
}

Outcome solve_with_ceres(const AnyNetwork &network, const std::string &linear_solver)
{
    ceres::Solver::Options options;
    ceres::StringToLinearSolverType(linear_solver, &options.linear_solver_type);
    if (!ceres::IsSchurType(options.linear_solver_type))
        options.initial_trust_region_radius = 1e12;
    if (ceres::IsDenseLinearAlgebraLibraryTypeAvailable(ceres::LAPACK))
        options.dense_linear_algebra_library_type = ceres::LAPACK;
    options.function_tolerance = 1e-6;
    options.max_num_iterations = tw_default_options().max_iterations;
    options.num_threads = 1;
    options.logging_type = ceres::SILENT;
    return std::visit([&](const auto &each) { return solve(each, options); }, network);
}

} // namespace bench
