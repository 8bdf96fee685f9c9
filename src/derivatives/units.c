#include "derivatives/units.h"

#include "base/vector.h"

#include <float.h>
#include <math.h>

/* The terms are scaled up to 1 if their gradients and values are all below the first; a constraint,
 * if its gradient is below the second. No scale is further from 1 than its limit. */
typedef struct {
    double flat, limit;
} scaling_rule;
static const scaling_rule TERM_RULE = {0.05, 1e280}, CONSTRAINT_RULE = {0.01, 1e30};

/* A variable at 0 shows no size, and is scaled if its column is this far from the others'. */
static const double COLUMN_RANGE = 3e4;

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
    twi_objective_set_scale(gate->objective, 1);
    forget_extents(gate, extents);
}

void twi_units_weigh_terms(twi_gate *gate)
{
    const twi_objective *objective = gate->objective;
    gate->scaled = objective->is_weighted;
    for (int i = 0; objective->is_weighted && i < objective->count; i++)
        gate->row_scale[i] = objective->factors[gate->rows->caller_row[i]];
}

static double scale_for(double gradient, double value, scaling_rule rule)
{
    double size = twi_max(gradient, value);
    if (gradient > TWI_STEEP)
        return twi_power_of_two(twi_max(TWI_STEEP / gradient, 1 / rule.limit));
    return size > 0 && size < rule.flat ? twi_power_of_two(twi_min(1 / size, rule.limit)) : 1;
}

/* Multiplies the rows' scales, and the point, by factors[n_rows], which are alike for the terms. */
static void rescale_rows(twi_gate *gate, twi_point at, const double *factors)
{
    bool changed = false;
    for (int i = 0; i < gate->rows->n_rows; i++) {
        changed |= factors[i] != 1;
        gate->row_scale[i] *= factors[i];
        at.values[i] *= factors[i];
    }
    gate->scaled |= changed;
    if (gate->rows->n_terms > 0)
        twi_objective_set_scale(gate->objective, factors[0] * gate->objective->scale);
    if (changed)
        twi_rows_scale(gate->rows, factors, at.jacobian);
}

/* Turns the terms' norms into their common factor. */
static void choose_term_scale(const twi_gate *gate, twi_point at, double *norms)
{
    twi_steepness most = twi_objective_steepness(gate->objective, at.values, norms);
    twi_fill(gate->rows->n_terms, scale_for(most.slope, most.value, TERM_RULE), norms);
}

void twi_units_scale_terms(twi_gate *gate, twi_point at, double *work)
{
    const twi_rows *rows = gate->rows;
    twi_rows_norms(rows, at.jacobian, work);
    choose_term_scale(gate, at, work);
    twi_fill(rows->n_rows - rows->n_terms, 1, work + rows->n_terms);
    rescale_rows(gate, at, work);
}

void twi_units_scale_rows(twi_gate *gate, twi_point first, double least, double *work)
{
    const twi_rows *rows = gate->rows;
    twi_rows_norms(rows, first.jacobian, work);
    choose_term_scale(gate, first, work);
    for (int i = rows->n_terms; i < rows->n_rows; i++)
        work[i] = twi_max(scale_for(work[i], 0, CONSTRAINT_RULE), least);
    rescale_rows(gate, first, work);
}

/* The largest of the rows' values, but for a fit's wild readings. */
static double tame_value(const twi_gate *gate, const twi_extents *extents, twi_point at)
{
    const twi_rows *rows = gate->rows;
    double value = twi_norm_inf(rows->n_rows, at.values);
    double most = TWI_WILD * twi_largest_product(rows->n_cols, extents->column, at.x);
    if (!gate->objective->is_fit || value <= most || most == 0)
        return value;
    most = twi_max(TWI_WILD * twi_lower_decile(rows->n_terms, at.values), most);
    value = twi_norm_inf(rows->n_rows - rows->n_terms, at.values + rows->n_terms);
    for (int i = 0; i < rows->n_terms; i++)
        value = fabs(at.values[i]) <= most ? twi_max(fabs(at.values[i]), value) : value;
    return value;
}

/* A row that is to reach a bound is as large as the way there. */
static double largest_miss(const twi_gate *gate, twi_point at)
{
    const twi_rows *rows = gate->rows;
    double largest = 0;
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        int k = twi_bound_index(rows, i);
        double below = gate->row_scale[i] * gate->lower[k] - at.values[i];
        double above = at.values[i] - gate->row_scale[i] * gate->upper[k];
        largest = twi_max(twi_max(below, above), largest);
    }
    return largest;
}

