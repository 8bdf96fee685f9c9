// The C header from C++11: the smallest circle around some points.
#include <thalweg/thalweg.h>

#include <cmath>
#include <complex>
#include <iostream>
#include <memory>
#include <vector>

using point = std::complex<double>;

int main()
{
    // The first three lie on the circle of radius 5 about (1, 2), and the rest inside it.
    const std::vector<point> points = {{6, 2}, {-2, 6}, {-2, -2}, {0, 0}, {3, 5}, {4, -1}, {-3, 2}};

    tw_problem problem = {};
    problem.kind = TW_MINIMAX;
    problem.n_variables = 2;
    problem.n_terms = static_cast<int>(points.size());
    problem.jacobian.format = TW_DENSE_ROWS;
    tw_error error;
    std::unique_ptr<tw_solver, decltype(&tw_destroy)> solver(tw_create(&problem, nullptr, &error),
                                                             tw_destroy);
    if (!solver) {
        std::cerr << error.message << '\n';
        return 1;
    }

    const std::vector<double> x0 = {10, -10};
    tw_start(solver.get(), x0.data());
    for (tw_request request; tw_step(solver.get(), &request) != TW_DONE;) {
        if (request.task == TW_NEW_ITERATE)
            continue;
        double *out = request.out;
        for (const point &p : points) {
            const point offset = point(request.x[0], request.x[1]) - p;
            if (request.task == TW_EVAL_VALUES) {
                *out++ = std::norm(offset);
            } else {
                *out++ = 2 * offset.real();
                *out++ = 2 * offset.imag();
            }
        }
    }

    const tw_result &result = *tw_get_result(solver.get());
    const point centre(result.x[0], result.x[1]);
    std::cout << tw_status_name(result.status) << ": centre " << centre << ", radius "
              << std::sqrt(result.objective) << '\n';
    return result.status == TW_OK && std::abs(centre - point(1, 2)) < 1e-6 ? 0 : 1;
}
