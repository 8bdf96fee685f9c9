/* The differences with which the checker compares the caller's derivatives. */
#include "methods/probe.h"

#include <float.h>
#include <math.h>

enum { NODES = 3 };

/* Each node's weight in the slope at t = 0 of the cubic through all four, and in the differences of
 * orders two and three. They apply to the rise from t = 0. */
static const double SLOPE[NODES] = {3, -1.5, 1.0 / 3};
static const double SECOND[NODES] = {-2, 1, 0}, THIRD[NODES] = {3, -3, 1};

/* The error of the solver's own differences, per unit of slope, with a margin. */
static const double DIFFERENCED = 1e-6;

void twi_probe_place(twi_probe *probe, twi_model *model, twi_arena *arena)
{
    size_t n = model->n, n_rows = model->rows.n_rows, outputs = n > n_rows ? n : n_rows;
    probe->model = model;
    probe->at.jacobian = twi_borrow_doubles(arena, model->rows.n_entries);
    probe->moved.jacobian = twi_borrow_doubles(arena, model->rows.n_entries);
    double **vectors[] = {&probe->moved.values, &probe->base,   &probe->noise, &probe->predicted,
                          &probe->slope,        &probe->second, &probe->third};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = twi_borrow_doubles(arena, outputs);
    probe->at.values = twi_borrow_doubles(arena, n_rows);
    probe->weights = twi_borrow_doubles(arena, n_rows);
    probe->at.x = model->x;
    probe->moved.x = twi_borrow_doubles(arena, n);
    probe->direction = twi_borrow_doubles(arena, n);
}

int twi_probe_outputs(const twi_probe *probe)
{
    return probe->of_gradient ? probe->model->n : probe->model->rows.n_rows;
}

/* Whether the derivative comes from differences, so that only its pattern is the caller's. */
static bool is_differenced(const twi_probe *probe)
{
    return probe->of_gradient ? probe->model->hessian.source == TWI_PATTERN_DIFFERENCES
                              : probe->model->gradients.by_differences;
}

static double unit_of(const twi_probe *probe, int j)
{
    return probe->own_units && probe->at.x[j] != 0 ? fabs(probe->at.x[j]) : 1;
}

static void form_gradient(const twi_probe *probe, const double *jacobian, double *gradient)
{
    twi_zero(probe->model->n, gradient);
    twi_rows_add_transposed(&probe->model->rows, TWI_ALL_ROWS, jacobian, probe->weights, gradient);
}

void twi_probe_prepare(twi_probe *probe)
{
    const twi_model *model = probe->model;
    double *reach = probe->direction;
    for (int j = 0; j < model->n; j++)
        reach[j] = fabs(probe->at.x[j]) + unit_of(probe, j);
    if (probe->of_gradient) {
        form_gradient(probe, probe->at.jacobian, probe->base);
        twi_curvature_diagonal(&model->hessian.curvature, probe->noise);
        for (int j = 0; j < model->n; j++)
            probe->noise[j] = fabs(probe->noise[j]) * reach[j];
        twi_rows_add_sizes(&model->rows, TWI_ALL_ROWS, probe->at.jacobian, probe->weights,
                           probe->noise);
    } else {
        twi_copy(model->rows.n_rows, probe->at.values, probe->base);
        twi_rows_multiply_sizes(&model->rows, TWI_ALL_ROWS, probe->at.jacobian, reach,
                                probe->noise);
        for (int i = 0; i < model->rows.n_rows; i++)
            probe->noise[i] += fabs(probe->base[i]);
    }
}

static void ask_node(twi_probe *probe)
{
    twi_model *model = probe->model;
    for (int j = 0; j < model->n; j++)
        probe->moved.x[j] = twi_clamp(probe->at.x[j] + (probe->node + 1) * probe->direction[j],
                                      model->gate.lower[j], model->gate.upper[j]);
    if (probe->of_gradient)
        twi_ask_jacobian(model, probe->moved);
    else
        twi_ask_values(model, probe->moved);
}

/* Irregular lengths keep two errors from cancelling. */
static void aim(twi_probe *probe, double step)
{
    const twi_model *model = probe->model;
    int outputs = twi_probe_outputs(probe);
    twi_zero(model->n, probe->direction);
    for (int j = probe->first; j < model->n && j - probe->first < probe->size; j++) {
        double x = probe->at.x[j], span = NODES * step * unit_of(probe, j) * fabs(twi_irregular(j));
        double end = twi_gate_neighbour(&model->gate, j, x, span);
        probe->direction[j] = (x + (end - x) / NODES) - x;
    }
    twi_zero(outputs, probe->predicted);
    if (probe->of_gradient)
        twi_curvature_add_product(&model->hessian.curvature, probe->direction, probe->predicted);
    else
        twi_rows_multiply(&model->rows, TWI_ALL_ROWS, probe->at.jacobian, probe->direction,
                          probe->predicted);
    twi_zero(outputs, probe->slope);
    twi_zero(outputs, probe->second);
    twi_zero(outputs, probe->third);
    probe->node = 0;
    ask_node(probe);
}

void twi_probe_begin(twi_probe *probe, double step)
{
    probe->step = step;
    probe->reversed = false;
    aim(probe, step);
}

bool twi_probe_resume(twi_probe *probe)
{
    if (twi_failed(probe->model)) {
        if (probe->reversed)
            twi_finish_failed(probe->model, "on both sides of the point to be checked");
        else
            aim(probe, -probe->step);
        probe->reversed = true;
        return false;
    }
    int outputs = twi_probe_outputs(probe);
    double *rise = probe->moved.values;
    if (probe->of_gradient)
        form_gradient(probe, probe->moved.jacobian, rise);
    twi_axpy(outputs, -1, probe->base, rise);
    twi_axpy(outputs, SLOPE[probe->node], rise, probe->slope);
    twi_axpy(outputs, SECOND[probe->node], rise, probe->second);
    twi_axpy(outputs, THIRD[probe->node], rise, probe->third);
    if (++probe->node == NODES)
        return true;
    ask_node(probe);
    return false;
}

/* The third difference bounds the truncation, and samples any noise beyond rounding. */
double twi_probe_doubt(const twi_probe *probe, int output)
{
    double noise = TWI_TERM_ROUNDING + (is_differenced(probe) ? DIFFERENCED * probe->step : 0);
    return 4 * fabs(probe->third[output]) +
           noise * (probe->noise[output] + fabs(probe->second[output]));
}

bool twi_probe_disagrees(const twi_probe *probe, int output, double fraction)
{
    double slope = probe->slope[output], predicted = probe->predicted[output];
    return fabs(slope - predicted) >
           fraction * twi_max(fabs(slope), fabs(predicted)) + twi_probe_doubt(probe, output);
}

bool twi_probe_bends(const twi_probe *probe, int output, double fraction)
{
    return fabs(probe->second[output]) >
           fraction * fabs(probe->slope[output]) + TWI_TERM_ROUNDING * probe->noise[output];
}
