// From C++: the smallest circle around some points, whose centre has the least greatest distance to
// them. Each point is one term of two rows, and the loss takes the largest of their norms.
#include <thalweg/thalweg.hpp>

#include <iostream>

int main()
try {
    // The first three lie on the circle of radius 5 about (1, 2), and the rest inside it.
    const double points[][2] = {{6, 2}, {-2, 6}, {-2, -2}, {0, 0}, {3, 5}, {4, -1}, {-3, 2}};

    thalweg::Problem problem;
    const auto centre = problem.block({10, -10});
    const auto farthest = problem.group(thalweg::loss::max_norm());
    for (const auto &p : points) {
        const auto offset = [&p](auto c) { return std::array{c[0] - p[0], c[1] - p[1]}; };
        problem.add(farthest, offset, centre);
    }

    const thalweg::Result result = problem.solve();
    const auto [x, y] = result[centre];
    std::cout << result.message << ": centre (" << x << ", " << y << "), radius "
              << result.objective << '\n';
    return result.ok() && std::hypot(x - 1, y - 2) < 1e-6 ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
