/* Constraints that are inconsistent by no more than the acceptable level are met as nearly as they
 * allow: their bounds give way, for the method alone. The verdict still judges the caller's. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* A step cannot meet the equalities if it leaves this part of their squared misses. */
static const double STUCK = 0.5;

/* A violation below this part of the tolerance is left alone, unless its multipliers are huge.
 * Below the second part it is harmless. */
static const double NEGLIGIBLE = 0.1, HARMLESS = 1e-2;

bool twi_pd_may_concede(const pd_state *pd)
{
    return !pd->attempts.conceded && pd->model->monitor.kept.result.status != TW_OK;
}

/* Restoration has ended. The bounds move out to this point, if it is acceptable, or else to the
 * best one if that is; and the solve starts again from there. */
bool twi_pd_concede(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_gate *gate = &model->gate;
    bool here = model->verdict.infeasibility <= gate->feasibility;
    if (!twi_pd_may_concede(pd) || !(here || gate->best.violation <= gate->feasibility))
        return false;
    const double *values = here ? model->values : gate->best.values;
    for (int i = 0; i < model->p; i++) {
        int k = twi_bound_index(&model->rows, model->m + i);
        double value = values[model->rows.caller_row[model->m + i]];
        pd->concessions[i] = value - twi_clamp(value, gate->lower[k], gate->upper[k]);
    }
    if (!here)
        twi_pd_go_to_best_point(pd);
    pd->attempts.feasibility = PD_SEEN;
    pd->attempts.conceded = true;
    model->result.restarts++;
    twi_pd_set_up_box(pd);
    twi_pd_restart_cold(pd);
    return true;
}

/* What the step leaves of equality i's miss, by the linear model. */
static double miss_after_step(const pd_state *pd, int i)
{
    int row = pd->model->m + i;
    return pd->point.values[row] - pd->point.x[pd->model->n + i] + pd->change[row];
}

/* Whether the step cannot meet the linearised equalities, yet leaves no more than is acceptable. */
static bool is_stuck_nearby(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double before = 0;
    double after = 0;
    for (int i = 0; i < model->p; i++) {
        if (!pd->box.fixed[model->n + i])
            continue;
        double miss = pd->point.values[model->m + i] - pd->point.x[model->n + i];
        double left = miss_after_step(pd, i);
        before += miss * miss;
        after += left * left;
        if (fabs(pd->concessions[i] + left / model->gate.row_scale[model->m + i]) >
            model->gate.feasibility)
            return false;
    }
    return before > 0 && after > STUCK * before;
}

static void move_equality(pd_state *pd, int i, double by)
{
    int j = pd->model->n + i;
    pd->concessions[i] += by / pd->model->gate.row_scale[pd->model->m + i];
    pd->trial.x[j] = pd->box.lower[j] = pd->box.upper[j] = pd->point.x[j] + by;
    twi_filter_clear(&pd->filter);
}

/* An equality that forces variables to their bounds leaves no interior. Its multiplier is mu over
 * its miss, and so would grow without end if the steps removed a miss that no longer matters. */
static void concede_to_forcing(pd_state *pd)
{
    const twi_model *model = pd->model;
    for (int i = 0, row = model->m; i < model->p; i++, row++) {
        if (fabs(pd->multipliers[row]) < pd->tuning.forcing_multiplier ||
            !pd->box.fixed[model->n + i] || pd->concessions[i] != 0)
            continue;
        double miss = pd->trial.values[row] - pd->point.x[model->n + i];
        double harmless = HARMLESS * twi_min(model->gate.row_scale[row], 1);
        double cheap = NEGLIGIBLE * model->verdict.objective_size / fabs(pd->multipliers[row]);
        if (fabs(miss) < model->options.tolerance * twi_min(harmless, cheap))
            move_equality(pd, i, miss);
    }
}

/* Stuck equalities are moved by what the step leaves, or their multipliers would grow without end.
 * Only a pivoted solve is accurate enough to show it. */
void twi_pd_concede_to_step(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    bool matters = verdict->infeasibility > NEGLIGIBLE * verdict->tolerance ||
                   pd->search.step.price > model->gate.feasibility * verdict->objective_size;
    if (!twi_pd_filters(pd))
        return;
    if (pd->search.corrected || pd->matrix.rule != TWI_PIVOT_BUNCH_PARLETT ||
        verdict->infeasibility > model->gate.feasibility || !matters || !is_stuck_nearby(pd)) {
        concede_to_forcing(pd);
        return;
    }
    for (int i = 0; i < model->p; i++)
        if (pd->box.fixed[model->n + i])
            move_equality(pd, i, miss_after_step(pd, i));
}

/* How far the bound of pair k, which is a constraint's, lies outside the caller's. */
static double margin_of(const pd_state *pd, int k)
{
    const twi_model *model = pd->model;
    int j = pd->box.index[k];
    int row = model->m + j - model->n;
    int given = twi_bound_index(&model->rows, row);
    double scale = model->gate.row_scale[row];
    return k < pd->box.n_lower ? scale * model->gate.lower[given] - pd->box.lower[j]
                               : pd->box.upper[j] - scale * model->gate.upper[given];
}

static double predicted_dual(const twi_pairs *pairs, int k)
{
    return twi_clamp(pairs->dual[k] + pairs->dual_step[k], 0, pairs->dual[k]);
}

/* Along a chain of linear inequalities, as in a monotone or convex fit, the margins add up. */
static bool are_margins_dear(const pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    double worth = 0;
    for (int k = 0; pd->constraint_nature == PD_LINEAR && k < pd->box.pairs.count; k++)
        if (pd->box.index[k] >= pd->model->n)
            worth += predicted_dual(&pd->box.pairs, k) * margin_of(pd, k);
    return worth >
           pd->model->gate.feasibility * twi_min(fabs(verdict->objective), verdict->objective_size);
}

/* Inequalities are widened a little, to have an interior. If that is worth more than is acceptable,
 * or the solve goes on past the promise, each margin narrows until it is worth no more than mu.
 * Rows that need theirs keep it, for their multipliers fall with mu. */
void twi_pd_narrow_margins(pd_state *pd)
{
    twi_box *box = &pd->box;
    if (!twi_pd_filters(pd) || pd->attempts.conceded ||
        (pd->model->monitor.polished == 0 && !are_margins_dear(pd)))
        return;
    for (int k = 0; k < box->pairs.count; k++) {
        int j = box->index[k];
        double excess =
            j < pd->model->n ? 0 : margin_of(pd, k) - pd->mu / predicted_dual(&box->pairs, k);
        if (!(excess > 0))
            continue;
        double shift = k < box->n_lower ? excess : -excess;
        (k < box->n_lower ? box->lower : box->upper)[j] += shift;
        pd->point.x[j] += shift;
    }
}
