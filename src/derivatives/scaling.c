#include "derivatives/scaling.h"

#include "derivatives/linear_units.h"

/* A size within this factor of 1 is ordinary, and calls for no scale. */
static const double ORDINARY = 100;

/* A nonlinear problem's variable is scaled beyond this factor, for the evidence is weaker. */
static const double EXTREME = 1e3;

/* The terms are scaled up to 1 if their gradients and values are all below this. */
static const double FLAT_TERMS = 0.05;

/* A scaled row no longer fits once it is this factor from 1. */
static const double STALE = 1e6;

/* No variable's or constraint's scale is further from 1 than this factor. */
static const double WIDEST_SCALE = 0x1p100;

/* The objective's scale leaves this much room below overflow. */
static const double WIDEST_TERM_SCALE = 1e280;

/* A difference step that was too short to change the data grows by this factor. */
static const double LENGTHENING = 1e6;

void twi_scaling_place(twi_scaling *scaling, twi_gradients *gradients, twi_arena *arena)
{
    int n = gradients->gate->rows->n_cols;
    scaling->gate = gradients->gate;
    scaling->gradients = gradients;
    scaling->units = twi_take_doubles(arena, n);
    scaling->floors = twi_take_doubles(arena, n);
    scaling->x = twi_take_doubles(arena, n);
    scaling->column = twi_take_doubles(arena, n);
}

void twi_scaling_unscale_variables(twi_scaling *scaling)
{
    twi_gate *gate = scaling->gate;
    for (int j = 0; gate->variables_scaled && j < gate->rows->n_cols; j++) {
        gate->lower[j] *= gate->variable_scale[j];
        gate->upper[j] *= gate->variable_scale[j];
    }
    scaling->is_chosen &= !gate->variables_scaled;
    gate->variables_scaled = false;
}

void twi_scaling_forget_lengths(twi_scaling *scaling)
{
    int n = scaling->gate->rows->n_cols;
    twi_fill(n, 1, scaling->gate->length);
    scaling->value = 0;
    twi_zero(n, scaling->x);
    twi_zero(n, scaling->column);
}

void twi_scaling_reset(twi_scaling *scaling, bool weigh)
{
    twi_gate *gate = scaling->gate;
    twi_scaling_unscale_variables(scaling);
    twi_objective_set_scale(gate->objective, 1);
    twi_fill(gate->rows->n_rows, 1, gate->row_scale);
    gate->scaled = weigh && gate->objective->is_weighted;
    for (int i = 0; gate->scaled && i < gate->rows->n_terms; i++)
        gate->row_scale[i] = gate->objective->factors[gate->rows->caller_row[i]];
    twi_fill(gate->rows->n_cols, 1, scaling->units);
    twi_fill(gate->rows->n_cols, 1, scaling->floors);
    twi_scaling_forget_lengths(scaling);
    scaling->is_chosen = scaling->is_linear = false;
}

static bool is_beyond(double size, double factor)
{
    return size > factor || size * factor < 1;
}

/* Rows */

/* The factor that brings a steep row down to ORDINARY, or one that is below `flat` up to 1. */
static double row_factor(twi_steepness row, double flat)
{
    double size = twi_max(row.slope, row.value);
    if (row.slope > ORDINARY)
        return ORDINARY / row.slope;
    return size > 0 && size < flat ? 1 / size : 1;
}

/* The power of two near `factor` that leaves a scale within `widest` of 1. */
static double rounded_factor(double factor, double scale, double widest)
{
    return twi_power_of_two(twi_clamp(factor, 1 / widest / scale, widest / scale));
}

/* slopes[n_rows] = the most that a unit step changes each row by, with its pieces. */
static void find_slopes(const twi_gate *gate, twi_point at, double *slopes)
{
    double *rooms = gate->composite.work;
    for (int i = 0, row = gate->rows->n_terms; i < gate->composite.p; i++, row++)
        rooms[i] =
            gate->row_scale[row] * gate->upper[twi_bound_index(gate->rows, row)] - at.values[row];
    twi_rows_norms(gate->rows, at.jacobian, slopes);
    twi_composite_raise_norms(&gate->composite, at.values, rooms, slopes);
}

