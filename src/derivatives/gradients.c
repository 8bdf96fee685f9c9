#include "derivatives/gradients.h"

#include <float.h>
#include <math.h>

/* A sweep is repeated if it shows the noise to be this many times what its steps were chosen for.
 * Beyond the second noise, longer steps would lose more than they gain. */
static const double NOISE_SURPRISE = 100, LARGEST_NOISE = 1e-5;

/* Linear rows have no truncation error, and are differenced over this part of a variable's size. */
static const double LINEAR_STEP = 0.125;

/* Steps that confirm a solution are this many times longer than the usual ones. */
static const double CONFIRMING_STRETCH = 8;

static bool any_group(const twi_group *group)
{
    (void)group;
    return true;
}

static bool is_nonlinear(const twi_group *group)
{
    return !group->linear;
}

bool twi_gradients_analyse(twi_gradients *gradients, const twi_rows *rows, bool by_differences,
                           twi_scratch *scratch)
{
    *gradients = (twi_gradients){.by_differences = by_differences};
    if (!by_differences)
        return true;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        gradients->keeps_constants |= g->linear && g->width > 0 && !rows->linear;
    return twi_colour_rows(&gradients->all_rows, rows, any_group, NULL, 0, scratch) &&
           (!gradients->keeps_constants ||
            twi_colour_rows(&gradients->nonlinear_rows, rows, is_nonlinear, NULL, 0, scratch));
}

void twi_gradients_place(twi_gradients *gradients, twi_gate *gate, twi_arena *arena)
{
    const twi_rows *rows = gate->rows;
    gradients->gate = gate;
    if (!gradients->by_differences)
        return;
    gradients->all_rows.colour = twi_keep_ints(arena, gradients->all_rows.colour, rows->n_cols);
    gradients->nonlinear_rows.colour =
        twi_keep_ints(arena, gradients->nonlinear_rows.colour, rows->n_cols);
    gradients->constants =
        twi_take_doubles(arena, gradients->keeps_constants ? rows->n_entries : 0);
    gradients->x = twi_take_doubles(arena, rows->n_cols);
    gradients->base = twi_take_doubles(arena, rows->n_rows);
    for (int node = 0; node < 2; node++)
        gradients->values[node] = twi_take_doubles(arena, rows->n_rows);
}

void twi_gradients_reset(twi_gradients *gradients)
{
    gradients->sweeping = gradients->second_order = gradients->knows_constants = false;
    gradients->is_confirming = false;
    gradients->noise = DBL_EPSILON;
    gradients->slope = 0;
}

static bool is_linear(const twi_gradients *gradients)
{
    return gradients->gate->rows->linear || gradients->seems_linear;
}

/* A sweep that is never repeated had better be accurate. */
static int order_of(const twi_gradients *gradients)
{
    bool for_good =
        is_linear(gradients) || (gradients->keeps_constants && !gradients->knows_constants);
    return gradients->second_order || for_good ? 2 : 1;
}

/* Rows that are flagged linear bear a step of any length, so it grows with their noise. */
static double stretch_of(const twi_gradients *gradients)
{
    return gradients->gate->rows->linear ? gradients->noise / DBL_EPSILON : 1;
}

double twi_gradients_accuracy(const twi_gradients *gradients)
{
    double order = order_of(gradients);
    if (gradients->by_differences && is_linear(gradients))
        return gradients->noise / (LINEAR_STEP * stretch_of(gradients));
    return gradients->by_differences ? pow(gradients->noise, order / (order + 1)) : DBL_EPSILON;
}

double twi_difference_step(double x, double length, double accuracy, int order)
{
    double error = accuracy * twi_max(fabs(x) / length, 1); /* of x itself, in its unit */
    return twi_max(length * (order == 1 ? sqrt(error) : cbrt(error)), 4 * DBL_EPSILON * fabs(x));
}

