#include "derivatives/linear_units.h"

/* Equilibration makes at most so many passes. */
enum { MOST_PASSES = 20 };

/* Geometric scaling begins if some column is this many powers of two from the others. */
static const double FAR_EXPONENT = 10;

/* A unit is at most so many times the distance between its bounds. */
static const double MOST_WIDTHS = 10;

/* Right-hand sides are brought up to 1 if they are below this. */
static const double SMALL_SIDE = 1e-2;

/* They are brought down to this, and no further, for a large one may be only an offset. */
static const double LARGE_SIDE = 1e4;

/* Leaves each row's value at x = 0 in row_work. */
static void find_constants(const twi_linear_data *data)
{
    const twi_rows *rows = data->gate->rows;
    double *constants = data->row_work;
    double *sizes = data->more_row_work;
    twi_copy(rows->n_rows, data->at.values, constants);
    if (twi_norm_inf(rows->n_cols, data->at.x) == 0)
        return;
    twi_rows_multiply(rows, TWI_ALL_ROWS, data->at.jacobian, data->at.x, sizes);
    twi_axpy(rows->n_rows, -1, sizes, constants);
    twi_rows_multiply_sizes(rows, TWI_ALL_ROWS, data->at.jacobian, data->at.x, sizes);
    for (int i = 0; i < rows->n_rows; i++)
        constants[i] = fabs(constants[i]) > data->accuracy * sizes[i] ? constants[i] : 0;
}

/* Given the rows' sizes in row_work, sets each unit that is 0 to the step that changes some row by
 * its size. Returns how many are left at 0. */
static int reach_sizes(const twi_linear_data *data, double *units)
{
    const twi_rows *rows = data->gate->rows;
    double *weights = data->row_work;
    int unknown = 0;
    for (int i = 0; i < rows->n_rows; i++)
        weights[i] = weights[i] > 0 ? 1 / weights[i] : 0;
    twi_zero(rows->n_cols, data->work);
    twi_rows_raise_column_norms(rows, data->at.jacobian, weights, data->work);
    for (int j = 0; j < rows->n_cols; j++) {
        units[j] = units[j] == 0 && data->work[j] > 0 ? 1 / data->work[j] : units[j];
        unknown += units[j] == 0;
    }
    return unknown;
}

static int reach_data(const twi_linear_data *data, double *reach)
{
    const twi_rows *rows = data->gate->rows;
    twi_zero(rows->n_cols, reach);
    find_constants(data);
    twi_composite_piece_sizes(&data->gate->composite, data->row_work, true, data->row_work);
    twi_zero(rows->n_rows - rows->n_terms, data->row_work + rows->n_terms);
    return reach_sizes(data, reach);
}

void twi_data_reach(const twi_linear_data *data, double *reach)
{
    const twi_rows *rows = data->gate->rows;
    if (reach_data(data, reach) == 0)
        return;
    for (int i = 0; i < rows->n_terms; i++) {
        twi_row row = twi_rows_find(rows, i);
        for (int e = 0; data->row_work[i] > 0 && e < row.width; e++)
            reach[row.cols[e]] = reach[row.cols[e]] == 0 ? HUGE_VAL : reach[row.cols[e]];
    }
}

/* A variable that the data do not size takes the step that changes a penalty or a constraint by as
 * much as the other variables do. If it shares no row with them, it takes a small one's unit. */
static void spread_units(const twi_linear_data *data, double *units)
{
    const twi_rows *rows = data->gate->rows;
    twi_rows_multiply_sizes(rows, TWI_ALL_ROWS, data->at.jacobian, units, data->row_work);
    twi_composite_piece_sizes(&data->gate->composite, data->row_work, false, data->row_work);
    reach_sizes(data, units);
    double usual = twi_lower_decile(rows->n_cols, units);
    for (int j = 0; j < rows->n_cols; j++)
        units[j] = units[j] == 0 ? usual : units[j];
}

/* max_j |a_ij| units_j */
static double row_norm(const twi_linear_data *data, int i, const double *units)
{
    twi_row row = twi_rows_find(data->gate->rows, i);
    double norm = 0;
    for (int e = 0; e < row.width; e++)
        norm = twi_max(fabs(data->at.jacobian[row.entry + e]) * units[row.cols[e]], norm);
    return norm;
}

