/* Nonlinear fits in the l1 norm. */
#include "fit_parts.h"

/* Sensors stand near the points of a square grid, within a frame of anchors whose places are
 * known. Each sensor measures its distance to its eight neighbours. */
enum { NEIGHBOURS = 8 };

typedef struct {
    int across, down; /* from 1 to side for a sensor; 0 or side + 1 on the frame */
} grid_node;

/* One coordinate of a node, given the coordinates of the sensors. */
static real coordinate(const formula_row *row, grid_node node, int axis)
{
    int side = ((const fit_data *)row->data)->side;
    if (node.across < 1 || node.across > side || node.down < 1 || node.down > side)
        return constant(axis == 0 ? node.across : node.down);
    return variable(row, 2 * ((node.down - 1) * side + node.across - 1) + axis);
}

static real range_residual(formula_row *row)
{
    static const grid_node steps[NEIGHBOURS] = {{1, 0},  {1, 1},   {0, 1},  {-1, 1},
                                                {-1, 0}, {-1, -1}, {0, -1}, {1, -1}};
    const fit_data *data = row->data;
    int sensor = row->index / NEIGHBOURS;
    grid_node from = {1 + sensor % data->side, 1 + sensor / data->side};
    grid_node step = steps[row->index % NEIGHBOURS];
    grid_node to = {from.across + step.across, from.down + step.down};
    real across = sub(coordinate(row, to, 0), coordinate(row, from, 0));
    real down = sub(coordinate(row, to, 1), coordinate(row, from, 1));
    return shift(root(add(square(across), square(down))), -data->observed[row->index]);
}

test_problem ranging(int size)
{
    int side = (int)sqrt((double)size / NEIGHBOURS), n = 2 * side * side;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, n, NEIGHBOURS * side * side);
    data->side = side;
    random_stream stream = {6};
    double *truth = problem_array(&problem, n, 0);
    for (int j = 0; j < n; j++) {
        int sensor = j / 2, nominal = 1 + (j % 2 == 0 ? sensor % side : sensor / side);
        problem.x0[j] = nominal;
        truth[j] = nominal + random_uniform(&stream, -0.25, 0.25);
    }
    problem_set_formula(&problem, range_residual, data);

    /* While the observations are 0, the residuals are the distances. */
    double *distances = problem_array(&problem, data->terms, 0);
    problem.values(&problem, truth, distances);
    for (int i = 0; i < data->terms; i++)
        data->observed[i] = distances[i] + noise_with_outliers(&stream, 0.01);
    return problem;
}

/* One step of y' = forcing - damping y^3. */
static real next_state(real state, real damping, int k)
{
    const double step = 0.1;
    return combine(1, state, -step, shift(mul(damping, power(state, 3)), -sin(0.05 * k)));
}

/* The variables are the states, then the damping. The terms are the states' misfits, then the
 * misfits of the dynamics. */
static real identification_term(formula_row *row)
{
    const double trust_in_model = 5;
    const fit_data *data = row->data;
    int states = row->n - 1, k = row->index - states;
    if (k < 0)
        return shift(variable(row, row->index), -data->observed[row->index]);
    real predicted = next_state(variable(row, k), variable(row, states), k);
    return scale(trust_in_model, sub(variable(row, k + 1), predicted));
}

test_problem system_identification(int size)
{
    const double true_damping = 0.8;
    int states = size / 2;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_L1, states + 1, 2 * states - 1);
    random_stream stream = {7};
    double state = 0.5;
    for (int k = 0; k < states; k++) {
        problem.x0[k] = data->observed[k] = state + noise_with_outliers(&stream, 0.03);
        state = next_state(constant(state), constant(true_damping), k).value;
        state += 0.005 * random_normal(&stream);
    }
    problem.x0[states] = 0.3;
    problem_set_formula(&problem, identification_term, data);
    flag_linear(&problem, 0, states);
    return problem;
}
