#include "fit_parts.h"
#include "jobs.h"
#include "pieces.h"

static double time_of(int i, int count)
{
    return 10.0 * i / count;
}

/* reading - height / (1 + exp(rate (middle - t))) */
static real growth_term(formula_row *row)
{
    const fit_data *data = row->data;
    real late = shift(variable(row, 2), -time_of(row->index, data->terms));
    real model = divide(variable(row, 0), shift(exponential(mul(variable(row, 1), late)), 1));
    return affine(-1, model, data->observed[row->index]);
}

static test_problem growth(int size, tw_piece piece)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, 3, size);
    random_stream stream = {11};
    for (int i = 0; i < size; i++)
        data->observed[i] =
            20 / (1 + exp(1.2 * (4 - time_of(i, size)))) * (1 + noise_with_outliers(&stream, 0.05));
    piece.n_terms = size;
    SET_PIECES(&problem, piece);
    problem_set_formula(&problem, growth_term, data);
    problem.x0[0] = 10;
    problem.x0[1] = 0.5;
    problem.x0[2] = 5;
    return problem;
}

test_problem quantile_growth(int size)
{
    return growth(size, (tw_piece){.loss = TW_LOSS_QUANTILE, .parameter = 0.9});
}

test_problem huber_growth(int size)
{
    return growth(size, (tw_piece){.loss = TW_LOSS_HUBER, .parameter = 0.5});
}

test_problem worst_growth(int size)
{
    return growth(size / 4 * 4, (tw_piece){.loss = TW_LOSS_MAX_ABS, .n_groups = size / 4});
}

/* b / sqrt(1 + b^2 / 4) of the blur b at a place. */
static real limited_blur(const formula_row *row, int place)
{
    static const double blur[] = {0.1, 0.25, 0.3, 0.25, 0.1};
    real b = constant(0);
    for (int j = place - 2; j <= place + 2; j++)
        if (j >= 0 && j < row->n)
            b = combine(1, b, blur[j - place + 2], variable(row, j));
    return divide(b, root(affine(0.25, square(b), 1)));
}

static real deblurring_term(formula_row *row)
{
    const fit_data *data = row->data;
    return row->index < row->n ? shift(limited_blur(row, row->index), -data->observed[row->index])
                               : scale(0.02, variable(row, row->index - row->n));
}

test_problem saturated_deblurring(int size)
{
    int n = size / 2;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, n, 2 * n);
    double *spikes = problem_array(&problem, n, 0);
    random_stream stream = {12};
    for (int j = 0; j < n; j++)
        spikes[j] = random_below(&stream, 20) == 0 ? 3 * random_normal(&stream) : 0;
    for (int j = 0; j < n; j++)
        data->observed[j] = limited_blur(&(formula_row){.n = n, .x = spikes}, j).value +
                            0.02 * random_normal(&stream);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n},
               {.loss = TW_LOSS_ABS, .n_terms = n});
    problem_set_formula(&problem, deblurring_term, data);
    flag_linear(&problem, n, 2 * n);
    return problem;
}

static real gamma_term(formula_row *row)
{
    const fit_data *data = row->data;
    int k = row->index - row->n;
    if (k < 0)
        return shift(exponential(variable(row, row->index)), -data->observed[row->index]);
    int pixel = k / 2 + k / 2 / (data->side - 1);
    return scale(0.05, sub(variable(row, pixel + (k % 2 ? data->side : 1)), variable(row, pixel)));
}

test_problem gamma_denoising(int size)
{
    int side = (int)sqrt(size / 3.0), n = side * side, pairs = (side - 1) * (side - 1);
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, n, n + 2 * pairs);
    data->side = side;
    random_stream stream = {13};
    for (int pixel = 0; pixel < n; pixel++)
        data->observed[pixel] = 0.3 + brightness(pixel, side) + 0.1 * random_normal(&stream);
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n},
               {.loss = TW_LOSS_NORM, .n_terms = 2 * pairs, .n_groups = pairs});
    problem_set_formula(&problem, gamma_term, data);
    flag_linear(&problem, n, data->terms);
    return problem;
}

