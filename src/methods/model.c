/* A method's requests, the judgement of its iterates, and conversions to the caller's units. */
#include "methods/model.h"

/* The last complementary products add up to this fraction of the gap that is aimed at. */
static const double FINAL_FRACTION = 0.1;

/* By differences a large error may be their noise, so a gain must be this fraction of it. */
static const double LEAST_GAIN = 0.05;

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

void twi_model_receive(twi_model *model)
{
    if (twi_gate_receive(&model->gate))
        twi_incumbent_offer(&model->incumbent);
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

void twi_judge(twi_model *model, twi_point at, twi_multipliers multipliers, bool is_exact)
{
    is_exact &= !model->rows.linear && !model->hessian.shared.limited;
    twi_evidence evidence = {at, multipliers, is_exact ? &model->hessian.curvature : NULL,
                             twi_gradients_errors(&model->gradients, at, multipliers.rows),
                             model->gradients.is_confirming};
    twi_measure_residuals(&model->scaling, &evidence, &model->verdict);
}

void twi_note_step(twi_model *model, double rise)
{
    const twi_verdict *verdict = &model->verdict;
    double size = twi_min(fabs(verdict->objective), verdict->objective_size);
    double doubt =
        model->gradients.by_differences ? LEAST_GAIN * twi_min(verdict->optimality, 1) : 0;
    double margin = twi_max(model->incumbent.acceptable, doubt) * size + verdict->noise;
    double violation = twi_max(verdict->infeasibility, verdict->tolerance);
    twi_progress_note(&model->progress,
                      (twi_advance){rise, margin, violation, twi_verdict_error(verdict)});
}

/* A variable with an offset has its length for a size. Equations in trace amounts are met to the
 * tolerance while x is still far from their root, so with no objective small sizes count too. */
TWI_VECTORISED_EXTERN(twi_relative_move)
double twi_relative_move(const twi_model *model, const double *x, const double *step)
{
    double least = model->objective.is_empty ? TWI_LEAST_SIZE * TWI_LEAST_SIZE : 1;
    double move = 0;
    int n = model->n;
    TWI_SIMD(reduction(max : move))
    for (int j = 0; j < n; j++) {
        double size = twi_max(fabs(x[j]), least * twi_variable_size(&model->scaling, j, 0));
        move = twi_max((fabs(step[j]) - TWI_ROUNDING * fabs(x[j])) /
                           twi_min(model->gate.length[j], size),
                       move);
    }
    return twi_min(move, 1);
}

bool twi_refutes_solution(const twi_model *model, double objective, double violation)
{
    const tw_result *kept = &model->incumbent.ending;
    double margin = twi_verdict_margin(&model->verdict) / twi_objective_scale(&model->gate);
    return kept->status == TW_OK &&
           violation <= twi_max(kept->violation, model->options.tolerance) &&
           objective < kept->objective - TWI_CLEARLY * margin;
}

twi_outlook twi_review(twi_model *model, twi_motion motion)
{
    twi_incumbent *incumbent = &model->incumbent;
    const tw_result *result = &model->result;
    if (twi_refutes_solution(model, result->objective, result->violation)) {
        twi_incumbent_withdraw(incumbent);
        twi_progress_reset(&model->progress);
    }
    if (twi_verdict_is_acceptable(&model->verdict) &&
        twi_incumbent_keep(incumbent, result, &model->verdict, TW_OK))
        incumbent->ending.objective_unit = twi_scaling_report(&model->scaling, model->units);
    return twi_progress_review(&model->progress, &model->verdict, motion,
                               twi_incumbent_has(incumbent, TW_OK));
}

double twi_least_barrier(const twi_model *model, int pairs)
{
    double gap = twi_progress_aim(&model->progress, &model->verdict);
    double parts = twi_max(pairs, model->verdict.objective_size / model->verdict.slope);
    return twi_max(FINAL_FRACTION * gap / parts, TWI_NEGLIGIBLE);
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
            if (pull * *z < 0 && !twi_is_composite(&model->gate.composite, g->first + r)) {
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
    for (int i = 0; i < gate->composite.p; i++)
        gate->caller_losses[i] = at.losses[i] / gate->row_scale[model->m + i];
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
