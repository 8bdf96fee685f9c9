/* Where every row is flagged linear, a trial point's values follow from the step, and need not be
 * asked for. They are confirmed whenever their rounding may have come to matter. From the first
 * acceptable iterate, or the first trouble, they are asked for again: no verdict rests on them. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* Fewer entries are evaluated as quickly as they are reckoned. */
enum { LEAST_ENTRIES = 2000 };

/* Values are confirmed once the gap has fallen to this part of what it was when they were last. */
static const double CONFIRMING_FALL = 1e-8;

/* They bear the flags out if they miss by less than this part of the changes reckoned, and the
 * second part of what a row is made of. */
static const double ACCURACY = 1e-6, ROUNDING = 1e-10;

void twi_pd_begin_reckoning(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd->reckoning.is_allowed = model->rows.linear && model->rows.n_entries >= LEAST_ENTRIES &&
                               !model->gradients.by_differences &&
                               !model->objective.has_zero_weight;
    pd->reckoning.travel = 0;
    twi_copy(pd->reckoning.is_allowed ? model->n : 0, model->x, pd->reckoning.x0);
}

static bool is_plain_sailing(const pd_state *pd)
{
    const twi_model *model = pd->model;
    return pd->mode == PD_FILTERING && model->monitor.idle == 0 && !model->basis->is_poor &&
           !twi_verdict_is_acceptable(&model->verdict) && model->monitor.polished == 0 &&
           model->verdict.gap >= CONFIRMING_FALL * pd->reckoning.gap;
}

bool twi_pd_reckon_trial(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_reckoning *reckoning = &pd->reckoning;
    if (reckoning->travel == 0)
        reckoning->gap = model->verdict.gap;
    if (!reckoning->is_allowed || (reckoning->travel == 0 && !is_plain_sailing(pd)))
        return false;
    int count = model->rows.n_rows;
    twi_copy(count, pd->point.values, pd->trial.values);
    twi_axpy(count, pd->search.length, pd->change, pd->trial.values);
    reckoning->travel += pd->search.length * twi_norm_inf(count, pd->change) + DBL_MIN;
    twi_gate_assume_values(&model->gate, pd->trial);
    return true;
}

bool twi_pd_needs_confirming(const pd_state *pd)
{
    return pd->reckoning.travel > 0 && !is_plain_sailing(pd);
}

static bool agree(const pd_state *pd, const double *sizes)
{
    for (int i = 0; i < pd->model->rows.n_rows; i++) {
        double allowed = ACCURACY * (pd->reckoning.travel + fabs(pd->point.values[i]));
        if (!(fabs(pd->trial.values[i] - pd->point.values[i]) <=
              allowed + (sizes ? ROUNDING * sizes[i] : 0)))
            return false;
    }
    return true;
}

static bool agree_to_rounding(pd_state *pd)
{
    twi_rows_multiply_sizes(&pd->model->rows, TWI_ALL_ROWS, pd->point.jacobian, pd->point.x,
                            pd->row_work);
    return agree(pd, pd->row_work);
}

/* The caller's values are in the trial point. If they refute the flags, the solve starts again. */
bool twi_pd_confirm_values(pd_state *pd)
{
    twi_model *model = pd->model;
    bool confirmed = !twi_failed(model) && (agree(pd, NULL) || agree_to_rounding(pd));
    pd->reckoning.travel = 0;
    if (confirmed) {
        twi_swap(&pd->point.values, &pd->trial.values);
        twi_swap(&pd->point.given, &pd->trial.given);
        return true;
    }
    pd->reckoning.is_allowed = model->gate.failed = model->gate.best.seen = false;
    model->result.restarts++;
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] = pd->reckoning.x0[j] / twi_variable_scale(&model->gate, j);
    twi_pd_restart_cold(pd);
    return false;
}