static double step_of(const twi_gradients *gradients, int j, double x)
{
    double length = gradients->gate->length[j];
    double width = gradients->gate->upper[j] - gradients->gate->lower[j];
    double stretch = gradients->is_confirming ? CONFIRMING_STRETCH : 1;
    if (is_linear(gradients))
        return LINEAR_STEP *
               twi_min(stretch * twi_max(length * stretch_of(gradients), fabs(x)), width);
    double accuracy = twi_max(gradients->noise / twi_max(fabs(x) / length, 1), DBL_EPSILON);
    return stretch / pow(CONFIRMING_STRETCH, gradients->refutations) *
           twi_difference_step(x, length, accuracy, order_of(gradients));
}

const double *twi_gradients_errors(twi_gradients *gradients, twi_point at, const double *y)
{
    if (!gradients->by_differences)
        return NULL;
    const twi_gate *gate = gradients->gate;
    const twi_rows *rows = gate->rows;
    double *sizes = gradients->values[0];
    double *errors = gradients->x;
    twi_rows_multiply_sizes(rows, TWI_ALL_ROWS, at.jacobian, at.x, sizes);
    twi_zero(rows->n_cols, errors);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0, i = g->first; r < g->count; r++, i++)
            for (int k = 0; k < g->width; k++)
                errors[twi_row_cols(rows, g, r)[k]] += fabs(y[i]) * (fabs(at.values[i]) + sizes[i]);
    for (int j = 0; j < rows->n_cols; j++)
        errors[j] *=
            gate->lower[j] < gate->upper[j] ? DBL_EPSILON / step_of(gradients, j, at.x[j]) : 0;
    return errors;
}

static const twi_colouring *colouring_of(const twi_gradients *gradients)
{
    return gradients->knows_constants ? &gradients->nonlinear_rows : &gradients->all_rows;
}

/* Where variable j is evaluated. The second node mirrors the first, if there is room and that side
 * has not failed; or else it halves it. */
static double node_of(const twi_gradients *gradients, int j, int node)
{
    const twi_gate *gate = gradients->gate;
    double x = gradients->at.x[j];
    double step = step_of(gradients, j, x);
    double first = twi_gate_neighbour(gate, j, x, gradients->reversed ? -step : step);
    if (node == 0)
        return first;
    double mirrored = x - (first - x);
    bool room = mirrored >= gate->lower[j] && mirrored <= gate->upper[j];
    return room && !gradients->reversed ? mirrored : x + 0.5 * (first - x);
}

static void ask_node(twi_gradients *gradients)
{
    const int *colour = colouring_of(gradients)->colour;
    for (int j = 0; j < gradients->gate->rows->n_cols; j++)
        gradients->x[j] = colour[j] == gradients->colour ? node_of(gradients, j, gradients->node)
                                                         : gradients->at.x[j];
    twi_gate_ask_values(gradients->gate, (twi_point){.x = gradients->x,
                                                     .values = gradients->values[gradients->node]});
}

/* The slope at 0 of the line or parabola through the nodes. A fixed variable's is unknown: 0. */
static double slope(const twi_gradients *gradients, int row, int j)
{
    double x = gradients->at.x[j];
    double last = gradients->x[j] - x;
    double rise = gradients->values[0][row] - gradients->at.values[row];
    if (order_of(gradients) == 1)
        return last != 0 ? rise / last : 0;
    double first = node_of(gradients, j, 0) - x;
    if (first == 0 || last == 0 || first == last)
        return first != 0 ? rise / first : 0;
    double last_rise = gradients->values[1][row] - gradients->at.values[row];
    return (last * (rise / first) - first * (last_rise / last)) / (last - first);
}

static void read_colour(twi_gradients *gradients)
{
    const twi_rows *rows = gradients->gate->rows;
    const int *colour = colouring_of(gradients)->colour;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count && !(g->linear && gradients->knows_constants); r++) {
            const int *cols = twi_row_cols(rows, g, r);
            double *entries = gradients->at.jacobian + twi_row_entry(g, r);
            for (int k = 0; k < g->width; k++)
                if (colour[cols[k]] == gradients->colour)
                    entries[k] = slope(gradients, g->first + r, cols[k]);
        }
}