bool twi_scale_rows(twi_scaling *scaling, twi_point at, bool equilibrate, double *work)
{
    twi_gate *gate = scaling->gate;
    const twi_rows *rows = gate->rows;
    find_slopes(gate, at, work);
    twi_steepness terms = twi_objective_steepness(gate->objective, at.values, work);
    terms.value = scaling->is_linear && terms.slope > 0 ? 0 : terms.value;
    double common =
        rounded_factor(row_factor(terms, FLAT_TERMS), gate->objective->scale, WIDEST_TERM_SCALE);
    twi_fill(rows->n_terms, common, work);
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        double factor = equilibrate && work[i] > 0
                            ? sqrt(2.0) / work[i]
                            : row_factor((twi_steepness){.slope = work[i]}, 1 / ORDINARY);
        work[i] = factor == 1 ? 1 : rounded_factor(factor, gate->row_scale[i], WIDEST_SCALE);
    }
    twi_composite_spread(&gate->composite, NULL, work);
    if (at.losses)
        twi_multiply_entries(gate->composite.p, work + rows->n_terms, at.losses, at.losses);
    bool changed = false;
    for (int i = 0; i < rows->n_rows; i++) {
        changed |= work[i] != 1;
        gate->row_scale[i] *= work[i];
        at.values[i] *= work[i];
    }
    if (changed)
        twi_rows_scale(rows, work, at.jacobian);
    twi_objective_set_scale(gate->objective, common * gate->objective->scale);
    gate->scaled |= changed;
    scaling->is_chosen = true;
    return changed;
}

static bool is_stale(double scale, twi_steepness row)
{
    return scale < 1 ? STALE * twi_max(twi_max(row.slope, row.value), scale) < 1
                     : scale > 1 && row.slope > STALE;
}

bool twi_scaling_fits_rows(const twi_scaling *scaling, twi_point at, double *work)
{
    const twi_gate *gate = scaling->gate;
    if (!gate->scaled)
        return true;
    find_slopes(gate, at, work);
    for (int i = gate->rows->n_terms; i < gate->rows->n_rows; i++)
        if (is_stale(gate->row_scale[i],
                     (twi_steepness){fabs(twi_gate_total(gate, at, i)), work[i]}))
            return false;
    return !is_stale(gate->objective->scale,
                     twi_objective_steepness(gate->objective, at.values, work));
}

/* Variables */

/* The largest of the rows' values but for outliers, and of the constraints' violations. */
static double largest_value(const twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    twi_composite_piece_sizes(&gate->composite, at.values, false, work);
    double largest = twi_norm_inf(rows->n_terms, work);
    for (int i = rows->n_terms; i < rows->n_rows; i++)
        largest = twi_max(
            twi_max(fabs(at.values[i]), twi_gate_excess(gate, i, twi_gate_total(gate, at, i))),
            largest);
    return largest;
}

/* Two measures must agree that a unit is not 1: the size of the variable, which an offset inflates,
 * and the step that changes the rows by their own size, which a flat spot inflates. */
static double agreed_unit(double size, double reach, double small)
{
    if (twi_min(size, reach) > ORDINARY)
        return twi_min(size, reach);
    return size > 0 && twi_max(size, reach) < small ? twi_max(size, reach) : 1;
}

