/* Whether the solve has left behind the point at which its units were chosen. */
#include "derivatives/units.h"

#include "base/vector.h"

#include <math.h>

/* A scale below the first is stale when the row's gradient and value, scaled, are below the second.
 */
static const double STALE_SCALE = 1e-5, STALE_SIZE = 1e-6;

/* A point is dwarfed below this part of the units, once a step changes the rows by less than the
 * second part of what they are made of. */
static const double DWARFED = 1e-5, SETTLED = 0.1;

bool twi_units_rows_are_stale(const twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    int m = rows->n_terms;
    if (!gate->scaled)
        return false;
    twi_rows_norms(rows, at.jacobian, work);
    twi_steepness most = twi_objective_steepness(gate->objective, at.values, work);
    if (twi_objective_scale(gate) < STALE_SCALE && twi_max(most.slope, most.value) < STALE_SIZE)
        return true;
    for (int i = m; i < rows->n_rows; i++)
        if (gate->row_scale[i] < STALE_SCALE
                ? twi_max(work[i], fabs(at.values[i])) < STALE_SIZE
                : gate->row_scale[i] > TWI_STEEP && work[i] > TWI_STEEP * TWI_STEEP)
            return true;
    return false;
}

static void measure_columns(const twi_rows *rows, const double *jacobian, double *norms)
{
    twi_zero(rows->n_cols, norms);
    twi_rows_raise_column_norms(rows, jacobian, norms);
}

static bool is_dwarfed(const twi_gate *gate, twi_point at, const double *columns, double *size)
{
    int n = gate->rows->n_cols;
    *size =
        twi_max(twi_norm_inf(gate->rows->n_rows, at.values), twi_largest_product(n, columns, at.x));
    return *size < DWARFED * twi_largest(n, columns);
}

bool twi_units_dwarf_point(const twi_gate *gate, const twi_extents *extents, twi_point at,
                           const double *step, double *work)
{
    double size = 0;
    if (!is_dwarfed(gate, at, extents->column, &size))
        return false;
    measure_columns(gate->rows, at.jacobian, work);
    double change = twi_largest_product(gate->rows->n_cols, work, step);
    return is_dwarfed(gate, at, work, &size) && change > 0 && change < SETTLED * size;
}

bool twi_units_variables_are_stale(const twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    double value = twi_norm_inf(rows->n_rows, at.values);
    measure_columns(rows, at.jacobian, work);
    for (int j = 0; j < rows->n_cols; j++) {
        double scale = twi_variable_scale(gate, j);
        double size = twi_min(value / work[j], fabs(at.x[j]));
        if (gate->length[j] * scale > TWI_ORDINARY_RANGE * twi_max(size * scale, 1) ||
            (scale < 1 && size > TWI_SCALING_RANGE * gate->length[j]))
            return true;
    }
    return false;
}

bool twi_units_fit_point(const twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    double value = twi_norm_inf(rows->n_rows, at.values);
    measure_columns(rows, at.jacobian, work);
    for (int j = 0; j < rows->n_cols; j++) {
        double size = fabs(at.x[j]);
        double reach = work[j] > 0 && size > 0 ? value / work[j] : 1;
        bool has_drifted = reach > TWI_SCALING_RANGE * size;
        if ((twi_min(size, reach) > TWI_SCALING_RANGE && !has_drifted) ||
            twi_max(size, reach) * TWI_SCALING_RANGE < 1)
            return false;
    }
    return true;
}