/* Saves the linear rows' entries after the first sweep, and restores them after the others. */
static void exchange_constants(twi_gradients *gradients)
{
    const twi_rows *rows = gradients->gate->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int k = g->entry; g->linear && k < twi_row_entry(g, g->count); k++) {
            double scale = gradients->gate->row_scale[g->first + (k - g->entry) / g->width];
            if (gradients->knows_constants)
                gradients->at.jacobian[k] = gradients->constants[k] * scale;
            else
                gradients->constants[k] = scale > 0 ? gradients->at.jacobian[k] / scale : 0;
        }
    gradients->knows_constants = true;
}

/* The most that a row's parts exceed what a unit step changes in it. */
static double shift_of(twi_gradients *gradients)
{
    const twi_gate *gate = gradients->gate;
    const twi_point *at = &gradients->at;
    double *parts = gradients->values[0];
    double *changes = gradients->values[1];
    double shift = 0;
    twi_rows_multiply_sizes(gate->rows, TWI_ALL_ROWS, at->jacobian, at->x, parts);
    twi_rows_multiply_sizes(gate->rows, TWI_ALL_ROWS, at->jacobian, gate->length, changes);
    for (int i = 0; i < gate->rows->n_rows; i++)
        shift = changes[i] > 0 ? twi_max(parts[i] / changes[i], shift) : shift;
    return shift;
}

/* A large constant in the terms, or a variable far from 0, calls for longer steps. Returns whether
 * the sweep was in vain. */
static bool measure_noise(twi_gradients *gradients)
{
    const twi_gate *gate = gradients->gate;
    int m = gate->rows->n_terms;
    double scale = twi_objective_scale(gate);
    double assumed = gradients->noise;
    twi_rows_multiply_sizes(gate->rows, TWI_TERMS, gradients->at.jacobian, gate->length,
                            gradients->values[0]);
    gradients->slope = twi_max(twi_norm_inf(m, gradients->values[0]) / scale, gradients->slope);
    double size = twi_min(fabs(twi_objective_recession(gate->objective, gradients->at.values)),
                          twi_norm_inf(m, gradients->at.values));
    gradients->noise = twi_clamp(DBL_EPSILON * size / scale / twi_max(gradients->slope, 1),
                                 DBL_EPSILON, LARGEST_NOISE);
    gradients->noise =
        twi_clamp(DBL_EPSILON * shift_of(gradients), gradients->noise, LARGEST_NOISE);
    return gradients->noise > NOISE_SURPRISE * assumed;
}

static void begin_colour(twi_gradients *gradients, int colour)
{
    bool complete = colour == colouring_of(gradients)->n_colours;
    if (complete && gradients->knows_constants)
        exchange_constants(gradients);
    bool again = complete && colour > 0 && measure_noise(gradients);
    gradients->colour = again ? 0 : colour;
    gradients->node = 0;
    gradients->reversed = false;
    gradients->sweeping = !complete || again;
    if (gradients->sweeping)
        ask_node(gradients);
    else if (gradients->keeps_constants && !gradients->knows_constants)
        exchange_constants(gradients);
}

void twi_gradients_begin(twi_gradients *gradients, twi_point at)
{
    gradients->at = at;
    gradients->needs_base = !at.values;
    if (!gradients->by_differences) {
        twi_gate_ask_jacobian(gradients->gate, at.x, at.jacobian);
    } else if (gradients->needs_base) {
        gradients->sweeping = true;
        gradients->at.values = gradients->base;
        twi_gate_ask_values(gradients->gate, (twi_point){.x = at.x, .values = gradients->base});
    } else {
        begin_colour(gradients, 0);
    }
}

void twi_gradients_resume(twi_gradients *gradients)
{
    if (gradients->gate->failed && (gradients->needs_base || gradients->reversed)) {
        gradients->sweeping = false;
    } else if (gradients->gate->failed) {
        gradients->reversed = true;
        gradients->node = 0;
        ask_node(gradients);
    } else if (gradients->needs_base) {
        gradients->needs_base = false;
        begin_colour(gradients, 0);
    } else if (++gradients->node < order_of(gradients)) {
        ask_node(gradients);
    } else {
        read_colour(gradients);
        begin_colour(gradients, gradients->colour + 1);
    }
}

bool twi_gradients_sharpen(twi_gradients *gradients)
{
    if (!gradients->by_differences || gradients->second_order || is_linear(gradients))
        return false;
    gradients->second_order = true;
    return true;
}
