// Fits in which each vector of residuals joins two blocks of variables: bundle adjustment
// and pose graphs. Thalweg and Ceres differentiate the same functions.
#ifndef BENCH_NETWORKS_HPP
#define BENCH_NETWORKS_HPP

extern "C" {
#include "jobs.h"
}

#include <array>
#include <cmath>
#include <string>
#include <variant>
#include <vector>

namespace bench
{

using std::cos;
using std::sin;
using std::sqrt;

template <class T> using Vector = std::array<T, 3>;

template <class T> struct Quaternion {
    Vector<T> v;
    T w;
};

template <class A, class B> auto cross(const Vector<A> &a, const Vector<B> &b)
{
    return std::array{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                      a[0] * b[1] - a[1] * b[0]};
}

template <class A, class B> auto operator*(const Quaternion<A> &a, const Quaternion<B> &b)
{
    auto v = cross(a.v, b.v);
    for (std::size_t k = 0; k < 3; k++)
        v[k] += a.w * b.v[k] + b.w * a.v[k];
    const auto w = a.w * b.w - a.v[0] * b.v[0] - a.v[1] * b.v[1] - a.v[2] * b.v[2];
    return Quaternion<decltype(a.w * b.w)>{v, w};
}

template <class T> Quaternion<T> inverse(const Quaternion<T> &q)
{
    return {{-q.v[0], -q.v[1], -q.v[2]}, q.w};
}

// p + 2 w (v x p) + 2 v x (v x p)
template <class T> Vector<T> rotate(const Quaternion<T> &q, Vector<T> p)
{
    const Vector<T> once = cross(q.v, p), twice = cross(q.v, once);
    for (std::size_t k = 0; k < 3; k++)
        p[k] += 2.0 * (q.w * once[k] + twice[k]);
    return p;
}

// The turn about the vector r, by its length. The series keeps the derivatives finite at r = 0.
template <class T> Quaternion<T> turn(const T *r)
{
    const T square = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
    if (square < T(1e-12))
        return {{0.5 * r[0], 0.5 * r[1], 0.5 * r[2]}, 1.0 - 0.125 * square};
    const T angle = sqrt(square), factor = sin(0.5 * angle) / angle;
    return {{factor * r[0], factor * r[1], factor * r[2]}, cos(0.5 * angle)};
}

// The camera of Bundle Adjustment in the Large: a rotation vector, a translation, a focal length
// and two radial terms.
struct PixelMiss {
    static constexpr std::size_t n_rows = 2, n_from = 9, n_to = 3;
    std::array<double, 2> pixel;

    template <class T> std::array<T, 2> rows(const T *camera, const T *point) const
    {
        const Vector<T> p = rotate(turn(camera), {point[0], point[1], point[2]});
        const T depth = -(p[2] + camera[5]);
        const T x = (p[0] + camera[3]) / depth, y = (p[1] + camera[4]) / depth;
        const T square = x * x + y * y;
        const T zoom = camera[6] * (1.0 + square * (camera[7] + camera[8] * square));
        return {zoom * x - pixel[0], zoom * y - pixel[1]};
    }
};

// A pose is (x, y, heading).
struct PlanarMiss {
    static constexpr std::size_t n_rows = 3, n_from = 3, n_to = 3;
    Vector<double> move;

    template <class T> Vector<T> rows(const T *a, const T *b) const
    {
        const T c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        return {pose_stiffness[0] * (c * dx + s * dy - move[0]),
                pose_stiffness[1] * (c * dy - s * dx - move[1]),
                pose_stiffness[2] * (b[2] - a[2] - move[2])};
    }
};

struct Pose {
    Vector<double> place;
    Quaternion<double> attitude;
};

// A pose's variables are its place, and a rotation vector that turns the start's attitude.
struct SpatialMiss {
    static constexpr std::size_t n_rows = 6, n_from = 6, n_to = 6;
    Quaternion<double> from_start, to_start;
    Pose move;
    std::array<std::array<double, 6>, 6> root; // upper triangular: root' root is the information

    template <class T> std::array<T, 6> rows(const T *a, const T *b) const
    {
        const Quaternion<T> back = inverse(from_start * turn(a + 3));
        const Vector<T> step = rotate(back, {b[0] - a[0], b[1] - a[1], b[2] - a[2]});
        const Quaternion<T> twist = move.attitude * inverse(back * (to_start * turn(b + 3)));
        std::array<T, 6> miss;
        for (std::size_t k = 0; k < 3; k++) {
            miss[k] = step[k] - move.place[k];
            miss[3 + k] = 2.0 * twist.v[k];
        }
        for (std::size_t i = 0; i < 6; i++) {
            miss[i] = root[i][i] * miss[i];
            for (std::size_t j = i + 1; j < 6; j++)
                miss[i] += root[i][j] * miss[j];
        }
        return miss;
    }
};

template <class Miss> struct Network {
    struct Edge {
        std::size_t from, to; // each block's first variable
        Miss miss;
    };
    std::vector<double> start;
    std::vector<Edge> edges;
    bool fixes_first;            // whether the first block is held at its start
    double cauchy = 0;           // c of Cauchy's loss on each edge's vector, or 0 for squares
    std::vector<double> truth{}; // what the measurements were drawn from, or empty
};

using AnyNetwork = std::variant<Network<PixelMiss>, Network<PlanarMiss>, Network<SpatialMiss>>;

// networks.cpp

// Cameras on a ring look at a cloud. Five or six of them, drawn at random, see each point.
Network<PixelMiss> bundle(int cameras, int observations);

// The same under Cauchy's loss, with one observation in ten up to 100 pixels off each way.
Network<PixelMiss> bundle_with_outliers(int cameras, int observations);

Network<PlanarMiss> streets(int edges);

// The same under Cauchy's loss, with more edges that each take two random poses for one place.
Network<PlanarMiss> streets_with_false_loops(int edges, int false_loops);

// A spiral over a sphere. Each pose is tied to the last, and to its neighbour on the last lap.
Network<SpatialMiss> sphere(int poses);

// The lines VERTEX_SE3:QUAT and EDGE_SE3:QUAT of a file.
Network<SpatialMiss> read_g2o(const std::string &path);

// How far x is from the truth, if that is known: for each pose the distance of its place, or for
// each observation that of its pixel, since a bundle can be moved and scaled as a whole.
std::vector<double> errors(const AnyNetwork &network, const std::vector<double> &x);

// ceres.cpp

struct Outcome {
    const char *status;
    double objective;
    int iterations, values, jacobians;
    std::vector<double> x;
};

// The linear solvers that may be Ceres's fastest on a network.
std::vector<std::string> ceres_solvers(const AnyNetwork &network);

Outcome solve_with_ceres(const AnyNetwork &network, const std::string &linear_solver);

} // namespace bench

#endif