/* The power of two that takes a norm half way to 1, in its exponent. */
static double half_way(double norm)
{
    return norm > 0 ? ldexp(1, -(ilogb(norm * sqrt(2.0)) / 2)) : 1;
}

/* Adds what each entry's exponent exceeds its row's mean by, in these units, to its column's sum in
 * `work`, and counts it in `more_work`. Returns the sum of the sizes of those excesses. */
static double add_excesses(const twi_linear_data *data, twi_row row, const double *units)
{
    const double *entries = data->at.jacobian + row.entry;
    double mean = 0;
    double spread = 0;
    int count = 0;
    for (int e = 0; e < row.width; e++) {
        mean += entries[e] != 0 ? twi_exponent(entries[e] * units[row.cols[e]]) : 0;
        count += entries[e] != 0;
    }
    mean /= twi_max(count, 1);
    for (int e = 0; count > 1 && e < row.width; e++)
        if (entries[e] != 0) {
            double excess = twi_exponent(entries[e] * units[row.cols[e]]) - mean;
            data->work[row.cols[e]] += excess;
            data->more_work[row.cols[e]]++;
            spread += fabs(excess);
        }
    return spread;
}

/* Curtis and Reid's scaling, which brings the entries of each row nearest to their geometric mean.
 * Unlike Ruiz's it has one answer, whatever units it begins from; but tiny entries sway it. So it
 * begins only if some column is far out, and is kept only if units explain half of the spread. */
static void balance_geometrically(const twi_linear_data *data, double *units)
{
    const twi_rows *rows = data->gate->rows;
    double first = 0;
    double spread = 0;
    twi_fill(rows->n_cols, 1, units);
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        double last = spread;
        twi_zero(rows->n_cols, data->work);
        twi_zero(rows->n_cols, data->more_work);
        spread = 0;
        for (int i = 0; i < rows->n_rows; i++)
            if (!data->is_quadratic || twi_gate_constrains(data->gate, i))
                spread += add_excesses(data, twi_rows_find(rows, i), units);
        for (int j = 0; j < rows->n_cols; j++)
            data->work[j] /= twi_max(data->more_work[j], 1);
        first = pass == 0 ? spread : first;
        if (pass == 0 ? twi_norm_inf(rows->n_cols, data->work) < FAR_EXPONENT
                      : last - spread < last / MOST_PASSES)
            break;
        for (int j = 0; j < rows->n_cols; j++)
            units[j] = ldexp(units[j], -(int)lround(data->work[j]));
    }
    if (2 * spread > first)
        twi_fill(rows->n_cols, 1, units);
}

/* Ruiz's method, on the constraints. Their rows begin with a norm of 1, so that the result does
 * not depend on how the caller scaled them. */
static void equilibrate(const twi_linear_data *data, double *units)
{
    const twi_rows *rows = data->gate->rows;
    double *factors = data->row_work;
    balance_geometrically(data, units);
    for (int i = 0; i < rows->n_rows; i++)
        factors[i] = twi_gate_constrains(data->gate, i)
                         ? 1 / twi_power_of_two(twi_max(row_norm(data, i, units), DBL_MIN))
                         : 0;
    for (int pass = 0, changes = 1; changes > 0 && pass < MOST_PASSES; pass++) {
        changes = 0;
        twi_zero(rows->n_cols, data->work);
        twi_rows_raise_column_norms(rows, data->at.jacobian, factors, data->work);
        for (int i = 0; pass > 0 && i < rows->n_rows; i++)
            if (factors[i] > 0)
                factors[i] *= half_way(factors[i] * row_norm(data, i, units));
        for (int j = 0; j < rows->n_cols; j++) {
            double factor = half_way(data->work[j] * units[j]);
            units[j] *= factor;
            changes += factor != 1;
        }
    }
}

/* The distance from `value` to the nearer of two bounds that is not at it, or 0 if there is none.
 * Raises *forced to the distance that `value` has to go to meet both. */