void twi_scaling_follow(twi_scaling *scaling, twi_point at, double *work)
{
    twi_gate *gate = scaling->gate;
    /* A length that is too long biases differences. */
    double small = scaling->gradients->by_differences ? 0.25 : 1 / ORDINARY;
    for (int j = 0; j < gate->rows->n_cols; j++) /* a slope may shrink as its variable grows */
        scaling->column[j] *= twi_min(twi_max(scaling->x[j], ORDINARY) / fabs(at.x[j]), 1);
    twi_rows_raise_column_norms(gate->rows, at.jacobian, NULL, scaling->column);
    scaling->value = twi_max(largest_value(gate, at, work), scaling->value);
    for (int j = 0; j < gate->rows->n_cols; j++) {
        double reach = scaling->column[j] > 0 ? scaling->value / scaling->column[j] : 1;
        scaling->x[j] = twi_max(fabs(at.x[j]), scaling->x[j]);
        gate->length[j] = twi_max(agreed_unit(scaling->x[j], reach, small), DBL_EPSILON);
    }
}

static twi_linear_data data_at(const twi_scaling *scaling, const twi_scaling_point *point)
{
    return (twi_linear_data){scaling->gate,       point->at,
                             point->origin,       twi_gradients_margin(scaling->gradients),
                             point->is_quadratic, point->work,
                             point->more_work,    scaling->column,
                             scaling->x};
}

/* A variable is no larger than the distance between its bounds. One that starts at 0 shows no size.
 * In a fit it takes the step that reaches the data, but no more than the longest unit that there is
 * other evidence for. */
static void propose_nonlinear(twi_scaling *scaling, const twi_scaling_point *point, double *units)
{
    const twi_gate *gate = scaling->gate;
    int n = gate->rows->n_cols;
    twi_linear_data data = data_at(scaling, point);
    double *column = scaling->column;
    double *reach = scaling->x;
    gate->objective->is_fit || gate->composite.p > 0 ? twi_data_reach(&data, reach)
                                                     : twi_zero(n, reach);
    twi_zero(n, column);
    twi_rows_raise_column_norms(gate->rows, point->at.jacobian, NULL, column);
    double value = largest_value(gate, point->at, point->work);
    double parts = twi_max(twi_largest_product(n, column, point->at.x), value);
    double longest = twi_largest(n, gate->length);
    double residual = twi_max(twi_norm_inf(gate->rows->n_terms, point->at.values),
                              EXTREME * TWI_TERM_ROUNDING * parts);
    for (int j = 0; j < n; j++) {
        double size = fabs(point->origin[j]) / twi_variable_scale(gate, j);
        double step = column[j] > 0 ? (size > 1 ? value : parts) / column[j] : 1;
        units[j] = agreed_unit(size, size < 1 && isnormal(reach[j]) ? reach[j] : step, 1);
        if (point->is_magnified && residual > 0)
            units[j] = twi_min(residual / column[j], units[j]);
        longest = twi_max(units[j], longest);
    }
    for (int j = 0; j < n; j++) {
        bool has_reach = point->origin[j] == 0 && isnormal(reach[j]) && !point->is_magnified;
        double width = gate->upper[j] - gate->lower[j];
        double unit = has_reach ? twi_min(reach[j], longest) : units[j];
        unit = width > 0 ? twi_min(unit, twi_max(width, fabs(point->at.x[j]))) : unit;
        units[j] = is_beyond(unit, has_reach ? ORDINARY : EXTREME) ? unit : 1;
    }
}

/* Returns whether some unit is out of the ordinary. */
static bool propose(twi_scaling *scaling, const twi_scaling_point *point, double *units)
{
    twi_gate *gate = scaling->gate;
    twi_linear_data data = data_at(scaling, point);
    if (point->is_linear)
        twi_linear_units(&data, units);
    else
        propose_nonlinear(scaling, point, units);
    twi_zero(gate->rows->n_cols, scaling->column);
    twi_zero(gate->rows->n_cols, scaling->x);
    double shortest = 1;
    bool is_unusual = false;
    for (int j = 0; j < gate->rows->n_cols; j++) {
        is_unusual |= is_beyond(units[j], ORDINARY);
        shortest = twi_min(units[j], shortest);
    }
    for (int j = 0; j < gate->rows->n_cols; j++) /* a fixed variable must not make a row steep */
        units[j] =
            gate->lower[j] == gate->upper[j] ? twi_max(shortest, fabs(gate->lower[j])) : units[j];
    return is_unusual;
}