/* Two measures must agree that a unit is not 1: the size of the variable, which a shift fools, and
 * the step that changes the rows by their own size, which a flat spot fools. */
void twi_units_measure_variables(twi_gate *gate, twi_extents *extents, twi_point at)
{
    const twi_rows *rows = gate->rows;
    extents->measured = true;
    twi_rows_raise_column_norms(rows, at.jacobian, extents->column);
    extents->value = twi_max(tame_value(gate, extents, at), extents->value);
    extents->value = twi_max(largest_miss(gate, at), extents->value);
    for (int j = 0; j < rows->n_cols; j++) {
        double size = extents->x[j] = twi_max(fabs(at.x[j]), extents->x[j]);
        double reach = extents->column[j] > 0 ? extents->value / extents->column[j] : 1;
        double larger = twi_max(size, reach);
        double smaller = twi_min(size, reach);
        gate->length[j] = 1;
        if (smaller > TWI_ORDINARY_RANGE)
            gate->length[j] = smaller;
        else if (size > 0 && larger < (extents->differenced ? 0.25 : 1 / TWI_ORDINARY_RANGE))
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

static bool apply_variable_scales(twi_gate *gate, twi_extents *extents, twi_point first)
{
    int n = gate->rows->n_cols;
    forget_extents(gate, extents);
    for (int j = 0; j < n; j++)
        gate->variables_scaled |= gate->variable_scale[j] != 1;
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

/* A fit's offset, say, that starts at 0 beside an amplitude of 1e10. Its unit is the step that
 * changes the rows by their own size, as far as the other variables' units go. Differences may have
 * lost its column in the rounding of the rows. */
static double unit_by_others(const twi_extents *extents, int j, double shortest, double longest)
{
    bool lost = extents->differenced && extents->value * sqrt(DBL_EPSILON) > 1;
    double column = extents->column[j] == 0 && lost ? 1 : extents->column[j];
    return column > 0 && extents->value > 0 ? twi_clamp(extents->value / column, shortest, longest)
                                            : 1;
}

bool twi_units_scale_variables(twi_gate *gate, twi_extents *extents, twi_point first)
{
    int n = gate->rows->n_cols;
    int count = 0;
    twi_units_measure_variables(gate, extents, first);
    double exponents = sum_exponents(n, extents->column, &count);
    double longest = twi_max(twi_largest(n, gate->length), 1);
    double shortest = 1;
    for (int j = 0; j < n; j++)
        if (is_beyond(gate->length[j], TWI_SCALING_RANGE))
            shortest = twi_min(gate->length[j], shortest);
    for (int j = 0; j < n; j++) {
        double unit = first.x[j] != 0
                          ? gate->length[j]
                          : unit_by_column(extents->column[j], exponents, count, extents->value);
        bool follows = first.x[j] == 0 && unit == 1 && gate->objective->is_fit;
        unit = follows ? unit_by_others(extents, j, shortest, longest) : unit;
        gate->variable_scale[j] = is_beyond(unit, follows ? TWI_ORDINARY_RANGE : TWI_SCALING_RANGE)
                                      ? (float)twi_power_of_two(twi_min(unit, 1 / LEAST_LENGTH))
                                      : 1;
    }
    return apply_variable_scales(gate, extents, first);
}

/* The factor that takes a norm half way to 1, in its exponent. */
static double half_way(double norm)
{
    return norm > 0 ? ldexp(1, -(ilogb(norm * sqrt(2.0)) / 2)) : 1;
}

/* One of Ruiz's passes, on factors that are not applied yet. Returns whether any changed. */
static bool equilibrate_once(twi_gate *gate, const double *jacobian, double *row_factors,
                             double *column_norms)
{
    const twi_rows *rows = gate->rows;
    bool changed = false;
    twi_zero(rows->n_cols, column_norms);
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int r = 0; r < g->count; r++) {
            const int *cols = twi_row_cols(rows, g, r);
            double norm = 0;
            for (int k = 0; k < g->width; k++) {
                double entry = fabs(jacobian[twi_row_entry(g, r) + k]) * row_factors[g->first + r] *
                               gate->variable_scale[cols[k]];
                norm = twi_max(entry, norm);
                column_norms[cols[k]] = twi_max(entry, column_norms[cols[k]]);
            }
            row_factors[g->first + r] *= half_way(norm);
            changed |= half_way(norm) != 1;
        }
    for (int j = 0; j < rows->n_cols; j++) {
        double scale = gate->variable_scale[j] * half_way(column_norms[j]);
        changed |= scale != gate->variable_scale[j];
        gate->variable_scale[j] = (float)twi_clamp(scale, 0x1p-60, 0x1p60);
    }
    return changed;
}

/* The matrix stays as it is if all rows and all variables are scaled alike. That freedom brings the
 * rows' values, parts and bounds up to 1, if they are all small. */
static void raise_small_sides(twi_gate *gate, twi_point first, double *row_factors)
{
    const twi_rows *rows = gate->rows;
    double size = 0;
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        int k = twi_bound_index(rows, i);
        twi_row row = twi_rows_find(rows, i);
        double nearest = twi_clamp(first.values[i], gate->lower[k], gate->upper[k]);
        double own = twi_max(fabs(first.values[i]), fabs(nearest));
        for (int e = 0; e < row.width; e++)
            own = twi_max(fabs(first.jacobian[row.entry + e] * first.x[row.cols[e]]), own);
        size = twi_max(own * row_factors[i], size);
    }
    if (!(size > LEAST_LENGTH && size * TWI_ORDINARY_RANGE < 1))
        return;
    size = twi_power_of_two(size);
    twi_scale(rows->n_rows - rows->n_terms, 1 / size, row_factors + rows->n_terms);
    for (int j = 0; j < rows->n_cols; j++)
        gate->variable_scale[j] *= (float)size;
}

/* The squared deviations of the entries' exponents from their rows' means. */
static double imbalance(const twi_rows *rows, const double *jacobian, const float *scales)
{
    double total = 0;
    for (int i = 0; i < rows->n_rows; i++) {
        twi_row row = twi_rows_find(rows, i);
        double count = 0, sum = 0, squares = 0;
        for (int e = 0; e < row.width; e++) {
            double entry = jacobian[row.entry + e] * (scales ? scales[row.cols[e]] : 1);
            double exponent = entry != 0 ? ilogb(entry) : 0;
            count += entry != 0;
            sum += exponent;
            squares += exponent * exponent;
        }
        total += squares - sum * sum / twi_max(count, 1);
    }
    return total;
}

/* Many scalings are in balance, and Ruiz's passes go to one near where they begin. A start may be
 * an offset or a mere guess, so its sizes count only if the entries bear them out. */
static void begin_equilibration(twi_gate *gate, const double *jacobian, const float *sizes,
                                double *row_factors)
{
    const twi_rows *rows = gate->rows;
    bool any = false;
    for (int j = 0; j < rows->n_cols; j++) {
        double size = twi_clamp(sizes[j], LEAST_LENGTH, 1 / LEAST_LENGTH);
        bool telling = sizes[j] > 0 && is_beyond(size, TWI_ORDINARY_RANGE);
        gate->variable_scale[j] = telling ? (float)twi_power_of_two(size) : 1;
        any |= telling;
    }
    if (any &&
        !(2 * imbalance(rows, jacobian, gate->variable_scale) < imbalance(rows, jacobian, NULL)))
        for (int j = 0; j < rows->n_cols; j++)
            gate->variable_scale[j] = 1;
    twi_fill(rows->n_terms, 1, row_factors);
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int r = 0; r < g->count; r++) {
            const int *cols = twi_row_cols(rows, g, r);
            const double *entries = jacobian + twi_row_entry(g, r);
            double norm = 0;
            for (int k = 0; k < g->width; k++)
                norm = twi_max(fabs(entries[k]) * gate->variable_scale[cols[k]], norm);
            row_factors[g->first + r] = norm == 0 ? 1 : 1 / twi_power_of_two(norm);
        }
}

void twi_units_equilibrate(twi_gate *gate, twi_extents *extents, twi_point first,
                           const float *sizes, double *work)
{
    enum { MAX_PASSES = 20 };
    begin_equilibration(gate, first.jacobian, sizes, work);
    for (int k = 0;
         k < MAX_PASSES && equilibrate_once(gate, first.jacobian, work, extents->column);)
        k++;
    raise_small_sides(gate, first, work);
    apply_variable_scales(gate, extents, first);
    rescale_rows(gate, first, work);
}
