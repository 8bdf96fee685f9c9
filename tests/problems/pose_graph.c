/* A pose is (x, y, heading). An edge's terms are the move from one pose to another, in the frame of
 * the first, less what was measured. The start is the odometry alone. */
#include "fit_parts.h"
#include "jobs.h"
#include "pieces.h"

#include <stdlib.h>

const double pose_stiffness[3] = {20, 20, 100};

static real pose_term(formula_row *row)
{
    int part = row->index % 3;
    const pose_edge *edge = (const pose_edge *)row->data + row->index / 3;
    int a = 3 * edge->from, b = 3 * edge->to;
    real heading = variable(row, a + 2), move = constant(0);
    if (part == 2)
        move = sub(variable(row, b + 2), heading);
    for (int axis = 0; part < 2 && axis < 2; axis++) {
        real along = axis == part ? cosine(heading) : scale(axis - part, sine(heading));
        move = add(move, mul(along, sub(variable(row, b + axis), variable(row, a + axis))));
    }
    return scale(pose_stiffness[part], shift(move, -edge->move[part]));
}

const pose_edge *pose_edges(const test_problem *problem)
{
    return formula_data(problem);
}

/* The formula's values and Jacobian, without its cost. */

static void values(const test_problem *problem, const double *x, double *out)
{
    const pose_edge *edge = pose_edges(problem);
    for (int k = 0; k < problem->spec.n_terms / 3; k++, edge++) {
        const double *a = x + 3 * (size_t)edge->from, *b = x + 3 * (size_t)edge->to;
        double c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        const double move[] = {c * dx + s * dy, c * dy - s * dx, b[2] - a[2]};
        for (int part = 0; part < 3; part++)
            *out++ = pose_stiffness[part] * (move[part] - edge->move[part]);
    }
}

static void jacobian(const test_problem *problem, const double *x, double *out)
{
    const pose_edge *edge = pose_edges(problem);
    for (int k = 0; k < problem->spec.n_terms / 3; k++, edge++) {
        const double *a = x + 3 * (size_t)edge->from, *b = x + 3 * (size_t)edge->to;
        double c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        const double entries[] = {-c, -s, c * dy - s * dx, c, s, s, -c, -c * dx - s * dy, -s, c,
                                  -1, 1};
        for (int e = 0; e < 12; e++)
            *out++ = pose_stiffness[e / 5] * entries[e];
    }
}

static pose_edge measure(const double *poses, int from, int to, random_stream *stream)
{
    const double *a = poses + 3 * (size_t)from, *b = poses + 3 * (size_t)to;
    double c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
    pose_edge edge = {from, to, {c * dx + s * dy, c * dy - s * dx, b[2] - a[2]}};
    for (int part = 0; part < 3; part++)
        edge.move[part] += random_normal(stream) / pose_stiffness[part];
    return edge;
}

static void move_on(const double *from, const double *move, double *to)
{
    to[0] = from[0] + cos(from[2]) * move[0] - sin(from[2]) * move[1];
    to[1] = from[1] + sin(from[2]) * move[0] + cos(from[2]) * move[1];
    to[2] = from[2] + move[2];
}

/* It turns at some corners, and wherever it would leave a square with `side` places each way. */
static void walk(double *pose, int side, int may_turn, random_stream *stream)
{
    const double quarter = 1.5707963267948966;
    double turn = may_turn ? (random_below(stream, 3) - 1) * quarter : 0;
    move_on(pose - 3, (double[]){1, 0, turn}, pose);
    while (fmax(fabs(pose[0] + cos(pose[2])), fabs(pose[1] + sin(pose[2]))) > side + 0.5)
        pose[2] += quarter;
}

static test_problem pose_graph(int size, tw_loss loss)
{
    int most = size / 3, side = (int)sqrt(most) / 2, width = 2 * side + 1, count = 0, poses = 1;
    test_problem problem = {0};
    pose_edge *edges = problem_allocate(&problem, most + 1, sizeof *edges);
    double *truth = problem_array(&problem, 3 * (most + 1), 0);
    int *visitor = allocate((size_t)width * width, sizeof *visitor);
    problem.x0 = problem_array(&problem, 3 * (most + 1), 0);
    random_stream stream = {17};
    for (; count < most; poses++) {
        double *pose = truth + 3 * (size_t)poses, *start = problem.x0 + 3 * (size_t)poses;
        walk(pose, side, poses % 4 == 0, &stream);
        edges[count] = measure(truth, poses - 1, poses, &stream);
        move_on(start - 3, edges[count++].move, start);
        int *last = &visitor[(lround(pose[0]) + side) * width + lround(pose[1]) + side];
        if (*last > 0)
            edges[count++] = measure(truth, *last, poses, &stream);
        *last = poses;
    }
    free(visitor);
    problem.spec.n_variables = 3 * poses;
    SET_PIECES(&problem, {.loss = loss, .n_terms = 3 * count, .n_groups = count});
    double *lower = problem_array(&problem, 3 * poses, -INFINITY);
    double *upper = problem_array(&problem, 3 * poses, INFINITY);
    int *is_linear = problem_allocate(&problem, 3 * (size_t)count, sizeof *is_linear);
    for (int j = 0; j < 3; j++)
        lower[j] = upper[j] = 0;
    for (int k = 0; k < count; k++)
        is_linear[3 * k + 2] = 1;
    problem.spec.x_lower = lower;
    problem.spec.x_upper = upper;
    problem_set_formula(&problem, pose_term, edges);
    problem.spec.is_linear = is_linear;
    problem.values = values;
    problem.jacobian = jacobian;
    return problem;
}

test_problem pose_graph_squares(int size)
{
    return pose_graph(size, TW_LOSS_SQUARE);
}

test_problem pose_graph_norms(int size)
{
    return pose_graph(size, TW_LOSS_NORM);
}
