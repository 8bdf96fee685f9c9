#include "derivatives/gate.h"

#include "base/compiler.h"
#include "base/error.h"
#include "base/vector.h"

#include <float.h>
#include <limits.h>
#include <math.h>

void twi_gate_place(twi_gate *gate, const twi_rows *rows, twi_objective *objective,
                    twi_arena *arena)
{
    size_t bounded = (size_t)rows->n_cols + rows->n_rows - rows->n_terms;
    gate->rows = rows;
    gate->objective = objective;
    twi_composite_place(&gate->composite, objective, rows, arena);
    gate->caller_losses = twi_take_doubles(arena, gate->composite.p);
    gate->lower = twi_take_doubles(arena, bounded);
    gate->upper = twi_take_doubles(arena, bounded);
    gate->row_scale = twi_take_doubles(arena, rows->n_rows);
    gate->variable_scale = twi_take_doubles(arena, rows->n_cols);
    gate->caller_x = twi_take_doubles(arena, rows->n_cols);
    gate->length = twi_take_doubles(arena, rows->n_cols);
    gate->caller_values = twi_take_doubles(arena, rows->n_rows);
    gate->caller_jacobian = twi_take_doubles(arena, rows->entry_slot ? rows->n_caller_entries : 0);
    gate->caller_weights = twi_take_doubles(arena, gate->n_hessian > 0 ? rows->n_rows : 0);
}

void twi_gate_reset(twi_gate *gate)
{
    gate->request = (tw_request){.task = TW_DONE};
    gate->failed = false;
    gate->value_evaluations = gate->jacobian_evaluations = gate->hessian_evaluations = 0;
}

static void count(int *counter)
{
    *counter += *counter < INT_MAX;
}

TWI_VECTORISED static void confine(const twi_gate *gate, const double *x, double *restrict inside)
{
    const double *lower = gate->lower, *upper = gate->upper;
    int n = gate->rows->n_cols;
    TWI_SIMD()
    for (int j = 0; j < n; j++)
        inside[j] = twi_clamp(x[j], twi_max(lower[j], -DBL_MAX), twi_min(upper[j], DBL_MAX));
}

/* Steps at the end of the range of doubles overflow, or round past a bound. The caller never sees
 * that. */
const double *twi_gate_for_caller(const twi_gate *gate, const double *x, double *given)
{
    confine(gate, x, given);
    for (int j = 0; gate->variables_scaled && j < gate->rows->n_cols; j++)
        given[j] = twi_clamp(given[j] * gate->variable_scale[j], -DBL_MAX, DBL_MAX);
    return given;
}

TWI_VECTORISED_EXTERN(twi_gate_unscale_values)
void twi_gate_unscale_values(const twi_gate *gate, const double *values, double *restrict given)
{
    const twi_rows *rows = gate->rows;
    const double *scale = gate->row_scale;
    int count = rows->n_rows;
    if (rows->in_order && !gate->scaled)
        twi_copy(count, values, given);
    else if (rows->in_order)
        for (int i = 0; i < count; i++)
            given[i] = values[i] / scale[i];
    else
        for (int i = 0; i < count; i++)
            given[rows->caller_row[i]] = values[i] / scale[i];
}

double twi_gate_length_of(const twi_gate *gate, const double *step)
{
    if (!gate->variables_scaled)
        return twi_norm_2(gate->rows->n_cols, step);
    double squares = 0;
    for (int j = 0; j < gate->rows->n_cols; j++)
        squares += step[j] * gate->variable_scale[j] * step[j] * gate->variable_scale[j];
    return sqrt(squares);
}

TWI_VECTORISED_EXTERN(twi_gate_size_of)
double twi_gate_size_of(const twi_gate *gate, const double *step)
{
    const double *length = gate->length;
    int n = gate->rows->n_cols;
    double size = 0;
    TWI_SIMD(reduction(max : size))
    for (int j = 0; j < n; j++)
        size = twi_max(fabs(step[j]) / length[j], size);
    return twi_find_not_finite(n, step) < 0 ? size : HUGE_VAL;
}

void twi_gate_ask_values(twi_gate *gate, twi_point at)
{
    twi_fill(gate->rows->n_rows, NAN, gate->caller_values); /* shows what is left unanswered */
    gate->request = (tw_request){.task = TW_EVAL_VALUES,
                                 .x = twi_gate_for_caller(gate, at.x, gate->caller_x),
                                 .out = gate->caller_values,
                                 .out_length = gate->rows->n_rows};
    gate->destination = at.values;
    gate->losses = at.losses;
    gate->given = gate->objective->is_weighted ? at.given : NULL;
    count(&gate->value_evaluations);
}

/* Zeroes `out`, for a caller who cannot evaluate may write one NaN and nothing else. */
static double *defined(int count, double *out)
{
    twi_zero(count, out);
    return out;
}

void twi_gate_ask_jacobian(twi_gate *gate, const double *x, double *jacobian)
{
    double *out = gate->rows->entry_slot ? gate->caller_jacobian : jacobian;
    gate->request = (tw_request){.task = TW_EVAL_JACOBIAN,
                                 .x = twi_gate_for_caller(gate, x, gate->caller_x),
                                 .out = defined(gate->rows->n_caller_entries, out),
                                 .out_length = gate->rows->n_caller_entries};
    gate->destination = jacobian;
    count(&gate->jacobian_evaluations);
}

