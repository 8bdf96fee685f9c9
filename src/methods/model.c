/* A method's requests, and conversions between its units and the caller's. */
#include "methods/model.h"

#include <math.h>

void twi_ask_values(twi_model *model, twi_point at)
{
    twi_gate_ask_values(&model->gate, at);
}

void twi_ask_jacobian(twi_model *model, twi_point at)
{
    model->gate.failed = false;
    twi_gradients_begin(&model->gradients, at);
}

void twi_ask_curvature(twi_model *model, twi_point at, const double *weights, bool renew)
{
    model->gate.failed = false;
    twi_hessian_begin(&model->hessian, at, weights, renew);
}

bool twi_model_has_request(twi_model *model)
{
    while (!twi_gate_is_open(&model->gate)) {
        if (model->gradients.sweeping)
            twi_gradients_resume(&model->gradients);
        else if (model->hessian.pending)
            twi_hessian_resume(&model->hessian);
        else
            return false;
    }
    return true;
}

void twi_model_count(twi_model *model)
{
    model->result.value_evaluations = model->gate.value_evaluations;
    model->result.jacobian_evaluations = model->gate.jacobian_evaluations;
    model->result.hessian_evaluations = model->gate.hessian_evaluations;
}

/* Where a row of one variable holds it against that variable's own bound, both multipliers grow
 * without end. What they have in common cancels, and is taken from both. */
static void cancel_opposed_multipliers(twi_model *model, const double *jacobian)
{
    const twi_rows *rows = &model->rows;
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int r = 0; g->width == 1 && r < g->count; r++) {
            int j = twi_row_cols(rows, g, r)[0];
            double *y = &model->multipliers[rows->caller_row[g->first + r]];
            double *z = &model->bound_multipliers[j];
            double pull =
                *y * jacobian[twi_row_entry(g, r)] /
                (model->gate.row_scale[g->first + r] * twi_variable_scale(&model->gate, j));
            if (pull * *z < 0) {
                double common = twi_min(fabs(pull), fabs(*z));
                *y *= 1 - common / fabs(pull);
                *z -= copysign(common, *z);
            }
        }
}

void twi_announce(twi_model *model, twi_point at, twi_multipliers multipliers)
{
    const twi_gate *gate = &model->gate;
    const int *caller_row = model->rows.caller_row;
    double factor = model->verdict.needs_no_multipliers ? 0 : 1 / twi_objective_scale(gate);
    int n_rows = model->rows.n_rows;
    if (model->rows.in_order)
        twi_multiply_entries(n_rows, multipliers.rows, gate->row_scale, model->multipliers);
    for (int i = 0; !model->rows.in_order && i < n_rows; i++)
        model->multipliers[caller_row[i]] = multipliers.rows[i] * gate->row_scale[i];
    if (factor != 1)
        twi_scale(n_rows, factor, model->multipliers);
    twi_gate_unscale_values(gate, at.values, model->values);
    if (model->objective.is_weighted)
        twi_copy(model->m, at.given, model->values);
    twi_gate_for_caller(gate, at.x, model->x);
    for (int j = 0; j < model->n; j++)
        model->bound_multipliers[j] = multipliers.bounds ? multipliers.bounds[j] * factor : 0;
    for (int j = 0; gate->variables_scaled && j < model->n; j++)
        model->bound_multipliers[j] /= gate->variable_scale[j];
    cancel_opposed_multipliers(model, at.jacobian);
    model->result.objective = twi_objective_for_caller(&model->objective, model->values);
    model->result.violation = twi_gate_violation(gate, model->values, NULL);
    model->result.optimality = model->verdict.optimality;
    model->announced = true;
}

void twi_scaled_bounds(const twi_model *model, double *lower, double *upper)
{
    const twi_gate *gate = &model->gate;
    twi_copy(model->n, gate->lower, lower);
    twi_copy(model->n, gate->upper, upper);
    for (int i = 0; i < model->p; i++) {
        int given = twi_bound_index(&model->rows, model->m + i);
        lower[model->n + i] = gate->lower[given] * gate->row_scale[model->m + i];
        upper[model->n + i] = gate->upper[given] * gate->row_scale[model->m + i];
    }
}

void twi_warm_multipliers(const twi_model *model, double *rows, double *bounds)
{
    double scale = twi_objective_scale(&model->gate);
    for (int i = 0; i < model->m + model->p; i++) {
        double own = model->gate.row_scale[i]; /* 0 for a term of no weight */
        rows[i] = own > 0 ? model->multipliers[model->rows.caller_row[i]] * scale / own : 0;
    }
    for (int j = 0; j < model->n; j++)
        bounds[j] = model->bound_multipliers[j] * scale * twi_variable_scale(&model->gate, j);
}
