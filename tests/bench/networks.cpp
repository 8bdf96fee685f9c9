#include "networks.hpp"

extern "C" {
#include "random.h"
}

#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>

namespace bench
{
namespace
{

constexpr double pi = 3.14159265358979323846;

Vector<double> noise(random_stream &stream, double deviation)
{
    return {deviation * random_normal(&stream), deviation * random_normal(&stream),
            deviation * random_normal(&stream)};
}

Quaternion<double> turn_by(const Vector<double> &rotation)
{
    return turn(rotation.data());
}

// The pose that a move, in the frame of `from`, leads to.
Pose operator*(const Pose &from, const Pose &move)
{
    Vector<double> place = rotate(from.attitude, move.place);
    for (std::size_t k = 0; k < 3; k++)
        place[k] += from.place[k];
    return {place, from.attitude * move.attitude};
}

Pose inverse(const Pose &pose)
{
    const Quaternion<double> back = inverse(pose.attitude);
    return {rotate(back, {-pose.place[0], -pose.place[1], -pose.place[2]}), back};
}

using Matrix = decltype(SpatialMiss::root);

// Adds a pose to the start. Its attitude stays in the edges that meet it.
void add_pose(Network<SpatialMiss> &network, const Pose &pose)
{
    network.start.insert(network.start.end(),
                         {pose.place[0], pose.place[1], pose.place[2], 0, 0, 0});
}

Pose read_pose(std::istream &line)
{
    Pose pose{};
    auto &[v, w] = pose.attitude;
    line >> pose.place[0] >> pose.place[1] >> pose.place[2] >> v[0] >> v[1] >> v[2] >> w;
    const double length = std::hypot(std::hypot(v[0], v[1], v[2]), w);
    pose.attitude = {{v[0] / length, v[1] / length, v[2] / length}, w / length};
    return pose;
}

// Reads the upper triangle of a matrix by rows, and returns its Cholesky factor.
Matrix read_root(std::istream &line)
{
    Matrix root{};
    for (std::size_t i = 0; i < 6; i++)
        for (std::size_t j = i; j < 6; j++) {
            double entry = 0;
            line >> entry;
            for (std::size_t k = 0; k < i; k++)
                entry -= root[k][i] * root[k][j];
            root[i][j] = j == i ? std::sqrt(entry) : entry / root[i][i];
        }
    return root;
}

// Each true step on the streets has length 1, and ends with a whole number of quarter turns.
std::vector<double> true_walk(const Network<PlanarMiss> &network)
{
    std::vector<double> x(network.start.size());
    for (const auto &[from, to, miss] : network.edges)
        if (to == from + 3) {
            x[to] = x[from] + cos(x[from + 2]);
            x[to + 1] = x[from + 1] + sin(x[from + 2]);
            x[to + 2] = x[from + 2] + pi / 2 * std::round(miss.move[2] / (pi / 2));
        }
    return x;
}

} // namespace

Network<PixelMiss> bundle(int cameras, int observations)
{
    random_stream stream{41};
    Network<PixelMiss> network{{}, {}, false};
    std::vector<double> &x = network.start;
    for (int c = 0; c < cameras; c++) {
        const Vector<double> tilt = noise(stream, 0.1), shift = noise(stream, 0.5);
        x.insert(x.end(), {tilt[0], pi * (2.0 * c / cameras - 1), tilt[2], shift[0], shift[1],
                           shift[2] - 10, random_uniform(&stream, 450, 550), -0.05, 0.01});
    }
    std::vector<int> order(static_cast<std::size_t>(cameras));
    for (int left = observations; left > 0;) {
        const std::size_t point = x.size();
        for (int k = 0; k < 3; k++)
            x.push_back(random_uniform(&stream, -3, 3));
        random_permutation(&stream, cameras, order.data());
        const int views = left < 10 ? left : 5 + random_below(&stream, 2);
        for (int k = 0; k < views; k++, left--) {
            const auto camera = 9 * static_cast<std::size_t>(order.at(static_cast<std::size_t>(k)));
            PixelMiss seen{PixelMiss{}.rows(&x[camera], &x[point])};
            for (double &coordinate : seen.pixel)
                coordinate += 0.5 * random_normal(&stream);
            network.edges.push_back({camera, point, seen});
        }
    }
    network.truth = x;
    const double camera_errors[9] = {0.01, 0.01, 0.01, 0.05, 0.05, 0.05, 5, 0.005, 0.001};
    for (std::size_t j = 0; j < x.size(); j++)
        x[j] += (j < 9 * order.size() ? camera_errors[j % 9] : 0.05) * random_normal(&stream);
    return network;
}

Network<PixelMiss> bundle_with_outliers(int cameras, int observations)
{
    Network<PixelMiss> network = bundle(cameras, observations);
    network.cauchy = 1.5; // three deviations of the noise
    random_stream stream{43};
    for (auto &edge : network.edges)
        if (random_below(&stream, 10) == 0)
            for (double &coordinate : edge.miss.pixel)
                coordinate += random_uniform(&stream, -100, 100);
    return network;
}

Network<PlanarMiss> streets(int edges)
{
    test_problem source = pose_graph_squares(3 * edges);
    Network<PlanarMiss> network{{source.x0, source.x0 + source.spec.n_variables}, {}, true};
    const pose_edge *edge = pose_edges(&source);
    for (int k = 0; k < source.spec.n_terms / 3; k++, edge++)
        network.edges.push_back({3 * static_cast<std::size_t>(edge->from),
                                 3 * static_cast<std::size_t>(edge->to),
                                 {{edge->move[0], edge->move[1], edge->move[2]}}});
    problem_free(&source);
    network.truth = true_walk(network);
    return network;
}

Network<PlanarMiss> streets_with_false_loops(int edges, int false_loops)
{
    Network<PlanarMiss> network = streets(edges);
    network.cauchy = 3; // the terms are in deviations of the noise
    random_stream stream{44};
    const int poses = static_cast<int>(network.start.size() / 3);
    for (int k = 0; k < false_loops; k++) {
        const int first = random_below(&stream, poses);
        const int second = (first + 1 + random_below(&stream, poses - 1)) % poses;
        const auto from = 3 * static_cast<std::size_t>(first),
                   to = 3 * static_cast<std::size_t>(second);
        network.edges.push_back(
            {from, to, {{0, 0, network.truth[to + 2] - network.truth[from + 2]}}});
    }
    return network;
}

// The start is the odometry alone.
Network<SpatialMiss> sphere(int poses)
{
    const double radius = 50, place_error = 0.05, turn_error = 0.005;
    const auto lap = static_cast<std::size_t>(std::sqrt(poses));
    Matrix root{};
    for (std::size_t k = 0; k < 6; k++)
        root[k][k] = 1 / (k < 3 ? place_error : turn_error);
    random_stream stream{42};
    Network<SpatialMiss> network{{}, {}, true};
    std::vector<Pose> truth, start;
    const auto measure = [&](std::size_t from, std::size_t to) {
        return inverse(truth[from]) * truth[to] *
               Pose{noise(stream, place_error), turn_by(noise(stream, turn_error))};
    };
    const auto tie = [&](std::size_t from, std::size_t to, const Pose &move) {
        network.edges.push_back(
            {6 * from, 6 * to, {start[from].attitude, start[to].attitude, move, root}});
    };
    for (std::size_t k = 0; k < static_cast<std::size_t>(poses); k++) {
        const double along = static_cast<double>(k);
        const auto attitude = turn_by({0, 0, 2 * pi * along / static_cast<double>(lap)}) *
                              turn_by({0, pi * ((along + 0.5) / poses - 0.5), 0});
        truth.push_back({rotate(attitude, {radius, 0, 0}), attitude});
        const Pose move = k > 0 ? measure(k - 1, k) : truth[0];
        start.push_back(k > 0 ? start.back() * move : move);
        add_pose(network, start[k]);
        if (k > 0)
            tie(k - 1, k, move);
        if (k >= lap)
            tie(k - lap, k, measure(k - lap, k));
    }
    return network;
}

Network<SpatialMiss> read_g2o(const std::string &path)
{
    Network<SpatialMiss> network{{}, {}, true};
    std::map<long, std::pair<std::size_t, Quaternion<double>>> poses;
    std::ifstream file(path);
    for (std::string text, tag; std::getline(file, text);) {
        std::istringstream line(text);
        long from = 0, to = 0;
        if (!(line >> tag))
            continue;
        if (tag == "VERTEX_SE3:QUAT" && line >> from) {
            const Pose pose = read_pose(line);
            poses[from] = {network.start.size(), pose.attitude};
            add_pose(network, pose);
        } else if (tag == "EDGE_SE3:QUAT" && line >> from >> to) {
            if (poses.count(from) == 0 || poses.count(to) == 0)
                throw std::runtime_error("an edge comes before its poses: " + text);
            const auto &a = poses[from], &b = poses[to];
            network.edges.push_back(
                {a.first, b.first, {a.second, b.second, read_pose(line), read_root(line)}});
        }
        if (!line)
            throw std::runtime_error("cannot read the line: " + text);
    }
    if (network.edges.empty())
        throw std::runtime_error("found no EDGE_SE3:QUAT in " + path);
    return network;
}

std::vector<double> errors(const AnyNetwork &network, const std::vector<double> &x)
{
    std::vector<double> distances;
    if (const auto *graph = std::get_if<Network<PlanarMiss>>(&network))
        for (std::size_t j = 0; j < x.size(); j += 3)
            distances.push_back(std::hypot(x[j] - graph->truth[j], x[j + 1] - graph->truth[j + 1]));
    if (const auto *views = std::get_if<Network<PixelMiss>>(&network))
        for (const auto &edge : views->edges) {
            const PixelMiss exact{
                PixelMiss{}.rows(&views->truth[edge.from], &views->truth[edge.to])};
            const auto miss = exact.rows(&x[edge.from], &x[edge.to]);
            distances.push_back(std::hypot(miss[0], miss[1]));
        }
    return distances;
}

} // namespace bench