void twi_gate_ask_some(twi_gate *gate, tw_request hinted, double *jacobian)
{
    const twi_rows *rows = gate->rows;
    bool values = hinted.task == TW_EVAL_VALUES;
    hinted.x = twi_gate_for_caller(gate, hinted.x, gate->caller_x);
    hinted.out = values ? gate->caller_values : rows->entry_slot ? gate->caller_jacobian : jacobian;
    hinted.out_length = values ? rows->n_rows : rows->n_caller_entries;
    if (values && gate->may_get_all)
        twi_fill(rows->n_rows, NAN, hinted.out);
    gate->request = hinted;
    gate->failed = false;
    count(values ? &gate->value_evaluations : &gate->jacobian_evaluations);
}

void twi_gate_ask_hessian(twi_gate *gate, const double *x, const double *weights, double *hessian)
{
    const twi_rows *rows = gate->rows;
    for (int i = 0; i < rows->n_rows; i++)
        gate->caller_weights[rows->caller_row[i]] = weights ? weights[i] * gate->row_scale[i] : 1;
    gate->request = (tw_request){.task = TW_EVAL_HESSIAN,
                                 .x = twi_gate_for_caller(gate, x, gate->caller_x),
                                 .weights = gate->caller_weights,
                                 .out = defined(gate->n_hessian, hessian),
                                 .out_length = gate->n_hessian};
    count(&gate->hessian_evaluations);
}

double twi_gate_violation(const twi_gate *gate, const double *caller_values, int *row)
{
    const twi_rows *rows = gate->rows;
    double worst = 0;
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        int k = twi_bound_index(rows, i);
        double value = twi_gate_caller_total(gate, caller_values, i);
        double miss = twi_max(gate->lower[k] - value, value - gate->upper[k]);
        if (row && miss > worst)
            *row = rows->caller_row[i];
        worst = twi_max(miss, worst);
    }
    return worst;
}

/* losses[p] may be NULL. */
static void receive_losses(twi_gate *gate, double *losses)
{
    twi_gate_find_losses(gate, gate->caller_values);
    if (losses)
        twi_multiply_entries(gate->composite.p, gate->row_scale + gate->rows->n_terms,
                             gate->caller_losses, losses);
}

static void receive_values(twi_gate *gate)
{
    const twi_rows *rows = gate->rows;
    if (rows->in_order)
        twi_multiply_entries(rows->n_rows, gate->row_scale, gate->caller_values, gate->destination);
    for (int i = 0; !rows->in_order && i < rows->n_rows; i++)
        gate->destination[i] = gate->row_scale[i] * gate->caller_values[rows->caller_row[i]];
    if (gate->given)
        twi_copy(rows->n_terms, gate->caller_values, gate->given);
    receive_losses(gate, gate->losses);
}

bool twi_gate_assume_values(twi_gate *gate, twi_point at)
{
    const twi_rows *rows = gate->rows;
    gate->failed = twi_find_not_finite(rows->n_rows, at.values) >= 0;
    if (gate->failed)
        return false;
    twi_gate_for_caller(gate, at.x, gate->caller_x);
    twi_gate_unscale_values(gate, at.values, gate->caller_values);
    if (gate->objective->is_weighted)
        twi_copy(rows->n_terms, gate->caller_values, at.given);
    receive_losses(gate, at.losses);
    return true;
}

static void receive_jacobian(twi_gate *gate)
{
    const twi_rows *rows = gate->rows;
    if (rows->entry_slot) {
        twi_zero(rows->n_entries, gate->destination);
        for (int k = 0; k < rows->n_caller_entries; k++)
            gate->destination[rows->entry_slot[k]] += gate->caller_jacobian[k];
    }
    if (gate->scaled)
        twi_rows_scale(rows, gate->row_scale, gate->destination);
    if (gate->variables_scaled)
        twi_rows_scale_columns(rows, gate->variable_scale, gate->destination);
}

static void blame_jacobian(twi_gate *gate, int entry, const char *value)
{
    const twi_rows *rows = gate->rows;
    twi_position at = twi_rows_locate(rows, rows->entry_slot ? rows->entry_slot[entry] : entry);
    twi_fail(&gate->fault, TW_EVALUATION_FAILED, "Jacobian entry %d (row %d, variable %d) is %s",
             entry + gate->index_base, rows->caller_row[at.row] + gate->index_base,
             at.col + gate->index_base, value);
}

static void blame(twi_gate *gate, int entry)
{
    const char *value = isnan(gate->request.out[entry]) ? "NaN" : "infinite";
    if (gate->request.task == TW_EVAL_JACOBIAN)
        blame_jacobian(gate, entry, value);
    else
        twi_fail(&gate->fault, TW_EVALUATION_FAILED, "%s %d is %s",
                 gate->request.task == TW_EVAL_VALUES ? "the value of row" : "Hessian entry",
                 entry + gate->index_base, value);
}

bool twi_gate_receive(twi_gate *gate)
{
    tw_task task = gate->request.task;
    if (gate->request.needed) {
        gate->request.task = TW_DONE;
        return task == TW_EVAL_VALUES && gate->may_get_all &&
               twi_find_not_finite(gate->rows->n_rows, gate->caller_values) < 0;
    }
    int entry = twi_find_not_finite((int)gate->request.out_length, gate->request.out);
    gate->failed = entry >= 0;
    if (gate->failed)
        blame(gate, entry);
    else if (task == TW_EVAL_VALUES)
        receive_values(gate);
    else if (task == TW_EVAL_JACOBIAN)
        receive_jacobian(gate);
    gate->request.task = TW_DONE;
    return task == TW_EVAL_VALUES && !gate->failed;
}

double twi_gate_neighbour(const twi_gate *gate, int j, double x, double step)
{
    double lower = gate->lower[j];
    double upper = gate->upper[j];
    if (x + step >= lower && x + step <= upper)
        return x + step;
    if (x - step >= lower && x - step <= upper)
        return x - step;
    return upper - x > x - lower ? upper : lower;
}