static real squared_distance(real x, real y, const double *point)
{
    return add(square(shift(x, -point[0])), square(shift(y, -point[1])));
}

/* The variables are the centre, and the steepness s and offset b of the score b - s distance^2. */
static real classifier_term(formula_row *row)
{
    const fit_data *data = row->data;
    if (row->index == data->terms - 1)
        return variable(row, 2);
    real distance =
        squared_distance(variable(row, 0), variable(row, 1), data->given + 2 * (size_t)row->index);
    return affine(-data->observed[row->index],
                  sub(variable(row, 3), mul(variable(row, 2), distance)), 1);
}

test_problem circle_classifier(int size)
{
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, 4, size + 1);
    double *point = data->given = problem_array(&problem, 2 * size, 0);
    random_stream stream = {14};
    for (int i = 0; i < size; i++, point += 2) {
        point[0] = random_uniform(&stream, -3, 3);
        point[1] = random_uniform(&stream, -3, 3);
        double radius = 1.7 + 0.2 * random_normal(&stream);
        data->observed[i] = hypot(point[0] - 0.6, point[1] + 0.4) < radius ? 1 : -1;
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_QUANTILE, .n_terms = size, .parameter = 1},
               {.loss = TW_LOSS_SQUARE, .n_terms = 1});
    problem_set_formula(&problem, classifier_term, data);
    problem.x0[2] = problem.x0[3] = 1;
    return problem;
}

static real chain_row(formula_row *row)
{
    const fit_data *data = row->data;
    int j = 2 * (row->index - data->terms);
    if (j < 0)
        return shift(variable(row, row->index), -data->observed[row->index]);
    return add(square(sub(variable(row, j + 2), variable(row, j))),
               square(sub(variable(row, j + 3), variable(row, j + 1))));
}

test_problem rigid_chain(int size)
{
    int joints = size / 2, n = 2 * joints;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, n, n);
    random_stream stream = {15};
    double at[2] = {0, 0}, heading = 0;
    for (int j = 0; j < n; j++) {
        heading += j % 2 ? 0 : 0.3 * random_normal(&stream);
        at[j % 2] += j % 2 ? sin(heading) : cos(heading);
        problem.x0[j] = data->observed[j] = at[j % 2] + 0.1 * random_normal(&stream);
    }
    SET_PIECES(&problem, {.loss = TW_LOSS_SQUARE, .n_terms = n});
    problem.spec.n_constraints = joints - 1;
    problem.spec.c_lower = problem.spec.c_upper = problem_array(&problem, joints - 1, 1);
    problem_set_formula(&problem, chain_row, data);
    flag_linear(&problem, 0, n);
    return problem;
}

/* The variables are a shift and an angle. */
static real motion_term(formula_row *row)
{
    const fit_data *data = row->data;
    int axis = row->index % 2;
    const double *point = data->given + row->index - axis;
    real turned = axis == 0 ? sinusoid(-point[1], point[0], variable(row, 2))
                            : sinusoid(point[0], point[1], variable(row, 2));
    return shift(add(variable(row, axis), turned), -data->observed[row->index]);
}

static test_problem motion(int size, tw_loss loss)
{
    const double truth[] = {2, -1, 0.8};
    int m = size / 2 * 2;
    test_problem problem;
    fit_data *data = begin_fit(&problem, TW_COMPOSITE, 3, m);
    data->given = problem_array(&problem, m, 0);
    random_stream stream = {16};
    for (int i = 0; i < m; i++)
        data->given[i] = 3 * random_normal(&stream);
    for (int i = 0; i < m; i++)
        data->observed[i] = motion_term(&(formula_row){i, 3, data, .x = truth}).value +
                            (loss == TW_LOSS_NORM ? noise_with_outliers(&stream, 0.1)
                                                  : 0.1 * random_normal(&stream));
    SET_PIECES(&problem, {.loss = loss, .n_terms = m, .n_groups = m / 2});
    problem_set_formula(&problem, motion_term, data);
    return problem;
}

test_problem registration(int size)
{
    return motion(size, TW_LOSS_NORM);
}

test_problem worst_alignment(int size)
{
    return motion(size, TW_LOSS_MAX_NORM);
}
