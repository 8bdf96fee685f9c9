#include "methods/primal_dual/mehrotra.h"

/* A bound this many times further off than the others has no say in the shifts. */
static const double FAR = 1e3;

/* Mehrotra's shift: 3/2 of the worst shortfall below 0, and then half of the mean. It is at least
 * 1, on the scale of equilibrated rows. */
static double shift_for(int count, const double *values)
{
    double shortfall = 0;
    for (int k = 0; k < count; k++)
        shortfall = twi_max(-1.5 * values[k], shortfall);
    double sum = 0;
    int near = 0;
    for (int k = 0; k < count; k++)
        if (values[k] <= FAR * twi_max(shortfall, 1)) {
            sum += values[k] + shortfall;
            near++;
        }
    return twi_max(shortfall + sum / twi_max(near, 1) / 2, 1);
}

static double largest_miss(const twi_model *model, const double *values)
{
    double largest = 0;
    for (int i = model->m; i < model->rows.n_rows; i++)
        largest = twi_max(twi_gate_excess(&model->gate, i, values[i]), largest);
    return largest;
}

/* A start that violates the constraints by far more than 0 does would only cost digits. But pieces
 * may be large at 0. Returns the constraints' values at the start that is taken. */
static const double *drop_far_start(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    const twi_point *at = &iterate->point;
    double *step = iterate->work;
    double *values = iterate->row_work;
    for (int j = 0; j < model->n; j++)
        step[j] = twi_clamp(0, iterate->box.lower[j], iterate->box.upper[j]) - at->x[j];
    twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, at->jacobian, step, values);
    twi_axpy(model->p, 1, at->values + model->m, values + model->m);
    if (at->losses ||
        !(FAR * twi_max(largest_miss(model, values), 1) < largest_miss(model, at->values)))
        return at->values;
    twi_axpy(model->n, 1, step, at->x);
    return values;
}

bool twi_pd_mehrotra_primal(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_box *box = &iterate->box;
    double *w = iterate->point.x;
    double *step = iterate->work;
    const double *values = drop_far_start(iterate);
    twi_zero(model->n, step);
    for (int i = model->m, j = model->n; j < box->size; i++, j++) {
        w[j] = twi_clamp(values[i], box->lower[j], box->upper[j]);
        step[j] = w[j] - values[i];
    }
    bool has_factors = twi_pd_project(system, step, false);
    for (int j = 0; has_factors && j < box->size; j++)
        w[j] += box->fixed[j] ? 0 : step[j];
    for (int k = 0; k < box->pairs.count; k++) {
        int j = box->index[k];
        box->pairs.slack[k] = k < box->n_lower ? w[j] - box->lower[j] : box->upper[j] - w[j];
    }
    double shift = shift_for(box->pairs.count, box->pairs.slack);
    for (int j = 0; j < box->size; j++)
        w[j] = twi_box_inside(box, j, w[j], shift, shift);
    return has_factors;
}

double twi_pd_mehrotra_dual(pd_system *system, bool has_factors)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_box *box = &iterate->box;
    twi_pairs *pairs = &box->pairs;
    double *balance = iterate->work;
    twi_zero(box->size, balance);
    twi_rows_add_transposed(&model->rows, TWI_TERMS, iterate->point.jacobian, iterate->multipliers,
                            balance);
    twi_scale(model->n, -1, balance);
    if (!twi_pd_project(system, balance, has_factors))
        twi_zero(box->size, balance);
    twi_copy(model->p, balance + model->n, iterate->multipliers + model->m);
    for (int k = 0; k < pairs->count; k++) {
        int j = box->index[k];
        double pressure = k < box->n_lower ? -balance[j] : balance[j];
        pairs->dual[k] = isfinite(box->upper[j] - box->lower[j]) ? twi_max(pressure, 0) : pressure;
    }
    double shift = shift_for(pairs->count, pairs->dual);
    double typical = exp(twi_log_sum(pairs->count, pairs->slack) / twi_max(pairs->count, 1));
    for (int k = 0; k < pairs->count; k++)
        pairs->dual[k] = (pairs->dual[k] + shift) * twi_min(FAR * typical / pairs->slack[k], 1);
    return twi_dot(pairs->count, pairs->slack, pairs->dual) / twi_max(pairs->count, 1);
}