static double side_of(double value, double lower, double upper, double unit, double *forced)
{
    double below = value == lower ? HUGE_VAL : fabs(value - lower) / unit;
    double above = value == upper ? HUGE_VAL : fabs(value - upper) / unit;
    *forced = twi_max(twi_max(lower - value, value - upper) / unit, *forced);
    return isfinite(twi_min(below, above)) ? twi_min(below, above) : 0;
}

/* How far the bounds force x from 0, in these units. Unless the units have a size already, it is
 * at least the lower decile of the distances that the bounds allow. */
static double size_of_sides(const twi_linear_data *data, const double *units, bool is_sized)
{
    const twi_gate *gate = data->gate;
    const twi_rows *rows = gate->rows;
    double *sides = data->row_work;
    double forced = 0;
    find_constants(data);
    double *norms = data->more_row_work;
    for (int i = 0; i < rows->n_rows; i++)
        norms[i] = twi_gate_constrains(gate, i) ? row_norm(data, i, units) : 0;
    twi_composite_raise_norms(&gate->composite, NULL, NULL, norms);
    for (int i = 0; i < rows->n_terms; i++)
        sides[i] = norms[i] > 0 ? fabs(sides[i]) / norms[i] : 0;
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        int k = twi_bound_index(rows, i);
        double scale = gate->row_scale[i];
        sides[i] = norms[i] > 0 ? side_of(sides[i] / scale, gate->lower[k], gate->upper[k],
                                          norms[i] / scale, &forced)
                                : 0;
    }
    for (int j = 0; j < rows->n_cols; j++)
        data->work[j] =
            side_of(0, gate->lower[j], gate->upper[j], units[j], is_sized ? &(double){0} : &forced);
    if (is_sized)
        return twi_max(forced, 1);
    double allowed = twi_lower_decile(rows->n_rows, sides);
    allowed = allowed > 0 ? allowed : twi_lower_decile(rows->n_cols, data->work);
    for (int j = 0; allowed == 0 && j < rows->n_cols; j++)
        forced = twi_max(fabs(data->origin[j]) / (twi_variable_scale(gate, j) * units[j]), forced);
    return twi_max(allowed, forced);
}

/* The constraints may leave some variables' units open. One that would make the objective far
 * steeper than it is in most variables is shortened. */
static void limit_slopes(const twi_linear_data *data, double *units)
{
    const twi_rows *rows = data->gate->rows;
    double *slopes = data->work;
    for (int i = 0; i < rows->n_rows; i++)
        data->row_work[i] = !twi_gate_constrains(data->gate, i);
    twi_zero(rows->n_cols, slopes);
    twi_rows_raise_column_norms(rows, data->at.jacobian, data->row_work, slopes);
    double sum = 0;
    int count = 0;
    for (int j = 0; j < rows->n_cols; j++) {
        sum += slopes[j] > 0 ? ilogb(slopes[j] * units[j]) : 0;
        count += slopes[j] > 0;
    }
    double most = LARGE_SIDE * exp2(sum / twi_max(count, 1));
    for (int j = 0; j < rows->n_cols; j++)
        units[j] = slopes[j] * units[j] > most ? most / slopes[j] : units[j];
}

/* The constraints' matrix is the same if all rows and all variables are scaled alike. That freedom
 * is used to give the right-hand sides an ordinary size. */
void twi_linear_units(const twi_linear_data *data, double *units)
{
    int n = data->gate->rows->n_cols;
    int unknown = data->gate->objective->is_fit ? reach_data(data, units) : n;
    if (unknown == n)
        equilibrate(data, units);
    else if (unknown > 0)
        spread_units(data, units);
    double size = size_of_sides(data, units, unknown < n);
    if (size > 0 && size < SMALL_SIDE)
        twi_scale(n, size, units);
    else if (size > LARGE_SIDE)
        twi_scale(n, size / LARGE_SIDE, units);
    if (unknown == n)
        limit_slopes(data, units);
    for (int j = 0; j < n; j++) {
        const twi_gate *gate = data->gate;
        double width = gate->upper[j] - gate->lower[j];
        double least = fabs(twi_clamp(0, gate->lower[j], gate->upper[j])) / LARGE_SIDE;
        units[j] = twi_min(twi_max(units[j], least), width > 0 ? MOST_WIDTHS * width : HUGE_VAL);
    }
}