bool twi_scaling_fits_variables(twi_scaling *scaling, const twi_scaling_point *point,
                                double *proposed)
{
    return !propose(scaling, point, proposed);
}

/* A nonlinear problem's long unit may come from a start that the solve will leave far behind. So
 * the verdict is given none that is longer than the caller's 1. */
bool twi_scale_variables(twi_scaling *scaling, const twi_scaling_point *point)
{
    twi_gate *gate = scaling->gate;
    int n = gate->rows->n_cols;
    double *factors = scaling->units;
    bool changes =
        propose(scaling, point, factors) || (point->is_linear && !gate->objective->is_fit);
    bool changed = false;
    for (int j = 0; changes && j < n; j++) {
        double scale = twi_variable_scale(gate, j);
        factors[j] = rounded_factor(sqrt(2.0) * factors[j], scale, WIDEST_SCALE);
        changed |= factors[j] != 1;
        gate->variable_scale[j] = scale * factors[j];
        point->at.x[j] /= factors[j];
        gate->lower[j] /= factors[j];
        gate->upper[j] /= factors[j];
    }
    if (changed)
        twi_rows_scale_columns(gate->rows, factors, point->at.jacobian);
    gate->variables_scaled |= changed;
    for (int j = 0; j < n; j++) {
        scaling->floors[j] = twi_min(1 / twi_variable_scale(gate, j), 1);
        scaling->units[j] = point->is_linear ? 1 : scaling->floors[j];
    }
    twi_scaling_forget_lengths(scaling);
    scaling->is_linear = point->is_linear && !point->is_quadratic;
    return changed;
}

bool twi_scaling_sees_data(twi_scaling *scaling, const twi_scaling_point *point)
{
    twi_linear_data data = data_at(scaling, point);
    twi_data_reach(&data, scaling->x);
    return twi_norm_inf(scaling->gate->rows->n_cols, scaling->x) > 0;
}

bool twi_scaling_lengthen_steps(twi_scaling *scaling, const twi_scaling_point *point)
{
    twi_gate *gate = scaling->gate;
    twi_linear_data data = data_at(scaling, point);
    if (!scaling->gradients->by_differences)
        return false;
    double *reach = scaling->x;
    bool lengthened = false;
    twi_data_reach(&data, reach);
    if (point->is_linear && twi_norm_inf(gate->rows->n_cols, reach) == 0)
        twi_fill(gate->rows->n_cols, LENGTHENING * LENGTHENING, reach); /* any step will do */
    for (int j = 0; j < gate->rows->n_cols; j++) {
        double longest = twi_min(gate->upper[j] - gate->lower[j], TW_INFINITY / LENGTHENING);
        bool is_lost = reach[j] > EXTREME * gate->length[j] && gate->length[j] < longest;
        gate->length[j] *= is_lost ? twi_min(reach[j] / gate->length[j], LENGTHENING) : 1;
        lengthened |= is_lost;
    }
    return lengthened;
}

void twi_scaling_adopt_units(twi_scaling *scaling, const twi_scaling *other, const int *listed)
{
    for (int k = 0; k < other->gate->rows->n_cols; k++) {
        int j = listed ? listed[k] : k;
        scaling->units[j] = other->units[k] * twi_variable_scale(other->gate, k);
        scaling->floors[j] = twi_min(scaling->units[j], 1);
        scaling->gate->length[j] = other->gate->length[k] * twi_variable_scale(other->gate, k);
    }
}

double twi_scaling_report(const twi_scaling *scaling, double *units)
{
    const twi_gate *gate = scaling->gate;
    for (int j = 0; j < gate->rows->n_cols; j++)
        units[j] = scaling->units[j] * twi_variable_scale(gate, j);
    for (int i = gate->rows->n_terms; i < gate->rows->n_rows; i++)
        units[twi_bound_index(gate->rows, i)] = 1 / gate->row_scale[i];
    return 1 / twi_objective_scale(gate);
}
