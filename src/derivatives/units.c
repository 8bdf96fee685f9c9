#include "derivatives/units.h"

#include "base/vector.h"

#include <math.h>

/* A row is scaled down until its gradient is at most STEEP, and scaled up to 1 if both its gradient
 * and its value are below `flat`. A constraint may be flat by accident, so it is scaled less
 * readily. */
static const double STEEP = 100;
typedef struct {
    double flat, limit;
} scaling_rule;
static const scaling_rule TERM_RULE = {0.05, 1e280}, CONSTRAINT_RULE = {1e-3, 1e8};

/* A variable's unit is 1 unless the evidence puts it more than this factor away. */
static const double ORDINARY_RANGE = 100;

/* At the first point, a unit beyond this factor is scaled away. Later ones only weigh norms. A
 * variable at 0 shows no size, and is scaled if its column is further than that from the others'.
 */
static const double SCALING_RANGE = 1e3, COLUMN_RANGE = 3e4;

/* A scale below the first is stale when the row's gradient and value, scaled, are below the second.
 */
static const double STALE_SCALE = 1e-5, STALE_SIZE = 1e-6;

/* No unit is shorter than this, and no scale is further from 1. */
static const double LEAST_LENGTH = 1e-15;

void twi_extents_place(twi_extents *extents, int n, twi_arena *arena)
{
    extents->x = twi_take_doubles(arena, n);
    extents->column = twi_take_doubles(arena, n);
}

void twi_units_unscale_variables(twi_gate *gate)
{
    for (int j = 0; gate->variables_scaled && j < gate->rows->n_cols; j++) {
        gate->lower[j] *= gate->variable_scale[j];
        gate->upper[j] *= gate->variable_scale[j];
    }
    gate->variables_scaled = false;
}

static void forget_extents(twi_gate *gate, twi_extents *extents)
{
    int n = gate->rows->n_cols;
    twi_fill(n, 1, gate->length);
    extents->measured = false;
    extents->value = 0;
    twi_zero(n, extents->x);
    twi_zero(n, extents->column);
}

void twi_units_reset(twi_gate *gate, twi_extents *extents)
{
    twi_units_unscale_variables(gate);
    gate->scaled = false;
    twi_fill(gate->rows->n_rows, 1, gate->row_scale);
    forget_extents(gate, extents);
}

static double scale_for(double gradient, double value, scaling_rule rule)
{
    double size = twi_max(gradient, value);
    if (gradient > STEEP)
        return twi_power_of_two(twi_max(STEEP / gradient, 1 / rule.limit));
    return size > 0 && size < rule.flat ? twi_power_of_two(twi_min(1 / size, rule.limit)) : 1;
}

void twi_units_scale_rows(twi_gate *gate, twi_point first, double *work)
{
    const twi_rows *rows = gate->rows;
    int m = rows->n_terms;
    twi_rows_norms(rows, first.jacobian, work);
    twi_fill(m, scale_for(twi_norm_inf(m, work), twi_norm_inf(m, first.values), TERM_RULE),
             gate->row_scale);
    for (int i = m; i < rows->n_rows; i++) {
        int k = twi_bound_index(rows, i);
        double miss = twi_max(gate->lower[k] - first.values[i], first.values[i] - gate->upper[k]);
        double value = twi_max(fabs(first.values[i]), miss);
        gate->row_scale[i] = scale_for(work[i], work[i] > 0 ? value : 1, CONSTRAINT_RULE);
    }
    for (int i = 0; i < rows->n_rows; i++) {
        gate->scaled |= gate->row_scale[i] != 1;
        first.values[i] *= gate->row_scale[i];
    }
    if (gate->scaled)
        twi_rows_scale(rows, gate->row_scale, first.jacobian);
}

/* Two witnesses must agree that a unit is not 1: the size of the variable, which a shift fools, and
 * the step that changes the rows by their own size, which a flat spot fools. */
void twi_units_measure_variables(twi_gate *gate, twi_extents *extents, twi_point at)
{
    const twi_rows *rows = gate->rows;
    extents->measured = true;
    extents->value = twi_max(twi_norm_inf(rows->n_rows, at.values), extents->value);
    twi_rows_raise_column_norms(rows, at.jacobian, extents->column);
    for (int j = 0; j < rows->n_cols; j++) {
        double size = extents->x[j] = twi_max(fabs(at.x[j]), extents->x[j]);
        double reach = extents->column[j] > 0 ? extents->value / extents->column[j] : 1;
        double larger = twi_max(size, reach);
        double smaller = twi_min(size, reach);
        gate->length[j] = 1;
        if (smaller > ORDINARY_RANGE)
            gate->length[j] = smaller;
        else if (size > 0 && larger < 1 / ORDINARY_RANGE)
            gate->length[j] = twi_max(larger, LEAST_LENGTH);
    }
}

/* The sum of the exponents of the norms that are not 0, and in `count` their number. */
static double sum_exponents(int n, const double *norms, int *count)
{
    double sum = 0;
    *count = 0;
    for (int j = 0; j < n; j++)
        if (norms[j] > 0) {
            sum += ilogb(norms[j]);
            ++*count;
        }
    return sum;
}

static bool is_beyond(double unit, double range)
{
    return unit > range || unit * range < 1;
}

/* Only a column that is too large is believed: a small one may be a flat spot. */
static double unit_by_column(double norm, double exponents, int count, double value)
{
    if (count < 2 || !(norm > COLUMN_RANGE * value))
        return 1;
    double others = exp2((exponents - ilogb(norm)) / (count - 1));
    return norm > COLUMN_RANGE * others ? twi_max(others / norm, LEAST_LENGTH) : 1;
}

bool twi_units_scale_variables(twi_gate *gate, twi_extents *extents, twi_point first)
{
    int n = gate->rows->n_cols;
    int count = 0;
    twi_units_measure_variables(gate, extents, first);
    double exponents = sum_exponents(n, extents->column, &count);
    for (int j = 0; j < n; j++) {
        double unit = first.x[j] != 0
                          ? gate->length[j]
                          : unit_by_column(extents->column[j], exponents, count, extents->value);
        gate->variable_scale[j] = is_beyond(unit, SCALING_RANGE)
                                      ? (float)twi_power_of_two(twi_min(unit, 1 / LEAST_LENGTH))
                                      : 1;
        gate->variables_scaled |= gate->variable_scale[j] != 1;
    }
    forget_extents(gate, extents);
    if (!gate->variables_scaled)
        return false;
    for (int j = 0; j < n; j++) {
        first.x[j] /= gate->variable_scale[j];
        gate->lower[j] /= gate->variable_scale[j];
        gate->upper[j] /= gate->variable_scale[j];
    }
    twi_rows_scale_columns(gate->rows, gate->variable_scale, first.jacobian);
    return true;
}

bool twi_units_rows_are_stale(const twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    int m = rows->n_terms;
    if (!gate->scaled)
        return false;
    twi_rows_norms(rows, at.jacobian, work);
    twi_fill(m, twi_max(twi_norm_inf(m, work), twi_norm_inf(m, at.values)), work);
    for (int i = 0; i < rows->n_rows; i++)
        if (gate->row_scale[i] < STALE_SCALE && twi_max(work[i], fabs(at.values[i])) < STALE_SIZE)
            return true;
    return false;
}

bool twi_units_variables_are_stale(const twi_gate *gate, twi_point at)
{
    for (int j = 0; j < gate->rows->n_cols; j++) {
        double scale = twi_variable_scale(gate, j);
        if (gate->length[j] * scale > ORDINARY_RANGE * twi_max(fabs(at.x[j]) * scale, 1))
            return true;
    }
    return false;
}
